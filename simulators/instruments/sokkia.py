"""A Sokkia's side of the wire: two-way commands, and the SDR33 download."""

from __future__ import annotations

import math
import re
from collections import deque
from collections.abc import Iterable

from drivers.records import Sighting, Station
from simulators.instruments.instrument import Instrument, Message, dddmmss

_USUAL_CONSTANT_MM = -30


def _summed(text: str, *, completes: bool = False) -> list[Message]:
    return [Message(f"{text}{sum(text.encode()) & 0xFF:02X}\r\n".encode(), completes)]


class Sokkia(Instrument):
    """Its checksums are on. Prism constant, ppm and tilt correction are set as the book's next sighting has them."""

    commands = re.compile(rb"([\x00\x11\x12]|[^\r\n\x00\x11\x12]+(?=\r))")
    air = "20,1013"

    def answer(self, command: str) -> list[Message]:
        if command in ("\x00", "\x11"):
            if not (aim := self.aim):
                return _summed("E200 0900000 0000000 ")
            slope = round((aim.slope_m or 0) * 1000) if command == "\x11" else 0
            return _summed(f"{slope:07d} {dddmmss(aim.zenith_rad)} {dddmmss(aim.hz_rad)} ", completes=command == "\x11")
        entry = self.book[0] if self.book else None
        target = entry if isinstance(entry, Sighting) else Sighting(source="")
        constant_mm = _USUAL_CONSTANT_MM if target.prism_constant_m is None else round(target.prism_constant_m * 1000)
        outputs = {
            "A": "SET530R,123456,4100,2506",
            "B": f"0,0,0,{constant_mm},0,0,0,0,{int(target.compensator_on is False)},0,0,0",
            "De": f"{self.instrument_height:.3f},{self.target_height:.3f},{self.air},{round(target.ppm or 0)}",
        }
        if command in outputs:
            return _summed(f"{command} {outputs[command]},")
        heights = None
        if command[-2:] == f"{sum(command[:-2].encode()) & 0xFF:02X}":
            heights = re.fullmatch(r"/De (-?\d+\.\d+),(-?\d+\.\d+),(-?\d+,\d+),", command[:-2])
        if heights:
            self.instrument_height, self.target_height, self.air = float(heights[1]), float(heights[2]), heights[3]
        return [] if command == "\x12" else [Message(b"\x06" if heights or command in ("Xa", "Xk") else b"\x15")]


class SdrDump(Instrument):
    """Sends the whole book one way, so what the line damages is lost."""

    def __init__(self, book: Iterable[Station | Sighting]) -> None:
        super().__init__([])
        lines, station = [f"00NM{'SDR33 V04-04.02':16}0000{'01-Jan-26 00:00':16}113111"], ""
        for entry in book:
            if isinstance(entry, Station):
                station = f"{entry.name[-16:]:>16}"
                lines.append(f"02TP{station}{'':48}{entry.instrument_height_m or 0:<16.3f}{'':16}")
            else:
                angles = "".join(f"{math.degrees(angle or 0):<16.8f}" for angle in (entry.zenith_rad, entry.hz_rad))
                lines.append(f"03NM{entry.target_height_m or 0:<16.3f}")
                lines.append(f"09F1{station}{entry.target[-16:]:>16}{entry.slope_m or 0:<16.4f}{angles}{'':16}")
        data = [line.encode("latin-1", "replace") for line in lines]
        self._lines = deque([b"\x02", *data, b"\x03%05d" % (sum(map(sum, data)) % 65_536)])

    @property
    def finished(self) -> bool:
        return not self._lines

    def unasked(self) -> list[Message]:
        return [Message(self._lines.popleft() + b"\r\n") for _ in range(len(self._lines))]
