"""Sokkia SDR33 and SDR2x, from a file or a port. Fields have fixed widths, and degrees are decimal."""

from __future__ import annotations

import math
import re
from itertools import accumulate, pairwise

from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Backsight, Record
from drivers.text import clean_name, printable
from drivers.totalstation.book import BookDecoder
from drivers.totalstation.header_comments import bears_on_readings, key_and_value
from drivers.units import US_SURVEY_FOOT, AngleUnit, number

_RECORD = re.compile(r"[0-9]{2}[A-Z][A-Z0-9]")
_HEADER = re.compile(r"00[A-Z]{2}SDR ?([23]).*([1234])([12])([123])([12])([12])([0-9])")
_VERTICAL_REFERENCE = re.compile(r"[0-9]*?[0-9]([12])(?=\s|$|-?[0-9]+\.)")
_ANGLE_UNITS: dict[str, AngleUnit] = {"1": "degrees", "2": "gon", "3": "mil", "4": "mil"}
_HECTOPASCALS = {"1": 1.333224, "2": 33.86389, "3": 1.0}
_DESCRIPTION = 16
# Some makers write a resection's readings as notes, and its result as if it were keyed in.
_RESECTION_NOTES = ("13F1", "13F2")


def checksum(data: bytes) -> int:
    """What follows ETX: the sum of the bytes sent, without line ends, STX and ETX."""
    return sum(data.translate(None, b"\r\n\x02\x03")) % 65_536


