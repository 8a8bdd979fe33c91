"""Stations and sightings as a Leica sends them: GSI-16, in gon to 0.01 mgon and metres to 0.1 mm."""

from __future__ import annotations

from collections.abc import Iterable

from drivers.records import Sighting, Station
from drivers.units import GON


def gsi_bytes(book: Iterable[Station | Sighting]) -> bytes:
    return "".join(gsi_line(number, record) for number, record in enumerate(book, 1)).encode()


def gsi_line(number: int, record: Station | Sighting) -> str:
    name = record.name if isinstance(record, Station) else record.target
    words = [f"*11{number % 10_000:04d}+{name:0>16}"]
    if isinstance(record, Station):
        words += _word("88..16", record.instrument_height_m, 1e-4)
    else:
        words += _word("21.322", record.hz_rad, GON * 1e-5) + _word("22.322", record.zenith_rad, GON * 1e-5)
        words += _word("31..06", record.slope_m, 1e-4) + _word("87..16", record.target_height_m, 1e-4)
        words += _word("58..16", record.prism_constant_m, 1e-4)
    return " ".join(words) + " \r\n"


def _word(head: str, value: float | None, step: float) -> list[str]:
    return [] if value is None else [f"{head}{round(value / step):+017d}"]
