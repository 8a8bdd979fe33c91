"""Areas, perimeters, sides and azimuths of plane rings. A ring lists the rows of its vertices, each once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.arrays import EAST, NORTH, Floats, Ints
from adjust.propagation import Uncertain, carry, sigmas_of

_TOUCHING = 1e-6  # metres; sides that come this near touch


class Figures(NamedTuple):
    """The measures of a polygon, in m², metres, and radians clockwise from north.

    `area` is the first ring's less the others'. Sides follow the rings, each leaving its vertex.
    """

    area: float
    areas: Floats
    perimeters: Floats
    lengths: Floats
    azimuths: Floats


def ends_of(rings: Sequence[Ints]) -> tuple[Ints, Ints]:
    """The vertex that each side leaves, and the one that it reaches."""
    return np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])


def signed_area(ring: Floats) -> float:
    """A ring's area by Gauss's formula on east and north; positive if it runs clockwise."""
    east, north = (ring - ring[0]).T
    return float(north @ np.roll(east, -1) - east @ np.roll(north, -1)) / 2


def measure(vertices: Floats, rings: Sequence[Ints]) -> Figures:
    """The areas, perimeters, side lengths and azimuths of a polygon.

    `vertices` has east and north. The first ring is the boundary, and the others are holes.
    """
    start, end = ends_of(rings)
    east, north = (vertices[end] - vertices[start]).T
    lengths, areas = np.hypot(east, north), np.abs([signed_area(vertices[ring]) for ring in rings])
    perimeters = np.bincount(_owners(rings), lengths).astype(float)
    return Figures(float(areas[0] - areas[1:].sum()), areas, perimeters, lengths, np.arctan2(east, north) % math.tau)


def measure_sigmas(vertices: Uncertain, rings: Sequence[Ints]) -> Figures:
    """The sigmas of what `measure` gives, from the vertices' joint covariance."""
    start, end = ends_of(rings)
    owners, places = _owners(rings), vertices.values
    offsets = places[end] - places[start]
    lengths = np.linalg.norm(offsets, axis=1, keepdims=True)
    right = offsets[:, ::-1] * [1, -1]  # each side, turned a quarter clockwise
    outward = -right * np.sign([signed_area(places[ring]) for ring in rings])[owners, None]

    def by_ends(rows: Ints, at_start: Floats, at_end: Floats) -> sparse.csr_array:
        """A Jacobian in which each side adds its derivatives by its two vertices to its row."""
        columns = (2 * np.r_[start, end][:, None] + np.arange(2)).ravel()
        entries = np.vstack([at_start, at_end]).ravel(), (np.tile(rows, 2).repeat(2), columns)
        return sparse.csr_array(entries, shape=(rows.max() + 1, places.size))

    sides, along = np.arange(len(start)), offsets / lengths
    net = outward * np.where(owners == 0, 0.5, -0.5)[:, None]  # holes count against the area
    jacobians = (  # in the order of `Figures`
        by_ends(np.zeros_like(owners), net, net),
        by_ends(owners, outward / 2, outward / 2),
        by_ends(owners, -along, along),
        by_ends(sides, -along, along),
        by_ends(sides, -right / lengths**2, right / lengths**2),
    )
    area, *rest = (sigmas_of(carry(jacobian, vertices.covariance)) for jacobian in jacobians)
    return Figures(float(area[0]), *rest)


def _owners(rings: Sequence[Ints]) -> Ints:
    """The number of the ring that each side belongs to."""
    return np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])


def crossing_sides(vertices: Floats, rings: Sequence[Ints]) -> list[tuple[int, int]]:
    """Pairs of sides that cross, touch or run back over each other; a vertex that both name is no crossing."""
    start, end = ends_of(rings)
    places = (vertices[:, EAST] - vertices[0, EAST]) + 1j * (vertices[:, NORTH] - vertices[0, NORTH])
    found = []
    for side in range(len(start) - 1):
        own = places[end[side]] - places[start[side]]
        length = abs(own)
        # The ends of all later sides, in axes in which this one runs along the real axis from 0 to its length.
        ends = np.array([start[side + 1 :], end[side + 1 :]])
        first, second = (places[ends] - places[start[side]]) * own.conjugate() / length
        on_axis = np.abs([first.imag, second.imag]) < _TOUCHING
        collinear = on_axis.all(axis=0)

        reaches_axis = (first.imag * second.imag < 0) | on_axis.any(axis=0)
        share = first.imag / np.where(first.imag == second.imag, 1, first.imag - second.imag)
        meets_at = first.real + share * (second.real - first.real)
        within_side = np.abs(meets_at - length / 2) < length / 2 + _TOUCHING
        shares_vertex = ((ends == start[side]) | (ends == end[side])).any(axis=0)
        meets = reaches_axis & within_side & ~collinear & ~shares_vertex

        low, high = np.sort(np.clip([first.real, second.real], 0, length), axis=0)
        overlaps = collinear & (high - low > _TOUCHING)
        found += [(side, side + 1 + other) for other in np.flatnonzero(meets | overlaps).tolist()]
    return found


def encloses(ring: Floats, points: Floats) -> Floats:
    """For each point off the ring, 1 if it lies inside and 0 if not: the size of its winding number."""
    spokes = (ring[None] - points[:, None]) @ np.array([1, 1j])
    turns: Floats = np.angle(np.roll(spokes, -1, axis=1) * spokes.conj()).sum(axis=1) / math.tau
    return np.abs(turns.round())
