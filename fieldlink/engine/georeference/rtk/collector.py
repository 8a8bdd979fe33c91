"""The collector's localisations and geoid, as its own coordinates show them. A file only names them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import HEIGHT, Floats, Ints
from drivers.gnss.rtk import CollectorGrid, RtkBase, RtkShot
from fieldlink.engine.georeference.markers import file_named_in
from fieldlink.engine.georeference.rtk.fitting import Fit, best_fit, geodetic_of, places_of, stored_of
from fieldlink.geodesy.ellipsoid import GRS80

if TYPE_CHECKING:
    from scipy.spatial import KDTree

LARGEST_LOCALISATION_M = 15.0  # an autonomous base is less far out; another datum or zone is further
_NO_SEPARATION_M = 0.002
_SEPARATION_STEP_M, _STEEPEST_SEPARATION = 0.005, 300e-6  # that a geoid and an inclined plane can have
_NEIGHBOURS = 5
_FEWEST_FOR_A_SIMILARITY = 4  # points, where the file tells of no localisation


class Separations:
    """Ellipsoidal heights less the collector's: its geoid, with any vertical localisation."""

    def __init__(self, geodetic: Floats, values: Floats) -> None:
        known = np.isfinite(values)
        self.geodetic, self.values = geodetic[known], values[known]

    def __bool__(self) -> bool:
        """Whether the collector's heights are other than ellipsoidal."""
        return bool(len(self.values) and np.median(np.abs(self.values)) > _NO_SEPARATION_M)

    @cached_property
    def _tree(self) -> KDTree:
        from scipy.spatial import KDTree  # slow to load

        return KDTree(_on_the_ellipsoid(self.geodetic))

    def smooth(self) -> Separations:
        """Without those that jump away from their neighbours', as at a height that was edited."""
        count = min(_NEIGHBOURS, len(self.values))
        if count < 3:
            return self
        apart, near = self._tree.query(_on_the_ellipsoid(self.geodetic), count)
        agrees = np.abs(self.values[near] - self.values[:, None]) < _SEPARATION_STEP_M + _STEEPEST_SEPARATION * apart
        is_smooth = 2 * agrees.sum(axis=1) > count
        return Separations(self.geodetic[is_smooth], self.values[is_smooth]) if is_smooth.any() else self

    def at(self, geodetic: Floats, reach_m: float = np.inf) -> Floats:
        """That of the nearest point; NaN beyond its reach."""
        found, placed = np.full(len(geodetic), np.nan), np.isfinite(geodetic[:, 0])
        apart, nearest = self._tree.query(_on_the_ellipsoid(geodetic[placed]))
        found[placed] = np.where(apart <= reach_m, self.values[nearest], np.nan)
        return found

    def distance_to(self, geodetic: Floats) -> float:
        """From one position to the nearest point."""
        return float(self._tree.query(_on_the_ellipsoid(geodetic[None]))[0][0])

    def continues(self, other: Separations) -> bool:
        if not (len(self.values) and len(other.values)):
            return True
        apart, near = self._tree.query(_on_the_ellipsoid(other.geodetic))
        steps = np.abs(self.values[near] - other.values) - _STEEPEST_SEPARATION * apart
        return bool(steps[apart.argmin()] < _SEPARATION_STEP_M)


def _on_the_ellipsoid(geodetic: Floats) -> Floats:
    return GRS80.geocentric(np.column_stack([geodetic[:, :HEIGHT], np.zeros(len(geodetic))]))


@dataclass(frozen=True, eq=False)
class Stretch:
    """The shots of one file over which the collector's grid stayed the same."""

    file: str
    grid: CollectorGrid
    rows: Ints
    fit: Fit | None
    """From the job's system to the collector's coordinates. None if it gives none, or they are in another system."""
    apart_m: float
    """Between the two, as a rule; NaN if it gives none."""
    separations: Separations

    @property
    def is_foreign(self) -> bool:
        return self.apart_m >= LARGEST_LOCALISATION_M


def stretches_of(shots: Sequence[RtkShot], in_system: Floats) -> list[Stretch]:
    """`in_system` has each shot's position in the job's system."""
    own, stored, geodetic = places_of(in_system), stored_of(shots), geodetic_of(shots)
    separations = geodetic[:, HEIGHT] - stored[:, HEIGHT]

    def stretch(file: str, grid: CollectorGrid, rows: Ints) -> Stretch:
        theirs = places_of(stored[rows])
        misses = np.abs(theirs - own[rows])[np.isfinite(theirs)]
        apart = float(np.median(misses)) if len(misses) else np.nan
        degrees = [0, 1] if grid.localised or len(misses) >= _FEWEST_FOR_A_SIMILARITY else [0]
        fit = best_fit(own[rows], theirs, degrees) if apart < LARGEST_LOCALISATION_M else None
        return Stretch(file, grid, rows, fit, apart, Separations(geodetic[rows], separations[rows]).smooth())

    found: list[Stretch] = []
    for (file, grid), rows in groupby(
        range(len(shots)), lambda row: (file_named_in(shots[row].source), shots[row].grid)
    ):
        new = stretch(file, grid, np.array(list(rows)))
        if found and (last := found[-1]).file == file and last.separations.continues(new.separations):
            both = stretch(file, grid, np.r_[last.rows, new.rows])
            if last.grid.localised == grid.localised and _explained(both) >= _explained(last) + _explained(new):
                found[-1] = both
                continue
        found.append(new)
    return found


def with_base(last: Stretch, first: Stretch, base: RtkBase) -> Stretch:
    """`last` with the separation at a base, whose shots began in `first`. A geoid slopes by centimetres in a kilometre.

    Its coordinates were stored before any later localisation, so only its step from the first shots carries over.
    """
    at = geodetic_of([base])
    own = Separations(at, at[:, HEIGHT] - stored_of([base])[:, HEIGHT])
    before, after = first.separations, last.separations
    if not (after and len(before.values) and len(own.values) and before.continues(own)):
        return last
    if bool(before) != bool(own) or (first.grid.geoid != last.grid.geoid and not before):  # stored before the geoid
        return last
    value = after.at(at) + own.values - before.at(at)
    return replace(last, separations=Separations(np.vstack([after.geodetic, at]), np.r_[after.values, value]))


def _explained(stretch: Stretch) -> int:
    return stretch.fit.explained if stretch.fit else 0
