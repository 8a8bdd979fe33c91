"""Holds each closure against the job's limits, or else against what the instrument's figures predict."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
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
    waived: bool = False
    """Over a limit that the job did not set, for a reason too small to go back for."""

    @property
    def passed(self) -> bool:
        return self.waived or not abs(self.misclosure) > self.limit


@dataclass(frozen=True)
class CheckedClosure:
    closure: Closure
    checks: tuple[Check, ...]
    against: str
    set_aside: tuple[str, ...] = ()
    """The sources of its readings that were set aside as gross faults."""
    is_predicted: bool = False
    """Whether its limits come from the instrument's figures, since the job sets none that apply."""

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def waived(self, below_m: float, *, in_plan: bool, in_height: bool) -> CheckedClosure:
        """The same, but with its predicted limits waived: all in plan, all in height, and any for a small length."""
        if self.passed or not self.is_predicted:
            return self
        checks = []
        for check in self.checks:
            is_small = check.quantity != "angular" and abs(check.misclosure) < below_m
            is_waived = is_small or (in_height if check.quantity == "height" else in_plan)
            checks.append(check._replace(waived=is_waived and not check.passed))
        return replace(self, checks=tuple(checks))


def check_closures(closures: list[Closure], limits: Limits) -> list[CheckedClosure]:
    level = level_for_each(_FALSE_ALARM, 3 * len(closures))
    one, two = (math.sqrt(chi_square_above(dof, level)) for dof in (1, 2))
    checked = []
    for closure in closures:
        checks = job_checks(closure, limits)
        if checks:
            checked.append(CheckedClosure(closure, tuple(checks), _(limits.title)))
            continue
        predicted = (
            Check("angular", closure.angular, one * closure.angular_sigma, f"{one:.1f}·σ"),
            Check("linear", closure.balanced_linear, two * closure.linear_sigma, f"{two:.1f}·σ"),
            Check("height", closure.height, one * closure.height_sigma, f"{one:.1f}·σ"),
        )
        checks = [check._replace(limit=check.limit + 1e-9) for check in predicted if not math.isnan(check.misclosure)]
        checked.append(CheckedClosure(closure, tuple(checks), _(PREDICTED), is_predicted=True))
    return checked


def limited_quantities(limits: Limits) -> list[str]:
    """The kinds of misclosure that the job sets a limit for."""
    figures = {
        "angular": limits.angular_arcsec or limits.angular_constant_arcsec,
        "linear": limits.linear_m or limits.linear_constant_m,
        "relative": limits.relative,
        "height": limits.height_mm,
    }
    return [quantity for quantity, figure in figures.items() if figure]


def job_checks(closure: Closure, limits: Limits) -> list[Check]:
    """The job's limits that apply to this closure.

    The linear misclosure is taken after the angles are balanced, as NBR 13133 does.
    """
    checks, kilometres = [], closure.length / 1000
    if limits.angular_arcsec or limits.angular_constant_arcsec:
        limit = limits.angular_constant_arcsec + (limits.angular_arcsec or 0) * math.sqrt(closure.angles)
        formula = _formula(limits.angular_constant_arcsec, limits.angular_arcsec, "″", str(closure.angles))
        checks.append(Check("angular", closure.angular, limit * ARCSECOND, formula))
    if limits.linear_m or limits.linear_constant_m:
        limit = limits.linear_constant_m + (limits.linear_m or 0) * math.sqrt(kilometres)
        formula = _formula(limits.linear_constant_m, limits.linear_m, " m", f"{kilometres:.3f}")
        checks.append(Check("linear", closure.balanced_linear, limit, formula))
    if limits.relative:
        checks.append(
            Check("relative", closure.balanced_linear, closure.length / limits.relative, f"1:{limits.relative:.0f}")
        )
    if limits.height_mm:
        if not math.isnan(closure.height_length):
            kilometres = closure.height_length / 1000
        limit = limits.height_mm * 1e-3 * math.sqrt(kilometres)
        checks.append(Check("height", closure.height, limit, f"{limits.height_mm:g} mm·√{kilometres:.3f}"))
    return [check for check in checks if not math.isnan(check.misclosure + check.limit)]


def _formula(constant: float, factor: float | None, unit: str, under_root: str) -> str:
    terms = [f"{constant:g}{unit}"] if constant else []
    if factor:
        terms.append(f"{factor:g}{unit}·√{under_root}")
    return " + ".join(terms)
