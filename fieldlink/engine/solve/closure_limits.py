"""Holds each closure against the job's limits, or else against what the instrument's figures predict."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from adjust import ARCSECOND, Closure
from adjust.statistics.significance import chi_square_above, level_for_each
from fieldlink.job.settings.standards import Limits
from fieldlink.text.language import _, later

# Of a sound survey failing any closure by chance. A closure that fails sends the crew back, so it is kept small.
_FALSE_ALARM = 0.003
PREDICTED = later("the instrument's figures")


class Check(NamedTuple):
    """`misclosure` and `limit` are in radians for `angular`, else in metres."""

    quantity: Literal["angular", "linear", "relative", "height"]
    misclosure: float
    limit: float
    formula: str

    @property
    def passed(self) -> bool:
        return not abs(self.misclosure) > self.limit


@dataclass(frozen=True)
class CheckedClosure:
    closure: Closure
    checks: tuple[Check, ...]
    against: str

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)


def check_closures(closures: list[Closure], limits: Limits) -> list[CheckedClosure]:
    level = level_for_each(_FALSE_ALARM, 3 * len(closures))
    one, two = (math.sqrt(chi_square_above(dof, level)) for dof in (1, 2))
    checked = []
    for closure in closures:
        checks = [check for check in job_checks(closure, limits) if not math.isnan(check.misclosure + check.limit)]
        if checks:
            checked.append(CheckedClosure(closure, tuple(checks), _(limits.title)))
            continue
        predicted = (
            Check("angular", closure.angular, one * closure.angular_sigma, f"{one:.1f}·σ"),
            Check("linear", closure.balanced_linear, two * closure.linear_sigma, f"{two:.1f}·σ"),
            Check("height", closure.height, one * closure.height_sigma, f"{one:.1f}·σ"),
        )
        checks = [check._replace(limit=check.limit + 1e-9) for check in predicted if not math.isnan(check.misclosure)]
        checked.append(CheckedClosure(closure, tuple(checks), _(PREDICTED)))
    return checked


def job_checks(closure: Closure, limits: Limits) -> list[Check]:
    """The linear misclosure is taken after the angles are balanced, as NBR 13133 does."""
    checks, kilometres = [], closure.length / 1000

    def plus(constant: float, unit: str) -> str:
        return f"{constant:g}{unit} + " if constant else ""

    if limits.angular_arcsec:
        limit = limits.angular_constant_arcsec + limits.angular_arcsec * math.sqrt(closure.angles)
        formula = f"{plus(limits.angular_constant_arcsec, '″')}{limits.angular_arcsec:g}″·√{closure.angles}"
        checks.append(Check("angular", closure.angular, limit * ARCSECOND, formula))
    if limits.linear_m:
        limit = limits.linear_constant_m + limits.linear_m * math.sqrt(kilometres)
        formula = f"{plus(limits.linear_constant_m, ' m')}{limits.linear_m:g} m·√{kilometres:.3f}"
        checks.append(Check("linear", closure.balanced_linear, limit, formula))
    if limits.relative:
        checks.append(
            Check("relative", closure.balanced_linear, closure.length / limits.relative, f"1:{limits.relative:.0f}")
        )
    if limits.height_mm:
        limit = limits.height_mm * 1e-3 * math.sqrt(kilometres)
        checks.append(Check("height", closure.height, limit, f"{limits.height_mm:g} mm·√{kilometres:.3f}"))
    return checks
