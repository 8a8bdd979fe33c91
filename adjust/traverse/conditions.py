"""The method of correlates. It shares no model, weight or solver with the parametric one.

The conditions f(l + v) = 0 are linearised as B·v + W = 0. Then K = −(B·Q·Bᵀ)⁻¹·W and v = Q·Bᵀ·K. Where a traverse
has no backsight, its first azimuth is an unknown beside the residuals (the combined model).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from adjust.arrays import EAST, NORTH, Floats, Ints
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import Kind, Network
from adjust.start import starting_values
from adjust.traverse.walk import Condition, Walk

MOST_OBSERVATIONS = 3000  # the matrices are dense
_SETTLED = 1e-7


@dataclass(frozen=True)
class ConditionSolution:
    """Metres and radians; covariances are a priori. `rows` are the observations that B's columns stand for."""

    coordinates: Floats
    covariances: Floats
    residuals: Floats
    chi_square: float
    dof: int
    conditions: list[Condition]
    rows: Ints
    b: Floats
    w: Floats
    k: Floats
    spread: Floats
    """S such that S·Sᵀ is the covariance of all coordinates: east, north and height of each point in turn."""


def solve_by_conditions(network: Network) -> ConditionSolution:
    """For traverses, level lines and networks of them, on at least one known point."""
    rows = _checked_rows(network)
    network, origin = _near_zero(network)
    start, count = starting_values(network), len(rows)
    root = _root_of_covariance(network, rows)
    covariance = root @ root.T
    residuals, unknowns = np.zeros(count), np.zeros(0)
    for _round in range(50):
        walk = Walk(network, rows, network.value[rows] + residuals, start, unknowns)
        unknowns = np.array(walk.unknowns)
        gradients = np.array([condition.gradient for condition in walk.conditions]).reshape(-1, walk.width)
        b, a = gradients[:, :count], gradients[:, count : count + len(unknowns)]
        w = np.array([condition.misclosure for condition in walk.conditions]) - b @ residuals
        inverse = _bordered_inverse(b @ covariance @ b.T, a)
        k, change = np.split(-inverse @ w, [len(w)])
        earlier, residuals, unknowns = residuals, covariance @ b.T @ k, unknowns + change
        if np.abs(np.r_[residuals - earlier, change]).max() * walk.extent < _SETTLED:
            break
    else:
        raise AdjustmentError(_("The condition equations did not converge. Look for a gross fault in the closures."))
    walk = Walk(network, rows, network.value[rows] + residuals, start, unknowns)
    by_error = np.vstack([root - covariance @ b.T @ inverse[: len(w)] @ b @ root, -inverse[len(w) :] @ b @ root])
    coordinates, slopes = walk.coordinates()
    spread = slopes[:, :, : len(by_error)] @ by_error + 0 * coordinates[:, :, None]
    every = np.full(len(network.kind), np.nan)
    every[rows] = residuals
    return ConditionSolution(
        coordinates + origin,
        spread @ spread.transpose(0, 2, 1),
        every,
        float(-k @ w),
        len(w) - len(unknowns),
        walk.conditions,
        rows,
        b,
        w,
        k,
        spread.reshape(-1, count),
    )


def _near_zero(network: Network) -> tuple[Network, Floats]:
    """With a northing of millions of metres, rounding alone would keep the iteration from settling."""
    origin, value = np.zeros(3), network.value.copy()
    for axis, kind in ((EAST, Kind.EAST), (NORTH, Kind.NORTH)):
        known = np.r_[network.given[:, axis], value[network.kind == kind]]
        origin[axis] = np.round(next(iter(known[~np.isnan(known)]), 0.0))
        value[network.kind == kind] -= origin[axis]
    return replace(network, given=network.given - origin, value=value), origin


def _checked_rows(network: Network) -> Ints:
    rows = np.flatnonzero(network.used)
    instead = _("Use the parametric method.")
    spatial = network.rows(Kind.ZENITH, Kind.SLOPE_DISTANCE, Kind.VECTOR_EAST, Kind.VECTOR_NORTH, Kind.VECTOR_HEIGHT)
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


def _root_of_covariance(network: Network, rows: Ints) -> Floats:
    root = np.diag(network.sigma[rows])
    for members, covariance in network.correlations:
        kept = network.used[list(members)]
        places = np.searchsorted(rows, np.array(members)[kept])
        root[np.ix_(places, places)] = np.linalg.cholesky(covariance[np.ix_(kept, kept)])
    return root


def _bordered_inverse(m: Floats, a: Floats) -> Floats:
    """The columns of [[M, A], [Aᵀ, 0]]⁻¹ that multiply W."""
    if not len(m):
        return np.zeros((a.shape[1], 0))
    by_condition = 1 / np.sqrt(np.where(m.diagonal() > 0, m.diagonal(), 1))
    by_unknown = 1 / np.maximum(np.linalg.norm(a * by_condition[:, None], axis=0), 1e-300)
    unit = np.r_[by_condition, by_unknown]
    bordered = np.block([[m, a], [a.T, np.zeros((a.shape[1],) * 2)]]) * unit[:, None] * unit
    sizes = np.abs(np.linalg.eigvalsh(bordered))
    if not math.isfinite(sizes.max()) or sizes.min() < 1e-14 * sizes.max():
        raise AdjustmentError(
            _(
                "The condition equations are singular: the datum is free, or a condition has only fixed observations. "
                "Use the parametric method."
            )
        )
    inverse: Floats = np.linalg.inv(bordered) * unit[:, None] * unit
    return inverse[:, : len(m)]
