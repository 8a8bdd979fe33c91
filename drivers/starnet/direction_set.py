"""A set of directions, from DB to DE. It may hold both faces, in any order."""

from __future__ import annotations

import math
from typing import NamedTuple

from drivers.language import _
from drivers.records import Note, Observation, Record
from drivers.starnet import values
from drivers.starnet.lines import MISSING, Fields
from drivers.starnet.options import Options
from drivers.starnet.rows import Ends, RowMaker, Value

_OTHER_FACE_WITHIN = math.radians(1)  # of half a turn


class _Reading(NamedTuple):
    row: Observation
    is_face_two: bool | None
    """As its zenith angle shows; None without one."""


class DirectionSet:
    """`first_record` is the place, among all records, at which its own begin."""

    def __init__(self, source: str, station: str, first_record: int) -> None:
        self.source, self.station, self._first_record = source, station, first_record
        self._readings: list[_Reading] = []

    def rows(self, maker: RowMaker, target: str, line: Fields, options: Options) -> list[Observation]:
        """The direction is as read, until the set is closed."""
        ends = Ends(self.station, target)
        measured = maker.distance_and_vertical(ends, line, 1) if len(line.values) > 1 else []
        directions = maker.horizontal_angle("direction", ends, Value(line.values[0], line.errors[0]), self.source)
        zenith = line.values[2] if len(line.values) > 2 and not options.delta else MISSING
        is_face_two = None if zenith == MISSING else values.angle(zenith, gons=options.gons) > math.pi
        self._readings += (_Reading(row, is_face_two) for row in directions)
        return [*directions, *measured]

    def close(self, records: list[Record]) -> None:
        """Turns the set's directions among these records into face 1."""
        in_face_one = self._in_face_one(records)
        turned = {
            row.source: row.model_copy(update={"value": (row.value + math.pi) % math.tau})
            for row, is_face_two in self._readings
            if _is_opposite(row.value, in_face_one[row.target], otherwise=bool(is_face_two))
        }
        for place in range(self._first_record, len(records) if turned else 0):
            records[place] = turned.get(records[place].source, records[place])

    def _in_face_one(self, records: list[Record]) -> dict[str, float]:
        """A reading to each target.

        A target with no zenith angle was read in face 1; or, if it has both faces, first in the set's first face.
        """
        found: dict[str, float] = {}
        for row, is_face_two in self._readings:
            if is_face_two is not None:
                found.setdefault(row.target, row.value + math.pi * is_face_two)
        starts_in_face_two = next((face for _row, face in self._readings if face is not None), False)
        guessed = [row for row, _face in self._readings if row.target not in found]
        for row in guessed:
            if row.target not in found:
                others = (other.value for other in guessed if other.target == row.target)
                is_face_two = starts_in_face_two and any(
                    _is_opposite(each, row.value, otherwise=False) for each in others
                )
                found[row.target] = row.value + math.pi * is_face_two
                records += [_face_assumed(row, 2 if is_face_two else 1)] if starts_in_face_two else []
        return found


def _face_assumed(row: Observation, face: int) -> Note:
    text = _(
        "the set begins in face 2, and this reading has no zenith angle; it is taken to be in face {face}", face=face
    )
    cure = _("If that is wrong, make it a DM line, with its zenith angle.")
    return Note(source=row.source.partition("#")[0], text=text, severity="warning", cure=cure, ambiguous=True)


def _is_opposite(reading: float, in_face_one: float, *, otherwise: bool) -> bool:
    """Readings that fit a face know better than the zenith angle, as some files fold only one of the two."""
    apart = abs(math.remainder(reading - in_face_one, math.tau))
    return otherwise if _OTHER_FACE_WITHIN < apart < math.pi - _OTHER_FACE_WITHIN else apart > math.pi / 2
