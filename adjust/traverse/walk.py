"""Carries azimuths, positions and heights along the observations, as a hand computation does, with derivatives.

An observation that leads to something already known gives a condition.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Hashable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Ints, wrap
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import Kind, Network, Role
from adjust.start import Start

# A quantity is its value followed by its derivatives by each observation and unknown.
Planar = NDArray[np.complex128]  # north + i·east
Line = tuple[int, int]  # the lower point number first; its azimuth runs from that point
ConditionKind = Literal["angle", "north", "east", "distance", "height"]

_LEAST_EXTENT = 100.0  # metres


class Condition(NamedTuple):
    """One condition equation. `misclosure` is computed minus known; `points` say where the route closes."""

    kind: ConditionKind
    points: tuple[str, ...]
    misclosure: float
    gradient: Floats


class _Step(NamedTuple):
    """The quantity `end` is the quantity `start` plus `amount`. A start of None is zero.

    A height goes by its point's number, an azimuth by its line, and an orientation by its set's number.
    """

    start: Hashable
    end: Hashable
    amount: Floats
    points: tuple[int, ...]


class Walk:
    """One pass through the observations `rows` at these `values`, which gives `conditions` and `coordinates()`.

    Where they do not reach, an azimuth or a length becomes an unknown. `unknowns` has the values of those from the
    pass before, and is empty on the first.
    """

    def __init__(self, network: Network, rows: Ints, values: Floats, start: Start, unknowns: Floats) -> None:
        self._network, self._start, self._earlier, self._count = network, start, unknowns, len(rows)
        # The first pass does not know how many unknowns it will need; no point takes more than two.
        self.width = len(rows) + (len(unknowns) or 2 * len(network.names))
        self.conditions: list[Condition] = []
        self.unknowns: list[float] = []
        self._azimuth_steps: list[_Step] = []
        self._height_steps: list[_Step] = []
        self._lengths: dict[Line, list[Floats]] = defaultdict(list)
        self._positions: dict[int, Planar] = {}
        self._collect(rows, values)
        # The longest leg: what turns a change of angle into metres.
        self.extent = max([_LEAST_EXTENT, *(float(readings[0][0]) for readings in self._lengths.values())])
        self._azimuths: dict[Hashable, Floats] = {None: self._constant(0.0)}
        self._heights: dict[Hashable, Floats] = {None: self._constant(0.0)}
        for point in np.flatnonzero(network.roles[:, HEIGHT] == Role.FIXED).tolist():
            self._heights[point] = self._constant(network.given[point, HEIGHT])
        self._walk_in_plan()
        if left := self._carry(self._height_steps, self._heights, "height"):
            raise self._refusal(left[0].points)

    def coordinates(self) -> tuple[Floats, Floats]:
        """Each point's east, north and height, and their derivatives."""
        found = np.zeros((len(self._network.names), 3, 1 + self.width))
        found[:, :, 0] = np.nan
        for point in range(len(found)):
            if point in self._positions:
                found[point, EAST], found[point, NORTH] = self._positions[point].imag, self._positions[point].real
            if point in self._heights:
                found[point, HEIGHT] = self._heights[point]
        return found[:, :, 0], found[:, :, 1:]

    def _constant(self, value: float, column: int | None = None) -> Floats:
        """A quantity with this value, and a derivative of 1 in `column` if it is an observation or an unknown."""
        quantity = np.zeros(1 + self.width)
        quantity[0] = value
        if column is not None:
            quantity[1 + column] = 1
        return quantity

    def _unknown(self, guess: float) -> Floats:
        """A new unknown, with its value from the pass before, or else the guess."""
        number = len(self.unknowns)
        self.unknowns.append(float(self._earlier[number]) if len(self._earlier) else guess)
        return self._constant(self.unknowns[-1], self._count + number)

    def _collect(self, rows: Ints, values: Floats) -> None:
        """Sorts the observations into lengths, steps of height and of azimuth, and known positions."""
        network = self._network
        observed: dict[Kind, dict[int, list[Floats]]] = {Kind.EAST: defaultdict(list), Kind.NORTH: defaultdict(list)}
        for column, (row, value) in enumerate(zip(rows.tolist(), values.tolist(), strict=True)):
            kind, reading = Kind(network.kind[row]), self._constant(value, column)
            station, target = int(network.station[row]), int(network.target[row])
            if kind == Kind.DISTANCE:
                self._lengths[_line(station, target)].append(reading)
            elif kind == Kind.HEIGHT_DIFFERENCE:
                self._height_steps.append(_Step(station, target, reading, (station, target)))
            elif kind == Kind.HEIGHT:
                self._height_steps.append(_Step(None, target, reading, (station, target)))
            elif kind in observed:
                observed[kind][station].append(reading)
            else:
                self._azimuth_steps.append(self._azimuth_step(row, reading))
        for point in range(len(network.names)):
            north = self._fixed(point, NORTH) + observed[Kind.NORTH][point]
            east = self._fixed(point, EAST) + observed[Kind.EAST][point]
            self._place_control(point, north, east)

    def _azimuth_step(self, row: int, reading: Floats) -> _Step:
        """The step to a line's azimuth: from the backsight's line, from the set's orientation, or from north."""
        network = self._network
        station, target, back = (int(ends[row]) for ends in (network.station, network.target, network.backsight))
        # A sight towards the lower point number is half a turn from its line's azimuth.
        half_turns = 1 if target < station else 0
        zero: Hashable = None
        if network.kind[row] == Kind.ANGLE:
            zero = _line(station, back)
            if back < station:
                half_turns -= 1
        elif network.kind[row] == Kind.DIRECTION:
            zero = int(network.circle[row])
        reading[0] += math.pi * half_turns
        return _Step(zero, _line(station, target), reading, (station, target))

    def _fixed(self, point: int, axis: int) -> list[Floats]:
        if self._network.roles[point, axis] != Role.FIXED:
            return []
        return [self._constant(self._network.given[point, axis])]

    def _place_control(self, point: int, north: list[Floats], east: list[Floats]) -> None:
        """Places a point at its first north and east, if it has any. Each further one gives a condition."""
        if bool(north) != bool(east):
            raise self._refusal((point,))
        if north:
            self._positions[point] = north[0] + 1j * east[0]
        for again in north[1:]:
            self._require("north", (point,), again - north[0])
        for again in east[1:]:
            self._require("east", (point,), again - east[0])

    def _require(self, kind: ConditionKind, at: tuple[int, ...], misclosure: Floats) -> None:
        """Adds the condition that this quantity be zero."""
        names = tuple(dict.fromkeys(self._network.names[point] for point in at))
        value = wrap(float(misclosure[0])) if kind == "angle" else float(misclosure[0])
        self.conditions.append(Condition(kind, names, value, misclosure[1:]))

    def _carry(
        self, steps: list[_Step], known: dict[Hashable, Floats], kind: Literal["angle", "height"]
    ) -> list[_Step]:
        """Takes the steps in the order of the book, again and again. Returns those that nothing known reaches."""
        while True:
            left = []
            for step in steps:
                if step.start in known and step.end in known:
                    self._require(kind, step.points, known[step.start] + step.amount - known[step.end])
                elif step.start in known:
                    known[step.end] = known[step.start] + step.amount
                elif step.end in known:
                    known[step.start] = known[step.end] - step.amount
                else:
                    left.append(step)
            if len(left) == len(steps):
                return left
            steps = left

    def _walk_in_plan(self) -> None:
        """Carries azimuths and positions by turns, until every line is used."""
        sighted = [key for step in self._azimuth_steps for key in (step.start, step.end) if isinstance(key, tuple)]
        open_lines: list[Line] = [
            line for line in dict.fromkeys([*self._lengths, *sighted]) if not self._ends_direction_only(line)
        ]
        for line in [line for line in open_lines if self._placed_ends(line) == 2]:
            open_lines.remove(line)
            self._use_coordinates(line)
        while open_lines:
            self._azimuth_steps = self._carry(self._azimuth_steps, self._azimuths, "angle")
            before = len(open_lines)
            open_lines = [line for line in open_lines if not self._follow(line)]
            if len(open_lines) == before:
                open_lines.remove(self._break_deadlock(open_lines))
        self._azimuth_steps = self._carry(self._azimuth_steps, self._azimuths, "angle")
        while self._azimuth_steps:  # sets that sight only points known by direction alone
            self._azimuths[self._azimuth_steps[0].end] = self._constant(0.0)
            self._azimuth_steps = self._carry(self._azimuth_steps, self._azimuths, "angle")

    def _ends_direction_only(self, line: Line) -> bool:
        return bool(self._start.direction_only[list(line)].any())

    def _placed_ends(self, line: Line) -> int:
        return sum(end in self._positions for end in line)

    def _follow(self, line: Line) -> bool:
        """Uses a line that has an azimuth, if it can be used yet. Says whether it was."""
        ends_needed = 1 if line in self._lengths else 2
        if line not in self._azimuths or self._placed_ends(line) < ends_needed:
            return False
        if line not in self._lengths:
            self._require("angle", line, self._azimuths[line] - self._inverse_computation(line)[0])
            return True
        length, *again = self._lengths[line]
        for other in again:
            self._require("distance", line, other - length)
        self._lay(line, length)
        return True

    def _lay(self, line: Line, length: Floats) -> None:
        """Lays a leg from its placed end. If both are placed, it gives a condition in north and one in east."""
        azimuth, (start, end) = self._azimuths[line], line
        # The derivative of L·exp(iα) is (dL + i·L·dα)·exp(iα).
        leg = (length + 1j * length[0] * np.r_[0, azimuth[1:]]) * cmath.rect(1, azimuth[0])
        if start not in self._positions:
            self._positions[start] = self._positions[end] - leg
        elif end not in self._positions:
            self._positions[end] = self._positions[start] + leg
        else:
            # Computed minus known, in the sense in which the crew walked: from the point reached last.
            sense = 1 if list(self._positions).index(start) > list(self._positions).index(end) else -1
            misclosure = sense * (self._positions[start] + leg - self._positions[end])
            self._require("north", line, misclosure.real)
            self._require("east", line, misclosure.imag)

    def _inverse_computation(self, line: Line) -> tuple[Floats, Floats]:
        """The azimuth and length between two placed points."""
        offset = self._positions[line[1]] - self._positions[line[0]]
        relative = offset[1:] / offset[0]  # dz/z is dL/L + i·dα
        return np.r_[cmath.phase(offset[0]), relative.imag], abs(offset[0]) * np.r_[1, relative.real]

    def _use_coordinates(self, line: Line) -> None:
        """Takes a line's azimuth from its placed ends. Each distance on it gives a condition."""
        self._azimuths[line], length = self._inverse_computation(line)
        for measured in self._lengths.get(line, ()):
            self._require("distance", line, measured - length)

    def _break_deadlock(self, lines: list[Line]) -> Line:
        """Takes an azimuth from coordinates, or else makes unknown what a line lacks. Returns the line, now used."""
        line = max(lines, key=lambda line: (self._placed_ends(line), line in self._lengths, line in self._azimuths))
        if self._placed_ends(line) == 2:
            self._use_coordinates(line)
            return line
        east, north, _ = self._start.coordinates[line[1]] - self._start.coordinates[line[0]]
        if not self._placed_ends(line) or math.isnan(east):
            raise self._refusal(line)
        if line not in self._azimuths:
            self._azimuths[line] = self._unknown(math.atan2(east, north))
        if not self._follow(line):
            self._lay(line, self._unknown(math.hypot(east, north)))
        return line

    def _refusal(self, points: tuple[int, ...]) -> AdjustmentError:
        name = self._network.names[points[-1]]
        return AdjustmentError(
            _("No traverse or level line leads from a known point to {name}. Use the parametric method.", name=name)
        )


def _line(one: int, other: int) -> Line:
    return (one, other) if one < other else (other, one)
