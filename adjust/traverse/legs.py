"""The observations as a traverse computation needs them: a mean for each leg and each angle of a route."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Ints, wrap
from adjust.network import COORDINATE_KIND_OF_AXIS, DIRECTIONS_AND_ANGLES, Kind, Network, Role
from adjust.placings import total_sigmas
from adjust.traverse.routes import Sights
from adjust.traverse.visits import Span, Visits


class Measured(NamedTuple):
    """A value in metres or radians, its variance, and the rows of the observations that it comes from."""

    value: float
    variance: float
    rows: tuple[int, ...] = ()

    def plus(self, other: Measured) -> Measured:
        """The sum of two independent values."""
        return Measured(self.value + other.value, self.variance + other.variance, self.rows + other.rows)


class Reference(NamedTuple):
    """A target of known azimuth that orients a leg, and the visits to the station that it took to find one."""

    target: int
    azimuth: Measured
    visits: tuple[int, ...]


def mean(measurements: Iterable[Measured], *, angular: bool = False) -> Measured:
    """The weighted mean; a value held exactly wins."""
    first, *others = measurements
    if not others:
        return first
    value, variance, rows = first
    for other in others:
        gain = variance / (variance + other.variance) if variance else 0.0
        value += gain * (wrap(other.value - value) if angular else other.value - value)
        variance *= 1 - gain
        rows += other.rows
    return Measured(value, variance, rows)


class _Index:
    """Rows by an integer key. A large network has far more legs than any closure looks at."""

    def __init__(self, rows: Ints, keys: Ints) -> None:
        order = np.argsort(keys, kind="stable")
        self._rows: list[int] = rows[order].tolist()
        self._keys: list[int] = keys[order].tolist()

    def __getitem__(self, key: int) -> list[int]:
        return self._rows[bisect_left(self._keys, key) : bisect_right(self._keys, key)]

    def distinct(self) -> list[int]:
        return list(dict.fromkeys(self._keys))


class Legs:
    """The legs and angles of a network, and its control.

    Points are their numbers in the network; a position is north + i·east. A leg or an angle is the mean of the readings
    within a span of visits. Only if that has none does the nearest other visit supply it.
    """

    def __init__(self, network: Network, visits: Visits | None = None) -> None:
        self.visits = visits or Visits(network)
        self.names, self._network, self._size = network.names, network, len(network.names)
        known = np.where(network.roles == Role.FIXED, network.given, np.nan)
        self.known_variance = np.zeros_like(known)
        self._known_rows = np.full(known.shape, -1)
        for axis, kind in COORDINATE_KIND_OF_AXIS.items():
            rows = network.rows(kind)
            known[network.station[rows], axis] = network.value[rows]
            self.known_variance[network.station[rows], axis] = network.sigma[rows] ** 2
            self._known_rows[network.station[rows], axis] = rows
        known[np.isnan(known[:, NORTH]), EAST] = np.nan  # one coordinate alone is no position
        in_plan, in_height = (np.flatnonzero(~np.isnan(known[:, axis])).tolist() for axis in (EAST, HEIGHT))
        self.positions = {point: complex(known[point, NORTH], known[point, EAST]) for point in in_plan}
        self.heights = {point: float(known[point, HEIGHT]) for point in in_height}
        line = np.minimum(network.station, network.target) * self._size + np.maximum(network.station, network.target)
        self._lengths, self._height_differences, self._azimuths = (
            _Index(rows, line[rows])
            for rows in map(network.rows, (Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE, Kind.AZIMUTH))
        )
        self._has_azimuths = bool(self._azimuths.distinct())
        sights = network.rows(*DIRECTIONS_AND_ANGLES)
        self._sights = _Index(sights, network.station[sights])
        self._values: list[float] = network.value.tolist()
        self._variances: list[float] = (total_sigmas(network) ** 2).tolist()
        self._stations: list[int] = network.station.tolist()
        # Routes share their legs and corners.
        self._bundles = cache(self._bundles_by_visit)
        self.angle_in = cache(self._angle_in)
        self._mean_along = cache(self._mean_of_rows)

    @cached_property
    def measured(self) -> list[tuple[int, int]]:
        """The lines that have a distance, the lower number first."""
        return [divmod(key, self._size) for key in self._lengths.distinct()]

    def sights(self, kind: Kind) -> Sights:
        """The targets to which each visit measured a distance, or a height difference."""
        rows = self._network.rows(kind)
        found: dict[int, dict[int, None]] = defaultdict(dict)
        for row, target in zip(rows.tolist(), self._network.target[rows].tolist(), strict=True):
            if target != self._stations[row]:
                found[self.visits.of_row[row]][target] = None
        return {visit: list(found[visit]) for visit in sorted(found)}

    def lengths(self, points: tuple[int, ...], span: Span) -> list[Measured] | None:
        """The length of each leg, or None if one was never measured."""
        legs = self._rows_of_legs(self._lengths, points, span)
        return [self._mean_along(rows, None) for rows in legs] if legs else None

    def height_differences(self, points: tuple[int, ...], span: Span) -> list[Measured] | None:
        """The height of each leg's end above its start, or None if one was never measured."""
        legs = self._rows_of_legs(self._height_differences, points, span)
        return [self._mean_along(rows, start) for rows, start in zip(legs, points, strict=False)] if legs else None

    def _on_line(self, index: _Index, start: int, end: int) -> list[int]:
        return index[start * self._size + end if start < end else end * self._size + start]

    def _rows_of_legs(self, index: _Index, points: tuple[int, ...], span: Span) -> list[tuple[int, ...]]:
        """The rows that count for each leg; empty if a leg has none."""
        visits, visit_of = self.visits, self.visits.of_row
        lines = [self._on_line(index, start, end) for start, end in pairwise(points)]
        if not all(lines):
            return []
        legs = [tuple([row for row in rows if visits.within(visit_of[row], span)]) for rows in lines]
        for place, (own, rows) in enumerate(zip(legs, lines, strict=True)):
            if not own:
                nearest = visits.nearest_first({visit_of[row] for row in rows}, span)[0]
                legs[place] = tuple(row for row in rows if visit_of[row] == nearest)
            elif len(own) < len(rows) and self._lacks_its_way_back(legs, place):
                closing = visits.following(span)  # the closing setup's backsight is half of the last leg
                legs[place] += tuple(row for row in rows if visit_of[row] == closing)
        return legs

    def _lacks_its_way_back(self, legs: list[tuple[int, ...]], place: int) -> bool:
        """Whether a leg is measured one way only, where one next to it is measured there and back."""

        def both_ways(rows: tuple[int, ...]) -> bool:
            return len({self._stations[row] for row in rows}) > 1

        neighbours = (legs[place - 1], *legs[place + 1 : place + 2])
        return not both_ways(legs[place]) and any(map(both_ways, neighbours))

    def _mean_of_rows(self, rows: tuple[int, ...], start: int | None) -> Measured:
        """With a `start`, what was measured towards that point changes its sign."""
        signs = (1 if start in (None, self._stations[row]) else -1 for row in rows)
        return mean(
            [
                Measured(sign * self._values[row], self._variances[row], (row,))
                for sign, row in zip(signs, rows, strict=True)
            ]
        )

    def _bundles_by_visit(self, station: int) -> dict[int, list[dict[int, Measured]]]:
        """For each set or angle of each visit to this station: the reading to each target."""
        network, found = self._network, defaultdict[int, dict[int, dict[int, Measured]]](dict)
        for row in self._sights[station]:
            bundles, target, circle = found[self.visits.of_row[row]], network.target.item(row), network.circle.item(row)
            reading = Measured(self._values[row], self._variances[row], (row,))
            if circle < 0:  # an angle is a bundle by itself, under a key that no set has
                bundles[-1 - row] = {network.backsight.item(row): Measured(0, 0), target: reading}
            else:
                bundle = bundles.setdefault(circle, {})
                bundle[target] = mean((bundle[target], reading), angular=True) if target in bundle else reading
        return {visit: list(bundles.values()) for visit, bundles in found.items()}

    def _bundles_in(self, station: int, visits: tuple[int, ...]) -> list[dict[int, Measured]]:
        """The sets and angles of these visits. Directions on one circle are one set, even if rows lie between them."""
        by_visit = self._bundles(station)
        if len(visits) == 1:
            return by_visit[visits[0]]
        merged: dict[int, dict[int, Measured]] = defaultdict(dict)
        for bundle in (bundle for visit in visits for bundle in by_visit[visit]):
            row = max(row for reading in bundle.values() for row in reading.rows)
            circle = self._network.circle.item(row)
            whole = merged[circle if circle >= 0 else -1 - row]
            for target, reading in bundle.items():
                whole[target] = mean((whole[target], reading), angular=True) if target in whole else reading
        return list(merged.values())

    def _widening(self, station: int, span: Span) -> Iterator[tuple[int, ...]]:
        """The span's own visits to the station; then those with one more, and one more."""
        visits = self._bundles(station)
        own = tuple(visit for visit in visits if self.visits.within(visit, span))
        if own:
            yield own
        if len(own) < len(visits):
            for visit in self.visits.nearest_first(visits.keys() - own, span):
                own += (visit,)
                yield own

    def visits_for_angle(self, station: int, back: int, fore: int, span: Span) -> tuple[int, ...]:
        """The visits that the angle is taken from; empty if it was never measured."""
        every = tuple(self._bundles(station))
        if not every or not self.angle_in(every, station, back, fore):
            return ()
        if len(every) == 1:
            return every
        return next(visits for visits in self._widening(station, span) if self.angle_in(visits, station, back, fore))

    def angle(self, station: int, back: int, fore: int, span: Span) -> Measured | None:
        """The angle clockwise from back to fore, or None if it was never measured."""
        visits = self.visits_for_angle(station, back, fore, span)
        return self.angle_in(visits, station, back, fore) if visits else None

    def _angle_in(self, visits: tuple[int, ...], station: int, back: int, fore: int) -> Measured | None:
        """The angle from these visits: within one set, or else through a target that two sets share."""
        if back == fore:
            return Measured(0.0, 0.0)
        bundles = self._bundles_in(station, visits)
        if direct := _within_a_set(bundles, back, fore):
            return self._with_centring(direct, station, back, fore)
        if not any(fore in bundle for bundle in bundles):
            return None
        for via in dict.fromkeys(target for bundle in bundles if back in bundle for target in bundle):
            first, second = _within_a_set(bundles, back, via), _within_a_set(bundles, via, fore)
            if first and second:
                return self._with_centring(first.plus(second), station, back, fore)
        return None

    def _with_centring(self, angle: Measured, station: int, back: int, fore: int) -> Measured:
        """The angle with the errors of its placings. One of the tripod turns its two lines by the law of cosines."""
        network = self._network
        if not network.placings:
            return angle
        centring = dict.fromkeys((station, back, fore), 0.0)
        for row in angle.rows:
            ends = (station, network.target.item(row), network.backsight.item(row))
            for end, placing in zip(ends, network.observations[row].placings, strict=False):
                if placing and end in centring:
                    centring[end] = placing.centring_sigma
        to_back, to_fore = 1 / self._reach(station, back), 1 / self._reach(station, fore)
        of_tripod = centring[station] ** 2 * (to_back**2 + to_fore**2 - 2 * to_back * to_fore * math.cos(angle.value))
        of_poles = (centring[back] * to_back) ** 2 + (centring[fore] * to_fore) ** 2
        return angle._replace(variance=angle.variance + of_tripod + of_poles)

    def _reach(self, station: int, target: int) -> float:
        """A line's length, roughly; infinite if nothing gives it."""
        if station in self.positions and target in self.positions:
            return abs(self.positions[target] - self.positions[station]) or math.inf
        return next((self._values[row] for row in self._on_line(self._lengths, station, target)), 0.0) or math.inf

    def reference(self, station: int, towards: int, span: Span) -> Reference | None:
        """A target of known azimuth that orients the leg from this station."""
        if station not in self.positions and not self._has_azimuths:
            return None
        for visits in list(self._widening(station, span)) or [()]:
            bundles = self._bundles_in(station, visits)
            sighted = dict.fromkeys([*(target for bundle in bundles for target in bundle), towards])
            known = {target: azimuth for target in sighted if (azimuth := self._known_azimuth(station, target))}
            direct = [target for target in known if target == towards or _within_a_set(bundles, target, towards)]
            for target in direct or known:
                if self.angle_in(visits, station, target, towards):
                    return Reference(target, known[target], visits)
        return None

    def _known_azimuth(self, start: int, end: int) -> Measured | None:
        """The line's azimuth as observed, or else from the control's coordinates."""
        if self._has_azimuths and (rows := self._on_line(self._azimuths, start, end)):
            azimuths = []
            for row in rows:
                reversal = 0.0 if self._network.station.item(row) == start else math.pi
                azimuths.append(Measured(self._values[row] + reversal, self._variances[row], (row,)))
            return mean(azimuths, angular=True)
        if start not in self.positions or end not in self.positions or self.positions[start] == self.positions[end]:
            return None
        offset = self.positions[end] - self.positions[start]
        # Half of the ends' variance in plan is taken to lie across the line.
        variance = float(self.variance_between(start, end)[:HEIGHT].sum()) / 2 / abs(offset) ** 2
        return Measured(math.atan2(offset.imag, offset.real), variance)

    def variance_between(self, start: int, end: int) -> Floats:
        """Of the differences of two known points' coordinates. An error that they share drops out."""
        variance: Floats = self.known_variance[start] + self.known_variance[end]
        for axis, rows in enumerate(self._known_rows[[start, end]].T.tolist()):
            one, other = (self._correlated.get(row) for row in rows)
            if one and other and one[0] is other[0]:
                variance[axis] -= 2 * one[0][one[1], other[1]]
        return np.maximum(variance, 0.0)

    @cached_property
    def _correlated(self) -> dict[int, tuple[Floats, int]]:
        """For each correlated row, its group's covariance and its place in that."""
        groups = self._network.correlations
        return {row: (covariance, place) for rows, covariance in groups for place, row in enumerate(rows)}


def _within_a_set(bundles: list[dict[int, Measured]], back: int, fore: int) -> Measured | None:
    """The mean of the angle over the sets that have both targets."""
    pairs = [(bundle[back], bundle[fore]) for bundle in bundles if back in bundle and fore in bundle]
    angles = [Measured(to.value - of.value, to.variance + of.variance, of.rows + to.rows) for of, to in pairs]
    return mean(angles, angular=True) if angles else None
