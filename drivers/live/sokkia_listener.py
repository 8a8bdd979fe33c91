"""Reads the replies to Sokkia's two-way commands, and SDR jobs sent over the same line."""

from __future__ import annotations

import math
import re
from typing import Any

from drivers.language import _, later
from drivers.live.listener import NO_PRISM, NOT_LEVEL, LineListener, Reply, duplicate_note
from drivers.live.sokkia_lines import (
    CHECKSUM,
    CHECKSUM_WIDTH,
    GET_HEIGHTS,
    GET_IDENTITY,
    GET_SETTINGS,
    LIST,
    LISTED_READING,
    LONE_ERROR,
    MEASURE,
    READING,
    STOP,
    checksum_holds,
    checksum_of,
    digits_in,
    is_error,
    is_whole_reading,
    reading_after_cut_list,
    widths_agree,
)
from drivers.options import ReadOptions
from drivers.records import Note, Record, Unreadable
from drivers.text import printable
from drivers.totalstation.sdr import SdrDecoder
from drivers.units import GON, MIL, packed

_ETX, _ACK, _NAK = b"\x03", b"\x06", b"\x15"
_ACK_OR_NAK = re.compile(rb"([\x06\x15])")
_SETTING_PREFIXES = ("/", "X")  # of the commands whose whole reply is ACK or NAK
_SDR_LINE = re.compile(
    rb"\x02?[0-9]{2}[A-Z][A-Z0-9]"  # a record's type and origin, such as 09F1
    rb"|\x02$"  # STX, which opens a job
    rb"|\x03[0-9]*$"  # ETX and the checksum, which close it
)
_DISTANCE_ERRORS = "E2"  # codes from E200 are taken to be the distance meter's, in whichever field they stand
_WHOLE_DISTANCE_DIGITS = 4  # before the decimal point that a reading leaves out

# The reply to GET_SETTINGS: where each setting stands, counted from 0, and its values.
_FEWEST_SETTINGS = 11
_LENGTH_UNIT_FIELD, _ANGLE_UNIT_FIELD, _VERTICAL_REFERENCE_FIELD = 0, 4, 6
_PRISM_CONSTANT_FIELD, _TILT_CORRECTION_FIELD = 3, 8
_COMPENSATOR_ON = {"0": True, "1": False, "2": True}  # 2 corrects only the vertical angle
_METRES, _FEET = "0", "1"
_DMS, _GON, _MIL = "0", "1", "2"
_FROM_ZENITH, _FROM_HORIZON, _PLUS_MINUS_90 = "0", "1", "2"

_PPM_FIELD = 4  # of the reply to GET_HEIGHTS
_SMALL_NUMBER = re.compile(r"[+-]?[0-9]{1,3}(?:\.[0-9]+)?")  # a ppm, or a prism constant in millimetres
_IDENTITY_WITHOUT_CHECKSUM = re.compile(r"[^,]+,[^,]+,[^,]+,[^,]{4,}")


