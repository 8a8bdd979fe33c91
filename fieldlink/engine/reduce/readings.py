"""One sighting as a face-1 direction, a horizontal distance and a height difference between the marks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from adjust import ARCSECOND
from adjust.extras import EARTH_RADIUS
from drivers.records import Sighting
from fieldlink.job.settings import Instrument, Reduction
from fieldlink.model.survey import Prism, Setup

# No instrument fit for use is this far out; a larger face difference is a mistake in the reading.
_LARGEST_AXIS_ERROR = 120 * ARCSECOND
_HALF_A_TURN_WITHIN = math.radians(2)
STEEP = math.radians(20)  # from the vertical
_LEVEL_ENOUGH = math.sin(math.radians(60))  # of a zenith angle
LEAST_SINE = 1e-3  # of a zenith angle that is not plumb
_PLUMB_WITHIN_M = 1e-4
# A median of n pairs has about 1.25 sigmas / √n, and an axis error must be three times that to be applied.
_AXIS_ERROR_SIGMAS = 3 * 1.25
_PAIRS_AGREE_SIGMAS = 3
_Folded = tuple[bool, float | None, float | None]


class Reading(NamedTuple):
    """Metres and radians; None for what was not read or is excluded."""

    source: str
    target: str
    face_two: bool
    direction: float | None
    zenith: float | None
    distance: float | None
    height_difference: float | None
    target_height: float
    has_own_distance: bool = True
    excluded_direction: float | None = None
    """It takes no part, but still helps to tell where a set begins."""
    prism: Prism | None = None

    def turned(self, angle: float) -> Reading:
        """As read on a circle with another zero."""
        return self if self.direction is None else self._replace(direction=(self.direction + angle) % math.tau)

    def raised(self, metres: float) -> Reading:
        """With an instrument height that is so much greater."""
        if self.height_difference is None or not metres:
            return self
        return self._replace(height_difference=self.height_difference + metres)


class AxisErrors(NamedTuple):
    """What a face-1 reading is too large by, from the setup's two-face pairs; NaN without any."""

    collimation: float = math.nan
    index_error: float = math.nan
    pairs: int = 0


def sine_of(zenith: float | None) -> float:
    """What a collimation error is divided by in a direction. It is kept from growing without bound near the zenith."""
    return 1.0 if zenith is None else max(abs(math.sin(zenith)), math.sin(STEEP))


def folded(sightings: Sequence[Sighting]) -> list[_Folded]:
    """For each: whether it is in face 2, and its direction and zenith angle as if in face 1.

    With no zenith angle, face 2 shows as a direction half a turn from the same target's in face 1.
    """
    found = [_fold(sighting) for sighting in sightings]
    if all(zenith is not None for *_, zenith in found):
        return found
    face_one: dict[str, float] = {}
    for sighting, (_, hz, zenith) in zip(sightings, found, strict=True):
        if hz is not None and zenith is not None:
            face_one.setdefault(sighting.target, hz)
    for place, (sighting, (_, hz, zenith)) in enumerate(zip(sightings, found, strict=True)):
        if hz is None:
            continue
        earlier = face_one.get(sighting.target, hz)
        if zenith is None and abs(math.remainder(hz - earlier - math.pi, math.tau)) < _HALF_A_TURN_WITHIN:
            found[place] = (True, hz - math.pi, None)
        else:
            face_one[sighting.target] = hz
    return found


def _fold(sighting: Sighting) -> _Folded:
    hz, zenith = sighting.hz_rad, None if sighting.zenith_rad is None else sighting.zenith_rad % math.tau
    if zenith is None or zenith <= math.pi:
        return False, hz, zenith
    return True, None if hz is None else hz - math.pi, math.tau - zenith


def axis_errors(sightings: Sequence[Sighting]) -> AxisErrors:
    """The collimation and index error that the two-face pairs show: medians, so that one bad pair does no harm."""
    unpaired: dict[tuple[str, bool], list[tuple[float | None, float | None]]] = defaultdict(list)
    collimations, indexes = [], []
    # A steep sight shows the tilting axis's error too.
    is_steep = {each.source: sine_of(each.zenith_rad) < _LEVEL_ENOUGH for each in sightings}
    has_level_sights = not all(is_steep.values())
    for sighting, (face_two, hz, zenith) in zip(sightings, folded(sightings), strict=True):
        if not unpaired.get((sighting.target, not face_two)):
            unpaired[sighting.target, face_two].append((hz, zenith))
            continue
        other_hz, other_zenith = unpaired[sighting.target, not face_two].pop()
        sign = -0.5 if face_two else 0.5
        if hz is not None and other_hz is not None and not (has_level_sights and is_steep[sighting.source]):
            collimations.append(sign * math.remainder(hz - other_hz, math.tau) * sine_of(zenith))
        if zenith is not None and other_zenith is not None:
            indexes.append(sign * (zenith - other_zenith))
    plausible = [[error for error in errors if abs(error) < _LARGEST_AXIS_ERROR] for errors in (collimations, indexes)]
    collimation, index = (median(errors) if errors else math.nan for errors in plausible)
    return AxisErrors(collimation, index, min(map(len, plausible)))


