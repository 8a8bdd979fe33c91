"""Zeiss and Trimble M5: a line holds a point's name or a text, and three values that each state their type and unit."""

from __future__ import annotations

import math
import re

from drivers.fillers import is_blank, is_null_angle
from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Point, Record, Sighting
from drivers.text import clean_name
from drivers.totalstation.amending import AmendingDecoder
from drivers.totalstation.book import NOWHERE, Coordinates, offset
from drivers.units import AngleUnit, angle, number

_START = re.compile(r"For[ _]M5\|")
_ANGLE_UNITS: dict[str, AngleUnit] = {"dms": "packed", "grd": "gon", "gon": "gon", "deg": "degrees", "mil": "mil"}
_ANGLES = {"Hz", "V1", "V2", "V3", "Om"}
# Where the point lies from the prism, for a prism that is in front of it, behind it, or to its left or right.
_OFFSETS = {"Tv": ("away", 1), "Th": ("away", -1), "Tl": ("right", 1), "Tr": ("right", -1)}
_PLAN = {"X", "Y", "x", "y", "N", "E", "n", "e"}
_LENGTHS = {"SD", "D", "HD", "h", "Z", "th", "ih", *_PLAN, *_OFFSETS}
_SETTINGS = re.compile(r"[0-9]{2}|T_|P|A|O|m|i|c|SZ|SK|d[a-zA-Z]|v[a-z]")
_SETUP = re.compile(r"STAT|OR\.COOR|RESECT")
_ON_KNOWN_POINT = re.compile(r"\bKN STAT")
_AXIS_SYSTEMS = (1, 2, 3)  # XY, YX, and NE, whose values name their own axes
_CODE_WIDTH = 15
_STATIONING_CODES = ("A", "B", "C", "D", "E", "S")
_DESIGN_CODES = ("!", "%")  # what was to be set out, not what was measured


