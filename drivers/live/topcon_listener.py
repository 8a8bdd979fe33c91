"""Reads what Topcon's GTS and GPT families send, and works out the acknowledgements.

A message is text, its block check character (BCC) and ETX, with or without CR LF. The text is ACK or NAK, a *frame*
(one reading), or a *block* (STX and 128 characters of a job dump). Frames and blocks are answered with ACK, or with
NAK to have them sent again.
"""

from __future__ import annotations

import re
from difflib import SequenceMatcher

from drivers.decoder import cause_of
from drivers.language import _, later
from drivers.live.listener import LONGEST_QUOTE, SHORTEST_CUT_REPLY, Listener, Reply, duplicate_note
from drivers.options import ReadOptions
from drivers.records import Record, Sighting, Unreadable
from drivers.text import printable
from drivers.totalstation.gts6 import EOT, ETX, STX, Gts6Decoder, is_whole_block
from drivers.totalstation.topcon_frames import FRAME_STARTS, bcc, bcc_holds, read_frame

MEASURE = "C"  # measures in the current mode; returns ACK, and a frame when the distance is done
SLOPE_DISTANCE_MODE = "Z34"  # returns ACK, and cancels a measurement
STOP_REPEATING = "N"

_ACK, _NAK = b"\x06006", b"\x15021"  # each with its BCC
_ETX_OR_EOT = re.compile(rb"([\x03\x04])")
# Lengths in bytes, with the BCC.
_SHORTEST_FRAME = 14  # a tracking frame, such as D+00012345m and its BCC; shorter text is noise
_LONGEST_FRAME = 100  # longer text is taken for a damaged block
_BLOCK_LENGTH = 132  # after STX: 128 characters, a sequence digit and the BCC
_LONGEST_PENDING = 4 * _BLOCK_LENGTH  # so that noise with no ETX cannot pile up

_MESSAGES_TO_SHOW_LINE_END = 2  # the CR LF of the first follows its ETX, and so may not be in yet
_RESENT_SIMILARITY = 0.85  # a frame that is more like a damaged one than this is taken for its second sending
_CURE = later("Measure it again. If many frames fail, check the cable and the line settings.")


def message(text: str, line_end: bytes = b"\r\n") -> bytes:
    """Return a command as it goes on the wire."""
    return text.encode() + bcc(text.encode()) + ETX + line_end


