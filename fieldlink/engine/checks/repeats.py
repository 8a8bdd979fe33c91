"""Repeated readings to one target, and what they tell of the instrument: its steady axis errors and its scatter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from statistics import fmean, median
from typing import NamedTuple

from adjust import ARCSECOND, Kind
from fieldlink.engine.checks.remembered import once_per_setup
from fieldlink.engine.reduce.means import LEAST_SCATTER_M, Spread
from fieldlink.engine.reduce.readings import Reading, sine_of
from fieldlink.engine.reduce.reduction import ReducedSetup

SUSPECT = 3.5  # stated sigmas between two readings
# Sigmas of the job's own scatter. It has hundreds of pairs, and chance must not fault one of them.
SIGNIFICANT = 4.5
LIKELY_AXIS_ERROR = 60 * ARCSECOND  # an instrument in daily use may well be this far out
USUAL_SIGHT_M = 100.0  # for a setup that measures no distance
# The range of n readings is wider than that of two, by about these many sigmas of a difference times ln(n − 1).
_WIDER_IN_THE_TAIL, _WIDER_AT_THE_MEDIAN = 0.35, 0.66
_MEDIAN_OF_TWO = 0.674
# Until the job shows otherwise, the day is taken to be a rough one.
_PRIOR_NOISE = [1.5] * 7
_MOST_NOISE = 3.0  # beyond this the readings are at fault, not the day
_ENOUGH_TO_LEARN_FROM = 200
_LARGEST_STEADY_ERROR = math.radians(0.25)
_CONTENTS = attrgetter("setup", "station", "spread", "length_m", "applied")


class Axes(NamedTuple):
    """What a reading in face 1 is too large by, in radians."""

    collimation: float = 0.0
    index_error: float = 0.0


@dataclass(frozen=True, eq=False)
class Repeat:
    """The readings of one kind from one setup to one target."""

    setup: str
    """Its source."""
    station: str
    spread: Spread
    length_m: float
    """Of the sight; with no distance, that of the setup's other sights."""
    applied: Axes
    """The axis errors that are taken out of the values already."""

    @cached_property
    def sigma(self) -> float:
        """Of the difference of two readings. On a short sight the prism's size limits the aim, not the telescope."""
        aim = LEAST_SCATTER_M / self.length_m if self.spread.kind.angular else 0.0
        return math.hypot(self.spread.sigma, aim)

    @cached_property
    def allowance(self) -> float:
        """The sigmas by which so many readings may range further than two."""
        return _WIDER_IN_THE_TAIL * math.log(len(self.spread.values) - 1)

    @cached_property
    def stated_sigmas(self) -> float:
        """The range in the stated sigmas, as that of two readings."""
        return self.spread.spread / self.spread.sigma - self.allowance

    def at_target(self, difference: float) -> float:
        """A difference between these readings, in metres at the target."""
        return difference * self.length_m if self.spread.kind.angular else difference

    def range_without(self, steady: Axes) -> float:
        """The range once these axis errors are allowed for. One that they widen is from another instrument."""
        return min(self.spread.spread, self.scatter_about(steady))

    def scatter_about(self, steady: Axes) -> float:
        """The range with just these axis errors taken out. Those fitted to one setup take up part of its noise."""
        if not self.spread.two_faces:
            return self.spread.spread
        values = [value - self._effect(steady, reading) for value, reading in self.spread.values]
        return max(values) - min(values)

    def _effect(self, steady: Axes, reading: Reading) -> float:
        sign, zenith = -1 if reading.face_two else 1, reading.zenith or math.pi / 2
        if self.spread.kind == Kind.DIRECTION:
            return sign * (steady.collimation - self.applied.collimation) / sine_of(zenith)
        index = sign * (steady.index_error - self.applied.index_error)
        if self.spread.kind == Kind.DISTANCE:
            return index * self.length_m * math.cos(zenith) / sine_of(zenith)
        return -index * self.length_m

    @cached_property
    def axis_error(self) -> float | None:
        """The collimation error that these directions show, or the index error that these heights do."""
        if self.spread.kind == Kind.DIRECTION:
            angles = self.spread.values
        elif self.spread.kind == Kind.HEIGHT_DIFFERENCE:
            angles = [(each.zenith, each) for _, each in self.spread.values if each.zenith is not None]
        else:
            return None
        one, two = ([angle for angle, each in angles if each.face_two == face_two] for face_two in (False, True))
        if not (one and two):
            return None
        half = (fmean(one) - fmean(two)) / 2
        if self.spread.kind == Kind.DIRECTION:
            return half * sine_of(angles[0][1].zenith) + self.applied.collimation
        return half + self.applied.index_error


