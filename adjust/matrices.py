"""The matrices of both methods, dense and labelled, for checking by hand. Metres and radians."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import Network
from adjust.solution import Solution
from adjust.traverse.conditions import MOST_OBSERVATIONS, ConditionSolution

_AXES = ("east", "north", "height")


class Matrix(NamedTuple):
    """Values with a label for each row and column."""

    rows: list[str]
    columns: list[str]
    values: Floats


def parametric_matrices(solution: Solution) -> dict[str, Matrix]:
    """At the solution: the design matrix A, weights P, N = AᵀPA, residuals V and a priori covariance Qxx."""
    fit, network = solution.fit, solution.network
    if len(fit.model.rows) > MOST_OBSERVATIONS:
        raise AdjustmentError(
            _(
                "Matrices are written for at most {most_observations} observations. Take a part of the job.",
                most_observations=MOST_OBSERVATIONS,
            )
        )
    names = _coordinate_names(network) + [
        f"{station} orientation {number + 1}" for (station, _), number in network.circles.items()
    ]
    names += [f"{network.names[place]} azimuth" for place in np.flatnonzero(solution.start.direction_only).tolist()]
    names += [extra.name for extra in network.extras]
    names += _offset_names(network)
    unknowns = [names[place] for place in fit.unknowns.tolist()]
    observations = [str(network.observations[row]) for row in fit.model.rows.tolist()]
    observations += [names[place] for place in fit.model.offsets.unknowns.tolist()]
    design, weights = fit.jacobian[:, fit.unknowns].toarray(), fit.weights.toarray()
    return {
        "A": Matrix(observations, unknowns, design),
        "P": Matrix(observations, observations, weights),
        "N": Matrix(unknowns, unknowns, design.T @ weights @ design),
        "V": Matrix(observations, ["residual"], fit.residuals[:, None]),
        "Qxx": Matrix(unknowns, unknowns, solution.joint_cofactors(fit.unknowns)),
    }


def condition_matrices(network: Network, solution: ConditionSolution) -> dict[str, Matrix]:
    """B, the misclosures W, the correlates K, and the coordinates' a priori covariance by propagation."""
    conditions = [f"{condition.kind} at {'-'.join(condition.points)}" for condition in solution.conditions]
    observations = [str(network.observations[row]) for row in solution.rows.tolist()]
    moving = np.flatnonzero(np.nan_to_num(solution.covariance_root).any(axis=1))
    every = _coordinate_names(network)
    coordinates = [every[place] for place in moving.tolist()]
    root = solution.covariance_root
    return {
        "B": Matrix(conditions, observations, solution.b),
        "W": Matrix(conditions, ["misclosure"], solution.w[:, None]),
        "K": Matrix(conditions, ["correlate"], solution.k[:, None]),
        "Qxx_propagated": Matrix(coordinates, coordinates, root[moving] @ root[moving].T),
    }


def _offset_names(network: Network) -> list[str]:
    marks = enumerate(network.placing_marks.tolist(), 1)
    return [f"{network.names[mark]} offset {number} {axis}" for number, mark in marks for axis in _AXES]


def _coordinate_names(network: Network) -> list[str]:
    return [f"{name} {axis}" for name in network.names for axis in _AXES]
