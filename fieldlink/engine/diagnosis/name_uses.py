"""The uses of each target's name: where each set of directions puts it, in the set's own coordinates."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from fieldlink.engine.reduce.occupation import Occupation
from fieldlink.engine.reduce.readings import LEAST_SINE, Reading
from fieldlink.engine.reduce.rounds import Rounds

SAME_M = 0.1  # two readings that agree this well at the target are of one place, whatever else is wrong with them
COMPARED_USES = 6  # the latest before each; a monitoring job sights a name from hundreds of sets
_SAME_LINE_M = 0.04
_FEW_IN_COMMON = 6  # among more points than these, some two are equally far apart in both sets by chance
_FEWEST_STRANGERS = 4  # fewer may be so many blunders
_MOST_STRAY_FACES = 2  # with more lone readings in face 2, the crew takes its shots in that face
_ALIKE_CORRELATION = 0.95
_MOST_FITS = 60


@dataclass(frozen=True, eq=False)
class Use:
    """The readings to one place, under one name, on one circle."""

    name: str
    station: str
    rounds: Rounds
    readings: list[Reading]
    local: complex
    """North + i·east from the station, with the circle's zero as north."""

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(reading.source for reading in self.readings)

    @property
    def height_difference(self) -> float:
        return next((each.height_difference for each in self.readings if each.height_difference is not None), math.nan)


class Clash(NamedTuple):
    """The uses of a name for a point other than the one that keeps it."""

    uses: list[Use]
    apart_m: float
    """NaN if nothing ties the two points together."""


class Shapes(NamedTuple):
    """Pairs of uses, the earlier first, by whether the points that their two sets share have one shape in both."""

    ties: list[tuple[Use, Use]]
    """Surely of one point."""
    strangers: set[tuple[Use, Use]]
    """Surely not: most of the common names fit no shape at all."""


def uses_in(occupations: Sequence[Occupation]) -> dict[str, list[Use]]:
    """By name, in the order of sighting. Sightings with no distance put a target nowhere, and are left out."""
    uses = defaultdict(list)
    for occupation in occupations:
        for rounds in occupation.rounds:
            for group in _places_in(rounds):
                if (local := _local(group)) is not None:
                    uses[group[0].target].append(Use(group[0].target, occupation.station, rounds, group, local))
    return dict(uses)


def _local(readings: list[Reading]) -> complex | None:
    for reading in readings:
        if reading.distance and reading.has_own_distance and reading.direction is not None:
            return cmath.rect(reading.distance, reading.direction)
    return None


def _by_place(readings: Sequence[Reading]) -> list[list[Reading]]:
    groups: list[list[Reading]] = []
    for reading in readings:
        same = [group for group in groups if not _are_two_places(group[0], reading)]
        if same:
            min(same, key=lambda group: _angle_between(group[0], reading)).append(reading)
        else:
            groups.append([reading])
    return groups


def _places_in(rounds: Rounds) -> list[list[Reading]]:
    """The readings of a set, by name and place."""
    by_name = [_by_place(readings) for readings in rounds.by_target.values()]
    shoots_in_face_two = (
        sum(_spare_in_face_one(group) < 0 for groups in by_name for group in groups) > _MOST_STRAY_FACES
    )
    places = []
    for groups, readings in zip(by_name, rounds.by_target.values(), strict=True):
        spare = [_spare_in_face_one(group) for group in groups]
        # A spare reading in face 2 is the other half of a spare one in face 1, so it was meant for the same point.
        is_a_bad_pair = min(spare) < 0 < max(spare) and not shoots_in_face_two
        places += [readings] if is_a_bad_pair else groups
    return places


def _spare_in_face_one(readings: list[Reading]) -> int:
    return sum(-1 if reading.face_two else 1 for reading in readings)


def _angle_between(one: Reading, other: Reading) -> float:
    if one.direction is None or other.direction is None:
        return 0.0
    return abs(math.remainder(one.direction - other.direction, math.tau))


