"""What somebody else's coordinates imply for a network's observations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from adjust.arrays import Floats
from adjust.network import Role
from adjust.parametric import solve
from adjust.solution import Solution
from adjust.start import Start


def implied_chi_squares(solution: Solution, coordinates: Floats) -> dict[str, float]:
    """The least chi-square of each adjustment with these coordinates held. Orientations, and what is NaN, stay free."""
    network, held = solution.network, ~np.isnan(coordinates + solution.coordinates)
    roles = np.where(held, Role.FIXED, network.roles)
    # An exact observation has nothing left to steer once its points are held.
    ends_held = (roles[network.station, 0] == Role.FIXED) & (roles[network.target, 0] == Role.FIXED)
    levelled = (roles[network.station, 2] == Role.FIXED) & (roles[network.target, 2] == Role.FIXED)
    settled = np.flatnonzero((network.sigma == 0) & np.where(network.in_plan, ends_held, levelled))
    pinned = replace(network, given=np.where(held, coordinates, network.given), roles=roles).without(settled)
    start = solution.as_start()
    fit = solve(pinned, start=Start(np.where(held, coordinates, start.coordinates), start.marks, start.gaps)).fit
    squares = np.zeros(len(network.kind))
    squares[fit.model.rows] = fit.misfit * (fit.weights @ fit.misfit)
    return {name: float(squares[rows].sum()) for name, rows in solution.parts.items()}
