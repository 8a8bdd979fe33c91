"""A set of directions, from DB to DE."""

from __future__ import annotations

import math

from drivers.records import Observation
from drivers.starnet import values
from drivers.starnet.lines import MISSING, Fields
from drivers.starnet.options import Options
from drivers.starnet.rows import Ends, RowMaker, Value

_OTHER_FACE_WITHIN = math.radians(1)  # of half a turn


class DirectionSet:
    def __init__(self, source: str, station: str) -> None:
        self.source, self.station = source, station
        self._first_to: dict[str, float] = {}

    def rows(self, maker: RowMaker, target: str, line: Fields, options: Options) -> list[Observation]:
        ends, direction = Ends(self.station, target), Value(line.values[0], line.errors[0])
        measured = maker.distance_and_vertical(ends, line, 1) if len(line.values) > 1 else []
        if direction.text == MISSING:
            return measured
        zenith = line.values[2] if len(line.values) > 2 and not options.delta else MISSING
        is_face_two = zenith != MISSING and values.angle(zenith, gons=options.gons) > math.pi
        radians = self._in_face_one(target, values.angle(direction.text, gons=options.gons), is_face_two=is_face_two)
        return [*maker.horizontal_angle("direction", ends, direction, self.source, radians), *measured]

    def _in_face_one(self, target: str, reading: float, *, is_face_two: bool) -> float:
        """The zenith angle tells the face; but an earlier reading knows better, as some files fold only one of them."""
        reading += math.pi if is_face_two else 0.0
        first = self._first_to.setdefault(target, reading)
        is_opposite = abs(math.remainder(reading - first, math.tau)) > math.pi - _OTHER_FACE_WITHIN
        return reading + math.pi if is_opposite else reading
