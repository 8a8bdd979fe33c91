"""The coordinates of every point: control, adjusted points and side shots."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import takewhile
from operator import is_
from typing import NamedTuple

import numpy as np

from adjust import Kind, Network, Role
from adjust.arrays import EAST, HEIGHT, Floats, zero_or_nan
from adjust.propagation import sigmas_of
from adjust.side_shots import SideShots, joint_covariance, locate
from fieldlink.engine.reduce.occupation import Shots
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.heights_only import axis_stations

# A fixed number, so that a shot does not depend on which others are reduced with it. A conformal grid needs two.
_FRAME_ROUNDS = 4


class Coordinates(NamedTuple):
    """Metres, with one-sigma precisions; None for what is not known."""

    east: float | None
    north: float | None
    height: float | None
    sigma_east: float | None
    sigma_north: float | None
    sigma_height: float | None
    fixed: bool


class Points(Mapping[str, Coordinates]):
    """By name. The arrays follow `names`: the network's points first, then the side shots."""

    def __init__(self, adjusted: Adjusted, assembly: Assembly, earlier: Points | None = None) -> None:
        """Side shots that `earlier` has located from the same solution are taken from there."""
        network, self._frame = adjusted.network, adjusted.frame
        self._solution = solution = adjusted.usable_solution
        if network:
            names, given, roles = list(network.names), network.given, network.roles
        else:
            names = [point.name for point in assembly.points]
            given = np.array([point[1:4] for point in assembly.points]).reshape(-1, 3)
            roles = np.array([(point[4], *point[4:]) for point in assembly.points]).reshape(-1, 3)
        self.first_shot, self._has_precision = len(names), True
        self.names: list[str] = names + [name for shots in assembly.shots for name in shots.names]
        self.coordinates: Floats = np.full((len(self.names), 3), np.nan)
        self.coordinates[: len(names)] = (
            solution.coordinates if solution else np.where(roles == Role.FIXED, given, np.nan)
        )
        self.covariances: Floats = zero_or_nan(self.coordinates[:, :, None]) * self.coordinates[:, None, :]
        self.fixed = np.zeros(len(self.names), dtype=bool)
        has_plan = ~np.isnan(self.coordinates[: len(names), EAST])
        self.fixed[: len(names)] = np.where(has_plan, roles[:, EAST], roles[:, HEIGHT]) == Role.FIXED
        self.direction_only: set[str] = set(adjusted.datum.aliases)
        """No points of the job: those that only carry an azimuth, and the stations that stood on no mark."""
        if assembly.survey.heights_only:
            self.direction_only |= axis_stations(assembly.survey)
        if not (solution and network):
            return
        self.covariances[: len(names)] = solution.covariances
        if solution.start.direction_only.any():
            rows = [row for row in network.rows(Kind.AZIMUTH) if not network.observations[row].group]
            ends = np.r_[network.station[rows], network.target[rows]]
            self.direction_only |= {names[place] for place in ends[solution.start.direction_only[ends]]}
        self._sets, same = assembly.shots, 0
        if earlier is not None and earlier._solution is solution:
            same = sum(1 for _ in takewhile(bool, map(is_, self._sets, earlier._sets)))
        done = len(self.names) - sum(len(shots.names) for shots in self._sets[same:])
        if earlier is not None and same:
            self.coordinates[:done], self.covariances[:done] = earlier.coordinates[:done], earlier.covariances[:done]
        if done < len(self.names):
            self.coordinates[done:], self.covariances[done:] = locate(solution, self.side_shots(same))

    def side_shots(self, first_set: int = 0) -> SideShots:
        """Their readings, reduced to the job's frame."""
        assert self._solution
        return self._reduced(_as_arrays(self._solution.network, self._sets[first_set:]))

    def located(self, ground: SideShots) -> tuple[Floats, Floats]:
        """The coordinates and covariances that these readings would give."""
        assert self._solution
        return locate(self._solution, self._reduced(ground))

    def _reduced(self, ground: SideShots) -> SideShots:
        assert self._solution
        shots = ground
        for _ in range(_FRAME_ROUNDS if self._frame and len(ground.station) else 0):
            assert self._frame
            shots = self._frame.reduced_shots(
                ground, self._solution.coordinates[ground.station], locate(self._solution, shots)[0]
            )
        return shots

    def withhold_precision(self) -> None:
        """For coordinates that are not a least-squares result."""
        self.covariances[~self.fixed] = np.nan
        self._has_precision = False

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names) if name not in self.direction_only}

    @cached_property
    def sigmas(self) -> Floats:
        return sigmas_of(self.covariances)

    def __getitem__(self, name: str) -> Coordinates:
        place = self.index[name]
        east, north, height, sigma_east, sigma_north, sigma_height = (
            None if math.isnan(value) else value
            for value in (*self.coordinates[place].tolist(), *self.sigmas[place].tolist())
        )
        return Coordinates(east, north, height, sigma_east, sigma_north, sigma_height, bool(self.fixed[place]))

    def __iter__(self) -> Iterator[str]:
        return iter(self.index)

    def __len__(self) -> int:
        return len(self.index)

    def positions(self, names: Sequence[str]) -> Floats:
        """A row of east, north and height for each name; NaN for one that is not among the points."""
        places = np.array([self.index.get(name, -1) for name in names], dtype=np.int64)
        found = np.full((len(names), 3), np.nan)
        found[places >= 0] = self.coordinates[places[places >= 0]]
        return found

    def covariance(self, names: Sequence[str]) -> Floats:
        """The joint covariance of any points, side shots too: east, north and height of each in turn."""
        places = np.array([self.index[name] for name in names], dtype=np.int64)
        if not (self._solution and self._has_precision):
            unknown = zero_or_nan(self.sigmas[places].ravel())
            return np.asarray(unknown[:, None] + unknown)
        return self.with_shots(names, _as_arrays(self._solution.network, []))[1]

    def with_shots(self, names: Sequence[str], more: SideShots) -> tuple[Floats, Floats]:
        """The coordinates and joint covariance of some points, followed by shots that are not among the points."""
        assert self._solution
        places = np.array([self.index[name] for name in names], dtype=np.int64)
        is_shot, more = places >= self.first_shot, self._reduced(more)
        chosen = places[is_shot] - self.first_shot
        every = _as_arrays(self._solution.network, self._sets)
        own = self._reduced(SideShots._make(column[chosen] for column in every))
        shots = SideShots._make(np.concatenate(columns) for columns in zip(own, more, strict=True))
        joint = joint_covariance(self._solution, places[~is_shot], shots)
        order = np.argsort(np.r_[is_shot, np.ones(len(more.station), dtype=bool)], kind="stable")
        back = (3 * np.argsort(order)[:, None] + np.arange(3)).ravel()
        added = locate(self._solution, more)[0] if len(more.station) else np.empty((0, 3))
        return np.vstack([self.coordinates[places], added]), joint[np.ix_(back, back)]


def _as_arrays(network: Network, sets: list[Shots]) -> SideShots:
    counts = [len(shots.names) for shots in sets]
    stations = np.array([network.index[shots.station] for shots in sets], dtype=np.int64)
    circles = np.array([network.circles[shots.station, shots.circle] for shots in sets], dtype=np.int64)
    numbers = np.concatenate([np.empty((0, 6)), *(shots.numbers for shots in sets)])
    tripods = np.array([network.placings[shots.tripod] for shots in sets], dtype=np.int64).repeat(counts)
    return SideShots(stations.repeat(counts), circles.repeat(counts), numbers[:, :3], numbers[:, 3:], tripods)