class SdrDecoder(BookDecoder):
    station_mark = re.compile(r"^.?02[A-Z]|02(?:TP|KI|CO|NM)")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._widths: dict[str, int] = {}
        self._sum = 0
        self._hectopascals, self._fahrenheit = 1.0, False
        self._corrects_air, self._ppm = False, 0.0
        self._sense = 1
        self._orientation = 0.0
        self._raw_targets: set[str] = set()
        self._resecting = False

    def take_line(self, data: bytes, *, last: bool) -> list[Record]:
        if b"\x02" in data[:1]:
            self._sum = 0
        if b"\x03" not in data[:1]:
            self._sum += checksum(data)
        return super().take_line(data, last=last)

    def is_remark(self, line: str) -> bool:
        return line[:2] not in ("02", "03", "07", "08", "09", "11")

    def damaged(self, line: str, cause: str) -> list[Record]:
        if line.startswith("03"):
            self.target_height = None
        return super().damaged(line, cause)

    def decode_record(self, line: str) -> list[Record]:
        line = line.removeprefix("<STX>").replace("<ETX>", "\x03").lstrip("\x02")  # as some terminals spell them
        if line[:1] in ("", "\x03"):
            return self._check_sum(line[1:])
        if not _RECORD.match(line):
            raise ValueError(_("it does not begin with a record type"))
        kind = line[:2]
        if kind == "00":
            return self._header(line)
        if kind in ("10", "12", "13"):
            return self._remark(line)
        if not self._widths:
            raise ValueError(_("the header (record 00), which gives the units, is missing"))
        match kind:
            case "01":
                return self._instrument(line)
            case "02":
                name, first, second, up, height, code = self._fields(line, "PRRRRD")
                station = self.occupy(name, self.above_mark(height), self.position(first, second, up), code)
                self._orientation, self._raw_targets, self._resecting = 0.0, set(), False
                return [station]
            case "03":
                self.target_height = self.above_mark(self._fields(line, "R")[0])
                return []
            case "04":
                if any(map(self.angle, self._fields(line, "RR"))):
                    return self.warn_once(_("the collimation record is not applied"), _("Measure in both faces."))
                return []
            case "05":
                return self._atmosphere(*self._fields(line, "RR"))
            case "06":
                return self.set_scale(number(self._fields(line, "R")[0]))
            case "07":
                return self._backsight(*self._fields(line, "PPRR"))
            case "08":
                name, first, second, up, code = self._fields(line, "PRRRD")
                keyed_in = line[2:4] in ("KI", "CO") and not self._resecting
                return [self.point(name, self.position(first, second, up), code, keyed_in=keyed_in)]
            case "09" | "11":
                return self._observation(line)
        raise ValueError(_("records of type {kind} are not read", kind=kind))

    def _fields(self, line: str, layout: str) -> list[str]:
        """Numbers are left-aligned, so one that starts late or holds a blank shows that the columns have slipped."""
        edges = list(accumulate((self._widths[letter] for letter in layout), initial=4))
        fields = [line[start:stop] for start, stop in pairwise(edges)]
        if len(line) > edges[-1] + 2 * _DESCRIPTION or min(line) < " ":
            raise ValueError(_("it is damaged, or two records have run together"))
        for letter, field in zip(layout, fields, strict=True):
            if letter == "R" and field.strip() and field[0] == " " and field[-1] == " ":
                raise ValueError(_("its columns have slipped"))
        return fields

    def _check_sum(self, stated: str) -> list[Record]:
        computed, self._sum = self._sum % 65_536, 0
        if not stated.isdecimal() or len(stated) > 5 or int(stated) in (0, computed):
            return []
        cure = _("Unless the file was edited, download it again and compare.")
        return self.warn_once(
            _("the checksum is {stated}, but the records add up to {computed}", stated=stated, computed=computed), cure
        )

    def _header(self, line: str) -> list[Record]:
        header = _HEADER.fullmatch(line)
        if not header:
            raise ValueError(_("the header does not end in the six digits that give the units"))
        version, angles, lengths, pressure, temperature, order, sense = header.groups()
        if angles == "4" and not re.match(r"....SDR[0-9]{2}V", line):  # only Nikon's manuals say that it means mil
            raise ValueError(_("its units are not known"))
        self._widths = {"P": 16, "R": 16, "D": 16} if version == "3" else {"P": 4, "R": 10, "D": 16}
        self.angle_unit, self.length_unit = _ANGLE_UNITS[angles], self.options.foot_m if lengths == "2" else 1.0
        self._hectopascals, self._fahrenheit = _HECTOPASCALS[pressure], temperature == "2"
        self.east_first = self.east_first if self.options.instrument_axes else order == "2"
        self._sense = -1 if sense == "2" else 1
        if sense == "2":
            return self.warn_once(
                _("the header says that angles turn left, and they are read so"), _("Check one point.")
            )
        return self.note(line) if sense in "01" else self.not_understood(line)

    def _remark(self, line: str) -> list[Record]:
        if line.startswith("13DU3") and self.length_unit != 1:
            self.length_unit = US_SURVEY_FOOT
        elif line.startswith("13DU") and line[4:5] != ("1" if self.length_unit == 1 else "2"):
            return self.not_understood(line)
        elif line.startswith(_RESECTION_NOTES):
            self._resecting = True
        elif line.startswith("13NM") and self._contradicts_header(*key_and_value(line[4:])):
            return self.not_understood(line[4:])
        elif line.startswith("13CPAtmos crn:"):  # SDR2x has no flags in its job record
            self._corrects_air = line.endswith("Y")
        elif line.startswith("10"):
            self._corrects_air, self._ppm = line[22:23] == "2", 0.0
        return self.note(line[4:])

    def _contradicts_header(self, key: str, value: str) -> bool:
        """Some makers repeat their settings as notes. Records 00 and 01 rule, so a note that differs is reported."""
        if key in ("angle units", "coord order", "ha raw data"):  # of the display, not of the records
            return False
        if "scale" in key and self._scale:  # record 06 gave it
            return False
        in_force = {
            "dist units": ("met",) if self.length_unit == 1 else ("feet", "foot", "ft", "us", "int"),
            "zero azimuth": ("north",),
            "zero va": ("hor", "comp") if self.from_horizon else ("zen",),
        }
        return bears_on_readings(key, value) and not value.startswith(in_force.get(key, ()))

    def _instrument(self, line: str) -> list[Record]:
        if not (reference := _VERTICAL_REFERENCE.match(line, 49)):
            return self.not_understood(line) if line[50:].strip() and not self.options.vertical_angles else []
        self.from_horizon = self.from_horizon if self.options.vertical_angles else reference[1] == "2"
        rest, width = line[reference.end() :], self._widths["R"]
        offsets, constant = rest[: 2 * width].split()[:2], rest[2 * width : 3 * width].strip()
        if constant.strip("+-0."):
            text = _("the collector's prism constant, {constant} mm, is not applied", constant=printable(constant))
            return self.warn_once(text, _("Check that the instrument itself applied it."))
        if any(text.strip("+-0.") for text in offsets):
            cure = _("Check the distances, if the distance meter is not on the telescope's axis.")
            return self.warn_once(_("the distance meter's and reflector's offsets are not applied"), cure)
        return []

    def _atmosphere(self, pressure: str, temperature: str) -> list[Record]:
        """Only a job that asks the collector to correct for the air holds distances without the correction."""
        if not self._corrects_air:
            return []
        celsius = (number(temperature) - 32) / 1.8 if self._fahrenheit else number(temperature)
        hectopascals = number(pressure) * self._hectopascals
        if not (-60 < celsius < 70 and 400 < hectopascals < 1400):
            raise ValueError(_("the pressure or temperature is not likely"))
        self._ppm = 278.96 - 0.2904 * hectopascals / (1 + 0.003661 * celsius)
        text = _(
            "the job asks for an atmospheric correction, so distances are changed by {ppm:+.0f} ppm", ppm=self._ppm
        )
        return self.warn_once(text, _("Check that the instrument itself was set to 0 ppm."))

    def _backsight(self, station: str, target: str, azimuth_text: str, circle_text: str) -> list[Record]:
        azimuth, circle = self.direction(azimuth_text), self._sense * (self.angle(circle_text) or 0.0) % math.tau
        self._orientation = 0.0 if azimuth is None else azimuth - circle
        backsight = Backsight(source=self.source, target=clean_name(target), circle_rad=circle, azimuth_rad=azimuth)
        return [*self.standing_on(station), backsight]

    def _observation(self, line: str) -> list[Record]:
        station, target, first, second, third, code = self._fields(line, "PPRRRD")
        reduced = line[:2] == "11" or line[2:4] == "MC"
        if reduced and (target in self._raw_targets or (line[:2] == "11" and not self.length(second))):
            return self.note(line)  # another view of readings already given, or an azimuth that record 07 repeats
        if line[:2] == "11":
            hz, readings = (
                self.direction(first),
                {"horizontal_m": self.length(second), "vertical_m": self.length(third)},
            )
        else:
            slope = (self.length(first) or 0.0) * (1 if reduced else 1 + self._ppm * 1e-6)
            hz, readings = self.direction(third), {"slope_m": slope, "zenith_rad": self.zenith(second)}
        if hz is not None:
            hz = (hz - self._orientation if reduced else self._sense * hz) % math.tau
        moved = self.standing_on(station)
        if reduced:  # from mark to mark
            readings["target_height_m"] = (self.station and self.station.instrument_height_m) or 0.0
        else:
            self._raw_targets.add(target)
        return [*moved, self.sight(target, code, hz_rad=hz, **readings)]
