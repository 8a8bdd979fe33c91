"""Leica GSI-8 and GSI-16, from a file or a port."""

from __future__ import annotations

import math
import re
from typing import Any

from drivers.decoder import LineDecoder, cause_of
from drivers.fillers import Fillers
from drivers.language import _, later
from drivers.options import ReadOptions
from drivers.records import Note, Point, Record, Sighting, Station, Unreadable
from drivers.text import printable
from drivers.totalstation.gsi_applied import applied_in
from drivers.totalstation.gsi_words import WordReader, Words

_BLOCK_START = re.compile(r"\*?(?:11|41)(?:[0-9]{4}|\.{4})\+")
_STATION_WORD = re.compile(r"(?:^|\s)(?:8[458]|43)\.[0-9.]{3}[+-]")
_READING_WORD = re.compile(r"\s(?:2[12]|3[12]|8[12])\.[0-9.]{3}[+-]")
_ATTRIBUTE_WORD = re.compile(r" 7[2-9][0-9.]{4}[+-][0.-]*[^\s0.-]")  # one that is not empty
_TARGET_HEIGHT_CODE = "3"
_LENGTHS, _HEIGHTS_ABOVE_MARKS = {31, 32, 33, 83, 86}, {87, 88}
_FULL_CIRCLE = math.tau + 1e-9
_TALLEST_TRIPOD_MM = 3000


