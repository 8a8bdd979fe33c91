"""How long and how steep the lines of ready-made observations are, before any adjustment."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

import adjust
from adjust import AdjustmentError, Kind, Network, Role, solve
from adjust.arrays import Floats
from adjust.start import starting_values
from drivers.records import Observation, Point
from fieldlink.model.survey import line_of

_SHORTEST_M = 1e-3
_ROUGH_ANGLE, _ROUGH_LENGTH_M = 5e-5, 0.01
Place = tuple[float, float, float]
_NOWHERE = (math.nan,) * 3


class LineLengths:
    """Lengths are NaN where nothing gives them."""

    def __init__(self, points: Sequence[Point], rows: Sequence[Observation]) -> None:
        self._points, self._rows = points, rows
        plan = {
            each.name: (each.east_m, each.north_m)
            for each in sorted(points, key=lambda each: each.role != "approximate")
            if each.east_m is not None
        }
        heights = {each.name: each.height_m for each in sorted(points, key=_holds_height) if each.height_m is not None}
        self._entered: dict[str, Place] = {}
        for name in plan | heights:
            east, north, height = np.array([*plan.get(name, (None, None)), heights.get(name)], dtype=float).tolist()
            self._entered[name] = east, north, height
        self._measured: dict[tuple[str, object], float] = {}
        for row in rows:
            if row.quantity in ("distance", "slope_distance", "zenith"):
                self._measured.setdefault((row.quantity, line_of(row.source)), row.value)
                self._measured.setdefault((row.quantity, frozenset((row.station, row.target))), row.value)

    def entered_first(self, station: str, target: str) -> float:
        """The horizontal length, from the entered coordinates wherever both ends have them, however rough."""
        entered = self.entered_apart(station, target)
        return entered if entered > _SHORTEST_M else self._horizontal(station, target, "")

    def entered_apart(self, station: str, target: str) -> float:
        return math.dist(self._entered.get(station, _NOWHERE)[:2], self._entered.get(target, _NOWHERE)[:2])

    def horizontal(self, row: Observation) -> float:
        return self._horizontal(row.station, row.target, line_of(row.source))

    def sine(self, row: Observation) -> float:
        """Of the line's zenith angle. A line is taken to be level if nothing says otherwise."""
        zenith = self._value("zenith", row.station, row.target, line_of(row.source))
        if zenith is not None:
            return abs(math.sin(zenith))
        rise = self.place(row.target)[2] - self.place(row.station)[2] + row.target_height_m - row.instrument_height_m
        return math.sqrt(1 - (rise / row.value) ** 2) if abs(rise) < row.value else 1.0

    def place(self, name: str) -> Place:
        """Approximate east, north and height."""
        return self._approximate.get(name, _NOWHERE)

    def _value(self, quantity: str, station: str, target: str, line: str) -> float | None:
        """The one on the same data line, or else the first along the same line from either end."""
        return self._measured.get((quantity, line), self._measured.get((quantity, frozenset((station, target)))))

    def _horizontal(self, station: str, target: str, line: str) -> float:
        slope, zenith = (self._value(quantity, station, target, line) for quantity in ("slope_distance", "zenith"))
        if slope and zenith is not None:
            return slope * abs(math.sin(zenith))
        if measured := self._value("distance", station, target, line) or slope:
            return measured
        return math.dist(self.place(station)[:2], self.place(target)[:2])

    @cached_property
    def _approximate(self) -> dict[str, Place]:
        """From a rough adjustment, since entered values may be far out. Most jobs never ask for it."""
        held_plan = {each.name for each in self._points if each.east_m is not None and each.role != "approximate"}
        held_heights = {each.name for each in self._points if each.height_m is not None and _holds_height(each)}
        points = [
            adjust.Point(name, *place, _role(name, held_plan), _role(name, held_heights))
            for name, place in self._entered.items()
        ]
        places = self._entered
        with suppress(AdjustmentError), np.errstate(all="ignore"):
            network = Network.of(points, [_loosely(row) for row in self._rows])
            start = starting_values(network)
            places = _by_name(network, start.coordinates)
            adjusted = solve(network, start=start).coordinates
            places = _by_name(network, np.where(np.isnan(adjusted), start.coordinates, adjusted))
        return places


def _holds_height(point: Point) -> bool:
    return point.role_of_height != "approximate"


def _role(name: str, held: set[str]) -> Role:
    return Role.FIXED if name in held else Role.FREE if held else Role.DATUM


def _loosely(row: Observation) -> adjust.Observation:
    kind = Kind[row.quantity.upper()]
    sigma = _ROUGH_ANGLE if kind.angular else _ROUGH_LENGTH_M
    heights = row.instrument_height_m, row.target_height_m
    return adjust.Observation(kind, row.station, row.target, row.value, sigma, row.backsight, row.circle, *heights)


def _by_name(network: Network, coordinates: Floats) -> dict[str, Place]:
    return dict(zip(network.names, map(tuple, coordinates.tolist()), strict=True))
