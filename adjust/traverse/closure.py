"""Misclosures, as computed minus known, with the sigmas that the observations' own precision predicts."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from adjust.arrays import EAST, HEIGHT, NORTH, Floats, wrap
from adjust.network import Network
from adjust.traverse.legs import Legs, Measured
from adjust.traverse.routes import find_routes, path_from_control


@dataclass(frozen=True)
class Closure:
    """Metres and radians; NaN for what the route does not check.

    `east` and `north` come from the angles as measured, `balanced_east` and `balanced_north` from the angles after
    the angular misclosure is spread equally. `linear_sigma` is along the balanced misclosure.
    """

    route: tuple[str, ...]
    length: float = math.nan
    angles: int = 0
    angular: float = math.nan
    angular_sigma: float = math.nan
    east: float = math.nan
    north: float = math.nan
    balanced_east: float = math.nan
    balanced_north: float = math.nan
    linear_sigma: float = math.nan
    height: float = math.nan
    height_sigma: float = math.nan
    legs: tuple[complex, ...] = ()  # north + i·east, from the balanced angles

    @property
    def linear(self) -> float:
        return math.hypot(self.east, self.north)

    @property
    def balanced_linear(self) -> float:
        return math.hypot(self.balanced_east, self.balanced_north)

    @property
    def relative(self) -> float:
        """The n of 1:n."""
        return self.length / self.balanced_linear if self.balanced_linear else math.inf


def find_closures(network: Network, coordinates: Floats | None = None) -> list[Closure]:
    """The independent loops and links. `coordinates` only turn loops that touch no control."""
    legs = Legs(network)
    routes = list(find_routes(legs, legs.measured, legs.positions))
    closures = [
        closure for route in (*_through_control(legs, routes), *routes) if (closure := _close(legs, route, coordinates))
    ]
    covered = {frozenset(closure.route) for closure in closures if not math.isnan(closure.height)}
    if not closures or not set(legs.measured).issuperset(legs.levelled):
        for route in find_routes(legs, legs.levelled, legs.heights):
            line = _with_height(legs, route, Closure(tuple(legs.names[point] for point in route)))
            if frozenset(line.route) not in covered:
                closures.append(line)
    return closures


def expected_closure(network: Network, tip: str) -> Closure | None:
    """The sigmas to expect if the open traverse that ends at `tip` were to close there, with one more angle."""
    legs = Legs(network)
    route = path_from_control(legs.measured, legs.positions, network.index[tip])
    reference = legs.reference(route[0], route[1]) if route else None
    turns = _turns(legs, route)
    if not reference or turns is None:
        return None
    angles = [_start_angle(legs, route, reference), *turns]
    lengths = _lengths(legs, route)
    vectors = _vectors([angle.value for angle in angles], lengths)
    variances = [angle.variance for angle in angles]
    axes = (cmath.rect(1, step * math.pi / 12) for step in range(12))
    return Closure(
        route=tuple(legs.names[point] for point in route),
        length=sum(length.value for length in lengths),
        angles=len(angles) + 1,
        angular_sigma=math.sqrt(sum(variances) + variances[-1]),
        linear_sigma=max(_sigma_along(axis, vectors, lengths, variances, [0.0] * len(angles)) for axis in axes),
    )


def _through_control(legs: Legs, routes: list[list[int]]) -> list[list[int]]:
    """Links that meet at a known point with no backsight are one traverse for the angles."""
    onward = {route[0]: route for route in routes if route[0] != route[-1] and not legs.reference(*route[:2])}
    joined = []
    for route in routes:
        whole = route
        while whole[0] not in onward and whole[-1] in onward and whole[-1] not in whole[:-1]:
            whole = whole + onward[whole[-1]][1:]
        if whole is not route:
            joined.append(whole)
    return joined


def _close(legs: Legs, route: list[int], coordinates: Floats | None) -> Closure | None:
    loop = route[0] == route[-1]
    unmeasured = [at for at in range(1, len(route) - 1) if not legs.angle(route[at], route[at - 1], route[at + 1])]
    if loop and len(unmeasured) == 1:
        # A loop still closes in position if it starts at its one corner without an angle.
        route = route[unmeasured[0] :] + route[1 : unmeasured[0] + 1]
    opening, closing = legs.reference(route[0], route[1]), legs.reference(route[-1], route[-2])
    if closing and not opening:
        route, opening, closing = route[::-1], closing, None
    turns = _turns(legs, route)
    if turns is None:
        return None
    lengths = _lengths(legs, route)
    span = 0j if loop else legs.positions[route[-1]] - legs.positions[route[0]]
    if opening:
        first = _start_angle(legs, route, opening)
    elif loop:
        first = Measured(_bearing(coordinates, route[0], route[1]), 0.0)
    else:
        # With no backsight at either end, only the distance between the ends is checked.
        chord = sum(_vectors([0.0, *(turn.value for turn in turns)], lengths))
        first = Measured(cmath.phase(span) - cmath.phase(chord), 0.0)
    angles = [first, *turns]
    measured = [opening is not None and opening[0] != route[1], *[True] * len(turns)]
    last, goal = None, 0.0
    if opening and closing and (last := legs.angle(route[-1], route[-2], closing[0])):
        last, goal = Measured(last.value, last.variance + closing[1].variance), closing[1].value
        measured.append(closing[0] != route[-2])
    elif loop and (last := legs.angle(route[0], route[-2], route[1])):
        goal, angles[0], measured[0] = first.value, Measured(first.value, 0.0), False
        measured.append(True)
    closure = _misclose(angles, last, goal, measured, lengths, span)
    ends = 0.0 if loop else float(legs.known_variance[[route[0], route[-1]], :HEIGHT].sum()) / 2
    named = replace(
        closure,
        route=tuple(legs.names[point] for point in route),
        linear_sigma=math.sqrt(closure.linear_sigma**2 + ends),
    )
    return _with_height(legs, route, named)


def _misclose(
    angles: list[Measured],
    last: Measured | None,
    goal: float,
    measured: list[bool],
    lengths: list[Measured],
    span: complex,
) -> Closure:
    """`angles` begin with the first leg's azimuth; `last` turns from the last leg to the azimuth `goal`."""
    values, variances = [angle.value for angle in angles], [angle.variance for angle in angles]
    raw = _vectors(values, lengths)
    angular = angular_sigma = math.nan
    balanced, shares = raw, [0.0] * len(angles)
    if last:
        angular = wrap(cmath.phase(raw[-1]) + math.pi + last.value - goal)
        variances.append(last.variance)
        angular_sigma = math.sqrt(sum(variances))
        shares = [is_measured / sum(measured) for is_measured in measured]
        balanced = _vectors([value - angular * share for value, share in zip(values, shares, strict=False)], lengths)
    gap, balanced_gap = sum(raw) - span, sum(balanced) - span
    return Closure(
        route=(),
        length=sum(length.value for length in lengths),
        angles=sum(measured),
        angular=angular,
        angular_sigma=angular_sigma,
        east=gap.imag,
        north=gap.real,
        balanced_east=balanced_gap.imag,
        balanced_north=balanced_gap.real,
        linear_sigma=_sigma_along(cmath.rect(1, cmath.phase(balanced_gap)), balanced, lengths, variances, shares),
        legs=tuple(balanced),
    )