def usual_sight_m(reduced: ReducedSetup) -> float:
    """The length to take for a sight with no distance."""
    lengths = [row.value for row in reduced.alone.distances.values()]
    return median(lengths) if lengths else USUAL_SIGHT_M


@once_per_setup
def _repeats_of(reduced: ReducedSetup) -> list[Repeat]:
    setup, distances, usual = reduced.setup, reduced.alone.distances, usual_sight_m(reduced)
    return [
        Repeat(
            setup.source,
            setup.station,
            spread,
            distances[spread.target].value if spread.target in distances else usual,
            Axes(*reduced.applied),
        )
        for spread in reduced.spreads
    ]


class Repeats:
    """All those of a job. What is learned from them rests on medians, so that a few blunders do not move it."""

    def __init__(self, setups: Sequence[ReducedSetup]) -> None:
        self.all = [repeat for reduced in setups for repeat in _repeats_of(reduced)]
        self.suspect = [repeat for repeat in self.all if repeat.stated_sigmas >= SUSPECT]
        self._noise: dict[Kind, float] = {}

    def _of_kind(self, kind: Kind) -> list[Repeat]:
        own = [repeat for repeat in self.all if repeat.spread.kind == kind]
        return own[:: len(own) // _ENOUGH_TO_LEARN_FROM + 1]

    def _axis_errors(self, kind: Kind) -> list[float]:
        return [each.axis_error for each in self._of_kind(kind) if each.axis_error is not None]

    def has_one_pair(self, kind: Kind) -> bool:
        """Whether a single target was read in both faces, so that nothing tells a slip from an axis error."""
        return len(self._axis_errors(kind)) == 1

    @cached_property
    def steady(self) -> Axes:
        """The axis errors that most pairs of faces agree on."""
        return Axes(*(_agreed(self._axis_errors(kind)) for kind in (Kind.DIRECTION, Kind.HEIGHT_DIFFERENCE)))

    def noise(self, kind: Kind) -> float:
        """How many times the stated sigmas the readings scatter; never less than 1."""
        if kind not in self._noise:
            ratios = [each.scatter_about(self.steady) / _median_range(each) for each in self._of_kind(kind)]
            self._noise[kind] = min(max(median([*ratios, *_PRIOR_NOISE]), 1.0), _MOST_NOISE)
        return self._noise[kind]


class RecentRepeats:
    """Keeps the last `Repeats`, so that a side shot, which repeats nothing, does not have all learned again."""

    def __init__(self) -> None:
        self._key: object = None
        self._repeats = Repeats(())

    def of(self, setups: Sequence[ReducedSetup]) -> Repeats:
        latest = [_CONTENTS(repeat) for reduced in setups[-1:] for repeat in _repeats_of(reduced)]
        if (key := (setups[:-1], latest)) != self._key:
            self._key, self._repeats = key, Repeats(setups)
        return self._repeats


def _median_range(repeat: Repeat) -> float:
    return repeat.spread.sigma * (_MEDIAN_OF_TWO + _WIDER_AT_THE_MEDIAN * math.log(len(repeat.spread.values) - 1))


def _agreed(errors: list[float]) -> float:
    """The median of the errors, if several and most of them lie nearer to it than to zero; else 0."""
    middle = median(errors) if errors else 0.0
    near = sum(abs(error - middle) < abs(middle) / 2 for error in errors)
    return middle if near > max(len(errors) / 2, 1) and abs(middle) < _LARGEST_STEADY_ERROR else 0.0
