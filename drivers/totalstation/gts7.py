"""Topcon GTS-7, also written by South and by TopSURV: a keyword, then fields between commas."""

from __future__ import annotations

import re
from typing import Any

from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Record, Sighting
from drivers.totalstation.amending import AmendingDecoder
from drivers.totalstation.book import offset, padded
from drivers.units import number

_REMARKS = re.compile(
    r"(?:GTS-|TOPSURV|[A-Z]+ V[0-9]\.[0-9]+$|(?:JOB|DATE|NAME|INST|NOTE|ATMOS|TEMP|CTL|PTL_OFF|MLM)\b)", re.I
)
_READINGS = {"HV": 2, "SD": 3, "HD": 3}


class Gts7Decoder(AmendingDecoder):
    station_mark = re.compile(r"STN|^(?:ST|TN|S.N|.TN|SN)")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self.east_first = self.options.instrument_axes != "north-east"
        self._target: tuple[str, str] | None = None
        self._shot: Sighting | None = None
        self._subject = ""  # the keyword of the record that an XYZ would belong to

    def is_remark(self, line: str) -> bool:
        return bool(_REMARKS.match(line))

    def damaged(self, line: str, cause: str) -> list[Record]:
        self._target, self._shot, self._subject = None, None, ""
        return super().damaged(line, cause)

    def decode_record(self, line: str) -> list[Record]:
        if self.is_remark(line):
            return self.note(line)
        keyword, rest = padded(line.split(None, 1), 2)
        fields = rest.split(",")
        match keyword:
            case "UNITS":
                lengths, angles = padded(fields, 2)
                if lengths not in ("M", "F") or angles not in ("D", "G"):
                    raise ValueError(_("the units are not M or F, and D or G"))
                self.length_unit = self.options.foot_m if lengths == "F" else 1.0
                self.angle_unit = "gon" if angles == "G" else "packed"
            case "SCALE":
                return self.set_scale(number(fields[0]))
            case "STN":
                name, height, code = padded(fields, 3, 2)
                self.occupy(name, self.above_mark(height), code=code)
                self._target, self._shot, self._subject = None, None, keyword
            case "BKB":
                name, azimuth, circle = padded(fields, 3, 3)
                self.orient(name, self.direction(circle), self.direction(azimuth))
                self._target, self._shot, self._subject = (name, ""), None, keyword
            case "BS" | "FS" | "SS":
                name, height, code = padded(fields, 3)
                self.target_height = self.above_mark(height) if height else self.target_height
                self._target, self._shot, self._subject = (name, code), None, keyword
            case "RES_OBS":
                name, height = padded(fields, 2, 1)
                self.target_height = self.above_mark(height) if height else self.target_height
                self._target, self._shot, self._subject = (name, ""), None, keyword
            case "XYZ":
                return self._coordinates(*padded(fields, 3, 2))
            case "HV" | "SD" | "HD":
                return self._measurement(keyword, fields)
            case "OFFSET":
                away, right, up = (self.length(text) or 0.0 for text in padded(fields, 3, 3))
                if not self._shot:
                    raise ValueError(_("no measurement comes before the offset"))
                self._shot = self.amend(self._shot, offset(self._shot, away=away, right=right, up=up))
                if right:
                    return self.warn_once(
                        _("a positive tangential offset is taken to go right"), _("Check one such point.")
                    )
            case _:
                raise ValueError(_("the keyword {keyword!r} is not known", keyword=keyword[:12]))
        return []

    def _coordinates(self, first: str, second: str, height: str) -> list[Record]:
        position = self.position(first, second, height)
        if self._subject == "STN":
            self.place_station(position)
            return []
        if self._subject == "RES_OBS":  # the target's, or the result: nothing says which
            return self.note(f"XYZ {first},{second},{height}")
        if not self._target:
            raise ValueError(_("no point comes before the coordinates"))
        station = self.station
        # Coordinates for both ends of the backsight were looked up or typed, unless a resection gave them.
        given = self._subject == "BKB"
        records: list[Record] = [self.point(self._target[0], position, self._target[1], keyed_in=given)]
        if given and station and station.name and station.east_m is not None:
            own = self.point(station.name, (station.east_m, station.north_m, station.height_m), keyed_in=True)
            records.append(own.model_copy(update={"source": station.source}))
        return records

    def _measurement(self, keyword: str, fields: list[str]) -> list[Record]:
        if not self._target:
            raise ValueError(_("the line that names its target is missing"))
        if any(field.strip() for field in fields[3:]):
            raise ValueError(_("it has too many fields"))
        hz, second, third = padded(fields, 3, _READINGS[keyword])
        readings: dict[str, Any]
        if keyword == "HD":
            readings = {"horizontal_m": self.length(second), "vertical_m": self.length(third)}
        else:
            readings = {"zenith_rad": self.zenith(second), "slope_m": self.length(third)}
        if self._subject == "RES_OBS":
            here = self.station.name if self.station and not self.has_sightings else ""
            return self.resect(self._target[0], hz_rad=self.direction(hz), station=here, **readings)
        self._shot = self.sight(self._target[0], self._target[1], hz_rad=self.direction(hz), **readings)
        return [self._shot]
