"""Multifrontal Cholesky (Duff and Reid 1983) and the selected inverse (Takahashi et al. 1973), by supernodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from adjust.arrays import Floats, Ints, Sparse
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.sparse.ordering import dissect

# With a unit diagonal, a pivot this small is rounding error: the unknown depends on those before it.
SINGULAR_PIVOT = 1e-12


@dataclass
class _Front:
    """A supernode's dense block: its own unknowns, then the later ones that they touch."""

    own: slice  # in the order of elimination
    border: Ints  # the later unknowns
    children: tuple[int, ...]
    entries: slice  # its columns' part of the lower triangle
    entry_rows: Ints  # where those entries go in the block
    entry_columns: Ints
    in_parent: Ints  # where the border lies in the parent's block

    @property
    def width(self) -> int:
        return int(self.own.stop - self.own.start)


class Structure:
    """The symbolic factorisation: the order and the fronts for one pattern. Made once, used for every iteration.

    `order` lists the unknowns as they are eliminated, and `rank` is each one's place in that list. An entry of the
    reordered lower triangle has the key column · size + row, so sorted `keys` run column by column.
    """

    def __init__(self, pattern: Sparse, positions: Floats) -> None:
        self.size: int = pattern.shape[0]
        tree = dissect(pattern, positions)
        self.order: Ints = np.concatenate([node.members for node in tree])
        self.rank: Ints = np.argsort(self.order)
        self.keys: Ints = np.sort(self._lower(pattern)[0])
        self.columns, self.rows = np.divmod(self.keys, max(self.size, 1))
        first_entry = np.searchsorted(self.columns, np.arange(self.size + 1))
        self._layout = (self.keys[:0],) * 4  # what `gather` remembers of the last matrix; nothing yet
        self.fronts: list[_Front] = []
        start = 0
        for node in tree:
            stop = start + len(node.members)
            entries = slice(first_entry[start], first_entry[stop])
            rows = self.rows[entries]
            touched = np.unique(np.concatenate([rows, *(self.fronts[child].border for child in node.children)]))
            border = touched[touched >= stop]
            in_block = np.concatenate([np.arange(start, stop), border])
            for child in node.children:
                self.fronts[child].in_parent = np.searchsorted(in_block, self.fronts[child].border)
            local_rows, local_columns = np.searchsorted(in_block, rows), self.columns[entries] - start
            in_parent = border[:0]  # until the parent is made
            self.fronts.append(
                _Front(slice(start, stop), border, node.children, entries, local_rows, local_columns, in_parent)
            )
            start = stop

    def _lower(self, matrix: Sparse) -> tuple[Ints, Ints]:
        """The keys of a symmetric matrix's entries in the lower triangle, and their places in its data."""
        rows, columns = self.rank.repeat(np.diff(matrix.indptr)), self.rank[matrix.indices]
        lower = np.flatnonzero(rows >= columns)
        return columns[lower] * self.size + rows[lower], lower

    def gather(self, matrix: Sparse) -> Floats:
        """A matrix's values in the order of the pattern's lower triangle."""
        indptr, indices, lower, places = self._layout
        if not (np.array_equal(indptr, matrix.indptr) and np.array_equal(indices, matrix.indices)):
            keys, lower = self._lower(matrix)
            places = np.searchsorted(self.keys, keys)
            self._layout = (matrix.indptr, matrix.indices, lower, places)
        values = np.zeros(len(self.keys))
        values[places] = matrix.data[lower]
        return values