def worth_applying(errors: AxisErrors, sightings: Sequence[Sighting], instrument: Instrument) -> tuple[float, float]:
    """The collimation and index error if several pairs agree on them beyond chance; else 0."""
    if errors.pairs < 2:
        return 0.0, 0.0
    # Two pairs that disagree have a median between them, which neither supports.
    first_pair = axis_errors([sighting for sighting in sightings if sighting.target == sightings[0].target])
    applied = []
    for error, witness, sigma in (
        (errors.collimation, first_pair.collimation, instrument.direction_sigma_arcsec * ARCSECOND),
        (errors.index_error, first_pair.index_error, instrument.zenith_sigma_arcsec * ARCSECOND),
    ):
        agreed = errors.pairs > 2 or abs(witness - error) < min(_PAIRS_AGREE_SIGMAS * sigma, abs(error) / 2)
        significant = abs(error) > _AXIS_ERROR_SIGMAS * sigma / math.sqrt(errors.pairs)
        applied.append(error if agreed and significant else 0.0)
    return applied[0], applied[1]


def reduce_slope_distance(slope_m: float, zenith_rad: float, reduction: Reduction) -> tuple[float, float]:
    """The horizontal distance at the line's mean height, and the prism's height above the instrument's axis.

    With Y = S·sin Z and X = S·cos Z they are Y − (1 − k)·X·Y/2R and X + (1 − k)·Y²/2R.
    """
    horizontal = slope_m * math.sin(zenith_rad)
    vertical = slope_m * math.cos(zenith_rad)
    if not reduction.curvature_refraction:
        return horizontal, vertical
    correction = (1 - reduction.refraction_coefficient) * horizontal / (2 * EARTH_RADIUS)
    return horizontal - correction * vertical, vertical + correction * horizontal


def readings_of(setup: Setup, collimation: float, index_error: float, reduction: Reduction) -> list[Reading]:
    """A reading for each sighting, with these axis errors taken out and without the parts that are excluded."""
    readings = []
    slope_to_target = {sighting.target: sighting.slope_m for sighting in setup.sightings if sighting.slope_m}
    for sighting, (face_two, direction, zenith) in zip(setup.sightings, folded(setup.sightings), strict=True):
        sign = -1 if face_two else 1
        direction = None if direction is None else (direction - sign * collimation / sine_of(zenith)) % math.tau
        zenith = None if zenith is None else zenith - sign * index_error
        # The second face is often read without a distance.
        borrowed_slope = slope_to_target.get(sighting.target) if face_two else None
        horizontal, vertical = _horizontal_and_vertical(sighting, zenith, borrowed_slope, reduction)
        if horizontal and sighting.scale:
            horizontal *= sighting.scale
        if horizontal is not None and horizontal < _PLUMB_WITHIN_M:
            horizontal = direction = None
        target_height = sighting.target_height_m or 0.0
        height_difference = None if vertical is None else vertical + (setup.instrument_height or 0.0) - target_height
        reading = Reading(
            sighting.source,
            sighting.target,
            face_two,
            direction,
            zenith,
            horizontal,
            height_difference,
            target_height,
            has_own_distance=bool(sighting.slope_m or sighting.horizontal_m),
            prism=setup.prism_of(sighting),
        )
        readings.append(_without_excluded(reading, setup) if setup.excluded else reading)
    return readings


def _horizontal_and_vertical(
    sighting: Sighting, zenith: float | None, borrowed_slope: float | None, reduction: Reduction
) -> tuple[float | None, float | None]:
    """From the instrument's axis to the prism. The slope distance comes before what the instrument derived from it."""
    slope, horizontal, vertical = sighting.slope_m, sighting.horizontal_m, sighting.vertical_m
    if zenith is None:
        if slope and vertical is not None and not horizontal and abs(vertical) < slope:
            horizontal = math.sqrt(slope**2 - vertical**2)
        return horizontal, vertical
    if slope:
        return reduce_slope_distance(slope, zenith, reduction)
    if math.sin(zenith) <= LEAST_SINE:
        return horizontal, vertical
    if horizontal:
        return horizontal, reduce_slope_distance(horizontal / math.sin(zenith), zenith, reduction)[1]
    if borrowed_slope:
        return reduce_slope_distance(borrowed_slope, zenith, reduction)
    return horizontal, vertical


def _without_excluded(reading: Reading, setup: Setup) -> Reading:
    if (reading.source, "direction") in setup.excluded:
        reading = reading._replace(direction=None, excluded_direction=reading.direction)
    if (reading.source, "distance") in setup.excluded:
        reading = reading._replace(has_own_distance=False)
    if (reading.source, "height") in setup.excluded:
        reading = reading._replace(height_difference=None, zenith=None)
    return reading
