"""Likelihood-ratio tests of extra unknowns, without adjusting again (Teunissen 2000, Testing theory).

A hypothesis says that the observations read too high by C·x for some columns C and unknown x. With g = CᵀPv and
M = CᵀP·Qv·PC, the estimate is −M⁻¹g and chi-square falls by gᵀM⁻¹g.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats, Ints, Sparse
from adjust.solution import Solution
from adjust.sparse.threads import single_threaded
from adjust.statistics.reliability import UNCHECKED


class Estimate(NamedTuple):
    """`rank` counts the parameters that the network can see."""

    drop: float
    rank: int
    values: Floats
    sigmas: Floats


class ColumnTests:
    """Tests subsets of the columns, which have a row for each observation. The first `granted` are taken as true."""

    def __init__(self, solution: Solution, columns: Sparse, granted: int = 0) -> None:
        fit = solution.fit
        self._fit, self._granted = fit, granted
        self._columns = columns = columns.tocsr()[fit.model.rows]
        weighted = fit.weights @ columns
        gram = (columns.T @ weighted).toarray()
        self._unit = 1 / np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
        with single_threaded():
            pull = fit.normals.design.T @ weighted
            self._response = fit.normals.times(pull.toarray())
            gram = (gram - pull.T @ self._response) * np.outer(self._unit, self._unit)
            slope = weighted.T @ fit.misfit * self._unit
            inverse = _inverse(gram[:granted, :granted])[0]
            self._granted_values = -inverse @ slope[:granted]
            self._slope = slope + gram[:, :granted] @ self._granted_values
            self._gram = gram - gram[:, :granted] @ inverse @ gram[:granted]

    def residuals(self) -> Floats:
        """For the fit's rows, once the granted columns are unknowns."""
        values = np.zeros(len(self._unit))
        values[: self._granted] = self._granted_values * self._unit[: self._granted]
        moved: Floats = self._fit.misfit + self._columns @ values - self._fit.normals.design @ (self._response @ values)
        return moved

    def estimate(self, chosen: Ints) -> Estimate:
        inverse, rank = _inverse(self._gram[chosen[:, None], chosen])
        values = -inverse @ self._slope[chosen]
        unit = self._unit[chosen]
        return Estimate(float(-values @ self._slope[chosen]), rank, values * unit, np.sqrt(inverse.diagonal()) * unit)


def _inverse(gram: Floats) -> tuple[Floats, int]:
    """The pseudo-inverse of a matrix of redundancy shares, and its rank."""
    if gram.shape == (1, 1):
        return (1 / gram, 1) if gram[0, 0] > UNCHECKED else (np.zeros((1, 1)), 0)
    strengths, directions = np.linalg.eigh(gram)
    seen = strengths > UNCHECKED
    return (directions[:, seen] / strengths[seen]) @ directions[:, seen].T, int(seen.sum())
