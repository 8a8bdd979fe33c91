"""Topcon's GTS and GPT families. A message is text, its BCC and ETX; frames and job blocks are acknowledged."""

from __future__ import annotations

import re
from difflib import SequenceMatcher

from drivers.decoder import cause_of
from drivers.language import _, later
from drivers.live.conversation import CLEARING, Conversation, Steps, Wait
from drivers.live.listener import NO_PRISM, SHORTEST_CUT_REPLY, Listener, Reply, duplicate_note
from drivers.options import ReadOptions
from drivers.records import Record, Unreadable
from drivers.text import printable
from drivers.totalstation.gts6 import EOT, ETX, STX, Gts6Decoder, is_whole_block
from drivers.totalstation.topcon_frames import FRAME_STARTS, bcc, bcc_holds, read_frame

_MEASURE, _SLOPE_MODE = "C", "Z34"
_ACK, _NAK = b"\x06006", b"\x15021"
_ENDS = re.compile(rb"([\x03\x04])")
_SHORTEST_FRAME, _LONGEST_FRAME, _BLOCK = 14, 100, 132
_CURE = later("Measure it again. If many frames fail, check the cable and the line settings.")


def message(text: str, line_end: bytes = b"\r\n") -> bytes:
    return text.encode() + bcc(text.encode()) + ETX + line_end