def _sigma_along(
    axis: complex, vectors: list[complex], lengths: list[Measured], variances: list[float], shares: list[float]
) -> float:
    """The sigma of the end point along an axis. Each angle swings the rest of the route; balancing takes some back."""
    arms = [*accumulate(reversed(vectors))][::-1] + [0j] * (len(variances) - len(vectors))
    taken_back = sum(arm * share for arm, share in zip(arms, shares, strict=True))
    total = sum(((arm - taken_back) / axis).imag ** 2 * variance for arm, variance in zip(arms, variances, strict=True))
    for vector, length in zip(vectors, lengths, strict=True):
        total += ((vector / axis).real / length.value if length.value else 1) ** 2 * length.variance
    return math.sqrt(total)


def _with_height(legs: Legs, route: list[int], closure: Closure) -> Closure:
    rises = [rise for leg in pairwise(route) if (rise := legs.rise(*leg))]
    start, end = route[0], route[-1]
    if len(rises) < len(route) - 1 or (start != end and not (start in legs.heights and end in legs.heights)):
        return closure
    known, variance = 0.0, sum(rise.variance for rise in rises)
    if start != end:
        known = legs.heights[end] - legs.heights[start]
        variance += float(legs.known_variance[[start, end], HEIGHT].sum())
    return replace(closure, height=sum(rise.value for rise in rises) - known, height_sigma=math.sqrt(variance))


def _start_angle(legs: Legs, route: list[int], reference: tuple[int, Measured]) -> Measured:
    target, azimuth = reference
    turn = legs.angle(route[0], target, route[1]) or Measured(0.0, 0.0)
    return Measured(azimuth.value + turn.value, azimuth.variance + turn.variance)


def _turns(legs: Legs, route: list[int]) -> list[Measured] | None:
    """The change of heading at each inner point, or None if an angle is missing."""
    angles = [legs.angle(at, back, fore) for back, at, fore in zip(route, route[1:], route[2:], strict=False)]
    turns = [Measured(angle.value - math.pi, angle.variance) for angle in angles if angle]
    return turns if len(turns) == len(angles) else None


def _lengths(legs: Legs, route: list[int]) -> list[Measured]:
    return [length for leg in pairwise(route) if (length := legs.length(*leg))]


def _vectors(turns: list[float], lengths: list[Measured]) -> list[complex]:
    return [cmath.rect(length.value, bearing) for bearing, length in zip(accumulate(turns), lengths, strict=True)]


def _bearing(coordinates: Floats | None, start: int, end: int) -> float:
    if coordinates is None or math.isnan(coordinates[start, EAST] + coordinates[end, EAST]):
        return 0.0
    offset = coordinates[end] - coordinates[start]
    return math.atan2(offset[EAST], offset[NORTH])
