"""A few open points and their observations, cut out of a network whose other points are held."""

from __future__ import annotations

from collections import Counter
from functools import cached_property

import numpy as np

from adjust.arrays import EAST, HEIGHT, Bools, Floats, Ints
from adjust.network import DISTANCES, HORIZONTAL_ANGULAR, OBSERVED_COORDINATES, Kind, Network, Observation, Point
from adjust.solver.models import Model

_MOST_BACKSIGHTS = 4  # in one set; more would only cost time
_RANK_TOLERANCE = 1e-9  # of the largest singular value
_MOVES_FREELY = 1e-6  # a coordinate's share in the motions that no observation notices

# In widths of the patch:
_SHORTEST_LINE = 1e-4  # no step may make a line shorter, for it would lose its direction
_COLLAPSED = 1e-3  # any direction fits between points this close, so such a fit is no solution
_ESCAPED = 100.0
_SETTLED = 1e-5
_SPREADS = (0.5, 0.25, 0.5, 1.0, 0.5, 3.0)  # of the random positions, in turn

_RELIEF = 0.2  # the heights' spread over that in plan
_LEAST_WIDTH = 1.0  # metres

# Levenberg-Marquardt.
_MOST_ITERATIONS = 60
_MOST_TRIES = 0.9  # when this share of the tries has settled, the stragglers are not waited for
_FIRST_DAMPING, _LEAST_DAMPING = 0.1, 1e-10
_DAMPING_FALL, _DAMPING_RISE = 5.0, 4.0


