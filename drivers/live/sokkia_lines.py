"""Sokkia's two-way commands, and the forms of the lines that come back.

Each line may end in a checksum of two hex digits:

    0027269 0863830 3595635     a reading: slope distance, vertical angle and Hz, with no decimal points
    E200 0900000 0000000        the same, with an error code in place of a value
    De 1.400,1.800,20,1013      a list: the command that asks for it, and values with commas between them
"""

from __future__ import annotations

import re

MEASURE = "\x11"  # returns a reading
STOP = "\x12"  # ends a repeating measurement, and has no reply
GET_IDENTITY = "A"  # returns the model, the serial number and two ROM versions
GET_SETTINGS = "B"  # returns the units, the prism constant and the vertical reference, among others
GET_HEIGHTS = "De"  # returns the instrument height, target height, temperature, pressure and ppm (unconfirmed)
SET_HEIGHTS = "/De"  # takes the first four, and returns ACK or NAK
FINE_SINGLE_MODE = "Xa"  # returns ACK or NAK
LISTED_READING = "Ea"  # never sent; the list of this name holds a reading with its target height

_FIELD_WIDTHS = (7, 8)  # digits
_FIELD = r"([+-]?[0-9]{7,8}|E[0-9]{3})"
CHECKSUM = re.compile(r"[0-9A-F]{2}")
CHECKSUM_WIDTH = 2
READING = re.compile(rf"(?<![0-9]){_FIELD} +{_FIELD} +{_FIELD}(?: +({CHECKSUM.pattern}))?$")
LONE_ERROR = re.compile(rf"(?P<code>E[0-9]{{3}})(?: +{CHECKSUM.pattern})?")
LIST = re.compile(r"(?<![ -~])(?P<command>A|B|De|Ea) (?P<values>.*,.*)$")  # at the line's start, or after noise


def checksum_holds(line: str) -> bool:
    """Return whether a line ends in the low byte of the sum of its other bytes, or in that byte's two's complement.

    Some models send the complement.
    """
    text, checksum = line[:-CHECKSUM_WIDTH], line[-CHECKSUM_WIDTH:]
    return checksum in (checksum_of(text, complement=False), checksum_of(text, complement=True))


def checksum_of(text: str, *, complement: bool) -> str:
    """Return the checksum that follows a text, which ends in its last separator."""
    total = sum(text.encode("latin-1", errors="replace"))
    return f"{(-total if complement else total) % 256:02X}"


def is_error(field: str) -> bool:
    """Return whether a field of a reading holds an error code, such as E200, in place of its value."""
    return field.startswith("E")


def digits_in(field: str) -> int:
    """Return how many digits a field of a reading has."""
    return len(field.lstrip("+-"))


def widths_agree(fields: list[str]) -> bool:
    """Return whether the values of a reading have the same number of digits, as they do if none is lost or added."""
    return len({digits_in(field) for field in fields if not is_error(field)}) <= 1


def is_whole_reading(data: bytes) -> bool:
    """Return whether the bytes are one reading and nothing else. Its checksum is not checked."""
    match = READING.fullmatch(data.decode("latin-1").strip())
    if not match:
        return False
    *fields, _checksum = match.groups()
    return widths_agree(fields)


def reading_after_cut_list(data: bytes) -> int:
    """Return where a reading starts that a cut list has run into, or 0. Only its checksum can prove it whole."""
    line = data.decode("latin-1").rstrip()
    if not line.startswith((f"{GET_IDENTITY} ", f"{GET_SETTINGS} ", f"{GET_HEIGHTS} ")):
        return 0
    for width in _FIELD_WIDTHS:
        reading_length = 3 * (width + 1) + CHECKSUM_WIDTH  # three fields, each with a blank after it
        start = max(len(line) - reading_length, 0)
        if is_whole_reading(data[start:]) and checksum_holds(line[start:]):
            return start
    return 0
