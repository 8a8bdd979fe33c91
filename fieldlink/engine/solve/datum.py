"""Assumes what the control leaves open (a position, an azimuth, a height), and says so."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from adjust import Kind, Network, Observation, Point, Role, Solution
from adjust.arrays import EAST, HEIGHT, Bools, Floats, Ints
from adjust.network import DIRECTIONS_AND_ANGLES, OBSERVED_COORDINATES
from fieldlink.engine.reduce.reduction import Circle
from fieldlink.engine.solve import assumptions
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Position, Setup

ASSUMED = "assumed"  # the group of an azimuth that nobody measured
DEFAULT_ORIGIN = Position(1000.0, 5000.0, 100.0)
_STORED_AGREES = 0.5


class Datum:
    """Grows by `before_solving`, then by `after_solving` until that adds nothing."""

    def __init__(self, assembly: Assembly) -> None:
        self._assembly = assembly
        self.points = dict(assembly.control.points)
        self.azimuths: list[Observation] = []
        self.assumed_points: set[str] = set()
        self.findings: list[Finding] = []
        self._stored: dict[str, Position] = {}
        taken: set[Position] = set()
        for reduced in assembly.setups:
            # An instrument that was never told of the move repeats the last station's coordinates.
            if reduced.setup.stored and reduced.setup.stored not in taken:
                self._stored.setdefault(reduced.setup.station, reduced.setup.stored)
                taken.add(reduced.setup.stored)
        # Control from outside the instrument may be in another system than the coordinates stored in it.
        self._outside = [point.name for point in assembly.points if point.name not in assembly.survey.listed]
        self._has_control = any(
            self.points[name].plan_role != Role.FREE or name in assembly.control.weighted for name in self._outside
        ) or bool(assembly.survey.frame and assembly.survey.frame.realization)

    def before_solving(self, network: Network) -> bool:
        """What is plainly missing. Returns whether anything was assumed."""
        count = len(self.findings)
        plan, known = network.in_plan, _known(network, EAST)
        observed = _observed(network, plan)
        if observed.any() and not (known & observed).any():
            self._assume_position(network, observed)
            known = np.array(
                [name in self.points and self.points[name].plan_role != Role.FREE for name in network.names]
            )
        oriented = len(network.rows(Kind.AZIMUTH, Kind.VECTOR_EAST))
        if (known & observed).sum() == 1 and not oriented:
            self._hang_on(network, int((known & observed).argmax()))
        self._assume_heights(network)
        return len(self.findings) > count

    def after_solving(self, network: Network, solution: Solution | None) -> bool:
        """Takes the instrument's word for setups that the observations leave open: one in each connected part."""
        if solution and not solution.gaps and not np.isnan(solution.parameters[solution.fit.unknowns]).any():
            return False
        count, part_of, served = len(self.findings), _parts(network, network.in_plan), set()
        coordinates = solution.coordinates if solution else np.where(network.roles == Role.FIXED, network.given, np.nan)
        done = {azimuth.circle for azimuth in self.azimuths}
        for (station, circle), number in network.circles.items():
            place = network.index[station]
            if not isinstance(circle, Circle) or circle in done or part_of[place] in served or circle.number:
                continue
            setup = self._assembly.survey.setup_by_source[circle.setup]
            if math.isnan(coordinates[place, EAST]):
                if self._has_control or station not in self._stored:
                    continue
                if not _measures_back(network, setup, coordinates):
                    self._hold(station, self._stored[station], from_instrument=True)
            elif (
                solution and not math.isnan(solution.parameters[solution.fit.model.first_orientation + number])
            ) or not _claims_orientation(setup, coordinates[place].tolist()):
                continue
            self._orient(network.observations[int(np.argmax(network.circle == number))])
            served.add(part_of[place])
        solved = solution and (~np.isnan(coordinates[:, EAST]) & (network.roles[:, EAST] != Role.FIXED)).any()
        if len(self.findings) == count and not solved and not self.azimuths:
            self._orient_first_known(network)
        return len(self.findings) > count

    def _hang_on(self, network: Network, place: int) -> None:
        """One known point. If it is only the instrument's backsight, the instrument knew where it stood too."""
        known = network.names[place]
        setups = [reduced.setup for reduced in self._assembly.setups]
        if known in self._assembly.survey.listed and all(setup.station != known for setup in setups):
            for setup in setups:
                if setup.stored and any(setup.stored[:2]) and setup.backsight and setup.backsight.target == known:
                    self._hold(setup.station, setup.stored, from_instrument=True)
                    self.findings[-1] = assumptions.stored_position(setup.station, setup.stored, known)
                    return
        self._assume_azimuth(network, place)

    def _orient_first_known(self, network: Network) -> None:
        """Known points that nothing joins: each part can only hang on its own."""
        known, part_of = _known(network, EAST) & _observed(network, network.in_plan), _parts(network, network.in_plan)
        alone = np.flatnonzero(known & (np.bincount(part_of, known)[part_of] == 1))
        if len(alone) and not len(network.rows(Kind.AZIMUTH, Kind.VECTOR_EAST)):
            self._assume_azimuth(network, int(alone[0]))

    def _assume_position(self, network: Network, observed: Bools) -> None:
        approximate = [network.names[place] for place in np.flatnonzero(observed & ~np.isnan(network.given[:, EAST]))]
        if len(approximate) > 1:
            self.points |= {name: self.points[name]._replace(plan_role=Role.DATUM) for name in approximate}
            self.findings.append(assumptions.free_network(approximate))
            return
        name = approximate[0] if approximate else _first_station(network, network.in_plan)
        position = self._stored.get(name, DEFAULT_ORIGIN)
        if approximate:
            position = Position(self.points[name].east, self.points[name].north, None)
        self._hold(name, position, from_instrument=position is self._stored.get(name))

    def _hold(self, name: str, position: Position, *, from_instrument: bool) -> None:
        point = self.points.get(name, Point(name))
        self.points[name] = point._replace(east=position.east, north=position.north, plan_role=Role.FIXED)
        self.assumed_points.add(name)
        unreached = self._outside if self._has_control else []
        self.findings.append(assumptions.assumed_position(name, position, from_instrument, unreached))

    def _assume_azimuth(self, network: Network, place: int) -> None:
        rows = network.rows(Kind.DIRECTION, Kind.ANGLE, Kind.DISTANCE, Kind.SLOPE_DISTANCE)
        part_of = _parts(network, network.in_plan)
        rows = rows[part_of[network.station[rows]] == part_of[place]]
        if len(rows) and network.roles[place, EAST] != Role.DATUM:
            rank = 2 * ~DIRECTIONS_AND_ANGLES.mask(network.kind[rows]) + (network.station[rows] != place)
            self._orient(network.observations[rows[rank.argmin()]])

    def _orient(self, sight: Observation) -> None:
        """The circle reading is the azimuth, unless the instrument recorded how it was oriented."""
        azimuth, told = sight.value if sight.kind == Kind.DIRECTION else 0.0, False
        if isinstance(sight.circle, Circle):
            backsight = self._assembly.survey.setup_by_source[sight.circle.setup].backsight
            if backsight and backsight.azimuth_rad is not None:
                azimuth, told = (azimuth + backsight.azimuth_rad - backsight.circle_rad) % math.tau, True
        target = sight.backsight or sight.target
        self.azimuths.append(
            Observation(Kind.AZIMUTH, sight.station, target, azimuth, 0.0, circle=sight.circle, group=ASSUMED)
        )
        self.findings.append(assumptions.assumed_azimuth(sight.station, target, azimuth, from_instrument=told))

    def _assume_heights(self, network: Network) -> None:
        observed, known = _observed(network, network.in_height), _known(network, HEIGHT)
        stations = [shots.station for shots in self._assembly.shots if not np.isnan(shots.numbers[:, HEIGHT]).all()]
        observed[[network.index[station] for station in stations]] = True
        if (known | ~observed).all():
            return
        part_of = _parts(network, network.in_height)
        tied = set(part_of[known & observed].tolist())
        candidates = [] if self._has_control and tied else [name for name in self._stored if name in network.index]
        if not tied:
            candidates.insert(0, _first_station(network, network.in_height) if network.in_height.any() else stations[0])
        # Each level line starts from a height of its own.
        candidates += [name for name in network.names if name in self.points and self._starts_a_line(name)]
        for name in candidates:
            place, point = network.index[name], self.points.get(name, Point(name))
            if part_of[place] in tied or not observed[place]:
                continue
            stored = self._stored.get(name, DEFAULT_ORIGIN).height
            height = point.height if not math.isnan(point.height) else 100.0 if stored is None else stored
            self.points[name] = point._replace(height=height, height_role=Role.FIXED)
            self.findings.append(assumptions.assumed_height(name, height))
            tied.add(part_of[place])

    def _starts_a_line(self, name: str) -> bool:
        point = self.points[name]
        return math.isnan(point.east) and not math.isnan(point.height)


