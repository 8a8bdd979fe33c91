"""Means of the readings to one target from one placing of the tripod, with their weights."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from adjust import Kind, Observation, Placing
from fieldlink.engine.reduce.errors import ErrorSizes
from fieldlink.engine.reduce.readings import LEAST_SINE, Reading

# Readings this many sigmas apart are not averaged: each enters alone, and the network shows which is wrong.
APART_SIGMAS = 6.0
_LEAST_SIGMA_M = 1e-5  # a sigma of 0 would hold the observation
LEAST_SCATTER_M = 5e-4  # readings are rounded, and a hand-held pole sways

_Values = list[tuple[float, Reading]]


class Spread(NamedTuple):
    """The range of repeated readings, and the sigma of the difference of two of them."""

    kind: Kind
    target: str
    spread: float
    sigma: float
    sources: tuple[str, ...]
    two_faces: bool
    values: _Values
    """Each value, with the reading that gave it."""


class _Variances(NamedTuple):
    """The parts of one reading's variance, without the tripod's."""

    pointing: float  # shrinks with repetition
    common: float  # the same error in every reading
    unsteady: float = 0.0  # may differ between readings, yet is not trusted to average out


class Averager:
    """Gives one distance and one height difference to a target, however many sets there are.

    The tripod's errors are shared by all its lines, so the observations name its placing. A pole's are in their sigmas.
    """

    def __init__(
        self, station: str, instrument_height: float, tripod: Placing, errors: ErrorSizes, *, poles_moved: bool = False
    ) -> None:
        """With `poles_moved`, each circle's direction has a centring error of its own."""
        self._station, self._instrument_height = station, instrument_height
        self._tripod, self._errors, self._poles_moved = tripod, errors, poles_moved
        self.spreads: list[Spread] = []

    def observations(
        self, by_circle: Mapping[Hashable, Sequence[Reading]], zero_variances: Mapping[Hashable, float]
    ) -> list[Observation]:
        """A direction for each circle, then the distance, then the height difference."""
        errors = self._errors
        readings = [reading for in_circle in by_circle.values() for reading in in_circle]
        horizontal = next((reading.distance for reading in readings if reading.distance), 0.0)
        zenith = next((reading.zenith for reading in readings if reading.zenith is not None), math.pi / 2)
        sine, cosine = max(math.sin(zenith), LEAST_SINE), math.cos(zenith)
        meter = errors.distance_meter(horizontal / sine)
        found = self._directions(by_circle, zero_variances, horizontal)

        distances = [(each.distance, each) for each in readings if each.distance and each.has_own_distance]
        vertical = horizontal * cosine / sine
        variances = _Variances((vertical * errors.zenith) ** 2, errors.centring**2, (sine * meter) ** 2)
        found += self._means(Kind.DISTANCE, distances, variances, by_circle)

        differences = [(each.height_difference, each) for each in readings if each.height_difference is not None]
        common, unsteady = errors.refraction(horizontal) ** 2, (cosine * meter) ** 2
        if len({reading.target_height for reading in readings}) > 1:  # the pole was taped again
            unsteady += errors.taped_height**2
        else:
            common += errors.taped_height**2
        variances = _Variances((horizontal * errors.zenith) ** 2, common, unsteady)
        return found + self._means(Kind.HEIGHT_DIFFERENCE, differences, variances, by_circle)

    def _directions(
        self, by_circle: Mapping[Hashable, Sequence[Reading]], zero_variances: Mapping[Hashable, float], distance: float
    ) -> list[Observation]:
        found: list[Observation] = []
        for circle, readings in by_circle.items():
            # The pole needs a placing if several circles share it, or if only the adjustment knows the distance.
            has_placing = (len(by_circle) > 1 and not self._poles_moved) or not distance
            centring = 0.0 if has_placing else (self._errors.centring / distance) ** 2
            variances = _Variances(self._errors.direction**2, centring + zero_variances[circle])
            directions = [(each.direction, each) for each in readings if each.direction is not None]
            means = self._means(Kind.DIRECTION, directions, variances, {circle: readings})
            if has_placing:
                pole = self._errors.placing((self._tripod.key, readings[0].target), with_height=False)
                means = [mean._replace(placings=(self._tripod, pole)) for mean in means]
            found += means
        return found

    def _means(
        self, kind: Kind, values: _Values, variances: _Variances, by_circle: Mapping[Hashable, Sequence[Reading]]
    ) -> list[Observation]:
        """One observation for each group of readings that agree. It belongs to the circle of its first reading."""
        found = []
        for group in self._agreeing(kind, values, variances):
            mean, share = face_mean(group)
            sigma = math.sqrt(variances.pointing * share + variances.common + variances.unsteady)
            first = group[0][1]
            found.append(
                Observation(
                    kind,
                    self._station,
                    first.target,
                    mean % math.tau if kind is Kind.DIRECTION else mean,
                    sigma if kind is Kind.DIRECTION else max(sigma, _LEAST_SIGMA_M),
                    circle=next(circle for circle, readings in by_circle.items() if first in readings),
                    instrument_height=self._instrument_height,
                    target_height=first.target_height,
                    sources=tuple(reading.source for _, reading in group),
                    placings=(self._tripod,),
                    prisms=tuple(each.prism for _, each in group if each.prism) if kind is Kind.DISTANCE else (),
                )
            )
        return found

    def _agreeing(self, kind: Kind, values: _Values, variances: _Variances) -> list[_Values]:
        if len(values) <= 1:
            return [values] if values else []
        sigma = math.sqrt(2 * (variances.pointing + variances.unsteady))
        if kind.angular:
            values = unwrapped(values)
        else:
            sigma = max(sigma, LEAST_SCATTER_M)
        numbers = [value for value, _ in values]
        sources = tuple(reading.source for _, reading in values)
        two_faces = len({reading.face_two for _, reading in values}) > 1
        spread = max(numbers) - min(numbers)
        self.spreads.append(Spread(kind, values[0][1].target, spread, sigma, sources, two_faces, values))
        groups: list[_Values] = []
        for item in values:
            near = next((group for group in groups if abs(item[0] - face_mean(group)[0]) < APART_SIGMAS * sigma), None)
            if near is None:
                groups.append([item])
            else:
                near.append(item)
        if len(groups) == 1:
            return groups
        return [repetition for group in groups for repetition in _repetitions(group)]


def _repetitions(values: _Values) -> list[_Values]:
    """The readings in pairs of faces. Where some disagree, each pair enters alone, so that the many outvote the one."""
    faces = ([item for item in values if item[1].face_two == two] for two in (False, True))
    pairs = [[item for item in pair if item] for pair in zip_longest(*faces)]
    return [sorted(pair, key=values.index) for pair in pairs]


def unwrapped(directions: _Values) -> _Values:
    """Each within half a turn of the first, so that they can be averaged across zero."""
    first = directions[0][0]
    return [(first + math.remainder(value - first, math.tau), reading) for value, reading in directions]


def face_mean(values: _Values) -> tuple[float, float]:
    """The mean of the faces' means, in which axis errors cancel, and its variance in units of one reading's."""
    if len(values) == 1:
        return values[0][0], 1.0
    faces = [face for two in (False, True) if (face := [value for value, of in values if of.face_two == two])]
    mean = sum(sum(face) / len(face) for face in faces) / len(faces)
    return mean, sum(1 / len(face) for face in faces) / len(faces) ** 2
