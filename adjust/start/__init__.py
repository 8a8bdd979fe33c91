"""Starting coordinates, found from the observations alone."""

from __future__ import annotations

from dataclasses import dataclass
from random import Random

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats
from adjust.errors import Gap
from adjust.network import Kind, Network
from adjust.start.gaps import unplaced_gaps
from adjust.start.heights import carry_heights, trilaterate_in_space
from adjust.start.parts import place_in_plan


@dataclass(frozen=True)
class Start:
    """Coordinates good enough to iterate from; NaN where none can be found.

    A mark is a point with no coordinates that one station uses only as a direction.
    """

    coordinates: Floats
    marks: Bools
    gaps: tuple[Gap, ...]
    guessed: bool = False
    hung: tuple[int, ...] = ()
    """Points of parts that nothing seemed to orient."""


def starting_values(network: Network, chance: Random | None = None) -> Start:
    """`chance` decides what has to be guessed."""
    coordinates = network.given.copy()
    for axis, kind in ((EAST, Kind.EAST), (NORTH, Kind.NORTH), (HEIGHT, Kind.HEIGHT)):
        rows = network.rows(kind)
        rows = rows[np.isnan(coordinates[network.station[rows], axis])]
        coordinates[network.station[rows], axis] = network.value[rows]
    coordinates[np.isnan(coordinates[:, :HEIGHT]).any(axis=1), :HEIGHT] = np.nan
    marks = _marks(network, np.isnan(coordinates[:, EAST]))
    wanted = _touched(network, network.in_plan) & ~marks
    wanted_heights = _touched(network, network.in_height)
    gaps, guesses, hung = list[Gap](), list[Gap](), list[int]()
    if np.isnan(coordinates[wanted, EAST]).any():
        carry_heights(network, coordinates)
        guesses += trilaterate_in_space(network, coordinates, chance)
        in_plan, hung = place_in_plan(network, coordinates, wanted, chance)
        guesses += in_plan
        gaps += guesses + unplaced_gaps(network, wanted & np.isnan(coordinates[:, EAST]))
    if np.isnan(coordinates[wanted_heights, HEIGHT]).any():
        carry_heights(network, coordinates, seed=wanted_heights)
    return Start(coordinates, marks, tuple(gaps), bool(guesses or hung), tuple(hung))


def _touched(network: Network, rows: Bools) -> Bools:
    touched = np.zeros(len(network.names), dtype=bool)
    for ends in (network.station, network.target, network.backsight):
        touched[ends[rows & network.used]] = True
    return touched


def _marks(network: Network, unplaced: Bools) -> Bools:
    rows = network.rows(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
    azimuths = network.rows(Kind.AZIMUTH)
    seen = np.r_[network.target[rows], network.backsight[rows], network.station[azimuths]]
    seen_from = np.r_[network.station[rows], network.station[rows], network.target[azimuths]]
    size = len(network.names)
    pairs = np.unique(seen * size + seen_from)
    marks: Bools = unplaced & (np.bincount(pairs // size, minlength=size) == 1)
    marks[network.station[network.rows(Kind.DIRECTION, Kind.ANGLE)]] = False
    marks &= ~_touched(network, network.in_plan & (network.kind > Kind.ZENITH))
    between_marks = marks[seen] & marks[seen_from]
    marks[seen[between_marks]] = False
    return marks
