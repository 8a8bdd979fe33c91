"""The observations as a traverse computation needs them: a mean for each leg and each angle."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Ints, wrap
from adjust.network import COORDINATE_KIND_OF_AXIS, DIRECTIONS_AND_ANGLES, Kind, Network, Role


class Measured(NamedTuple):
    """A value in metres or radians, and its variance."""

    value: float
    variance: float


def mean(measurements: Iterable[Measured], *, angular: bool = False) -> Measured:
    """The weighted mean; a value held exactly wins."""
    first, *others = measurements
    value, variance = first
    for other in others:
        gain = variance / (variance + other.variance) if variance else 0.0
        value += gain * (wrap(other.value - value) if angular else other.value - value)
        variance *= 1 - gain
    return Measured(value, variance)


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

    Points are their numbers in the network; a position is north + i·east. `length`, `height_difference` and `angle`
    give None for what was not measured.
    """

    def __init__(self, network: Network) -> None:
        self.names, self._network, self._size = network.names, network, len(network.names)
        known = np.where(network.roles == Role.FIXED, network.given, np.nan)
        self.known_variance = np.zeros_like(known)
        for axis, kind in COORDINATE_KIND_OF_AXIS.items():
            rows = network.rows(kind)
            known[network.station[rows], axis] = network.value[rows]
            self.known_variance[network.station[rows], axis] = network.sigma[rows] ** 2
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
        # Routes share their legs and corners.
        self.length = cache(self._length)
        self.height_difference = cache(self._height_difference)
        self.angle = cache(self._angle)
        self._bundles_at: dict[int, list[dict[int, Measured]]] = {}
        self._values: list[float] = network.value.tolist()
        self._variances: list[float] = (network.sigma**2).tolist()
        stations = network.station[network.rows(Kind.DIRECTION, Kind.ANGLE, Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE)]
        visits = stations[np.diff(stations, prepend=-1) != 0].tolist()  # a run of rows from one station is one visit
        self.visit_order = {station: turn for turn, station in enumerate(dict.fromkeys(visits))}
        """When each station was first occupied."""
        self.walked: list[tuple[int, int]] = list(pairwise(visits))
        """The moves from one station to the next."""

    @cached_property
    def measured(self) -> list[tuple[int, int]]:
        """The lines that have a distance, the lower number first."""
        return [divmod(key, self._size) for key in self._lengths.distinct()]

    @cached_property
    def levelled(self) -> list[tuple[int, int]]:
        """The lines that have a height difference, the lower number first."""
        return [divmod(key, self._size) for key in self._height_differences.distinct()]

    def _on_line(self, index: _Index, start: int, end: int) -> list[int]:
        return index[start * self._size + end if start < end else end * self._size + start]

    def _length(self, start: int, end: int) -> Measured | None:
        rows = self._on_line(self._lengths, start, end)
        return mean([Measured(self._values[row], self._variances[row]) for row in rows]) if rows else None

    def _height_difference(self, start: int, end: int) -> Measured | None:
        """The mean height of `end` above `start`, in whichever sense it was measured."""
        measurements = []
        for row in self._on_line(self._height_differences, start, end):
            forwards = self._network.station[row] == start
            measurements.append(Measured(self._values[row] if forwards else -self._values[row], self._variances[row]))
        return mean(measurements) if measurements else None

    def _bundles(self, station: int) -> list[dict[int, Measured]]:
        """For each set or angle at this station: the reading to each target."""
        if station not in self._bundles_at:
            network, bundles = self._network, dict[int, dict[int, Measured]]()
            for row in self._sights[station]:
                target, circle = network.target.item(row), network.circle.item(row)
                reading = Measured(self._values[row], self._variances[row])
                if circle < 0:  # an angle is a bundle by itself, under a key that no set has
                    bundles[-1 - row] = {network.backsight.item(row): Measured(0, 0), target: reading}
                else:
                    bundle = bundles.setdefault(circle, {})
                    bundle[target] = mean((bundle[target], reading), angular=True) if target in bundle else reading
            self._bundles_at[station] = list(bundles.values())
        return self._bundles_at[station]

    def _angle(self, station: int, back: int, fore: int, *, chained: bool = True) -> Measured | None:
        """The angle clockwise from back to fore: within one set, or else through a target that two sets share."""
        if back == fore:
            return Measured(0.0, 0.0)
        bundles = self._bundles(station)
        direct = [
            Measured(bundle[fore].value - bundle[back].value, bundle[fore].variance + bundle[back].variance)
            for bundle in bundles
            if back in bundle and fore in bundle
        ]
        if direct:
            return mean(direct, angular=True)
        if not chained:
            return None
        for via in (target for bundle in bundles if back in bundle for target in bundle):
            first, second = self.angle(station, back, via, chained=False), self.angle(station, via, fore, chained=False)
            if first and second:
                return Measured(first.value + second.value, first.variance + second.variance)
        return None

    def reference(self, station: int, towards: int) -> tuple[int, Measured] | None:
        """A target of known azimuth that orients the leg from this station, and that azimuth."""
        sighted = [target for bundle in self._bundles(station) for target in bundle]
        for chained in (False, True):
            for target in dict.fromkeys([*sighted, towards]):
                azimuth = self._known_azimuth(station, target)
                if azimuth and self.angle(station, target, towards, chained=chained):
                    return target, azimuth
        return None

    def _known_azimuth(self, start: int, end: int) -> Measured | None:
        """The line's azimuth as observed, or else from the control's coordinates."""
        if self._has_azimuths and (rows := self._on_line(self._azimuths, start, end)):
            azimuths = []
            for row in rows:
                reversal = 0.0 if self._network.station.item(row) == start else math.pi
                azimuths.append(Measured(self._values[row] + reversal, self._variances[row]))
            return mean(azimuths, angular=True)
        if start not in self.positions or end not in self.positions or self.positions[start] == self.positions[end]:
            return None
        offset = self.positions[end] - self.positions[start]
        # Half of the ends' variance in plan is taken to lie across the line.
        variance = float(self.known_variance[[start, end], :HEIGHT].sum()) / 2 / abs(offset) ** 2
        return Measured(math.atan2(offset.imag, offset.real), variance)
