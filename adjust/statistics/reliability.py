"""How well the other observations check each one. The formulas hold for correlated observations too."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Sparse
from adjust.solver.iteration import Fit

_ROWS_AT_ONCE = 8192  # bounds the memory of one sparse product
# A redundancy number below this is rounding error: nothing checks the observation.
UNCHECKED = 1e-6


@dataclass(frozen=True)
class Reliability:
    """For each row of a fit. The last two are NaN where nothing checks the observation."""

    redundancy: Floats  # diag(Qv·P); these sum to the degrees of freedom
    checked_share: Floats  # diag(P·Qv·P) / diag(P); the same thing for uncorrelated observations
    w: Floats  # (P·v) / √diag(P·Qv·P)


def reliability(fit: Fit, exact: Bools) -> Reliability:
    """The redundancy numbers and w-test values of a fit. `exact` marks the rows that are held, which have none."""
    normals, weight = fit.normals, fit.weights.diagonal()
    explained = _diagonal(normals.weighted_design, normals.selected, normals.weighted_design) / weight
    share = np.where(exact | (1 - explained < UNCHECKED), np.nan, 1 - explained)
    redundancy = np.nan_to_num(share)
    if fit.weights.nnz > len(weight):  # P is not diagonal
        correlated = np.flatnonzero(np.diff(fit.weights.indptr) > 1)
        design, weighted = normals.design[correlated], normals.weighted_design[correlated]
        redundancy[correlated] = 1 - _diagonal(design, normals.selected, weighted)
    return Reliability(redundancy, share, fit.weights @ fit.residuals / np.sqrt(share * weight))


def _diagonal(left: Sparse, middle: Sparse, right: Sparse) -> Floats:
    """diag(left · middle · rightᵀ), in slices that keep the product small."""
    slices = [slice(first, first + _ROWS_AT_ONCE) for first in range(0, left.shape[0], _ROWS_AT_ONCE)]
    return np.concatenate([(left[rows] @ middle).multiply(right[rows]).sum(axis=1) for rows in slices])
