"""Leica GSI Online: one command and one reply, each a line. Pushed GSI lines may come in between."""

from __future__ import annotations

import math
import re

from drivers.language import _, later
from drivers.live.conversation import CLEARING, Conversation, SetStation, Steps, Timing, Wait
from drivers.live.gsi_push import BLOCK_START, GsiPushListener
from drivers.live.listener import (
    LOW_BATTERY,
    NO_PRISM,
    NOT_LEVEL,
    OTHER_ERROR,
    Listener,
    Reply,
    duplicate_note,
    surplus_note,
)
from drivers.options import ReadOptions
from drivers.records import Record, Sighting, Station, Unreadable
from drivers.text import printable
from drivers.totalstation.gsi_words import WordReader

_MEASURE = "GET/M/WI21/WI22/WI31"
_ACKNOWLEDGE = b"?\r\n"
_VALUE = r"[0-9.]{4}[+-](?:[0-9-]{16}|[0-9-]{8})"
_READING = re.compile(rf"\*?21{_VALUE} +\*?22{_VALUE} +\*?31{_VALUE}(?: +\*?5[189]\S+)*$")
_ONE_WORD = re.compile(r"\*?([0-9]{2})[0-9.]{4}[+-](.{1,16})$")
_SETTING = re.compile(r"([0-9]{4})/([0-9]{4})$")
_ERROR = re.compile(r"@([WE])([0-9]{3})$")
_QUERY = re.compile(r"(?:GET/I/WI|CONF/)([0-9]+)")
_BUSY, _NOT_UNDERSTOOD, _LINE_FAULTS = 100, (114, 127), (121, 122, 124)
_FEET = {1: "us", 2: "international"}  # by CONF/41; a word says only "feet"
_ADVICE = {
    101: later("a value is out of the instrument's range."),
    103: later("the instrument does not accept the value."),
    112: LOW_BATTERY,
    117: later("the instrument did not start properly. Switch it off and on."),
    119: later("the instrument is too hot or too cold."),
    139: NO_PRISM,
    144: later("the collimation error is too large. Adjust the instrument."),
    151: NOT_LEVEL,
    155: later("the signal is too weak: no prism found. Aim at the prism and clear the line of sight."),
    156: later("the distance meter has a fault. Switch the instrument off and on."),
    158: NOT_LEVEL,
    190: later("the instrument has a hardware fault. Switch it off and on."),
    197: later("the instrument did not start properly. Switch it off and on."),
}


