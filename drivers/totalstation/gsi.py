"""Leica GSI-8 and GSI-16, from a file or a port."""

from __future__ import annotations

import math
import re

from drivers.decoder import LineDecoder, cause_of
from drivers.language import _, later
from drivers.options import ReadOptions
from drivers.records import Note, Point, Record, Sighting, Station, Unreadable
from drivers.text import printable
from drivers.totalstation.gsi_words import WordReader, Words

_BLOCK_START = re.compile(r"\*?(?:11|41)(?:[0-9]{4}|\.{4})\+")
_STATION_WORD = re.compile(r"(?:^|\s)(?:8[458]|43)\.[0-9.]{3}[+-]")
_READING_WORD = re.compile(r"\s(?:2[12]|3[12]|8[12])\.[0-9.]{3}[+-]")
_TARGET_HEIGHT_CODE = "3"
_FULL_CIRCLE = math.tau + 1e-9
_TALLEST_TRIPOD_MM = 3000


class GsiDecoder(LineDecoder):
    cure = later("Measure it again, or correct the line. If many lines fail, check the cable and the line settings.")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._reader = WordReader(self.options.foot_m)
        self._station_name: str | None = None
        self._instrument_height: float | None = None
        self._target_height: float | None = None
        self._measuring = False

    def decode_line(self, line: str) -> list[Record]:
        try:
            return self._block(line)
        except ValueError as error:
            # Noise, or a line that lost its end, may stand before a whole line.
            start = max((match.start() for match in _BLOCK_START.finditer(line)), default=0)
            if not start:
                return [self._damaged(line, cause_of(error))]
        lost = self._damaged(line[:start], _("it was cut short, or is noise before the next line"))
        try:
            return [lost, *self._block(line[start:])]
        except ValueError as error:
            return [self._damaged(line, cause_of(error))]

    def decode_last_line(self, line: str) -> list[Record]:
        try:
            self._reader.read(line)
        except ValueError:
            return self.decode_line(line)
        if self._reader.doubts or self._reader.ends_early():
            return [self._damaged(line, _("the input ends in the middle of it"))]
        return self.decode_line(line)

    def _damaged(self, line: str, cause: str) -> Unreadable:
        self._reader.doubts.clear()
        if _STATION_WORD.search(line) and not _READING_WORD.search(line):
            return self.unreadable_station(line, cause)
        return self.unreadable(line, cause)

    def _block(self, line: str) -> list[Record]:
        words = self._reader.read(line)
        records = self._interpret(words, line)
        while self._reader.doubts:
            records += self.warn_once(
                self._reader.doubts.pop(0), _("Compare one such value with the instrument's display.")
            )
        return records

    def _interpret(self, words: Words, line: str) -> list[Record]:
        if 41 in words:
            return self._code_block(words)
        opens_properly = 21 in words or self._reader.heads[0][:2] in ("11", "16", "21", "81", "84")
        if not opens_properly and any(21 <= index <= 88 for index in words):
            raise ValueError(_("its first words are missing"))
        self._target_height = words.get(87, self._target_height)
        if 21 in words or 22 in words or 31 in words:
            sighting = self._sighting(words)
            moved = words.get(16, self._station_name) != self._station_name
            return [self._station(words[16], words), sighting] if moved else [sighting]
        if 16 in words or 84 in words or (88 in words and 81 not in words):
            return [self._station(words[16] if 16 in words else words.get(11, ""), words)]
        if words.get(11) and (81 in words or 83 in words):
            return [self._point(words)]
        if any(330 < index < 337 for index in words):
            return self.warn_once(
                _("a level's staff readings are not used here"), _("Export them as a file of their own.")
            )
        if len(self._reader.heads) == 1 and 11 in words:
            raise ValueError(_("it has a point name and nothing else"))
        return [Note(source=self.source, text=printable(line))]

    def _station(self, name: str, words: Words) -> Station:
        self._measuring, self._station_name, self._instrument_height = True, name, words.get(88)
        return Station(
            source=self.source,
            name=name,
            instrument_height_m=words.get(88),
            east_m=words.get(84),
            north_m=words.get(85),
            height_m=words.get(86),
            code=words.get(71, ""),
        )

    def _point(self, words: Words) -> Point:
        keyed_in = any(head[:2] in ("81", "83") and head[4:5] == "1" for head in self._reader.heads[1:])
        return Point(
            source=self.source,
            name=words[11],
            east_m=words.get(81) if 82 in words else None,
            north_m=words.get(82) if 81 in words else None,
            height_m=words.get(83),
            role="fixed" if keyed_in or not self._measuring else "computed",
            code=words.get(71, ""),
        )

    def _code_block(self, words: Words) -> list[Record]:
        code, first, second = words[41], words.get(42, ""), words.get(43, "")
        has_height = second.isdecimal() and int(second) <= _TALLEST_TRIPOD_MM
        # Code 1 is also a common feature code, so it needs a height to count as a station.
        if code in self.options.station_codes and first and (has_height or code != "1"):
            if 44 in words:
                self._target_height = _code_height(words[44])
            return [self._station(first, {88: _code_height(second)} if second else {})]
        if code == _TARGET_HEIGHT_CODE and first:
            self._target_height = _code_height(first)
        text = " ".join(words[index] for index in range(41, 50) if index in words)
        records: list[Record] = [Note(source=self.source, text=f"code {text}")]
        if first and has_height and int(second) > 1000:
            cure = _('If it marks a station, add "{code}" to station_codes under [reading] in job.toml.', code=code)
            records += self.warn_once(
                _("code {code} looks like a station but was read as a feature code", code=code), cure
            )
        return records

    def _sighting(self, words: Words) -> Sighting:
        hz, zenith, slope, level = words.get(21), words.get(22), words.get(31) or None, words.get(32) or None
        if zenith is not None and self.options.vertical_angles == "horizon":
            zenith = (math.pi / 2 - zenith) % math.tau
        if abs(hz or 0) > _FULL_CIRCLE or abs(zenith or 0) > _FULL_CIRCLE or (slope or 0) < 0 or (level or 0) < 0:
            raise ValueError(_("an angle is over a full circle, or a distance is negative"))
        self._measuring = True
        east, north, height = words.get(84), words.get(85), words.get(86)
        if 81 in words and 82 in words and hz is not None and zenith is not None and slope:
            # Where coordinates are recorded the circle is oriented, so they tell where the instrument believed it was.
            reach = slope * math.sin(zenith)
            east, north = words[81] - reach * math.sin(hz), words[82] - reach * math.cos(hz)
            if 83 in words:
                heights = (self._target_height or 0) - (words.get(88, self._instrument_height) or 0)
                height = words[83] - slope * math.cos(zenith) + heights
        head = self._reader.heads[0]
        return Sighting.trusted(
            {
                "source": self.source,
                "target": words.get(11, ""),
                "hz_rad": hz,
                "zenith_rad": zenith,
                "slope_m": slope,
                "target_height_m": self._target_height,
                "horizontal_m": level,
                "instrument_height_m": words.get(88),
                "vertical_m": self._axis_to_prism(words) if 33 in words else None,
                "code": words.get(71, ""),
                "number": int(head[2:]) if head[2:].isdigit() and head[:2] == "11" else None,
                "east_m": words.get(81),
                "north_m": words.get(82),
                "height_m": words.get(83),
                "station_east_m": east,
                "station_north_m": north,
                "station_height_m": height,
            }
        )

    def _axis_to_prism(self, words: Words) -> float:
        """Word 33 runs from mark to mark."""
        return float(words[33] + (self._target_height or 0) - (words.get(88, self._instrument_height) or 0))


def _code_height(text: str) -> float:
    """Millimetres, unless typed with a decimal point."""
    if not re.fullmatch(r"[0-9]*\.?[0-9]+", text):
        raise ValueError(_("the code block's height {text!r} is not a number", text=text))
    return float(text) if "." in text else int(text) / 1000
