"""The days on which an instrument's clock says that it measured.

Only stamps on measurements and setups count. A header tells when a job was made or downloaded, which is no survey date.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from drivers import archives
from drivers.errors import InputError
from drivers.text import narrow

_FIRST_YEAR = 1980  # nothing recorded its readings before
_LEAP_YEAR = 2000
_MONTHS = {
    name: number
    for names in (
        b"jan feb mar apr may jun jul aug sep oct nov dec",
        b"jan fev mar abr mai jun jul ago set out nov dez",
    )
    for number, name in enumerate(names.split(), 1)
}
_GSI_READING = rb"^\*?11[\d.]{4}[+-]\S+ +2[12][\d.]{4}[+-][^\n]{0,400}? "
_IDEX_READING = rb"^\s*\d+,\s*\"[^\"\n]*\"(?:,\s*[-\d.]*){5},\s*"
# What the file must hold, and its stamps.
_STAMPS = (
    (rb" 17\.{4}\+", _GSI_READING + rb"17\.{4}\+(?:0{8})?(?P<day>\d\d)(?P<month>\d\d)(?P<year>\d{4})\b"),
    (rb" 19\.{4}\+", _GSI_READING + rb"19\.{4}\+(?:0{8})?(?P<month>\d\d)(?P<day>\d\d)\d{4}\b"),
    # Carlson RW5, and the FBK that is made from it.
    (rb"DT\d", rb"^(?:--|! )DT(?P<month>\d\d)-(?P<day>\d\d)-(?P<year>\d{4})"),
    (rb"TIME\s+DMY", _IDEX_READING + rb"(?P<day>\d\d)-(?P<month>\d\d)-(?P<year>\d{4})/"),
    (rb"TIME\s+MDY", _IDEX_READING + rb"(?P<month>\d\d)-(?P<day>\d\d)-(?P<year>\d{4})/"),
    # Nikon RAW notes the weather at each setup.
    (rb"CO,Temp:", rb"^CO,Temp:[^\n]{0,80} (?P<day>\d\d)-(?P<month>[A-Za-z]{3})-(?P<year>\d{4}) "),
    (rb"CO,Temp:", rb"^CO,Temp:[^\n]{0,80} (?P<year>\d{4})[.-](?P<month>\d\d)[.-](?P<day>\d\d) "),
    # Sokkia SDR.
    (rb"13TS", rb"^13TS(?P<day>\d\d)-(?P<month>[A-Za-z]{3})-(?P<year>\d\d) "),
    # Trimble JobXML; a point with no circle readings may have been keyed in at any time.
    (
        rb"<JOBFile",
        rb"<PointRecord [^>]{0,80}TimeStamp=\"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)"
        rb"(?:(?!</PointRecord)[\s\S]){0,2000}?<Circle>",
    ),
    (rb"LandXML", rb"RawObservation\s[^>]{0,600}timeStamp=\"(?P<year>\d{4})-(?P<month>\d\d)-(?P<day>\d\d)"),
)


class Day(NamedTuple):
    year: int
    """0 where the instrument records none."""
    month: int
    day: int


def days_stamped(data: bytes, name: str) -> set[Day]:
    """Empty for a file with no stamps that can be read for certain."""
    try:
        members = archives.unpack(data, name)
    except InputError:  # reading the survey has told of it
        return set()
    days = {day for _name, member in members for day in _days(narrow(member).replace(b"\r", b"\n"))}
    if days and min(days)[1:] == (1, 1):  # a clock that was never set counts from New Year's Day
        return set()
    with_a_year = {day[1:] for day in days if day.year}
    return {day for day in days if day.year or day[1:] not in with_a_year}


def _days(data: bytes) -> Iterator[Day]:
    for sign, stamp in _STAMPS:
        if not re.search(sign, data):
            continue
        for found in re.finditer(stamp, data, re.MULTILINE):
            with suppress(KeyError, ValueError):  # a clock that was never set, or a month in another language
                yield _day(found.groupdict())


def _day(parts: dict[str, bytes]) -> Day:
    month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS[parts["month"].lower()]
    day = int(parts["day"])
    if "year" not in parts:
        date(_LEAP_YEAR, month, day)
        return Day(0, month, day)
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 1900 if year >= _FIRST_YEAR % 100 else 2000
    if year < _FIRST_YEAR or date(year, month, day).year > date.today().year:
        raise ValueError(year)
    return Day(year, month, day)
