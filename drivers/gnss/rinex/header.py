"""The header of an observation file. Events in the body may change it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from drivers.gnss.geodesy import vector
from drivers.gnss.records import Vector
from drivers.gnss.results.position import number
from drivers.gnss.rinex.labels import OFFSET, OFFSET_ON_A_VEHICLE, labelled
from drivers.language import _
from drivers.text import clean_name, decode

_RADIUS_M = (6.3e6, 6.4e6)  # of any place on the ground


class Taken(NamedTuple):
    label: str
    """Empty unless it is one that matters."""
    doubt: str = ""
    """What is wrong with the line, as a clause."""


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

    def take(self, line: str) -> Taken:
        """Raises ValueError for a line that cannot be read, unless the file is of use without it."""
        found = labelled(line if line.isascii() else decode(line.encode("latin-1")), self.version)
        if not found:
            return Taken("", _("this header line is not understood, and is not used"))
        doubt = self._read(found.label, found.content) if found.label else ""
        if found.cut and not doubt:
            doubt = _("this header line's label is cut short, and is taken for {label}", label=found.label)
        return Taken(found.label, doubt)

    def _read(self, label: str, text: str) -> str:
        """Returns a doubt, or nothing."""
        if label == "RINEX VERSION / TYPE":
            self.version = text.lstrip("\ufeff").split()[0]
        elif label == "MARKER NAME":
            self.marker = clean_name(text.replace("\0", " "))
        elif label == "REC # / TYPE / VERS":
            self.receiver = clean_name(text[20:40])
        elif label == "ANT # / TYPE":
            self.antenna = clean_name(text[20:40])
        elif label == OFFSET:
            self.offset_m = _offset(text)
        elif label in ("APPROX POSITION XYZ", "TIME OF LAST OBS", OFFSET_ON_A_VEHICLE):
            try:
                return self._read_needless(label, text)
            except (ValueError, OverflowError):
                return _("this header line is not understood, and is not used")
        elif label == "SYS / SCALE FACTOR":
            if text[0] != " ":
                self._system, self._divisor = text[0], int(text[1:6]) or 1
            self.divisors |= {(self._system, code): self._divisor for code in text[10:].split() or [""]}
        elif label != "END OF HEADER":
            if text[:6].strip():
                self._system = text[0].strip() if label.startswith("SYS") else ""
                self.codes[self._system] = []
            self.codes.setdefault(self._system, []).extend(text[6:].split())
        return ""

    def _read_needless(self, label: str, text: str) -> str:
        """Programs write blanks or zeros in these lines for what they do not know."""
        if not text.replace("GPS", "").strip(" 0.+-"):
            self.xyz = None if label == "APPROX POSITION XYZ" else self.xyz
        elif label == "TIME OF LAST OBS":
            self.last_time = time_from(text.split()[:6])
        elif label == OFFSET_ON_A_VEHICLE:
            return _("the antenna's offset in X, Y and Z is not applied; only {label} is", label=OFFSET)
        else:
            xyz = _three(text)
            self.xyz = xyz if _RADIUS_M[0] < math.hypot(*xyz) < _RADIUS_M[1] else None
            if not self.xyz:
                return _("this position is not on the Earth, and is not used")
        return ""


def _offset(text: str) -> Vector | None:
    """A blank height is not a height of zero."""
    offset = _three(text)
    is_blank = len(text.split()) < 3 and not text[:14].strip()
    return None if is_blank and not any(offset) else offset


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