class Cholesky:
    """The factor of a positive semi-definite matrix, which is first scaled to a diagonal of ones.

    Unknowns in `held` get their own diagonal added once more, as a pseudo-observation would. So does any other
    unknown that proves dependent; those are listed in `dependent`. The result is a generalised inverse.
    """

    def __init__(self, structure: Structure, matrix: Sparse, held: Ints) -> None:
        self._structure = structure
        diagonal = matrix.diagonal()[structure.order]
        self._scale: Floats = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        values = structure.gather(matrix) * self._scale[structure.rows] * self._scale[structure.columns]
        held_diagonal_keys = structure.rank[held] * (structure.size + 1)
        values[np.searchsorted(structure.keys, held_diagonal_keys)] += 1
        # For each front: the inverse of its triangle of the factor, and the factor's rows below that.
        self._blocks: list[tuple[Floats, Floats]] = []
        dependent: list[int] = []
        updates: dict[int, Floats] = {}  # Schur complements that wait for their parent
        for number, front in enumerate(structure.fronts):
            width = front.width
            dense = np.zeros((width + len(front.border),) * 2)
            dense[front.entry_rows, front.entry_columns] = values[front.entries]
            for child in front.children:
                np.add.at(dense.ravel(), _places_in_parent(structure.fronts[child], dense), updates.pop(child).ravel())
            inverse, singular = _inverse_factor(dense[:width, :width])
            dependent += [front.own.start + pivot for pivot in singular]
            below = dense[width:, :width] @ inverse.T
            updates[number] = dense[width:, width:] - below @ below.T
            self._blocks.append((inverse, below))
        self.dependent: Ints = structure.order[np.array(dependent, dtype=np.int64)]

    @property
    def scale(self) -> Floats:
        """For each unknown, the unit that gives the matrix a diagonal of ones."""
        return self._scale[self._structure.rank]

    def solve(self, right: Floats) -> Floats:
        """The solution for one right-hand side, or for one in each column."""
        structure = self._structure
        scale = self._scale if right.ndim == 1 else self._scale[:, None]
        work = right[structure.order] * scale
        steps = list(zip(structure.fronts, self._blocks, strict=True))
        for front, (inverse, below) in steps:  # forward substitution
            work[front.own] = inverse @ work[front.own]
            work[front.border] -= below @ work[front.own]
        for front, (inverse, below) in reversed(steps):  # back substitution
            work[front.own] = inverse.T @ (work[front.own] - below.T @ work[front.border])
        solution: Floats = (work * scale)[structure.rank]
        return solution

    def selected_inverse(self) -> Sparse:
        """The inverse's entries wherever the pattern has one, without forming the others."""
        structure = self._structure
        values = np.empty(len(structure.keys))
        # From the root down: each front gets the inverse over its border from its parent.
        inherited = {len(structure.fronts) - 1: np.empty((0, 0))}
        for number in reversed(range(len(structure.fronts))):
            front, (inverse, below) = structure.fronts[number], self._blocks[number]
            width = front.width
            multipliers = below @ inverse
            dense = np.empty((width + len(front.border),) * 2)
            dense[width:, width:] = outer = inherited.pop(number)
            dense[width:, :width] = mixed = -outer @ multipliers
            dense[:width, width:] = mixed.T
            dense[:width, :width] = inverse.T @ inverse - multipliers.T @ mixed
            values[front.entries] = dense[front.entry_rows, front.entry_columns]
            for child in front.children:
                place = structure.fronts[child].in_parent
                inherited[child] = dense.take(place, axis=0).take(place, axis=1)
        values *= self._scale[structure.rows] * self._scale[structure.columns]
        rows, columns = structure.order[structure.rows], structure.order[structure.columns]
        off_diagonal = rows != columns
        return sparse.csr_array(
            (
                np.r_[values, values[off_diagonal]],
                (np.r_[rows, columns[off_diagonal]], np.r_[columns, rows[off_diagonal]]),
            ),
            shape=(structure.size,) * 2,
        )


def _places_in_parent(child: _Front, parent: Floats) -> Ints:
    """Where a child's update goes in its parent's block; one index is several times quicker than two."""
    return (child.in_parent[:, None] * len(parent) + child.in_parent).ravel()


def _inverse_factor(block: Floats) -> tuple[Floats, list[int]]:
    """The inverse of the lower factor (only the lower triangle is read), and the pivots that had to be held."""
    singular: list[int] = []
    while len(block):
        # `failed_at` counts from 1, and is 0 on success. The pivots from there on mean nothing.
        factor, failed_at = lapack.dpotrf(block, lower=True, clean=True)
        pivots = factor.diagonal()[: failed_at - 1 if failed_at else None]
        small = np.flatnonzero(pivots**2 < SINGULAR_PIVOT)
        if not failed_at and not len(small):
            return lapack.dtrtri(factor, lower=True)[0], singular
        pivot = int(small[0]) if len(small) else failed_at - 1
        if pivot in singular:  # holding it did not help
            raise AdjustmentError(
                _("The normal equations cannot be solved. Check the sigmas and the approximate coordinates.")
            )
        singular.append(pivot)
        block[pivot, pivot] += 1
    return block, singular
