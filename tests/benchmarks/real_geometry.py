"""Whether a survey's geometry can show a fault, and tell its place.

A small linear model of its own, so that the cases do not depend on the judging that they measure. Each line gives up to
three rows, all in metres at the target: across the line, along it, and up.
"""

import math
from collections import Counter, defaultdict
from functools import cached_property
from statistics import median
from typing import NamedTuple

import numpy as np

ACROSS, ALONG, UP = range(3)
# Ordinary work, a little rougher than the corpus's sound surveys: a constant part in metres, and one per metre.
SIGMAS = {ACROSS: (0.002, 1.5e-5), ALONG: (0.003, 2e-6), UP: (0.003, 3e-5)}
CONTROL_SIGMA_M = 0.010
SHOWS_SIGMAS = 6  # the misfit that a fault must leave
TELLS_SIGMAS = 4  # what must remain of it once any rival is allowed for
_RANK_TOLERANCE = 1e-7


class Line(NamedTuple):
    """All readings to a target from one placing of the tripod, or one levelled height difference."""

    occupation: int | None
    station: str
    target: str
    sources: tuple[str, ...]
    measured: frozenset[int]
    horizontal_m: float | None = None
    vertical_m: float = 0.0
    """From the instrument's axis to the prism."""


def occupations_of(survey):
    """Setups that follow each other on one station, at one height, are one placing of the tripod."""
    occupations, last = [], None
    for setup in survey.setups:
        if (setup.station, setup.instrument_height) != last:
            occupations.append([])
        occupations[-1].append(setup)
        last = (setup.station, setup.instrument_height)
    return occupations


def _horizontal_and_vertical(sighting):
    if sighting.slope_m and sighting.zenith_rad:
        return sighting.slope_m * abs(math.sin(sighting.zenith_rad)), sighting.slope_m * math.cos(sighting.zenith_rad)
    return sighting.horizontal_m or None, sighting.vertical_m


def _line(occupation, station, target, sightings):
    lengths = [_horizontal_and_vertical(sighting) for sighting in sightings]
    horizontals = [horizontal for horizontal, _ in lengths if horizontal]
    verticals = [vertical for horizontal, vertical in lengths if horizontal and vertical is not None]
    directions = [sighting for sighting in sightings if sighting.hz_rad is not None]
    measured = frozenset(part for part, read in ((ACROSS, directions), (ALONG, horizontals), (UP, verticals)) if read)
    sources = tuple(sighting.source for sighting in sightings)
    horizontal = median(horizontals) if horizontals else None
    return Line(occupation, station, target, sources, measured, horizontal, median(verticals or [0.0]))


def lines_of(survey):
    lines = []
    for number, setups in enumerate(occupations_of(survey)):
        by_target = defaultdict(list)
        for setup in setups:
            for sighting in setup.sightings:
                by_target[sighting.target].append(sighting)
        station = setups[0].station
        lines += [_line(number, station, name, sightings) for name, sightings in by_target.items() if name != station]
    levelled = (row for row in survey.observations if row.quantity == "height_difference")
    return lines + [Line(None, row.station, row.target, (row.source,), frozenset({UP})) for row in levelled]


