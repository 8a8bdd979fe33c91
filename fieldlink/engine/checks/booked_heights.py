"""Pole and instrument heights that no crew would have. On a side shot, nothing else shows a slipped decimal point."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median
from typing import TypeVar

from adjust.start.gaps import listed
from drivers.records import Sighting
from drivers.units import INTERNATIONAL_FOOT
from fieldlink.engine.checks.remembered import once_per_setup
from fieldlink.engine.checks.setup_checks import at_setups
from fieldlink.engine.reduce.reduction import ReducedSetup
from fieldlink.model.actions import SetInstrumentHeight, SetTargetHeight
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup
from fieldlink.text.figures import span
from fieldlink.text.language import _

# Metres, above a mark or below one in a ceiling.
_LONGEST_POLE, _TALLEST_TRIPOD = 8.0, 3.5
_EYE_LEVEL = (1.1, 1.9)
_SLIPS = (10, 100, 1000)
_MOST_VALUES = 3  # more than these are one habit, not so many slips

_Item = TypeVar("_Item")


def implausible_heights(setups: Sequence[ReducedSetup]) -> list[Finding]:
    """A warning for each implausible height. It has a cure if moving the decimal point gives a height in use."""
    taped = [reduced.setup for reduced in setups if reduced.setup.instrument_height]
    tripods = [setup.instrument_height or 0.0 for setup in taped]
    # A book in feet that is read as metres agrees with itself.
    unit = INTERNATIONAL_FOOT if tripods and _is_eye_level(median(tripods) * INTERNATIONAL_FOOT) else 1.0
    poles = {height for reduced in setups for height in _by_pole_height(reduced)}
    in_use = {round(height, 4) for height in (*poles, *tripods) if abs(height) * unit <= _LONGEST_POLE}

    too_long: dict[float, list[tuple[Setup, Sighting]]] = defaultdict(list)
    for height in sorted(height for height in poles if abs(height) * unit > _LONGEST_POLE):
        for reduced in setups:
            too_long[height] += [(reduced.setup, each) for each in _by_pole_height(reduced).get(height, ())]
    findings = [_pole_finding(sighted, in_use) for sighted in _few(list(too_long.values()))]

    too_tall: dict[float, list[Setup]] = defaultdict(list)
    for setup, height in zip(taped, tripods, strict=True):
        if abs(height) * unit > _TALLEST_TRIPOD:
            too_tall[height].append(setup)
    if not _are_elevations(list(too_tall), set(tripods)):
        findings += [_tripod_finding(own, in_use) for own in _few(list(too_tall.values()))]
    return findings


@once_per_setup
def _by_pole_height(reduced: ReducedSetup) -> dict[float, list[Sighting]]:
    sightings = defaultdict(list)
    for sighting in reduced.setup.sightings:
        if sighting.target_height_m and (sighting.source, "height") not in reduced.setup.excluded:
            sightings[sighting.target_height_m].append(sighting)
    return sightings


def _few(groups: list[list[_Item]]) -> list[list[_Item]]:
    return groups if len(groups) <= _MOST_VALUES else [[item for group in groups for item in group]]


def _is_eye_level(height: float) -> bool:
    return _EYE_LEVEL[0] <= height <= _EYE_LEVEL[1]


def _are_elevations(too_tall: list[float], booked: set[float]) -> bool:
    """Whether the crew books the elevation of the telescope as the instrument height, as some do throughout."""
    if 2 * len(too_tall) <= len(booked):
        return False
    point_left_out = all(height.is_integer() and _slipped_from_eye_level(height) for height in too_tall)
    one_slip = len(too_tall) == 1 and _is_eye_level(too_tall[0] / _SLIPS[0])
    return not (point_left_out or one_slip)


def _slipped_from_eye_level(height: float) -> float | None:
    return next((height / slip for slip in _SLIPS if _is_eye_level(height / slip)), None)


def _slipped_from(in_use: set[float], heights: Iterable[float]) -> float | None:
    """The height in use that a slipped decimal point turns into this one; None if there are several."""
    height, *others = set(heights)
    return None if others else next((near for slip in _SLIPS if (near := round(height / slip, 4)) in in_use), None)


def _pole_finding(sighted: list[tuple[Setup, Sighting]], in_use: set[float]) -> Finding:
    heights = [sighting.target_height_m or 0.0 for _setup, sighting in sighted]
    stations = list(dict.fromkeys(setup.station for setup, _sighting in sighted))
    targets = list(dict.fromkeys(sighting.target for _setup, sighting in sighted))
    sources = tuple(sighting.source for _setup, sighting in sighted)
    what = _(
        "the target height on {names} is booked as {height:.3f} m, which is more than a pole is long ({sources}).",
        names=listed(targets),
        height=heights[0],
        sources=span(sources),
    )
    likely = _slipped_from(in_use, heights)
    cure = (SetTargetHeight(sources=sources, height_m=likely),) if likely else ()
    message, advice = _worded(stations, what, heights, likely)
    return Finding("target_height", "warning", (*stations, *targets), message, advice, sources, cure=cure)


def _tripod_finding(setups: list[Setup], in_use: set[float]) -> Finding:
    heights = [setup.instrument_height or 0.0 for setup in setups]
    stations = list(dict.fromkeys(setup.station for setup in setups))
    sources = tuple(setup.source for setup in setups)
    what = _(
        "the instrument height is booked as {height:.3f} m, which is more than a tripod is tall ({sources}).",
        height=heights[0],
        sources=span(sources),
    )
    known = _slipped_from({height for height in in_use if _is_eye_level(height)}, heights)
    cure = tuple(SetInstrumentHeight(setup=source, height_m=known) for source in sources) if known else ()
    likely = _slipped_from_eye_level(heights[0]) if len(set(heights)) == 1 else None
    message, advice = _worded(stations, what, heights, likely)
    return Finding("instrument_height", "warning", tuple(stations), message, advice, sources, cure=cure)


def _worded(stations: list[str], what: str, heights: list[float], likely: float | None) -> tuple[str, str]:
    """The message and the advice."""
    message = at_setups(stations, what)
    if len(set(heights)) > 1:
        message += " " + _("The values run from {low:.3f} to {high:.3f} m.", low=min(heights), high=max(heights))
    if likely:
        message += " " + _("It is probably {height:.3f} m.", height=likely)
    return message, _("Check the height and its unit, and correct it.")
