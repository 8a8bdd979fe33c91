"""Autodesk field books (FBK): one command a line, with north before east."""

from __future__ import annotations

import math
import re

from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Record
from drivers.text import clean_name
from drivers.totalstation.amending import AmendingDecoder, quadrant_azimuth
from drivers.totalstation.book import padded
from drivers.units import US_SURVEY_FOOT, AngleUnit, number

_WORD = re.compile(r'"[^"]*"|!.*|[^\s"]+')
_SHOT = re.compile(r"(AD|FC?[12]|ZD|BD|DD) ?(VA|VD)?")
_ANGLE_UNITS: dict[str, AngleUnit] = {"DMS": "packed", "DEC": "degrees", "GRA": "gon", "GON": "gon", "MIL": "mil"}
# Line work, and the weather, which counts only once a correction is switched on.
_REMARKS = {"JOB", "BEG", "BEGIN", "END", "CONT", "CONTINUE", "CLOSE", "C3", "MCS", "MCE", "PC", "CRV", "PT", "RT"}
_REMARKS |= {"RECT", "NOTE", "TEMP", "TEMPERATURE", "PRESS", "PRESSURE", "CR", "OUTPUT", "START_BATCH", "END_BATCH"}
_CORRECTIONS = ("EDM OFFSET", "PRISM CONSTANT", "PRISM OFFSET", "ATMOS", "COLLIMATION")


class FbkDecoder(AmendingDecoder):
    station_mark = re.compile(r"STN|^(?:ST|TN|S.N|.TN|SN)")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._has_units = False
        self._sense = 1
        self._azimuths: dict[tuple[str, str], float] = {}

    def is_remark(self, line: str) -> bool:
        return line.startswith("!") or line.endswith('"')

    def decode_record(self, line: str) -> list[Record]:
        if line.startswith("!") or line.split()[0].upper() in _REMARKS:
            return self.note(line)
        if line.partition("!")[0].count('"') % 2 and line.count('"') % 2:
            raise ValueError(_("a quotation mark is missing"))
        words = [word.strip('"') for word in _WORD.findall(line) if word[0] != "!"]
        command, *rest = words or [""]
        command, phrase = command.upper(), " ".join(words).upper()
        if shot := _SHOT.fullmatch(" ".join(words[:2]).upper()) or _SHOT.fullmatch(command):
            return self._shot(shot[1], shot[2], words[1 + (" " in shot[0]) :])
        if phrase.startswith(_CORRECTIONS):
            if re.search(r"[1-9]|\bON\b", phrase):
                return self.warn_once(
                    _("{phrase} is not applied", phrase=phrase), _("Check that the instrument itself applied it.")
                )
            return []
        match command:
            case "UNIT" | "UNITS":
                self._units(phrase.split()[1:])
            case "NEZ" | "NE":
                return self._point(rest[rest[:1] == ["SS"] :], 3 if command == "NEZ" else 2)
            case "STN":
                name, height, code = padded(rest, 3, 1)
                is_height = bool(re.search(r"^[-+.0-9]|\.[0-9]", height))
                self.occupy(name, self.above_mark(height) if is_height else None, code=code if is_height else height)
            case "BS":
                name, circle = padded(rest, 2, 1)
                azimuth = self._azimuths.get((self.station.name if self.station else "", clean_name(name)))
                self.orient(name, self._sense * (self.angle(circle) or 0.0) % math.tau, azimuth)
            case "PRISM":
                self.target_height = self.above_mark(padded(rest, 1, 1)[0])
            case "AZ" | "B":
                start, end, value, quadrant = padded(rest, 4, 3)
                azimuth = self._bearing(value, quadrant) if command == "B" else self.direction(value) or 0.0
                start, end = clean_name(start), clean_name(end)
                self._azimuths |= {(start, end): azimuth, (end, start): (azimuth + math.pi) % math.tau}
            case "SF" | "SCALE":
                return self.set_scale(number(words[-1]))
            case "HORIZ" | "HORIZONTAL" | "LEFT" | "RIGHT" if phrase.endswith(("LEFT", "RIGHT")):
                self._sense = -1 if phrase.endswith("LEFT") else 1
            case "VERT" | "VERTICAL" | "ZENITH" | "HORIZON" if re.search(r"ZENITH$|HORIZ\w*$", phrase):
                self.from_horizon = self.from_horizon if self.options.vertical_angles else "HORIZ" in phrase
            case _:
                raise ValueError(_("the command {phrase!r} is not read", phrase=phrase[:24]))
        return []

    def _units(self, words: list[str]) -> None:
        for word in words:
            if word[:3] in _ANGLE_UNITS and "MET" not in word:
                self.angle_unit = _ANGLE_UNITS[word[:3]]
            elif re.fullmatch(r"MET\w*|(?:US|INT\w*)?F(?:OO|EE)T", word):
                self.length_unit = 1.0 if word[0] == "M" else US_SURVEY_FOOT if word[0] == "U" else self.options.foot_m
                self._has_units = True
            else:
                raise ValueError(_("the unit {word!r} is not known", word=word[:12]))

    def _bearing(self, text: str, quadrant: str) -> float:
        if quadrant not in ("1", "2", "3", "4"):
            raise ValueError(_("the bearing's quadrant is not 1 to 4"))
        return quadrant_azimuth(self.angle(text) or 0.0, south=quadrant in "23", west=quadrant in "34")

    def _point(self, words: list[str], count: int) -> list[Record]:
        if len(words) <= count and not any(map(number, words)):
            return []  # a collector's empty record
        name, *values, code = padded(words, count + 2, count + 1)
        return [self.point(name, self.position(*padded(values, 3)), code, keyed_in=True)]

    def _shot(self, command: str, vertical: str | None, words: list[str]) -> list[Record]:
        quadrant = words.pop(2) if command == "BD" and len(words) > 2 else ""
        name, turned, distance, *rest = padded(words, 5, 4 if vertical else 3)
        hz = self.angle(turned)
        if hz is not None and command in ("ZD", "BD"):
            hz = self.circle_at(hz if command == "ZD" else self._bearing(turned, quadrant))
        elif hz is not None:
            hz = self.circle_from_backsight(math.pi + hz) if command == "DD" else self._sense * hz % math.tau
        if vertical == "VA":
            readings = {"slope_m": self.length(distance), "zenith_rad": self.zenith(rest[0])}
        else:
            readings = {"horizontal_m": self.length(distance), "vertical_m": self.length(rest[0]) if vertical else None}
        if hz is not None and command.endswith("2") and not readings.get("zenith_rad"):
            hz = (hz + math.pi) % math.tau  # nothing else would show the face
        records: list[Record] = [self.sight(name, rest[bool(vertical)], hz_rad=hz, **readings)]
        if not self._has_units:
            records += self.warn_once(_("no UNITS line comes first, so metres are assumed"), _("Add the UNITS line."))
        return records
