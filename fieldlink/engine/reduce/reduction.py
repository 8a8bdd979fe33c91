"""Reduces a setup, and parts its side shots from what belongs in the network."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adjust import ARCSECOND, Kind, Observation
from adjust.arrays import Floats
from fieldlink.engine.reduce.means import Averager
from fieldlink.engine.reduce.readings import STEEP, axis_errors, readings_of, worth_applying
from fieldlink.engine.reduce.sets import split_sets
from fieldlink.job.settings import Instrument, Reduction
from fieldlink.model.survey import Setup

_POLAR = [Kind.DIRECTION, Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE]


class Circle(NamedTuple):
    """Identifies a set."""

    setup: str
    number: int


class Shots(NamedTuple):
    """The side shots of one set. `numbers` has direction, distance and rise, then their sigmas."""

    station: str
    circle: Hashable
    names: list[str]
    numbers: Floats


class ReducedSetup:
    def __init__(self, setup: Setup, instrument: Instrument, reduction: Reduction) -> None:
        self.setup, self.instrument = setup, instrument
        self.axis_errors = axis_errors(setup.sightings)
        self.applied = worth_applying(self.axis_errors, setup.sightings, instrument)
        readings = readings_of(setup, *self.applied, reduction)
        self.onto_itself = [
            reading for reading in readings if reading.target == setup.station and reading.direction is not None
        ]
        self.sets = split_sets([r for r in readings if r.target != setup.station], setup.resets, instrument)
        averager = Averager(setup, instrument, reduction)
        self.lines: dict[str, list[Observation]] = defaultdict(list)
        """The observations of each target, in the order of first sighting."""
        self._add_declared_backsight()
        for number, one_set in enumerate(self.sets):
            by_target = defaultdict(list)
            for reading in one_set.readings:
                by_target[reading.target].append(reading)
            for target, to_target in by_target.items():
                if observations := averager.observations(to_target, Circle(setup.source, number)):
                    self.lines[target] += observations
        self.spreads = averager.spreads
        self._split: tuple[frozenset[str], list[Observation], list[Shots]] | None = None

    def _add_declared_backsight(self) -> None:
        """Some instruments record only what the circle was set to on the backsight."""
        setup, backsight = self.setup, self.setup.backsight
        if not backsight or backsight.target in ("", setup.station, *(sighting.target for sighting in setup.sightings)):
            return
        if (backsight.source, "direction") not in setup.excluded:
            sigma = math.sqrt(2) * self.instrument.direction_sigma_arcsec * ARCSECOND
            self.lines[backsight.target].append(
                Observation(
                    Kind.DIRECTION,
                    setup.station,
                    backsight.target,
                    backsight.circle_rad,
                    sigma,
                    circle=Circle(setup.source, 0),
                    sources=(backsight.source,),
                )
            )

    @cached_property
    def mostly_steep(self) -> bool:
        """As a setup looks whose angles from the horizon were read as zenith angles."""
        zeniths = [each.zenith_rad for each in self.setup.sightings if each.zenith_rad]
        return 2 * sum(abs(math.sin(zenith)) < math.sin(STEEP) for zenith in zeniths) > len(zeniths)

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
        station = self.setup.station
        shots = [Shots(station, circle, list(of), np.array(list(of.values()))) for circle, of in by_circle.items()]
        return network, shots
