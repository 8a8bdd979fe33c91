"""The normal equations at one point of linearisation, with exact constraints and a minimum-trace datum."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from adjust.arrays import Bools, Floats, Ints, Sparse
from adjust.sparse.cholesky import Cholesky, Structure

# An unknown that moves this much, relative to the held one, along a direction that nothing observes, is loose.
_LOOSE = 1e-4


class Normals:
    """Solves AᵀPA x = b, and gives the cofactor matrix Q.

    The sparse factor holds the datum by `anchors`. The rows `exact` of A, and the move to the datum of least shifts
    of `carries_datum` (Baarda's S-transformation), are corrections of low rank, so nothing dense is formed.
    """

    def __init__(
        self, structure: Structure, design: Sparse, weights: Sparse, exact: Ints, anchors: Ints, carries_datum: Bools
    ) -> None:
        self.design = design
        self.weighted_design = weights @ design
        self._factor = Cholesky(structure, design.T @ self.weighted_design, anchors)
        self.defect = len(anchors) + len(self._factor.dependent)
        self.loose: Bools = self._moved_by(self._null_vectors(self._factor.dependent, mixed=True))
        self._hold_exactly(exact, weights)
        self._choose_datum(anchors, carries_datum & ~self.loose)

    def _null_vectors(self, held: Ints, *, mixed: bool = False) -> Floats:
        """What moves freely when each held unknown is let go; `mixed` lets all go at once, by unrelated amounts."""
        pushes = np.zeros((self.design.shape[1], min(2, len(held)) if mixed else len(held)))
        if not len(held):
            return pushes
        amounts = np.random.default_rng(0).uniform(1, 2, (len(held), pushes.shape[1])) if mixed else np.eye(len(held))
        pushes[held] = amounts / self._factor.scale[held, None]
        return self._factor.solve(pushes)

    def _moved_by(self, vectors: Floats) -> Bools:
        return np.asarray((np.abs(vectors) > _LOOSE * self._factor.scale[:, None]).any(axis=1))

    def _hold_exactly(self, exact: Ints, weights: Sparse) -> None:
        self._exact = exact
        self._response = self._gain = np.zeros((self.design.shape[1], 0))
        self.constraint_rank = 0
        if len(exact):
            constraints = self.design[exact]
            self._response = self._factor.solve(constraints.T.toarray())
            unit = np.sqrt(weights.diagonal()[exact])
            strengths, directions = np.linalg.eigh(constraints @ self._response * np.outer(unit, unit))
            real = strengths > 1e-10  # a constraint may repeat another, or join two fixed points
            directions = directions[:, real] * unit[:, None]
            self._gain = self._response @ (directions / strengths[real]) @ directions.T
            self.constraint_rank = int(real.sum())

    def _choose_datum(self, anchors: Ints, carries_datum: Bools) -> None:
        self._motions = self._measure = motions = self._null_vectors(anchors)
        self.datum_defect = 0
        if not len(anchors):
            return
        scale = self._factor.scale[:, None]
        motions = np.linalg.qr(motions / scale)[0] * scale
        on_datum = motions * carries_datum[:, None]
        _, seen, combinations = np.linalg.svd(on_datum, full_matrices=False)
        settled = seen > 1e-8 * np.abs(motions).max()
        unsettled = motions @ combinations[~settled].T
        if unsettled.size:
            self.loose |= self._moved_by(unsettled / np.abs(unsettled / scale).max(axis=0))
        self.datum_defect = int(settled.sum())
        self._motions = motions @ combinations[settled].T / seen[settled]
        self._measure = self._motions * carries_datum[:, None]

    def step(self, gradient: Floats, misfit: Floats, shift_so_far: Floats) -> Floats:
        """The correction to the unknowns, for misfits of computed minus observed and their AᵀP·misfit."""
        step = self._factor.solve(-gradient)
        if len(self._exact):
            step -= self._gain @ ((self.design @ step)[self._exact] + misfit[self._exact])
        return step - self._motions @ (self._measure.T @ (step + shift_so_far))

    @cached_property
    def _low_rank(self) -> tuple[Floats, Floats]:
        """L and R such that Q is the factor's inverse plus L·Rᵀ."""
        motions, measure = self._motions, self._measure
        spread = self._factor.solve(measure) - self._gain @ (self._response.T @ measure) if measure.size else measure
        left = np.hstack([-self._gain, -motions, motions @ (measure.T @ spread) - spread])
        return left, np.hstack([self._response, spread, motions])

    def times(self, columns: Floats) -> Floats:
        """Q times these columns."""
        left, right = self._low_rank
        return self._factor.solve(columns) + left @ (right.T @ columns)

    @cached_property
    def selected(self) -> Sparse:
        """Q, only for pairs of unknowns that share an observation or a point."""
        cofactors = self._factor.selected_inverse()
        left, right = self._low_rank
        rows = np.repeat(np.arange(cofactors.shape[0]), np.diff(cofactors.indptr))
        for down, across in zip(left.T, right.T, strict=True):
            cofactors.data += down[rows] * across[cofactors.indices]
        return cofactors
