"""How long and how steep the lines of ready-made observations are, before any adjustment."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

import adjust
from adjust import AdjustmentError, Kind, Network
from adjust.start import starting_values
from drivers.records import Observation, Point

_SHORTEST_M = 1e-3
Place = tuple[float, float, float]
_NOWHERE = (math.nan,) * 3


class LineLengths:
    """Lengths are NaN where nothing gives them."""

    def __init__(self, points: Sequence[Point], rows: Sequence[Observation]) -> None:
        self._rows = rows
        self._entered: dict[str, Place] = {}
        for point in sorted(points, key=lambda point: point.role == "approximate"):
            earlier = self._entered.get(point.name, _NOWHERE)
            given = (point.east_m, point.north_m, point.height_m)
            east, north, height = (
                new if math.isnan(old) and new is not None else old for old, new in zip(earlier, given, strict=True)
            )
            self._entered[point.name] = east, north, height
        self._measured: dict[tuple[str, object], float] = {}
        for row in rows:
            if row.quantity in ("distance", "slope_distance", "zenith"):
                self._measured.setdefault((row.quantity, _line_of(row)), row.value)
                self._measured.setdefault((row.quantity, frozenset((row.station, row.target))), row.value)

    def entered_first(self, station: str, target: str) -> float:
        """The horizontal length, from the entered coordinates wherever both ends have them, however rough."""
        entered = self.entered_apart(station, target)
        return entered if entered > _SHORTEST_M else self._horizontal(station, target, "")

    def entered_apart(self, station: str, target: str) -> float:
        return math.dist(self._entered.get(station, _NOWHERE)[:2], self._entered.get(target, _NOWHERE)[:2])

    def horizontal(self, row: Observation) -> float:
        return self._horizontal(row.station, row.target, _line_of(row))

    def sine(self, row: Observation) -> float:
        """Of the line's zenith angle. A line is taken to be level if nothing says otherwise."""
        zenith = self._value("zenith", row.station, row.target, _line_of(row))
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
        """Computed only if asked for: most lines have a measured distance."""
        points = [adjust.Point(name, *place) for name, place in self._entered.items()]
        rows = [
            adjust.Observation(
                Kind[row.quantity.upper()],
                row.station,
                row.target,
                row.value,
                row.sigma or 1e-3,
                row.backsight,
                row.circle,
                row.instrument_height_m,
                row.target_height_m,
            )
            for row in self._rows
        ]
        with suppress(AdjustmentError), np.errstate(all="ignore"):
            network = Network.of(points, rows)
            places = map(tuple, starting_values(network).coordinates.tolist())
            return dict(zip(network.names, places, strict=True))
        return self._entered


def _line_of(row: Observation) -> str:
    """The data line, which its other values share."""
    return row.source.rpartition("#")[0] or row.source
