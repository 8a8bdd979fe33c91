"""Cuts an observation file into epochs and events, without reading the observed values."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import BinaryIO, NamedTuple

from drivers.errors import InputError
from drivers.gnss.rinex.header import Header, time_from
from drivers.gnss.rinex.labels import OFFSET
from drivers.language import _, later

FIELD = 16
_EPOCH_2 = re.compile(r"([ \d]{18}\.[\d ]{7}| {26})  ([0-6 ])([ \d]{2}\d|(?<=[2-5])\s*$)")
_EPOCH_3 = re.compile(r"> *(\d{4}(?: +\d+){4} +\d*\.\d*|) +([0-6]) {0,2}(\d{1,3}|\s*$)")
_SATELLITE = re.compile(r"[A-Z ][ \d]\d")
_MOST_DOUBTS = 20
_CUT = later("the file ends in the middle of an epoch")


class Block(NamedTuple):
    """An epoch (flag 0 or 1) or an event, with the lines that follow its own."""

    line: int
    flag: int
    time: datetime | None
    satellites: list[str]
    lines: list[str]


class Damage(NamedTuple):
    line: int
    text: str
    cause: str


class Body:
    """`header` is as it stands after the latest block. After damage, reading goes on at the next epoch."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        head = file.read(4096)
        file.seek(0)
        self.header = Header()
        self.doubts: list[Damage] = []
        """The first header lines so far that are not understood, or only in part."""
        self.doubt_count = 0
        self._lines = io.TextIOWrapper(file, "latin-1", newline="\n" if b"\n" in head else "\r")
        self._returned: list[str] = []
        self._count = 0
        self._names: dict[str, str] = {}
        try:
            self._read_header()
        except ValueError as error:
            raise InputError(
                f"{name}:{self._count}", _("The RINEX header {error}.", error=error), _("Export the file again.")
            ) from None
        if self.header.version[:1] not in ("1", "2", "3", "4"):
            cause = _("RINEX version {version} is not supported.", version=self.header.version or _("unknown"))
            raise InputError(f"{name}:1", cause, _("Export it as version 2, 3 or 4."))

    @property
    def _old(self) -> bool:
        return "" in self.header.codes

    def __iter__(self) -> Iterator[Block | Damage]:
        lost = False
        while taken := self._take(1):
            line, number = taken[0], self._count
            try:
                if match := (_EPOCH_2 if self._old else _EPOCH_3).match(line):
                    lost = False
                    yield self._block(match)
                elif "RINEX VERSION / TYPE" in line:  # files joined end to end
                    self.header.codes = {}
                    self._read_header()
                    yield Block(number, 4, None, [], [])
                elif line.strip(" \r\n\x00\x1a") and line[60:].strip() != "COMMENT":
                    raise ValueError(_("an epoch should begin here") if line.endswith(("\n", "\r")) else _(_CUT))
            except (ValueError, OverflowError) as error:
                if not lost:
                    yield Damage(number, line.rstrip()[:200], str(error))
                lost = True

    def rows(self, block: Block) -> Iterator[tuple[str, str]]:
        """Each satellite of an epoch with its values, in fields of 16 columns."""
        if not self._old:
            return zip(block.satellites, (line[3:] for line in block.lines), strict=True)
        each, lines = self._lines_a_satellite, [line.rstrip()[:80].ljust(80) for line in block.lines]
        return ((name, "".join(lines[at * each : (at + 1) * each])) for at, name in enumerate(block.satellites))

    @property
    def _lines_a_satellite(self) -> int:
        return -(-len(self.header.codes[""]) // 5) if self._old else 1

    def _take(self, count: int) -> list[str]:
        lines, self._returned = self._returned[:count], self._returned[count:]
        lines += islice(self._lines, count - len(lines))
        self._count += len(lines)
        return lines

    def _read_header(self) -> None:
        offsets = set()
        while taken := self._take(1):
            try:
                label = self._take_header_line(taken[0], self._count)
            except (ValueError, IndexError):
                raise ValueError(_("has a line that cannot be read ({taken})", taken=taken[0][60:].strip())) from None
            if label == OFFSET:
                offsets.add(self.header.offset_m)
                if len(offsets) > 1:
                    self._doubt(self._count, taken[0], _("the header gives another antenna height before this one"))
            elif label == "END OF HEADER":
                if not any(self.header.codes.values()):
                    raise ValueError(_("lists no observation types"))
                return
        raise ValueError(_("has no END OF HEADER, so the file is cut short"))

    def _take_header_line(self, line: str, number: int) -> str:
        label, doubt = self.header.take(line)
        if doubt:
            self._doubt(number, line, doubt)
        return label

    def _doubt(self, number: int, line: str, cause: str) -> None:
        self.doubt_count += 1
        if len(self.doubts) < _MOST_DOUBTS:
            self.doubts.append(Damage(number, " ".join(line.split())[:100], cause))

    def _block(self, match: re.Match[str]) -> Block:
        number, flag, count = self._count, int(match[2].strip() or 0), int(match[3].strip() or 0)
        event = 2 <= flag <= 5
        try:
            time = time_from(match[1].split())
        except ValueError:
            if not event:
                raise ValueError(_("an epoch's time cannot be read")) from None
            time = None
        if event:
            lines = self._take(count)
            if len(lines) < count:
                raise ValueError(_(_CUT))
            for line_number, line in enumerate(lines, number + 1):
                try:
                    self._take_header_line(line, line_number)
                except ValueError:
                    raise ValueError(_("an event's {line} cannot be read", line=line[60:].strip())) from None
            return Block(number, flag, time, [], lines)
        each = self._lines_a_satellite
        listed = [match.string, *self._take(max(count - 1, 0) // 12)] if self._old else []
        lines = self._take(count * each)
        # Empty lines at the very end of a file are often trimmed.
        if len(lines) <= (count - 1) * each or (lines and self._is_cut(lines[-1])):
            raise ValueError(_(_CUT))
        if self._old:
            joined = "".join(line[32:68] for line in listed)
            names = [joined[at : at + 3] for at in range(0, 3 * count, 3)]
        else:
            names = [line[:3] for line in lines]
        try:
            return Block(number, flag, time, [self._names.get(name) or self._name(name) for name in names], lines)
        except ValueError:
            self._returned, self._count = lines + self._returned, self._count - len(lines)
            raise

    def _is_cut(self, line: str) -> bool:
        whole = (len(line.rstrip(" \x00\x1a")) - (0 if self._old else 3)) % FIELD in (0, 14, 15)
        return not whole and not line.endswith(("\n", "\r"))

    def _name(self, text: str) -> str:
        if not _SATELLITE.fullmatch(text):
            raise ValueError(_("an epoch has fewer satellites than it announces"))
        self._names[text] = f"{text[0].strip() or 'G'}{int(text[1:]):02}"
        return self._names[text]