class SokkiaListener(LineListener):
    cure = later("Measure it again. If many lines fail, check the cable and the line settings.")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._sdr = SdrDecoder(name, options)
        self._downloading = False
        self._uses_checksums = False  # on readings
        self._checksum_seen = False  # on any line
        self._checksum_is_complement = False
        # Fields for the next sighting. They serve one measurement, since the operator may change them before the next.
        self._applied: dict[str, Any] = {}
        self._applied_when_measured: dict[str, Any] = {}
        self._command = ""  # the latest
        self._pending_before_request = 0  # how much of the unfinished line came before the latest request
        # Readings do not give their units. Until the instrument tells them, they are metres and the job's options.
        self._units_settled = False
        self.length_unit_m = 1.0
        self._angle_unit = {"gon": _GON, "mil": _MIL}.get(self.options.instrument_angles, _DMS)
        self._vertical_reference = _FROM_HORIZON if self.options.vertical_angles == "horizon" else _FROM_ZENITH

    def sent(self, data: bytes) -> list[Record]:
        records: list[Record] = []
        unanswered = self._command not in ("", STOP) and not self.reply
        job_under_way = self._downloading or _SDR_LINE.match(self._pending)
        if unanswered and not job_under_way:
            records = self._drop_cut_reply()
        self._command = data.decode("latin-1").strip()
        self._pending_before_request = len(self._pending)
        if self._command == MEASURE:
            self._applied_when_measured = self._applied
        if self._command != GET_HEIGHTS:  # only that stands between GET_SETTINGS and their measurement
            self._applied = {}
        self._begin_request(data, measures=self._command == MEASURE)
        return records

    def restart(self) -> None:
        super().restart()
        self._command = ""
        self._uses_checksums = self._checksum_seen = False
        self._applied = {}

    def with_checksum(self, command: str) -> str:
        """Return a command that carries values, with a checksum of the instrument's kind if those are on."""
        if not self._checksum_seen:
            return command
        return f"{command},{checksum_of(f'{command},', complement=self._checksum_is_complement)}"

    def feed(self, data: bytes) -> list[Record]:
        """Return the records that these bytes complete. ACK and NAK have no line end, so they are taken out first."""
        records: list[Record] = []
        for part in _ACK_OR_NAK.split(data):
            if part in (_ACK, _NAK):
                self._take_confirmation(accepted=part == _ACK)
            else:
                records += super().feed(part)
        return records

    def finish(self) -> list[Record]:
        return super().finish() + self._sdr.finish()

    def take_line(self, data: bytes, *, last: bool) -> list[Record]:
        """Return a line's records, read as a reply or as part of an SDR job."""
        start = self._start_of_hidden_reading(data)
        self._pending_before_request = 0
        if start:
            self._pending = data[:start]
            return self._drop_cut_reply() + self.take_line(data[start:], last=last)
        line = data.decode("latin-1").strip()
        if READING.fullmatch(line) or LIST.match(line):
            if self.measurement_open:  # it answers again, so the job is over even if its ETX was lost
                self._downloading = False
        elif self._downloading or _SDR_LINE.match(data):
            return self._take_sdr_line(data, last=last)
        return super().take_line(data, last=last)

    def decode_line(self, line: str) -> list[Record]:
        try:
            if reading := READING.search(line):
                return self._take_reading(reading)
            if error := LONE_ERROR.fullmatch(line):
                return self._take_error(error["code"], angle_failed=False)
            if listed := LIST.search(line):
                return self._take_list(listed)
            raise ValueError(_("it is no reading, reply or SDR record"))
        except ValueError:
            if self._command and not self.reply:
                return self._report_damage(self.source, line)
            raise

    def _start_of_hidden_reading(self, data: bytes) -> int:
        """Return where a whole reading starts behind the remains of another line, or 0."""
        if is_whole_reading(data):
            return 0
        start = self._pending_before_request
        if start and is_whole_reading(data[start:]):
            return start
        return reading_after_cut_list(data)

    def _take_sdr_line(self, data: bytes, *, last: bool) -> list[Record]:
        """Return the records of one line of a job."""
        self._downloading = _ETX not in data
        self._pending, self._returns = b"", 0  # as `LineDecoder.take_line` does, which this line bypasses
        self._sdr.line_number = self.line_number
        records = self._sdr.take_line(data, last=last)
        if not any(isinstance(record, Unreadable) for record in records):
            self.messages_understood += 1
        return records

    def _take_confirmation(self, *, accepted: bool) -> None:
        """Take an ACK or a NAK as the reply, if the latest command can have that reply."""
        if self._command.startswith(_SETTING_PREFIXES):
            self._hear(Reply("done") if accepted else Reply("again", _("the instrument rejects the command.")))
        elif not accepted and self._command in (GET_IDENTITY, GET_SETTINGS, GET_HEIGHTS):
            self._hear(Reply("unknown", _("the instrument does not know the command.")))

    def _take_error(self, code: str, *, angle_failed: bool) -> list[Record]:
        """End the open measurement, if there is one, and return a note of what the code is taken to mean."""
        out_of_level = angle_failed and not code.startswith(_DISTANCE_ERRORS)
        cause = _(NOT_LEVEL) if out_of_level else _(NO_PRISM)
        advice = f"{cause} ({code})"
        if not self.measurement_open:
            text = _("a measurement failed: {advice}", advice=advice)
            return [Note(source=self.source, text=text, severity="warning")]
        self._hear(Reply("refused", advice) if self._command == MEASURE else None)
        return self._measurement_refused(self.source, advice, self.measurements_requested)

    def _take_reading(self, match: re.Match[str]) -> list[Record]:
        """Return the records of a reading. Raises ValueError if it is damaged."""
        *fields, checksum = match.groups()
        if checksum and checksum_holds(match[0]):
            self._uses_checksums = True
            self._note_checksum(match[0])
        elif checksum or self._uses_checksums:  # once one has come, a reading without one is cut
            raise ValueError(_("its checksum is wrong"))
        distance, vertical, hz = fields
        errors = [field for field in fields if is_error(field)]
        if errors:
            return self._take_error(errors[-1], angle_failed=is_error(vertical) or is_error(hz))
        if not widths_agree(fields):
            raise ValueError(_("its values differ in width"))
        decimals = digits_in(distance) - _WHOLE_DISTANCE_DIGITS
        slope = int(distance) / 10**decimals
        return self._take_sighting(match[0], slope, self._with_decimal_point(vertical), self._with_decimal_point(hz))

    def _note_checksum(self, line: str) -> None:
        """Note that checksums are on, and their kind, from a line whose checksum holds."""
        self._checksum_seen = True
        text = line[:-CHECKSUM_WIDTH]
        plain = checksum_of(text, complement=False)
        if plain != checksum_of(text, complement=True):
            self._checksum_is_complement = not line.endswith(plain)

    def _with_decimal_point(self, angle: str) -> str:
        """Return an angle's field with the point put in, such as "086.3830" for "0863830"."""
        whole_digits = 4 if self._angle_unit == _MIL else 3  # a circle has 6400 mil, 400 gon or 360°
        return re.sub(rf"([0-9]{{{whole_digits}}})", r"\1.", angle, count=1)

    def _radians(self, angle: str) -> float:
        if self._angle_unit == _DMS:
            return packed(angle)
        return float(angle) * (GON if self._angle_unit == _GON else MIL)

    def _take_sighting(
        self,
        line: str,
        slope: float,
        vertical: str,
        hz: str,
        target_height: float | None = None,
        ppm: float | None = None,
    ) -> list[Record]:
        """Return the records for values in the instrument's units. Raises ValueError if they cannot be a sighting."""
        vertical_rad, hz_rad = self._radians(vertical), self._radians(hz)
        plausible = 0 <= slope < math.inf and abs(vertical_rad) <= math.tau and abs(hz_rad) <= math.tau
        if not plausible:
            raise ValueError(_("an angle is over a full circle, or the distance is negative"))
        zenith_rad = vertical_rad
        if self._vertical_reference != _FROM_ZENITH:
            zenith_rad = (math.pi / 2 - vertical_rad) % math.tau
        height_m = None if target_height is None else target_height * self.length_unit_m
        sighting = self._sighting_of(self.source, hz_rad % math.tau, zenith_rad, slope * self.length_unit_m, height_m)
        applied = self._applied_when_measured if self.measurement_open else {}
        sighting = sighting.model_copy(update=applied if ppm is None else applied | {"ppm": ppm})
        if self._count_reading(line) == "duplicate":
            return duplicate_note(self.source)
        if self._command == MEASURE:
            self.reply = Reply("done")
        records: list[Record] = (
            self._measurement_taken(sighting, self.measurements_requested) if self.measurement_open else [sighting]
        )
        return records + self._warn_of_assumed_units()

    def _warn_of_assumed_units(self) -> list[Record]:
        """Return a warning, once, if the instrument has not told its units."""
        if self._units_settled:
            return []
        self._units_settled = True
        unit = {_DMS: _("degrees, minutes and seconds"), _GON: "gon", _MIL: "mil"}[self._angle_unit]
        return self._doubt(
            _("the instrument did not tell its units, so readings are taken as metres and {unit}", unit=unit)
        )

    def _take_list(self, match: re.Match[str]) -> list[Record]:
        """Take a list as the reply to its command, and return its records. Raises ValueError if it is damaged."""
        command, fields = match["command"], self._checked_fields(match)
        if command == LISTED_READING:
            _status, _mode, target_height, ppm, slope, vertical, hz = fields
            return self._take_sighting(match[0], float(slope), vertical, hz, float(target_height), _small_number(ppm))
        records: list[Record] = []
        if command == GET_SETTINGS and len(fields) >= _FEWEST_SETTINGS:
            records = self._take_settings(fields)
        if command != self._command:
            self._hear(None)
            return records
        self._hear(Reply("done", printable(",".join(fields))))
        if checksum_holds(match[0]) or not self._checksum_seen:
            self._keep_applied(command, fields)
        if command == GET_IDENTITY:  # it clears the line, after STOP: no reading can follow
            self.measurement_open = False
        return records

    def _keep_applied(self, command: str, fields: list[str]) -> None:
        """Keep what a reply says that the instrument applies to a measurement."""
        if command == GET_SETTINGS and len(fields) >= _FEWEST_SETTINGS:
            constant_mm = _small_number(fields[_PRISM_CONSTANT_FIELD])
            self._applied["prism_constant_m"] = None if constant_mm is None else constant_mm / 1000
            self._applied["compensator_on"] = _COMPENSATOR_ON.get(fields[_TILT_CORRECTION_FIELD])
        elif command == GET_HEIGHTS and len(fields) > _PPM_FIELD:
            self._applied["ppm"] = _small_number(fields[_PPM_FIELD])

    def _checked_fields(self, match: re.Match[str]) -> list[str]:
        """Return a list's values without its checksum. Raises ValueError if that is due, and missing or wrong."""
        fields = [field.strip() for field in match["values"].split(",")]
        if checksum_holds(match[0]) and len(fields[-1]) == CHECKSUM_WIDTH:
            if match["command"] in (GET_IDENTITY, GET_SETTINGS):  # no value of theirs can pass for a checksum
                self._note_checksum(match[0])
            return fields[:-1]
        if match["command"] == GET_IDENTITY and _IDENTITY_WITHOUT_CHECKSUM.fullmatch(match["values"].rstrip(", ")):
            self._uses_checksums = self._checksum_seen = False  # another instrument, or they were switched off
        if match["command"] == GET_HEIGHTS:  # its layout is unconfirmed, so it may have no checksum
            checksum_due = CHECKSUM.fullmatch(fields[-1]) is not None
        else:
            checksum_due = match["command"] in (GET_SETTINGS, LISTED_READING)
        if self._checksum_seen and checksum_due:
            raise ValueError(_("its checksum is wrong"))
        return fields

    def _take_settings(self, fields: list[str]) -> list[Record]:
        """Keep the units and the vertical reference, and return a warning of each new one that leaves a doubt."""
        length_unit = fields[_LENGTH_UNIT_FIELD]
        angle_unit = fields[_ANGLE_UNIT_FIELD]
        vertical_reference = fields[_VERTICAL_REFERENCE_FIELD]
        if (
            length_unit not in (_METRES, _FEET)
            or angle_unit not in (_DMS, _GON, _MIL)
            or vertical_reference not in (_FROM_ZENITH, _FROM_HORIZON, _PLUS_MINUS_90)
        ):
            text = _(
                "the instrument's settings ({settings}) are not understood, and are not used",
                settings=printable(",".join(fields)),
            )
            return self.warn_once(text, _("Compare one reading with the instrument's display, in each face."))
        length_unit_m = self.options.foot_m if length_unit == _FEET else 1.0
        doubts: list[Record] = []
        if length_unit == _FEET and length_unit_m != self.length_unit_m:
            doubts += self._doubt(_("distances are taken as thousandths of a foot"))
        if vertical_reference == _PLUS_MINUS_90 and vertical_reference != self._vertical_reference:
            doubts += self._doubt(_("vertical angles of ±90° do not show the face, so all readings count as face 1"))
        self.length_unit_m, self._angle_unit, self._vertical_reference = length_unit_m, angle_unit, vertical_reference
        self._units_settled = True
        return doubts

    def _doubt(self, text: str) -> list[Record]:
        """Return a warning of something that had to be assumed."""
        cure = _("Compare one reading with the instrument's display, in each face.")
        return [Note(source=self.source, text=text, severity="warning", cure=cure)]


def _small_number(field: str) -> float | None:
    return float(field) if _SMALL_NUMBER.fullmatch(field) else None
