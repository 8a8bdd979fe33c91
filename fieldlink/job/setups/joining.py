"""Joins runs of sightings into the setups that the crew made, and says what was odd about them."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from drivers.records import Sighting
from fieldlink.job.setups.distortion import undistorted
from fieldlink.job.setups.moves import Stay, stays_of
from fieldlink.job.setups.runs import Run, places_sighted, shot_of
from fieldlink.model import remarks
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Position, Setup

_SAME_DIRECTION = math.radians(0.02)
_SAME_HEIGHT_M = 5e-4


class Joined(NamedTuple):
    setups: list[Setup]
    """Each has the source and the name of its first run, so neither changes when other runs are joined."""
    remarks: list[Finding]


def joined(runs: Sequence[Run], corrected: Collection[str] = ()) -> Joined:
    """`corrected` has the sources and names that corrections refer to. A run among them stays a setup of its own."""
    setups: list[Setup] = []
    findings: list[Finding] = []
    latest = 0  # the place of the last stay's setup
    for stay in stays_of(undistorted(runs)):
        first, *rest = stay.runs
        apart = [run for run in rest if _is_corrected(run, corrected)]
        setup = _setup_of(stay, [first, *(run for run in rest if run not in apart)])
        if stay.same_mark_as and first.setup.station not in corrected:
            before = setups[latest]
            setup = replace(
                setup, station=before.station, named=before.named, stored=before.stored, backsight=before.backsight
            )
            findings.append(remarks.set_up_again(before, setup))
        elif setups and first.height == _last_height(setups[latest]):
            setups[latest], setup, doubts = _share_unplaced(setups[latest], setup)
            findings += doubts
        latest = len(setups)
        setups += [setup, *(run.setup for run in apart)]
        findings += _odd_coordinates(stay, setup) + _odd_heights(stay, setup)
    return Joined(setups, findings)


def _is_corrected(run: Run, corrected: Collection[str]) -> bool:
    return run.setup.source in corrected or run.setup.station in corrected


def _last_height(setup: Setup) -> float | None:
    return setup.sightings[-1].instrument_height_m


def _setup_of(stay: Stay, runs: Sequence[Run]) -> Setup:
    first = runs[0]
    if len(runs) == 1 and not stay.height_corrected_at:
        return first.setup
    stored = first.setup.stored
    if not first.recorded and stay.anchor.station and stay.anchor.setup.stored:
        stored = Position(*stay.anchor.station, stay.anchor.setup.stored.height)
    return replace(
        first.setup,
        sightings=tuple(sighting for run in runs for sighting in run.setup.sightings),
        stored=stored,
        instrument_height=stay.height if stay.height_corrected_at in runs else first.setup.instrument_height,
    )


def _share_unplaced(before: Setup, after: Setup) -> tuple[Setup, Setup, list[Finding]]:
    """Sightings with no coordinates just before a move, such as a backsight with no distance, may be from either."""
    unplaced = list(takewhile(lambda sighting: not shot_of(sighting), reversed(before.sightings[1:])))[::-1]
    placed = before.sightings[: len(before.sightings) - len(unplaced)]

    def is_from_before(sighting: Sighting) -> bool:
        return sighting.target != before.station and not _is_read_alike(sighting, after.sightings)

    staying = list(takewhile(is_from_before, unplaced))
    if moving := unplaced[len(staying) :]:
        before = replace(before, sightings=(*placed, *staying))
        after = replace(after, sightings=(*moving, *after.sightings))
    doubtful = list(takewhile(lambda sighting: not _is_read_alike(sighting, placed), reversed(staying)))[::-1]
    return before, after, [remarks.from_either_station(before.station, after.station, doubtful)] if doubtful else []


def _is_read_alike(sighting: Sighting, others: Sequence[Sighting]) -> bool:
    """Whether one of the others has the same target in the same direction, in either face."""
    hz = sighting.hz_rad
    directions = (other.hz_rad for other in others if other.target == sighting.target and other.hz_rad is not None)
    return hz is not None and any(abs(math.remainder(hz - other, math.pi)) < _SAME_DIRECTION for other in directions)


def _odd_coordinates(stay: Stay, setup: Setup) -> list[Finding]:
    recorded = stay.runs[0].recorded
    station = stay.anchor.station if stay.is_settled else recorded or stay.anchor.station
    if not station:
        return []
    findings = []
    if recorded and not stay.anchor.is_from(recorded) and stay.is_settled:
        findings.append(remarks.station_record_disagrees(setup, math.dist(recorded, station)))
    shots = [(sighting, shot) for sighting in setup.sightings if (shot := shot_of(sighting))]
    odd = [(sighting, math.dist(shot.station, station)) for sighting, shot in shots if not shot.is_from(station)]
    if odd:
        # Shots that agree again afterwards show that the instrument stayed, unless several agree on another place.
        agree_elsewhere = any(places_sighted(run.shots) > 1 and not run.is_from(station) for run in stay.runs)
        stayed = shots[-1][1].is_from(station) and not agree_elsewhere
        sightings, sizes = zip(*odd, strict=True)
        findings.append(remarks.odd_coordinates(setup.station, sightings, max(sizes), stayed=stayed))
    return findings


def _odd_heights(stay: Stay, setup: Setup) -> list[Finding]:
    first, booked, used = stay.runs[0], stay.booked_height, setup.instrument_height
    if used is None or booked is None:
        return []
    if stay.height_corrected_at and booked != used:
        return [remarks.height_corrected(setup, booked, stay.height_corrected_at.setup.sightings[0].source)]
    # An instrument that was not told the height records 0, or the last one, which the operator's word replaces.
    untold = (None, 0, first.height if first.by_operator else None)
    odd = [
        sighting
        for sighting in setup.sightings
        if (height := sighting.instrument_height_m) not in untold and abs((height or 0) - used) > _SAME_HEIGHT_M
    ]
    return [remarks.odd_heights(setup, odd)] if odd else []