class Patch:
    """`points` are the open ones. Their coordinates are unknown where `held` has NaN; so are other points' heights.

    Every observation weighs the same, and an angle counts as the offset that it makes over the patch's `width`.
    """

    def __init__(self, network: Network, held: Floats, points: list[int], direction_only: Bools) -> None:
        self.points: Ints = np.array(points)
        self._network = network
        ends = network.ends
        self.rows = _rows_among(network, ends, points, ~np.isnan(held), direction_only)
        self._members = np.union1d(ends[self.rows], points)
        self._ends = np.searchsorted(self._members, ends[self.rows])
        self._own = np.searchsorted(self._members, points)
        self._held, self._marks = held[self._members], direction_only[self._members]
        self._random = np.random.default_rng(0)

    @cached_property
    def width(self) -> float:
        """The extent of the held points, or the longest distance if that is more, in metres."""
        placed = self._held[~np.isnan(self._held[:, EAST]), :HEIGHT]
        lengths = self._network.value[self.rows[DISTANCES.mask(self._network.kind[self.rows])]]
        return float(max(np.ptp(placed, axis=0).max() if len(placed) else 0, lengths.max(initial=_LEAST_WIDTH)))

    def determined_points(self) -> list[int]:
        """The open points that the observations are enough for, whatever their values."""
        found = self._determined[self._own]
        lacked_plan = np.isnan(self._held[self._own, EAST])
        points: list[int] = self.points[np.where(lacked_plan, found[:, :HEIGHT].all(axis=1), found[:, HEIGHT])].tolist()
        return points

    def is_redundant(self) -> bool:
        """Whether the open points have more observations than unknowns, with repeated ones counted once."""
        network = self._network
        is_own = np.isin(self._ends, self._own).any(axis=1)
        own, orienting = self.rows[is_own], self.rows[~is_own]
        measured = np.unique(np.column_stack([network.kind[own], self._ends[is_own]]), axis=0)
        directions = own[network.kind[own] == Kind.DIRECTION]
        unoriented = np.setdiff1d(network.station[directions], network.station[orienting])
        return bool(len(measured) > self._determined[self._own].sum() + len(unoriented))

    @cached_property
    def _determined(self) -> Bools:
        """Which unknown coordinates the design matrix fixes at random positions, where no geometry is special."""
        if not len(self.rows):
            return np.zeros(self._held.shape, dtype=bool)
        copies = self._copies(1)
        design = copies.linearise(copies.parameters(self._scattered(1)))[1][0]
        _, singular_values, motions = np.linalg.svd(np.linalg.qr(design, mode="r"))
        unnoticed = motions[(singular_values > _RANK_TOLERANCE * singular_values.max(initial=0)).sum() :]
        determined = np.zeros(copies.size, dtype=bool)
        determined[copies.unknowns[0]] = np.linalg.norm(unnoticed, axis=0) < _MOVES_FREELY
        return determined[: self._held.size].reshape(-1, 3)

    def adjusted_from_random(self, tries: int) -> tuple[Floats, Floats]:
        """For each try: the open points' coordinates, NaN where not determined, and the r.m.s. misclosure in metres."""
        copies = self._copies(tries)
        parameters = copies.parameters(self._scattered(tries))
        misclosures, design = copies.linearise(parameters)
        damping = np.full(tries, _FIRST_DAMPING)
        for _ in range(_MOST_ITERATIONS):
            transposed = design.transpose(0, 2, 1)
            normals = transposed @ design + damping[:, None, None] * np.eye(design.shape[2])
            steps = -np.linalg.solve(normals, transposed @ misclosures[:, :, None])[:, :, 0]
            if np.mean(np.abs(steps).max(axis=1) < _SETTLED * self.width) > _MOST_TRIES:
                break
            moved = copies.moved(parameters, steps)
            allowed = self._shortest_line(copies.coordinates(moved)) > _SHORTEST_LINE * self.width
            after, design_after = copies.linearise(copies.moved(parameters, steps * allowed[:, None]))
            better = allowed & ((after**2).sum(axis=1) < (misclosures**2).sum(axis=1))
            parameters = copies.moved(parameters, steps * better[:, None])
            misclosures[better], design[better] = after[better], design_after[better]
            damping = np.maximum(np.where(better, damping / _DAMPING_FALL, damping * _DAMPING_RISE), _LEAST_DAMPING)
        coordinates = copies.coordinates(parameters)
        collapsed = self._shortest_line(coordinates) < _COLLAPSED * self.width
        escaped = np.abs(coordinates - self._centre)[:, self._own].max(axis=(1, 2)) > _ESCAPED * self.width
        fit = np.where(collapsed | escaped, np.inf, np.sqrt((misclosures**2).mean(axis=1)))
        return np.where(self._determined, coordinates, np.nan)[:, self._own], fit

    def _copies(self, count: int) -> _Copies:
        network = self._network
        observations = [
            Observation(
                Kind(network.kind[row]),
                str(station),
                str(target),
                float(network.value[row]),
                1.0,
                str(backsight),
                circle=int(network.circle[row]),
                target_height=float(network.target_minus_instrument_height[row]),
            )
            for row, (station, target, backsight) in zip(self.rows.tolist(), self._ends.tolist(), strict=True)
        ]
        return _Copies(observations, self._held, self._marks, self.width, count)

    @cached_property
    def _centre(self) -> Floats:
        centre: Floats = np.nansum(self._held, axis=0) / np.maximum((~np.isnan(self._held)).sum(axis=0), 1)
        return centre

    def _scattered(self, tries: int) -> Floats:
        """Random values for the unknown coordinates, around the held points."""
        spread = self.width * np.resize(_SPREADS, (tries, 1, 1)) * np.array([1, 1, _RELIEF])
        scattered = self._centre + spread * self._random.standard_normal((tries, *self._held.shape))
        return np.where(np.isnan(self._held), scattered, self._held)

    def _shortest_line(self, coordinates: Floats) -> Floats:
        """In each try, the least horizontal length of a line with an open end."""
        starts, ends = self._open_lines
        offsets = coordinates[:, ends, :HEIGHT] - coordinates[:, starts, :HEIGHT]
        shortest: Floats = np.linalg.norm(offsets, axis=2).min(axis=1, initial=np.inf)
        return shortest

    @cached_property
    def _open_lines(self) -> Ints:
        ends = self._ends[self._network.in_plan[self.rows]]
        lines = np.unique(np.r_[ends[:, [0, 1]], ends[:, [0, 2]]], axis=0)
        open_lines: Ints = lines[np.isnan(self._held[lines, EAST]).any(axis=1) & ~self._marks[lines].any(axis=1)].T
        return open_lines


