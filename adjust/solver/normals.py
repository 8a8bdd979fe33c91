"""The normal equations at one point of linearisation, with exact constraints and a minimum-trace datum."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from adjust.arrays import Bools, Floats, Ints, Sparse
from adjust.sparse.cholesky import Cholesky, Structure

# An unknown is not estimable if it moves this much, relative to the held one, along a direction that nothing observes.
_MOVES_FREELY = 1e-4
# A constraint with a smaller eigenvalue (they lie between 0 and 1) repeats another, or joins two fixed points.
_EFFECTIVE_CONSTRAINT = 1e-10
# A motion that shifts the datum points by less than this share of its size cannot be settled by them.
_SEEN_BY_DATUM = 1e-8
# Two random mixtures of the null vectors, in case they cancel at some unknown in one.
_MIXTURES = 2


class Normals:
    """Solves the normal equations AᵀPA·x = b, and gives the cofactor matrix Q of the unknowns.

    The sparse factor holds the datum by `anchors`. The rows `exact` of A, and the move to the datum of least shifts
    of `carries_datum` (Baarda's S-transformation), are corrections of low rank, so nothing dense is formed.

    `defect` is the whole rank defect, and `datum_defect` the part that the datum points settle. The rest leaves the
    unknowns `not_estimable`.
    """

    def __init__(
        self, structure: Structure, design: Sparse, weights: Sparse, exact: Ints, anchors: Ints, carries_datum: Bools
    ) -> None:
        self.design = design
        self.weighted_design = weights @ design
        self._factor = Cholesky(structure, design.T @ self.weighted_design, anchors)
        self.defect = len(anchors) + len(self._factor.dependent)
        self.not_estimable: Bools = self._moved_by(self._mixed_null_vectors(self._factor.dependent))
        self._hold_exactly(exact, weights)
        self._choose_datum(anchors, carries_datum & ~self.not_estimable)

    def _null_vectors(self, held: Ints, amounts: Floats) -> Floats:
        """The motions that no observation notices, when the held unknowns are moved by each column of `amounts`."""
        pushes = np.zeros((self.design.shape[1], amounts.shape[1]))
        if not len(held):
            return pushes
        pushes[held] = amounts / self._factor.scale[held, None]
        return self._factor.solve(pushes)

    def _mixed_null_vectors(self, held: Ints) -> Floats:
        """Null vectors that move all held unknowns at once: they show what is free without a solve for each."""
        if not len(held):
            return np.zeros((self.design.shape[1], 0))
        amounts = np.random.default_rng(0).uniform(1, 2, (len(held), min(_MIXTURES, len(held))))
        return self._null_vectors(held, amounts)

    def _moved_by(self, vectors: Floats) -> Bools:
        """Which unknowns any of these null vectors moves."""
        return np.asarray((np.abs(vectors) > _MOVES_FREELY * self._factor.scale[:, None]).any(axis=1))

    def _hold_exactly(self, exact: Ints, weights: Sparse) -> None:
        """Prepares the constraints C, the rows `exact` of A: the response N⁻¹Cᵀ and the gain N⁻¹Cᵀ(CN⁻¹Cᵀ)⁺."""
        self._exact = exact
        self._response = self._gain = np.zeros((self.design.shape[1], 0))
        self.constraint_rank = 0
        if len(exact):
            constraints = self.design[exact]
            self._response = self._factor.solve(constraints.T.toarray())
            unit = np.sqrt(weights.diagonal()[exact])
            eigenvalues, eigenvectors = np.linalg.eigh(constraints @ self._response * np.outer(unit, unit))
            effective = eigenvalues > _EFFECTIVE_CONSTRAINT
            eigenvectors = eigenvectors[:, effective] * unit[:, None]
            self._gain = self._response @ (eigenvectors / eigenvalues[effective]) @ eigenvectors.T
            self.constraint_rank = int(effective.sum())

    def _choose_datum(self, anchors: Ints, carries_datum: Bools) -> None:
        """Prepares the S-transformation S = I − G·(W·G)ᵀ.

        G (`_null_motions`) spans the datum defect, scaled so that GᵀWG = I. W is 1 on the datum coordinates and 0
        elsewhere, and W·G is `_datum_motions`.
        """
        motions = self._null_vectors(anchors, np.eye(len(anchors)))
        self._null_motions = self._datum_motions = motions
        self.datum_defect = 0
        if not len(anchors):
            return
        scale = self._factor.scale[:, None]
        motions = np.linalg.qr(motions / scale)[0] * scale
        datum_weights = np.where(carries_datum, 1.0, 0.0)[:, None]
        _, singular_values, combinations = np.linalg.svd(motions * datum_weights, full_matrices=False)
        settled = singular_values > _SEEN_BY_DATUM * np.abs(motions).max()
        unsettled = motions @ combinations[~settled].T
        if unsettled.size:
            self.not_estimable |= self._moved_by(unsettled / np.abs(unsettled / scale).max(axis=0))
        self.datum_defect = int(settled.sum())
        self._null_motions = motions @ combinations[settled].T / singular_values[settled]
        self._datum_motions = self._null_motions * datum_weights

    def step(self, gradient: Floats, misclosures: Floats, shift_so_far: Floats) -> Floats:
        """The correction to the unknowns, for misclosures w (computed minus observed) and their `gradient` AᵀPw.

        `shift_so_far` is how far the unknowns already are from the values that the datum is counted from.
        """
        step = self._factor.solve(-gradient)
        if len(self._exact):
            step -= self._gain @ ((self.design @ step)[self._exact] + misclosures[self._exact])
        return step - self._null_motions @ (self._datum_motions.T @ (step + shift_so_far))

    @cached_property
    def _low_rank(self) -> tuple[Floats, Floats]:
        """L and R such that Q is the factor's inverse plus L·Rᵀ.

        This is S·Qc·Sᵀ multiplied out, where Qc = N⁻¹ − gain·responseᵀ obeys the constraints.
        """
        motions, on_datum = self._null_motions, self._datum_motions
        datum_response = on_datum  # Qc·W·G, which has no columns if the datum is not free
        if on_datum.size:
            datum_response = self._factor.solve(on_datum) - self._gain @ (self._response.T @ on_datum)
        left = np.hstack([-self._gain, -motions, motions @ (on_datum.T @ datum_response) - datum_response])
        return left, np.hstack([self._response, datum_response, motions])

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
        for left_column, right_column in zip(left.T, right.T, strict=True):
            cofactors.data += left_column[rows] * right_column[cofactors.indices]
        return cofactors
