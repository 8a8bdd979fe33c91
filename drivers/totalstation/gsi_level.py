"""GSI from Leica's digital levels."""

from __future__ import annotations

import re

from drivers.language import _
from drivers.options import ReadOptions
from drivers.totalstation.gsi_words import WordReader, Words
from drivers.totalstation.level_book import LineAdjustment, Side
from drivers.totalstation.levelling import LevelDecoder
from drivers.totalstation.peg_tests import peg_test_note

_SIDES: dict[int, Side] = {331: "back", 335: "back", 332: "fore", 336: "fore", 333: "aside", 334: "aside"}
_SECOND_READINGS = (335, 336)
_SINGLE_READING = 330
_RESULTS = re.compile(r"\*?5[0-9]{2}\.")  # of the level's own adjustment of a line
_RESULT_WORD = re.compile(r"(5[0-9]{2})(\.[0-9.]{2}[+-]\S+)")
_ENDS = (("509", "510", "511"), ("512", "513", "514"))  # a name and its two heights
_PEG_TEST = re.compile(r"\?\.*10")
_NOT_TYPED = ("0", "2", "4")  # measured, with or without the correction for curvature, or computed


class GsiLevelDecoder(LevelDecoder):
    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._reader = WordReader(self.options.foot_m)
        self._test: tuple[int, str] | None = None  # a peg test in hand: the place of its note, and its first line

    def read_line(self, line: str) -> None:
        if _RESULTS.match(line):
            self._read_adjustment(line)
            return
        words = self._words(line)
        heads = self._reader.heads[1:]
        index = next((index for index in _SIDES if index in words), None)
        if 21 in words:
            raise ValueError(_("it is a total station's reading, in a level's file"))
        if (index or 83 in words) and not words.get(11):
            raise ValueError(_("it names no point"))
        if 83 in words:
            self._test = None
        if words.get(41, "").startswith("?"):
            self.end_line()
            self._test = (len(self.book), self.source) if _PEG_TEST.fullmatch(words[41]) else None
        elif self._test and (index or _SINGLE_READING in words):
            self.book[self._test[0]] = peg_test_note(self._test[1], self.source)
        elif index:
            self.add_reading(_SIDES[index], words[11], words[index], words.get(32), second=index in _SECOND_READINGS)
        elif any(head.startswith(str(_SINGLE_READING)) for head in heads):
            self.leave_out_single()
            words.pop(83, None)
        elif (32 in words and 83 not in words) or any(head[:3] in map(str, _SIDES) for head in heads):
            raise ValueError(_("its staff reading is missing"))
        if 83 in words:
            typed = any(head[:2] == "83" and head[4:5] not in _NOT_TYPED for head in heads)
            self.add_height(words[11], words[83], self._reader.length_step, typed=typed)
        elif not index:
            self.note(line)

    def _words(self, line: str) -> Words:
        words = self._reader.read(line)
        if self._reader.doubts:
            doubt, self._reader.doubts = self._reader.doubts[0], []
            raise ValueError(doubt.rpartition(", ")[0])
        return words

    def _read_adjustment(self, line: str) -> None:
        """Only the ends are taken, as the words of a point. The line's name may hold blanks, which no word does."""
        self.note(line)
        found = dict(_RESULT_WORD.findall(line))
        if not all(index in found for end in _ENDS for index in end):
            return
        start, end = (
            self._words(f"{'*' * line.startswith('*')}11.{found[name]} 83.{found[one]} 86.{found[other]}")
            for name, one, other in _ENDS
        )
        if all(len(words) == len(_ENDS[0]) for words in (start, end)):  # none is filled with dashes
            heights = ((start[83], end[83]), (start[86], end[86]))
            self.book.append(LineAdjustment(start[11], end[11], heights, self.source))
