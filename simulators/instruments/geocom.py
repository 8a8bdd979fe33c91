"""A Leica's side of the wire in GeoCOM: the framing, and an instrument without motors that reads from a field book."""

from __future__ import annotations

import re
from typing import NamedTuple

from simulators.instruments.instrument import Instrument, Message
from simulators.instruments.leica import MODEL, SERIAL

DISTANCE_HELD = "1293"


def _crc(text: str) -> int:
    """CRC-16/ARC as its definition has it: polynomial division of the mirrored bytes, mirrored back."""
    rest = int("".join(f"{ord(letter):08b}"[::-1] for letter in text), 2) << 16
    while rest.bit_length() > 16:
        rest ^= 0x18005 << (rest.bit_length() - 17)
    return int(f"{rest:016b}"[::-1], 2)


class Request(NamedTuple):
    call: int
    number: str
    checked: bool
    arguments: list[str]

    def reply(self, result: str, link: int = 0) -> bytes:
        head = f"%R1P,{link},{self.number}"
        head += f",{_crc(f'{head}:{result}')}" if self.checked else ""
        return f"{head}:{result}\r\n".encode()


class GeoComFraming(Instrument):
    """Reads requests and frames replies, and keeps the station and the target height."""

    model = MODEL
    place = "0,0,0"
    holds_distance = False

    def answer(self, command: str) -> list[Message]:
        match = re.fullmatch(r"%R1Q,(\d+)(?:,(\d+)(?:,(\d+))?)?:(.*)", command)
        if not match:
            return [Message(b"%R1P,3080,0:0\r\n")]
        call, number, checksum, arguments = match.groups()
        request = Request(int(call), number or "0", bool(checksum), arguments.split(","))
        if checksum and int(checksum) != _crc(f"%R1Q,{call},{number}:{arguments}"):
            return [Message(request.reply("0", link=3101))]
        try:
            return self._serve(request)
        except (ValueError, IndexError):
            return [Message(request.reply("2"))]

    def _serve(self, request: Request) -> list[Message]:
        result = self._call(request.call, request.arguments)
        return [Message(request.reply(result) if result else request.reply("0", link=3081))]

    def _call(self, call: int, arguments: list[str]) -> str | None:
        """Return the return code and the values, or None for an unknown call."""
        match call:
            case 2010 | 2113 if self.holds_distance:
                return DISTANCE_HELD
            case 2010:
                *place, self.instrument_height = map(float, arguments)
                self.place = ",".join(map(str, place))
            case 2012:
                self.target_height = float(arguments[0])
            case _:
                station, target = f"0,{self.place},{self.instrument_height}", f"0,{self.target_height}"
                return {0: "0", 2009: station, 2011: target, 5003: f"0,{SERIAL}", 5004: f'0,"{self.model}"'}.get(call)
        return "0"


class GeoCom(GeoComFraming):
    """A distance stays held after it is fetched, and is given again with the angles of the next aim."""

    _slope_m = 0.0
    _measured_at = -1  # the length of the book when the held distance was measured

    def _serve(self, request: Request) -> list[Message]:
        (message,) = super()._serve(request)
        is_reading = request.call == 2108 and self.holds_distance and self.aim is not None
        return [message._replace(completes=is_reading and self._measured_at == len(self.book))]

    def _call(self, call: int, arguments: list[str]) -> str | None:
        aim = self.aim
        match call:
            case 2008 if arguments[0] == "1":
                self.holds_distance, self._measured_at = aim is not None, len(self.book)
                self._slope_m = (aim and aim.slope_m) or 0.0
            case 2008:
                self.holds_distance &= arguments[0] != "3"
            case 2108:
                if not aim or not self.holds_distance:
                    return "1285,0.0,1.5707963267949,0.0"
                return f"0,{aim.hz_rad:.15f},{aim.zenith_rad:.15f},{self._slope_m:.15f}"
            case 2113 if not self.holds_distance:
                pass  # the book's readings are what they are
            case _:
                return super()._call(call, arguments)
        return "0"
