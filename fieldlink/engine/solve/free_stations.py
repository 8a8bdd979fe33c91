"""Finds the free stations among the known points that an instrument's own file lists.

An instrument wants coordinates for every station, so a crew keys in any. No record tells them from control. They are
told by being whole numbers that have nothing to do with where the readings put the station. Whatever may be a slip in
real control (one wrong coordinate, exchanged axes, another point's name) is left for the diagnosis to find.
"""

from __future__ import annotations

import cmath
import heapq
import math
import re
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

from drivers.records import Point
from fieldlink.model.cache import per_setup
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup, Survey
from fieldlink.text.language import _

_RESULT_CODE = re.compile(r"resect(?:ion|ed)|free ?(?:station|stn)|esta[cç][aã]o livre", re.IGNORECASE)
_PLACEHOLDER = re.compile(r"-?([0-9])(?:\1*|0*)")  # such as 1000 or 2222
_AGREES_M, _AGREES_RATIO = 0.5, 2e-3  # wide enough for a wrong prism and for any grid's scale
_FAR_BEYOND_REACH = 10
_LONGEST_ANGLE_ONLY_SIGHT_M = 5000.0
_MOST_TARGETS = 8  # that are compared with one another

_Places = dict[str, complex]  # north + i·east, so that the argument is the azimuth


def without_dummy_control(survey: Survey) -> tuple[Survey, list[Finding]]:
    """The survey with its free stations taken out of the control, and a finding for each."""
    if not survey.listed:
        return survey, []
    setups: dict[str, list[Setup]] = defaultdict(list)
    for setup in survey.setups:
        setups[setup.station].append(setup)
    known: _Places = {}
    occupied: dict[str, Point] = {}
    for point in survey.points:
        if point.role in ("fixed", "weighted") and point.east_m is not None and point.north_m is not None:
            known.setdefault(point.name, complex(point.north_m, point.east_m))
            if point.name in survey.listed and point.name in setups:
                occupied.setdefault(point.name, point)
    results = [name for name, point in occupied.items() if _RESULT_CODE.fullmatch(point.code)]
    suspects = [name for name in occupied if name not in results and _is_unsupported(setups[name], known)]
    anchors = {name: place for name, place in known.items() if name not in (*results, *suspects)}
    dummies = [
        name
        for name in suspects
        if _is_out_of_reach(name, known[name], survey.setups, anchors)
        or _is_placeholder(known[name], setups[name][0], anchors)
    ]
    if not results and not dummies:
        return survey, []
    findings = [_result_finding(occupied[name]) for name in results] + [
        _dummy_finding(occupied[name]) for name in dummies
    ]
    points = tuple(_freed(point) if point.name in (*results, *dummies) else point for point in survey.points)
    unplaced = tuple(_without_stored(setup) if setup.station in dummies else setup for setup in survey.setups)
    return replace(survey, points=points, setups=unplaced), findings


def _is_unsupported(setups: list[Setup], known: _Places) -> bool:
    """Whether a station is given in whole metres, and no distance from it to another known point fits them."""
    given = known[setups[0].station]
    if not (given.real.is_integer() and given.imag.is_integer()):
        return False
    return not any(
        _agree(abs(offset), abs(known[target] - given))
        for setup in setups
        for target, offset in _polar_offsets(setup).items()
        if target in known
    )


def _is_out_of_reach(station: str, given: complex, setups: tuple[Setup, ...], anchors: _Places) -> bool:
    """Whether both coordinates are much further from the control than the sights that lead there are long."""
    reaches = [(anchors[name], reach) for name, reach in _reaches(station, setups).items() if name in anchors]
    if len(reaches) < 2:
        return False
    exchanged = complex(given.imag, given.real)
    for anchor, reach in reaches:
        miss = given - anchor
        if abs(miss) < _FAR_BEYOND_REACH * reach or min(abs(miss.real), abs(miss.imag)) < reach + _AGREES_M:
            return False
        if abs(exchanged - anchor) < reach + _AGREES_M:
            return False
    return True


