"""The least that must be assumed in height: one height in each connected part that has no known one."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from adjust import Kind, Network, Observation, Role
from adjust.arrays import HEIGHT
from adjust.network import OBSERVED_COORDINATES
from fieldlink.engine.solve import assumptions
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.blocks import connected
from fieldlink.engine.solve.hints import Hints

_DEFAULT_HEIGHT = 100.0


class HeightDatum:
    """Holds the job's main part if no known height is tied in, and any other part that brings a height of its own."""

    def __init__(self, assembly: Assembly, network: Network, hints: Hints, joins: Sequence[Observation] = ()) -> None:
        """`joins` are height differences that the network does not have yet."""
        self._assembly, self._network, self._hints = assembly, network, hints
        index, rows = network.index, network.in_height & ~OBSERVED_COORDINATES.mask(network.kind)
        stations = np.r_[network.station[rows], [index[row.station] for row in joins]].astype(np.int64)
        targets = np.r_[network.target[rows], [index[row.target] for row in joins]].astype(np.int64)
        parts = connected(len(index), stations, targets)
        self._part_of: list[int] = parts.tolist()

        with_shots = [index[each.station] for each in assembly.shots if not np.isnan(each.numbers[:, HEIGHT]).all()]
        observed = set(parts[stations].tolist()) | set(parts[with_shots].tolist())
        known = np.r_[np.flatnonzero(network.roles[:, HEIGHT] != Role.FREE), network.station[network.rows(Kind.HEIGHT)]]
        self._known_parts = set(parts[known].tolist())
        is_tied_in = not observed.isdisjoint(self._known_parts)
        wanting = observed - self._known_parts

        self.heights: dict[str, float] = {}
        """Those that are held; the main part's first."""
        candidates = []
        if wanting and not is_tied_in:
            marks = targets if assembly.survey.heights_only and not hints.stored else stations  # may be on no mark
            in_largest_part = marks[parts[stations] == np.bincount(parts[stations], minlength=1).argmax()]
            candidates.append(network.names[[*in_largest_part[:1].tolist(), *with_shots][0]])
        if wanting:
            candidates += self._with_own_height(use_stored=not (is_tied_in and hints.may_be_in_another_system))
        for name in candidates:
            if self._part(name) in wanting:
                wanting.remove(self._part(name))
                self.heights[name] = self._height(name)
        self.findings = [assumptions.assumed_height(name, height) for name, height in self.heights.items()]
        stored = {name: position.height for name, position in hints.origins.items()}
        self.at_stored_height = {name for name, height in self.heights.items() if height == stored.get(name)}

        apart = [self._part(name) for name in self.heights]
        if apart and not is_tied_in:  # one of them is the job's own datum: where the work began, if that is held
            begun = [self._part(setup.station) for setup in assembly.survey.setups[:1] if setup.station in index]
            apart.remove(next(part for part in (*begun, *apart) if part in apart))
        self.provisional_points = {network.names[point] for point in np.flatnonzero(np.isin(parts, apart)).tolist()}
        """Those whose height above the rest of the job is assumed."""

    def _part(self, name: str) -> int:
        return self._part_of[self._network.index[name]]

    def is_assumed(self, name: str) -> bool:
        """Whether this point of the network has its height from an assumed one."""
        return name in self._network.index and self._part(name) in map(self._part, self.heights)

    def _with_own_height(self, *, use_stored: bool) -> list[str]:
        """The stations with stored coordinates, then the points at which a level line began."""
        stations = self._hints.stored if self._known_parts else self._hints.origins
        stored = [name for name in stations if use_stored and name in self._network.index]
        points = self._assembly.points
        return stored + [point.name for point in points if math.isnan(point.east) and not math.isnan(point.height)]

    def _height(self, name: str) -> float:
        given, stored = self._network.given[self._network.index[name], HEIGHT].item(), self._hints.origins.get(name)
        if not math.isnan(given):
            return float(given)
        return _DEFAULT_HEIGHT if not stored or stored.height is None else stored.height

    def could_join(self, station: str, target: str) -> bool:
        """Whether a height difference between these points would bring a height to a part with no known one."""
        parts = {self._part(station), self._part(target)}
        return len(parts) == 2 and not parts <= self._known_parts

    def joining(self, differences: Sequence[Observation]) -> list[Observation]:
        """Those that bring a height to a part which has no other, outwards from the known and then the held ones.

        A backsight read without a distance is seldom aimed at a booked height, so it checks no measured one, and gives
        none to a point of the control.
        """
        in_control = {point.name for point in self._assembly.points if not math.isnan(point.east)}
        reached, chosen = set[int](), list[Observation]()

        def leads_on(start: str, end: str) -> bool:
            return self._part(start) in reached and self._part(end) not in reached and end not in in_control

        for seeds in (self._known_parts, *({self._part(name)} for name in self.heights)):
            reached |= seeds
            while step := [
                row for row in differences if leads_on(row.station, row.target) or leads_on(row.target, row.station)
            ]:
                chosen += step
                reached.update(self._part(name) for row in step for name in (row.station, row.target))
        return chosen
