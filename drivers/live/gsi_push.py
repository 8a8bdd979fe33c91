"""GSI lines that a Leica sends by itself: at each press of the record key, or as a job."""

from __future__ import annotations

import re

from drivers.live.listener import SHORTEST_CUT_REPLY, LineListener, duplicate_note
from drivers.options import ReadOptions
from drivers.records import Record, Sighting, Unreadable
from drivers.totalstation.gsi import GsiDecoder

BLOCK_START = re.compile(
    r"(?:^|[^0-9.+-])(?:11|41)[0-9.]{4}\+"  # the head of the word, unless it is part of another word's digits
    r"|\*(?:11|41)"  # in GSI-16 the star is enough
)
"""The first word of a block (a recorded line): a point name (WI 11) or a code (WI 41). No reply has either."""
# It holds no plus sign, so a block that runs into one that was cut is not taken for a part of it.
_SIGN_ON_OR_OFF = re.compile(rb"%N1,0,255[^+]*?(?:%R1P,(?P<code>[0-9]),[0-9]:[0-9](?:,[0-9])?|$)")
_SIGN_OFF_CODE = b"1"  # unconfirmed


class GsiPushListener(LineListener):
    """Reads each line as a line of a GSI file would be read."""

    cure = GsiDecoder.cure

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._gsi = GsiDecoder(name, options)
        self._last_block = ""

    def take_line(self, data: bytes, *, last: bool) -> list[Record]:
        """Return a line's records, passing over what a Leica says as it is switched on or off, in any protocol."""
        sign = _SIGN_ON_OR_OFF.search(data) if b"%N1" in data else None
        if not sign:
            return super().take_line(data, last=last)
        before, after = data[: sign.start()], data[sign.end() :]
        # Switching puts a stray byte or two on the line. More is a line that the loss of power cut short.
        records = super().take_line(before if len(before) >= SHORTEST_CUT_REPLY else b"", last=True)
        self._take_switching(on=sign["code"] != _SIGN_OFF_CODE)
        return records + self.take_line(after, last=last)

    def _take_switching(self, *, on: bool) -> None:
        self.switchings += 1
        self._damage_seen = True  # a reply that is awaited will not come
        if on:  # one that is going off must not be asked anything, since any character wakes it
            self._hear(None)

    def decode_line(self, line: str) -> list[Record]:
        self._gsi.line_number = self.line_number
        records = self._gsi.decode_line(line)
        if not records or isinstance(records[-1], Unreadable):
            return records
        self.messages_understood += 1
        duplicate = line == self._last_block
        self._last_block = line
        # A line with a block number is known again however late it is repeated, so that is left to the code that
        # groups records into setups.
        if duplicate and any(isinstance(record, Sighting) and record.number is None for record in records):
            return duplicate_note(self.source)
        return records

    def decode_last_line(self, line: str) -> list[Record]:
        self._gsi.line_number = self.line_number
        return self._gsi.decode_last_line(line)
