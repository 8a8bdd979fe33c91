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

_TRIAL_AXES = 12  # over half a turn, in the search for the axis with the largest sigma


@dataclass(frozen=True)
class Closure:
    """The misclosures of one route, computed minus known, in metres and radians; NaN for what it does not check.

    `east` and `north` come from the angles as measured, `balanced_east` and `balanced_north` from the angles after
    the angular misclosure is spread equally. `linear_sigma` is along the balanced misclosure.
    """

    route: tuple[str, ...]
    length: float = math.nan
    angles: int = 0  # how many were measured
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
        """The linear misclosure, from the angles as measured."""
        return math.hypot(self.east, self.north)

    @property
    def balanced_linear(self) -> float:
        """The linear misclosure, from the balanced angles."""
        return math.hypot(self.balanced_east, self.balanced_north)

    @property
    def relative(self) -> float:
        """The relative precision: the n of 1:n."""
        return self.length / self.balanced_linear if self.balanced_linear else math.inf


def find_closures(network: Network, coordinates: Floats | None = None) -> list[Closure]:
    """The misclosures of the independent loops and links: traverses first, then level lines.

    `coordinates` only orient loops that touch no control.
    """
    legs = Legs(network)
    routes = list(find_routes(legs, legs.measured, legs.positions))
    attempts = (_close(legs, route, coordinates) for route in (*_through_control(legs, routes), *routes))
    closures = [closure for closure in attempts if closure]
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
    axes = (cmath.rect(1, step * math.pi / _TRIAL_AXES) for step in range(_TRIAL_AXES))
    return Closure(
        route=tuple(legs.names[point] for point in route),
        length=sum(length.value for length in lengths),
        angles=len(angles) + 1,
        angular_sigma=math.sqrt(sum(variances) + variances[-1]),
        linear_sigma=max(_sigma_along(axis, vectors, lengths, variances, [0.0] * len(angles)) for axis in axes),
    )


def _through_control(legs: Legs, routes: list[list[int]]) -> list[list[int]]:
    """Links joined end to end where they meet at a known point with no backsight: one traverse for the angles."""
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
    """A traverse's misclosures, or None if it lacks an angle."""
    is_loop = route[0] == route[-1]
    if is_loop:
        route = _from_unmeasured_corner(legs, route)
    opening, closing = legs.reference(route[0], route[1]), legs.reference(route[-1], route[-2])
    if closing and not opening:
        route, opening, closing = route[::-1], closing, None
    turns = _turns(legs, route)
    if turns is None:
        return None
    lengths = _lengths(legs, route)
    span = 0j if is_loop else legs.positions[route[-1]] - legs.positions[route[0]]

    if opening:
        first = _start_angle(legs, route, opening)
    elif is_loop:
        first = Measured(_azimuth(coordinates, route[0], route[1]), 0.0)
    else:
        # With no backsight at either end, only the distance between the ends is checked.
        chord = sum(_vectors([0.0, *(turn.value for turn in turns)], lengths))
        first = Measured(cmath.phase(span) - cmath.phase(chord), 0.0)
    # A leg whose own azimuth is known takes no angle to orient it.
    measured = [opening is not None and opening[0] != route[1]] + [True] * len(turns)

    last, goal = None, 0.0
    if opening and closing and (last := legs.angle(route[-1], route[-2], closing[0])):
        target, azimuth = closing
        last, goal = Measured(last.value, last.variance + azimuth.variance), azimuth.value
        measured.append(target != route[-2])
    elif is_loop and (last := legs.angle(route[0], route[-2], route[1])):
        # The loop closes on its own first leg, so the error of that leg's azimuth cancels.
        first, goal = Measured(first.value, 0.0), first.value
        measured[0] = False
        measured.append(True)

    closure = _misclosures([first, *turns], last, goal, measured, lengths, span)
    control_variance = 0.0 if is_loop else float(legs.known_variance[[route[0], route[-1]], :HEIGHT].sum()) / 2
    named = replace(
        closure,
        route=tuple(legs.names[point] for point in route),
        linear_sigma=math.sqrt(closure.linear_sigma**2 + control_variance),
    )
    return _with_height(legs, route, named)


def _from_unmeasured_corner(legs: Legs, loop: list[int]) -> list[int]:
    """The loop, begun at its inner corner without an angle if it has just one: it then still closes in position."""
    unmeasured = [at for at in range(1, len(loop) - 1) if not legs.angle(loop[at], loop[at - 1], loop[at + 1])]
    if len(unmeasured) != 1:
        return loop
    return loop[unmeasured[0] :] + loop[1 : unmeasured[0] + 1]


