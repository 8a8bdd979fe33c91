"""One entry of the journal."""

from __future__ import annotations

import hashlib
import json
import zlib
from collections.abc import Iterable
from typing import Literal, NamedTuple

EntryKind = Literal["start", "in", "out", "file", "more", "action", "end", "lost"]
# The stream of a `lost` entry says what is lost.
GAP = "gap"  # every entry after the one before it, up to its own id
TAIL = "tail"  # perhaps some after the one before it
WAL = "wal"  # the same, for want of the -wal file
NOTHING = "nothing"  # the file was damaged, but not an entry
BOOKING_RULES = 2  # by which a session's sightings are put into setups; a later change must not regroup an earlier one
_LATEST_TIME = 2.0**34  # the 26th century; Windows cannot show much later ones


class Entry(NamedTuple):
    id: int
    time: float
    kind: EntryKind
    stream: str
    data: bytes
    whole: bool = True
    """False if the entry no longer matches its checksum."""


def booking_rules(start: Entry) -> int:
    """Those of the session that this entry starts. The first release named none."""
    try:
        return int(json.loads(start.data)["booking"])
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
        return 1


def checksum(kind: str, stream: str, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(f"{kind}\0{stream}\0".encode()))


def digest(entries: Iterable[Entry]) -> str:
    """The SHA-256 of the entries, listed as the query in docs/journal.md lists them."""
    listing = hashlib.sha256()
    for entry in entries:
        stream, data = entry.stream.encode().hex().upper(), entry.data.hex().upper()
        listing.update(f"{entry.id}|{int(entry.time)}|{entry.kind}|{stream}|{data}\n".encode())
    return listing.hexdigest()


def showable(time: object) -> float:
    """The checksum leaves the time out, and a clock can be set to anything."""
    return float(time) if isinstance(time, float | int) and 0 <= time < _LATEST_TIME else 0.0
