"""The decoder interface: bytes in pieces of any size go in, records come out."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from pathlib import Path

from drivers.errors import InputError
from drivers.language import _, later
from drivers.options import ReadOptions
from drivers.records import Note, Record, Severity, Unreadable
from drivers.text import decode, printable

LONGEST_LINE = 65_536
MOST_UNREADABLE = 10_000
_LINE_ENDS = re.compile(rb"([\r\n]+)")
_PADDING = " \t\x00\x1a\ufeff"


class Decoder(ABC):
    """The records never depend on how the bytes were cut into pieces. Bad bytes give Unreadable records."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        self.name, self.options = name, options or ReadOptions()
        self.assumed_angles = self.unfit_angles = 0
        """How many angles were taken as DDD.MMSS because nothing gave their unit, and how many cannot be that."""
        self.folder: Path | None = None
        """Where the file lies, for a format that names other files."""

    @abstractmethod
    def feed(self, data: bytes) -> list[Record]:
        """The records that these bytes complete."""

    @abstractmethod
    def finish(self) -> list[Record]:
        """The records still held back, now that the input has ended."""


class LineDecoder(Decoder):
    """For formats of one record a line, ended by CR LF, LF, CR or CR CR LF. A line is decoded as soon as it ends."""

    cure = later("Correct the line, or measure it again.")

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self.line_number = 1
        self._pending = b""
        self._returns = 0  # CRs counted as line ends, which an LF may yet join into one
        self._told: set[str] = set()

    @property
    def source(self) -> str:
        return f"{self.name}:{self.line_number}"

    @abstractmethod
    def decode_line(self, line: str) -> list[Record]:
        """Raises ValueError, with the cause as a clause, for a line that cannot be read."""

    def decode_last_line(self, line: str) -> list[Record]:
        """A line that has no line end, and so may have been cut short."""
        return self.decode_line(line)

    def unreadable(self, line: str, cause: str, severity: Severity = "warning") -> Unreadable:
        return Unreadable(
            source=self.source, text=printable(line[:200]), cause=cause, cure=_(self.cure), severity=severity
        )

    def unreadable_station(self, line: str, cause: str) -> Unreadable:
        cure = _("It looks like a station record, so what follows is not tied to the last station. Correct the line.")
        return self.unreadable(line, cause, "error").model_copy(update={"may_be_station": True, "cure": cure})

    def warn_once(self, text: str, cure: str, severity: Severity = "warning") -> list[Record]:
        if text in self._told:
            return []
        self._told.add(text)
        return [Note(source=self.source, text=text, severity=severity, cure=cure)]

    def feed(self, data: bytes) -> list[Record]:
        records: list[Record] = []
        parts = _LINE_ENDS.split(data)
        for line, ends in zip(parts[::2], parts[1::2], strict=False):
            if line or self._pending:
                records += self.take_line(self._pending + line, last=False)
            feeds = ends.count(b"\n")
            returns = len(ends) - ends.rfind(b"\n") - 1
            self.line_number += feeds + returns - (self._returns if feeds else 0)
            self._returns = returns if feeds else self._returns + returns
        self._pending = (self._pending + parts[-1])[: LONGEST_LINE + 1]
        return records

    def finish(self) -> list[Record]:
        records = self.take_line(self._pending, last=True)
        self.line_number += bool(records)
        return records

    def take_line(self, data: bytes, *, last: bool) -> list[Record]:
        self._pending, self._returns = b"", 0
        line = decode(data[:LONGEST_LINE], self.options.encoding)
        if len(data) > LONGEST_LINE:
            return [
                self.unreadable(
                    line, _("the line is longer than the limit of {longest_line} bytes", longest_line=LONGEST_LINE)
                )
            ]
        line = line.replace("\xa0", " ").strip(_PADDING)
        try:
            return [] if not line else self.decode_last_line(line) if last else self.decode_line(line)
        except ValueError as error:
            return [self.unreadable(line, cause_of(error))]


class WholeFileDecoder(Decoder):
    """For formats that cannot be read before their end. `finish` raises InputError for a file with no meaning."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._data = bytearray()

    @abstractmethod
    def decode_file(self, data: bytes) -> list[Record]: ...

    def feed(self, data: bytes) -> list[Record]:
        self._data += data
        return []

    def finish(self) -> list[Record]:
        return self.decode_file(bytes(self._data))


def refuse_if_many(bad: list[Unreadable]) -> None:
    if len(bad) > MOST_UNREADABLE:
        cause = _(
            "Over {most_unreadable} lines cannot be read, this one first: {cause}.",
            most_unreadable=MOST_UNREADABLE,
            cause=bad[0].cause,
        )
        raise InputError(bad[0].source, cause, _("Export the file again."))


def cause_of(error: ValueError) -> str:
    """A record's own validation speaks of models and fields; the user needs only the gist."""
    return _("a value is not a finite number") if hasattr(error, "errors") else printable(str(error))
