"""Finds the datum defect: the shifts, rotations and scale changes that no observation would notice."""

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import connected_components

from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats, Ints, Sparse

ORIENTATION, OTHER = 3, 4  # beside the three axes, what an unknown can be
_UNNOTICED = 1e-9
# The factorisation finds the defect of a few unknowns reliably by itself.
_SMALL_PART = 8


def datum_anchors(design: Sparse, pattern: Sparse, axes: Ints, positions: Floats, carries_datum: Bools) -> Ints:
    """One unknown to hold for each degree of the datum defect, in every connected part of the network.

    `design` has rows of unit weight; `axes` and `positions` say what each unknown is and where its point lies.
    Trying the known motions is safer than watching for small pivots, which a long traverse has too.
    """
    count, part_of = connected_components(pattern, connection="strong")  # it is symmetric, and this copies nothing
    sizes = np.bincount(part_of, minlength=count)
    wanted = (sizes > _SMALL_PART) | (np.bincount(part_of, carries_datum, minlength=count) > 0)
    norms = np.sqrt(np.bincount(design.indices, design.data**2, minlength=len(axes)))
    norms[norms == 0] = 1
    ties = np.bincount(design.indices, minlength=len(axes))
    by_column = design.tocsc()
    anchors = [np.empty(0, dtype=np.int64)]
    for part in np.flatnonzero(wanted):
        members = np.flatnonzero(part_of == part)
        motions = _motions(axes[members], positions[members]) * norms[members, None]
        lengths = np.linalg.norm(motions, axis=0)
        if not lengths.any():
            continue
        basis, spread, _ = np.linalg.svd(motions[:, lengths > 0] / lengths[lengths > 0], full_matrices=False)
        motions = basis[:, spread > 1e-9] / norms[members, None]
        _, noticed, combinations = np.linalg.svd(np.linalg.qr(by_column[:, members] @ motions, mode="r"))
        free = motions @ combinations[int((noticed > _UNNOTICED).sum()) :].T
        if free.shape[1]:
            # Well-observed coordinates make the best anchors: a loose point would make the rest look loose.
            merit = np.where(axes[members] <= HEIGHT, np.minimum(ties[members], 4.0) ** 4, 1e-9)
            order = linalg.qr((free * merit[:, None]).T, mode="r", pivoting=True)[1]
            anchors.append(members[order[: free.shape[1]]])
    return np.concatenate(anchors)


def _motions(axes: Ints, positions: Floats) -> Floats:
    """How each unknown changes under three shifts, three rotations, a plan scale and a height scale."""
    east, north, up = (positions - positions[axes <= HEIGHT][:1].sum(axis=0)).T
    is_east, is_north, is_up, turns = (1.0 * (axes == axis) for axis in (EAST, NORTH, HEIGHT, ORIENTATION))
    return np.column_stack(
        [
            is_east,
            is_north,
            is_up,
            is_east * north - is_north * east + turns,
            is_east * up - is_up * east,
            is_north * up - is_up * north,
            is_east * east + is_north * north,
            is_up * up,
        ]
    )
