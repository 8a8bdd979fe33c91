"""Finds the datum defect: the shifts, rotations and scale changes that no observation would notice."""

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import connected_components

from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats, Ints, Sparse

ORIENTATION, OTHER = 3, 4  # beside the three axes, what an unknown can be
# A motion of unit size that changes the weighted observations by no more than this is part of the datum defect.
_UNNOTICED = 1e-9
# Motions with a smaller singular value repeat others, as the tilts do in a network of one line.
_INDEPENDENT = 1e-9
# The factorisation finds the defect of a few unknowns reliably by itself.
_SMALL_PART = 8
# An anchor's merit rises steeply with its number of observations, up to this many.
_WELL_OBSERVED = 4.0
_MERIT_EXPONENT = 4
_LAST_RESORT_MERIT = 1e-9  # for an unknown that is no coordinate


def datum_anchors(design: Sparse, pattern: Sparse, axes: Ints, positions: Floats, carries_datum: Bools) -> Ints:
    """One unknown to hold for each degree of the datum defect, in every connected part: the minimal constraints.

    `design` has rows of unit weight; `axes` and `positions` say what each unknown is and where its point lies.
    Trying the known motions is safer than watching for small pivots, which a long traverse has too.
    """
    count, part_of = connected_components(pattern, connection="strong")  # it is symmetric, and this copies nothing
    is_large = np.bincount(part_of, minlength=count) > _SMALL_PART
    has_datum_points = np.bincount(part_of, carries_datum, minlength=count) > 0
    column_norms = np.sqrt(np.bincount(design.indices, design.data**2, minlength=len(axes)))
    column_norms[column_norms == 0] = 1
    observation_counts = np.bincount(design.indices, minlength=len(axes))
    by_column = design.tocsc()
    anchors = [np.empty(0, dtype=np.int64)]
    for part in np.flatnonzero(is_large | has_datum_points):
        members = np.flatnonzero(part_of == part)
        motions = _motions(axes[members], positions[members])
        free = _unnoticed(motions, by_column[:, members], column_norms[members, None])
        if free.shape[1]:
            anchors.append(members[_best_anchors(free, axes[members], observation_counts[members])])
    return np.concatenate(anchors)


def _unnoticed(motions: Floats, design: Sparse, column_norms: Floats) -> Floats:
    """The combinations of these motions that change no observation, one in each column."""
    motions = motions * column_norms  # makes metres and radians comparable
    lengths = np.linalg.norm(motions, axis=0)
    if not lengths.any():
        return motions[:, :0]
    basis, singular_values, _ = np.linalg.svd(motions[:, lengths > 0] / lengths[lengths > 0], full_matrices=False)
    motions = basis[:, singular_values > _INDEPENDENT] / column_norms
    _, effects, combinations = np.linalg.svd(np.linalg.qr(design @ motions, mode="r"))
    noticed = int((effects > _UNNOTICED).sum())
    free: Floats = motions @ combinations[noticed:].T
    return free


def _best_anchors(free: Floats, axes: Ints, observation_counts: Ints) -> Ints:
    """As many unknowns as there are free motions, chosen by pivoted QR so that holding them stops every motion.

    Well-observed coordinates come first: an anchor that is not estimable would make the rest look so too.
    """
    coordinate_merit = np.minimum(observation_counts, _WELL_OBSERVED) ** _MERIT_EXPONENT
    merit = np.where(axes <= HEIGHT, coordinate_merit, _LAST_RESORT_MERIT)
    order: Ints = linalg.qr((free * merit[:, None]).T, mode="r", pivoting=True)[1]
    return order[: free.shape[1]]


def _motions(axes: Ints, positions: Floats) -> Floats:
    """How each unknown changes under three shifts, three rotations, a plan scale and a height scale."""
    pivot = positions[axes <= HEIGHT][:1].sum(axis=0)  # the first point, or the origin if there is none
    east, north, up = (positions - pivot).T
    shift_east, shift_north, shift_up, turn_orientations = (
        np.where(axes == axis, 1.0, 0.0) for axis in (EAST, NORTH, HEIGHT, ORIENTATION)
    )
    return np.column_stack(
        [
            shift_east,
            shift_north,
            shift_up,
            shift_east * north - shift_north * east + turn_orientations,  # about the vertical
            shift_east * up - shift_up * east,  # about the north axis
            shift_north * up - shift_up * north,  # about the east axis
            shift_east * east + shift_north * north,  # plan scale
            shift_up * up,  # height scale
        ]
    )
