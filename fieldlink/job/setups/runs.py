"""Runs of sightings, and what they show of where the instrument stood. `moves` weighs it.

A run ends wherever the instrument height, or the station that the stored coordinates imply, changes.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from drivers.records import Sighting
from fieldlink.model.survey import Setup

Plan = tuple[float, float]
# The station implied by recorded coordinates wanders by their rounding; a real move is far more.
_WANDER_M = 0.05
_WANDER_PER_METRE = 2e-3  # of the sight, since a rounded or turned direction shifts a far target more
# How closely an instrument that has not been touched reads a target again.
_AGAIN_IN_PLAN_M, _AGAIN_IN_HEIGHT_M, _AGAIN_PER_METRE = 0.015, 0.004, 1e-4
_SHOTS_KEPT = 50  # of one run, evenly spread; more would only take time


class Shot(NamedTuple):
    """A sighting that tells where the instrument believed it was."""

    station: Plan
    vector: Plan
    """From the instrument to the target, by the readings."""
    tolerance: float

    @property
    def reach(self) -> float:
        return math.hypot(*self.vector)

    def is_from(self, station: Plan) -> bool:
        return math.dist(self.station, station) <= self.tolerance


class Run:
    """`recorded` is the position in the station record that opens the run, if one does."""

    def __init__(self, setup: Setup, recorded: Plan | None = None, *, by_operator: bool = False) -> None:
        self.setup, self.recorded, self.by_operator = setup, recorded, by_operator
        heights = (sighting.instrument_height_m for sighting in setup.sightings)
        self.height = next((height for height in heights if height is not None), None)
        self._place([shot for sighting in setup.sightings if (shot := shot_of(sighting))])

    def _place(self, shots: list[Shot]) -> None:
        # The first shot after a station record joins its run whatever it implies.
        agreeing = [shot for shot in shots if self.recorded and shot.is_from(self.recorded)]
        shots = agreeing or shots
        self.as_recorded = bool(agreeing)
        self.shots = shots[:: len(shots) // _SHOTS_KEPT + 1]
        self.station = self.recorded if agreeing or not shots else shots[0].station

    def with_shots(self, mend: Callable[[Shot], Shot]) -> Run:
        run = copy.copy(self)
        run._place([mend(shot) for shot in self.shots])
        return run

    def is_from(self, station: Plan | None) -> bool:
        """Whether the stored coordinates, if there are any, agree with this station."""
        return not (station and self.shots) or self.shots[0].is_from(station)


def shot_of(sighting: Sighting) -> Shot | None:
    if sighting.station_east_m is None or sighting.station_north_m is None:
        return None
    tolerance = _WANDER_M + _WANDER_PER_METRE * (sighting.slope_m or 0)
    return Shot((sighting.station_east_m, sighting.station_north_m), _vector(sighting) or (0.0, 0.0), tolerance)


def _vector(sighting: Sighting) -> Plan | None:
    if sighting.hz_rad is None or sighting.zenith_rad is None or not sighting.slope_m:
        return None
    horizontal = sighting.slope_m * math.sin(sighting.zenith_rad)  # negative in face 2, which turns the direction
    return horizontal * math.sin(sighting.hz_rad), horizontal * math.cos(sighting.hz_rad)


def _mark_above_axis(sighting: Sighting) -> float:
    return (sighting.slope_m or 0) * math.cos(sighting.zenith_rad or 0) - (sighting.target_height_m or 0)


def places_sighted(shots: Iterable[Shot]) -> int:
    """How many places the shots are to, however many faces and rounds each has."""
    places: list[Shot] = []
    for shot in shots:
        if all(math.dist(shot.vector, other.vector) > shot.tolerance for other in places):
            places.append(shot)
    return len(places)


class Resighted(NamedTuple):
    """How many targets were measured both before and after a change, by what their readings show."""

    same: int
    same_in_plan: int
    """Includes `same`."""
    elsewhere: int
    """At another horizontal distance. A direction alone may differ because the circle was turned."""


def resighted(before: Mapping[str, Sighting], after: Iterable[Sighting]) -> Resighted:
    same, same_in_plan, elsewhere = set(), set(), set()
    for sighting in after:
        earlier = before.get(sighting.target)
        if not earlier or not (old := _vector(earlier)) or not (new := _vector(sighting)):
            continue
        slack = _AGAIN_PER_METRE * math.hypot(*old)
        if math.dist(old, new) <= _AGAIN_IN_PLAN_M + slack:
            same_in_plan.add(sighting.target)
            if abs(_mark_above_axis(sighting) - _mark_above_axis(earlier)) <= _AGAIN_IN_HEIGHT_M + slack:
                same.add(sighting.target)
        elif abs(math.hypot(*old) - math.hypot(*new)) > _WANDER_M + slack:
            elsewhere.add(sighting.target)
    return Resighted(len(same), len(same_in_plan), len(elsewhere))
