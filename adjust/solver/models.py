"""The observation equations: one vectorised model for each kind.

All parameters stand in one vector: east, north and height of each point, then the orientation of each set of
directions, then the azimuth to each point that is known only by direction, then the additional parameters, then the
offsets of tripods and poles from their marks.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats, Ints, Sparse, wrap
from adjust.errors import CoincidentError
from adjust.language import _
from adjust.network import ANGULAR, Kind, Network
from adjust.solver.offsets import Offsets

# Each partial is the parameter that it belongs to and the derivative, for every row.
Partials = list[tuple[Ints, Floats]]
COINCIDENT = 1e-6  # metres; a shorter line has no direction


class Model:
    """Computes the observations in `rows`, and their derivatives, from the parameters.

    There is an equation for each of `rows`, and after those one for each unknown offset, which says that it is 0.
    """

    def __init__(self, network: Network, rows: Ints, direction_only: Bools) -> None:
        self.network, self.rows, self.direction_only = network, rows, direction_only
        self.first_orientation = 3 * len(network.names)  # the coordinates come before it
        first_azimuth = self.first_orientation + len(network.circles)
        self.first_extra = first_azimuth + int(direction_only.sum())  # the first additional parameter
        self.first_offset = self.first_extra + len(network.extras)
        self.offsets = Offsets(network, self.first_offset)
        self.size = self.first_offset + self.offsets.count
        self.equations = len(rows) + len(self.offsets.unknowns)
        self._azimuth_parameter = first_azimuth + np.cumsum(direction_only) - 1
        kinds = network.kind[rows]
        self._places = {Kind(kind): np.flatnonzero(kinds == kind) for kind in np.unique(kinds).tolist()}
        self._place_of = np.full(len(network.kind), -1)
        self._place_of[rows] = np.arange(len(rows))
        self._pattern: tuple[Ints, Any, Any] | None = None
        self.angular = ANGULAR.mask(kinds)
        self._observed = network.value[rows]
        # A zenith angle read in face 2 is the same sight.
        self._observed[kinds == Kind.ZENITH] = np.abs(wrap(self._observed[kinds == Kind.ZENITH]))

    def linearise(self, parameters: Floats) -> tuple[Floats, Sparse]:
        """Each equation's misclosure, computed minus observed, and its derivative by every parameter, fixed or not."""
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
        columns, values = (np.concatenate(part) for part in zip(*partials, strict=True))
        offsets = self.offsets.unknowns
        if len(offsets):
            place, by_offset, levers = self.offsets.entries(self.rows, np.concatenate(places), columns, values)
            computed += np.bincount(place, levers * parameters[by_offset], len(computed))
            places += [place, np.arange(len(self.rows), self.equations)]
            columns, values = np.r_[columns, by_offset, offsets], np.r_[values, levers, np.ones(len(offsets))]
        misclosures = computed - self._observed
        misclosures[self.angular] = wrap(misclosures[self.angular])
        return np.r_[misclosures, parameters[offsets]], self._matrix(values, places, columns)

    def _matrix(self, values: Floats, places: list[Ints], columns: Ints) -> Sparse:
        """The Jacobian from its entries; those in one place add up. The pattern never changes, so it is sorted once."""
        if self._pattern is None:
            keys, entry_of = np.unique(np.concatenate(places) * self.size + columns, return_inverse=True)
            rows, indices = np.divmod(keys, self.size)
            starts = np.searchsorted(rows, np.arange(self.equations + 1))
            self._pattern = entry_of, indices.astype(np.int32), starts.astype(np.int32)
        entry_of, indices, starts = self._pattern
        return sparse.csr_array((np.bincount(entry_of, values), indices, starts), shape=(self.equations, self.size))

    def start(self, coordinates: Floats) -> Floats:
        """The parameter vector for these coordinates, with the orientation and azimuth unknowns fitted to them."""
        parameters = np.zeros(self.size)
        parameters[: self.first_orientation] = np.nan_to_num(coordinates).ravel()
        pending = np.arange(self.first_orientation, self.first_extra)
        while len(pending):
            misclosures, jacobian = self.linearise(parameters)
            by_pending = jacobian[:, pending]
            by_pending.eliminate_zeros()
            if not by_pending.nnz:
                break
            # A row with just one pending unknown gives it a value. Unit vectors average these across 0 and 2π.
            deciding = np.flatnonzero(np.diff(by_pending.indptr) == 1)
            entries = by_pending.indptr[deciding]
            decided, signs = by_pending.indices[entries], by_pending.data[entries]
            sums = np.zeros(len(pending), dtype=complex)
            np.add.at(sums, decided, np.exp(-1j * misclosures[deciding] * signs))
            parameters[pending] = np.angle(sums)
            if not len(deciding):  # with nothing to turn it by, one orientation may as well stay at 0
                decided = by_pending.indices[:1]
            pending = np.delete(pending, decided)
        return parameters

    def _offset(self, parameters: Floats, start: Ints, end: Ints, axis: int) -> Floats:
        return parameters[3 * end + axis] - parameters[3 * start + axis]

    def _refuse_coincident(self, length: Floats, rows: Ints, end: Ints) -> None:
        if (length < COINCIDENT).any():
            place = int(length.argmin())
            observation = self.network.observations[rows[place]]
            raise CoincidentError(
                _(
                    "Points {station} and {name} coincide, so the {observation} has no direction. Correct their "
                    "coordinates, or use one name if they are one point.",
                    station=observation.station,
                    name=self.network.names[end[place]],
                    observation=observation,
                ),
                (int(self.network.station[rows[place]]), int(end[place])),
            )

    def _azimuth_to(self, parameters: Floats, rows: Ints, end: Ints) -> tuple[Floats, Partials]:
        """The azimuth from each row's station to `end`: from coordinates, or an unknown where a point has none."""
        start = self.network.station[rows]
        east, north = self._offset(parameters, start, end, EAST), self._offset(parameters, start, end, NORTH)
        by_direction = self.direction_only[start] | self.direction_only[end]
        # An infinite length makes the derivatives by the coordinates 0.
        length = np.where(by_direction, np.inf, np.hypot(east, north))
        self._refuse_coincident(length, rows, end)
        azimuth = np.arctan2(east, north)
        partials = _both_ends(start, end, {EAST: north / length**2, NORTH: -east / length**2})
        if by_direction.any():
            unplaced_end = np.where(self.direction_only[end], end, start)
            # The other rows get a derivative of 0, by a parameter that they have already.
            unknown = np.where(by_direction, self._azimuth_parameter[unplaced_end], 3 * start)
            reversal = np.where(self.direction_only[start], np.pi, 0.0)
            azimuth = np.where(by_direction, parameters[unknown] + reversal, azimuth)
            partials.append((unknown, np.where(by_direction, 1.0, 0.0)))
        return azimuth, partials

    def _azimuth(self, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        return self._azimuth_to(parameters, rows, self.network.target[rows])

    def _direction(self, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        azimuth, partials = self._azimuth(parameters, rows)
        orientation = self.first_orientation + self.network.circle[rows]
        return azimuth - parameters[orientation], [*partials, (orientation, np.full(len(rows), -1.0))]

    def _angle(self, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        fore, by_fore = self._azimuth(parameters, rows)
        back, by_back = self._azimuth_to(parameters, rows, self.network.backsight[rows])
        return fore - back, [*by_fore, *((parameter, -derivative) for parameter, derivative in by_back)]

    def _sight(self, parameters: Floats, rows: Ints) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """The points at both ends, and the east, north and up from the instrument's axis to the target."""
        start, end = self.network.station[rows], self.network.target[rows]
        east, north, up = (self._offset(parameters, start, end, axis) for axis in (EAST, NORTH, HEIGHT))
        return start, end, east, north, up + self.network.target_minus_instrument_height[rows]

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
        horizontal = np.hypot(east, north)
        self._refuse_coincident(horizontal, rows, end)
        square = horizontal**2 + up**2
        outward = up / (horizontal * square)
        by_end = {EAST: east * outward, NORTH: north * outward, HEIGHT: -horizontal / square}
        return np.arctan2(horizontal, up), _both_ends(start, end, by_end)


_Equation = Callable[[Model, Floats, Ints], tuple[Floats, Partials]]


def _both_ends(start: Ints, end: Ints, by_end: dict[int, Floats]) -> Partials:
    """The partials by both points of a line, from those by its end: the start's are their negatives."""
    partials: Partials = []
    for axis, derivative in by_end.items():
        partials += [(3 * end + axis, derivative), (3 * start + axis, -derivative)]
    return partials


def _difference(axis: int) -> _Equation:
    """The equation of a coordinate difference along this axis, target minus station."""

    def equation(model: Model, parameters: Floats, rows: Ints) -> tuple[Floats, Partials]:
        start, end = model.network.station[rows], model.network.target[rows]
        return model._offset(parameters, start, end, axis), _both_ends(start, end, {axis: np.ones(len(rows))})

    return equation


def _coordinate(axis: int) -> _Equation:
    """The equation of an observed coordinate."""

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
