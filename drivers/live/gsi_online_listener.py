"""Reads Leica GSI Online: one reply to each command, each a line. Pushed GSI blocks may come in between.

A reply has no transaction id and no checksum, so it is known by its form alone:

    21.324+24943030 22.324+09000000 31..00+00012345    a reading, for GET/M
    87..10+00001650                                    one word, for GET/I
    0171/0000                                          a setting and its value, for CONF
    ?                                                  success, for PUT
    @W127 or @E139                                     a warning or an error, for any command
"""

from __future__ import annotations

import math
import re
from typing import Any

from drivers.language import _
from drivers.live.gsi_acknowledgements import ACKNOWLEDGE, Acknowledgements
from drivers.live.gsi_online_applied import AppliedValues
from drivers.live.gsi_online_codes import (
    CONF_HZ_DIRECTION,
    CONF_LENGTH_UNIT,
    GSI8_WIDTH,
    GSI16_WIDTH,
    MEASURE,
    NOT_UNDERSTOOD,
    WI_HZ,
    WI_INSTRUMENT_HEIGHT,
    WI_PPM,
    WI_PPM_AND_CONSTANT,
    WI_PRISM_CONSTANT,
    WI_SLOPE_DISTANCE,
    WI_STATION_NAME,
    WI_TARGET_HEIGHT,
    WI_VERTICAL_ANGLE,
    reply_for,
)
from drivers.live.gsi_push import BLOCK_START, GsiPushListener
from drivers.live.listener import Reply, duplicate_note, surplus_note
from drivers.options import ReadOptions
from drivers.records import Record, Station, Unreadable
from drivers.text import printable
from drivers.totalstation.gsi_applied import applied_in
from drivers.totalstation.gsi_words import WordReader

_READING_WORDS = (WI_HZ, WI_VERTICAL_ANGLE, WI_SLOPE_DISTANCE)
_NUMBER_WORDS = (WI_TARGET_HEIGHT, WI_INSTRUMENT_HEIGHT, WI_PPM_AND_CONSTANT, WI_PRISM_CONSTANT, WI_PPM)
_ANTICLOCKWISE = 1  # a value of CONF_HZ_DIRECTION
_FEET = {1: "us", 2: "international"}  # by the value of CONF_LENGTH_UNIT; a word says only "feet"
_LARGEST_ANGLE_RAD = math.tau + 1e-9  # a full circle may round up as it is converted

_AFTER_INDEX = r"[0-9.]{4}[+-](?:[0-9-]{16}|[0-9-]{8})"  # flags and unit, sign, and the value; dashes if it is missing
_READING = re.compile(
    rf"\*?21{_AFTER_INDEX} +\*?22{_AFTER_INDEX} +\*?31{_AFTER_INDEX}"
    r"(?: +\*?5[189]\S+)*$"  # the ppm and the prism constant (WI 51, 58, 59) may follow
)
_ONE_WORD = re.compile(r"\*?(?P<index>[0-9]{2})[0-9.]{4}[+-](?P<value>.{1,16})$")
_SETTING = re.compile(r"(?P<setting>[0-9]{4})/(?P<value>[0-9]{4})$")
_ERROR = re.compile(r"@[WE](?P<code>[0-9]{3})$")
_QUERY = re.compile(r"(?:GET/I/WI|CONF/)(?P<number>[0-9]+)")


