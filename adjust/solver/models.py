"""The observation equations: one vectorised model for each kind.

All parameters stand in one vector: east, north and height of each point, then each circle's orientation, then the
bearing of each point that is only a direction (a mark), then the extra unknowns.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats, Ints, Sparse, wrap
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import Kind, Network

# Each partial is the parameter that it belongs to and the derivative, for every row.
Partials = list[tuple[Ints, Floats]]
COINCIDENT = 1e-6


class Model:
    """Computes the observations in `rows`, and their derivatives, from the parameters."""

    def __init__(self, network: Network, rows: Ints, marks: Bools) -> None:
        self.network, self.rows, self.marks = network, rows, marks
        self.first_circle = 3 * len(network.names)
        first_mark = self.first_circle + len(network.circles)
        self.first_extra = first_mark + int(marks.sum())
        self.size = self.first_extra + len(network.extras)
        self._mark_parameter = first_mark + np.cumsum(marks) - 1
        kinds = network.kind[rows]
        self._places = {Kind(kind): np.flatnonzero(kinds == kind) for kind in np.unique(kinds).tolist()}
        self._place_of = np.full(len(network.kind), -1)
        self._place_of[rows] = np.arange(len(rows))
        self._pattern: tuple[Ints, Any, Any] | None = None
        self.angular: Bools = kinds <= Kind.ZENITH
        self._observed = network.value[rows]
        # A zenith angle read in face 2 is the same sight.
        self._observed[kinds == Kind.ZENITH] = np.abs(wrap(self._observed[kinds == Kind.ZENITH]))

    def linearise(self, parameters: Floats) -> tuple[Floats, Sparse]:
        """Computed minus observed for each row, and its derivative by every parameter, fixed or not."""
        computed = np.empty(len(self.rows))
        places: list[Ints] = []
        partials: Partials = []
        for kind, place in self._places.items():
            computed[place], derivatives = _MODELS[kind](self, parameters, self.rows[place])
            places += [place] * len(derivatives)
            partials += derivatives
        for number, extra in enumerate(self.network.extras, self.first_extra):
            inside = self._place_of[extra.rows] >= 0
            place = self._place_of[extra.rows[inside]]
            computed[place] += extra.coefficients[inside] * parameters[number]
            places.append(place)
            partials.append((np.full(len(place), number), extra.coefficients[inside]))
        misfit = computed - self._observed
        misfit[self.angular] = wrap(misfit[self.angular])
        columns, values = (np.concatenate(part) for part in zip(*partials, strict=True))
        return misfit, self._matrix(values, places, columns)

    def _matrix(self, values: Floats, places: list[Ints], columns: Ints) -> Sparse:
        """The pattern is the same at every linearisation, so it is sorted once. Equal places add up."""
        if self._pattern is None:
            keys, entry_of = np.unique(np.concatenate(places) * self.size + columns, return_inverse=True)
            rows, indices = np.divmod(keys, self.size)
            starts = np.searchsorted(rows, np.arange(len(self.rows) + 1))
            self._pattern = entry_of, indices.astype(np.int32), starts.astype(np.int32)
        entry_of, indices, starts = self._pattern
        return sparse.csr_array((np.bincount(entry_of, values), indices, starts), shape=(len(self.rows), self.size))

    def start(self, coordinates: Floats) -> Floats:
        """The parameter vector for these coordinates, with orientations and marks turned to fit them."""
        parameters = np.zeros(self.size)
        parameters[: self.first_circle] = np.nan_to_num(coordinates).ravel()
        pending = np.arange(self.first_circle, self.first_extra)
        while len(pending):
            misfit, jacobian = self.linearise(parameters)
            turning = jacobian[:, pending]
            turning.eliminate_zeros()
            if not turning.nnz:
                break
            alone = np.flatnonzero(np.diff(turning.indptr) == 1)
            entries = turning.indptr[alone]
            votes = np.zeros(len(pending), dtype=complex)
            np.add.at(votes, turning.indices[entries], np.exp(-1j * misfit[alone] * turning.data[entries]))
            parameters[pending] = np.angle(votes)
            # With nothing to turn it by, any one orientation is as good as another.
            pending = np.delete(pending, turning.indices[entries] if len(alone) else turning.indices[:1])
        return parameters

    def _offset(self, parameters: Floats, start: Ints, end: Ints, axis: int) -> Floats:
        return parameters[3 * end + axis] - parameters[3 * start + axis]

    def _refuse_coincident(self, length: Floats, rows: Ints, end: Ints) -> None:
        if (length < COINCIDENT).any():
            place = int(length.argmin())
            observation = self.network.observations[rows[place]]
            raise AdjustmentError(
                _(
                    "Points {station} and {name} coincide, so the {observation} has no direction. Correct their "
                    "coordinates, or use one name if they are one point.",
                    station=observation.station,
                    name=self.network.names[end[place]],
                    observation=observation,
                )
            )

    def _bearing(self, parameters: Floats, rows: Ints, end: Ints) -> tuple[Floats, Partials]:
        start = self.network.station[rows]
        east, north = self._offset(parameters, start, end, EAST), self._offset(parameters, start, end, NORTH)
        to_mark = self.marks[start] | self.marks[end]
        length = np.where(to_mark, np.inf, np.hypot(east, north))
        self._refuse_coincident(length, rows, end)
        bearing = np.arctan2(east, north)
        partials = _both_ends(start, end, {EAST: north / length**2, NORTH: -east / length**2})
        if to_mark.any():
            own = np.where(to_mark, self._mark_parameter[np.where(self.marks[end], end, start)], 3 * start)
            bearing = np.where(to_mark, parameters[own] + np.pi * self.marks[start], bearing)
            partials.append((own, to_mark.astype(float)))
        return bearing, partials

    def _azimuth(self, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        return self._bearing(parameters, rows, self.network.target[rows])

    def _direction(self, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        bearing, partials = self._azimuth(parameters, rows)
        orientation = self.first_circle + self.network.circle[rows]
        return bearing - parameters[orientation], [*partials, (orientation, np.full(len(rows), -1.0))]

    def _angle(self, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        fore, by_fore = self._azimuth(parameters, rows)
        back, by_back = self._bearing(parameters, rows, self.network.backsight[rows])
        return fore - back, [*by_fore, *((parameter, -slope) for parameter, slope in by_back)]

    def _sight(self, parameters: Floats, rows: Ints) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        start, end = self.network.station[rows], self.network.target[rows]
        east, north, up = (self._offset(parameters, start, end, axis) for axis in (EAST, NORTH, HEIGHT))
        return start, end, east, north, up + self.network.rise[rows]

    def _distance(self, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        start, end, east, north, _ = self._sight(parameters, rows)
        length = np.hypot(east, north)
        self._refuse_coincident(length, rows, end)
        return length, _both_ends(start, end, {EAST: east / length, NORTH: north / length})

    def _slope_distance(self, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        start, end, east, north, up = self._sight(parameters, rows)
        length = np.sqrt(east**2 + north**2 + up**2)
        self._refuse_coincident(length, rows, end)
        return length, _both_ends(start, end, {EAST: east / length, NORTH: north / length, HEIGHT: up / length})

    def _zenith(self, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        start, end, east, north, up = self._sight(parameters, rows)
        level = np.hypot(east, north)
        self._refuse_coincident(level, rows, end)
        square = level**2 + up**2
        outward = up / (level * square)
        slopes = {EAST: east * outward, NORTH: north * outward, HEIGHT: -level / square}
        return np.arctan2(level, up), _both_ends(start, end, slopes)


_Equation = Callable[[Model, Floats, Ints], tuple[Floats, Partials]]


def _both_ends(start: Ints, end: Ints, by_end: dict[int, Floats]) -> Partials:
    return [
        partial for axis, slope in by_end.items() for partial in ((3 * end + axis, slope), (3 * start + axis, -slope))
    ]


def _difference(axis: int) -> _Equation:
    def equation(model: Model, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        start, end = model.network.station[rows], model.network.target[rows]
        return model._offset(parameters, start, end, axis), _both_ends(start, end, {axis: np.ones(len(rows))})

    return equation


def _coordinate(axis: int) -> _Equation:
    def equation(model: Model, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        own = 3 * model.network.station[rows] + axis
        return parameters[own], [(own, np.ones(len(rows)))]

    return equation


_MODELS: dict[Kind, _Equation] = {
    Kind.DIRECTION: Model._direction,
    Kind.ANGLE: Model._angle,
    Kind.AZIMUTH: Model._azimuth,
    Kind.ZENITH: Model._zenith,
    Kind.DISTANCE: Model._distance,
    Kind.SLOPE_DISTANCE: Model._slope_distance,
    Kind.HEIGHT_DIFFERENCE: _difference(HEIGHT),
    Kind.VECTOR_EAST: _difference(EAST),
    Kind.VECTOR_NORTH: _difference(NORTH),
    Kind.VECTOR_HEIGHT: _difference(HEIGHT),
    Kind.EAST: _coordinate(EAST),
    Kind.NORTH: _coordinate(NORTH),
    Kind.HEIGHT: _coordinate(HEIGHT),
}
