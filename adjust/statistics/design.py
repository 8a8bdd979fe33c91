"""What a station leans on, and what one more sighting from it would check."""

from __future__ import annotations

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Ints
from adjust.solution import Solution


def _columns(solution: Solution, parameters: Ints) -> Floats:
    """Columns of the a priori covariance of all parameters; zero for those that are held."""
    fit = solution.fit
    columns = np.zeros((fit.model.size, len(parameters)))
    columns[fit.unknowns] = fit.normals.times((fit.unknowns[:, None] == parameters).astype(float))
    return columns


def influence(solution: Solution, parameters: Ints) -> Floats:
    """For each observation: the largest share that it has in the variance of any of these parameters."""
    fit, columns = solution.fit, _columns(solution, parameters)
    own = np.maximum(columns[parameters, np.arange(len(parameters))], 1e-30)
    shares = np.zeros(len(solution.residuals))
    gains = fit.weights @ (fit.jacobian @ columns) * solution.network.sigma[fit.model.rows, None]
    shares[fit.model.rows] = (gains**2 / own).max(axis=1, initial=0)
    return shares


def redundancy_gained(
    solution: Solution, station: int, circle: int, targets: Ints, offsets: Floats, sigmas: Floats
) -> Floats:
    """How much each observation's redundancy number would grow, (observations, targets), by sighting each target.

    `offsets` lead from the station to the targets; `sigmas` are of the direction, distance and height difference.
    The three are taken one at a time.
    """
    fit, count = solution.fit, len(targets)
    own = np.r_[3 * station + np.arange(3), fit.model.first_circle + circle]
    parameters = np.r_[own, (3 * targets[:, None] + np.arange(3)).ravel()]
    east, north, _ = offsets.T
    length = np.hypot(east, north)
    slopes = np.zeros((count, 3, 3))  # by the target's coordinates
    slopes[:, 0, EAST], slopes[:, 0, NORTH] = north / length**2, -east / length**2
    slopes[:, 1, EAST], slopes[:, 1, NORTH] = east / length, north / length
    slopes[:, 2, HEIGHT] = ~np.isnan(offsets[:, HEIGHT])
    rows = np.zeros((count, 3, len(parameters)))
    rows[:, :, :3], rows[:, 0, 3] = -slopes, -1
    for number in range(count):
        rows[number, :, 4 + 3 * number : 7 + 3 * number] = slopes[number]
    design = rows.reshape(3 * count, -1)
    response = _columns(solution, parameters) @ design.T
    variances = sigmas.ravel() ** 2 + np.einsum("ij,ji->i", design, response[parameters])
    gained = np.zeros((len(solution.residuals), count))
    each = (fit.jacobian @ response) ** 2 * fit.weights.diagonal()[:, None] / variances
    gained[fit.model.rows] = each.reshape(-1, count, 3).sum(axis=2)
    return gained
