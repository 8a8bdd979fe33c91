"""Means of the readings to one target in one set, with their weights."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from adjust import ARCSECOND, Kind, Observation
from adjust.extras import EARTH_RADIUS
from fieldlink.engine.reduce.readings import Reading
from fieldlink.job.settings import Instrument, Reduction
from fieldlink.model.survey import Setup

# Readings this many sigmas apart are not averaged: each enters alone, and the network shows which is wrong.
_APART = 6.0
_REFRACTION_SIGMA = 0.13
_LEAST_SIGMA = 1e-5


class Spread(NamedTuple):
    """The range of repeated readings, and the sigma of the difference of two of them."""

    kind: Kind
    target: str
    spread: float
    sigma: float
    sources: tuple[str, ...]
    two_faces: bool


class Averager:
    def __init__(self, setup: Setup, instrument: Instrument, reduction: Reduction) -> None:
        self._setup, self._instrument = setup, instrument
        # The data sheet's figure is for the mean of two faces.
        self._direction_variance = 2 * (instrument.direction_sigma_arcsec * ARCSECOND) ** 2
        self._zenith_variance = 2 * (instrument.zenith_sigma_arcsec * ARCSECOND) ** 2
        self._centring_variance = 2 * (instrument.centring_sigma_mm * 1e-3) ** 2
        self._height_variance = 2 * (instrument.height_sigma_mm * 1e-3) ** 2
        self._bend_sigma = _REFRACTION_SIGMA / (2 * EARTH_RADIUS) * reduction.curvature_refraction
        self.spreads: list[Spread] = []

    def observations(self, readings: Sequence[Reading], circle: Hashable) -> list[Observation]:
        """Pointing errors shrink with repetition; centring, heights and the distance meter's error do not."""
        found: list[Observation] = []
        distance = next((reading.distance for reading in readings if reading.distance), 0.0)
        zenith = next((reading.zenith for reading in readings if reading.zenith is not None), math.pi / 2)
        sine, cosine = max(math.sin(zenith), 1e-3), math.cos(zenith)
        slope = distance / sine
        meter_variance = self._instrument.distance_sigma(slope) ** 2

        def add(
            kind: Kind, value: Callable[[Reading], float | None], random: float, lasting: float, each: float = 0
        ) -> None:
            present = [(number, reading) for reading in readings if (number := value(reading)) is not None]
            for group in self._agreeing(kind, present, math.sqrt(2 * (random + each))) if present else ():
                mean, share = _face_mean(group)
                found.append(
                    Observation(
                        kind,
                        self._setup.station,
                        readings[0].target,
                        mean % math.tau if kind.angular else mean,
                        max(math.sqrt(random * share + lasting + each), 0 if kind.angular else _LEAST_SIGMA),
                        circle=circle,
                        instrument_height=self._setup.instrument_height or 0.0,
                        target_height=group[0][1].target_height,
                        sources=tuple(reading.source for _, reading in group),
                    )
                )

        add(
            Kind.DIRECTION,
            lambda reading: reading.direction,
            self._direction_variance,
            self._centring_variance / distance**2 if distance else 0.0,
        )
        add(
            Kind.DISTANCE,
            lambda reading: reading.distance if reading.has_own_distance else None,
            (slope * cosine) ** 2 * self._zenith_variance,
            self._centring_variance,
            sine**2 * meter_variance,
        )
        heights_differ = len({reading.target_height for reading in readings}) > 1
        add(
            Kind.HEIGHT_DIFFERENCE,
            lambda reading: reading.rise,
            distance**2 * self._zenith_variance,
            self._height_variance * (1 - heights_differ / 2) + (self._bend_sigma * distance**2) ** 2,
            cosine**2 * meter_variance + self._height_variance * heights_differ / 2,
        )
        return found

    def _agreeing(
        self, kind: Kind, values: list[tuple[float, Reading]], sigma: float
    ) -> list[list[tuple[float, Reading]]]:
        if len(values) == 1:
            return [values]
        if kind.angular:
            values = [(values[0][0] + math.remainder(value - values[0][0], math.tau), of) for value, of in values]
        else:
            sigma = max(sigma, 5e-4)  # readings are rounded, and a hand-held pole sways
        numbers = [value for value, _ in values]
        sources = tuple(reading.source for _, reading in values)
        two_faces = len({reading.face_two for _, reading in values}) > 1
        self.spreads.append(Spread(kind, values[0][1].target, max(numbers) - min(numbers), sigma, sources, two_faces))
        groups: list[list[tuple[float, Reading]]] = []
        for item in values:
            near = next((group for group in groups if abs(item[0] - _face_mean(group)[0]) < _APART * sigma), None)
            if near is None:
                groups.append([item])
            else:
                near.append(item)
        return groups


def _face_mean(values: list[tuple[float, Reading]]) -> tuple[float, float]:
    """The mean of the faces' means, in which axis errors cancel, and its variance in units of one reading's."""
    if len(values) == 1:
        return values[0][0], 1.0
    faces = [face for two in (False, True) if (face := [value for value, of in values if of.face_two == two])]
    mean = sum(sum(face) / len(face) for face in faces) / len(faces)
    return mean, sum(1 / len(face) for face in faces) / len(faces) ** 2
