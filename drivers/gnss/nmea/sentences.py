"""The sentences that matter: GGA for the position, GST for its sigmas, RMC and ZDA for the date."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import reduce
from operator import xor

from drivers.gnss.geodesy import vector
from drivers.gnss.records import Vector
from drivers.gnss.results.position import number, place
from drivers.language import _

SENTENCE = re.compile(r"\$([A-OQ-Z][A-Z](GGA|GST|RMC|ZDA),[^$*]*)(\*[0-9A-Fa-f]{0,2})?")
_FIELDS = {"GGA": 13, "GST": 9, "RMC": 10, "ZDA": 5}
_MEASURED = ("1", "2", "3", "4", "5", "9")  # not 6 to 8: dead reckoning, typed in, simulated
_FIRST_GPS_YEAR = 1980
DAY_S = 86_400


@dataclass
class Fix:
    line: int
    seconds: float
    """Of the day, in UTC."""
    xyz: Vector
    quality: int
    ellipsoidal: bool
    sigmas: Vector | None = None
    """East, north and up."""


class Sentences:
    def __init__(self) -> None:
        self._dated: tuple[datetime, float] | None = None
        self._latest: Fix | None = None
        self._sigmas: tuple[float, Vector] | None = None
        self._has_checksums = False

    def time_of(self, fix: Fix) -> datetime | None:
        """The time of a fix that lies within half a day of the latest dated sentence."""
        if not self._dated:
            return None
        day, seconds = self._dated
        return day + timedelta(days=round((seconds - fix.seconds) / DAY_S), seconds=int(fix.seconds))

    def take(self, match: re.Match[str], line: int) -> Fix | None:
        """Raises ValueError, with the cause as a clause. A GST that follows its GGA completes the earlier fix."""
        body, kind, checksum = match.groups()
        fields = body.split(",")
        if checksum:
            self._has_checksums = True
            if checksum[1:].upper() != f"{reduce(xor, map(ord, body)):02X}":
                raise ValueError(_("its checksum is wrong"))
        if len(fields) < _FIELDS[kind] or (self._has_checksums and not checksum):
            raise ValueError(_("it is cut short"))
        if not fields[1]:
            return None
        try:
            seconds = 3600 * int(fields[1][:2]) + 60 * int(fields[1][2:4]) + number(fields[1][4:])
            return self._take(kind, fields, seconds, line)
        except (ValueError, OverflowError):
            raise ValueError(_("a field cannot be read")) from None

    def _take(self, kind: str, fields: list[str], seconds: float, line: int) -> Fix | None:
        if kind == "GGA":
            return self._fix(fields, seconds, line) if _is_measured(fields) else None
        if kind == "GST" and all(fields[6:9]):
            self._sigmas = seconds, vector(number(fields[at]) for at in (7, 6, 8))
            if self._latest and self._latest.seconds == seconds:
                self._latest.sigmas = self._sigmas[1]
        elif kind == "RMC" and fields[9].strip("0") and fields[2] == "A":
            date = datetime.strptime(fields[9], "%d%m%y")
            self._date(date.day, date.month, date.year, seconds)
        elif kind == "ZDA" and all(fields[2:5]):
            self._date(int(fields[2]), int(fields[3]), int(fields[4]), seconds)
        return None

    def _date(self, day: int, month: int, year: int, seconds: float) -> None:
        """Until it knows the date, a receiver sends zeros or counts from the start of GPS time."""
        if day and year > _FIRST_GPS_YEAR:
            self._dated = datetime(year, month, day), seconds

    def _fix(self, fields: list[str], seconds: float, line: int) -> Fix:
        height = number(fields[9].removeprefix("EHT")) + number(fields[11] or "0")
        xyz = place(_degrees(fields[2], fields[3], "NS"), _degrees(fields[4], fields[5], "EW"), height)
        sigmas = self._sigmas[1] if self._sigmas and self._sigmas[0] == seconds else None
        self._latest = Fix(line, seconds, xyz, int(fields[6]), bool(fields[11]), sigmas)
        return self._latest


def _is_measured(gga: list[str]) -> bool:
    """Some receivers claim a fix, but send zeros for what they lack. Under four satellites give no height."""

    def all_zero(*places: int) -> bool:
        return not any(gga[place].strip("0.+-") for place in places)

    if gga[6] not in _MEASURED or not gga[2] or not gga[9]:
        return False
    return not (all_zero(2, 4) or all_zero(9, 11) or gga[7].lstrip("0") in ("1", "2", "3"))


def _degrees(text: str, side: str, sides: str) -> float:
    whole, minutes = divmod(number(text), 100)
    if minutes >= 60 or side not in tuple(sides):
        raise ValueError(text)
    return (whole + minutes / 60) * (1 if side == sides[0] else -1)
