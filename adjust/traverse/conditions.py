"""The method of correlates. It shares no model or solver with the parametric one.

The conditions f(l + v) = 0 are linearised as B·v + W = 0. Then K = −(B·Q·Bᵀ)⁻¹·W and v = Q·Bᵀ·K. Where a traverse
has no backsight, its first azimuth is an unknown beside the residuals (the combined model).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from adjust.arrays import EAST, NORTH, Floats, Ints, zero_or_nan
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import VECTOR_COMPONENTS, Kind, Network
from adjust.placings import shared_errors
from adjust.start import starting_values
from adjust.traverse.walk import Condition, Walk

MOST_OBSERVATIONS = 3000  # the matrices are dense
_SETTLED = 1e-7  # metres: the largest change in one round, times the longest leg so that it covers angles too
_MOST_ROUNDS = 50
_SINGULAR = 1e-14  # the smallest eigenvalue over the largest, at which rounding error takes over
_LEAST_NORM = 1e-300  # an unknown that no condition holds must not divide by 0


@dataclass(frozen=True)
class ConditionSolution:
    """The result of the method of correlates, in metres and radians. Covariances are a priori."""

    coordinates: Floats
    covariances: Floats  # 3 × 3 for each point
    residuals: Floats  # adjusted minus observed
    chi_square: float
    dof: int
    conditions: list[Condition]  # one for each row of B
    rows: Ints  # the observation that each column of B stands for
    b: Floats  # the conditions' derivatives by the observations
    w: Floats  # the misclosures, computed minus known
    k: Floats  # the correlates (Lagrange multipliers)
    covariance_root: Floats
    """S such that S·Sᵀ is the covariance of all coordinates: east, north and height of each point in turn."""


def solve_by_conditions(network: Network) -> ConditionSolution:
    """The least-squares solution by condition equations.

    It is for traverses, level lines and networks of them, on at least one known point.
    """
    rows = _checked_rows(network)
    network, origin = _reduced_to_origin(network)
    start, count = starting_values(network), len(rows)
    root = _root_of_covariance(network, rows, start.coordinates)
    covariance = root @ root.T
    residuals, unknowns = np.zeros(count), np.zeros(0)
    for _round in range(_MOST_ROUNDS):
        walk = Walk(network, rows, network.value[rows] + residuals, start, unknowns)
        unknowns = np.array(walk.unknowns)
        if network.placings:  # what centring does to a line depends on where its ends are
            root = _root_of_covariance(network, rows, walk.coordinates()[0])
            covariance = root @ root.T
        gradients = np.array([condition.gradient for condition in walk.conditions]).reshape(-1, walk.width)
        b, a = gradients[:, :count], gradients[:, count : count + len(unknowns)]
        # The walk was at the adjusted observations; W refers to the observed ones.
        w = np.array([condition.misclosure for condition in walk.conditions]) - b @ residuals
        inverse = _bordered_inverse(b @ covariance @ b.T, a)
        k, change = np.split(-inverse @ w, [len(w)])
        earlier, residuals = residuals, covariance @ b.T @ k
        unknowns = unknowns + change
        if np.abs(np.r_[residuals - earlier, change]).max() * walk.extent < _SETTLED:
            break
    else:
        raise AdjustmentError(_("The condition equations did not converge. Look for a gross fault in the closures."))
    walk = Walk(network, rows, network.value[rows] + residuals, start, unknowns)
    # How independent errors of unit variance reach the adjusted observations, the unknowns, and so the coordinates.
    adjusted_root = root - covariance @ b.T @ inverse[: len(w)] @ b @ root
    unknowns_root = -inverse[len(w) :] @ b @ root
    by_error = np.vstack([adjusted_root, unknowns_root])
    coordinates, jacobian = walk.coordinates()
    coordinates_root = jacobian[:, :, : len(by_error)] @ by_error + zero_or_nan(coordinates)[:, :, None]
    all_residuals = np.full(len(network.kind), np.nan)
    all_residuals[rows] = residuals
    return ConditionSolution(
        coordinates=coordinates + origin,
        covariances=coordinates_root @ coordinates_root.transpose(0, 2, 1),
        residuals=all_residuals,
        chi_square=float(-k @ w),
        dof=len(w) - len(unknowns),
        conditions=walk.conditions,
        rows=rows,
        b=b,
        w=w,
        k=k,
        covariance_root=coordinates_root.reshape(-1, root.shape[1]),
    )


def _reduced_to_origin(network: Network) -> tuple[Network, Floats]:
    """The network moved so that its first known point is near 0, and the origin to add back.

    With a northing of millions of metres, rounding alone would keep the iteration from settling.
    """
    origin, value = np.zeros(3), network.value.copy()
    for axis, kind in ((EAST, Kind.EAST), (NORTH, Kind.NORTH)):
        known = np.r_[network.given[:, axis], value[network.kind == kind]]
        origin[axis] = np.round(next(iter(known[~np.isnan(known)]), 0.0))
        value[network.kind == kind] -= origin[axis]
    return replace(network, given=network.given - origin, value=value), origin


def _checked_rows(network: Network) -> Ints:
    """The observations in use. Raises AdjustmentError if this method cannot take them."""
    rows = np.flatnonzero(network.used)
    instead = _("Use the parametric method.")
    spatial = network.rows(Kind.ZENITH, Kind.SLOPE_DISTANCE, *VECTOR_COMPONENTS)
    if len(spatial):
        what = network.observations[spatial[0]]
        raise AdjustmentError(
            _(
                "Condition equations are for traverses and level lines, not for the {what}. {instead}",
                what=what,
                instead=instead,
            )
        )
    if network.extras or len(rows) > MOST_OBSERVATIONS:
        raise AdjustmentError(
            _(
                "Condition equations take no extra unknowns and at most {most_observations} observations. {instead}",
                most_observations=MOST_OBSERVATIONS,
                instead=instead,
            )
        )
    return rows


def _root_of_covariance(network: Network, rows: Ints, coordinates: Floats) -> Floats:
    """R such that R·Rᵀ is the covariance of these observations."""
    root = np.diag(network.sigma[rows])
    for members, covariance in network.correlations:
        kept = network.used[list(members)]
        places = np.searchsorted(rows, np.array(members)[kept])
        root[np.ix_(places, places)] = np.linalg.cholesky(covariance[np.ix_(kept, kept)])
    return np.hstack([root, shared_errors(network, coordinates)[rows].toarray()])


def _bordered_inverse(m: Floats, a: Floats) -> Floats:
    """The columns of [[M, A], [Aᵀ, 0]]⁻¹ that multiply W."""
    if not len(m):
        return np.zeros((a.shape[1], 0))
    # Scaled first, because the conditions mix metres and radians.
    by_condition = 1 / np.sqrt(np.where(m.diagonal() > 0, m.diagonal(), 1))
    by_unknown = 1 / np.maximum(np.linalg.norm(a * by_condition[:, None], axis=0), _LEAST_NORM)
    unit = np.r_[by_condition, by_unknown]
    bordered = np.block([[m, a], [a.T, np.zeros((a.shape[1],) * 2)]]) * unit[:, None] * unit
    sizes = np.abs(np.linalg.eigvalsh(bordered))
    if not math.isfinite(sizes.max()) or sizes.min() < _SINGULAR * sizes.max():
        raise AdjustmentError(
            _(
                "The condition equations are singular: the datum is free, or a condition has only fixed observations. "
                "Use the parametric method."
            )
        )
    inverse: Floats = np.linalg.inv(bordered) * unit[:, None] * unit
    return inverse[:, : len(m)]
