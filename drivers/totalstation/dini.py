"""M5 from Trimble's and Zeiss's DiNi levels, with its types in English or German."""

from __future__ import annotations

from drivers.language import _
from drivers.text import clean_name
from drivers.totalstation.levelling import LevelDecoder, Side
from drivers.units import number

_SIDES: dict[str, Side] = {"Rb": "back", "Lr": "back", "Rf": "fore", "Lv": "fore", "Rz": "aside", "Lz": "aside"}
_NAME = slice(4, 12)
_SUPERSEDED = "#####"


class DiniDecoder(LevelDecoder):
    _awaits_height = False  # a reading has come since the last height

    def read_line(self, line: str) -> None:
        parts = line.split("|")
        if len(parts) != 7:
            raise ValueError(_("it does not have the six parts of an M5 line"))
        values = {part[:2].strip(): part[2:] for part in parts[3:6] if part.strip()}
        kind = next((kind for kind in values if kind in _SIDES), None)
        if _SUPERSEDED in parts[2] or not (kind or values.keys() == {"Z"}):
            if values.keys() & {"HD", "E"} and not values.keys() & {"R", "L"} and _SUPERSEDED not in parts[2]:
                raise ValueError(_("its staff reading is missing"))
            self.note(line)
            return
        if not (name := clean_name(parts[2][_NAME])):
            raise ValueError(_("it names no point"))
        if kind:
            distance = values.get("HD") or values.get("E")
            staff, reach = self._length(values[kind])[0], self._length(distance)[0] if distance else None
            self.add_reading(_SIDES[kind], name, staff, reach, second=self.has_read(_SIDES[kind], name))
        elif not self._awaits_height:
            self.end_line()  # the text that opens a line is in the level's language, but its first height is not
        self._awaits_height = "Z" not in values
        if "Z" in values:
            height, step = self._length(values["Z"])
            self.add_height(name, height, step, typed=True)

    def _length(self, text: str) -> tuple[float, float]:
        """The value and its last digit, in metres."""
        digits, _blank, unit = text.strip().rpartition(" ")
        metres = {"m": 1.0, "ft": self.options.foot_m, "in": self.options.foot_m / 12}.get(unit)
        if not metres:
            raise ValueError(_("the unit of length {value!r} is not known", value=unit[:12]))
        return number(digits) * metres, metres / 10 ** len(digits.strip().partition(".")[2])
