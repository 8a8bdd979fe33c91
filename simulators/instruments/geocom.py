"""A Leica's side of the wire in GeoCOM."""

from __future__ import annotations

import re

from simulators.instruments.instrument import Instrument, Message
from simulators.instruments.leica import MODEL, SERIAL


def _crc(text: str) -> int:
    """CRC-16/ARC as its definition has it: polynomial division of the mirrored bytes, mirrored back."""
    rest = int("".join(f"{ord(letter):08b}"[::-1] for letter in text), 2) << 16
    while rest.bit_length() > 16:
        rest ^= 0x18005 << (rest.bit_length() - 17)
    return int(f"{rest:016b}"[::-1], 2)


class GeoCom(Instrument):
    place = "0,0,0"
    _has_distance = False

    def answer(self, command: str) -> list[Message]:
        request = re.fullmatch(r"%R1Q,(\d+)(?:,(\d+)(?:,(\d+))?)?:(.*)", command)
        if not request:
            return [Message(b"%R1P,3080,0:0\r\n")]
        call, number, checksum, arguments = request.groups()
        link, result = 0, None
        if checksum and int(checksum) != _crc(f"%R1Q,{call},{number}:{arguments}"):
            link = 3101
        else:
            try:
                result = self._call(int(call), arguments.split(","))
            except ValueError:
                result = "2"
            link = 0 if result else 3081
        head, result = f"%R1P,{link},{number or 0}", result or "0"
        head += f",{_crc(f'{head}:{result}')}" if checksum else ""
        return [Message(f"{head}:{result}\r\n".encode(), completes=call == "2108" and result.startswith("0,"))]

    def _call(self, call: int, arguments: list[str]) -> str | None:
        match call:
            case 2008:
                self._has_distance = arguments[0] == "1"
            case 2108:
                aim, has_distance, self._has_distance = self.aim, self._has_distance, False
                if not aim or not has_distance:
                    return "1285,0.0,1.5707963267949,0.0"
                return f"0,{aim.hz_rad:.15f},{aim.zenith_rad:.15f},{aim.slope_m or 0:.15f}"
            case 2010:
                *place, self.instrument_height = map(float, arguments)
                self.place = ",".join(map(str, place))
            case 2012:
                self.target_height = float(arguments[0])
            case _:
                station, target = f"0,{self.place},{self.instrument_height}", f"0,{self.target_height}"
                return {0: "0", 2009: station, 2011: target, 5003: f"0,{SERIAL}", 5004: f'0,"{MODEL}"'}.get(call)
        return "0"
