"""The settings that Nikon and its kin write as comments, such as `Dist Units: Metres`, in RAW and in SDR files."""

from __future__ import annotations

import re

_SETTING = re.compile(
    r"(?:\w+ ){0,2}units?"
    r"|(?:\w+ )?scale(?: factor)?"
    r"|(?:coord\w*\.?|axis|axes)(?: order)?"
    r"|zero \w+"
    r"|(?:ha|va|hz)(?: \w+){0,2}"
    r"|(?:hori?z\w*|vert\w*) angles?(?: \w+)?"
)
_OF_NO_EFFECT = re.compile(r"(?:temp|press|area|volume)\w* units?")
_READING = re.compile(r"[+-]?[0-9]+\.[0-9]")  # as in `HA: 12.3045`, which sets nothing
_SCALE_OF_ONE = re.compile(r"1(?:\.0*)?|off|no|none")
# Nikon's weather line, and the note of Sokkia and Carlson collectors. Both are in millimetres.
_PRISM_CONSTANT = re.compile(r"(?:Press:.{1,20} Prism:|P\.C\. mm Applied:) *([+-]?[0-9]{1,3}(?:\.[0-9]+)?)(?![0-9.])")


def key_and_value(comment: str) -> tuple[str, str]:
    """In lower case."""
    key, _mark, value = comment.lower().partition(":")
    return " ".join(key.split()), value.strip()


def bears_on_readings(key: str, value: str) -> bool:
    """Whether a comment sets a unit, an angle mode, the order of the axes or a scale."""
    if not value or not _SETTING.fullmatch(key) or _OF_NO_EFFECT.fullmatch(key):
        return False
    if "scale" in key:
        return not _SCALE_OF_ONE.fullmatch(value)
    return "unit" in key or not _READING.match(value)


def prism_constant_after(comment: str, before: float | None) -> float | None:
    """The prism constant in force after a comment, in metres."""
    stated = _PRISM_CONSTANT.search(comment)
    if not stated:
        return before
    # With a prism each for backsights and foresights, the last one named need not be that of the next reading.
    return None if "sight)" in comment else float(stated[1]) / 1000
