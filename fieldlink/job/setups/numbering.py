"""The next point number."""

from __future__ import annotations

import re
from collections.abc import Container

_NUMBERED = re.compile(r"(?P<prefix>.*?)(?P<digits>[0-9]{1,9})")


def is_numbered(name: str) -> bool:
    return bool(_NUMBERED.fullmatch(name))


class PointNumbers:
    """Counts on from the last new point that was given a numbered name, and passes over the names in use."""

    def __init__(self, taken: Container[str]) -> None:
        self._taken = taken
        self._last = ""

    def count_from(self, name: str) -> None:
        """A foresight such as E3 does not break a series of plain numbers."""
        if is_numbered(name) and (name.isdecimal() or not self._last.isdecimal()):
            self._last = name

    def next(self) -> str:
        """An empty text while there is no series."""
        while (parts := _NUMBERED.fullmatch(self._last)) and self._last in self._taken:
            self._last = f"{parts['prefix']}{int(parts['digits']) + 1:0{len(parts['digits'])}d}"
        return self._last
