"""Likelihood-ratio tests of additional parameters, without adjusting again (Teunissen 2000, Testing theory).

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
    """The additional parameters x of one hypothesis."""

    drop: float  # how far chi-square falls
    rank: int  # how many of them are estimable
    values: Floats
    sigmas: Floats  # a priori


class ColumnTests:
    """Tests subsets of the columns C, which have a row for each observation.

    The first `accepted` columns are taken as true: they are estimated in every test.
    """

    def __init__(self, solution: Solution, columns: Sparse, accepted: int = 0) -> None:
        fit = solution.fit
        self._fit, self._accepted = fit, accepted
        self._columns = columns = fit.by_equation(columns)
        weighted = fit.weights @ columns
        gram = (columns.T @ weighted).toarray()
        # Scaled to a diagonal of ones, M holds redundancy numbers, whatever the columns' units.
        self._unit = 1 / np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
        with single_threaded():
            coupling = fit.normals.design.T @ weighted
            self._response = fit.normals.times(coupling.toarray())
            gram = (gram - coupling.T @ self._response) * np.outer(self._unit, self._unit)
            gradient = weighted.T @ fit.residuals * self._unit
            # Eliminate the accepted parameters from g and M.
            inverse = _pseudo_inverse(gram[:accepted, :accepted])[0]
            self._accepted_values = -inverse @ gradient[:accepted]
            self._gradient = gradient + gram[:, :accepted] @ self._accepted_values
            self._gram = gram - gram[:, :accepted] @ inverse @ gram[:accepted]

    def residuals(self) -> Floats:
        """The residuals of the fit's equations, once the accepted columns are estimated too."""
        values = np.zeros(len(self._unit))
        values[: self._accepted] = self._accepted_values * self._unit[: self._accepted]
        moved: Floats = (
            self._fit.residuals + self._columns @ values - self._fit.normals.design @ (self._response @ values)
        )
        return moved

    def estimate(self, chosen: Ints) -> Estimate:
        """The hypothesis that consists of the columns with these numbers."""
        inverse, rank = _pseudo_inverse(self._gram[chosen[:, None], chosen])
        values = -inverse @ self._gradient[chosen]
        unit = self._unit[chosen]
        return Estimate(
            float(-values @ self._gradient[chosen]), rank, values * unit, np.sqrt(inverse.diagonal()) * unit
        )


def _pseudo_inverse(gram: Floats) -> tuple[Floats, int]:
    """The pseudo-inverse of a matrix of redundancy shares, and its rank."""
    if gram.shape == (1, 1):  # the commonest case needs no eigenvalues
        return (1 / gram, 1) if gram[0, 0] > UNCHECKED else (np.zeros((1, 1)), 0)
    eigenvalues, eigenvectors = np.linalg.eigh(gram)
    estimable = eigenvalues > UNCHECKED
    return (eigenvectors[:, estimable] / eigenvalues[estimable]) @ eigenvectors[:, estimable].T, int(estimable.sum())
