"""How well the other observations check each one. The formulas hold for correlated observations too."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats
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
    normals, count = fit.normals, len(fit.model.rows)
    weight = fit.weights.diagonal()[:count]
    correlated = np.diff(fit.weights.indptr)[:count] > 1
    is_offset = fit.unknowns >= fit.model.first_offset
    # The residual that is reported lies between the marks, so what an offset takes up still shows in it.
    by_marks_alone = np.where(is_offset, 0.0, 1.0)
    explained, absorbed = np.empty(count), np.empty(count)
    for first in range(0, count, _ROWS_AT_ONCE):
        rows = slice(first, min(first + _ROWS_AT_ONCE, count))
        weighted = normals.weighted_design[rows]
        response = weighted @ normals.selected
        absorbed[rows] = explained[rows] = response.multiply(weighted).sum(axis=1) / weight[rows]
        if is_offset.any() or correlated[rows].any():
            absorbed[rows] = response.multiply(normals.design[rows]) @ by_marks_alone
    share = np.where(exact | (1 - explained < UNCHECKED), np.nan, 1 - explained)
    redundancy = np.where(np.isnan(share), 0.0, 1 - absorbed)
    return Reliability(redundancy, share, (fit.weights @ fit.residuals)[:count] / np.sqrt(share * weight))