def _is_placeholder(given: complex, setup: Setup, anchors: _Places) -> bool:
    """Whether the coordinates are such as 1000 and 1000, while the setup fits known points somewhere else."""
    if not all(_PLACEHOLDER.fullmatch(f"{value:.0f}") for value in (given.real, given.imag)):
        return False
    sights = [(anchors[name], offset) for name, offset in _polar_offsets(setup).items() if name in anchors]
    places = []
    for (first, to_first), (second, to_second) in combinations(sights[:_MOST_TARGETS], 2):
        if to_first == to_second or not _agree(abs(to_second - to_first), abs(second - first)):
            return False
        places.append(first - to_first * (second - first) / (to_second - to_first))
    if not places:
        return False
    found, longest = places[0], max(abs(offset) for _anchor, offset in sights)
    miss = given - found
    if len(places) == 1 and abs(miss) < 2 * longest:  # exchanging the names of two targets moves a station this far
        return False
    elsewhere = [*anchors.values(), complex(given.imag, given.real)]
    tolerance = _AGREES_M + _AGREES_RATIO * longest
    if any(abs(place - found) > tolerance for place in places):
        return False
    return min(abs(miss.real), abs(miss.imag), *(abs(place - found) for place in elsewhere)) > tolerance


def _reaches(station: str, setups: tuple[Setup, ...]) -> dict[str, float]:
    """The length of the shortest chain of sights from the station to each point."""
    sights: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for setup in setups:
        offsets = _polar_offsets(setup)
        for target in {sighting.target for sighting in setup.sightings}:
            length = abs(offsets[target]) if target in offsets else _LONGEST_ANGLE_ONLY_SIGHT_M
            sights[setup.station].append((length, target))
            sights[target].append((length, setup.station))
    reaches: dict[str, float] = {}
    queue = [(0.0, station)]
    while queue:
        reach, name = heapq.heappop(queue)
        if name not in reaches:
            reaches[name] = reach
            for length, neighbour in sights[name]:
                heapq.heappush(queue, (reach + length, neighbour))
    return reaches


@per_setup
def _polar_offsets(setup: Setup) -> _Places:
    """Each target that has a distance, as seen from the station on its own circle. They need only be rough."""
    offsets: _Places = {}
    for sighting in setup.sightings:
        horizontal = sighting.horizontal_m
        if sighting.zenith_rad is not None:  # its sine is negative in face 2, which turns the direction back
            sine = math.sin(sighting.zenith_rad)
            horizontal = sighting.slope_m * sine if sighting.slope_m else math.copysign(horizontal or 0.0, sine)
        if horizontal and sighting.hz_rad is not None:
            offsets.setdefault(sighting.target, cmath.rect(horizontal, sighting.hz_rad))
    return offsets


def _freed(point: Point) -> Point:
    """Its height stays as a start, for a job that has no known height."""
    return point.model_copy(update={"east_m": None, "north_m": None, "height_role": "approximate"})


@per_setup
def _without_stored(setup: Setup) -> Setup:
    return replace(setup, stored=None)


def _agree(measured_m: float, given_m: float) -> bool:
    return abs(measured_m - given_m) < _AGREES_M + _AGREES_RATIO * given_m


def _dummy_finding(point: Point) -> Finding:
    message = _(
        "{name} is listed at E {east:.0f} N {north:.0f}, far from where its readings put it. These are taken as dummy "
        "coordinates, and {name} is computed as a free station.",
        name=point.name,
        east=point.east_m,
        north=point.north_m,
    )
    advice = _("If it is a known point, give its true coordinates in a control file.")
    return Finding("ambiguous", "warning", (point.name,), message, advice, (point.source,))


def _result_finding(point: Point) -> Finding:
    message = _(
        "{name} is coded {code}, so its coordinates are taken as a resection's result and not as control.",
        name=point.name,
        code=point.code,
    )
    advice = _("If it is a known point, give its true coordinates in a control file.")
    return Finding("ambiguous", "info", (point.name,), message, advice, (point.source,))
