"""The setups of leap-frog heighting, in which the instrument stands anywhere between two poles.

Such a station is no mark. Crews leave it unnamed, or give every one the same name, and then only the readings show
the move: the last foresight is read again, as the backsight, at another distance and height.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, zip_longest
from statistics import median
from typing import NamedTuple

from adjust.start.gaps import listed
from drivers.records import Sighting
from fieldlink.model.cache import per_setup
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup, Survey
from fieldlink.text.language import _, ngettext
from fieldlink.text.names import second_name

# How closely an instrument that has not been moved reads a hand-held pole again.
_AGAIN_IN_DISTANCE_M, _AGAIN_IN_HEIGHT_M, _AGAIN_PER_METRE = 0.03, 0.01, 2e-4
_AGAIN_IN_DIRECTION = math.radians(1)
_MOST_TARGETS = 4  # of the usual setup; with more, the crew is mapping


class _Change(NamedTuple):
    """What differs between two readings to one target."""

    distance: bool
    height: bool
    direction: bool

    @property
    def is_elsewhere(self) -> bool:
        """The circle alone shows nothing: it may have been turned, and its readings may mean nothing."""
        return self.distance or self.height


def looks_like_leapfrog(survey: Survey) -> bool:
    """Whether the work can give nothing in plan but guesses, and is laid out as a line of heights."""
    if not survey.setups or survey.gnss:
        return False
    sighted = {sighting.target for setup in survey.setups for sighting in setup.sightings}
    used = sighted.union(setup.station for setup in survey.setups)
    given = [point for point in survey.points if point.name in used or point.name not in survey.listed]
    if any(point.east_m is not None for point in given):
        return False
    if any(row.quantity not in ("height_difference", "height") for row in survey.observations):
        return False
    benchmarks = {point.name for point in given if point.height_m is not None}
    sightings = [sighting for setup in survey.setups for sighting in setup.sightings]
    if not any(sighting.zenith_rad for sighting in sightings):
        return False
    if any(setup.station in sighted - benchmarks for setup in survey.setups):  # a traverse
        return False
    if all(sighting.hz_rad is None for sighting in sightings):
        return True
    if benchmarks.isdisjoint(used):
        return False
    targets = [_targets(setup) for setup in _with_moves(survey.setups)]
    shared = [len(one & other) for one, other in pairwise(targets) if one != other]
    return 2 * shared.count(1) > len(shared) and median(map(len, targets)) <= _MOST_TARGETS


def for_heights_only(survey: Survey, of_grouping: Sequence[Finding]) -> Survey:
    """The survey with a setup for each placing of the instrument, and a name of its own for each free station.

    `of_grouping` are its remarks on stored coordinates and instrument heights. They matter only on a mark.
    """
    marks = {point.name for point in survey.points}
    marks.update(sighting.target for setup in survey.setups for sighting in setup.sightings)
    marks.update(name for row in survey.observations for name in (row.station, row.target))
    setups = _named_apart(_with_moves(survey.setups), marks)
    idle = [remark for remark in of_grouping if marks.isdisjoint(remark.points[:1])]
    remarks = [remark for remark in survey.remarks if remark not in idle]
    if moved := [setup for setup in setups if setup.source not in survey.setup_by_source]:
        remarks.append(_moves_remark(moved))
    return replace(survey, setups=tuple(setups), remarks=tuple(remarks), heights_only=True)


def begins_a_setup(earlier: Sequence[Sighting], sighting: Sighting) -> bool:
    """Whether this sighting, by itself, shows that the instrument has been moved."""
    return _starts([*earlier, sighting])[-1] == len(earlier) > 0


def _with_moves(setups: Sequence[Setup]) -> list[Setup]:
    found: list[Setup] = []
    for setup, following in zip_longest(setups, setups[1:]):
        parts = _parted(setup)
        # The next station goes on from before the supposed move, so a point's name was used twice.
        if len(parts) == 2 and setup.named and following and following.station != setup.station:
            onward = _targets(following)
            if onward.isdisjoint(_targets(parts[1])) and not onward.isdisjoint(_targets(parts[0])):
                parts = [setup]
        found += parts
    return found


@per_setup
def _parted(setup: Setup) -> list[Setup]:
    starts = _starts(setup.sightings)
    first, *later = (setup.sightings[start:stop] for start, stop in pairwise([*starts, len(setup.sightings)]))
    if not later:
        return [setup]
    # A station record may be on the line of its first sighting, but never on that of a later one.
    moved = (Setup(sightings[0].source, setup.station, sightings=sightings, named=False) for sightings in later)
    return [replace(setup, sightings=first), *moved]


def _starts(sightings: Sequence[Sighting]) -> list[int]:
    """The place of the first sighting from each placing of the instrument."""
    starts = [0]
    read: dict[str, Sighting] = {}
    for place, sighting in enumerate(sightings):
        if not _has_height(sighting):
            continue
        if sighting.target in read and _has_moved(read, sightings[starts[-1] : place], sightings[place:]):
            starts.append(place)
            read = {}
        read.setdefault(sighting.target, sighting)
    return starts


def _has_moved(read: Mapping[str, Sighting], before: Sequence[Sighting], after: Sequence[Sighting]) -> bool:
    """Whether the first sighting of `after`, to a target that was `read`, is from elsewhere and not just wrong."""
    first = after[0]
    same_target = [each for each in before if each.target == first.target]
    if not all(_change(each, first).is_elsewhere for each in same_target if _has_height(each)):
        return False
    since: dict[str, Sighting] = {}
    for sighting in filter(_has_height, after):
        if sighting.target in read and not _change(read[sighting.target], sighting).is_elsewhere:
            return False  # the instrument still stands there
        if _change(since.setdefault(sighting.target, sighting), sighting).is_elsewhere:
            break
    change = _change(read[first.target], first)
    if change.distance and change.height:
        return True
    # One number alone may be misread. But sights are paced to be equal, and the ground may be level.
    faces = [_is_face_two(each) for each in same_target]
    completes_a_pair = _is_face_two(first) and faces.count(True) < faces.count(False)
    return not completes_a_pair and (change.direction or len(since) > 1)


def _change(one: Sighting, other: Sighting) -> _Change:
    (horizontal, vertical), (other_horizontal, other_vertical) = _offsets(one), _offsets(other)
    slack = _AGAIN_PER_METRE * horizontal
    slope_change = math.hypot(other_horizontal, other_vertical) - math.hypot(horizontal, vertical)
    pole_change = (other.target_height_m or 0.0) - (one.target_height_m or 0.0)
    zenith_change = math.atan2(other_horizontal, other_vertical) - math.atan2(horizontal, vertical)
    # Each is judged in two ways, so that a wrong zenith angle, distance or pole height changes only one of them.
    distance = min(abs(slope_change), abs(other_horizontal - horizontal))
    height = min(abs(other_vertical - vertical - pole_change), abs(zenith_change) * horizontal)
    turn = 0.0 if one.hz_rad is None or other.hz_rad is None else math.remainder(other.hz_rad - one.hz_rad, math.pi)
    return _Change(
        distance > _AGAIN_IN_DISTANCE_M + slack, height > _AGAIN_IN_HEIGHT_M + slack, abs(turn) > _AGAIN_IN_DIRECTION
    )


def _offsets(sighting: Sighting) -> tuple[float, float]:
    """The prism's horizontal distance from the instrument, and its height above the axis."""
    zenith = sighting.zenith_rad
    if zenith is not None and sighting.slope_m:
        return sighting.slope_m * abs(math.sin(zenith)), sighting.slope_m * math.cos(zenith)
    horizontal = sighting.horizontal_m or 0.0
    if zenith and horizontal:
        return horizontal, horizontal * math.cos(zenith) / abs(math.sin(zenith))
    return horizontal or sighting.slope_m or 0.0, sighting.vertical_m or 0.0


