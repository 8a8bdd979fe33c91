"""GSI from Leica's digital levels."""

from __future__ import annotations

import re

from drivers.language import _
from drivers.options import ReadOptions
from drivers.totalstation.gsi_words import WordReader
from drivers.totalstation.levelling import LevelDecoder, Side

_SIDES: dict[int, Side] = {331: "back", 335: "back", 332: "fore", 336: "fore", 333: "aside", 334: "aside"}
_SECOND_READINGS = (335, 336)
_OTHER_WORK = re.compile(r"\*?5[0-9]{2}\.")  # the level's check of its own line of sight


class GsiLevelDecoder(LevelDecoder):
    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._reader = WordReader(self.options.foot_m)

    def read_line(self, line: str) -> None:
        words = {} if _OTHER_WORK.match(line) else self._reader.read(line)
        if self._reader.doubts:
            doubt, self._reader.doubts = self._reader.doubts[0], []
            raise ValueError(doubt.rpartition(", ")[0])
        index = next((index for index in _SIDES if index in words), None)
        if 21 in words:
            raise ValueError(_("it is a total station's reading, in a level's file"))
        if (index or 83 in words) and not words.get(11):
            raise ValueError(_("it names no point"))
        if words.get(41, "").startswith("?"):
            self.end_line()
        elif index:
            self.add_reading(_SIDES[index], words[11], words[index], words.get(32), second=index in _SECOND_READINGS)
        elif 32 in words and 330 not in words and 83 not in words:
            raise ValueError(_("its staff reading is missing"))
        if 83 in words:
            typed = any(head[:2] == "83" and head[4:5] != "0" for head in self._reader.heads[1:])
            self.add_height(words[11], words[83], self._reader.length_step, typed=typed)
        elif not index:
            self.note(line)