class GsiOnlineListener(GsiPushListener):
    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._words = WordReader(self.options.foot_m)
        self._command = ""
        self._unanswered = 0  # measurements that were given up for a later one
        self._target_height: float | None = None
        self._acknowledged = self._owes_acknowledgement = self._refuses_acknowledgement = False

    def sent(self, data: bytes) -> list[Record]:
        if data == _ACKNOWLEDGE:
            self._acknowledged = True
            return []
        cut = self._command and not self.reply and not BLOCK_START.search(self._pending.decode("latin-1"))
        records = self._drop_cut_reply() if cut else []
        self._command = data.decode("latin-1").strip()
        measures = self._command.startswith("GET/M")
        self._unanswered += measures and self.measurement_open
        self._begin_request(data, measures=measures)
        return records

    def restart(self) -> None:
        super().restart()
        self._command, self._target_height = "", None

    def feed(self, data: bytes) -> list[Record]:
        records = super().feed(data)
        if self._owes_acknowledgement and not (self.measurement_open and self._command == _MEASURE):
            self.acknowledgement, self._owes_acknowledgement = _ACKNOWLEDGE, False
        return records

    def decode_line(self, line: str) -> list[Record]:
        if error := _ERROR.search(line):
            return self._before(line, error) + self._error(error[0], int(error[2]))
        if setting := _SETTING.search(line):
            return self._before(line, setting) + self._setting(int(setting[1]), int(setting[2]))
        if line == "?":
            self._hear(Reply("done") if self._command.startswith("PUT") else None)
            return []
        if BLOCK_START.search(line):
            return self._pushed(line)
        try:
            if (reading := _READING.search(line)) and self.asked:
                return self._before(line, reading) + self._reading(reading[0]) + self._doubts()
            if (word := _ONE_WORD.search(line)) and (not word.start() or not line[: word.start()].isprintable()):
                return self._before(line, word) + self._word(int(word[1]), word[0], word[2]) + self._doubts()
        except ValueError:
            return self._report_damage(self.source, line)
        # One word is the remains of a reply, and with a reply awaited so are a few, sooner than a nameless record.
        if self._command and len(line.split()) <= (1 if self.reply else 3) and not _READING.match(line):
            return self._report_damage(self.source, line)
        return self._pushed(line)

    def decode_last_line(self, line: str) -> list[Record]:
        return super().decode_last_line(line) if BLOCK_START.search(line) else [self.unreadable(line, _("it is cut"))]

    def _before(self, line: str, reply: re.Match[str]) -> list[Record]:
        """Noise, or a line that lost its end."""
        start = line[: reply.start()].strip()
        if BLOCK_START.search(start):
            return [self.unreadable(start, _("it was cut short"))]
        return self._report_damage(self.source, start) if start else []

    def _pushed(self, line: str) -> list[Record]:
        records = super().decode_line(line)
        if records and isinstance(records[-1], Unreadable):
            self._damage_seen = True
        else:
            self._owes_acknowledgement = not self._refuses_acknowledgement
        return records

    def _error(self, text: str, code: int) -> list[Record]:
        if code in _NOT_UNDERSTOOD and self._acknowledged and not self._refuses_acknowledgement:
            self._refuses_acknowledgement = self._damage_seen = True
            return []
        if code == _BUSY:
            reply = Reply("busy", _("the instrument is busy. Leave its menus, and try again."))
        elif code in _LINE_FAULTS:
            reply = Reply(
                "again", _("commands reach the instrument damaged. Check the cable and the parity. ({text})", text=text)
            )
        elif code in _NOT_UNDERSTOOD:
            reply = Reply("unknown", _("the instrument does not know the command. ({text})", text=text))
        else:
            reply = Reply("refused", f"{_(_ADVICE.get(code, OTHER_ERROR))} ({text})")
            if self.measurement_open:
                self._hear(reply if self._command == _MEASURE else None)
                return self._measurement_refused(self.source, reply.text, self.asked)
        self._hear(reply)
        self.measurement_open &= self._command != _MEASURE
        return []

    def _queried(self, index: int, text: str) -> None:
        query = _QUERY.fullmatch(self._command)
        self._hear(Reply("done", text) if query and int(query[1]) == index else None)

    def _setting(self, index: int, value: int) -> list[Record]:
        self._queried(index, str(value))
        if (index, value) == (171, 1):
            text = _("the instrument counts horizontal angles anticlockwise, so the survey may be mirrored")
            return self.warn_once(text, _("Set Hz to clockwise and measure again."), "error")
        if index == 41 and (foot := _FEET.get(value, self.options.foot)) != self.options.foot:
            text = _("the instrument's foot is not the job's, so distances are off by 2 ppm")
            return self.warn_once(text, _('Set foot = "{foot}" under [reading] in job.toml.', foot=foot))
        return []

    def _doubts(self) -> list[Record]:
        doubts, self._words.doubts = self._words.doubts, []
        cure = _("Compare one such value with the instrument's display.")
        return [note for doubt in doubts for note in self.warn_once(doubt, cure)]

    def _word(self, index: int, word: str, value: str) -> list[Record]:
        if index in (21, 22, 31):
            raise ValueError(_("it is part of a reading"))
        if index in (87, 88) and len(value) not in (8, 16):
            raise ValueError(_("it is cut"))
        read = self._words.read(word).get(index)
        station = self.station or Station(source=self.source, name="")
        if index == 87:
            self._target_height = read
        elif index == 88:
            self.station = station.model_copy(update={"source": self.source, "instrument_height_m": read or None})
        elif index == 16:
            if len(value) not in (8, 16):
                raise ValueError(_("it is cut"))
            self.station = station.model_copy(update={"source": self.source, "name": "" if read == "0" else read})
        self._queried(index, printable(value.lstrip("0").strip()))
        return []

    def _reading(self, text: str) -> list[Record]:
        if len({len(word.lstrip("*")) for word in text.split()[:3]}) > 1:
            raise ValueError(_("it is cut"))
        words = self._words.read(text)
        hz, zenith, slope = words.get(21), words.get(22), words.get(31) or None
        if hz is None or zenith is None or max(abs(hz), abs(zenith)) > math.tau + 1e-9 or (slope or 0) < 0:
            raise ValueError(_("it is no reading"))
        if self.options.vertical_angles == "horizon":
            zenith = (math.pi / 2 - zenith) % math.tau
        if self._count_reading(text) == "duplicate":
            return duplicate_note(self.source)
        if not self.measurement_open and self._unanswered:
            self._unanswered -= 1
            return surplus_note(self.source, text)
        sighting = Sighting(
            source=self.source, hz_rad=hz, zenith_rad=zenith, slope_m=slope, target_height_m=self._target_height
        )
        if not self.measurement_open:
            return [sighting]
        self.reply = Reply("done") if self._command == _MEASURE else self.reply
        return self._measurement_taken(sighting, self.asked)


