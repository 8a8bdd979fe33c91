"""Misclosures, as computed minus known, with the sigmas that the observations' own precision predicts."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from adjust.arrays import HEIGHT, wrap
from adjust.network import Network
from adjust.traverse.legs import Legs, Measured, Reference
from adjust.traverse.routes import Route, path_from_control
from adjust.traverse.visits import Span

_TRIAL_AXES = 12  # over half a turn, in the search for the axis with the largest sigma


class Sight(NamedTuple):
    """A line of known azimuth from an end of a traverse."""

    target: str
    azimuth: float


class Traversed(NamedTuple):
    """The figures that a closure in plan comes from, for a computation by hand."""

    angles: tuple[float | None, ...]  # clockwise from back to fore at each point of the route; None where there is none
    lengths: tuple[float, ...]
    opening: Sight | None  # without it, the first azimuth is that of `Closure.legs`
    closing: Sight | None  # without it, a last angle turns onto the first leg again
    start: complex | None  # north + i·east; None for a loop that does not begin on control
    end: complex | None


class Levelled(NamedTuple):
    """The figures that a closure in height comes from."""

    route: tuple[str, ...]
    differences: tuple[float, ...]
    lengths: tuple[float, ...]  # empty if a leg has none
    start: float | None  # None for a loop that does not begin on a benchmark
    end: float | None

    def reversed(self) -> Levelled:
        """The same line, walked the other way."""
        differences = tuple(-difference for difference in self.differences[::-1])
        return Levelled(self.route[::-1], differences, self.lengths[::-1], self.end, self.start)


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
    height_length: float = math.nan  # where the heights close over one leg more than `length` has
    oriented: bool = True  # False for a loop with no known azimuth
    # The rows of the network that each value is the mean of. The angles begin with the first leg's azimuth.
    angle_rows: tuple[tuple[int, ...], ...] = ()
    length_rows: tuple[tuple[int, ...], ...] = ()
    height_rows: tuple[tuple[int, ...], ...] = ()
    traversed: Traversed | None = None
    levelled: Levelled | None = None

    @property
    def rows(self) -> frozenset[int]:
        """The observations that it comes from."""
        return frozenset().union(*self.angle_rows, *self.length_rows, *self.height_rows)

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

    def turned(self, angle: float) -> Closure:
        """The same closure with this added to every azimuth."""
        turn = cmath.rect(1, angle)
        raw, balanced = complex(self.north, self.east) * turn, complex(self.balanced_north, self.balanced_east) * turn
        return replace(
            self,
            east=raw.imag,
            north=raw.real,
            balanced_east=balanced.imag,
            balanced_north=balanced.real,
            legs=tuple(leg * turn for leg in self.legs),
        )


def expected_closure(network: Network, tip: str) -> Closure | None:
    """The sigmas to expect if the open traverse that ends at `tip` were to close there, with one more angle."""
    legs = Legs(network)
    points, span = tuple(path_from_control(legs.measured, legs.positions, network.index[tip])), legs.visits.whole
    reference = legs.reference(points[0], points[1], span) if points else None
    turns, lengths = _turns(legs, points, span), legs.lengths(points, span)
    if not reference or not lengths or turns is None:
        return None
    angles = [_start_angle(legs, points, reference), *turns]
    vectors = _vectors([angle.value for angle in angles], lengths)
    variances = [angle.variance for angle in angles]
    axes = (cmath.rect(1, step * math.pi / _TRIAL_AXES) for step in range(_TRIAL_AXES))
    return Closure(
        route=tuple(legs.names[point] for point in points),
        length=sum(length.value for length in lengths),
        angles=len(angles) + 1,
        angular_sigma=math.sqrt(sum(variances) + variances[-1]),
        linear_sigma=max(_sigma_along(axis, vectors, lengths, variances, [0.0] * len(angles)) for axis in axes),
    )


def close_traverse(legs: Legs, route: Route) -> Closure | None:
    """A traverse's misclosures, or None if it lacks an angle. A loop that nothing orients starts due north."""
    points, span = route
    is_loop = points[0] == points[-1]
    turns = _turns(legs, points, span)
    if turns is None and is_loop:
        points = _from_unmeasured_corner(legs, points, span)
        turns = _turns(legs, points, span)
    if turns is None:
        return None
    lengths = legs.lengths(points, span) or []
    opening, closing = legs.reference(points[0], points[1], span), legs.reference(points[-1], points[-2], span)
    corner = legs.visits_for_angle(points[0], points[-2], points[1], span) if is_loop else ()
    if corner and not (opening and closing and max(len(opening.visits), len(closing.visits)) <= len(corner)):
        # The loop had its own closing angle before any reference was sighted, and keeps it.
        closing = None
    if closing and not opening:
        points, lengths, opening, closing = points[::-1], lengths[::-1], closing, None
        turns = _turns(legs, points, span) or []
    offset = 0j if is_loop else legs.positions[points[-1]] - legs.positions[points[0]]

    if opening:
        first = _start_angle(legs, points, opening)
    elif is_loop:
        first = Measured(0.0, 0.0)
    else:
        # With no backsight at either end, only the distance between the ends is checked.
        chord = sum(_vectors([0.0, *(turn.value for turn in turns)], lengths))
        first = Measured(cmath.phase(offset) - cmath.phase(chord), 0.0)
    # A leg whose own azimuth is known takes no angle to orient it.
    measured = [opening is not None and opening.target != points[1]] + [True] * len(turns)

    tie = first.value - opening.azimuth.value if opening and measured[0] else None

    last, goal, closed_on = None, 0.0, None
    if closing and (last := legs.angle_in(closing.visits, points[-1], points[-2], closing.target)):
        last, goal = last.plus(closing.azimuth._replace(value=0.0)), closing.azimuth.value
        measured.append(closing.target != points[-2])
        closed_on = Sight(legs.names[closing.target], goal)
    elif corner and (last := legs.angle_in(corner, points[0], points[-2], points[1])):
        # The loop closes on its own first leg, so the error of that leg's azimuth cancels.
        first, goal = Measured(first.value, 0.0), first.value
        measured[0] = False
        measured.append(True)

    closure = _misclosures([first, *turns], last, goal, measured, lengths, offset)
    control_variance = 0.0 if is_loop else float(legs.variance_between(points[0], points[-1])[:HEIGHT].sum()) / 2
    named = replace(
        closure,
        route=tuple(legs.names[point] for point in points),
        linear_sigma=math.sqrt(closure.linear_sigma**2 + control_variance),
        oriented=bool(opening) or not is_loop,
        angle_rows=tuple(angle.rows for angle in (first, *turns, last) if angle),
        length_rows=tuple(length.rows for length in lengths),
        traversed=Traversed(
            angles=(tie, *(turn.value + math.pi for turn in turns), last.value if last and measured[-1] else None),
            lengths=tuple(length.value for length in lengths),
            opening=Sight(legs.names[opening.target], opening.azimuth.value) if opening else None,
            closing=closed_on,
            start=legs.positions.get(points[0]),
            end=legs.positions.get(points[-1]),
        ),
    )
    return _with_height(legs, Route(points, span), named, lengths)


