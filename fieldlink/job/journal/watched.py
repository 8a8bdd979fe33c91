"""The watched files, as the journal's entries build them up, and their records."""

from __future__ import annotations

from collections.abc import Iterable

from drivers.archives import packing_of
from drivers.decoder import LineDecoder
from drivers.errors import InputError, UnknownFormatError
from drivers.files import MOST_LINES
from drivers.formats import decode_bytes, follower
from drivers.options import ReadOptions
from drivers.records import Note, Record, Unreadable
from drivers.unsupported import passed_over
from fieldlink.job.journal.entry import GAP, TAIL, Entry
from fieldlink.text.language import _

_SMALL = 2**20  # more at once is decoded with the whole file, under its limits


class WatchedFile:
    def __init__(self, name: str) -> None:
        self.name, self.data = name, bytearray()
        self.sequels: list[WatchedFile] = []
        """What was added after each gap in the journal. It cannot be joined on, so it is read as a file of its own."""
        self.broken = False
        self._replaced: list[Record] = []
        self._records: list[Record] = []
        self._decoded: int | None = None  # the bytes that the records stand for
        self._follower: LineDecoder | None = None

    def take(self, entry: Entry) -> None:
        if entry.kind == "file":
            self._note_replacement(entry)
            self.data, self.sequels, self._decoded, self._follower = bytearray(entry.data), [], None, None
        else:
            if self.broken or not (self.data or self.sequels):
                self.sequels.append(WatchedFile(f"{self.name}+{entry.id}"))
            (self.sequels[-1] if self.sequels else self).data += entry.data
        self.broken = False

    def records(self, options: ReadOptions) -> list[Record]:
        records = [*self._replaced, *self._own_records(options)]
        for sequel in self.sequels:
            cause, cure = _("the part of the file before it is lost"), _("Watch the folder again to read it whole.")
            records.append(Unreadable(source=sequel.name, text="", cause=cause, cure=cure, may_be_station=True))
            records += sequel.records(options)
        return records

    def _own_records(self, options: ReadOptions) -> list[Record]:
        if self._decoded == len(self.data) or not self.data:
            return self._records
        added = bytes(self.data[self._decoded :]) if self._follower else b""
        if self._follower and added.endswith(b"\n") and len(added) < _SMALL and len(self._records) < MOST_LINES:
            self._records += self._follower.feed(added)
        else:
            data, grew = bytes(self.data), self._decoded is not None
            self._records = _decoded(data, self.name, options)
            readable = grew and len(self._records) > 1
            self._follower = follower(data, self.name, options) if readable else None
        self._decoded = len(self.data)
        return self._records

    def _note_replacement(self, entry: Entry) -> None:
        """Instruments often export each job under the same name."""
        old = set(bytes(self.data).splitlines())
        if not packing_of(entry.data) and 2 * len(old.intersection(entry.data.splitlines())) < len(old):
            text = _("another file took its place (journal entry {entry}), and only that one is used", entry=entry.id)
            cure = _("If both are wanted, export the earlier one again under another name.")
            self._replaced = [Note(source=self.name, text=text, severity="warning", cure=cure)]


def _decoded(data: bytes, name: str, options: ReadOptions) -> list[Record]:
    try:
        return decode_bytes(data, name, options)
    except UnknownFormatError as error:
        return [passed_over(name, error)]
    except InputError as error:
        cause = error.cause.rstrip(".")
        return [Unreadable(source=error.place, text="", cause=cause, cure=error.cure, severity="error")]


def is_gap(entry: Entry) -> bool:
    return not entry.whole or (entry.kind == "lost" and entry.stream in (GAP, TAIL))


def follow_files(files: dict[str, WatchedFile], entry: Entry) -> None:
    if is_gap(entry):
        for file in files.values():
            file.broken = True
    elif entry.kind in ("file", "more"):
        files.setdefault(entry.stream, WatchedFile(entry.stream)).take(entry)


def watched_files(entries: Iterable[Entry], *, unbroken: bool = False) -> dict[str, bytes]:
    """Each watched file as the journal last saw it; with `unbroken`, only those that can be added to."""
    files: dict[str, WatchedFile] = {}
    for entry in entries:
        follow_files(files, entry)
    return {name: bytes(file.data) for name, file in files.items() if not (unbroken and (file.broken or file.sequels))}
