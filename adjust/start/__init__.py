"""Starting coordinates, found from the observations alone."""

from __future__ import annotations

from dataclasses import dataclass
from random import Random

import numpy as np

from adjust.arrays import EAST, HEIGHT, Bools, Floats
from adjust.errors import Gap
from adjust.network import ANGULAR, COORDINATE_KIND_OF_AXIS, DIRECTIONS_AND_ANGLES, HORIZONTAL_ANGULAR, Kind, Network
from adjust.start.gaps import unplaced_gaps
from adjust.start.heights import carry_heights, on_unreduced_slopes, trilaterate_in_space
from adjust.start.parts import Doubts, place_in_plan


@dataclass(frozen=True)
class Start:
    """Approximate coordinates, good enough to iterate from; NaN where none can be found."""

    coordinates: Floats
    direction_only: Bools
    """Points known only by direction, such as azimuth marks: they have no coordinates, and one station sights them."""
    gaps: tuple[Gap, ...]
    guessed: bool = False
    """Whether a mirror solution or a part's rotation had to be chosen."""
    unoriented: tuple[int, ...] = ()
    """Points of parts that nothing seemed to orient, and that were placed at a guessed rotation."""
    sure: Floats | None = None
    """The coordinates that rest on no guess, with NaN for the others; only where there are others."""
    provisional: tuple[int, ...] = ()
    """Points that may be far out: the unoriented ones, and those placed by slope distances with no known height."""
    searched: tuple[int, ...] = ()
    """Points that no construction reached, and that `adjust.search` placed."""
    unsolvable: frozenset[str] = frozenset()
    """Names of the points that had starting values, but were left out so that the rest could be solved."""


def starting_values(network: Network, chance: Random | None = None) -> Start:
    """Approximate coordinates for every point that the observations reach. `chance` decides what has to be guessed."""
    coordinates = _given_or_observed(network)
    direction_only = _known_only_by_direction(network, np.isnan(coordinates[:, EAST]))
    wanted = _touched(network, network.in_plan) & ~direction_only
    wanted_heights = _touched(network, network.in_height)
    in_space: list[Gap] = []
    either_side: list[int] = []
    undetermined: list[Gap] = []
    in_plan = Doubts([], [], [])
    if np.isnan(coordinates[wanted, EAST]).any():
        carry_heights(network, coordinates)  # to reduce slope distances with
        in_space, either_side = trilaterate_in_space(network, coordinates, chance)
        in_plan = place_in_plan(network, coordinates, wanted, chance)
        undetermined = unplaced_gaps(network, wanted & np.isnan(coordinates[:, EAST]))
    unreduced = on_unreduced_slopes(network, np.isnan(coordinates[:, HEIGHT]))
    sure = None
    if in_space or in_plan.points or unreduced or undetermined:
        sure = _sure_coordinates(network, coordinates, [*in_plan.points, *unreduced, *either_side])
    # Trilateration takes no notice of a point's other observations, which may well tell its side.
    has_more = _touched(network, network.kind != Kind.SLOPE_DISTANCE)
    if np.isnan(coordinates[wanted_heights, HEIGHT]).any():
        carry_heights(network, coordinates, seed=wanted_heights)
    return Start(
        coordinates,
        direction_only,
        gaps=(*in_space, *in_plan.mirrors, *undetermined),
        guessed=bool(in_space or in_plan.points),
        unoriented=tuple(in_plan.unoriented),
        sure=sure,
        provisional=(*in_plan.unoriented, *unreduced, *(point for point in either_side if has_more[point])),
    )


def _sure_coordinates(network: Network, coordinates: Floats, doubtful: list[int]) -> Floats:
    """The coordinates without what was found for the doubtful points, and with the heights that follow from that."""
    sure = coordinates.copy()
    sure[doubtful] = _given_or_observed(network)[doubtful]
    carry_heights(network, sure)
    return sure


def _given_or_observed(network: Network) -> Floats:
    """The given coordinates, and else the observed ones. East or north alone counts as neither."""
    coordinates = network.given.copy()
    for axis, kind in COORDINATE_KIND_OF_AXIS.items():
        rows = network.rows(kind)
        rows = rows[np.isnan(coordinates[network.station[rows], axis])]
        coordinates[network.station[rows], axis] = network.value[rows]
    coordinates[np.isnan(coordinates[:, :HEIGHT]).any(axis=1), :HEIGHT] = np.nan
    return coordinates


def _touched(network: Network, rows: Bools) -> Bools:
    """Which points any of these observations names, if it is in use."""
    touched = np.zeros(len(network.names), dtype=bool)
    for ends in (network.station, network.target, network.backsight):
        touched[ends[rows & network.used]] = True
    return touched


def _known_only_by_direction(network: Network, unplaced: Bools) -> Bools:
    """The unplaced points that are sighted from one point alone, with no distance, and are not occupied."""
    rows = network.rows(*HORIZONTAL_ANGULAR)
    azimuths = network.rows(Kind.AZIMUTH)  # these count from either end
    seen = np.r_[network.target[rows], network.backsight[rows], network.station[azimuths]]
    seen_from = np.r_[network.station[rows], network.station[rows], network.target[azimuths]]
    size = len(network.names)
    distinct_pairs = np.unique(seen * size + seen_from)
    found: Bools = unplaced & (np.bincount(distinct_pairs // size, minlength=size) == 1)
    found[network.station[network.rows(*DIRECTIONS_AND_ANGLES)]] = False
    found &= ~_touched(network, network.in_plan & ~ANGULAR.mask(network.kind))
    both_ends = found[seen] & found[seen_from]
    found[seen[both_ends]] = False
    return found
