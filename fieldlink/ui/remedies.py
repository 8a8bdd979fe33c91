"""What to measure again when a check fails and no cure is left, for the terminal and the page alike."""

from __future__ import annotations

import numpy as np

from adjust import Kind, Solution
from adjust.start.gaps import listed
from fieldlink.engine.solve.closure_limits import Check, CheckedClosure
from fieldlink.text.language import _, later

_ANGLES = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
_LENGTHS = (Kind.DISTANCE, Kind.SLOPE_DISTANCE)
_HEIGHTS = (Kind.HEIGHT_DIFFERENCE, Kind.ZENITH)
# By the misclosure that fails: the observations that make it, and what the crew does about it.
_IN_POSITION = (_ANGLES + _LENGTHS, later("Measure this route's distances and angles again"))
_REMEDIES = {
    "angular": (_ANGLES, later("Centre afresh and measure this route's angles again")),
    "linear": _IN_POSITION,
    "relative": _IN_POSITION,
    "height": (_HEIGHTS, later("Measure this route's height differences again")),
}
# In a plain loop every line fits equally badly. One is named only if its w is this many times any other line's.
_STANDS_OUT = 1.1
_MOST_SUSPECTS = 2  # the two ends of one line


def first_failure(checked: CheckedClosure) -> Check:
    """The angular one if that fails, since wrong angles spoil the position too."""
    return next(check for check in checked.checks if not check.passed)


def what_to_measure(checked: CheckedClosure, solution: Solution | None) -> str:
    kinds, remedy = _REMEDIES[first_failure(checked).quantity]
    stations = _suspect_stations(solution, kinds, set(checked.closure.route)) if solution else []
    if not stations:
        return _("{remedy}, then exclude the old readings.", remedy=_(remedy))
    return _(
        "{remedy}, first at {stations}; then exclude the old readings.", remedy=_(remedy), stations=listed(stations)
    )


def _suspect_stations(solution: Solution, kinds: tuple[Kind, ...], route: set[str]) -> list[str]:
    """Where the route's observations fit worst, if they fail the outlier test and that singles out a few stations."""
    observations = solution.network.observations
    rows = [row for row, each in enumerate(observations) if each.kind in kinds and each.station in route]
    rows = [row for row in rows if observations[row].target in route or observations[row].kind.angular]
    if not solution.outliers[rows].any():
        return []
    sizes = np.nan_to_num(np.abs(solution.w[rows]))
    worst = np.array(rows)[sizes * _STANDS_OUT > sizes.max()].tolist()
    stations = list(dict.fromkeys(observations[row].station for row in worst))
    return stations if len(stations) <= _MOST_SUSPECTS else []


def worst_row(solution: Solution, part: str) -> int:
    return int(np.where(solution.parts[part], np.nan_to_num(np.abs(solution.w)), -1).argmax())


def measure_again(solution: Solution, row: int) -> str:
    return _("The {observation} fits worst: measure it again.", observation=solution.network.observations[row])
