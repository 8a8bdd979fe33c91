"""Takes coded sightings out of a survey, so that an image never enters the network, and groups them by pose."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from adjust import ARCSECOND
from fieldlink.engine.reduce.readings import Reading, readings_of
from fieldlink.engine.reduce.reduction import ReducedSetup
from fieldlink.engine.reduce.rounds import SetId
from fieldlink.job.settings import Instrument, Reduction, Settings
from fieldlink.model.cache import per_setup
from fieldlink.model.survey import Setup, Survey


def without_mirror(survey: Survey, settings: Settings) -> tuple[Survey, list[Setup]]:
    """The survey of direct sightings, and the whole of each setup that has others."""
    codes = _folded(settings.mirror.fiducial_codes + settings.mirror.mirrored_codes)
    direct = [_direct(setup, codes) for setup in survey.setups]
    coded = [setup for setup, rest in zip(survey.setups, direct, strict=True) if rest is not setup]
    return (replace(survey, setups=tuple(rest for rest in direct if rest.sightings)) if coded else survey), coded


def _folded(codes: tuple[str, ...]) -> frozenset[str]:
    return frozenset(code.strip().upper() for code in codes)


@per_setup
def _direct(setup: Setup, codes: frozenset[str]) -> Setup:
    kept, resets, moved = [], set(), False
    for sighting in setup.sightings:
        moved |= sighting.source in setup.resets
        if sighting.code.strip().upper() not in codes:
            kept.append(sighting)
            resets |= {sighting.source} if moved else set()
            moved = False
    return (
        setup if len(kept) == len(setup.sightings) else replace(setup, sightings=tuple(kept), resets=frozenset(resets))
    )


@dataclass
class Pose:
    """The readings to each mark and each image while the mirror and the circle stood still."""

    circle: SetId | None
    marks: dict[str, list[Reading]] = field(default_factory=dict)
    images: dict[str, list[Reading]] = field(default_factory=dict)


def poses_of(
    setup: Setup, reduced: ReducedSetup | None, zeros: Mapping[SetId, tuple[SetId, float]], settings: Settings
) -> tuple[list[Pose], list[Reading]]:
    """The poses, and the coded readings that lack an angle or the distance.

    `zeros` has for each set the circle that it joined in the network, and the angle that it was turned by.
    """
    marks, images = _folded(settings.mirror.fiducial_codes), _folded(settings.mirror.mirrored_codes)
    coded = replace(
        setup, sightings=tuple(each for each in setup.sightings if each.code.strip().upper() in marks | images)
    )
    is_mark = {each.source: each.code.strip().upper() in marks for each in coded.sightings}
    circles, excluded = _circles(setup, reduced), {source for source, _ in setup.excluded}
    poses, partial = [Pose(None)], []
    collimation, index = reduced.applied if reduced else (0.0, 0.0)
    for read in readings_of(coded, collimation, index, Reduction(curvature_refraction=False)):
        own_set = circles[read.source]
        circle, turn = zeros[own_set] if own_set else (None, 0.0)
        reading = read.turned(turn)
        if reading.source in excluded:
            continue
        if None in (reading.direction, reading.zenith, reading.distance):
            partial.append(reading)
            continue
        pose, mark = poses[-1], is_mark[reading.source]
        earlier = (pose.marks if mark else pose.images).get(reading.target)
        moved = (
            _apart(earlier[0], reading, settings.instrument)
            if earlier
            else mark and pose.images and len(pose.marks) > 2
        )
        if moved or pose.circle != circle:
            poses.append(pose := Pose(circle))
        (pose.marks if mark else pose.images).setdefault(reading.target, []).append(reading)
    return [pose for pose in poses if pose.images], partial


def _circles(setup: Setup, reduced: ReducedSetup | None) -> dict[str, SetId | None]:
    """Each sighting shares the set of the direct one before it; after a re-set, or at the start, of the one after."""
    sets = enumerate(reduced.sets if reduced else ())
    known = {reading.source: SetId(setup.source, number) for number, each in sets for reading in each.readings}
    found: dict[str, SetId | None] = {}
    current: SetId | None = None
    waiting: list[str] = []
    for source in (sighting.source for sighting in setup.sightings):
        if source in setup.resets:
            current, waiting = None, []
        found[source] = current = known.get(source, current)
        waiting.append(source)
        if current:
            found |= dict.fromkeys(waiting, current)
            waiting = []
    return found


def _apart(first: Reading, second: Reading, instrument: Instrument) -> bool:
    turn = math.remainder((first.direction or 0) - (second.direction or 0), math.tau)
    tip, length = (first.zenith or 0) - (second.zenith or 0), first.distance or 1
    sigma = max(instrument.direction_sigma_arcsec, instrument.zenith_sigma_arcsec, 2.5) * ARCSECOND
    # Twice the collimation error parts the two faces.
    allowed = 12 * sigma + 5e-4 / length + 120 * ARCSECOND * (first.face_two != second.face_two)
    return math.hypot(turn, tip) > allowed or abs(length - (second.distance or 1)) > 6 * instrument.distance_sigma(
        length
    )
