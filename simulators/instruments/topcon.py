"""A Topcon's side of the wire: measurement frames, and the job dump."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Iterable

from drivers.records import Sighting, Station
from simulators.instruments.instrument import Instrument, Message, dddmmss

_ACK, _NAK = "\x06006", "\x15021"
_RESENDS = 10


def checked(text: str) -> str:
    bcc = 0
    for letter in text:
        bcc ^= ord(letter)
    return f"{text}{bcc:03d}"


def frame(sighting: Sighting) -> str:
    angles = f"{dddmmss(sighting.zenith_rad)}+{dddmmss(sighting.hz_rad)}"
    if not sighting.slope_m:
        return checked(f"<{angles}+0000d")
    level = abs(sighting.slope_m * math.sin(sighting.zenith_rad or 0))
    tilt = "*" if sighting.compensator_on is False else "t"
    applied = f"{_two_digits(sighting.ppm or 0)}{_two_digits((sighting.prism_constant_m or 0) * 1000)}"
    return checked(f"?{round(sighting.slope_m * 1000):+09d}m{angles}d{round(level * 1000):+09d}{tilt}**{applied}")


def _two_digits(value: float) -> str:
    return f"{max(-99, min(round(value), 99)):+03d}"


def _message(text: str, *, completes: bool = False) -> Message:
    return Message(f"{text}\x03\r\n".encode("latin-1"), completes)


class Topcon(Instrument):
    commands = re.compile(rb"[\r\n]*([^\x03]*)\x03")
    _unacknowledged: Message | None = None
    _resends = 0

    def answer(self, command: str) -> list[Message]:
        if command == _NAK:
            return self.unasked()
        if command != checked(command[:-3]) or not re.fullmatch(r"\x06|C|N|Z\d\d", command[:-3]):
            return [_message(_NAK)]
        self._unacknowledged, self._resends = None, 0
        if command[0] == "C" and self.aim:
            self._unacknowledged = _message(frame(self.aim), completes=True)
            return [_message(_ACK), self._unacknowledged]
        return [] if command == _ACK else [_message(_ACK)]

    def unasked(self) -> list[Message]:
        self._resends += 1
        return [self._unacknowledged] if self._unacknowledged and self._resends <= _RESENDS else []

    def move_on(self) -> None:
        super().move_on()
        self._unacknowledged = self._unacknowledged and self._unacknowledged._replace(completes=False)


class TopconDump(Instrument):
    """Sends the whole book in blocks, and each block until it is acknowledged."""

    commands = Topcon.commands

    def __init__(self, book: Iterable[Station | Sighting]) -> None:
        super().__init__([])
        text = ("".join(map(_fields, book)) + "_").encode("latin-1", "replace").decode("latin-1")
        parts = (text[start : start + 128] for start in range(0, len(text), 128))
        self.blocks = deque(_message("\x02" + checked(f"{part:128}{n % 10}")) for n, part in enumerate(parts))

    @property
    def finished(self) -> bool:
        return not self.blocks

    def answer(self, command: str) -> list[Message]:
        # What has queued up behind this answer is about copies of the same block.
        while (later := self.next_command()) is not None:
            command = _ACK if _ACK in (command, later) else later
        if command == _ACK and self.blocks:
            self.blocks.popleft()
            return self.unasked() or [Message(b"\x04")]
        return self.unasked() if command == _NAK else []

    def unasked(self) -> list[Message]:
        return [self.blocks[0]] if self.blocks else []


def _fields(entry: Station | Sighting) -> str:
    if isinstance(entry, Station):
        return f"_'{entry.name}_({entry.code}_){entry.instrument_height_m or 0:.3f}"
    return f"_+{entry.target}_ {frame(entry)}_*{entry.code}_,{entry.target_height_m or 0:.3f}"
