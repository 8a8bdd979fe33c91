"""Coordinates and covariances of side shots, by propagation. They never enter the normal equations.

A shot is laid off from its station's mark, as by hand. The tripod's estimated offset is not applied, since it also
takes up what is wrong with a backsight or the control. So the shot keeps the offset's whole variance, and its
correlation with the station and the orientation.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats, Ints, zero_or_nan
from adjust.solution import Solution

_ORIENTATION = 3  # its place among a shot's parameters


class SideShots(NamedTuple):
    """Points fixed by one direction, one horizontal distance and perhaps one height difference.

    `station` and `circle` are the numbers of a point and of a set of directions in the network; a set of -1 has no
    orientation. `values` and `sigmas` have a column for each of the three observations, in radians and metres, with
    NaN for one that is missing. `tripod` is the number of the station's placing, whose errors `sigmas` leave out; -1
    if there is none.
    """

    station: Ints
    circle: Ints
    values: Floats
    sigmas: Floats
    tripod: Ints


def locate(solution: Solution, shots: SideShots) -> tuple[Floats, Floats]:
    """Each shot's east, north and height, and its 3 × 3 covariance on the solution's scale."""
    parameters, coordinates, by_station, own = _linearise(solution, shots)
    # Thousands of shots share a few setups, so each setup's cofactors are fetched once.
    setup_keys = parameters[:, _ORIENTATION] * len(solution.parameters) + parameters[:, -1]
    _, first, setup_of = np.unique(setup_keys, return_index=True, return_inverse=True)
    stations = _with_whole_offsets(solution, parameters[first], solution.cofactors(parameters[first]))[setup_of]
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
    for shot, columns in enumerate(place[len(direct) :].reshape(parameters.shape)):
        rows = slice(len(direct) + 3 * shot, len(direct) + 3 * shot + 3)
        np.add.at(jacobian[rows].T, columns, by_station[shot].T)  # a parameter may stand in for a missing one
        covariance[rows, rows] = own[shot]
    covariance += jacobian @ _with_whole_offsets(solution, needed, solution.joint_cofactors(needed)) @ jacobian.T
    undetermined = zero_or_nan(np.r_[solution.parameters[direct], coordinates.ravel()])
    scale = np.tile(solution.sigma_scale, size // 3) + undetermined
    return np.asarray(covariance * np.outer(scale, scale))


def _with_whole_offsets(solution: Solution, parameters: Ints, cofactors: Floats) -> Floats:
    """These cofactors, with 0 for what is undetermined, and the offsets' own as they were before the adjustment."""
    model = solution.fit.model
    variances = np.r_[np.zeros(model.first_offset), solution.network.placing_sigmas.ravel() ** 2][parameters]
    is_offset = parameters >= model.first_offset
    before = variances[..., None] * np.eye(parameters.shape[-1])
    return np.where(is_offset[..., :, None] & is_offset[..., None, :], before, np.nan_to_num(cofactors))


def _linearise(solution: Solution, shots: SideShots) -> tuple[Ints, Floats, Floats, Floats]:
    """For each shot: seven parameters, its coordinates, their derivatives by those, and its readings' covariance.

    The parameters are the station's coordinates, the orientation and the tripod's offsets. The covariance is in east,
    north and height.
    """
    oriented = shots.circle >= 0
    # With no orientation any parameter will do: the azimuth is NaN.
    orientation = np.where(oriented, solution.fit.model.first_orientation + shots.circle, 3 * shots.station)
    of_station = 3 * shots.station[:, None] + np.arange(3)
    has_offset = np.zeros(of_station.shape, dtype=bool)
    has_offset[shots.tripod >= 0] = solution.network.placing_sigmas[shots.tripod[shots.tripod >= 0]] > 0
    # With no offset the station's own parameter stands in, with a derivative of 0.
    of_tripod = solution.fit.model.first_offset + 3 * shots.tripod[:, None] + np.arange(3)
    of_tripod = np.where(has_offset, of_tripod, of_station)
    parameters = np.column_stack([of_station, orientation, of_tripod])
    direction, distance, height_difference = shots.values.T
    azimuth = np.where(oriented, direction + solution.parameters[orientation], np.nan)
    sine, cosine = np.sin(azimuth), np.cos(azimuth)
    lines = np.column_stack([distance * sine, distance * cosine, height_difference])

    zeros, ones = np.zeros(len(azimuth)), np.ones(len(azimuth))
    by_direction = np.column_stack([distance * cosine, -distance * sine, zeros])
    by_distance = np.column_stack([sine, cosine, zeros])
    by_height_difference = np.column_stack([zeros, zeros, ones])
    by_reading = np.nan_to_num(np.stack([by_direction, by_distance, by_height_difference], axis=2))
    # The orientation acts as the direction does.
    by_mark = np.broadcast_to(np.eye(3), by_reading.shape)
    by_station = np.concatenate([by_mark, by_reading[:, :, :1], by_mark * has_offset[:, None, :]], axis=2)
    root = by_reading * np.nan_to_num(shots.sigmas)[:, None, :]
    return parameters, solution.coordinates[shots.station] + lines, by_station, root @ root.transpose(0, 2, 1)
