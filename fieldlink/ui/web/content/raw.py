"""The bytes that a record was decoded from, found by its source in the journal or in the job's files."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator

from drivers import archives
from drivers.decoder import LineDecoder
from drivers.files import read_bytes
from drivers.formats import FORMATS
from drivers.live import DRIVERS
from drivers.options import ReadOptions
from drivers.record_base import BaseRecord
from drivers.records import Record
from drivers.text import decode, narrow, printable
from drivers.totalstation.gts6 import STX, Gts6Decoder
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import Entry, read_entries
from fieldlink.job.journal.streams import Event, Streams
from fieldlink.job.journal.traffic import traffic_line
from fieldlink.job.journal.watched import is_gap, watched_files
from fieldlink.text.language import _

_SOURCE = re.compile(r"(.*):([0-9]+)(?:[.#][0-9]+)*\+?")
_LINE_END = re.compile(rb"\r*\n|\r")
_PIECE = re.compile(rb"[^\r\n\x03]*(?:[\r\n]+|\x03)|[^\r\n\x03]+")
_NEXT_RECORD = re.compile(rb"_(?:[+'][^_]*_?)?\Z")  # whose start is what shows that a Topcon record has ended
_LONGEST, _WHOLE_RECORD = 2000, 70  # bytes
Line = tuple[str, bool]
"""A text, and whether it is the record's own rather than a caption or a line near it."""


class RawBytes:
    def __init__(self, job: Job) -> None:
        self._job, self._lock = job, threading.Lock()
        self._traffic = _Traffic(job.settings.reading)

    def lines(self, source: str) -> list[Line]:
        if not (match := _SOURCE.fullmatch(source)):
            return []
        name, number, entries = match[1], int(match[2]), read_entries(self._job.journal_path)
        if name == "journal":
            return [(printable(decode(entry.data[:_LONGEST])), True) for entry in entries if entry.id == number]
        with self._lock:
            heard = self._traffic.find(f"{name}:{number}", entries) if name.startswith("journal/") else None
        if heard:
            entry, clock, text = (traffic_line(heard._replace(data=heard.data[-_LONGEST:])) or "").split(maxsplit=2)
            caption = _("Journal entry {number}, at {clock} UTC", number=entry, clock=clock)
            return [(text.removeprefix("in  "), True), (caption, False)]
        for member, data in self._files(name, entries):
            if member == name:
                return self._in_file(narrow(data), name, number)
        return []

    def _files(self, name: str, entries: list[Entry]) -> Iterator[tuple[str, bytes]]:
        """Only the job's own files are ever opened, whatever name is asked for."""
        for known, path in (self._job.control | self._job.files).items():
            if name.startswith(known):
                yield from archives.unpack(read_bytes(path), known)
        for known, data in watched_files(entries).items():
            if name.startswith(known):
                yield from archives.unpack(data, known)

    def _in_file(self, data: bytes, name: str, number: int) -> list[Line]:
        options = self._job.settings.reading
        decoder = next((known.open(name, options) for known in FORMATS if known.recognises(data[:16_384])), None)
        if isinstance(decoder, Gts6Decoder):
            spans = _Spans()
            for place in range(len(data)):
                spans.add(data[place : place + 1], decoder.feed(data[place : place + 1]))
            spans.add(b"", decoder.finish())
            span = spans.found.get(f"{name}:{number}")
            return [(printable(decode(span[-_LONGEST:])), True)] if span else []
        lines = _LINE_END.split(data)
        if not 1 <= number <= len(lines):
            return []
        # A short line may be only one of its record's.
        short = len(lines[number - 1]) < _WHOLE_RECORD
        places = range(max(number - 2, 1), min(number + 12, len(lines)) + 1) if short else [number]
        texts = {place: printable(decode(lines[place - 1][:_LONGEST], options.encoding)) for place in places}
        return [(f"{place}  {text}", place == number) for place, text in texts.items() if text]


class _Spans:
    """For Topcon, which has no lines: a record's bytes are those since the record before it was completed."""

    def __init__(self) -> None:
        self.found: dict[str, bytes] = {}
        self._before = self._held = b""

    def add(self, piece: bytes, records: list[Record]) -> None:
        self._held += piece
        if records:
            # A job's blocks are cut anywhere, so a record may have begun in the one before.
            framed = STX in self._held
            ahead = None if framed else _NEXT_RECORD.search(self._held)
            own, rest = (self._held[: ahead.start()], ahead[0]) if ahead else (self._held, b"")
            for record in records:
                self.found.setdefault(record.source, self._before + own if framed else own)
            self._before, self._held = own, rest


class _Traffic(Streams):
    """Hears the journal again, with the same listeners, since only they know how lines were counted."""

    def __init__(self, options: ReadOptions) -> None:
        self._heard: list[Event] = []
        super().__init__(self._heard, options)
        self._found: dict[str, Entry] = {}
        self._spans, self._last_entry, self._last_line = _Spans(), 0, ""

    def find(self, source: str, entries: list[Entry]) -> Entry | None:
        """The entry in which the record began or, for Topcon, ended; with all the record's bytes as its data."""
        for entry in entries:
            if entry.id > self._last_entry:
                self._last_entry = entry.id
                self._take(entry)
        return self._found.get(source)

    def _take(self, entry: Entry) -> None:
        if entry.kind == "lost" or not entry.whole:
            if is_gap(entry):
                self.interrupt()
        elif entry.kind == "start":
            self.restart()
        elif entry.kind == "end":
            self.end()
        elif entry.kind == "out" and entry.stream in DRIVERS:
            self.traffic(entry)
        elif entry.kind == "in" and entry.stream in DRIVERS:
            for piece in _PIECE.findall(entry.data):
                self._hear(entry._replace(data=piece))

    def _hear(self, piece: Entry) -> None:
        self._heard.clear()
        listener = self._listeners.get(piece.stream)
        if issubclass(DRIVERS[piece.stream].listener, LineDecoder):
            if piece.data.strip(b"\r\n") or not self._last_line:
                self._last_line = listener.source if isinstance(listener, LineDecoder) else f"journal/{piece.stream}:1"
            line = self._found.get(self._last_line)
            self._found[self._last_line] = line._replace(data=line.data + piece.data) if line else piece
            self.traffic(piece)
            return
        self.traffic(piece)
        records = [event[1] for event in self._heard if isinstance(event[1], BaseRecord)]
        self._spans.add(piece.data, records)
        for record in records:
            self._found.setdefault(record.source, piece._replace(data=self._spans.found[record.source]))