class GsiOnlineListener(GsiPushListener):
    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._words = WordReader(self.options.foot_m)
        self._command = ""  # the latest
        self._superseded = 0  # measurements that were given up for a later one, and may yet send a reading
        self._target_height_m: float | None = None
        self._height_when_measured_m: float | None = None  # for a reading that comes after the next question
        self._applied = AppliedValues(self.options.foot_m)
        self._applied_when_measured: dict[str, Any] = {}
        self.flags_compensator = False
        """Whether the latest reading itself told if the compensator is on."""
        self._acknowledgements = Acknowledgements()
        self._owes_acknowledgement = False

    def sent(self, data: bytes) -> list[Record]:
        if data == ACKNOWLEDGE:
            self._acknowledgements.sent()
            return []
        self._acknowledgements.command_sent()
        records: list[Record] = []
        block_under_way = BLOCK_START.search(self._pending.decode("latin-1"))
        if self._command and not self.reply and not block_under_way:
            records = self._drop_cut_reply()
        self._command = data.decode("latin-1").strip()
        self._applied.asked(self._command)
        measures = self._command.startswith("GET/M")
        if measures and self.measurement_open:
            self._superseded += 1
        if measures:
            self._height_when_measured_m = self._target_height_m
            self._applied_when_measured = self._applied.take()
        elif self._command == f"GET/I/WI{WI_TARGET_HEIGHT}":
            self._target_height_m = None  # if the question fails, the last answer may no longer hold
        self._begin_request(data, measures=measures)
        return records

    def restart(self) -> None:
        super().restart()
        self._command = ""
        self._target_height_m = None
        self._applied = AppliedValues(self.options.foot_m)
        self._acknowledgements = Acknowledgements()

    def feed(self, data: bytes) -> list[Record]:
        """Return the records that these bytes complete, and acknowledge a pushed block unless a reading is due."""
        records = super().feed(data)
        measuring = self.measurement_open and self._command == MEASURE
        if self._owes_acknowledgement and not measuring:
            self.acknowledgement = ACKNOWLEDGE
            self._owes_acknowledgement = False
        return records

    def decode_line(self, line: str) -> list[Record]:
        if error := _ERROR.search(line):
            return self._report_start(line, error) + self._take_error(int(error["code"]), error[0])
        if setting := _SETTING.search(line):
            return self._report_start(line, setting) + self._take_setting(setting)
        if line == "?":
            self._hear(Reply("done") if self._command.startswith("PUT") else None)
            return []
        if BLOCK_START.search(line):
            return self._take_block(line)
        try:
            reading = _READING.search(line)
            if reading and self.measurements_requested:
                return self._report_start(line, reading) + self._take_reading(reading[0]) + self._doubts()
            if word := _lone_word(line):
                return self._report_start(line, word) + self._take_word(word) + self._doubts()
        except ValueError:
            return self._report_damage(self.source, line)
        if self._is_remains_of_reply(line):
            return self._report_damage(self.source, line)
        return self._take_block(line)

    def decode_last_line(self, line: str) -> list[Record]:
        if BLOCK_START.search(line):
            return super().decode_last_line(line)
        return [self.unreadable(line, _("it is cut"))]

    def _hear(self, reply: Reply | None) -> None:
        if reply:
            self._acknowledgements.command_answered()
        super()._hear(reply)

    def _take_switching(self, *, on: bool) -> None:
        super()._take_switching(on=on)
        self._acknowledgements = Acknowledgements()  # it may be another instrument, or set otherwise

    def _is_remains_of_reply(self, line: str) -> bool:
        """Return whether a line that fits no reply is more likely a damaged one than a block with no point name."""
        if not self._command or _READING.match(line):
            return False
        most_words = 1 if self.reply else len(_READING_WORDS)
        return len(line.split()) <= most_words

    def _report_start(self, line: str, reply: re.Match[str]) -> list[Record]:
        """Return a record of what stands before the reply in its line: noise, or a line that lost its end."""
        start = line[: reply.start()].strip()
        if not start:
            return []
        if BLOCK_START.search(start):
            return [self.unreadable(start, _("it was cut short"))]
        return self._report_damage(self.source, start)

    def _take_block(self, line: str) -> list[Record]:
        """Return the records of a pushed block, and note that it is to be acknowledged."""
        records = super().decode_line(line)
        if records and isinstance(records[-1], Unreadable):
            self._damage_seen = True
        else:
            self._owes_acknowledgement = not self._acknowledgements.refused
        return records

    def _take_error(self, code: int, text: str) -> list[Record]:
        """Take a warning or an error as the reply, and return a note if it ends a measurement."""
        if code in NOT_UNDERSTOOD and self._acknowledgements.claims_refusal(command_waits=self.reply_awaited):
            self._damage_seen = True  # it may have been the reply instead; if no other comes, the command is repeated
            return []
        reply = reply_for(code, text)
        if reply.kind == "refused" and self.measurement_open:
            # If another command has gone out since, this is the measurement's late reply and not that command's.
            self._hear(reply if self._command == MEASURE else None)
            return self._measurement_refused(self.source, reply.text, self.measurements_requested)
        self._hear(reply)
        if self._command == MEASURE:  # it never began
            self.measurement_open = False
        return []

    def _hear_value(self, number: int, value: str, answer: str) -> None:
        """Take the value of a word or a setting as the reply, if the latest command asked for that number.

        `answer` is the whole word, or the setting's value.
        """
        query = _QUERY.fullmatch(self._command)
        was_asked_for = query is not None and int(query["number"]) == number
        if was_asked_for:
            self._applied.answered(self._command, answer)
        self._hear(Reply("done", value) if was_asked_for else None)

    def _take_setting(self, match: re.Match[str]) -> list[Record]:
        """Take the reply to CONF, and return a finding if the setting would falsify the readings."""
        setting, value = int(match["setting"]), int(match["value"])
        self._hear_value(setting, str(value), str(value))
        if setting == CONF_HZ_DIRECTION and value == _ANTICLOCKWISE:
            text = _("the instrument counts horizontal angles anticlockwise, so the survey may be mirrored")
            return self.warn_once(text, _("Set Hz to clockwise and measure again."), "error")
        if setting == CONF_LENGTH_UNIT and value in _FEET and _FEET[value] != self.options.foot:
            text = _("the instrument's foot is not the job's, so distances are off by 2 ppm")
            return self.warn_once(text, _('Set foot = "{foot}" under [reading] in job.toml.', foot=_FEET[value]))
        return []

    def _take_word(self, word: re.Match[str]) -> list[Record]:
        """Take the reply to GET/I, and keep the station name or height in it. Raises ValueError if it is damaged."""
        index, text = int(word["index"]), word["value"]
        if index in _READING_WORDS:
            raise ValueError(_("it is part of a reading"))
        is_cut = len(text) not in (GSI8_WIDTH, GSI16_WIDTH)
        # Before it is read: the word reader accepts a length that lacks a digit or two.
        if is_cut and index in _NUMBER_WORDS:
            raise ValueError(_("it is cut"))
        value = self._words.read(word[0]).get(index)
        if index == WI_TARGET_HEIGHT:
            self._target_height_m = value
        elif index == WI_INSTRUMENT_HEIGHT:
            self._update_station(instrument_height_m=self._fillers.above_mark(value) or None)
        elif index == WI_STATION_NAME:
            if is_cut:
                raise ValueError(_("it is cut"))
            name = "" if value == "0" else value  # all zeros: no name is set
            if self.station and self.station.name != name:  # the height is asked for next, and that may fail
                self.station = None
            self._update_station(name=name)
        self._hear_value(index, printable(text.lstrip("0").strip()), word[0])
        return []

    def _update_station(self, **values: object) -> None:
        station = self.station or Station(source=self.source, name="")
        self.station = station.model_copy(update={"source": self.source, **values})

    def _take_reading(self, text: str) -> list[Record]:
        """Return a reading's sighting, or a note if it is not used. Raises ValueError if it is damaged."""
        hz_rad, zenith_rad, slope_m = self._angles_and_distance(text)
        target_height_m = self._height_when_measured_m if self.measurement_open else self._target_height_m
        sighting = self._sighting_of(self.source, hz_rad, zenith_rad, slope_m, target_height_m)
        asked_before = self._applied_when_measured if self.measurement_open else {}
        in_reading = applied_in(text, self.options.foot_m)
        self.flags_compensator = "compensator_on" in in_reading
        sighting = sighting.model_copy(update=asked_before | in_reading)
        if self._count_reading(text) == "duplicate":
            return duplicate_note(self.source)
        if not self.measurement_open and self._superseded:
            self._superseded -= 1
            return surplus_note(self.source, text)
        if not self.measurement_open:
            return [sighting]
        if self._command == MEASURE:
            self.reply, self.reply_awaited = Reply("done"), False
            self._acknowledgements.command_answered()
        return self._measurement_taken(sighting, self.measurements_requested)

    def _angles_and_distance(self, reading: str) -> tuple[float, float, float]:
        """Return Hz and the zenith angle in radians, and the slope distance in metres, which is 0 if there is none."""
        widths = {len(word.lstrip("*")) for word in reading.split()[: len(_READING_WORDS)]}
        if len(widths) > 1:  # a GSI-16 word that is cut can look like a whole GSI-8 one
            raise ValueError(_("it is cut"))
        words = self._words.read(reading)
        hz_rad, vertical_rad = words.get(WI_HZ), words.get(WI_VERTICAL_ANGLE)
        slope_m = words.get(WI_SLOPE_DISTANCE, 0)
        if hz_rad is None or vertical_rad is None:
            raise ValueError(_("it is no reading"))
        if max(abs(hz_rad), abs(vertical_rad)) > _LARGEST_ANGLE_RAD or slope_m < 0:
            raise ValueError(_("it is no reading"))
        zenith_rad = vertical_rad
        if self.options.vertical_angles == "horizon":
            zenith_rad = (math.pi / 2 - vertical_rad) % math.tau
        return hz_rad, zenith_rad, slope_m

    def _doubts(self) -> list[Record]:
        """Return a warning of each thing that the word reader had to assume, the first time that it does."""
        doubts, self._words.doubts = self._words.doubts, []
        cure = _("Compare one such value with the instrument's display.")
        return [note for doubt in doubts for note in self.warn_once(doubt, cure)]


def _lone_word(line: str) -> re.Match[str] | None:
    """Return the line's last word, if nothing or noise stands before it. After plain text it is part of more."""
    word = _ONE_WORD.search(line)
    if not word:
        return None
    start = line[: word.start()]
    return None if start and start.isprintable() else word