class GsiDecoder(LineDecoder):
    cure = later("Measure it again, or correct the line. If many lines fail, check the cable and the line settings.")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._reader = WordReader(self.options.foot_m)
        self._fillers = Fillers()
        self._station_name: str | None = None
        self._instrument_height: float | None = None
        self._target_height: float | None = None
        self._measuring = self._told_of_attributes = False
        self._measured_from: str | None = None  # the station in force, once it has a reading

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
        if "99" in line:  # few lines can hold a null, and the search for one is slow
            self._drop_nulls(words)
        if 87 not in words and " 87." in line:
            self._target_height = None  # not known, which is not to say unchanged
        records = self._interpret(words, line) + self._fillers.notes(self.source)
        if not self._told_of_attributes and _ATTRIBUTE_WORD.search(line):
            self._told_of_attributes = True
            records += self._not_a_code(_("attributes (words 72 to 79) are not read as feature codes"))
        while self._reader.doubts:
            records += self.warn_once(
                self._reader.doubts.pop(0), _("Compare one such value with the instrument's display.")
            )
        return records

    def _not_a_code(self, text: str) -> list[Record]:
        return self.warn_once(text, _("For a code to reach the drawing, record it with the point, in word 71."), "info")

    def _drop_nulls(self, words: Words) -> None:
        for index in words.keys() & _LENGTHS:
            if self._fillers.length(words[index]) is None:
                del words[index]
        for index in words.keys() & _HEIGHTS_ABOVE_MARKS:
            if self._fillers.above_mark(words[index]) is None:
                del words[index]
        for east, north in ((81, 82), (84, 85)):
            if east in words and self._fillers.plan(words[east], words.get(north))[0] is None:
                words[east] = words[north] = None

    def _interpret(self, words: Words, line: str) -> list[Record]:
        if 41 in words:
            return self._code_block(words)
        opens_properly = 21 in words or self._reader.heads[0][:2] in ("11", "16", "21", "81", "84")
        if not opens_properly and any(21 <= index <= 88 for index in words):
            raise ValueError(_("its first words are missing"))
        self._target_height = words.get(87, self._target_height)
        if (21 in words or 22 in words or 31 in words) and not _is_point_in_measuring_mask(words):
            moved = words.get(16, self._station_name) != self._station_name
            if moved:
                self._fillers.start_setup()
            sighting = self._sighting(words, line)
            return [self._station(words[16], words), sighting] if moved else [sighting]
        if 16 in words or 84 in words or (88 in words and 81 not in words):
            self._fillers.start_setup()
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
        self._measured_from = None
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
        east, north = (words[81], words[82]) if 81 in words and 82 in words else (None, None)
        height = words.get(83)
        is_empty = east == north == 0 and not height
        is_result = words[11] == self._measured_from
        known = not is_result and (keyed_in or not (self._measuring or is_empty))
        return Point(
            source=self.source,
            name=words[11],
            east_m=east,
            north_m=north,
            height_m=height,
            role="fixed" if known else "computed",
            # Zero is what an instrument stores when nobody types a height.
            height_role="approximate" if known and height == 0 and east is not None else None,
            code=words.get(71, ""),
        )

    def _code_block(self, words: Words) -> list[Record]:
        code, first, second = words[41], words.get(42, ""), words.get(43, "")
        has_height = second.isdecimal() and int(second) <= _TALLEST_TRIPOD_MM
        # Code 1 is also a common feature code, so it needs a height to count as a station.
        if code in self.options.station_codes and first and (has_height or code != "1"):
            if 44 in words:
                self._target_height = _code_height(words[44])
            self._fillers.start_setup()
            return [self._station(first, {88: _code_height(second)} if second else {})]
        if code == _TARGET_HEIGHT_CODE and first:
            self._target_height = _code_height(first)
        text = " ".join(words[index] for index in range(41, 50) if index in words)
        records: list[Record] = [Note(source=self.source, text=_("code {text}", text=text))]
        if first and has_height and int(second) > 1000:
            cure = _('If it marks a station, add "{code}" to station_codes under [reading] in job.toml.', code=code)
            records += self.warn_once(
                _("code {code} looks like a station but was read as a feature code", code=code), cure
            )
        elif code != _TARGET_HEIGHT_CODE:
            records += self._not_a_code(_("free code blocks (word 41) are not read as feature codes"))
        return records

    def _sighting(self, words: Words, line: str) -> Sighting:
        hz, zenith, slope, level = words.get(21), words.get(22), words.get(31), words.get(32)
        if zenith is not None and self.options.vertical_angles == "horizon":
            zenith = (math.pi / 2 - zenith) % math.tau
        if abs(hz or 0) > _FULL_CIRCLE or abs(zenith or 0) > _FULL_CIRCLE or (slope or 0) < 0 or (level or 0) < 0:
            raise ValueError(_("an angle is over a full circle, or a distance is negative"))
        self._measuring, self._measured_from = True, self._station_name
        head = self._reader.heads[0]
        fields = {
            "source": self.source,
            "target": words.get(11, ""),
            "hz_rad": hz,
            "zenith_rad": zenith,
            "slope_m": slope,
            "target_height_m": self._target_height,
            "horizontal_m": level,
            "instrument_height_m": words.get(88),
            "vertical_m": words.get(33),
            **applied_in(line, self.options.foot_m),
            "code": words.get(71, ""),
            "number": int(head[2:]) if head[2:].isdigit() and head[:2] == "11" else None,
            "east_m": words.get(81),
            "north_m": words.get(82),
            "height_m": words.get(83),
            "station_east_m": words.get(84),
            "station_north_m": words.get(85),
            "station_height_m": words.get(86),
        }
        # Words 33 and 83 are to the mark, not to the prism.
        to_axis = (self._target_height or 0.0) - (words.get(88, self._instrument_height) or 0.0)
        self._fillers.screen(fields["target"], fields, to_axis_m=to_axis)
        if fields["hz_rad"] is None and fields["zenith_rad"] is None and not (slope or level):
            raise ValueError(_("it holds no reading"))
        _add_implied_station(fields, to_axis)
        return Sighting.trusted(fields)


def _is_point_in_measuring_mask(words: Words) -> bool:
    """A point that was keyed in is written with every word of the recording mask, and zeros for its readings."""
    return 22 in words and not (words[22] or words.get(21) or words.get(31)) and bool(words.get(81) or words.get(82))


def _add_implied_station(fields: dict[str, Any], to_axis_m: float) -> None:
    """Where coordinates are recorded the circle is oriented, so they tell where the instrument believed it was."""
    east, north, hz, zenith = fields["east_m"], fields["north_m"], fields["hz_rad"], fields["zenith_rad"]
    if east is None or north is None or hz is None or zenith is None or not fields["slope_m"]:
        return
    horizontal = fields["slope_m"] * math.sin(zenith)
    fields["station_east_m"] = east - horizontal * math.sin(hz)
    fields["station_north_m"] = north - horizontal * math.cos(hz)
    if fields["height_m"] is not None:
        fields["station_height_m"] = fields["height_m"] - fields["slope_m"] * math.cos(zenith) + to_axis_m


def _code_height(text: str) -> float:
    """Millimetres, unless typed with a decimal point."""
    if not re.fullmatch(r"[0-9]*\.?[0-9]+", text):
        raise ValueError(_("the code block's height {text!r} is not a number", text=text))
    return float(text) if "." in text else int(text) / 1000