class M5Decoder(AmendingDecoder):
    station_mark = re.compile(r"STAT|\sS\s+\S+\||\|Om ")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._stationing: list[Sighting] | None = None  # held until the station and its orientation are known
        self._position: tuple[str, Coordinates, str] | None = None
        self._first_codes: dict[str, str] = {}  # of each number in the stationing
        self._on_known_point = False
        self._orientation: float | None = None
        self._instrument_height: float | None = None
        self._offset: tuple[str, dict[str, float]] = ("", {})
        self._columns: dict[str, slice] = {}  # of the code and the number, where a header gives them
        self._station_height: float | None = None

    def decode_last_line(self, line: str) -> list[Record]:
        return self.decode_line(line)

    def finish(self) -> list[Record]:
        records = super().finish()
        self._end_stationing()
        return records + super().finish()

    def parts_of(self, line: str) -> list[str]:
        """The format, the address, the tag with its text, three values of 22 characters, and the error mark."""
        parts = line.split("|")
        if not _START.match(line) or len(parts) != 7:
            raise ValueError(_("it does not have the six parts of an M5 line"))
        return parts

    def decode_record(self, line: str) -> list[Record]:
        if line == "END":
            return []
        parts = self.parts_of(line)
        tag, text, values = parts[2][:2], parts[2][4:], {}
        for part in filter(str.strip, parts[3:6]):
            kind = part[:2].strip()
            if kind in _ANGLES or kind in _LENGTHS:
                if (value := self._value(kind, part)) is not None:
                    values[kind] = value
                elif kind == "th":
                    self.target_height = None
            elif kind == "PC":
                self.prism_constant = self._prism_constant(part)
            elif kind in ("05", "21", "22"):
                self._header_value(kind, int(number(part[2:])))
            elif not _SETTINGS.fullmatch(kind):
                raise ValueError(_("values of the type {kind!r} are not read", kind=kind))
        # Older Zeiss instruments write D for the slope distance and E for the horizontal one.
        for old, new in (("D", "SD"), ("E", "HD")):
            if old in values and "N" not in values:
                values[new] = values.pop(old)
        if tag in ("TI", "TO", "TG"):
            if _SETUP.search(text):
                self._end_stationing()
                self._first_codes = {}
                self._stationing, self._on_known_point, self._orientation = [], bool(_ON_KNOWN_POINT.search(text)), None
            elif "POLAR" in text:
                if self._stationing is None and any(type(r) is Point and r.code == "S" for r in self.records[-3:]):
                    return [self.unreadable_station(line, _("the line that opens this setup is missing"))]
                self._end_stationing()
        elif tag not in ("PI", "KD", "KN"):
            raise ValueError(_("the tag {tag!r} is not known", tag=tag))
        self.target_height = values.get("th", self.target_height)
        self._orientation = values.get("Om", self._orientation)
        if "ih" in values:
            self._change_height(values["ih"], in_header=not text.strip())
        return self.note(" ".join(" ".join(parts[2:]).split())) if tag[0] == "T" else self._point_line(text, values)

    def _value(self, kind: str, part: str) -> float | None:
        text, unit = part[2:17], part[17:].strip().lower()
        if len(part) == 22 and (is_blank(text) or (kind in _ANGLES and unit != "mil" and is_null_angle(text))):
            return None
        if len(part) == 22 and kind in _ANGLES and unit in _ANGLE_UNITS:
            return angle(text, _ANGLE_UNITS[unit])
        if len(part) == 22 and kind in _LENGTHS and unit in ("m", "ft"):
            metres = number(text) * (self.options.foot_m if unit == "ft" else 1.0)
            if kind in ("th", "ih"):
                return self.fillers.above_mark(metres)
            return metres if kind in _PLAN else self.fillers.length(metres)
        raise ValueError(_("the value {kind} is damaged, or its unit is not known", kind=kind))

    def _prism_constant(self, part: str) -> float | None:
        """No reading depends on it, so one that cannot be read is merely not known."""
        unit = {"m": 1.0, "mm": 0.001, "ft": self.options.foot_m}.get(part[17:].strip().lower())
        try:
            return number(part[2:17]) * unit if unit else None
        except ValueError:
            return None

    def _header_value(self, kind: str, value: int) -> None:
        if kind != "05":
            field, width = ("code", 5) if kind == "21" else ("name", 12)
            self._columns[field] = slice(value - 1, value - 1 + width)
        elif not self.options.instrument_axes:
            self.east_first = value == 2
            if value not in _AXIS_SYSTEMS:
                self.records += self.not_understood(f"{kind} {value}")

    def name_and_code(self, text: str) -> tuple[str, str]:
        if len(self._columns) == 2 and self._columns["name"].start != _CODE_WIDTH:
            name, code = text[self._columns["name"]], text[self._columns["code"]]
        elif text.endswith(" ") and not text[:_CODE_WIDTH].strip():
            name, code = text[_CODE_WIDTH:19], text[19:]  # the Elta: a number of 4 characters, then a code of 5
        else:
            name, code = text[_CODE_WIDTH:], text[:_CODE_WIDTH]
        return clean_name(name), clean_name(code)

    def _change_height(self, height: float, *, in_header: bool) -> None:
        """The header that each switching-on writes repeats the last height, which may belong to no setup."""
        self._instrument_height = height
        if self._stationing is None and not in_header:
            self.set_instrument_height(height)

    def _point_line(self, text: str, values: dict[str, float]) -> list[Record]:
        name, code = self.name_and_code(text)
        if self._stationing is not None and code in _STATIONING_CODES:
            # An Elta stores a station and the points that fix it under one number, and only their codes differ.
            shares_number = self._first_codes.setdefault(name, code) != code
            name += code if shares_number and self._stationing else ""
        is_reading = bool(values.keys() & {"V1", "V2", "V3"}) or ("Hz" in values and code not in _DESIGN_CODES)
        if not is_reading and values.keys() & {"SD", "HD"}:
            return self.note(" ".join(text.split()))  # such as the distance between two measured points
        if shifts := {_OFFSETS[kind][0]: _OFFSETS[kind][1] * values[kind] for kind in _OFFSETS.keys() & values}:
            self._offset = (name, shifts)
        records: list[Record] = []
        if is_reading:
            if self._position and self._orientation is not None:
                self._end_stationing()  # the work may go on in a program other than POLAR
            sighting = self._sighting(name, code, values)
            (records if self._stationing is None else self._stationing).append(sighting)
        first, second = (next((values[key] for key in keys if key in values), None) for keys in ("YyEe", "XxNn"))
        if self.east_first and values.keys() & set("XYxy"):
            first, second = second, first
        position = (*self.fillers.plan(first, second), values.get("Z"))
        if (first is None) != (second is None):
            raise ValueError(_("it has only one of the two plan coordinates"))
        if code == "S" and not is_reading and (self._stationing is not None or values.keys() == {"Z"}):
            self._station_height = values.get("Z")
        if position != NOWHERE and self._stationing is not None and code == "S":
            self._position = (name, position, self.source)
        elif position != NOWHERE:
            keyed_in = self._stationing is not None and not records
            records.append(self.point(name, position, code, keyed_in=keyed_in))
        return records

    def _sighting(self, name: str, code: str, values: dict[str, float]) -> Sighting:
        elevation, rise = values.get("V2", values.get("V3")), values.get("h")
        if values.get("HD") and "Z" in values and self._station_height is not None:
            axis = self._station_height + (self._instrument_height or 0.0)
            rise = values["Z"] + (self.target_height or 0.0) - axis
        sighting = self.sight(
            name,
            code,
            hz_rad=values["Hz"] % math.tau if "Hz" in values else None,
            zenith_rad=values.get("V1") if elevation is None else (math.pi / 2 - elevation) % math.tau,
            slope_m=values.get("SD"),
            horizontal_m=values.get("HD"),
            vertical_m=rise,
            instrument_height_m=None if self.station or self._stationing is not None else self._instrument_height,
        )
        (owner, shifts), self._offset = self._offset, ("", {})
        return offset(sighting, **shifts) if shifts and owner == name else sighting

    def _end_stationing(self) -> None:
        """The sights that set the station up were read before the circle was turned by Om."""
        if self._stationing is None:
            return
        sightings, turn = self._stationing, self._orientation or 0.0
        name, position, source = self._position or ("", NOWHERE, self.source)
        if self.station and self._position and position[0] is None and self._orientation is None:
            # Only the station's height was found, so the setup goes on.
            self.set_instrument_height(self._instrument_height)
            self.amend_station(height_m=position[2])
            self.records += sightings
            self._stationing = self._position = None
            return
        if not self._position:
            self.records += self.warn_once(
                _("a setup has no line with the code S for its station"), _("Check its name.")
            )
        if name and self._on_known_point:
            known = self.point(name, position, keyed_in=True)
            self.records += [known.model_copy(update={"source": source})] if known.role == "fixed" else []
        self.occupy(name, self._instrument_height, position)
        self.sighted.add(name)
        if self.station:
            self.station = self.amend(self.station, self.station.model_copy(update={"source": source}))
        if self._orientation is not None:
            self.orient("", 0.0, 0.0)
        for sighting in sightings:
            hz = None if sighting.hz_rad is None else (sighting.hz_rad + turn) % math.tau
            self.records.append(sighting.model_copy(update={"hz_rad": hz}))
        self.has_sightings = False
        self._stationing = self._position = self._orientation = None