class GsiOnline(Conversation):
    measures = True
    advice = later("Switch the instrument on, show its measuring screen, and set its interface to GSI with CR LF.")

    def __init__(self, listener: Listener, timing: Timing) -> None:
        super().__init__(listener, timing)
        self._held: dict[int, str] = {}

    def _identify(self) -> Steps[None]:
        if not (model := (yield from self._ask("GET/I/WI13", tries=1))):
            return
        self._answered |= {CLEARING, "GET/I/WI13"}
        serial = yield from self._ask("GET/I/WI12", tries=1)
        told = [reply.text for reply in (model, serial) if reply and reply.kind == "done" and reply.text]
        self.instrument = f"{_(', serial number')} ".join(told)
        self._answered |= {"GET/I/WI12"} if serial else set()
        if (yield from self._ask("CONF/171", tries=1)):
            yield from self._ask("CONF/41", tries=1)

    def _clearing_command(self) -> str:
        """It changes with each measurement, since a late reply to the one before would prove nothing."""
        known = sorted(self._answered & {"GET/I/WI13", "GET/I/WI12"}, reverse=True)
        known = known or [f"CONF/{setting}" for setting in (137, 40, 41, 171)]
        return known[(self.listener.asked - 1) % len(known)]

    def _prepare(self) -> Steps[bool]:
        for word in (16, 88, 87):
            if not (yield from self._read_held(word)):
                return False
        return True

    def _read_held(self, word: int) -> Steps[bool]:
        """GSI has no checksum, so a new value counts only once it has come twice in a row."""
        for _turn in range(4):
            reply = yield from self._ask_optional(f"GET/I/WI{word}")
            if not reply or reply.kind != "done":
                return reply is not None and reply.kind in ("unknown", "refused")
            if self._held.get(word) == reply.text:
                return True
            self._held[word] = reply.text
        return False

    def _take_reading(self) -> Steps[Reply | None]:
        return (yield Wait(self._message(_MEASURE), self.timing.measurement, "measured"))

    def _set_station(self, station: SetStation) -> Steps[str]:
        problem = _("it takes only names of up to 16 plain letters and digits.")
        if re.fullmatch(r"[A-Za-z0-9._-]{1,16}", station.name):
            star, width = ("", 8) if len(station.name) <= 8 else ("*", 16)
            problem = yield from self._set("PUT/16", f"PUT/{star}16....+{station.name:0>{width}} ")
        if station.height_m is None:
            return problem
        return (yield from self._put_length(88, station.height_m)) or problem

    def _set_target_height(self, height_m: float) -> Steps[str]:
        return self._put_length(87, height_m)

    def _put_length(self, word: int, metres: float) -> Steps[str]:
        return self._set(f"PUT/{word}", f"PUT/{word}...0{round(metres * 1000):+09d} ")
