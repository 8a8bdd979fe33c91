"""A Leica's side of the wire: pushed GSI and GSI Online."""

from __future__ import annotations

import re
from collections.abc import Iterable

from drivers.records import Sighting, Station
from drivers.units import GON
from simulators.gsi_lines import gsi_line
from simulators.instruments.instrument import Instrument, Message

MODEL, SERIAL = "TS06", 1_234_567
_STANDARD_EDM, _REFLECTORLESS_EDM = 0, 7


def _flagged(line: str, aim: Sighting) -> str:
    """The fourth character of an angle's word is 0 while the compensator is off."""
    return re.sub(r"\b(2[12])\.3(?=..[+-])", r"\1.0", line) if aim.compensator_on is False else line


class GsiPush(Instrument):
    """Sends each entry of the book as it is recorded. The crew records again what did not arrive."""

    _number = 1

    def _set_up(self) -> None:
        """Stations are sent too."""

    def unasked(self) -> list[Message]:
        if not self.book:
            return []
        entry = self.book[0]
        line = gsi_line(self._number, entry)
        if isinstance(entry, Sighting):
            ppm = "" if entry.ppm is None else f"59..16{round(entry.ppm * 1e4):+017d} "
            line = _flagged(line, entry).replace("\r", f"{ppm}\r")
        elif entry.instrument_height_m is None:  # without word 88, only word 16 shows that this is a station
            line = line.replace("\r", f"16....+{entry.name:0>16} \r")
        return [Message(line.encode(), completes=True)]

    def move_on(self) -> None:
        super().move_on()
        self._number += 1


class GsiOnline(Instrument):
    """Prism constant, ppm, EDM mode and compensator are set as the book's next sighting has them."""

    def __init__(self, book: Iterable[Station | Sighting]) -> None:
        super().__init__(book)
        self.settings = {137: 1}
        """By their number in SET and CONF. Any other is 0."""

    def answer(self, command: str) -> list[Message]:
        reply = self._reply(command)
        return [Message(f"{reply}\r\n".encode(), completes=command.startswith("GET/M") and reply[0] != "@")]

    def _reply(self, command: str) -> str:
        entry = self.book[0] if self.book else None
        target = entry if isinstance(entry, Sighting) else Sighting(source="")
        if command in ("a", "b", "c") or re.fullmatch(r"BEEP/\d", command):
            return "?"
        if setting := re.fullmatch(r"SET/(\d+)/(\d+)", command):
            self.settings[int(setting[1])] = int(setting[2])
            return "?"
        if setting := re.fullmatch(r"CONF/(\d+)", command):
            mode = _REFLECTORLESS_EDM if target.reflectorless else _STANDARD_EDM
            settings = {161: mode, 173: int(target.compensator_on is not False)} | self.settings
            return f"{int(setting[1]):04d}/{settings.get(int(setting[1]), 0):04d}"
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
        words, asked = self._words(target), get[2].split("/WI")[1:]
        if not set(asked) <= set(words):
            return "@W127"
        return _flagged("*" + "".join(f"{words[index]} " for index in asked), target)

    def _words(self, aim: Sighting) -> dict[str, str]:
        texts = {"12": SERIAL, "13": MODEL, "16": self.station.encode("ascii", "replace").decode()[-16:]}
        angles = {"21": aim.hz_rad, "22": aim.zenith_rad}
        lengths = {"31": aim.slope_m, "87": self.target_height, "88": self.instrument_height}
        constant_m, ppm = aim.prism_constant_m or 0, aim.ppm or 0
        applied = {
            "51": f"51....{round(ppm):+013d}{round(constant_m * 1000):+04d}",
            "58": f"58..16{round(constant_m * 1e4):+017d}",
            "59": f"59..16{round(ppm * 1e4):+017d}",
        }
        return (
            applied
            | {index: f"{index}....+{text:0>16}" for index, text in texts.items()}
            | {index: f"{index}.322{round((value or 0) / GON * 1e5):+017d}" for index, value in angles.items()}
            | {index: f"{index}..06{round((value or 0) * 1e4):+017d}" for index, value in lengths.items()}
        )
