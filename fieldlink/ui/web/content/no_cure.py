"""What the page says when a check still fails and no cure is left to accept: why, and what to measure again."""

from __future__ import annotations

import numpy as np

from adjust import Solution
from adjust.start.gaps import listed
from fieldlink.engine.checks.symptoms import route_text
from fieldlink.engine.result import Result
from fieldlink.engine.solve.closure_limits import CheckedClosure
from fieldlink.model.family import families
from fieldlink.text.language import _, later
from fieldlink.ui.web.content.checks import check_row
from fieldlink.ui.web.content.words import Json

_LEGS_AND_ANGLES = later("Measure this route's legs and angles again, then exclude the old readings.")
_REMEDIES = {
    "angular": later("Centre afresh and measure this route's angles again, then exclude the old readings."),
    "linear": _LEGS_AND_ANGLES,
    "relative": _LEGS_AND_ANGLES,
    "height": later("Measure this route's height differences again, then exclude the old readings."),
}
# In a plain loop every line fits equally badly. One is named only if its w is this many times any other line's.
_STANDS_OUT = 1.1
_MOST_SUSPECTS = 2  # the two ends of one line


def why_it_still_fails(result: Result) -> Json | None:
    """None while a leading finding has a cure, and for a failure that the first finding explains by itself."""
    every = families(result.findings)
    if result.passed or any(family.leader.cure for family in every):
        return None
    failing = [family for family in every if any(each.severity == "error" for _number, each in family.members)]
    deciding = [family.deciding_sighting for family in failing if family.deciding_sighting]
    if checked := next((checked for checked in result.closures if not checked.passed), None):
        why, again = _failed_closure(checked, result.solution)
    elif result.solution and (tests := [each for each in result.adjustments if result.accepts(each) is False]):
        why, again = _failed_test(result.solution, tests[0].name)
    else:
        return None
    return {"title": _("A check still fails, and no sure cure is left"), "why": why, "again": [*deciding[:1], again]}


def _failed_closure(checked: CheckedClosure, solution: Solution | None) -> tuple[str, str]:
    closure = checked.closure
    # The angular one comes first, and wrong angles spoil the position too.
    check = next(check for check in checked.checks if not check.passed)
    row = check_row(check, closure)
    why = _(
        "The route {route} does not close: {quantity} {size}, where {limit} is allowed.",
        route=route_text(closure.route),
        quantity=row["label"],
        size=row["value"],
        limit=row["limit"],
    )
    again = _(_REMEDIES[check.quantity])
    if solution and not checked.set_aside:  # else its rows are another network's
        in_plan = closure.angle_rows if check.quantity == "angular" else closure.angle_rows + closure.length_rows
        groups = closure.height_rows if check.quantity == "height" else in_plan
        if stations := _worst_stations(solution, sorted({row for rows in groups for row in rows})):
            again += " " + _("Begin at {stations}.", stations=listed(stations))
    return why, again


def _worst_stations(solution: Solution, rows: list[int]) -> list[str]:
    """Where these observations fit worst, if they fail the outlier test and that singles out a few stations."""
    rows = [row for row in rows if row < len(solution.w) and solution.outliers[row]]
    largest = max((abs(solution.w[row]) for row in rows), default=0.0)
    worst = (solution.network.observations[row] for row in rows if abs(solution.w[row]) * _STANDS_OUT > largest)
    stations = list(dict.fromkeys(observation.station for observation in worst))
    return stations if len(stations) <= _MOST_SUSPECTS else []


def _failed_test(solution: Solution, part: str) -> tuple[str, str]:
    test = next(test for test in solution.tests if test.name == part)
    if not test.too_high:
        why = _("The observations agree better than their sigmas say, and the job is strict.")
        return why, _("Nothing needs measuring again. Lower the sigmas under [instrument] in job.toml.")
    why = _(
        "The observations disagree {factor:.1f} times as much as their sigmas allow.", factor=test.variance_factor**0.5
    )
    worst = int(np.where(solution.parts[part], np.nan_to_num(np.abs(solution.w)), -1).argmax())
    return why, _("The {observation} fits worst: measure it again.", observation=solution.network.observations[worst])
