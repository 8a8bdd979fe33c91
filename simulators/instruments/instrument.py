"""What every simulated instrument has: a crew that works through a field book."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from drivers.records import Sighting, Station
from drivers.units import ARCSECOND


class Message(NamedTuple):
    data: bytes
    completes: bool = False
    """Once it has gone out whole, the crew moves on to the next entry of the book."""


class Instrument:
    """The crew keys each station and target height in, and stays on a target until its reading has got through."""

    commands = re.compile(rb"([^\r\n]+)[\r\n]")

    def __init__(self, book: Iterable[Station | Sighting]) -> None:
        self.book = deque(book)
        self.station, self.instrument_height, self.target_height = "", 0.0, 0.0
        self.prism_hidden = False
        self.heard: list[str] = []
        self._input = b""
        self._set_up()

    @property
    def finished(self) -> bool:
        return not self.book

    @property
    def aim(self) -> Sighting | None:
        """None if no prism is in sight."""
        entry = self.book[0] if self.book else None
        return entry if isinstance(entry, Sighting) and not self.prism_hidden else None

    def receive(self, data: bytes) -> None:
        self._input = (self._input + data)[-4096:]

    def next_command(self) -> str | None:
        if not (match := self.commands.search(self._input)):
            return None
        self._input = self._input[match.end() :]
        self.heard.append(match[1].decode("latin-1"))
        return self.heard[-1]

    def answer(self, command: str) -> list[Message]:
        return []

    def pass_time(self, now: float) -> list[Message]:
        """The replies to work that took time, and is done by now."""
        return []

    def unasked(self) -> list[Message]:
        """What it sends when the line has been quiet for a while."""
        return []

    def move_on(self) -> None:
        self.book.popleft()
        self._set_up()

    def _set_up(self) -> None:
        while self.book and isinstance(station := self.book[0], Station):
            self.station, self.instrument_height = station.name, station.instrument_height_m or 0.0
            self.book.popleft()
        if self.book and isinstance(sighting := self.book[0], Sighting):
            self.target_height = sighting.target_height_m or 0.0


def dddmmss(radians: float | None) -> str:
    minutes, seconds = divmod(round((radians or 0) / ARCSECOND) % 1_296_000, 60)
    return f"{minutes // 60:03d}{minutes % 60:02d}{seconds:02d}"
