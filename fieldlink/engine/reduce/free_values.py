"""Values marked free take no part, unless nothing else gives a point its position or its height."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from scipy.cluster.hierarchy import DisjointSet

from drivers.records import ANGULAR, Observation, Point
from drivers.units import DEGREE
from fieldlink.model.finding import Finding
from fieldlink.text.language import _
from fieldlink.text.names import listed

# So loose that nobody takes the result for a measured one.
_ANGLE_SIGMA, _LENGTH_SIGMA_M = 0.5 * DEGREE, 1.0
_IN_HEIGHT = ("zenith", "height_difference", "vector_height", "height")
_LENGTHS = ("distance", "slope_distance")
_HELD = ""  # the node that all held heights hang on


def is_free(row: Observation) -> bool:
    return bool(row.unreduced and row.unreduced.free)


def needed(rows: Sequence[Observation], points: Sequence[Point]) -> dict[str, float]:
    """By source, the sigmas of the free values without which a point would stay open."""
    if not any(map(is_free, rows)):
        return {}
    heights = DisjointSet([_HELD, *(name for row in rows for name in (row.station, row.target))])
    ties: dict[str, set[object]] = defaultdict(set)  # a position takes two
    for point in points:
        if point.height_m is not None and point.role_of_height != "approximate":
            heights.add(point.name)
            heights.merge(_HELD, point.name)
        if point.east_m is not None and point.role != "approximate":
            ties[point.name].update(("east", "north"))
    sigmas = {}
    for row in sorted(rows, key=is_free):
        if row.quantity in _IN_HEIGHT:
            adds = heights.merge(_HELD if row.quantity == "height" else row.station, row.target)
        else:
            kind = "length" if row.quantity in _LENGTHS else "angle" if row.quantity in ANGULAR else row.quantity
            adds = len(ties[row.target]) < 2 and (row.station, kind) not in ties[row.target]
            for end, other in ((row.target, row.station), (row.station, row.target), (row.backsight, row.station)):
                ties[end].add((other, kind))
        if adds and is_free(row):
            sigmas[row.source] = _ANGLE_SIGMA if row.quantity in ANGULAR else _LENGTH_SIGMA_M
    return sigmas


def resting_on_free_values(rows: Sequence[Observation]) -> Finding:
    names = tuple(dict.fromkeys(row.target for row in rows))
    message = _(
        "Only values marked free give the height or the position of {names}, so that is no better than a guess.",
        names=listed(names),
    )
    advice = _("Remove the * from those that you trust.")
    return Finding("unchecked", "warning", names, message, advice, tuple(row.source for row in rows))
