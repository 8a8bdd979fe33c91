"""Sokkia's two-way commands, and SDR jobs sent over the same line."""

from __future__ import annotations

import math
import re

from drivers.language import _, later
from drivers.live.conversation import CLEARING, NO_ANSWER, Conversation, SetStation, Steps, Wait
from drivers.live.listener import NO_PRISM, NOT_LEVEL, LineListener, Reply, duplicate_note
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting, Unreadable
from drivers.text import printable
from drivers.totalstation.sdr import SdrDecoder
from drivers.units import GON, MIL, packed

_MEASURE, _STOP = "\x11", "\x12"
_SIGNALS = re.compile(rb"([\x06\x15])")
_JOB_LINE = re.compile(rb"\x02?[0-9]{2}[A-Z][A-Z0-9]|\x02$|\x03[0-9]*$")
_FIELD = r"([+-]?[0-9]{7,8}|E[0-9]{3})"
_READING = re.compile(rf"(?<![0-9]){_FIELD} +{_FIELD} +{_FIELD}(?: +([0-9A-F]{{2}}))?$")
_FAILURE = re.compile(r"E[0-9]{3}(?: +[0-9A-F]{2})?")
_LIST = re.compile(r"(?<![ -~])(A|B|De|Ea) (.*,.*)$")
_SETTINGS = 11  # fields at least in the reply to B
_SUM = re.compile(r"[0-9A-F]{2}")


def _sum_holds(text: str) -> bool:
    """Some models send the two's complement."""
    total = sum(text[:-2].encode("latin-1", errors="replace"))
    return bool(_SUM.fullmatch(text[-2:])) and int(text[-2:], 16) in (total % 256, -total % 256)


def _is_reading(data: bytes) -> bool:
    match = _READING.fullmatch(data.decode("latin-1").strip())
    return bool(match and len({len(field.lstrip("+-")) for field in match.groups()[:3] if field[0] != "E"}) < 2)


def _after_cut_list(data: bytes) -> int:
    """Where a reading starts that a cut reply has run into, or 0. Only its sum can prove that it is whole."""
    text = data.decode("latin-1").rstrip()
    if not text.startswith(("A ", "B ", "De ")):
        return 0
    starts = (max(len(text) - 3 * (width + 1) - 2, 0) for width in (7, 8))
    return next((start for start in starts if _is_reading(data[start:]) and _sum_holds(text[start:])), 0)


