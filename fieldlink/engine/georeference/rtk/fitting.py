"""Recovers what a collector did to its positions, from the coordinates that it stored beside them.

A place in plan is east + i·north. Projections, datum shifts and localisations all keep angles, so each is a polynomial.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from adjust.arrays import Floats
from drivers.gnss.rtk import RtkMark

Places = NDArray[np.complex128]

_ROUNDINGS_M = (0.0015, 0.01)  # of the file's numbers: as a rule, and at worst
_MOST_SCALE = 0.005  # away from 1
_SHORTEST_SPAN_M = 5.0
_TRIMMED_SHARE = 0.1  # of the points, in each round
_INVERSE_ROUNDS = 5


def places_of(coordinates: Floats) -> Places:
    return np.asarray(coordinates[:, 0] + 1j * coordinates[:, 1])


def geodetic_of(marks: Sequence[RtkMark]) -> Floats:
    rows = np.array([(each.lat_deg, each.lon_deg, each.h_m) for each in marks]).reshape(-1, 3)
    rows[:, :2] = np.radians(rows[:, :2])
    return rows


def stored_of(marks: Sequence[RtkMark]) -> Floats:
    """The collector's own coordinates; NaN where it gives none."""
    return np.array([(each.east_m, each.north_m, each.height_m) for each in marks], dtype=float).reshape(-1, 3)


class Fit(NamedTuple):
    """How far the collector moves a place, in powers of the kilometres from an origin."""

    origin: complex
    terms: tuple[complex, ...]
    explained: int = 0
    """How many points."""

    @property
    def is_identity(self) -> bool:
        return not any(self.terms)

    def forward(self, places: Places) -> Places:
        return np.asarray(places + polynomial.polyval((places - self.origin) / 1000, self.terms))

    def factor(self, places: Places) -> Places:
        """Its modulus is the scale, and its argument the rotation, anticlockwise."""
        return np.asarray(1 + polynomial.polyval((places - self.origin) / 1000, polynomial.polyder(self.terms)) / 1000)

    def backward(self, moved: Places) -> Places:
        places = np.full_like(moved, self.origin)
        with np.errstate(invalid="ignore"):  # a point may have no coordinates
            for _round in range(_INVERSE_ROUNDS):
                places = places + (moved - self.forward(places)) / self.factor(places)
        return places


IDENTITY = Fit(0j, (0j,))


def best_fit(own: Places, stored: Places, degrees: Sequence[int]) -> Fit | None:
    """The simplest that explains the most points, and half at least. An offset shot fits none."""
    known = np.isfinite(own) & np.isfinite(stored)
    own, stored = own[known], stored[known]
    for rounding in _ROUNDINGS_M if len(own) else ():
        best = IDENTITY._replace(explained=int((np.abs(stored - own) < rounding).sum()))
        for degree in degrees:
            if (
                best.explained < len(own)
                and (fit := _trimmed(own, stored, degree, rounding))
                and fit.explained > best.explained
            ):
                best = fit
        if 2 * best.explained >= len(own):
            return best
    return None


def _trimmed(own: Places, stored: Places, degree: int, rounding: float) -> Fit | None:
    # So few points fit whatever they are. That is allowed only to a shift or a similarity that all the points share.
    least = max(len(own) / 2, degree + 1 if degree < 2 and len(own) == degree + 1 else degree + 2)
    while len(own) >= least:
        origin = complex(own.mean())
        if degree and np.abs(own - origin).max() < _SHORTEST_SPAN_M / 2:
            return None
        powers = np.vander((own - origin) / 1000, degree + 1, increasing=True)
        fit = Fit(origin, tuple(np.linalg.lstsq(powers, stored - own)[0].tolist()), len(own))
        misses = np.abs(fit.forward(own) - stored)
        if misses.max() < rounding:
            return fit if np.abs(np.abs(fit.factor(own)) - 1).max() < _MOST_SCALE else None
        kept = np.argsort(misses)[: -max(1, int(_TRIMMED_SHARE * (misses >= rounding).sum()))]
        own, stored = own[kept], stored[kept]
    return None
