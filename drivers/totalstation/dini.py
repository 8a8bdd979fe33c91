"""M5 from Trimble's and Zeiss's DiNi levels, with its types in English or German."""

from __future__ import annotations

import re

from drivers.language import _
from drivers.records import Note
from drivers.text import clean_name
from drivers.totalstation.level_book import ClosingHeight, Height, Side, StaffReading
from drivers.totalstation.levelling import LevelDecoder
from drivers.units import number

_SIDES: dict[str, Side] = {"Rb": "back", "Lr": "back", "Rf": "fore", "Lv": "fore", "Rz": "aside", "Lz": "aside"}
_NAME = slice(4, 12)
_SUPERSEDED = "#####"
_REPEATED = re.compile(r"(?i)TO\s+(?:(station|standp)|meas|mess).*(?:repeat|wiederh)")
_DIGIT = re.compile(r"[0-9]")


class DiniDecoder(LevelDecoder):
    _awaits_height = False  # a reading has come since the last height
    _superseded = ""  # the point of the last reading, if that bore the level's mark
    _last_foresight = ""  # if no other sight has followed it

    def read_line(self, line: str) -> None:
        parts = line.split("|")
        if len(parts) != 7:
            raise ValueError(_("it does not have the six parts of an M5 line"))
        values = {part[:2].strip(): part[2:] for part in parts[3:6] if part.strip()}
        kind = next((kind for kind in values if kind in _SIDES), None)
        single = next((kind for kind in values if kind in ("R", "L")), None)
        name = clean_name(parts[2][_NAME])
        if _SUPERSEDED in parts[2]:
            if kind:
                self.leave_out_repeated(self.source)
                self._superseded, self._awaits_height = name, True
        elif kind or (values.keys() == {"Z"} and not (self._awaits_height and name == self._superseded)):
            self._read_point(name, kind, values)
            return
        elif single and self._is_reference(name):
            self._add_reading("back", name, values[single], values)
        elif single:
            self.leave_out_single()
        elif values.keys() & {"HD", "E"}:
            raise ValueError(_("its staff reading is missing"))
        elif values.keys() >= {"dz", "Z"} and ("Sh" in values or name == self._last_foresight):
            # Z is here the height that was typed for the benchmark. Setting out records the same for its design height.
            if _DIGIT.search(values["Z"]):
                self.book.append(ClosingHeight(name, self._length(values["Z"])[0], self.source))
        elif (repeated := _REPEATED.match(parts[2])) and not self._superseded:
            self._take_back(whole_station=bool(repeated[1]))
        elif values.keys() & {"Db", "Df", "Sr", "Sv"}:
            self._awaits_height = False  # the sums close a line
        self.note(line)

    def _read_point(self, name: str, kind: str | None, values: dict[str, str]) -> None:
        if not name:
            raise ValueError(_("it names no point"))
        if kind:
            self._add_reading(_SIDES[kind], name, values[kind], values)
        elif not self._awaits_height:
            self.end_line()  # the text that opens a line is in the level's language, but its first height is not
        self._awaits_height = "Z" not in values
        if _DIGIT.search(values.get("Z", "")):
            height, step = self._length(values["Z"])
            self.add_height(name, height, step, typed=True)

    def _add_reading(self, side: Side, name: str, staff: str, values: dict[str, str]) -> None:
        distance = values.get("HD") or values.get("E") or ""
        reach = self._length(distance)[0] if _DIGIT.search(distance) else None
        self.add_reading(side, name, self._length(staff)[0], reach)
        self._superseded, self._last_foresight = "", name if side == "fore" else ""

    def _is_reference(self, name: str) -> bool:
        """Outside a line, intermediate sights hang on a plain reading to a point whose height was just typed."""
        last = next((entry for entry in reversed(self.book) if not isinstance(entry, Note)), None)
        return isinstance(last, Height) and last.name == name and name != self._last_foresight

    def _take_back(self, *, whole_station: bool) -> None:
        """Leaves out the last reading or station, where only a text says that it was repeated."""
        names: dict[Side, str] = {}
        for place in reversed(range(len(self.book))):
            entry = self.book[place]
            if isinstance(entry, StaffReading):
                if entry.side == "aside" or names.setdefault(entry.side, entry.name) != entry.name:
                    return
                self.leave_out_repeated(entry.source)
                del self.book[place]
                self._awaits_height = True
                if not whole_station:
                    return
            elif isinstance(entry, Height) and not names and entry.name == self._last_foresight:
                del self.book[place]
            elif not isinstance(entry, Note):
                return

    def _length(self, text: str) -> tuple[float, float]:
        """The value and its last digit, in metres."""
        digits, _blank, unit = text.strip().rpartition(" ")
        metres = {"m": 1.0, "ft": self.options.foot_m, "in": self.options.foot_m / 12}.get(unit)
        if not metres:
            raise ValueError(_("the unit of length {value!r} is not known", value=unit[:12]))
        return number(digits) * metres, metres / 10 ** len(digits.strip().partition(".")[2])