class SokkiaListener(LineListener):
    cure = later("Measure it again. If many lines fail, check the cable and the line settings.")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._job = SdrDecoder(name, options)
        self._downloading = self._sums = self._units_known = False
        self._command = ""
        self._seam = 0  # how much of the unfinished line came before the latest request
        self.length_unit = 1.0
        self._angle_unit = {"gon": "1", "mil": "2"}.get(self.options.instrument_angles, "0")
        self._vertical = "1" if self.options.vertical_angles == "horizon" else "0"

    def sent(self, data: bytes) -> list[Record]:
        cut = self._command and not self.reply and not self._downloading and not _JOB_LINE.match(self._pending)
        records = self._drop_cut_reply() if cut and self._command != _STOP else []
        self._command, self._seam = data.decode("latin-1").strip(), len(self._pending)
        self._begin_request(data, measures=self._command == _MEASURE)
        return records

    def restart(self) -> None:
        super().restart()
        self._command, self._sums = "", False

    def feed(self, data: bytes) -> list[Record]:
        records: list[Record] = []
        for part in _SIGNALS.split(data):
            if part not in (b"\x06", b"\x15"):
                records += super().feed(part)
            elif self._command.startswith(("/", "X")):
                self._hear(
                    Reply("done") if part == b"\x06" else Reply("again", _("the instrument rejects the command."))
                )
            elif part == b"\x15" and self._command in ("A", "B", "De"):
                self._hear(Reply("unknown", _("the instrument does not know the command.")))
        return records

    def finish(self) -> list[Record]:
        return super().finish() + self._job.finish()

    def take_line(self, data: bytes, *, last: bool) -> list[Record]:
        seam, self._seam = self._seam, 0
        if not (seam and _is_reading(data[seam:])):
            seam = _after_cut_list(data)
        if seam and not _is_reading(data):
            # The remains of another line would hide a reading that is whole.
            self._pending = data[:seam]
            return self._drop_cut_reply() + self.take_line(data[seam:], last=last)
        text = data.decode("latin-1").strip()
        is_ours = _READING.fullmatch(text) or _LIST.match(text)
        if is_ours or not (_JOB_LINE.match(data) or self._downloading):
            self._downloading &= not (is_ours and self.measurement_open)
            return super().take_line(data, last=last)
        self._downloading, self._pending, self._returns = b"\x03" not in data, b"", 0
        self._job.line_number = self.line_number
        records = self._job.take_line(data, last=last)
        self.understood += not any(isinstance(record, Unreadable) for record in records)
        return records

    def decode_line(self, line: str) -> list[Record]:
        try:
            if reading := _READING.search(line):
                return self._reading(reading)
            if _FAILURE.fullmatch(line):
                return self._failure(line[:4], angles=False)
            if listed := _LIST.search(line):
                return self._list(listed)
            raise ValueError(_("it is no reading, reply or SDR record"))
        except ValueError:
            if self._command and not self.reply:
                return self._report_damage(self.source, line)
            raise

    def _failure(self, code: str, *, angles: bool) -> list[Record]:
        """Codes from 200 are taken to be the distance meter's, in whichever field they stand."""
        advice = f"{_(NOT_LEVEL) if angles and code[1] != '2' else _(NO_PRISM)} ({code})"
        if not self.measurement_open:
            return [
                Note(source=self.source, text=_("a measurement failed: {advice}", advice=advice), severity="warning")
            ]
        self._hear(Reply("refused", advice) if self._command == _MEASURE else None)
        return self._measurement_refused(self.source, advice, self.asked)

    def _reading(self, match: re.Match[str]) -> list[Record]:
        *fields, checksum = match.groups()
        if (checksum or self._sums) and not (checksum and _sum_holds(match[0])):
            raise ValueError(_("its checksum is wrong"))
        self._sums = bool(checksum)
        if failed := [field for field in fields if field[0] == "E"]:
            return self._failure(failed[-1], angles="E" in fields[1] + fields[2])
        distance = fields[0]
        if len({len(field.lstrip("+-")) for field in fields}) > 1:
            raise ValueError(_("its values differ in width"))
        whole = 4 if self._angle_unit == "2" else 3
        vertical, horizontal = (re.sub(rf"([0-9]{{{whole}}})", r"\1.", field, count=1) for field in fields[1:])
        return self._sighting(match[0], int(distance) / 10 ** (len(distance.lstrip("+-")) - 4), vertical, horizontal)

    def _sighting(self, text: str, slope: float, vertical: str, hz: str, height: float | None = None) -> list[Record]:
        zenith, circle = self._angle(vertical), self._angle(hz)
        if not (0 <= slope < math.inf and abs(zenith) <= math.tau and abs(circle) <= math.tau):
            raise ValueError(_("an angle is over a full circle, or the distance is negative"))
        if self._count_reading(text) == "duplicate":
            return duplicate_note(self.source)
        sighting = Sighting(
            source=self.source,
            hz_rad=circle % math.tau,
            zenith_rad=zenith if self._vertical == "0" else (math.pi / 2 - zenith) % math.tau,
            slope_m=slope * self.length_unit or None,
            target_height_m=height and height * self.length_unit,
        )
        self.reply = Reply("done") if self._command == _MEASURE else self.reply
        records: list[Record] = self._measurement_taken(sighting, self.asked) if self.measurement_open else [sighting]
        if not self._units_known:
            self._units_known = True
            unit = (_("degrees, minutes and seconds"), "gon", "mil")[int(self._angle_unit)]
            records += self._doubt(
                _("the instrument did not tell its units, so readings are taken as metres and {unit}", unit=unit)
            )
        return records

    def _angle(self, text: str) -> float:
        return packed(text) if self._angle_unit == "0" else float(text) * (GON if self._angle_unit == "1" else MIL)

    def _doubt(self, text: str) -> list[Record]:
        cure = _("Compare one reading with the instrument's display, in each face.")
        return [Note(source=self.source, text=text, severity="warning", cure=cure)]

    def _list(self, match: re.Match[str]) -> list[Record]:
        kind, fields, records = match[1], [field.strip() for field in match[2].split(",")], []
        if _sum_holds(match[0]) and len(fields[-1]) == 2:
            fields.pop()
        elif self._sums and (kind in ("B", "Ea") or (kind == "De" and _SUM.fullmatch(fields[-1]))):
            raise ValueError(_("its checksum is wrong"))
        if kind == "Ea":
            _unused, _unused, height, _unused, slope, vertical, hz = fields
            return self._sighting(match[0], float(slope), vertical, hz, float(height))
        if kind == "B" and len(fields) >= _SETTINGS:
            records = self._settings(fields[0], fields[4], fields[6])
        self._hear(Reply("done", printable(",".join(fields))) if kind == self._command else None)
        self.measurement_open &= not kind == self._command == "A"
        return records

    def _settings(self, length: str, angle: str, vertical: str) -> list[Record]:
        if length not in ("0", "1") or not {angle, vertical} <= {"0", "1", "2"}:
            return []
        unit = self.options.foot_m if length == "1" else 1.0
        changed = (unit, vertical) != (self.length_unit, self._vertical)
        self.length_unit, self._angle_unit, self._vertical, self._units_known = unit, angle, vertical, True
        if changed and vertical == "2":
            return self._doubt(_("vertical angles of ±90° do not show the face, so all readings count as face 1"))
        return self._doubt(_("distances are taken as thousandths of a foot")) if changed and unit != 1 else []