def _misclosures(
    angles: list[Measured],
    last: Measured | None,
    goal: float,
    measured: list[bool],
    lengths: list[Measured],
    span: complex,
) -> Closure:
    """The angular and linear misclosures of a traverse whose end should be `span` from its start.

    `angles` begin with the first leg's azimuth; `last` turns from the last leg to the azimuth `goal`. `measured` says
    which of all these take a share of the angular misclosure.
    """
    values, variances = [angle.value for angle in angles], [angle.variance for angle in angles]
    raw = _vectors(values, lengths)
    angular = angular_sigma = math.nan
    balanced, shares = raw, [0.0] * len(angles)
    if last:
        angular = wrap(cmath.phase(raw[-1]) + math.pi + last.value - goal)
        variances.append(last.variance)
        angular_sigma = math.sqrt(sum(variances))
        count = sum(measured)
        shares = [(1 if is_measured else 0) / count for is_measured in measured]
        balanced = _vectors([value - angular * share for value, share in zip(values, shares, strict=False)], lengths)
    linear, balanced_linear = sum(raw) - span, sum(balanced) - span
    return Closure(
        route=(),
        length=sum(length.value for length in lengths),
        angles=sum(measured),
        angular=angular,
        angular_sigma=angular_sigma,
        east=linear.imag,
        north=linear.real,
        balanced_east=balanced_linear.imag,
        balanced_north=balanced_linear.real,
        linear_sigma=_sigma_along(cmath.rect(1, cmath.phase(balanced_linear)), balanced, lengths, variances, shares),
        legs=tuple(balanced),
    )


def _sigma_along(
    axis: complex, vectors: list[complex], lengths: list[Measured], variances: list[float], shares: list[float]
) -> float:
    """The sigma of the end point along an axis. Each angle swings the rest of the route; balancing takes some back."""
    # An arm leads from an angle's station to the end point. The closing angle has none.
    arms = [*accumulate(reversed(vectors))][::-1] + [0j] * (len(variances) - len(vectors))
    taken_back = sum(arm * share for arm, share in zip(arms, shares, strict=True))
    total = sum(((arm - taken_back) / axis).imag ** 2 * variance for arm, variance in zip(arms, variances, strict=True))
    for vector, length in zip(vectors, lengths, strict=True):
        cosine = (vector / axis).real / length.value if length.value else 1
        total += cosine**2 * length.variance
    return math.sqrt(total)


def _with_height(legs: Legs, route: list[int], closure: Closure) -> Closure:
    """The closure with its height misclosure, if every leg is levelled and the route is a loop or joins benchmarks."""
    differences = [difference for leg in pairwise(route) if (difference := legs.height_difference(*leg))]
    start, end = route[0], route[-1]
    ends_known = start == end or (start in legs.heights and end in legs.heights)
    if len(differences) < len(route) - 1 or not ends_known:
        return closure
    known, variance = 0.0, sum(difference.variance for difference in differences)
    if start != end:
        known = legs.heights[end] - legs.heights[start]
        variance += float(legs.known_variance[[start, end], HEIGHT].sum())
    return replace(
        closure, height=sum(difference.value for difference in differences) - known, height_sigma=math.sqrt(variance)
    )


def _start_angle(legs: Legs, route: list[int], reference: tuple[int, Measured]) -> Measured:
    """The first leg's azimuth, from a reference target and the angle from it."""
    target, azimuth = reference
    turn = legs.angle(route[0], target, route[1]) or Measured(0.0, 0.0)
    return Measured(azimuth.value + turn.value, azimuth.variance + turn.variance)


def _turns(legs: Legs, route: list[int]) -> list[Measured] | None:
    """The deflection angle at each inner point, or None if an angle is missing."""
    angles = [legs.angle(at, back, fore) for back, at, fore in zip(route, route[1:], route[2:], strict=False)]
    turns = [Measured(angle.value - math.pi, angle.variance) for angle in angles if angle]
    return turns if len(turns) == len(angles) else None


def _lengths(legs: Legs, route: list[int]) -> list[Measured]:
    return [length for leg in pairwise(route) if (length := legs.length(*leg))]


def _vectors(turns: list[float], lengths: list[Measured]) -> list[complex]:
    """Each leg as north + i·east, from the first azimuth and the deflection angles after it."""
    return [cmath.rect(length.value, azimuth) for azimuth, length in zip(accumulate(turns), lengths, strict=True)]


def _azimuth(coordinates: Floats | None, start: int, end: int) -> float:
    """The azimuth between two points, or 0 if they have no coordinates."""
    if coordinates is None or math.isnan(coordinates[start, EAST] + coordinates[end, EAST]):
        return 0.0
    offset = coordinates[end] - coordinates[start]
    return math.atan2(offset[EAST], offset[NORTH])
