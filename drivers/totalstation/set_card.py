"""The memory card of a Sokkia SET4C and its kin: one reply of the instrument a line, each with a checksum."""

from __future__ import annotations

import re

from drivers.language import _
from drivers.records import Record
from drivers.totalstation.book import BookDecoder, padded

_PPM = re.compile(r"[+-]?[0-9]{1,3}")


class SetCardDecoder(BookDecoder):
    station_mark = re.compile(r"^M,|(?:,[^,]*){18}")

    def decode_last_line(self, line: str) -> list[Record]:
        return self.decode_line(line)

    def decode_record(self, line: str) -> list[Record]:
        body, stated = line[:-2], line[-2:]
        if stated.upper() != f"{-sum(body.encode(self.options.encoding or 'cp1252', 'replace')) % 256:02X}":
            raise ValueError(_("its checksum is wrong"))
        fields = body.split(",")
        if fields[0] == "A" and fields[1:2] not in (["Ea"], ["Ee"]):
            return self.note(body)
        if fields[0] == "M" and fields[1:2] not in (["Ea"], ["Ee"]):
            _mark, _kind, name, code, height, _first, _second, *position = padded(fields, 10, 10)
            return [self.occupy(name, self.above_mark(height), self.position(*position), code.strip("?"))]
        name, kind, status, code, height, ppm, *values = padded(fields, 9, 8)
        if kind not in ("Ea", "Ee"):
            raise ValueError(_("records of the kind {kind!r} are not read", kind=kind[:8]))
        slope, zenith, hz = values if kind == "Ea" else ("", *values[:2])
        self.target_height = self.above_mark(height)
        readings = {"hz_rad": self.direction(hz), "zenith_rad": self.zenith(zenith), "slope_m": self.length(slope)}
        readings["ppm"] = float(ppm) if _PPM.fullmatch(ppm) else None
        sighting = self.sight(name, code.strip("?"), **readings)
        if status == "0000":
            return [sighting]
        cure = _("Compare one reading with the display; set instrument_angles and vertical_angles under [reading].")
        return [
            sighting,
            *self.warn_once(_("the status {status} may mean other units than those assumed", status=status), cure),
        ]
