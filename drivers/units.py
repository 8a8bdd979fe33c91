"""Units met at the edges. Each constant is one unit in radians or metres."""

import math
import re
from typing import Literal

from drivers.language import _

DEGREE = math.pi / 180
ARCSECOND = DEGREE / 3600
GON = math.pi / 200
MIL = math.pi / 3200
INTERNATIONAL_FOOT = 0.3048
US_SURVEY_FOOT = 1200 / 3937

AngleUnit = Literal["packed", "degrees", "gon", "mil"]
_RADIANS = {"degrees": DEGREE, "gon": GON, "mil": MIL}
_NUMBER = re.compile(r"[+-]?(?:[0-9]{1,12}(?:\.[0-9]*)?|\.[0-9]+)")
_PACKED = re.compile(r"([+-]?)([0-9]{0,3})(?:\.([0-9]*))?")


def sexagesimal(degrees: int, minutes: float, seconds: float, *, negative: bool = False) -> float:
    """Radians. Exactly 60 seconds is let through, because programs round up to it."""
    if minutes >= 60 or seconds > 60:
        raise ValueError(_("minutes and seconds must be below 60"))
    return (-1 if negative else 1) * (degrees * 3600 + minutes * 60 + seconds) * ARCSECOND


def packed(text: str) -> float:
    """DDD.MMSSs in radians. It is split as text: a float would turn 10.30 into 10°29′99.99″."""
    match = _PACKED.fullmatch(text.strip())
    if not match or not (match[2] or match[3]):
        raise ValueError(_("it is not an angle in the form DDD.MMSS"))
    fraction = (match[3] or "").ljust(4, "0")
    seconds = float(f"{fraction[2:4]}.{fraction[4:]}")
    return sexagesimal(int(match[2] or 0), int(fraction[:2]), seconds, negative=match[1] == "-")


def number(text: str) -> float:
    """Plain decimals only: `float` would also take "1e5", "1_0" and "nan", which in a field book are damage."""
    if not _NUMBER.fullmatch(text.strip()):
        raise ValueError(_("{text!r} is not a number", text=text.strip()[:24]))
    return float(text)


def angle(text: str, unit: AngleUnit) -> float:
    return packed(text) if unit == "packed" else number(text) * _RADIANS[unit]
