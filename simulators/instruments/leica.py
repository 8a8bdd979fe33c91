"""A Leica's side of the wire: pushed GSI and GSI Online."""

from __future__ import annotations

import re

from drivers.records import Sighting
from drivers.units import GON
from simulators.gsi_lines import gsi_line
from simulators.instruments.instrument import Instrument, Message

MODEL, SERIAL = "TS06", 1_234_567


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
        texts = {"12": SERIAL, "13": MODEL, "16": self.station.encode("ascii", "replace").decode()[-16:]}
        angles = {"21": aim.hz_rad, "22": aim.zenith_rad}
        lengths = {"31": aim.slope_m, "87": self.target_height, "88": self.instrument_height}
        return (
            {index: f"{index}....+{text:0>16}" for index, text in texts.items()}
            | {index: f"{index}.322{round((value or 0) / GON * 1e5):+017d}" for index, value in angles.items()}
            | {index: f"{index}..06{round((value or 0) * 1e4):+017d}" for index, value in lengths.items()}
        )