class Sokkia(Conversation):
    measures = True
    advice = later("Switch the instrument on and show its measuring screen; then type measure, or send a job.")
    stop_command = _STOP
    _single_mode = False

    def _identify(self) -> Steps[None]:
        self._single_mode = False
        if reply := (yield from self._ask("A", tries=1)):
            self._answered.add(CLEARING)
            self.instrument = f"{_(', serial number')} ".join(reply.text.split(",")[:2]) if reply.kind == "done" else ""
            yield from self._ask_optional("B")

    def _clearing_command(self) -> str:
        return "A"

    def _clear_line(self, tries: int) -> Steps[bool]:
        yield Wait(self._message(_STOP), 0, "time")
        return (yield from super()._clear_line(tries))

    def _prepare(self) -> Steps[bool]:
        """In a repeating mode one request would bring readings without end."""
        if not self._single_mode:
            yield from self._ask_optional("Xa")
        reply = yield from self._ask_optional("B")
        self._single_mode = reply is not None
        return reply is not None

    def _take_reading(self) -> Steps[Reply | None]:
        return (yield Wait(self._message(_MEASURE), self.timing.measurement, "measured"))

    def _set_station(self, station: SetStation) -> Steps[str]:
        return super()._set_station(station) if station.height_m is None else self._set_height(0, station.height_m)

    def _set_target_height(self, height_m: float) -> Steps[str]:
        return self._set_height(1, height_m)

    def _set_height(self, place: int, metres: float) -> Steps[str]:
        """The command also sets the temperature and pressure, which must stay as they are."""
        assert isinstance(self.listener, SokkiaListener)
        held = yield from self._ask_optional("De")
        values = held.text.split(",")[:4] if held else []
        if len(values) < 4 or not all(re.fullmatch(r"[+-]?[0-9]+\.?[0-9]*", value) for value in values):
            return (
                _("it does not tell the temperature and pressure that go with the heights.") if held else _(NO_ANSWER)
            )
        values[place] = f"{metres / self.listener.length_unit:.3f}"
        return (yield from self._set("/De", f"/De {','.join(values)}"))
