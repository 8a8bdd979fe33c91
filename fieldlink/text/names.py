"""Names in a sentence, and second names for points."""

import re
from collections.abc import Container, Iterable
from itertools import count

from fieldlink.text.language import _

_MOST = 12
_SECOND_NAME = re.compile(r".+ \(\d+\)")
_STAKE_NAME = re.compile(r".+_(try|stk)\d*")


def listed(names: Iterable[str]) -> str:
    every = list(names)
    first = ", ".join(every[:_MOST])
    return first if len(every) <= _MOST else _("{names} and {count} more", names=first, count=len(every) - _MOST)


def second_name(name: str, taken: Container[str]) -> str:
    """A name for another point that was booked under this one: "101 (2)", or the next that is free."""
    return next(new for number in count(2) if (new := f"{name} ({number})") not in taken)


def is_second_name(name: str) -> bool:
    """Whether a correction made this name, to keep the point apart from its namesake."""
    return name.endswith(")") and bool(_SECOND_NAME.fullmatch(name))


def is_stake_name(name: str) -> bool:
    """Whether a stake-out made this name, for a trial shot or for the stake."""
    return "_" in name and bool(_STAKE_NAME.fullmatch(name))


def is_made_name(name: str) -> bool:
    """Whether fieldlink made this name on purpose, so that it cannot be a slip for another."""
    return is_second_name(name) or is_stake_name(name)
