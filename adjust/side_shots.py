"""Coordinates and covariances of side shots, by propagation. They never enter the normal equations."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Ints, zero_or_nan
from adjust.solution import Solution


class SideShots(NamedTuple):
    """Points fixed by one direction, one horizontal distance and perhaps one height difference.

    `station` and `circle` are the numbers of a point and of a set of directions in the network; a set of -1 has no
    orientation. `values` and `sigmas` have a column for each of the three observations, in radians and metres, with
    NaN for one that is missing.
    """

    station: Ints
    circle: Ints
    values: Floats
    sigmas: Floats


def locate(solution: Solution, shots: SideShots) -> tuple[Floats, Floats]:
    """Each shot's east, north and height, and its 3 × 3 covariance on the solution's scale."""
    parameters, coordinates, by_station, own = _linearise(solution, shots)
    # Thousands of shots share a few setups, so each setup's cofactors are fetched once.
    setup_keys = parameters[:, 3] * len(solution.parameters) + parameters[:, 0]
    _, first, setup_of = np.unique(setup_keys, return_index=True, return_inverse=True)
    stations = np.nan_to_num(solution.cofactors(parameters[first]))[setup_of]
    covariances = by_station @ stations @ by_station.transpose(0, 2, 1) + own
    undetermined = zero_or_nan(coordinates)
    scale = np.outer(solution.sigma_scale, solution.sigma_scale)
    return coordinates, covariances * scale + undetermined[:, :, None] + undetermined[:, None, :]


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
    undetermined = zero_or_nan(np.r_[solution.parameters[direct], coordinates.ravel()])
    scale = np.tile(solution.sigma_scale, size // 3) + undetermined
    return np.asarray(covariance * np.outer(scale, scale))


def _linearise(solution: Solution, shots: SideShots) -> tuple[Ints, Floats, Floats, Floats]:
    """For each shot: four parameters, its coordinates, their derivatives by those, and its readings' covariance.

    The parameters are the station's coordinates and the orientation. The covariance is in east, north and height.
    """
    oriented = shots.circle >= 0
    # With no orientation any parameter will do: the azimuth is NaN.
    orientation = np.where(oriented, solution.fit.model.first_orientation + shots.circle, 3 * shots.station)
    parameters = np.column_stack([3 * shots.station + axis for axis in (EAST, NORTH, HEIGHT)] + [orientation])
    direction, distance, height_difference = shots.values.T
    azimuth = np.where(oriented, direction + solution.parameters[orientation], np.nan)
    sine, cosine = np.sin(azimuth), np.cos(azimuth)
    offsets = np.column_stack([distance * sine, distance * cosine, height_difference])

    zeros, ones = np.zeros(len(azimuth)), np.ones(len(azimuth))
    by_direction = np.column_stack([distance * cosine, -distance * sine, zeros])
    by_distance = np.column_stack([sine, cosine, zeros])
    by_height_difference = np.column_stack([zeros, zeros, ones])
    by_reading = np.nan_to_num(np.stack([by_direction, by_distance, by_height_difference], axis=2))
    # The orientation acts as the direction does.
    by_station = np.concatenate([np.broadcast_to(np.eye(3), by_reading.shape), by_reading[:, :, :1]], axis=2)
    root = by_reading * np.nan_to_num(shots.sigmas)[:, None, :]
    return parameters, solution.coordinates[shots.station] + offsets, by_station, root @ root.transpose(0, 2, 1)
