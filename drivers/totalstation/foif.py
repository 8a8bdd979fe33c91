"""FOIF MES: a letter, then fields parted by commas. Angles are whole half seconds, and north comes before east.

The layout is inferred from real files, whose readings give their own coordinates.
"""

from __future__ import annotations

import math
import re

from drivers.fillers import is_blank
from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting, Station
from drivers.text import clean_name
from drivers.totalstation.amending import AmendingDecoder
from drivers.totalstation.book import NOWHERE, Coordinates, padded
from drivers.units import ARCSECOND, number

_HEADER = re.compile(r"[^,]+(?:,-?\d+){15,},?")
_NO_POINT = "DEFAULT"  # the backsight of a circle that was set to an azimuth
_READING_FIELDS = 19
_SAME_DECIMALS = 3
# How far the instrument's own reduction may be from ours: it includes curvature, and perhaps a scale factor.
_REDUCTION_M, _REDUCTION_SHARE = 0.01, 2e-3


class FoifDecoder(AmendingDecoder):
    station_mark = re.compile(r"^A|^[^B-Z]?,[^,]*(?:,-?\d+\.\d+){4},\d+,")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._reading: Sighting | None = None  # to the backsight, until the orientation is confirmed
        self._plans_seen: set[tuple[float, ...]] = set()
        self._may_have_computed = False  # in a record that we do not know, such as a resection's
        self._orienting: set[str] = set()  # the sources of the readings that oriented a circle

    def decode_last_line(self, line: str) -> list[Record]:
        return self.decode_line(line)  # the date follows the readings, so a line that was cut short lacks fields

    def finish(self) -> list[Record]:
        """The reading that oriented the circle is mostly recorded again as a shot, and then only the shot is used."""
        records = super().finish()
        shot: set[str] = set()
        for place, record in reversed(list(enumerate(records))):
            if type(record) is Station:
                shot.clear()
            elif type(record) is Sighting and record.source not in self._orienting:
                shot.add(record.target)
            elif type(record) is Sighting and record.target in shot:
                text = _("the orientation on {name} is measured again below", name=record.target)
                records[place] = Note(source=record.source, text=text)
        return records

    def decode_record(self, line: str) -> list[Record]:
        kind, *fields = line.split(",")
        match kind:
            case "A":
                name, first, second, height, above_mark = padded(fields, 5, 6)
                self._reading = None
                position = self._given(first, second, height)
                self.records += self._keyed_in(name, position)
                self.occupy(name, self.above_mark(above_mark), position)
                return []
            case "B":
                name, code, first, second, height = padded(fields, 5, 6)
                return self._keyed_in(name, self._given(first, second, height), _text(code))
            case "D":
                _station, name, azimuth_text = padded(fields, 3, 4)
                azimuth = _angle(azimuth_text)
                self.orient("" if name == _NO_POINT else name, azimuth, azimuth)
                reading, self._reading = self._reading, None
                if not reading or reading.target != clean_name(name):
                    return []
                self._orienting.add(reading.source)
                return [reading.model_copy(update={"hz_rad": azimuth})]
            case "F":
                return [self._shot(fields)]
            case "C" if fields and fields[0] != _NO_POINT:
                reading = self._shot(fields)
                self._reading = reading if reading.slope_m else None
                return []
            case "C" | "E":  # the circle as it was set, and how far the backsight is from its coordinates
                return self.note(line)
            case "U":  # the code and attributes for the shots that follow, each of which repeats the code
                return []
        if _HEADER.fullmatch(line):
            return self.note(line)
        self._may_have_computed = True
        raise ValueError(_("records of the type {kind!r} are not read", kind=kind[:8]))

    def _given(self, first: str, second: str, height: str) -> Coordinates:
        position = self.position(first, second, height)
        return position if any(position) else NOWHERE

    def _keyed_in(self, name: str, position: Coordinates, code: str = "") -> list[Record]:
        """Coordinates that a shot gave, or that an earlier setup left in the instrument, are no control."""
        plan, may_be_computed, self._may_have_computed = _rounded(position), self._may_have_computed, False
        if position == NOWHERE or plan in self._plans_seen:
            return []
        self._plans_seen.add(plan)
        point = self.point(name, position, code, keyed_in=False)
        if may_be_computed or not any(plan):
            return [point]
        # Even if it was sighted before: that shot gave other coordinates than these.
        return [point.model_copy(update={"role": "fixed", "height_role": None if point.height_m else "approximate"})]

    def _shot(self, fields: list[str]) -> Sighting:
        name, hz, zenith_text, horizontal, slope_text, vertical, height, *rest = padded(
            fields, _READING_FIELDS, _READING_FIELDS
        )
        zenith, slope = _angle(zenith_text), self.length(slope_text)
        reduced = self.length(horizontal), self.length(vertical)
        if slope and zenith is not None:
            _check_reduction(slope, zenith, *reduced)
        self._plans_seen.add(_rounded(self.position(*rest[:3])))
        self.target_height = self.above_mark(height)
        return self.sight(name, _text(rest[-1]), hz_rad=_angle(hz), zenith_rad=zenith, slope_m=slope)


def _rounded(position: Coordinates) -> tuple[float, ...]:
    return tuple(round(value or 0.0, _SAME_DECIMALS) for value in position[:2])


def _text(field: str) -> str:
    return "" if is_blank(field) else clean_name(field)


def _angle(half_seconds: str) -> float | None:
    if is_blank(half_seconds):
        return None
    radians = number(half_seconds) * ARCSECOND / 2
    if not half_seconds.isdecimal() or radians > math.tau + 1e-9:
        raise ValueError(_("{text!r} is not an angle in half seconds", text=half_seconds[:24]))
    return radians


def _check_reduction(slope: float, zenith: float, horizontal: float | None, vertical: float | None) -> None:
    """No field states the unit of the angles, but each line shows whether we have it right."""
    pairs = ((horizontal, slope * abs(math.sin(zenith))), (vertical, slope * math.cos(zenith)))
    if any(
        stored is not None and abs(stored - ours) > _REDUCTION_M + _REDUCTION_SHARE * slope for stored, ours in pairs
    ):
        raise ValueError(_("its zenith angle and slope distance do not give its own horizontal and vertical distances"))