class _Copies:
    """A patch many times over as one network, so that all tries are linearised in one call.

    Arrays have a first axis over the copies, except the parameters, which are the model's.
    """

    def __init__(self, one: list[Observation], held: Floats, marks: Bools, width: float, count: int) -> None:
        points = [Point(f"{copy} {member}") for copy in range(count) for member in range(len(held))]
        rows = [
            row._replace(
                station=f"{copy} {row.station}", target=f"{copy} {row.target}", backsight=f"{copy} {row.backsight}"
            )
            for copy in range(count)
            for row in one
        ]
        network = Network.of(points, rows)
        self._model = model = Model(network, np.arange(len(rows)), np.tile(marks, count))
        self._count, self.size = count, model.size
        first_azimuth = model.first_orientation + len(network.circles)
        open_coordinates = np.flatnonzero(np.tile(np.isnan(held) & ~marks[:, None], (count, 1)))
        angles = np.arange(model.first_orientation, first_azimuth), np.arange(first_azimuth, model.first_extra)
        self.unknowns: Ints = np.hstack([block.reshape(count, -1) for block in (open_coordinates, *angles)])
        # Angles are counted in metres across the patch, whether observed or unknown.
        self._row_scale = np.where(model.angular, width, 1.0).reshape(count, -1)
        self._unknown_scale = np.where(self.unknowns[0] < model.first_orientation, 1.0, 1 / width)

    def parameters(self, coordinates: Floats) -> Floats:
        return self._model.start(coordinates.reshape(-1, 3))

    def coordinates(self, parameters: Floats) -> Floats:
        return parameters[: self._model.first_orientation].reshape(self._count, -1, 3)

    def moved(self, parameters: Floats, steps: Floats) -> Floats:
        moved = parameters.copy()
        moved[self.unknowns] += steps * self._unknown_scale
        return moved

    def linearise(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Each copy's misclosures and dense design matrix."""
        misclosures, jacobian = self._model.linearise(parameters)
        entries, columns = jacobian[:, self.unknowns.ravel()].tocoo(), self.unknowns.shape[1]
        design = np.zeros((len(misclosures), columns))
        design[entries.row, entries.col % columns] = entries.data
        design = design.reshape(*self._row_scale.shape, columns) * self._row_scale[:, :, None] * self._unknown_scale
        return misclosures.reshape(self._count, -1) * self._row_scale, design


def _rows_among(network: Network, ends: Ints, points: list[int], placed: Bools, direction_only: Bools) -> Ints:
    """The observations of `points` with each other and with placed points, and those that orient them."""
    is_open = np.zeros(len(placed), dtype=bool)
    is_open[points] = True
    angular = HORIZONTAL_ANGULAR.mask(network.kind)
    usable = network.used & ~OBSERVED_COORDINATES.mask(network.kind)
    is_placed = np.where(network.in_plan[:, None], placed[ends, EAST], placed[ends, HEIGHT])
    usable &= (is_placed | is_open[ends] | (direction_only[ends] & angular[:, None])).all(axis=1)
    own = usable & is_open[ends].any(axis=1)
    orienting = np.flatnonzero(usable & ~own & angular & np.isin(network.station, network.station[own & angular]))
    in_set: Counter[int] = Counter()
    for row, circle in zip(orienting.tolist(), network.circle[orienting].tolist(), strict=True):
        in_set[circle] += 1
        own[row] = circle < 0 or in_set[circle] <= _MOST_BACKSIGHTS
    return np.flatnonzero(own)
