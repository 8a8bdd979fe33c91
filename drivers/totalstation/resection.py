"""A resection in a field book, whose readings come before the record that names their station."""

from __future__ import annotations

import math

from drivers.records import Backsight, Point, Record, Sighting, Station

_SAME_CIRCLE = math.radians(1 / 60)


class Resection:
    """Holds the readings, and the points stored meanwhile, until it is known which setup they belong to.

    Each method returns the records that can go out now, in their order.
    """

    def __init__(self) -> None:
        self.results: set[str] = set()
        """The stations that resections have fixed so far."""
        self._readings: list[Sighting] = []
        self._points: list[Point] = []
        self._stored_last: list[str] = []  # the names of the points since the latest reading
        self._station = ""  # once it is known

    def __bool__(self) -> bool:
        return bool(self._readings)

    @property
    def result(self) -> str:
        """The name of the point that was stored after the readings and is none of their targets, if there is one."""
        targets = {reading.target for reading in self._readings}
        return next((name for name in self._stored_last if name not in targets), "")

    def add_reading(self, sighting: Sighting, station: str) -> list[Record]:
        """A point stored between two readings is the next one's target, or else the result of those before."""
        has_result = bool(self.result) and sighting.target not in self._stored_last
        records = self.close() if has_result or self._station != station else []
        self._readings.append(sighting)
        self._stored_last, self._station = [], station
        if station:
            self.results.add(station)
        return records

    def add_point(self, point: Point) -> list[Record]:
        if not self._readings:
            return [point]
        self._points.append(point)
        self._stored_last.append(point.name)
        return []

    def start_again(self) -> tuple[list[Record], list[Sighting]]:
        """Also returns the readings of an attempt that was given up with no result, which are not used."""
        if self._station or self.result:
            return self.close(), []
        abandoned, self._readings = self._readings, []
        return self.close(), abandoned

    def before_station(self, name: str) -> list[Record]:
        """A station record follows. The readings wait for its orientation, unless they were taken elsewhere."""
        if not self._readings:
            return []
        is_other = bool(self.result) and name not in self._stored_last
        if self._station or is_other or any(reading.target == name for reading in self._readings):
            return self.close()
        self._station = name
        self.results.add(name)
        return self._release_points()

    def stays_on(self, station: str) -> None:
        """The work goes on from this station with no new record of it, so the readings were taken there too."""
        if self._readings and not self._station:
            self.results.add(self.result)
            self._station = station

    def orient(self, backsight: Backsight) -> bool:
        """Turns the readings to what the oriented circle would have given. False if none is to the backsight."""
        tie = next((each for each in self._readings if each.target == backsight.target), None)
        if not tie or tie.hz_rad is None:
            return False
        face_two = math.pi if (tie.zenith_rad or 0) > math.pi else 0.0
        turn = math.remainder(backsight.circle_rad - tie.hz_rad + face_two, math.tau)
        if abs(turn) > _SAME_CIRCLE:
            self._readings = [_turned(reading, turn) for reading in self._readings]
        return True

    def around_backsight(self, backsight: Backsight) -> list[Record]:
        """Readings that nothing ties to the oriented circle go before the backsight, on a circle of their own."""
        return [backsight, *self.close()] if self._station and self.orient(backsight) else [*self.close(), backsight]

    def close(self) -> list[Record]:
        """Readings that no station claimed are a setup of their own, named after their result."""
        own: list[Record] = []
        if self._readings and not self._station:
            self.results.add(self.result)
            own = [Station(source=self._readings[0].source, name=self.result)]
        records = [*self._release_points(), *own, *self._readings]
        self._readings, self._stored_last, self._station = [], [], ""
        return records

    def _release_points(self) -> list[Record]:
        points, self._points = self._points, []
        return [as_result(point) if point.name in self.results else point for point in points]


def as_result(point: Point) -> Point:
    return point.model_copy(update={"role": "computed", "height_role": None})


def _turned(sighting: Sighting, turn: float) -> Sighting:
    if sighting.hz_rad is None:
        return sighting
    return sighting.model_copy(update={"hz_rad": (sighting.hz_rad + turn) % math.tau})
