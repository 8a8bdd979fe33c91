"""The least that must be assumed in plan: one value for each motion that `blocks` shows no observation to notice."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from adjust import Kind, Network, Observation, Point, Role
from adjust.arrays import EAST, NORTH, Bools, Ints
from adjust.network import DIRECTIONS_AND_ANGLES
from fieldlink.engine.reduce.rounds import SetId
from fieldlink.engine.solve import assumptions
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.blocks import Blocks, Lines
from fieldlink.engine.solve.hints import Hints
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Position

ASSUMED = "assumed"  # the group of an azimuth or a distance that nobody measured
DEFAULT_ORIGIN = Position(1000.0, 5000.0, 100.0)


class Hinge(NamedTuple):
    """A part that turns about one point."""

    point: str
    neighbour: str
    """The other end of the part's first line at that point: as a rule, the backsight or the station."""
    members: frozenset[str]
    sets: frozenset[Hashable]


class PlanDatum:
    """Assumes positions, then sizes, then azimuths. None of them is redundant, so none changes a residual."""

    def __init__(self, assembly: Assembly, network: Network, hints: Hints) -> None:
        self._assembly, self._network, self._hints = assembly, network, hints
        self.points: dict[str, Point] = {}
        """Those that are held, or that carry a free network's datum."""
        self.observations: list[Observation] = []
        self.findings: list[Finding] = []
        self.hinges: list[Hinge] = []
        self.provisional_sets: set[Hashable] = set()
        """Those whose orientation in the rest of the job is assumed."""
        self.orientation_is_assumed = False
        """That of the whole job, rather than of a part."""

        known = network.roles[:, EAST] != Role.FREE
        known[network.station[network.rows(Kind.EAST, Kind.NORTH)]] = True
        self._lines = lines = Lines(network, known)
        self._has_shots = np.zeros(len(network.circles) + 1, dtype=bool)  # the last is for rows of no set
        self._has_shots[[network.circles[shots.station, shots.circle] for shots in assembly.shots]] = True
        observed = np.union1d(lines.station, lines.target)
        self._known: Ints = observed[known[observed]]
        self._origins = self._choose_origins()
        self._blocks = blocks = Blocks(lines, self._held())
        self._provisional = np.zeros(blocks.ground + 1, dtype=bool)  # by block
        self._provisional[self._origins if len(self._known) else self._origins[1:]] = True

        lengths = self._choose_lengths()
        azimuths = self._choose_azimuths(lengths)
        for origin in self._origins:
            self._hold(origin, azimuths, lengths)
        self._assume_lines(azimuths, lengths)

        moves = blocks.beyond(self._provisional) if self._provisional.any() else self._provisional
        self.provisional_points = {network.names[point] for point in lines.point_of[moves[:-1]].tolist()}
        """Those whose place in the rest of the job is assumed."""
        repeats = [origin for origin in self._origins[1:] if self._name(origin) not in hints.stored]
        overlaid = np.isin(lines.part_of, lines.part_of[repeats])
        self.overlaid_points = {network.names[point] for point in lines.point_of[overlaid].tolist()}
        """Those of parts that begin at the same coordinates as another."""
        self.parted_rays = self._part_loose_rays(moves)
        self.aliases = {name for ray in self.parted_rays.values() for name in ray.points if name not in network.index}
        unscaled = np.flatnonzero(~blocks.has_measured_length(self._known)).tolist()
        self.unscaled_lines = {(self._name(lines.station[line]), self._name(lines.end[line])) for line in unscaled}
        """By station and target. No measured distance decides their length."""

    def _name(self, node: int) -> str:
        return self._network.names[self._lines.point_of.item(node)]

    def _sets_of(self, lines: Ints) -> frozenset[Hashable]:
        directions = self._lines.row[lines[self._lines.kind[lines] == Kind.DIRECTION]]
        return frozenset(self._network.observations[row].circle for row in directions.tolist())

    def _choose_origins(self) -> list[int]:
        """One point in each part that reaches no known point and that can be placed; the job's main part first."""
        lines, hints, network = self._lines, self._hints, self._network
        part_of_line = lines.part_of[lines.station]
        sizes = np.bincount(part_of_line, minlength=len(lines.point_of))
        sizes[lines.part_of[self._known]] = 0
        # Beside control, or in a map system, a part placed by its stored coordinates would pass for tied in.
        in_a_system = hints.may_be_in_another_system or bool(len(self._known) and self._assembly.survey.frame)
        placed = hints.stored if len(self._known) else hints.origins
        origins: list[int] = []
        for part in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist():
            own = np.flatnonzero(part_of_line == part)
            # Polar computation must be able to begin there.
            can_begin = lines.has_length[own] | self._has_shots[network.circle[lines.row[own]]]
            own = own[np.lexsort((lines.row[own], ~can_begin))]
            stations = list(dict.fromkeys(lines.station[own].tolist()))
            if not origins and not len(self._known):
                origins.append([*self._approximate(part), *stations][0])
            elif not in_a_system:
                origins += [station for station in stations if self._name(station) in placed][:1]
        return origins

    def _approximate(self, part: int) -> list[int]:
        """The points of this part that were given approximate coordinates."""
        has_coordinates = ~np.isnan(self._network.given[:, EAST])
        return list(np.flatnonzero(has_coordinates & (self._lines.part_of[: len(has_coordinates)] == part)).tolist())

    def _held(self) -> Ints:
        """The known points and the origins, but for free networks: their datum points settle the rest."""
        part_of = self._lines.part_of
        free_networks = part_of[np.flatnonzero(self._network.roles[:, EAST] == Role.DATUM)]
        return np.append(self._known[~np.isin(part_of[self._known], free_networks)], self._origins).astype(np.int64)

    def _choose_lengths(self) -> dict[int, float]:
        """A line and its length, for each block with no distance in which stored coordinates give one."""
        lines, blocks = self._lines, self._blocks
        chosen: dict[int, tuple[int, float]] = {}
        for line in np.flatnonzero(~blocks.scaled[blocks.of_line] & ~lines.to_mark & ~lines.is_loose).tolist():
            block, ends = blocks.of_line[line], {lines.station[line], lines.end[line]}
            if block not in chosen and blocks.hinge[block] in ends:
                (far_end,) = ends - {blocks.hinge[block]} or ends
                if length := self._hints.distance(self._name(far_end), self._name(blocks.hinge[block])):
                    chosen[block] = line, length
        return dict(chosen.values())

    def _choose_azimuths(self, lengths: dict[int, float]) -> dict[int, Ints]:
        """For each group that can turn, and that would then get coordinates: the line to hold, and all its lines."""
        lines, blocks = self._lines, self._blocks
        group_of_line = blocks.group[blocks.of_line]
        turns = group_of_line != blocks.group[blocks.ground]
        if not turns.any():
            return {}
        sized = blocks.scaled.copy()
        sized[blocks.of_line[list(lengths)]] = True
        stays_open = blocks.beyond(~sized)
        reached = ~stays_open[lines.station] & (~stays_open[lines.end] | lines.to_mark)
        carries = lines.has_length | lines.to_mark
        carries[list(lengths)] = True
        places_a_point = reached & (~lines.to_mark | self._has_shots[self._network.circle[lines.row]])

        groups: dict[int, list[int]] = defaultdict(list)
        for line in np.flatnonzero(turns & reached).tolist():
            groups[group_of_line[line]].append(line)
        whole_job = self._group_of_the_whole_job(group_of_line, turns, reached)
        is_sight, chosen = DIRECTIONS_AND_ANGLES.mask(lines.kind), {}
        for group, members in groups.items():
            own = np.array(members)
            hinge = self._hinge_of(own)
            is_a_part = places_a_point[own].any() and is_sight[own].any() and not self._is_lone_sighting(own, hinge)
            if group == whole_job or is_a_part:
                elsewhere = (lines.station[own] != hinge) & (lines.end[own] != hinge)
                # The last key counts most.
                keys = (lines.row[own], lines.station[own] != hinge, ~is_sight[own], ~carries[own], elsewhere)
                chosen[int(own[np.lexsort(keys)[0]])] = own
                if group != whole_job:
                    self._provisional |= blocks.group == group
        return chosen

    def _is_lone_sighting(self, own: Ints, hinge: int) -> bool:
        """Whether these lines are one sighting from the hinge: no angle gives it a shape, and no hint places it."""
        lines, circles = self._lines, self._network.circle[self._lines.row[own]]
        if (lines.station[own] != hinge).any() or len(np.unique(lines.end[own])) > 1 or self._has_shots[circles].any():
            return False
        if hinge in self._origins:
            return False
        return all(self._hints.orientation(circle) is None for circle in self._sets_of(own))

    def _group_of_the_whole_job(self, group_of_line: Ints, turns: Bools, reached: Bools) -> int | None:
        """The largest group at the job's one known point or main origin, unless something orients the job there."""
        roots = self._known.tolist() or self._origins[:1]
        if len(roots) != 1:
            return None
        at_root = self._blocks.hinge[self._blocks.of_line] == roots[0]
        if not turns[at_root].all() or not reached[at_root].any():
            return None
        from_root = at_root & reached & (self._lines.station == roots[0])
        candidates = group_of_line[from_root if from_root.any() else at_root & reached]
        return int(candidates[np.bincount(group_of_line)[candidates].argmax()])

    def _hinge_of(self, own: Ints) -> int:
        """The point that a group of lines turns about: the one hinge that does not move with them."""
        blocks = self._blocks
        own_blocks = blocks.of_line[own]
        hinges = blocks.hinge[own_blocks]
        return int(hinges[~np.isin(blocks.of_node[hinges], own_blocks)][0])

    def _hold(self, origin: int, azimuths: dict[int, Ints], lengths: dict[int, float]) -> None:
        """Holds an origin. Approximate coordinates of a rigid part make it a free network instead."""
        lines, given, name = self._lines, self._assembly.control.points, self._name(origin)
        part = lines.part_of[origin]
        approximate = [self._name(point) for point in self._approximate(part)]
        own = [line for line in (*azimuths, *lengths) if lines.part_of[lines.station[line]] == part]
        is_main = not self._provisional[origin]
        if is_main and len(approximate) > 1 and not self._provisional[self._blocks.of_line[own]].any():
            for line in own:
                azimuths.pop(line, None)
                lengths.pop(line, None)
            self.points |= {each: given[each]._replace(plan_role=Role.DATUM) for each in approximate}
            self.findings.append(assumptions.free_network(approximate))
            return
        point, stored = given.get(name, Point(name)), self._hints.origins.get(name)
        position = stored or DEFAULT_ORIGIN
        if is_main and name in approximate:
            position = Position(point.east, point.north, None)
        self.points[name] = point._replace(east=position.east, north=position.north, plan_role=Role.FIXED)
        if is_main:
            finding = assumptions.assumed_position(name, position, position is stored, self._hints.outside_control)
        else:
            finding = assumptions.untied_part(name, position)
        self.findings.append(finding)

    def _assume_lines(self, azimuths: dict[int, Ints], lengths: dict[int, float]) -> None:
        """Holds the chosen lines, with one finding for each part."""
        lines, blocks = self._lines, self._blocks
        for line, own in azimuths.items():
            azimuth, from_instrument = self._azimuth(line)
            station, target = self._add(Kind.AZIMUTH, line, azimuth)
            finding = assumptions.assumed_azimuth(station, target, azimuth, from_instrument=from_instrument)
            hinge = self._hinge_of(own)
            members = dict.fromkeys(map(self._name, np.c_[lines.station[own], lines.end[own]].ravel().tolist()))
            neighbour = self._first_target(line) if station == self._name(hinge) else station
            self.hinges.append(Hinge(self._name(hinge), neighbour, frozenset(members), self._sets_of(own)))
            if not self._provisional[blocks.of_line[line]]:
                self.orientation_is_assumed = True
                self.findings.append(finding)
                continue
            self.provisional_sets |= self.hinges[-1].sets
            if line not in lengths and not (hinge in self._origins and self._provisional[hinge]):
                stations = list(dict.fromkeys(map(self._name, lines.station[own].tolist())))
                self.findings.append(assumptions.hinged_part(self._name(hinge), stations, list(members), finding))
        for line, length in lengths.items():
            self.findings.append(assumptions.assumed_distance(*self._add(Kind.DISTANCE, line, length), length))
            self._provisional[blocks.of_line[line]] = True

    def _first_target(self, line: int) -> str:
        """That of this line's setup. Under a wrong name it is a side shot, and so not in the network."""
        circle = self._network.observations[self._lines.row[line]].circle
        if isinstance(circle, SetId):
            return self._assembly.survey.setup_by_source[circle.setup].sightings[0].target
        return self._name(self._lines.end[line])

    def _azimuth(self, line: int) -> tuple[float, bool]:
        """The azimuth to assume, and whether the instrument told it. With no hint, the circle reading is taken."""
        lines, given = self._lines, self._network.given
        offset = given[lines.target[line]] - given[lines.station[line]]
        if math.hypot(offset[EAST], offset[NORTH]) > 0:  # approximate coordinates, which the iteration starts from
            return math.atan2(offset[EAST], offset[NORTH]) % math.tau, False
        sight = self._network.observations[lines.row[line]]
        if sight.kind != Kind.DIRECTION:
            return 0.0, False
        orientation = self._hints.orientation(sight.circle)
        return (sight.value + (orientation or 0.0)) % math.tau, orientation is not None

    def _add(self, kind: Kind, line: int, value: float) -> tuple[str, str]:
        """Holds a line's azimuth or length exactly, and returns the names of its ends."""
        station, target = self._name(self._lines.station[line]), self._name(self._lines.end[line])
        circle = self._network.observations[self._lines.row[line]].circle
        self.observations.append(Observation(kind, station, target, value, 0.0, circle=circle, group=ASSUMED))
        return station, target

    def _part_loose_rays(self, moves: Bools) -> dict[int, Observation]:
        """By row, the loose rays from parts that turn apart, each to a target of its own. One keeps the name.

        At one target they would have to meet, which is a check on the assumptions.
        """
        lines, rays = self._lines, defaultdict[int, list[int]](list)
        for line in np.flatnonzero(lines.is_loose & ~self._blocks.rays_turn_together()).tolist():
            rays[lines.target[line]].append(line)
        parted: dict[int, Observation] = {}
        for target, own in rays.items():
            name, kept = self._name(target), min(lines.end[own].tolist(), key=moves.item)
            rows = [int(lines.row[line]) for line in own if moves[lines.end[line]] and lines.end[line] != kept]
            for row in rows:
                ray = parted.get(row, self._network.observations[row])
                alias = f"{name} ({ray.station})"
                parted[row] = ray._replace(target=alias) if ray.target == name else ray._replace(backsight=alias)
            if rows:
                stations = list(dict.fromkeys(parted[row].station for row in rows))
                self.findings.append(assumptions.parted_rays(name, stations))
        return parted
