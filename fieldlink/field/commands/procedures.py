"""The words of the commands for rounds and stake-out."""

from __future__ import annotations

from typing import NamedTuple

from drivers.errors import InputError
from drivers.text import clean_name
from fieldlink.field.commands.values import is_number, not_understood, number
from fieldlink.text.language import _, later

USAGE = {
    "stop": (later("stop"), later("stop the instrument's motion at once")),
    "sets": (later("sets N [TARGET...]"), later("measure N rounds in both faces; `sets` alone goes on with them")),
    "skip": (later("skip [TARGET]"), later("go on with the rounds without this target")),
    "stake": (
        later("stake NAME | FROM TO [OFFSET [ALONG]]"),
        later("stake a point, or a line; an offset is positive to the right"),
    ),
    "turn": (later("turn"), later("turn a motorised instrument to the design, or to the next target")),
    "find": (later("find"), later("turn to the design, centre on the prism and measure")),
    "store": (later("store"), later("the last shot was to the stake: put it in the cut sheet")),
    "done": (later("done"), later("end the rounds or the stake-out")),
    "inverse": (later("inverse FROM TO"), later("distance, azimuth and height difference, with their sigmas")),
}
_MOST_ROUNDS = 50
_LONGEST_M = 100_000


class LineToStake(NamedTuple):
    start: str
    end: str
    offset_m: float = 0.0
    along_m: float | None = None


def rounds_asked(words: list[str]) -> tuple[int | None, list[str]]:
    """How many rounds, and of which targets."""
    if len(words) == 1:
        return None, []
    if not (words[1].isascii() and words[1].isdecimal() and len(words[1]) < 4 and 1 <= int(words[1]) <= _MOST_ROUNDS):
        cause = _("The number of rounds must be from 1 to {most}.", most=_MOST_ROUNDS)
        raise InputError(words[1], cause, _("Type: {usage}", usage=_(USAGE["sets"][0])))
    return int(words[1]), [clean_name(word) for word in words[2:] if word]


def design_asked(words: list[str]) -> str | LineToStake:
    """A point's name, or a line."""
    names, lengths = [clean_name(word) for word in words[1:3]], words[3:]
    if not names or not all(names) or len(lengths) > 2 or not all(is_number(word) for word in lengths if word):
        raise not_understood(words, USAGE)
    if len(names) == 1:
        return names[0]
    offset, along = (number(word, _LONGEST_M) if word else None for word in [*lengths, "", ""][:2])
    return LineToStake(names[0], names[1], offset or 0.0, along)


def names_in(words: list[str], *counts: int) -> list[str]:
    """The names after the command, which takes one of these counts of them."""
    if len(words) - 1 not in counts:
        raise not_understood(words, USAGE)
    return [clean_name(word) for word in words[1:]]
