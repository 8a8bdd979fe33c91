"""Geodimeter JOB and ARE files: one `label=value` a line. Labels 2, 5 and 62 each begin a record."""

from __future__ import annotations

import math
import re
from typing import Any

from drivers.decoder import cause_of
from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Record
from drivers.totalstation.amending import AmendingDecoder
from drivers.totalstation.book import NOWHERE
from drivers.units import AngleUnit, number

_LINE = re.compile(r"([0-9]{1,3}) *=([^=]*)")
_STATION, _TARGET, _REFERENCE = 2, 5, 62
_DIRECTIONS, _ZENITHS = {7, 17, 21, 24}, {8, 18, 25}
_OFFSETS = (72, 73)
_RESECTION_SIGMA = 46
_PLAN = (37, 38)
_LENGTHS = {9, 10, 11, *_PLAN, 39, 49, _RESECTION_SIGMA, *_OFFSETS}
_ANGLE_UNITS: dict[str, AngleUnit] = {"1": "gon", "2": "packed", "3": "degrees", "4": "mil"}


class GeodimeterDecoder(AmendingDecoder):
    station_mark = re.compile(r"^2(?![0-9])|^=|\D2=")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._label: int | None = None  # of the record in hand
        self._name, self._code, self._first_line = "", "", 0
        self._values: dict[int, float] = {}

    def finish(self) -> list[Record]:
        records = super().finish()
        self._close()
        return records + super().finish()

    def damaged(self, line: str, cause: str) -> list[Record]:
        """The lost line may have begun another record, so the values after it belong to none."""
        self._close()
        return super().damaged(line, cause)

    def decode_record(self, line: str) -> list[Record]:
        if not (match := _LINE.fullmatch(line)):
            if line.startswith(("0=", "1=")):
                return self.note(line)
            raise ValueError(_("it is not in the form label=value"))
        label, text = int(match[1]), match[2].strip()
        if label in (_STATION, _TARGET, _REFERENCE):
            self._close()
            self._label, self._name, self._first_line = label, text, self.line_number
            if label == _STATION:
                self.occupy(text, None)
        elif label == 3:
            height = self.above_mark(text)
            if self.has_sightings or self._values.keys() & _DIRECTIONS:
                self._close()
            self.set_instrument_height(height)
        elif label == 4:
            self._code = text
        elif label == 6:
            self.target_height = self.above_mark(text)
        elif label == 23:
            return self._units(text)
        elif label == 43:
            return self.set_scale(number(text))
        elif label in _DIRECTIONS | _ZENITHS | _LENGTHS:
            self._add_value(label, text)
        else:
            return self.note(line)
        return []

    def _units(self, text: str) -> list[Record]:
        digits = text.zfill(4)
        if digits[-2] not in "12" or digits[-1] not in _ANGLE_UNITS:
            raise ValueError(_("its units are not known"))
        self.length_unit = self.options.foot_m if digits[-2] == "2" else 1.0
        self.angle_unit = _ANGLE_UNITS[digits[-1]]
        return []

    def _add_value(self, label: int, text: str) -> None:
        if self._label is None or label in self._values:
            raise ValueError(_("the line that names its point is missing"))
        if label in _LENGTHS:
            value = self.metres(text) if label in _PLAN else self.length(text)
        else:
            value = self.zenith(text) if label in _ZENITHS else self.direction(text)
        if value is not None:
            self._values[label] = value

    def _close(self) -> None:
        now, self.line_number = self.line_number, self._first_line
        try:
            self.records += self._record(self._values) if self._label else []
        except ValueError as error:
            self.records.append(self.unreadable(f"{self._label}={self._name}", cause_of(error)))
        self.records += self.fillers.notes(self.source)
        self.line_number, self._label, self._code, self._values = now, None, "", {}

    def _record(self, values: dict[int, float]) -> list[Record]:
        position = (*self.fillers.plan(values.get(38), values.get(37)), values.get(39))
        if (37 in values) != (38 in values):
            raise ValueError(_("it has only one of the two plan coordinates"))
        if self._label == _STATION and position != NOWHERE:
            self.place_station(position)
        measured = bool(values.keys() & {7, 8, 17, 18, 24, 25} or values.get(9) or values.get(11))
        records: list[Record] = []
        if measured:
            if self._label == _STATION:
                raise ValueError(_("the line that names the target of these readings is missing"))
            records.append(self._sighting(values))
        if self._label != _STATION and position != NOWHERE:
            keyed_in = self._label == _REFERENCE or not (self.station or _RESECTION_SIGMA in values)
            records.append(self.point(self._name, position, self._code, keyed_in=keyed_in))
        if 21 in values and not (measured and self._label == _TARGET):  # beside a reading, it is not the circle's
            self.orient(self._name if self._label != _STATION else "", values[21], None)
        return records

    def _sighting(self, values: dict[int, float]) -> Record:
        values = _without_unread_faces(values)
        hz, zenith = values.get(24, values.get(7)), values.get(25, values.get(8))
        second = {"hz_face2_rad": values.get(17), "zenith_face2_rad": values.get(18)}
        if hz is None and zenith is None and 17 in values:
            hz, zenith, second = (values[17] + math.pi * (18 not in values)) % math.tau, values.get(18), {}
        readings: dict[str, Any] = {"hz_rad": hz, "zenith_rad": zenith, **second}
        readings |= {"slope_m": values.get(9), "horizontal_m": values.get(11)}
        readings["vertical_m"] = values.get(49, values.get(10))
        if 49 not in values:  # label 10 runs from mark to mark
            instrument_height = self.station.instrument_height_m if self.station else None
            readings["to_axis_m"] = (self.target_height or 0.0) - (instrument_height or 0.0)
        sighting = self.sight(self._name, self._code, **readings)
        if any(values.get(label) for label in _OFFSETS):
            cure = _("Check one such point against the instrument's coordinates.")
            self.records += self.warn_once(
                _("offsets (labels 72 and 73) are taken to be in the readings already"), cure
            )
        return sighting


def _without_unread_faces(values: dict[int, float]) -> dict[int, float]:
    """The labels of a face that was not read may be there all the same, with zeros."""
    values = dict(values)
    for direction, zenith in ((17, 18), (24, 25)):
        if values.get(zenith) == 0:
            del values[zenith]
            if values.get(direction) == 0:
                del values[direction]
    return values
