"""Compares the station that an instrument holds with the one it held before, and with the sightings that it sent."""

from __future__ import annotations

import math

from drivers.records import Sighting, Station
from fieldlink.job.setups.runs import shot_of
from fieldlink.model.actions import StartSetup

_SAME_HEIGHT_M = 0.0006  # a recorded line may have a digit fewer than a reply


def has_changed(before: Station, now: Station, typed: StartSetup | None) -> bool:
    """A typed value that reaches the instrument late is no change."""
    told = typed.model_dump() if typed else {}
    old, new = (station.model_dump(exclude={"source"}) for station in (before, now))
    return any(
        old[key] not in (None, "", value) and (key not in told or told[key] != value) for key, value in new.items()
    )


def count_taken_from(held: Station, before: Station | None, latest_first: list[Sighting]) -> int:
    """Return how many of the latest sightings were taken from the station that the instrument now holds.

    The first station that it tells takes all that do not speak against it. One that has changed takes only those that
    show the change.
    """
    position = _position(held)
    for count, sighting in enumerate(latest_first):
        if not _fits(sighting, held.instrument_height_m, position):
            return count
        if before and _fits(sighting, before.instrument_height_m, _position(before)):
            return count
        if not position and (shot := shot_of(sighting)):
            position = shot.station  # so that an earlier move is seen
    return len(latest_first)


def is_same_station(one: Station, other: Station) -> bool:
    return one.name == other.name and _heights_agree(one.instrument_height_m, other.instrument_height_m)


def _position(station: Station) -> tuple[float, float] | None:
    return None if station.east_m is None or station.north_m is None else (station.east_m, station.north_m)


def _fits(sighting: Sighting, instrument_height_m: float | None, position: tuple[float, float] | None) -> bool:
    shot = shot_of(sighting)
    if shot and position and not shot.is_from(position):
        return False
    return _heights_agree(sighting.instrument_height_m, instrument_height_m)


def _heights_agree(one: float | None, other: float | None) -> bool:
    """Zero is what an instrument holds when nobody types a height."""
    return not one or not other or math.isclose(one, other, abs_tol=_SAME_HEIGHT_M)
