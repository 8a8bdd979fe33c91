"""What the measurements say about two points against each other, and what only an assumed datum says."""

from __future__ import annotations

from collections.abc import Hashable
from enum import Enum, auto
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from adjust import Kind, Network, Role
from adjust.arrays import Bools, Floats
from fieldlink.engine.result import Result
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.blocks import connected
from fieldlink.geodesy.frame import Frame


class Tie(Enum):
    """How two points stand to each other in plan."""

    MEASURED = auto()
    ASSUMED_NORTH = auto()  # the distance is measured, and the azimuth is in the job's own assumed orientation
    HINGED = auto()  # the distance is measured, but both lie in a part that can turn against the job
    PROVISIONAL = auto()  # an assumption decides the distance too
    NONE = auto()

    @property
    def gives_distance(self) -> bool:
        return self not in (Tie.PROVISIONAL, Tie.NONE)


class Anchor(NamedTuple):
    """What a point hangs on: a point of the network on itself, and a side shot on its station and its set."""

    point: str
    circle: Hashable = None


def anchor_of(result: Result, name: str) -> Anchor:
    network = result.adjusted.network
    if network and name in network.index:
        return Anchor(name)
    for shots in reversed(result.assembly.shots):
        if name in shots.names:
            return Anchor(shots.station, shots.circle)
    for mirror in result.mirrors:
        if name in mirror.names:  # it turns with the station's last set
            circles = [circle for station, circle in network.circles if station == mirror.station] if network else []
            return Anchor(mirror.station, circles[-1] if circles else None)
    return Anchor(name)


class _Parts:
    """The parts that some observations join. All that reach a known point are one."""

    def __init__(self, known: set[str], network: Network | None, rows: Bools | None) -> None:
        self.known = known
        self._part_of: dict[str, int] = {}
        self._of_known = 0
        if network and rows is not None:
            ground = len(network.names)
            held = np.array([network.index[name] for name in known], dtype=np.int64)
            tails = np.r_[network.station[rows], network.station[rows], held]
            heads = np.r_[network.target[rows], network.backsight[rows], np.full(len(held), ground)]
            *parts, self._of_known = connected(ground + 1, tails, heads).tolist()
            self._part_of = dict(zip(network.names, parts, strict=True))

    def reaches_known(self, name: str) -> bool:
        return name in self.known or self._part_of.get(name) == self._of_known

    def joins(self, first: str, second: str) -> bool:
        if self.reaches_known(first) and self.reaches_known(second):
            return True
        return first in self._part_of and self._part_of[first] == self._part_of.get(second)


class Ties:
    """Those of one adjustment. Where its datum is too tangled to tell, a tie counts as provisional."""

    def __init__(self, adjusted: Adjusted) -> None:
        control, network, datum = adjusted.assembly.control, adjusted.network, adjusted.datum
        in_plan = {point.name for point in control.points.values() if point.plan_role != Role.FREE}
        in_height = {point.name for point in control.points.values() if point.height_role != Role.FREE}
        if network:  # weighted control and GNSS positions are observations
            in_plan.update(network.observations[row].station for row in network.rows(Kind.EAST).tolist())
            in_height.update(network.observations[row].station for row in network.rows(Kind.HEIGHT).tolist())
        self._plan = _Parts(in_plan, network, network.in_plan if network else None)
        self._heights = _Parts(in_height, network, network.in_height if network else None)

        self._hinges, self._north_is_assumed = datum.hinges, datum.orientation_is_assumed
        self._provisional_points = datum.plan.provisional_points if datum.plan else set()
        self._provisional_sets = datum.plan.provisional_sets if datum.plan else set()
        self._assumed_lengths = [{row.station, row.target} for row in datum.observations if row.kind == Kind.DISTANCE]
        self._frame, self._frame_of_control = adjusted.delivered_frame, adjusted.assembly.survey.frame

    def in_plan(self, first: Anchor, second: Anchor) -> Tie:
        if not self._plan.joins(first.point, second.point):
            return Tie.NONE
        if self._is_oriented(first) and self._is_oriented(second):
            return Tie.MEASURED
        provisional = self.is_provisional(first) or self.is_provisional(second)
        if not self._turn_together(first, second, provisional=provisional):
            return Tie.PROVISIONAL
        return Tie.HINGED if provisional else Tie.ASSUMED_NORTH

    def in_height(self, first: Anchor, second: Anchor) -> bool:
        """Whether their height difference is measured. An assumed height cancels within its own part."""
        return self._heights.joins(first.point, second.point)

    def is_provisional(self, anchor: Anchor) -> bool:
        """In plan."""
        return anchor.point in self._provisional_points or anchor.circle in self._provisional_sets

    def plan_is_assumed(self, anchor: Anchor) -> bool:
        """Whether its east and north rest on an assumed origin or orientation, be it only the job's own."""
        return not (self._plan.reaches_known(anchor.point) and self._is_oriented(anchor))

    def height_is_assumed(self, anchor: Anchor) -> bool:
        return not self._heights.reaches_known(anchor.point)

    def frame_between(self, first: Anchor, second: Anchor) -> Frame | None:
        """The frame that these two points' coordinates are in. Control keeps its own beside an assumed datum."""
        frame = self._frame_of_control
        if self._is_control(first) and self._is_control(second) and frame and frame.placed:
            return frame
        return self._frame

    def _is_control(self, anchor: Anchor) -> bool:
        return anchor.circle is None and anchor.point in self._plan.known

    def _is_oriented(self, anchor: Anchor) -> bool:
        return self._is_control(anchor) or not (self._north_is_assumed or self.is_provisional(anchor))

    def _turn_together(self, first: Anchor, second: Anchor, *, provisional: bool) -> bool:
        """Whether both belong to one figure whose shape and size are measured."""
        if first.point == second.point and len({first.circle, second.circle} - {None}) <= 1:
            return True
        for hinge in self._hinges:
            inside = (
                each.point in hinge.members if each.circle is None else each.circle in hinge.sets
                for each in (first, second)
            )
            stretches = provisional and any(ends <= hinge.members for ends in self._assumed_lengths)
            if all(inside) and not stretches:
                return True
        return False


_TIES: WeakKeyDictionary[Adjusted, Ties] = WeakKeyDictionary()


def ties_of(adjusted: Adjusted) -> Ties:
    """Made once for each adjustment, which side shots do not change."""
    if adjusted not in _TIES:
        _TIES[adjusted] = Ties(adjusted)
    return _TIES[adjusted]


def reductions(frame: Frame | None, start: Floats, end: Floats, above: tuple[float, float] = (0.0, 0.0)) -> Floats:
    """What the frame adds to a line's direction, horizontal distance and height difference, as read on the ground.

    `above` has the instrument and target heights.
    """
    if not frame or np.isnan(start[0] + end[0]):
        return np.zeros(3)
    kinds = np.array([Kind.DIRECTION, Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE])
    starts, ends, heights = (np.tile(each, (len(kinds), 1)) for each in (start, end, above))
    return frame.corrections(kinds, starts, ends, heights, raw=True)
