"""Topcon's GTS-6 job dump, in its blocks as the instrument sends it, or as the joined text that programs save."""

from __future__ import annotations

import re

from drivers.decoder import Decoder, WholeFileDecoder
from drivers.language import _, ngettext
from drivers.options import ReadOptions
from drivers.records import Record
from drivers.totalstation.gts6_fields import FieldReader
from drivers.totalstation.topcon_frames import bcc_holds

STX, ETX, EOT = b"\x02", b"\x03", b"\x04"
_PAYLOAD = 128
_CONTROL = re.compile(rb"([\x02\x03\x04])")
_IGNORED = b"\r\n\x00\x06\x15\x1a"


def is_whole_block(block: bytes) -> bool:
    """Whether the bytes between STX and ETX are 128 characters, a sequence digit and the right BCC."""
    return len(block) == _PAYLOAD + 4 and block[_PAYLOAD : _PAYLOAD + 1].isdigit() and bcc_holds(block)


class Gts6Decoder(Decoder):
    """A bad block is reported only once it is clear that the instrument did not send it again."""

    framed = False
    """Whether text outside blocks is noise. It turns true at the first STX or ETX; a port can start with it true."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._fields = FieldReader(name, self.options)
        self._block = b""
        self._previous = b""
        self._bad: list[bytes] = []

    def feed(self, data: bytes) -> list[Record]:
        records: list[Record] = []
        for part in _CONTROL.split(data.translate(None, _IGNORED)):
            if part == STX:
                records += [] if self.framed else self._fields.end()
                self._set_aside()
            elif part == ETX:
                records += self._end_block()
            elif part == EOT and not self._block.strip():
                records += self.finish()
            elif self.framed:
                self._block = (self._block + part)[: 4 * _PAYLOAD]
            else:
                records += self._fields.feed(part)
            self.framed |= part in (STX, ETX)
        return records

    def finish(self) -> list[Record]:
        self._set_aside()
        is_complete = self._previous[:_PAYLOAD].endswith(b"  ")
        lost = self._fields.lose(_("the last block is damaged or cut short")) if self._bad and not is_complete else []
        self._previous, self._bad = b"", []
        return lost + self._fields.end()

    def _set_aside(self) -> None:
        if b"_" in self._block:
            self._bad = [*self._bad[-9:], self._block]
        self._block = b""

    def _end_block(self) -> list[Record]:
        if not self.framed:
            return self._fields.lose(_("the start of the first block is missing"), may_be_station=False)
        block = self._block[-_PAYLOAD - 4 :]
        if not is_whole_block(block):
            self._set_aside()
            return []
        previous, bad = self._previous, self._bad
        self._block, self._previous, self._bad = b"", block, []
        if block == previous:
            return []
        sequence = block[_PAYLOAD] - ord("0")
        missing = (sequence - (previous[_PAYLOAD] - ord("0") + 1 if previous else 0)) % 10
        records: list[Record] = []
        if missing and sequence == 0 and block.startswith(b"_'"):
            records = self._fields.end()  # the dump starts again
        elif missing:
            seen_whole = len(bad) == missing and all(abs(len(text) - _PAYLOAD - 4) < 3 for text in bad)
            around = b"".join(text[:_PAYLOAD] for text in (previous[_PAYLOAD - 1 :][:1], *bad, block[:1]))
            no_station = seen_whole and not re.search(rb"_['()]", around)
            cause = ngettext(
                "{count} block of the dump is damaged or missing",
                "{count} blocks of the dump are damaged or missing",
                missing,
            )
            records = self._fields.lose(cause, may_be_station=not no_station)
        return records + self._fields.feed(block[:_PAYLOAD])


class BareBlocksDecoder(WholeFileDecoder):
    """A block on each line, with the STX and ETX lost on the way through a terminal or an e-mail."""

    def decode_file(self, data: bytes) -> list[Record]:
        decoder = Gts6Decoder(self.name, self.options)
        return decoder.feed(b"".join(STX + line + ETX for line in data.splitlines())) + decoder.finish()
