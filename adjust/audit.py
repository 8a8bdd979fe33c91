"""What somebody else's coordinates imply for a network's observations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from adjust.arrays import EAST, HEIGHT, Floats
from adjust.network import Role
from adjust.parametric import solve
from adjust.solution import Solution
from adjust.start import Start


def implied_chi_squares(solution: Solution, coordinates: Floats) -> dict[str, float]:
    """The least chi-square of each adjustment with these coordinates held. Orientations, and what is NaN, stay free."""
    network = solution.network
    held = ~np.isnan(coordinates + solution.coordinates)  # known in both
    roles = np.where(held, Role.FIXED, network.roles)
    # An exact observation has nothing left to steer once its points are held.
    ends_held = (roles[network.station] == Role.FIXED) & (roles[network.target] == Role.FIXED)
    idle = (network.sigma == 0) & np.where(network.in_plan, ends_held[:, EAST], ends_held[:, HEIGHT])
    given = np.where(held, coordinates, network.given)
    constrained = replace(network, given=given, roles=roles).without(np.flatnonzero(idle))
    start = solution.as_start()
    fit = solve(
        constrained, start=Start(np.where(held, coordinates, start.coordinates), start.direction_only, start.gaps)
    ).fit
    squares = np.zeros(len(network.kind))
    squares[fit.model.rows] = fit.weighted_squares
    return {name: float(squares[rows].sum()) for name, rows in solution.parts.items()}
