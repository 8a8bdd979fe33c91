"""Nikon DTM-300: each line has a state, a type, its units, a name and the values.

It has no station record. By custom, a point is keyed in whose name is the station's, a dash and the instrument height.
"""

from __future__ import annotations

import re

from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Note, Point, Record, Severity
from drivers.totalstation.book import NOWHERE, BookDecoder, Coordinates, padded
from drivers.units import INTERNATIONAL_FOOT, US_SURVEY_FOOT, AngleUnit

_LENGTH_UNITS = {"M": 1.0, "F": US_SURVEY_FOOT, "N": INTERNATIONAL_FOOT}
_ANGLE_UNITS: dict[str, AngleUnit] = {"D": "packed", "G": "gon", "M": "mil"}
_READING, _COMPUTED, _KEYED_IN, _UPLOADED = "0123"
_STATION = re.compile(r"(?P<name>.*?[^-])(?P<dashes>-+)(?P<height>\d*\.\d*|)")


class Dtm300Decoder(BookDecoder):
    station_mark = re.compile(r"^[^,]*, *2 *,|\w-+\d*\.\d+ *,")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._just_keyed_in: Point | None = None

    def decode_record(self, line: str) -> list[Record]:
        state, kind, units, name, *values = padded(line.split(","), 8, 4)
        if state == "0":
            return self.note(_("deleted: {line}", line=line))
        if state != "1" or kind not in (_READING, _COMPUTED, _KEYED_IN, _UPLOADED):
            raise ValueError(_("records of the type {kind!r} are not read", kind=(kind if state == "1" else state)[:8]))
        if units[:1] not in _LENGTH_UNITS or units[1:] not in _ANGLE_UNITS:
            raise ValueError(_("the units {units!r} are not known", units=units[:8]))
        self.length_unit, self.angle_unit = _LENGTH_UNITS[units[0]], _ANGLE_UNITS[units[1]]
        before, self._just_keyed_in = self._just_keyed_in, None
        if kind == _READING:
            slope, hz, zenith, height = padded(line.split(",")[4:], 4, 4)
            self.target_height = self.above_mark(height)
            sighting = self.sight(
                name, hz_rad=self.direction(hz), zenith_rad=self.zenith(zenith), slope_m=self.length(slope)
            )
            return [*self._doubt_station(before), sighting]
        position = self.position(*values[:3])
        if kind == _KEYED_IN and (station := _STATION.fullmatch(name)):
            return self._station(station, position)
        if position == NOWHERE:
            raise ValueError(_("it holds neither coordinates nor an instrument height"))
        point = self.point(name, position, keyed_in=kind != _COMPUTED)
        self._just_keyed_in = point if kind == _KEYED_IN else None
        return [point, *self._doubt_axes(position, "warning" if point.role == "fixed" else "info")]

    def _station(self, label: re.Match[str], position: Coordinates) -> list[Record]:
        station = self.occupy(label["name"], self.above_mark(label["height"]), position)
        records: list[Record] = [station, *self._doubt_axes(position, "info")]
        if len(label["dashes"]) > 1 and station.instrument_height_m:
            # In the one real file, the sights there and back show that the second dash is no minus sign.
            text = _(
                "{label} is read as an instrument {height:.3f} m above the mark",
                label=station.name + label["dashes"] + label["height"],
                height=station.instrument_height_m,
            )
            cure = _("If it hung below the mark, correct the setup's height.")
            records.append(Note(source=self.source, text=text, severity="info", cure=cure, ambiguous=True))
        return records

    def _doubt_station(self, point: Point | None) -> list[Record]:
        if not point:
            return []
        text = _("{name} was keyed in just before a reading, but is not taken as its station", name=point.name)
        cure = _(
            "If the instrument stood there, add its height to the name in the file, as in {name}-1.500.",
            name=point.name,
        )
        return [Note(source=point.source, text=text, severity="warning", cure=cure, ambiguous=True)]

    def _doubt_axes(self, position: Coordinates, severity: Severity) -> list[Record]:
        if self.options.instrument_axes or position[0] == position[1]:
            return []
        cure = _('If east comes first, set instrument_axes = "east-north" under [reading] in job.toml.')
        if severity == "info":
            text = _("the first coordinate is taken as north")
        else:
            text = _("the first coordinate of the known points is taken as north")
        return [note.model_copy(update={"ambiguous": True}) for note in self.warn_once(text, cure, severity)]