class TopconListener(Listener):
    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._job = Gts6Decoder(f"{name}-job", options)
        self._job.framed = True
        self._count = 0
        self._measuring = self._measure_unconfirmed = self._ends_lines = False
        self._damaged: list[Unreadable] = []

    @property
    def reply_damaged(self) -> bool:
        return self._damage_seen or len(self._pending) >= SHORTEST_CUT_REPLY

    @property
    def line_end(self) -> bytes:
        """CR LF, until a second message shows that the instrument is set to do without."""
        return b"\r\n" if self._ends_lines or self.understood < 2 else b""

    def restart(self) -> None:
        super().restart()
        self._ends_lines, self.understood = False, 0

    def sent(self, data: bytes) -> list[Record]:
        if not data.startswith((_ACK, _NAK)):
            self._measuring = data.strip() == message(_MEASURE).strip()
            self._measure_unconfirmed |= self._measuring
            self._begin_request(data, measures=self._measuring)
        return []

    def feed(self, data: bytes) -> list[Record]:
        records: list[Record] = []
        self.acknowledgement = b""
        self._ends_lines |= b"\r" in data or b"\n" in data
        for part in _ENDS.split(data.translate(None, b"\r\n")):
            if part == ETX:
                text, self._pending = self._pending, b""
                records += self._message(text)
            elif part == EOT and not self._pending:
                records += self._job.feed(EOT)
            else:
                self._pending = (self._pending + part)[-4 * _BLOCK :]
        return records

    def finish(self) -> list[Record]:
        text, self._pending = self._pending, b""
        records = self._job.feed(text) if STX in text else []
        if STX not in text and len(text) >= SHORTEST_CUT_REPLY:
            self._count += 1
            self._damaged.append(self._unreadable(text, _("it is cut short, or the line settings are wrong")))
        return [*records, *self._job.finish(), *self._losses(b"")]

    def _message(self, text: bytes) -> list[Record]:
        self._count += 1
        if text + ETX == self._last_request:
            return []
        if text[:-_BLOCK].endswith(STX) and is_whole_block(text[-_BLOCK:]):
            self._acknowledge(_ACK)
            return self._job.feed(text + ETX)
        if text.endswith((_ACK, _NAK)):
            self._confirmed(accepted=text.endswith(_ACK))
            return self._before(text[: -len(_ACK)])
        # From the end: a cut frame before a whole one can leave the BCC of both right, by chance.
        for start in reversed(range(max(len(text) - _LONGEST_FRAME, 0), len(text) - _SHORTEST_FRAME + 1)):
            if chr(text[start]) in FRAME_STARTS and (records := self._frame(text[start:], text[:start])):
                return records
        self._damage_seen = True
        if len(text) < _SHORTEST_FRAME:
            return []
        if bcc_holds(text):
            self._acknowledge(_ACK)
            return [self._unreadable(text, _("it is a kind of frame that is not known"))]
        self.acknowledgement += _NAK + ETX + self.line_end
        if STX in text or len(text) > _LONGEST_FRAME:
            return self._job.feed(text + ETX)
        return self._before(text)

    def _acknowledge(self, answer: bytes) -> None:
        self.understood += 1
        self.acknowledgement += answer + ETX + self.line_end

    def _confirmed(self, *, accepted: bool) -> None:
        reply = (
            Reply("done") if accepted else Reply("again", _("the instrument rejects the command. Check its screen."))
        )
        for_measure, self._measure_unconfirmed = self._measure_unconfirmed, False
        self._hear(reply if for_measure == self._measuring else None)
        # A mode command cancels a measurement, and a rejected one never began.
        if (for_measure and not accepted) or (accepted and not for_measure and not self._measuring):
            self.measurement_open = False

    def _before(self, text: bytes) -> list[Record]:
        """What is damaged is reported once it is clear whether the instrument sent it again."""
        if STX in text and len(text) >= _SHORTEST_FRAME:
            return self._job.feed(text + ETX)
        if len(text) < _SHORTEST_FRAME:
            return []
        if self.measurement_open:
            return self._report_damage(f"{self.name}:{self._count}", text.decode("latin-1"))
        self._damaged.append(self._unreadable(text, _("it is damaged, and was not sent again")))
        return []

    def _losses(self, frame: bytes) -> list[Record]:
        damaged, self._damaged, text = self._damaged, [], frame.decode("latin-1")
        return [
            lost.model_copy(update={"severity": "info", "cause": _("it was damaged, and was sent again"), "cure": ""})
            if SequenceMatcher(None, lost.text, text[: len(lost.text)]).ratio() > 0.85
            else lost
            for lost in damaged
        ]

    def _frame(self, frame: bytes, before: bytes) -> list[Record]:
        source = f"{self.name}:{self._count}"
        try:
            sighting = read_frame(frame, source, self.options, bcc_optional=True)
            if sighting.hz_rad is None:
                raise ValueError(_("it holds no angles; set the instrument to show slope distances"))
        except ValueError as error:
            if before or not bcc_holds(frame):
                return []
            self._acknowledge(_ACK)
            if self.measurement_open:
                self._end_measurement(
                    self.asked, Reply("refused", _("the reading cannot be used: {cause_of}.", cause_of=cause_of(error)))
                )
            return [self._unreadable(frame, cause_of(error))]
        self._acknowledge(_ACK)
        records = self._before(before) + self._losses(frame)
        if self._count_reading(frame.decode("latin-1")) == "duplicate":
            return records + duplicate_note(source)
        self._measure_unconfirmed = False
        return records + (self._measurement_taken(sighting, self.asked) if self.measurement_open else [sighting])

    def _unreadable(self, text: bytes, cause: str) -> Unreadable:
        shown = printable(text[:200].decode("latin-1"))
        return Unreadable(source=f"{self.name}:{self._count}", text=shown, cause=cause, cure=_(_CURE))


class Topcon(Conversation):
    """The protocol has no identification, and no command for the station or the heights."""

    measures = True
    advice = later("Switch the instrument on and show its measuring screen; then type measure, or press its REC key.")
    stop_command, confirms_stop = "N", True

    def _message(self, command: str) -> bytes:
        assert isinstance(self.listener, TopconListener)
        return message(command, self.listener.line_end)

    def _clearing_command(self) -> str:
        return _SLOPE_MODE

    def _clear_line(self, tries: int) -> Steps[bool]:
        """If the measurement's own ACK was lost, the first one that comes is taken for it."""
        return super()._clear_line(tries + 1)

    def _prepare(self) -> Steps[bool]:
        reply = yield from self._ask_optional(CLEARING, _SLOPE_MODE)
        return reply is not None

    def _take_reading(self) -> Steps[Reply | None]:
        return (yield Wait(self._message(_MEASURE), self.timing.measurement, "measured"))

    def _meaning_of_silence(self) -> Reply:
        """With no prism the instrument confirms the command and then says nothing."""
        return Reply("refused", _(NO_PRISM)) if self.listener.reply else super()._meaning_of_silence()