def _has_height(sighting: Sighting) -> bool:
    has_distance = bool(sighting.slope_m or sighting.horizontal_m)
    return has_distance and (sighting.zenith_rad is not None or sighting.vertical_m is not None)


def _is_face_two(sighting: Sighting) -> bool:
    return (sighting.zenith_rad or 0.0) > math.pi


def _targets(setup: Setup) -> set[str]:
    return {sighting.target for sighting in setup.sightings}


def _named_apart(setups: Sequence[Setup], marks: Collection[str]) -> list[Setup]:
    """A name that is used again for another free station becomes `NAME (2)`, `NAME (3)` and so on."""
    taken = {*marks, *(setup.station for setup in setups)}
    latest: dict[str, Setup] = {}  # by the name that was booked
    named: list[Setup] = []
    for setup in setups:
        booked, earlier = setup.station, latest.get(setup.station)
        if setup.named and booked in marks and booked not in _targets(setup):
            named.append(setup)
            continue
        if earlier and _is_same_station(earlier, setup, follows=earlier is named[-1]):
            name = earlier.station
        elif earlier or booked in marks:
            name = second_name(booked, taken)
        else:
            name = booked
        taken.add(name)
        # Whatever the instrument's height was, it cancels between the backsight and the foresight.
        latest[booked] = replace(setup, station=name, named=True, instrument_height=setup.instrument_height or 0.0)
        named.append(latest[booked])
    return named


def _is_same_station(earlier: Setup, setup: Setup, *, follows: bool) -> bool:
    """Whether the station was recorded again for another set, or is a peg that was taped from twice."""
    read = {sighting.target: sighting for sighting in earlier.sightings if _has_height(sighting)}
    changes = [
        _change(read[each.target], each) for each in setup.sightings if each.target in read and _has_height(each)
    ]
    if earlier.instrument_height == (setup.instrument_height or 0.0):
        return follows and any(not change.is_elsewhere for change in changes)
    both_taped = bool(earlier.instrument_height and setup.instrument_height)
    return both_taped and len(changes) > 1 and not any(change.distance for change in changes)


def _moves_remark(setups: Sequence[Setup]) -> Finding:
    sources = [setup.source for setup in setups]
    message = ngettext(
        "The readings show {count} move of the instrument that has no station record, before {sources}.",
        "The readings show {count} moves of the instrument that have no station record, before {sources}.",
        len(setups),
        sources=listed(sources),
    )
    advice = _("Where no station is recorded, begin each setup with its backsight.")
    return Finding("ambiguous", "info", tuple(setup.station for setup in setups), message, advice, tuple(sources))
