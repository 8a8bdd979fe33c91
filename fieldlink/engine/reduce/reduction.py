"""Reduces one setup: its axis errors, its sets, and its means."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import starmap

from adjust import ARCSECOND, Kind
from fieldlink.engine.reduce.errors import ErrorSizes
from fieldlink.engine.reduce.occupation import Occupation
from fieldlink.engine.reduce.readings import STEEP, Reading, axis_errors, readings_of, worth_applying
from fieldlink.engine.reduce.rounds import SetId
from fieldlink.engine.reduce.sets import split_sets
from fieldlink.job.settings import Instrument, Reduction
from fieldlink.model.survey import Setup

_PARTS_FACES_SIGMAS = 4  # with noise, such an error takes two faces too far apart to be averaged


class ReducedSetup:
    def __init__(
        self, setup: Setup, instrument: Instrument, reduction: Reduction, applied: tuple[float, float] | None = None
    ) -> None:
        """`applied` are the collimation and index error to take out, if not those that its own pairs agree on."""
        self.setup, self._instrument, self._reduction = setup, instrument, reduction
        self.axis_errors = axis_errors(setup.sightings)
        self.applied = applied or worth_applying(self.axis_errors, setup.sightings, instrument)
        readings = readings_of(setup, *self.applied, reduction)
        self.onto_itself = [
            reading for reading in readings if reading.target == setup.station and reading.direction is not None
        ]
        self.sets = split_sets([r for r in readings if r.target != setup.station], setup.resets, instrument)
        sets = [(SetId(setup.source, number), list(each.readings)) for number, each in enumerate(self.sets)]
        if backsight := _declared_backsight(setup):
            sets[0][1].insert(0, backsight)
        self.alone = Occupation([setup], sets, ErrorSizes(instrument, reduction))
        """The means of this setup's own readings. The network may take them together with the next setups'."""
        self.lines, self.spreads, self.targets = self.alone.lines, self.alone.spreads, self.alone.targets

    def keep_height_spreads(self) -> None:
        """For a heights-only job, where distances that disagree matter only by what they do to a height."""
        self.spreads = [spread for spread in self.spreads if spread.kind == Kind.HEIGHT_DIFFERENCE]

    @cached_property
    def unconfirmed(self) -> dict[int, float]:
        """By place in `applied`, the axis errors that too few pairs show, though they are enough to part the faces."""
        sigmas = (self._instrument.direction_sigma_arcsec, self._instrument.zenith_sigma_arcsec)
        return {
            axis: error
            for axis, error in enumerate(self.axis_errors[:2])
            if not self.applied[axis] and abs(error) > _PARTS_FACES_SIGMAS * sigmas[axis] * ARCSECOND
        }

    @cached_property
    def confirmed(self) -> ReducedSetup:
        """The setup with those errors taken out too."""
        collimation, index_error = (self.unconfirmed.get(axis, error) for axis, error in enumerate(self.applied))
        return ReducedSetup(self.setup, self._instrument, self._reduction, (collimation, index_error))

    @cached_property
    def mostly_steep(self) -> bool:
        """As a setup looks whose angles from the horizon were read as zenith angles."""
        zeniths = [each.zenith_rad for each in self.setup.sightings if each.zenith_rad]
        return 2 * sum(abs(math.sin(zenith)) < math.sin(STEEP) for zenith in zeniths) > len(zeniths)


def with_steady_axis_errors(setups: list[ReducedSetup]) -> list[ReducedSetup]:
    """The setups, with an axis error taken out of those that cannot prove it alone, if most others show it too."""

    def is_steady(axis: int, error: float) -> bool:
        shown = [each.axis_errors[axis] for each in setups if not math.isnan(each.axis_errors[axis])]
        return sum(abs(other - error) < abs(error) / 2 for other in shown) > max(len(shown) / 2, 1)

    return [
        each.confirmed if each.unconfirmed and all(starmap(is_steady, each.unconfirmed.items())) else each
        for each in setups
    ]


def _declared_backsight(setup: Setup) -> Reading | None:
    """Some instruments record only what the circle was set to on the backsight. That counts as one pointing."""
    backsight = setup.backsight
    if not backsight or backsight.target in ("", setup.station, *(sighting.target for sighting in setup.sightings)):
        return None
    if (backsight.source, "direction") in setup.excluded:
        return None
    return Reading(backsight.source, backsight.target, False, backsight.circle_rad, None, None, None, 0.0)
