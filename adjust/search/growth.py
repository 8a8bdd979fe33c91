"""Constructs onward from the points that a search has placed, without letting errors pile up."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from adjust.arrays import EAST, HEIGHT, Bools, Floats
from adjust.errors import AdjustmentError, CoincidentError
from adjust.network import HORIZONTAL_ANGULAR, Network
from adjust.solution import Solution
from adjust.solver.iteration import iterate
from adjust.solver.models import Model
from adjust.start import Start, starting_values
from adjust.start.gaps import unplaced_gaps

_FAR_OFF = 2e-3  # radians
_REFINEMENTS = 10  # iterations
_ANY_ALPHA = 0.05  # no test is made
_LEAST_TO_SEARCH = 4  # points; the adjustment itself mends so short a chain


def grown(network: Network, given: Floats, direction_only: Bools, most_rings: int) -> Start:
    """The starting values that follow from these coordinates.

    In a chain of resections and intersections, errors multiply at each link. So while the angles miss by far, only
    the nearest ring of new points is kept and adjusted, and the rest is constructed again from that.
    """
    ends = network.ends[network.used]
    start = starting_values(replace(network, given=given))
    for _ in range(most_rings):
        sure = start.coordinates if start.sure is None else start.sure
        if _angles_fit(network, sure, direction_only):
            break
        near = ~np.isnan(given[:, EAST])
        near[ends[near[ends].any(axis=1)]] = True
        adjusted = _adjusted(network, np.where(near[:, None], sure, given), direction_only)
        if adjusted is None or not (np.isnan(given) & ~np.isnan(adjusted)).any():
            return _cut_back(network, start, given) if _angles_fit(network, given, direction_only) else start
        given = np.where(np.isnan(adjusted), given, adjusted)
        start = starting_values(replace(network, given=given))
    return start


def _cut_back(network: Network, start: Start, given: Floats) -> Start:
    """The start without the constructions that went astray, so that the search takes over from the given points."""
    dropped = np.isnan(given[:, EAST]) & ~start.direction_only
    if dropped.sum() < _LEAST_TO_SEARCH:
        return start
    coordinates = start.coordinates.copy()
    coordinates[dropped, :HEIGHT] = np.nan
    return Start(coordinates, start.direction_only, tuple(unplaced_gaps(network, dropped)), sure=given)


def _angles_fit(network: Network, coordinates: Floats, direction_only: Bools) -> bool:
    rows = network.rows(*HORIZONTAL_ANGULAR)
    for ends in (network.station, network.target, network.backsight):
        rows = rows[~np.isnan(coordinates[ends[rows], EAST])]
    if not len(rows):
        return True
    model = Model(network, rows, direction_only)
    try:
        misclosures = model.linearise(model.start(coordinates))[0]
    except CoincidentError:
        return False
    return bool(np.abs(misclosures[: len(rows)]).max() < _FAR_OFF)


def _adjusted(network: Network, coordinates: Floats, direction_only: Bools) -> Floats | None:
    """The points that have these starting values, adjusted by themselves. None if that does not settle."""
    start = Start(coordinates, direction_only, ())
    with suppress(AdjustmentError):
        fit = iterate(network, start, _REFINEMENTS)
        if fit.converged:
            return Solution(network, start, fit, "apriori", _ANY_ALPHA).coordinates
    return None