def close_level_line(legs: Legs, route: Route) -> Closure:
    """A closure in height alone. It has a length if its legs have distances."""
    lengths = legs.lengths(*route)
    length = sum(length.value for length in lengths) if lengths else math.nan
    return _with_height(legs, route, Closure(tuple(legs.names[point] for point in route.points), length), lengths or [])


def _from_unmeasured_corner(legs: Legs, loop: tuple[int, ...], span: Span) -> tuple[int, ...]:
    """The loop, begun at its inner corner without an angle if it has just one: it then still closes in position."""
    unmeasured = [at for at in range(1, len(loop) - 1) if not legs.angle(loop[at], loop[at - 1], loop[at + 1], span)]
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


def _with_height(legs: Legs, route: Route, closure: Closure, lengths: list[Measured]) -> Closure:
    """The closure with its height misclosure, if every leg is levelled and the route is a loop or joins benchmarks."""
    start, end = route.points[0], route.points[-1]
    ends_known = start == end or (start in legs.heights and end in legs.heights)
    if not ends_known or not (differences := legs.height_differences(*route)):
        return closure
    known, variance = 0.0, sum(difference.variance for difference in differences)
    if start != end:
        known = legs.heights[end] - legs.heights[start]
        variance += float(legs.variance_between(start, end)[HEIGHT])
    return replace(
        closure,
        height=sum(difference.value for difference in differences) - known,
        height_sigma=math.sqrt(variance),
        height_rows=tuple(difference.rows for difference in differences),
        levelled=Levelled(
            closure.route,
            tuple(difference.value for difference in differences),
            tuple(length.value for length in lengths),
            legs.heights.get(start),
            legs.heights.get(end),
        ),
    )


def _start_angle(legs: Legs, points: tuple[int, ...], reference: Reference) -> Measured:
    """The first leg's azimuth, from a reference target and the angle from it."""
    turn = legs.angle_in(reference.visits, points[0], reference.target, points[1])
    return reference.azimuth.plus(turn) if turn else reference.azimuth


def _turns(legs: Legs, points: tuple[int, ...], span: Span) -> list[Measured] | None:
    """The deflection angle at each inner point, or None if an angle is missing."""
    turns = []
    for back, at, fore in zip(points, points[1:], points[2:], strict=False):
        if not (angle := legs.angle(at, back, fore, span)):
            return None
        turns.append(Measured(angle.value - math.pi, angle.variance, angle.rows))
    return turns


def _vectors(turns: list[float], lengths: list[Measured]) -> list[complex]:
    """Each leg as north + i·east, from the first azimuth and the deflection angles after it."""
    return [cmath.rect(length.value, azimuth) for azimuth, length in zip(accumulate(turns), lengths, strict=True)]
