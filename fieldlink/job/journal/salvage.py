"""Finds the whole entries in the bytes of a damaged journal, without SQLite.

It follows SQLite's "Database File Format". Rows are known by their own shape and checksum, so no header, pointer or
page of the tree has to be sound.
"""

from __future__ import annotations

import re
import struct
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, cast

from fieldlink.job.journal.entry import GAP, NOTHING, TAIL, Entry, EntryKind, checksum, showable

PAGE = 4096
_WAL_HEADER, _FRAME_HEADER, _LEAF = 32, 24, 13
# A row's header: its length, then the types of id (null), time, kind, stream, data and checksum.
_ROW = re.compile(
    rb"(?=[\x07-\x0d]\0([\x01-\x09])([\x11-\x19])([\x80-\xff]{0,2}[\0-\x7f])([\x80-\xff]{0,4}[\0-\x7f])([\x01-\x09]))"
)
_NUMBER_BYTES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0)  # by type


class _Cell(NamedTuple):
    start: int
    stop: int
    entry: Entry


class _Claim(NamedTuple):
    """An entry under its stored id, which the checksum leaves out."""

    entry: Entry
    support: int
    """How many cells of its run, itself too, agree on their ids."""
    implied: int | None
    """The id that its neighbours give it, if it agrees with none of them."""


