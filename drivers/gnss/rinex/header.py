"""The header of an observation file. Events in the body may change it."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from drivers.gnss.geodesy import vector
from drivers.gnss.records import Vector
from drivers.gnss.results.position import number
from drivers.text import clean_name, decode

# A label is found from the line's end, because an accent in UTF-8 shifts its column.
_LABEL = re.compile(
    r"(?<=.{50})(RINEX VERSION / TYPE|MARKER NAME|REC # / TYPE / VERS|ANT # / TYPE|APPROX POSITION XYZ|"
    r"ANTENNA: DELTA H/E/N|# / TYPES OF OBSERV|SYS / # / OBS TYPES|SYS / SCALE FACTOR|TIME OF LAST OBS|"
    r"END OF HEADER)\s*$"
)


@dataclass
class Header:
    version: str = ""
    marker: str = ""
    receiver: str = ""
    antenna: str = ""
    xyz: Vector | None = None
    offset_m: Vector | None = None
    """From the marker to the antenna: up, east and north."""
    last_time: datetime | None = None
    codes: dict[str, list[str]] = field(default_factory=dict)
    """By the system's letter. Version 2 has one list for all, under the empty name."""
    divisors: dict[tuple[str, str], int] = field(default_factory=dict)
    """By system and code; the empty code stands for all."""
    _system: str = ""
    _divisor: int = 1

    @property
    def antenna_height_m(self) -> float | None:
        return self.offset_m[0] if self.offset_m else None

    def codes_of(self, satellite: str) -> list[str]:
        return self.codes.get(satellite[0]) or self.codes.get("", [])

    def take(self, line: str) -> str:
        """Returns the label, if it is one that matters. Raises ValueError for a line that cannot be read."""
        text = line if line.isascii() else decode(line.encode("latin-1"))
        match = _LABEL.search(text)
        if not match:
            return ""
        label, text = match[1], text[: match.start()]
        if label == "RINEX VERSION / TYPE":
            self.version = text.lstrip("\ufeff").split()[0]
        elif label == "MARKER NAME":
            self.marker = clean_name(text.replace("\0", " "))
        elif label == "REC # / TYPE / VERS":
            self.receiver = clean_name(text[20:40])
        elif label == "ANT # / TYPE":
            self.antenna = clean_name(text[20:40])
        elif label == "APPROX POSITION XYZ":
            with suppress(ValueError):  # it is only a starting value
                xyz = _three(text)
                self.xyz = xyz if any(xyz) else None
        elif label == "ANTENNA: DELTA H/E/N":
            self.offset_m = _three(text) if text.strip() else None
        elif label == "TIME OF LAST OBS":
            with suppress(ValueError, OverflowError):
                self.last_time = time_from(text.split()[:6])
        elif label == "SYS / SCALE FACTOR":
            if text[0] != " ":
                self._system, self._divisor = text[0], int(text[1:6]) or 1
            self.divisors |= {(self._system, code): self._divisor for code in text[10:].split() or [""]}
        elif label != "END OF HEADER":
            if text[:6].strip():
                self._system = text[0].strip() if label.startswith("SYS") else ""
                self.codes[self._system] = []
            self.codes.setdefault(self._system, []).extend(text[6:].split())
        return label


def _three(text: str) -> Vector:
    """Blanks separate the numbers unless a column is full or empty."""
    fields = text.split()
    if len(fields) != 3:
        fields = [text[at : at + 14].strip() or "0" for at in (0, 14, 28)]
    return vector(map(number, fields))


def time_from(fields: list[str]) -> datetime:
    year, month, day, hour, minute = map(int, fields[:5])
    (seconds,) = fields[5:]
    year += 0 if year > 99 else 2000 if year < 80 else 1900
    return datetime(year, month, day, hour, minute) + timedelta(seconds=float(seconds))
