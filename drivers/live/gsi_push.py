"""GSI lines that a Leica sends by itself: at each press of the record key, or as a job."""

from __future__ import annotations

import re

from drivers.live.listener import LineListener, duplicate_note
from drivers.options import ReadOptions
from drivers.records import Record, Sighting, Unreadable
from drivers.totalstation.gsi import GsiDecoder

BLOCK_START = re.compile(
    r"(?:^|[^0-9.+-])(?:11|41)[0-9.]{4}\+"  # the head of the word, unless it is part of another word's digits
    r"|\*(?:11|41)"  # in GSI-16 the star is enough
)
"""The first word of a block (a recorded line): a point name (WI 11) or a code (WI 41). No reply has either."""


class GsiPushListener(LineListener):
    """Reads each line as a line of a GSI file would be read."""

    cure = GsiDecoder.cure

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._gsi = GsiDecoder(name, options)
        self._last_block = ""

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
