"""Network design: which observations a station depends on, and what one more sighting from it would check."""

from __future__ import annotations

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Ints
from adjust.solution import Solution

_LEAST_VARIANCE = 1e-30  # a fixed parameter has none, and must not divide by 0
_DIRECTION, _DISTANCE, _HEIGHT_DIFFERENCE = 0, 1, 2  # the observations of one sighting


def _cofactor_columns(solution: Solution, parameters: Ints) -> Floats:
    """Columns of the a priori covariance of all parameters; zero for those that are held."""
    fit = solution.fit
    columns = np.zeros((fit.model.size, len(parameters)))
    unit_vectors = np.where(fit.unknowns[:, None] == parameters, 1.0, 0.0)
    columns[fit.unknowns] = fit.normals.times(unit_vectors)
    return columns


def influence(solution: Solution, parameters: Ints) -> Floats:
    """For each observation: the largest share that it has in the variance of any of these parameters."""
    fit, columns = solution.fit, _cofactor_columns(solution, parameters)
    variances = np.maximum(columns[parameters, np.arange(len(parameters))], _LEAST_VARIANCE)
    shares = np.zeros(len(solution.residuals))
    rows = fit.model.rows
    gains = (fit.weights @ (fit.jacobian @ columns))[: len(rows)] * solution.observation_sigmas[rows, None]
    shares[rows] = (gains**2 / variances).max(axis=1, initial=0)
    return shares


def redundancy_gained(
    solution: Solution, station: int, circle: int, targets: Ints, offsets: Floats, sigmas: Floats
) -> Floats:
    """How much each observation's redundancy number would grow, (observations, targets), by sighting each target.

    `circle` is the number of the station's set. `offsets` lead from the station to the targets; `sigmas` are of the
    direction, distance and height difference. The three are taken one at a time.
    """
    fit, count = solution.fit, len(targets)
    of_station = np.r_[3 * station + np.arange(3), fit.model.first_orientation + circle]
    parameters = np.r_[of_station, (3 * targets[:, None] + np.arange(3)).ravel()]
    design = _sighting_design(offsets)
    response = _cofactor_columns(solution, parameters) @ design.T
    misclosure_variances = sigmas.ravel() ** 2 + np.einsum("ij,ji->i", design, response[parameters])
    by_new_row = (fit.jacobian @ response) ** 2 * fit.weights.diagonal()[:, None] / misclosure_variances
    gained = np.zeros((len(solution.residuals), count))
    gained[fit.model.rows] = by_new_row.reshape(-1, count, 3).sum(axis=2)[: len(fit.model.rows)]
    return gained


def _sighting_design(offsets: Floats) -> Floats:
    """Three design rows for each target. The columns are the station, its orientation, then each target."""
    count = len(offsets)
    east, north, up = offsets.T
    length = np.hypot(east, north)
    by_target = np.zeros((count, 3, 3))
    by_target[:, _DIRECTION, EAST], by_target[:, _DIRECTION, NORTH] = north / length**2, -east / length**2
    by_target[:, _DISTANCE, EAST], by_target[:, _DISTANCE, NORTH] = east / length, north / length
    by_target[~np.isnan(up), _HEIGHT_DIFFERENCE, HEIGHT] = 1
    rows = np.zeros((count, 3, 4 + 3 * count))
    rows[:, :, :3] = -by_target
    rows[:, _DIRECTION, 3] = -1
    for number in range(count):
        first = 4 + 3 * number
        rows[number, :, first : first + 3] = by_target[number]
    return rows.reshape(3 * count, -1)
