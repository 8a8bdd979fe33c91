"""What the spelling of a point's name tells."""

from __future__ import annotations

import re
from functools import lru_cache

_NUMBERED = re.compile(r"(.*?)(\d{1,12})")


def adjacent_numbers(name: str) -> set[str]:
    """The names that an instrument's point counter gives just before and just after this one."""
    if not (match := _NUMBERED.fullmatch(name)):
        return set()
    prefix, digits = match.groups()
    numbers = (int(digits) - 1, int(digits) + 1)
    return {f"{prefix}{number:0{width}}" for number in numbers for width in (1, len(digits))}


@lru_cache(maxsize=200_000)
def squeezed(name: str) -> str:
    """The name without case, spacing or leading zeros."""
    return re.sub(r"^0+(?=\d+$)", "", re.sub(r"\s", "", name).casefold())


class Spellings:
    """Finds names that differ only in case, spacing or leading zeros. A list that only grew is not read again."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._first: dict[str, str] = {}
        self._pairs: list[tuple[str, str]] = []

    def alike(self, names: list[str]) -> list[tuple[str, str]]:
        """Each later spelling, with the first."""
        if names[: len(self._names)] != self._names:
            self._names, self._first, self._pairs = [], {}, []
        for name in names[len(self._names) :]:
            if (other := self._first.setdefault(squeezed(name), name)) != name:
                self._pairs.append((name, other))
        self._names = names
        return self._pairs
