"""Splits a data line into its parts: code, stations, values, standard errors, heights and description."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from drivers.language import _
from drivers.starnet.values import is_dms, number
from drivers.text import clean_name

FIXED, FREE, DEFAULT, MISSING = "!", "*", "&", "?"
_DESCRIPTION = re.compile(r"""(?:^|\s)(?:["‘’]|--)|'""")
_HEIGHTS = re.compile(r"([-+.\d]+)/([-+.\d]+)")
_MARK = re.compile(r"([!*&])")
# How many values a line has in 2D; in 3D it has one more.
_IN_2D = {"M": 2, "BM": 2, "SS": 2, "T": 2, "DM": 2}
_ZENITH_RANGES = ((30, 170), (210, 370))  # wide enough for degrees and gon


class Line(NamedTuple):
    source: str
    text: str
    code: str
    """In capitals. That of an inline option begins with a dot."""
    words: list[str]
    description: str
    comment: str

    @classmethod
    def of(cls, source: str, text: str) -> Line | None:
        """None for a blank line or a comment."""
        data, _mark, comment = text.partition("#")
        data, description = data.strip(" \t\x00\x1a\ufeff\xa0"), ""
        if not data.startswith(".") and (found := _DESCRIPTION.search(data)):
            data, description = data[: found.start()], clean_name(data[found.end() :].rstrip('"'))
        words = data.split()
        return cls(source, text, words[0].upper(), words[1:], description, comment) if words else None


class Fields(NamedTuple):
    """What follows the stations. `errors` has an entry for each value."""

    values: list[str]
    errors: list[str]
    heights: tuple[float, float] = (0.0, 0.0)


def without_heights(words: Sequence[str]) -> tuple[list[str], tuple[float, float] | None]:
    """The words, with marks that ran together parted, and HI/HT if the last word is that."""
    heights = _HEIGHTS.fullmatch(words[-1]) if words else None
    parted = _MARK.sub(r" \1 ", " ".join(words[:-1] if heights else words)).split()
    return parted, (number(heights[1]), number(heights[2])) if heights else None


def fields(words: Sequence[str], count: int) -> Fields:
    """A line has so many values, and then a standard error for each of them, or none."""
    parted, heights = without_heights(words)
    values, errors = parted[:count], parted[count:]
    if not parted:
        raise ValueError(_("it has no values, as in a preanalysis"))
    measured = [value for value in values if value != MISSING]
    if len(values) < count or len(errors) not in (0, count, len(measured)):
        cause = _(
            "it has {found} values and standard errors, where {count} or {twice} are expected",
            found=len(parted),
            count=count,
            twice=2 * count,
        )
        raise ValueError(cause)
    if len(errors) != count:
        given = iter(errors)
        errors = [DEFAULT if value == MISSING else next(given, DEFAULT) for value in values]
    return Fields(values, errors, heights or (0.0, 0.0))


def look_of(lines: Sequence[Line]) -> tuple[bool, bool]:
    """For a file that does not say: whether its lines are in 3D, and whether they have height differences."""
    verticals, flat = [], 0
    for line in lines:
        words = [word for word in _MARK.sub(r" \1 ", " ".join(line.words[1:])).split() if "/" not in word]
        if line.code in _IN_2D and len(words) in (3, 6):
            verticals.append(words[2])
        elif line.code in _IN_2D:
            flat += 1
        elif line.code in ("V", "DV"):
            verticals += words[:1] if line.code == "V" else words[1:2]
    verticals = [each for each in verticals if each != MISSING] or verticals
    return len(verticals) > flat, 2 * sum(map(_may_be_zenith, verticals)) < len(verticals)


def _may_be_zenith(text: str) -> bool:
    try:
        return is_dms(text) or any(least < number(text) < most for least, most in _ZENITH_RANGES)
    except ValueError:
        return True
