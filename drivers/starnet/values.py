"""Numbers, angles and bearings as STAR*NET writes them."""

from __future__ import annotations

import math
import re
from collections.abc import Container, Iterable
from itertools import count

from drivers import units
from drivers.language import _

_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,12}\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_DMS = re.compile(r"([+-]?)([0-9]{1,3})-([0-9]{1,2})-([0-9]{1,2}(?:\.[0-9]*)?|\.[0-9]+)")
_BEARING = re.compile(r"([NS])([0-9][-0-9.]*)([EW])", re.IGNORECASE)
_LARGEST = 1e12


def number(text: str) -> float:
    if not _NUMBER.fullmatch(text) or abs(value := float(text)) > _LARGEST:
        raise ValueError(_("{text!r} is not a number", text=text[:24]))
    return value


def angle(text: str, *, gons: bool) -> float:
    """Radians, from D-M-S, from packed DDD.MMSS, or from gon."""
    if found := _DMS.fullmatch(text):
        if gons:
            raise ValueError(_("{text} is in degrees, but the angles here are in gon", text=text))
        value = units.sexagesimal(int(found[2]), int(found[3]), float(found[4]), negative=found[1] == "-")
    elif _NUMBER.fullmatch(text):
        value = number(text) * units.GON if gons else units.packed(text)
    else:
        raise ValueError(_("{text!r} is not an angle", text=text[:24]))
    if abs(value) > math.tau + units.ARCSECOND:
        raise ValueError(_("{text} is more than a full circle", text=text))
    return value


def azimuth(text: str, *, gons: bool) -> float:
    """Radians, from an azimuth or from a quadrant bearing such as N48-58-06E."""
    if not (found := _BEARING.fullmatch(text)):
        return angle(text, gons=gons) % math.tau
    turn = angle(found[2], gons=gons)
    if turn > math.pi / 2 + units.ARCSECOND / 100:
        raise ValueError(_("the bearing {text} is more than a right angle", text=text))
    turn = turn if found[1].upper() == "N" else math.pi - turn
    return (turn if found[3].upper() == "E" else -turn) % math.tau


def is_dms(text: str) -> bool:
    return bool(_DMS.fullmatch(text))


def is_azimuth(text: str, *, gons: bool) -> bool:
    """Where a station's name could stand too. A plain number is a name, unless it is in gon with decimals."""
    bearing = _BEARING.fullmatch(text)
    if gons:
        return bool(bearing or re.fullmatch(r"[0-9]+\.[0-9]{3,}", text))
    return is_dms(bearing[2] if bearing else text)


def keyword(text: str, choices: Iterable[str]) -> str:
    """The one choice that begins with this text, in any case."""
    known = list(choices)
    found = [each for each in known if each == text.upper()] or [
        each for each in known if each.startswith(text.upper())
    ]
    if len(found) != 1:
        raise ValueError(_("{text} is not one of {names}", text=text[:24], names=", ".join(found or known)))
    return found[0]


def second_name(name: str, taken: Container[str]) -> str:
    """For another side shot to one name: "101 (2)", or the next that is free."""
    return next(new for turn in count(2) if (new := f"{name} ({turn})") not in taken)