def _claims_orientation(setup: Setup, position: list[float]) -> bool:
    if setup.backsight and setup.backsight.azimuth_rad is not None:
        return True
    return setup.stored is not None and math.dist(setup.stored[:2], position[:HEIGHT]) < _STORED_AGREES


def _measures_back(network: Network, setup: Setup, coordinates: Floats) -> bool:
    """Whether the backsight's azimuth and a distance place the station. Holding it as well would invent control."""
    back = setup.backsight
    if not back or back.azimuth_rad is None or back.target not in network.index:
        return False
    rows, target = network.rows(Kind.DISTANCE), network.index[back.target]
    measured = (network.station[rows] == network.index[setup.station]) & (network.target[rows] == target)
    return bool(measured.any()) and not math.isnan(coordinates[target, EAST])


def _known(network: Network, axis: int) -> Bools:
    known: Bools = network.roles[:, axis] != Role.FREE
    known[network.station[network.rows(Kind.HEIGHT if axis == HEIGHT else Kind.EAST)]] = True
    return known


def _observed(network: Network, rows: Bools) -> Bools:
    """Weighted control is an observation of its point, but ties it to nothing."""
    observed = np.zeros(len(network.names), dtype=bool)
    for ends in (network.station, network.target, network.backsight):
        observed[ends[rows & ~OBSERVED_COORDINATES.mask(network.kind)]] = True
    return observed


def _parts(network: Network, rows: Bools) -> Ints:
    tails, heads = np.tile(network.station[rows], 2), np.r_[network.target[rows], network.backsight[rows]]
    graph = sparse.coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(network.names),) * 2)
    parts: Ints = connected_components(graph, directed=False)[1]
    return parts


def _first_station(network: Network, rows: Bools) -> str:
    """The first station of the part with the most observations."""
    stations = network.station[rows]
    parts = _parts(network, rows)[stations]
    return network.names[int(stations[np.argmax(parts == np.bincount(parts).argmax())])]