class Geometry:
    """`control` maps a name to the axes that are given. A fault is {(line or control's name, part): metres}."""

    def __init__(self, lines, control, coordinates):
        self.control, self.coordinates = control, coordinates
        ends = Counter(name for line in lines for name in (line.station, line.target))
        stations = {line.station for line in lines}
        self.side_shots = [line for line in lines if ends[line.target] == 1 and line.target not in control]
        self.lines = [line for line in lines if ends[line.target] > 1 or line.target in stations | control.keys()]
        self._rows = {}  # (line or name, part) -> sigma, and the coefficient of each unknown
        for line in self.lines:
            self._add(line)
        for name in filter(ends.get, control):
            self._rows |= {(name, axis): (CONTROL_SIGMA_M, {(name, axis): 1.0}) for axis in control[name]}
        self._place = {key: place for place, key in enumerate(self._rows)}

    def plan_vector(self, line):
        """East and north from station to target; None if either is not placed."""
        station, target = (self.coordinates.get(name, (None,))[:2] for name in (line.station, line.target))
        return None if None in (*station, *target) else np.subtract(target, station)

    def _add(self, line):
        def between(coefficients):
            ends = ((line.target, 1), (line.station, -1))
            return {(name, axis): sign * value for name, sign in ends for axis, value in coefficients.items()}

        rows, length = {UP: between({2: 1.0})}, line.horizontal_m or 0.0
        vector = self.plan_vector(line)
        if vector is not None and vector.any():
            length = math.hypot(*vector)
            east, north = vector / length
            rows[ACROSS] = between({0: north, 1: -east}) | {line.occupation: -length / 100}  # in 0.01 rad, for balance
            rows[ALONG] = between({0: east, 1: north})
        for part in sorted(line.measured & rows.keys()):
            constant, per_metre = SIGMAS[part]
            self._rows[line, part] = (math.hypot(constant, per_metre * length), rows[part])

    @cached_property
    def _conditions(self):
        """An orthonormal basis of the misfits that no choice of coordinates can take up."""
        unknowns = dict.fromkeys(unknown for _, row in self._rows.values() for unknown in row)
        column = {unknown: place for place, unknown in enumerate(unknowns)}
        design = np.zeros((len(self._rows), len(column)))
        for place, (sigma, row) in enumerate(self._rows.values()):
            design[place, [column[unknown] for unknown in row]] = np.array(list(row.values())) / sigma
        left, singular, _ = np.linalg.svd(design)
        return left[:, (singular > _RANK_TOLERANCE * singular.max(initial=0)).sum() :]

    def _misfit(self, fault):
        keys = [key for key in fault if key in self._rows]
        in_sigmas = np.array([fault[key] / self._rows[key][0] for key in keys])
        return in_sigmas @ self._conditions[[self._place[key] for key in keys]]

    def shows(self, fault):
        return bool(self._rows) and np.linalg.norm(self._misfit(fault)) >= SHOWS_SIGMAS

    def tells(self, fault, place):
        """Whether no single fault at another place explains this one."""
        misfit = self._misfit(fault)
        left = (misfit - basis @ (misfit @ basis) for other, basis in self._rivals if other != place)
        return all(np.linalg.norm(rest) >= TELLS_SIGMAS for rest in left)

    @cached_property
    def _rivals(self):
        rivals = []
        for place, patterns in self._single_faults():
            left, singular, _ = np.linalg.svd(np.array([self._misfit(each) for each in patterns]).T, False)
            rivals.append((place, left[:, singular > 0.01]))  # less than that, in sigmas for each metre, is rounding
        return rivals

    def _single_faults(self):
        """Each place where a fault could be, with the patterns that it could make there."""
        by_occupation, by_target = defaultdict(list), defaultdict(list)
        for line in self.lines:
            yield line, [{(line, part): 1.0} for part in (ACROSS, ALONG, UP)]
            if line.occupation is not None:
                by_occupation[line.occupation].append(line)
                by_target[line.target].append(line)
        for place, lines in (*by_occupation.items(), *by_target.items()):
            yield place, [{(line, ALONG): 1.0 for line in lines}]  # a prism constant
        # One error in every pole height on a station is, to the geometry, its instrument height: not another place.
        stations = {line.station for line in self.lines}
        for target in by_target.keys() - stations:
            yield target, [{(line, UP): 1.0 for line in by_target[target]}]
        for occupation, lines in by_occupation.items():
            yield occupation, [{(line, UP): 1.0 for line in lines}]
            yield occupation, [self._off_centre(lines, axis) for axis in np.eye(2)]
        for name in self.control:
            yield ("control", name), [{(name, axis): 1.0} for axis in range(3)]
        yield "job", [{(line, ALONG): 1.0 for line in self.lines}]
        yield "job", [{(line, ALONG): line.horizontal_m or 0.0 for line in self.lines}]  # a scale

    def _off_centre(self, lines, offset):
        pattern = {}
        for line in lines:
            if (vector := self.plan_vector(line)) is not None and vector.any():
                east, north = vector / math.hypot(*vector)
                pattern |= {(line, ACROSS): -offset @ (north, -east), (line, ALONG): -offset @ (east, north)}
        return pattern
