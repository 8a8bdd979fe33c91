"""A Leica's side of the wire: pushed GSI, GSI Online and GeoCOM."""

from __future__ import annotations

import re

from drivers.records import Sighting
from drivers.units import GON
from simulators.gsi_lines import gsi_line
from simulators.instruments.instrument import Instrument, Message

_MODEL, _SERIAL = "TS06", 1_234_567


class GsiPush(Instrument):
    """Sends each entry of the book as it is recorded. The crew records again what did not arrive."""

    _number = 1

    def _set_up(self) -> None:
        """Stations are sent too."""

    def unasked(self) -> list[Message]:
        return [Message(gsi_line(self._number, self.book[0]).encode(), completes=True)] if self.book else []

    def move_on(self) -> None:
        super().move_on()
        self._number += 1


class GsiOnline(Instrument):
    def answer(self, command: str) -> list[Message]:
        reply = self._reply(command)
        return [Message(f"{reply}\r\n".encode(), completes=command.startswith("GET/M") and reply[0] != "@")]

    def _reply(self, command: str) -> str:
        if command in ("a", "b", "c") or re.fullmatch(r"SET/\d+/\d+|BEEP/\d", command):
            return "?"
        if setting := re.fullmatch(r"CONF/(\d+)", command):
            return f"{int(setting[1]):04d}/{int(setting[1] == '137'):04d}"
        if put := re.fullmatch(r"PUT/\*?(?:16\.{4}\+(\S{8}|\S{16})|(8[78])\.{3}0([+-]\d{8})) ", command):
            if put[1]:
                self.station = put[1].lstrip("0")
            else:
                setattr(self, "target_height" if put[2] == "87" else "instrument_height", int(put[3]) / 1000)
            return "?"
        if not (get := re.fullmatch(r"GET/([IM])((?:/WI\d+)+)", command)):
            return "@W127"
        if get[1] == "M" and not self.aim:
            return "@E139"
        words, asked = self._words(self.aim or Sighting(source="")), get[2].split("/WI")[1:]
        return "*" + "".join(f"{words[index]} " for index in asked) if set(asked) <= set(words) else "@W127"

    def _words(self, aim: Sighting) -> dict[str, str]:
        texts = {"12": _SERIAL, "13": _MODEL, "16": self.station.encode("ascii", "replace").decode()[-16:]}
        angles = {"21": aim.hz_rad, "22": aim.zenith_rad}
        lengths = {"31": aim.slope_m, "87": self.target_height, "88": self.instrument_height}
        return (
            {index: f"{index}....+{text:0>16}" for index, text in texts.items()}
            | {index: f"{index}.322{round((value or 0) / GON * 1e5):+017d}" for index, value in angles.items()}
            | {index: f"{index}..06{round((value or 0) * 1e4):+017d}" for index, value in lengths.items()}
        )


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
                return {0: "0", 2009: station, 2011: target, 5003: f"0,{_SERIAL}", 5004: f'0,"{_MODEL}"'}.get(call)
        return "0"
