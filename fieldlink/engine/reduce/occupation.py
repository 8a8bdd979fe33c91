"""All that was read from one placing of the tripod: its means, parted into side shots and the network's rows."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from adjust import Kind, Observation, Placing
from adjust.arrays import Floats
from fieldlink.engine.reduce.errors import ErrorSizes
from fieldlink.engine.reduce.means import APART_SIGMAS, Averager
from fieldlink.engine.reduce.readings import Reading
from fieldlink.engine.reduce.rounds import Rounds, SetId, join_sets
from fieldlink.model.survey import Setup, file_of

_POLAR = [Kind.DIRECTION, Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE]
_RETAPED_M = 0.0045  # two tapings of one tripod, booked to the millimetre


class Shots(NamedTuple):
    """The side shots of one set. `numbers` has direction, distance and height difference, then their sigmas."""

    station: str
    circle: Hashable
    tripod: Placing
    names: list[str]
    numbers: Floats


class Occupation:
    """Usually one setup. It is several where the station is recorded again for each set, or with a new backsight."""

    def __init__(
        self, setups: Sequence[Setup], sets: Sequence[tuple[SetId, Sequence[Reading]]], errors: ErrorSizes
    ) -> None:
        self.setups, self.sets, self.errors = setups, sets, errors
        self.station, self.instrument_height = setups[0].station, _mean_height(setups)
        self.tripod = errors.placing(tuple(setup.source for setup in setups))
        """Its key holds the sources of the setups."""
        joined = join_sets(sets, errors)
        self.rounds = joined or [Rounds(circle, readings, errors) for circle, readings in sets]
        self._poles_moved = joined is None  # if it is no blunder
        averager = self.averager()
        self.lines: dict[str, list[Observation]] = {}
        """The observations of each target, in the order of first sighting."""
        for target in dict.fromkeys(target for rounds in self.rounds for target in rounds.by_target):
            seen_in = [rounds for rounds in self.rounds if target in rounds.by_target]
            # Sets that disagree on a line may have been to two places, or from two, so their readings stay apart.
            together = len(seen_in) == 1 or self._agree_on(target, seen_in)
            groups = [seen_in] if together else [[rounds] for rounds in seen_in]
            if observations := [row for group in groups for row in _means(averager, target, group)]:
                self.lines[target] = observations
        self.spreads = averager.spreads
        self._split: tuple[frozenset[str], list[Observation], list[Shots]] | None = None

    def averager(self) -> Averager:
        return Averager(self.station, self.instrument_height, self.tripod, self.errors, poles_moved=self._poles_moved)

    def _agree_on(self, target: str, seen_in: Sequence[Rounds]) -> bool:
        kinds = [row.kind for row in _means(self.averager(), target, seen_in)]
        return kinds.count(Kind.DISTANCE) <= 1 and kinds.count(Kind.HEIGHT_DIFFERENCE) <= 1

    @classmethod
    def joined(cls, parts: Sequence[Occupation]) -> Occupation:
        """The parts as one, with the mean of their tapings as the instrument height."""
        setups = [setup for part in parts for setup in part.setups]
        height = _mean_height(setups)
        sets = [
            (circle, [reading.raised(height - part.instrument_height) for reading in readings])
            for part in parts
            for circle, readings in part.sets
        ]
        return cls(setups, sets, parts[0].errors)

    def continues(self, earlier: Occupation) -> bool:
        """Whether the tripod has stood still since the occupation just before: a new placing has a new height."""
        before, now = earlier.setups[-1], self.setups[0]
        if self.station != earlier.station or abs(self.instrument_height - earlier.instrument_height) > _RETAPED_M:
            return False
        # A new file is as a rule another day, unless it holds just one more set.
        in_new_file = file_of(before.sightings[-1].source) != file_of(now.sightings[0].source)
        if in_new_file and self.targets != earlier.targets:
            return False
        repeated = self.distances.keys() & earlier.distances.keys()
        pairs = [(self.distances[target], earlier.distances[target]) for target in repeated]
        moved = [abs(new.value - old.value) > APART_SIGMAS * math.hypot(new.sigma, old.sigma) for new, old in pairs]
        return 2 * sum(moved) <= len(moved)

    @property
    def latest_zero(self) -> tuple[Rounds, float]:
        """The rounds that the latest set is in, and what is added to its circle readings to put them on their zero."""
        latest = self.sets[-1][0]
        rounds = next(each for each in self.rounds if latest in each.turns)
        return rounds, rounds.turns[latest].angle

    @cached_property
    def distances(self) -> dict[str, Observation]:
        """By target, in the order of first sighting."""
        return {row.target: row for rows in self.lines.values() for row in rows if row.kind == Kind.DISTANCE}

    @cached_property
    def targets(self) -> frozenset[str]:
        return frozenset(self.lines)

    def split(self, wanted: frozenset[str]) -> tuple[list[Observation], list[Shots]]:
        """The network's observations and the side shots, given the targets that something else also observes."""
        if not self._split or self._split[0] != wanted:
            self._split = (wanted, *self._part(wanted))
        return self._split[1:]

    def _part(self, wanted: frozenset[str]) -> tuple[list[Observation], list[Shots]]:
        side_shots = {
            target
            for target, rows in self.lines.items()
            if target not in wanted
            and [row.kind for row in rows] in (_POLAR, _POLAR[:2])
            and rows[0].circle == rows[-1].circle
            and rows[0].placings == (self.tripod,)
        }
        # A set of side shots alone still needs an orientation unknown, so its first one joins the network.
        tied = {
            row.circle
            for target in self.targets - side_shots
            for row in self.lines[target]
            if row.kind == Kind.DIRECTION
        }
        network: list[Observation] = []
        by_circle: dict[Hashable, dict[str, list[float]]] = defaultdict(dict)
        for target, rows in self.lines.items():
            if target not in side_shots or rows[0].circle not in tied:
                network += rows
                tied.update(row.circle for row in rows if row.kind == Kind.DIRECTION)
                continue
            gap = [math.nan] * (3 - len(rows))
            by_circle[rows[0].circle][target] = [*(row.value for row in rows), *gap, *(row.sigma for row in rows), *gap]
        return network, [
            Shots(self.station, circle, self.tripod, list(numbers), np.array(list(numbers.values())))
            for circle, numbers in by_circle.items()
        ]


def _mean_height(setups: Sequence[Setup]) -> float:
    first, *others = (setup.instrument_height or 0.0 for setup in setups)
    return first + sum(height - first for height in others) / len(setups)


def _means(averager: Averager, target: str, seen_in: Sequence[Rounds]) -> list[Observation]:
    return averager.observations(
        {rounds.circle: rounds.by_target[target] for rounds in seen_in},
        {rounds.circle: rounds.zero_variance(target) for rounds in seen_in},
    )


def setups_of(row: Observation) -> tuple[str, ...]:
    """The sources of the setups in a row's occupation. For a row of a table, corrections name the station instead."""
    if isinstance(row.circle, SetId) and row.placings and row.placings[0]:
        return cast("tuple[str, ...]", row.placings[0].key)
    return (row.station,)
