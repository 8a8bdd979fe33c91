"""The observed values of a RINEX file, one epoch at a time."""

from __future__ import annotations

import io
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import BinaryIO, NamedTuple

from drivers import archives
from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.gnss import formats
from drivers.gnss.results.position import number
from drivers.gnss.rinex.body import FIELD, Block, Body, Damage
from drivers.language import _


class Observable(NamedTuple):
    """A range in metres, a phase in cycles, a Doppler shift in hertz or a signal strength, as its code says."""

    satellite: str
    code: str
    value: float
    loss_of_lock: int | None
    strength: int | None


class Epoch(NamedTuple):
    source: str
    time: datetime
    marker: str
    observables: tuple[Observable, ...]


def read_epochs(path: str | Path) -> Iterator[Epoch]:
    """Reads a plain file only as far as it is asked to. Raises InputError on coming to damage."""
    path = Path(path)
    if formats.kind_of(formats.head_of(path)) is formats.OBSERVATIONS:
        with path.open("rb") as file:
            yield from _epochs(file, path.name)
        return
    members = archives.unpack(read_bytes(path), path.name)
    members = [(name, data) for name, data in members if formats.kind_of(data) is formats.OBSERVATIONS]
    if not members:
        raise InputError(path, _("It holds no RINEX observations."), _("Name the observation file."))
    for name, data in members:
        yield from _epochs(io.BytesIO(data), name)


def _epochs(file: BinaryIO, name: str) -> Iterator[Epoch]:
    body = Body(file, name)
    for block in body:
        source, cure = f"{name}:{block.line}", _("Export or download the file again.")
        if isinstance(block, Damage):
            raise InputError(source, _("The file is damaged: {cause}.", cause=block.cause), cure)
        if block.flag < 2 and block.time:
            try:
                observables = tuple(_observables(body, block))
            except ValueError:
                raise InputError(source, _("A value in this epoch is not a number."), cure) from None
            yield Epoch(source, block.time, body.header.marker, observables)


def _observables(body: Body, block: Block) -> Iterator[Observable]:
    """A blank or zero value was not observed."""
    divisors = body.header.divisors
    for satellite, row in body.rows(block):
        for at, code in enumerate(body.header.codes_of(satellite)):
            text = row[at * FIELD : (at + 1) * FIELD]
            if text[:14].strip() and (value := number(text[:14])):
                value /= divisors.get((satellite[0], code)) or divisors.get((satellite[0], ""), 1)
                lock, strength = (int(digit) if digit.strip() else None for digit in (text[14:15], text[15:16]))
                yield Observable(satellite, code, value, lock, strength)