def _are_two_places(one: Reading, other: Reading) -> bool:
    """Whether the direction and one more reading differ. A slip, or a circle that moved, changes only one."""
    if not (one.distance and other.distance):
        return False
    across = _angle_between(one, other) * one.distance
    if one.zenith is None or other.zenith is None:
        return across > SAME_M and abs(one.distance - other.distance) > SAME_M
    slope = one.distance / max(math.sin(one.zenith), LEAST_SINE)
    other_slope = other.distance / max(math.sin(other.zenith), LEAST_SINE)
    upwards = abs(one.zenith - other.zenith) * slope
    return across > SAME_M and max(upwards, abs(slope - other_slope)) > SAME_M


def compare_shapes(uses: dict[str, list[Use]]) -> Shapes:
    """Compares each two sets that have names in common. It takes no adjustment."""
    shapes = Shapes([], set())
    common: dict[tuple[Rounds, Rounds], list[tuple[Use, Use]]] = defaultdict(list)
    for own in uses.values():
        for place, later in enumerate(own):
            for earlier in own[:place][-COMPARED_USES:]:
                if earlier.rounds is not later.rounds:
                    common[earlier.rounds, later.rounds].append((earlier, later))
    seen_from = {(use.rounds, use.name): use.local for own in uses.values() for use in own}
    for (first, second), pairs in common.items():
        places = [(one.local, other.local) for one, other in pairs]
        station, other_station = pairs[0][0].station, pairs[0][1].station
        if station == other_station:
            places.append((0j, 0j))
        if (first, other_station) in seen_from:
            places.append((seen_from[first, other_station], 0j))
        if (second, station) in seen_from:
            places.append((0j, seen_from[second, station]))
        fitting = congruent(places)
        tied = [pairs[place] for place in fitting if place < len(pairs)]
        if len(fitting) > 2 or len(tied) < 2 or _is_same_line(*tied):
            shapes.ties.extend(tied)
        rest = [pairs[place] for place in sorted(set(range(len(pairs))).difference(fitting))]
        if len(rest) >= max(_FEWEST_STRANGERS, len(tied)):
            # Points read after the circle moved have a shape of their own.
            left = [(one.local, other.local) for one, other in rest]
            if 2 * len(congruent(left)) < len(rest) and not _are_roughly_alike(left):
                shapes.strangers.update(rest)
    return shapes


def _are_roughly_alike(places: Sequence[tuple[complex, complex]]) -> bool:
    """Whether a similarity nearly lays the first places on the second, as after a wrong constant or unit."""
    here, there = (each - each.mean() for each in np.array(places).T)
    return bool(abs(np.vdot(here, there)) >= _ALIKE_CORRELATION * np.linalg.norm(here) * np.linalg.norm(there))


def _is_same_line(start: tuple[Use, Use], end: tuple[Use, Use]) -> bool:
    """Whether two points alone are one line in both sets. Its length and its rise must both agree, and closely."""
    lengths = [abs(one.local - other.local) for one, other in zip(start, end, strict=True)]
    rises = [one.height_difference - other.height_difference for one, other in zip(start, end, strict=True)]
    return abs(lengths[0] - lengths[1]) < _SAME_LINE_M and not abs(rises[0] - rises[1]) > SAME_M


def congruent(places: Sequence[tuple[complex, complex]]) -> list[int]:
    """The most of these pairs whose first places a shift and a turn lay on their second ones."""
    here, there = np.array(places).T
    lengths, other_lengths = (np.abs(each[:, None] - each) for each in (here, there))
    alike = np.argwhere(
        np.triu((np.abs(lengths - other_lengths) < SAME_M) & (np.minimum(lengths, other_lengths) > SAME_M))
    )
    best: list[int] = []
    for start, end in islice(alike, _MOST_FITS):
        turn = (there[end] - there[start]) / (here[end] - here[start])
        misses = np.abs(there[start] + (here - here[start]) * turn / abs(turn) - there)
        best = max(best, np.flatnonzero(misses < SAME_M).tolist(), key=len)
        if len(best) == len(places):
            break
    return best if len(best) > 2 or len(places) <= _FEW_IN_COMMON else []
