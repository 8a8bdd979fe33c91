"""Where the instrument believed that it stood and pointed. A hint places a part; it is never held against a reading."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property

from adjust import Kind, Observation, Role
from fieldlink.engine.reduce.rounds import SetId
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.model.survey import Position

_AGREES = 0.5  # metres, between a measured distance and the one that stored coordinates give


class Hints:
    """A position in plan is north + i·east here, so that its argument is an azimuth."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self.stored: dict[str, Position] = {}
        """The coordinates in each station's first record."""
        taken: set[Position] = set()
        for setup in assembly.survey.setups:
            # An instrument that was never told of the move repeats the last station's coordinates.
            if setup.stored and setup.stored not in taken:
                self.stored.setdefault(setup.station, setup.stored)
                taken.add(setup.stored)
        self.origins = dict(self.stored)
        """The same, and then the repeats. Where nothing is known, each may begin a small survey of its own."""
        for setup in assembly.survey.setups:
            if setup.stored:
                self.origins.setdefault(setup.station, setup.stored)
        self.outside_control = [
            point.name
            for point in assembly.points
            if point.name not in assembly.survey.listed
            and (point.plan_role != Role.FREE or point.name in assembly.control.weighted)
        ]
        """Known points from elsewhere than the instrument, which may be in another system than what it stores."""
        frame = assembly.survey.frame
        self.may_be_in_another_system = bool(self.outside_control or (frame and frame.realization))

    def orientation(self, circle: Hashable) -> float | None:
        """The azimuth of this set's zero, in radians, if the instrument tells it."""
        if not self.stored:
            return self._as_set(circle)
        return self._followed[0].get(circle)

    def distance(self, station: str, other: str) -> float | None:
        """From a station's stored coordinates to where the instrument had the other point, in metres."""
        stored = self.stored.get(station)
        if self.may_be_in_another_system or not stored or not (stored.east or stored.north):  # zeros are no entry
            return None
        there = self._followed[1].get(other)
        apart = 0.0 if there is None else abs(there - complex(stored.north, stored.east))
        return apart if apart > _AGREES else None

    def _as_set(self, circle: Hashable) -> float | None:
        backsight = self._assembly.survey.setup_by_source[circle.setup].backsight if isinstance(circle, SetId) else None
        return None if not backsight or backsight.azimuth_rad is None else backsight.azimuth_rad - backsight.circle_rad

    @cached_property
    def _followed(self) -> tuple[dict[Hashable, float | None], dict[str, complex]]:
        """Each set's orientation and each point's position, by polar computation from the stored stations in turn."""
        sets: dict[SetId, list[Observation]] = defaultdict(list)
        lengths: dict[frozenset[str], float] = {}
        for row in self._assembly.observations:
            if row.kind == Kind.DISTANCE:
                lengths[frozenset((row.station, row.target))] = row.value
            elif row.kind == Kind.DIRECTION and isinstance(row.circle, SetId):
                sets[row.circle].append(row)
        given = (point for point in self._assembly.points if not math.isnan(point.east))
        positions = {point.name: complex(point.north, point.east) for point in given}
        orientations: dict[Hashable, float | None] = {}
        for circle, directions in sets.items():
            station, orientations[circle] = directions[0].station, self._as_set(circle)
            if stored := self.stored.get(station):
                positions[station] = complex(stored.north, stored.east)
            if station not in positions:
                continue
            sights = [(row, lengths.get(frozenset((station, row.target)))) for row in directions]
            orientations[circle] = _orientation(sights, positions, orientations[circle])
            for row, length in sights:
                if length:
                    azimuth = row.value + (orientations[circle] or 0.0)
                    positions.setdefault(row.target, positions[station] + cmath.rect(length, azimuth))
        return orientations, positions


def _orientation(
    sights: list[tuple[Observation, float | None]], positions: dict[str, complex], as_set: float | None
) -> float | None:
    """The orientation of a set from its directions, each with any distance, to points that have a position."""
    ties = [
        (positions[row.target] - positions[row.station], row.value, length)
        for row, length in sights
        if row.target in positions
    ]
    if any(length for _, _, length in ties):
        if as_set is not None:
            return as_set
        # Coordinates that a distance contradicts are stale, and the circle is then the better guess.
        ties = [
            (offset, reading, length)
            for offset, reading, length in ties
            if length and abs(abs(offset) - length) < _AGREES
        ]
    return next((cmath.phase(offset) - reading for offset, reading, _ in ties if abs(offset) > _AGREES), as_set)
