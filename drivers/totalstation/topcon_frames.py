"""Topcon's measurement frames and their block check character (BCC), alike on the wire and inside a job dump."""

from __future__ import annotations

import math
import re
from functools import reduce
from operator import xor

from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Sighting
from drivers.units import GON, MIL, sexagesimal

_DISTANCE = r"(?P<first>[+-]\d{8,9})(?P<length>[mf])(?P<v>\d{7,8})(?P<h>[+-]\d{7,8})(?P<angle>[dgm])"
_ANGLES = r"(?P<v>\d{7,8})(?P<h>[+-]\d{7,8})(?:[+-][\d*]{4,5}|\*{4,6})?(?P<angle>[dgm]).{0,5}"
_FULL = _DISTANCE + r"(?P<second>[+-]\d{8,9})(?P<tail>.{9,20})"
_LAYOUTS = {
    "?": _FULL,
    "R": _FULL,
    "(": _FULL,
    "W": _DISTANCE + ".*",
    "<": _ANGLES,
    "'": _ANGLES,
    "D": r"(?P<first>[+-]\d{8})(?P<length>[mf]).{0,5}",
    "/": r"(?P<north>[+-]\d{10})(?P<east>[+-]\d{10})(?P<up>[+-]\d{10})(?P<length>[mf]).*",
}
FRAME_STARTS = "".join(_LAYOUTS)
_FINE = "('"
# The tail of a frame: tilt correction, signal level, ppm, constant, and the status of a motorised model.
_PPM_AND_CONSTANT = re.compile(r"[t*][0-9*]{2}(?P<ppm>[+-][0-9]{2})(?P<constant_mm>[+-][0-9]{2})(?:.{5})?")
_TILT_CORRECTED = "t"  # that "*" means the opposite is unconfirmed
# Wide enough for the curvature, refraction and grid factor that the instrument may have put into its own reduction.
_AGREES_M, _AGREES_RATIO = 0.01, 2e-3


def bcc(text: bytes) -> bytes:
    """The XOR of the bytes, as three decimal digits."""
    return b"%03d" % reduce(xor, text, 0)


def bcc_holds(message: bytes) -> bool:
    """Whether a message, without its STX and ETX, ends in the BCC of the rest."""
    return len(message) > 3 and bcc(message[:-3]) == message[-3:]


def read_frame(frame: bytes, source: str, options: ReadOptions, *, bcc_optional: bool = False) -> Sighting:
    """A frame with its BCC and without ETX, as a nameless sighting. Raises ValueError with the cause as a clause.

    `bcc_optional` lets 000 stand for the BCC, as some programs save it.
    """
    checked = bcc_holds(frame)
    if not checked and not (bcc_optional and frame.endswith(b"000")):
        raise ValueError(_("the measurement's checksum is wrong"))
    kind, text = chr(frame[0]), frame[1:-3].decode("latin-1")
    match = re.fullmatch(_LAYOUTS[kind], text, re.ASCII) if kind in _LAYOUTS else None
    if not match:
        raise ValueError(_("a measurement of the kind {kind!r} with this layout is not known", kind=kind))
    parts = match.groupdict()
    unit = options.foot_m if parts.get("length") == "f" else 1.0
    if kind == "/":
        east, north, up = (int(parts[axis]) / 1e4 * unit for axis in ("east", "north", "up"))
        return Sighting(source=source, east_m=east, north_m=north, height_m=up)
    fine = kind in _FINE
    if any(len(parts[key].lstrip("+-")) != width + fine for key, width in _widths(parts)):
        raise ValueError(_("a value in the measurement has the wrong number of digits"))
    first, second = (int(parts.get(key, 0)) / 10 ** (3 + fine) * unit for key in ("first", "second"))
    if first < 0:
        raise ValueError(_("the distance is negative"))
    if kind == "D":
        return Sighting(source=source, slope_m=first or None)
    # A minus sign marks a circle that counts anticlockwise.
    hz, zenith = (_angle(parts[key], parts["angle"]) % math.tau for key in "hv")
    if options.vertical_angles == "horizon":
        zenith = (math.pi / 2 - zenith) % math.tau
    if not first:  # angles only, whatever the second length holds
        return Sighting(source=source, hz_rad=hz, zenith_rad=zenith or None)
    sine = abs(math.sin(zenith))
    slope, level, rise = first, second, None
    if kind == "R":
        slope, level, rise = first / sine if sine > 0.5 else math.hypot(first, second), first, second
    own, ours = (level, slope * sine) if rise is None else (rise, slope * math.cos(zenith))
    if own and abs(own - ours) > _AGREES_M + _AGREES_RATIO * slope:
        raise ValueError(_("its distances do not fit its vertical angle; check vertical_angles under [reading]"))
    tail = parts.get("tail", "")
    applied = _PPM_AND_CONSTANT.fullmatch(tail)
    return Sighting(
        source=source,
        hz_rad=hz,
        zenith_rad=zenith,
        slope_m=slope,
        horizontal_m=level or None,
        vertical_m=rise,
        prism_constant_m=int(applied["constant_mm"]) / 1000 if applied else None,
        ppm=int(applied["ppm"]) if applied else None,
        compensator_on=True if tail.startswith(_TILT_CORRECTED) else None,
    )


def _widths(parts: dict[str, str]) -> list[tuple[str, int]]:
    return [(key, width) for key, width in (("first", 8), ("second", 8), ("v", 7), ("h", 7)) if key in parts]


def _angle(text: str, unit: str) -> float:
    digits = text.lstrip("+-")
    tenths = 10 ** (len(digits) - 7)
    if unit == "d":
        value = sexagesimal(int(digits[:3]), int(digits[3:5]), int(digits[5:]) / tenths)
    else:
        value = int(digits) / tenths * (GON / 1e4 if unit == "g" else MIL / 1e3)
    if value > math.tau + 1e-9:
        raise ValueError(_("an angle is over a full circle"))
    return -value if text[0] == "-" else value
