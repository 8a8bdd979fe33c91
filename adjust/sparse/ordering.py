"""A fill-reducing order by nested dissection (George 1973)."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from adjust.arrays import Bools, Floats, Ints, Sparse

# Below this size one dense LAPACK call beats the bookkeeping of another split.
LEAF_SIZE = 128
_LEFT, _RIGHT, _SEPARATOR = 0, 1, 2


@dataclass(frozen=True)
class Supernode:
    """Unknowns that are eliminated together, after those of the supernodes numbered in `children`."""

    members: Ints
    children: tuple[int, ...]


def dissect(pattern: Sparse, positions: Floats) -> list[Supernode]:
    """The elimination tree, children first. `positions` places each unknown in the plane; NaN where unknown."""
    size = pattern.shape[0]
    if size <= LEAF_SIZE:
        return [Supernode(np.arange(size), ())]
    edges = pattern.tocoo()
    upper = edges.row < edges.col
    positions = _with_stand_in_positions(pattern, positions)
    tree: list[Supernode] = []
    side = np.zeros(size, dtype=np.int8)

    def split(members: Ints, tails: Ints, heads: Ints) -> int:
        """Adds the subtree of these unknowns, whose edges run from `tails` to `heads`. Returns its root's number."""
        children = []
        if len(members) > LEAF_SIZE:
            side[members] = np.where(_beyond_the_cut(positions[members]), _RIGHT, _LEFT)
            cut = side[tails] != side[heads]
            side[_separator(tails[cut], heads[cut], side[tails[cut]] == _LEFT)] = _SEPARATOR
            # Copies, because the splits below write to `side` again.
            sides, tail_sides, head_sides = side[members], side[tails], side[heads]
            for half in (_LEFT, _RIGHT):
                inside = (tail_sides == half) & (head_sides == half)
                if (sides == half).any():
                    children.append(split(members[sides == half], tails[inside], heads[inside]))
            members = members[sides == _SEPARATOR]
        tree.append(Supernode(members, tuple(children)))
        return len(tree) - 1

    split(np.arange(size), edges.row[upper], edges.col[upper])
    return tree


def _with_stand_in_positions(pattern: Sparse, positions: Floats) -> Floats:
    """A position for every unknown. Those with none, such as levelled heights, line up in order of adjacency."""
    unplaced = np.flatnonzero(np.isnan(positions[:, 0]))
    if not len(unplaced):
        return positions
    order = reverse_cuthill_mckee(pattern[unplaced][:, unplaced].tocsr(), symmetric_mode=True)
    known = np.nan_to_num(positions)
    known[unplaced[order], 0] = known[:, 0].max() + 1 + np.arange(len(order))
    return known


def _beyond_the_cut(positions: Floats) -> Bools:
    """Which unknowns lie beyond a cut across the longer side, at the median.

    A point's unknowns stay together, unless that leaves less than a quarter on one side.
    """
    along = positions[:, int(np.ptp(positions, axis=0).argmax())]
    middle = len(along) // 2
    beyond: Bools = along >= np.partition(along, middle)[middle]
    if not len(along) // 4 <= beyond.sum() <= 3 * len(along) // 4:
        beyond[:] = False
        beyond[np.argsort(along, kind="stable")[middle:]] = True
    return beyond


def _separator(tails: Ints, heads: Ints, tail_is_left: Bools) -> Ints:
    """The smallest of three sets that touch every cut edge: left ends, right ends, or the busier end of each."""
    left, left_of, left_load = np.unique(np.where(tail_is_left, tails, heads), return_inverse=True, return_counts=True)
    right, right_of, right_load = np.unique(
        np.where(tail_is_left, heads, tails), return_inverse=True, return_counts=True
    )
    busier = np.unique(np.where(left_load[left_of] >= right_load[right_of], left[left_of], right[right_of]))
    smallest: Ints = min(left, right, busier, key=len)
    return smallest