def salvage(main: bytes, wal: bytes, last: int | None) -> list[Entry]:
    """In order, with `lost` entries for what is not there. `last` is the highest id, where that is known."""
    pages = [(at // PAGE + 1, main[at : at + PAGE]) for at in range(0, len(main), PAGE)]
    pages += [(int.from_bytes(header[:4]), page) for header, page in _frames(wal)]
    versions = (dict(pages), dict(reversed(pages)))
    found = [claim for _, page in pages for run in _runs(_cells(page, versions)) for claim in _claims(run)]
    claims: dict[int, dict[Entry, int]] = defaultdict(dict)
    for entry, support in _numbered(found):
        claims[entry.id][entry] = max(support, claims[entry.id].get(entry, 0))
    entries: list[Entry] = []
    for number, rivals in sorted(claims.items()):
        best = [entry for entry, support in rivals.items() if support == max(rivals.values())]
        if number > 0 and len({entry[2:] for entry in best}) == 1:
            if best[0].kind != "lost":
                _mark_gap(entries, number - 1)
            entries.append(best[0])
    _mark_gap(entries, last or 0)
    if last is None or not any(entry.kind == "lost" for entry in entries):
        entries.append(lost_after(entries, TAIL if last is None else NOTHING))
    return entries


def lost_after(entries: list[Entry], what: str) -> Entry:
    return Entry(entries[-1].id + 1, entries[-1].time, "lost", what, b"") if entries else Entry(1, 0, "lost", what, b"")


def last_committed(wal: bytes) -> int:
    """The highest id in a -wal file. SQLite passes over all that follows a damaged frame, and says nothing."""
    highest, pending, salt = 0, 0, b""
    for header, page in _frames(wal):
        if header[8:16] != salt:
            pending, salt = 0, header[8:16]
        if len(page) < PAGE:
            break
        pending = highest_in(page) or pending
        if any(header[4:8]):
            highest = max(highest, pending)
    return highest


def highest_in(page: bytes) -> int:
    """The last id of a page that holds rows; 0 for any other."""
    if len(page) < PAGE or page[0] != _LEAF or not (cells := int.from_bytes(page[3:5])):
        return 0
    return _varint(page, _varint(page, int.from_bytes(page[6 + 2 * cells : 8 + 2 * cells]))[1])[0]


def _mark_gap(entries: list[Entry], last: int) -> None:
    if (gap := lost_after(entries, GAP)).id <= last:
        entries.append(gap._replace(id=last))


def _frames(wal: bytes) -> Iterator[tuple[bytes, bytes]]:
    for at in range(_WAL_HEADER + _FRAME_HEADER, len(wal), _FRAME_HEADER + PAGE):
        yield wal[at - _FRAME_HEADER : at], wal[at : at + PAGE]


def _varint(data: bytes, at: int = 0) -> tuple[int, int]:
    """Its value, and where it ends."""
    value = 0
    for byte in data[at : at + 8]:
        value, at = value << 7 | byte & 127, at + 1
        if byte < 128:
            break
    return value, at


def _cells(page: bytes, versions: tuple[Mapping[int, bytes], ...]) -> Iterator[_Cell]:
    stop = 0
    for match in _ROW.finditer(page):
        at, types = match.start(), [_varint(group)[0] for group in match.groups()]
        sizes = [page[at], *(_NUMBER_BYTES[each] if each < 10 else max(each - 12, 0) // 2 for each in types)]
        size = sum(sizes)
        width = (size.bit_length() + 6) // 7
        # Before the row stand its size and its id, of a length that is not known.
        starts = range(at - width - 1, max(at - width - 6, -1), -1)
        start = next((each for each in starts if _varint(page, each) == (size, each + width)), None)
        if at < stop or start is None:
            continue
        number, ends = _varint(page, start + width)
        for pages in versions:
            row, end = _row(page, at, size, pages)
            if entry := _entry(number if ends == at else 0, row, sizes, types):
                stop = end
                yield _Cell(start, stop, entry)
                break


def _row(page: bytes, at: int, size: int, pages: Mapping[int, bytes]) -> tuple[bytes, int]:
    """A long row goes on in a chain of overflow pages."""
    most, least = PAGE - 35, (PAGE - 12) * 32 // 255 - 23
    if size <= most:
        return page[at : at + size], at + size
    local = least + (size - least) % (PAGE - 4)
    end = at + (local if local <= most else least)
    row, following, seen = bytearray(page[at:end]), int.from_bytes(page[end : end + 4]), set()
    while len(row) < size and following in pages and following not in seen:
        seen.add(following)
        row += pages[following][4:]
        following = int.from_bytes(pages[following][:4])
    return bytes(row[:size]), end + 4


def _entry(number: int, row: bytes, sizes: list[int], types: list[int]) -> Entry | None:
    if len(row) != sum(sizes):
        return None
    _, time, kind, stream, data, crc = struct.unpack("".join(f"{size}s" for size in sizes), row)
    kind, stream = kind.decode(errors="replace"), stream.decode(errors="replace")
    if checksum(kind, stream, data) != (int.from_bytes(crc) if crc else types[4] - 8):
        return None
    time = struct.unpack(">d", time)[0] if types[0] == 7 else int.from_bytes(time)
    return Entry(number, showable(time), cast("EntryKind", kind), stream, data)


def _runs(cells: Iterable[_Cell]) -> list[list[_Cell]]:
    """The cells of a page that touch. The id of a `lost` entry may jump, so it ends its run."""
    runs: list[list[_Cell]] = []
    for cell in cells:
        if runs and runs[-1][-1].stop == cell.start and runs[-1][-1].entry.kind != "lost":
            runs[-1].append(cell)
        else:
            runs.append([cell])
    return runs


def _claims(run: list[_Cell]) -> Iterator[_Claim]:
    """A page fills from its end, so the ids of a run count down by one, except where a row was taken out."""
    firsts = [cell.entry.id + place for place, cell in enumerate(run)]  # the run's first id, by each cell
    votes = Counter(firsts)
    for place, cell in enumerate(run):
        support = votes[firsts[place]]
        beside = {first for first in firsts[max(place - 1, 0) : place + 2] if votes[first] > 1}
        yield _Claim(cell.entry, support, beside.pop() - place if support == 1 and len(beside) == 1 else None)


def _numbered(claims: list[_Claim]) -> Iterator[tuple[Entry, int]]:
    """Each entry and its support. A stored id gives way to the implied one only if it cannot be right.

    An id that merely jumps is kept: rows may have been deleted there, and closing the gap would hide their loss.
    """
    firm = {claim.entry.id: claim.entry[2:] for claim in claims if claim.support > 1}
    highest = max(firm, default=0)

    def is_anothers(number: int, entry: Entry) -> bool:
        return firm.get(number, entry[2:]) != entry[2:]

    for entry, support, implied in claims:
        if implied is not None and not is_anothers(implied, entry):
            beyond_the_end = implied <= highest < entry.id
            if entry.id < 1 or beyond_the_end or is_anothers(entry.id, entry):
                entry = entry._replace(id=implied)
        yield entry, support
