"""How well the repeated readings of one setup agree, and which of them stand alone."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

import numpy as np

from adjust import ARCSECOND
from adjust.arrays import Floats
from fieldlink.engine.checks.repeats import LIKELY_AXIS_ERROR, SUSPECT, USUAL_SIGHT_M
from fieldlink.engine.reduce.means import LEAST_SCATTER_M
from fieldlink.engine.reduce.readings import sine_of
from fieldlink.engine.reduce.reduction import ReducedSetup
from fieldlink.job.settings import Instrument
from fieldlink.model.actions import RoundTarget

HZ, ZENITH, SLOPE = range(3)


class Reading(NamedTuple):
    source: str
    face_two: bool
    values: Floats
    """Direction and zenith angle as in face 1, and slope distance; NaN for what was not read."""


class Spreads:
    """Readings with another prism height than the target's are left out."""

    def __init__(self, reduced: ReducedSetup, targets: Sequence[RoundTarget], instrument: Instrument) -> None:
        self._instrument = instrument
        self.readings = _readings_by_target(reduced, targets)
        halves = {name: _half_face_difference(readings) for name, readings in self.readings.items()}
        self._axis_errors = {name: half for name, half in halves.items() if half is not None}

    def ranges(self, target: str) -> Floats:
        """Of the direction, the zenith angle and the distance, with the instrument's axis errors taken out."""
        shown = list(self._axis_errors.values())
        axis_errors = np.median(shown, axis=0) if len(shown) > 1 else np.zeros(3)
        values = np.array([_without(axis_errors, reading) for reading in self.readings[target]]).reshape(-1, 3)
        read = [column[~np.isnan(column)] for column in values.T]
        return np.array([np.ptp(column) if len(column) > 1 else math.nan for column in read])

    def odd_ones(self, target: str) -> dict[str, tuple[int, float]]:
        """The readings that agree with no other, by source: in which quantity, and by how much."""
        readings, limits, odd = self.readings[target], self._limits(target), {}
        for reading in readings if len(readings) > 1 else ():
            misses = [self._miss(target, reading, other, limits) for other in readings if other is not reading]
            nearest = min(misses, key=lambda miss: (miss / limits).max())
            if (nearest > limits).any():
                quantity = int((nearest / limits).argmax())
                odd[reading.source] = quantity, float(nearest[quantity])
        return odd

    def _limits(self, target: str) -> Floats:
        """For the difference of two readings, each in one face. On a short sight the prism's size limits the aim."""
        instrument, slopes = self._instrument, [each.values[SLOPE] for each in self.readings[target]]
        length = next((slope for slope in slopes if slope > 0), USUAL_SIGHT_M)
        zenith = next((each.values[ZENITH] for each in self.readings[target] if each.values[ZENITH] > 0), math.pi / 2)
        aim = LEAST_SCATTER_M / length
        sigmas = [
            math.hypot(2 * instrument.direction_sigma_arcsec * ARCSECOND, aim) / sine_of(zenith),
            math.hypot(2 * instrument.zenith_sigma_arcsec * ARCSECOND, aim),
            math.hypot(math.sqrt(2) * instrument.distance_sigma(length), LEAST_SCATTER_M),
        ]
        return np.array([SUSPECT * sigma for sigma in sigmas])

    def _miss(self, target: str, one: Reading, other: Reading, limits: Floats) -> Floats:
        """Between two faces, the least that any other target's axis errors leave, since that one may be out too."""
        miss = np.nan_to_num(np.abs(one.values - other.values))
        if one.face_two == other.face_two:
            return miss
        shown = [errors for name, errors in self._axis_errors.items() if name != target]
        if not shown:
            unexplained = miss > limits + 2 * LIKELY_AXIS_ERROR * np.array([1, 1, 0])
            return np.where(unexplained, miss, 0.0)
        others = [np.nan_to_num(np.abs(_without(errors, one) - _without(errors, other))) for errors in shown]
        return np.asarray(np.min([miss, *others], axis=0))


def _without(axis_errors: Floats, reading: Reading) -> Floats:
    return reading.values + axis_errors if reading.face_two else reading.values - axis_errors


def _half_face_difference(readings: Sequence[Reading]) -> Floats | None:
    one, two = ([each.values for each in readings if each.face_two == face_two] for face_two in (False, True))
    if not (one and two):
        return None
    half: Floats = np.nan_to_num(np.median(one, axis=0) - np.median(two, axis=0)) / 2
    half[SLOPE] = 0.0
    return half


def _readings_by_target(reduced: ReducedSetup, targets: Sequence[RoundTarget]) -> dict[str, list[Reading]]:
    """The directions of every set are brought onto the zero of the first."""
    heights = {target.name: target.target_height_m or 0.0 for target in targets}
    slopes = {sighting.source: sighting.slope_m for sighting in reduced.setup.sightings}
    first_direction: dict[str, float] = {}
    found: dict[str, list[Reading]] = defaultdict(list)
    for each_set in reduced.sets:
        read = [(each.target, each.direction) for each in each_set.readings if each.direction is not None]
        shifts = [direction - first_direction[name] for name, direction in read if name in first_direction]
        zero = shifts[0] + median(math.remainder(shift - shifts[0], math.tau) for shift in shifts) if shifts else 0.0
        for each in each_set.readings:
            if each.direction is None or heights.get(each.target) != each.target_height:
                continue
            first = first_direction.setdefault(each.target, each.direction - zero)
            direction = math.remainder(each.direction - zero - first, math.tau)
            values = np.array([direction, each.zenith, slopes[each.source] if each.has_own_distance else None], float)
            found[each.target].append(Reading(each.source, each.face_two, values))
    return found
