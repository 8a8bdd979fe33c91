"""Solves a network of ground measurements in a frame. The reductions need coordinates, so the two alternate."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import replace

import numpy as np

from adjust import Network, Solution
from adjust.arrays import Floats
from adjust.solver.weights import working_sigmas
from adjust.start import Start, starting_values
from fieldlink.geodesy.frame import Frame

_SETTLED = 0.003  # sigmas
_MOST_ROUNDS = 4


def solve_on_frame(
    ground: Network, frame: Frame, solve: Callable[[Network, Start], Solution], on_grid: Container[str] = ()
) -> Solution:
    """The solution's network holds the reduced observations. Those whose source is in `on_grid` stay as they are."""
    places = (place for place, row in enumerate(ground.observations) if row.sources and row.sources[0] not in on_grid)
    measured = np.fromiter(places, np.int64)
    start, sigmas = starting_values(ground), working_sigmas(ground, np.arange(len(ground.kind)))
    corrections = frame.reduction_of(ground, start.coordinates, measured)
    for _ in range(_MOST_ROUNDS):
        solution = solve(_corrected(ground, corrections), start)
        start = solution.as_start()
        earlier, corrections = corrections, frame.reduction_of(ground, start.coordinates, measured)
        if (np.abs(corrections - earlier) < _SETTLED * sigmas).all():
            break
    return solution


def _corrected(ground: Network, corrections: Floats) -> Network:
    values = ground.value + corrections
    rows = [row._replace(value=value) for row, value in zip(ground.observations, values.tolist(), strict=True)]
    return replace(ground, observations=rows, value=values)