class TopconListener(Listener):
    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._job_dump = Gts6Decoder(f"{name}-job", options)
        self._job_dump.framed = True
        self._message_number = 0
        self._last_command_measures = False
        self._measure_unconfirmed = False  # MEASURE was sent, and has had no ACK, NAK or frame
        self._line_end_seen = False
        self._damaged_frames: list[Unreadable] = []  # held back until it is clear whether they are sent again

    @property
    def source(self) -> str:
        return f"{self.name}:{self._message_number}"

    @property
    def reply_damaged(self) -> bool:
        return self._damage_seen or len(self._pending) >= SHORTEST_CUT_REPLY

    @property
    def line_end(self) -> bytes:
        """CR LF, until a second message shows that the instrument is set to do without."""
        if self._line_end_seen or self.messages_understood < _MESSAGES_TO_SHOW_LINE_END:
            return b"\r\n"
        return b""

    def restart(self) -> None:
        super().restart()
        self._line_end_seen = False
        self.messages_understood = 0  # so that the line end is found out anew

    def sent(self, data: bytes) -> list[Record]:
        if data.startswith((_ACK, _NAK)):  # these are no requests
            return []
        self._last_command_measures = data.strip() == message(MEASURE, line_end=b"")
        if self._last_command_measures:
            self._measure_unconfirmed = True
        self._begin_request(data, measures=self._last_command_measures)
        return []

    def feed(self, data: bytes) -> list[Record]:
        records: list[Record] = []
        self.acknowledgement = b""
        without_line_ends = data.translate(None, b"\r\n")
        if without_line_ends != data:
            self._line_end_seen = True
        for part in _ETX_OR_EOT.split(without_line_ends):
            if part == ETX:
                text, self._pending = self._pending, b""
                records += self._take_message(text)
            elif part == EOT and not self._pending:  # the end of a job dump; inside a message it is noise
                records += self._job_dump.feed(EOT)
            else:
                self._pending = (self._pending + part)[-_LONGEST_PENDING:]
        return records

    def finish(self) -> list[Record]:
        text, self._pending = self._pending, b""
        records: list[Record] = []
        if STX in text:
            records = self._job_dump.feed(text)
        elif len(text) >= SHORTEST_CUT_REPLY:
            self._message_number += 1
            self._damaged_frames.append(self._unreadable(text, _("it is cut short, or the line settings are wrong")))
        return [*records, *self._job_dump.finish(), *self._release_damaged_frames(next_frame=b"")]

    def _take_message(self, text: bytes) -> list[Record]:
        """Return the records of the bytes before an ETX. Noise or a cut message may stand before a whole one."""
        self._message_number += 1
        if text + ETX == self._last_request:  # an adapter's echo
            return []
        if _ends_in_whole_block(text):
            self._acknowledge()
            return self._job_dump.feed(text + ETX)
        if text.endswith((_ACK, _NAK)):
            self._take_confirmation(accepted=text.endswith(_ACK))
            return self._take_remains(text[: -len(_ACK)])
        for start in _possible_frame_starts(text):
            records = self._take_frame(text[start:], remains=text[:start])
            if records:
                return records
        return self._take_unrecognised(text)

    def _take_unrecognised(self, text: bytes) -> list[Record]:
        """Return the records of a message that holds nothing that can be read, and ask for it again if damaged."""
        self._damage_seen = True
        if len(text) < _SHORTEST_FRAME:
            return []
        if bcc_holds(text):  # it came as it was sent, so a NAK would only bring the same
            self._acknowledge()
            return [self._unreadable(text, _("it is a kind of frame that is not known"))]
        self.acknowledgement += _NAK + ETX + self.line_end
        if STX in text or len(text) > _LONGEST_FRAME:
            return self._job_dump.feed(text + ETX)
        return self._take_remains(text)

    def _acknowledge(self) -> None:
        self.messages_understood += 1
        self.acknowledgement += _ACK + ETX + self.line_end

    def _take_confirmation(self, *, accepted: bool) -> None:
        """Take the instrument's ACK or NAK. They all look alike, so the first one after MEASURE is taken for its."""
        for_measure, self._measure_unconfirmed = self._measure_unconfirmed, False
        for_last_command = for_measure == self._last_command_measures
        if not for_last_command:
            self._hear(None)
        elif accepted:
            self._hear(Reply("done"))
        else:
            self._hear(Reply("again", _("the instrument rejects the command. Check its screen.")))
        never_began = for_measure and not accepted
        cancelled_by_mode_command = accepted and for_last_command and not for_measure
        if never_began or cancelled_by_mode_command:
            self.measurement_open = False

    def _take_remains(self, text: bytes) -> list[Record]:
        """Return the records of a cut or damaged message. Those of a pushed frame are held back for now."""
        if len(text) < _SHORTEST_FRAME:
            return []
        if STX in text:
            return self._job_dump.feed(text + ETX)
        if self.measurement_open:
            return self._report_damage(self.source, text.decode("latin-1"))
        self._damaged_frames.append(self._unreadable(text, _("it is damaged, and was not sent again")))
        return []

    def _release_damaged_frames(self, next_frame: bytes) -> list[Record]:
        """Return the damaged frames that were held back. One that `next_frame` resembles is no loss, only `info`."""
        damaged_frames, self._damaged_frames = self._damaged_frames, []
        records: list[Record] = []
        for damaged in damaged_frames:
            same_part = next_frame.decode("latin-1")[: len(damaged.text)]  # the damaged one may be cut
            if SequenceMatcher(None, damaged.text, same_part).ratio() > _RESENT_SIMILARITY:
                cause = _("it was damaged, and was sent again")
                records.append(damaged.model_copy(update={"severity": "info", "cause": cause, "cure": ""}))
            else:
                records.append(damaged)
        return records

    def _take_frame(self, frame: bytes, remains: bytes) -> list[Record]:
        """Acknowledge a frame, and return its records and those of the remains before it; [] if it is no frame."""
        try:
            sighting = self._sighting(frame)
        except ValueError as error:
            if remains or not bcc_holds(frame):
                return []
            return self._take_unusable_frame(frame, cause_of(error))
        self._acknowledge()
        records = self._take_remains(remains) + self._release_damaged_frames(frame)
        if self._count_reading(frame.decode("latin-1")) == "duplicate":
            return records + duplicate_note(self.source)
        self._measure_unconfirmed = False
        if self.measurement_open:
            return records + self._measurement_taken(sighting, self.measurements_requested)
        return [*records, sighting]

    def _sighting(self, frame: bytes) -> Sighting:
        """Return the sighting in a frame. Raises ValueError if it is damaged or holds no angles."""
        sighting = read_frame(frame, self.source, self.options, bcc_optional=True)
        if sighting.hz_rad is None:
            raise ValueError(_("it holds no angles; set the instrument to show slope distances"))
        return sighting

    def _take_unusable_frame(self, frame: bytes, cause: str) -> list[Record]:
        """Acknowledge a frame that is whole but gives no sighting, end its measurement, and return a record of it."""
        self._acknowledge()
        if self.measurement_open:
            advice = _("the reading cannot be used: {cause_of}.", cause_of=cause)
            self._end_measurement(self.measurements_requested, Reply("refused", advice))
        return [self._unreadable(frame, cause)]

    def _unreadable(self, text: bytes, cause: str) -> Unreadable:
        quote = printable(text[:LONGEST_QUOTE].decode("latin-1"))
        return Unreadable(source=self.source, text=quote, cause=cause, cure=_(_CURE))


def _ends_in_whole_block(text: bytes) -> bool:
    return text[:-_BLOCK_LENGTH].endswith(STX) and is_whole_block(text[-_BLOCK_LENGTH:])


def _possible_frame_starts(text: bytes) -> list[int]:
    """Return the places at which a frame could start that ends with the text, the last one first.

    From the end, because a cut frame before a whole one can leave the BCC of both right, by chance.
    """
    earliest = max(len(text) - _LONGEST_FRAME, 0)
    latest = len(text) - _SHORTEST_FRAME
    return [start for start in reversed(range(earliest, latest + 1)) if chr(text[start]) in FRAME_STARTS]
