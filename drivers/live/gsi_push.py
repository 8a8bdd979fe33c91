"""GSI lines that a Leica sends by itself: at each press of the record key, or as a job."""

from __future__ import annotations

import re

from drivers.live.listener import LineListener, duplicate_note
from drivers.options import ReadOptions
from drivers.records import Record, Sighting, Unreadable
from drivers.totalstation.gsi import GsiDecoder

BLOCK_START = re.compile(r"(?:^|[^0-9.+-])(?:11|41)[0-9.]{4}\+|\*(?:11|41)")


class GsiPushListener(LineListener):
    cure = GsiDecoder.cure

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._gsi = GsiDecoder(name, options)
        self._last_pushed = ""

    def decode_line(self, line: str) -> list[Record]:
        self._gsi.line_number = self.line_number
        records = self._gsi.decode_line(line)
        if not records or isinstance(records[-1], Unreadable):
            return records
        self.understood += 1
        again, self._last_pushed = line == self._last_pushed, line
        # A line with a block number is known again however late it is duplicate_note, so that is left to the watcher.
        if again and any(isinstance(record, Sighting) and record.number is None for record in records):
            return duplicate_note(self.source)
        return records

    def decode_last_line(self, line: str) -> list[Record]:
        self._gsi.line_number = self.line_number
        return self._gsi.decode_last_line(line)
