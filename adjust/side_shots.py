"""Coordinates and covariances of side shots, by propagation. They never enter the normal equations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Ints
from adjust.solution import Solution


class SideShots(NamedTuple):
    """Points fixed by one direction, one horizontal distance and perhaps one height difference.

    `station` and `circle` are numbers in the network; a circle of -1 has no orientation. `values` and `sigmas` have
    a column for each of the three observations, with NaN for one that is missing.
    """

    station: Ints
    circle: Ints
    values: Floats
    sigmas: Floats


def locate(solution: Solution, shots: SideShots) -> tuple[Floats, Floats]:
    """Each shot's east, north and height, and its 3 × 3 covariance on the solution's scale."""
    parameters, coordinates, by_station, own = _linearise(solution, shots)
    # Thousands of shots share a few circles.
    _, first, same = np.unique(parameters[:, 3] * len(solution.parameters) + parameters[:, 0], True, True)
    stations = np.nan_to_num(solution.cofactors(parameters[first]))[same]
    covariances = by_station @ stations @ by_station.transpose(0, 2, 1) + own
    unknown = 0 * coordinates
    scale = np.outer(solution.sigma_scale, solution.sigma_scale)
    return coordinates, covariances * scale + unknown[:, :, None] + unknown[:, None, :]


def joint_covariance(solution: Solution, points: Ints, shots: SideShots) -> Floats:
    """The full covariance of some network points followed by some side shots, three rows for each."""
    parameters, coordinates, by_station, own = _linearise(solution, shots)
    direct = (3 * points[:, None] + np.arange(3)).ravel()
    needed, place = np.unique(np.r_[direct, parameters.ravel()], return_inverse=True)
    size = len(direct) + coordinates.size
    jacobian, covariance = np.zeros((size, len(needed))), np.zeros((size, size))
    jacobian[np.arange(len(direct)), place[: len(direct)]] = 1
    for shot, columns in enumerate(place[len(direct) :].reshape(-1, 4)):
        rows = slice(len(direct) + 3 * shot, len(direct) + 3 * shot + 3)
        jacobian[rows, columns] = by_station[shot]
        covariance[rows, rows] = own[shot]
    covariance += jacobian @ np.nan_to_num(solution.joint_cofactors(needed)) @ jacobian.T
    scale = np.tile(solution.sigma_scale, size // 3) + 0 * np.r_[solution.parameters[direct], coordinates.ravel()]
    return np.asarray(covariance * np.outer(scale, scale))


def _linearise(solution: Solution, shots: SideShots) -> tuple[Ints, Floats, Floats, Floats]:
    """The four parameters behind each shot, its coordinates, their derivatives, and its own covariance."""
    oriented = shots.circle >= 0
    circle = np.where(oriented, solution.fit.model.first_circle + shots.circle, 3 * shots.station)
    parameters = np.column_stack([3 * shots.station + axis for axis in (EAST, NORTH, HEIGHT)] + [circle])
    direction, distance, rise = shots.values.T
    bearing = np.where(oriented, direction + solution.parameters[circle], np.nan)
    zeros = np.zeros(len(bearing))
    along = np.column_stack([np.sin(bearing), np.cos(bearing), zeros])
    across = np.column_stack([distance * along[:, NORTH], -distance * along[:, EAST], zeros])
    offsets = np.column_stack([distance * along[:, EAST], distance * along[:, NORTH], rise])
    by_reading = np.nan_to_num(np.stack([across, along, np.column_stack([zeros, zeros, zeros + 1])], axis=2))
    by_station = np.concatenate([np.broadcast_to(np.eye(3), by_reading.shape), by_reading[:, :, :1]], axis=2)
    spread = by_reading * np.nan_to_num(shots.sigmas)[:, None, :]
    return parameters, solution.coordinates[shots.station] + offsets, by_station, spread @ spread.transpose(0, 2, 1)
