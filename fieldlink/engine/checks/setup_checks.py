"""What the setups' records lack or leave in doubt: one finding for each kind, listing the setups."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from adjust.start.gaps import listed
from fieldlink.engine.checks.remembered import once_per_setup
from fieldlink.engine.reduce.readings import STEEP
from fieldlink.engine.reduce.reduction import ReducedSetup
from fieldlink.model.finding import FRAME, Finding, GapCode
from fieldlink.text.figures import amount, span
from fieldlink.text.language import _, ngettext


class _Lack(Enum):
    STATION_NAME = auto()
    FACE = auto()
    INSTRUMENT_HEIGHT = auto()
    TARGET_HEIGHT = auto()
    ZENITH_ANGLE = auto()


class _Place(NamedTuple):
    station: str
    sources: tuple[str, ...]
    targets: tuple[str, ...] = ()


def incomplete_records(setups: Sequence[ReducedSetup]) -> list[Finding]:
    """What was not recorded, and what is assumed in its place."""
    places: dict[_Lack, list[_Place]] = defaultdict(list)
    for reduced in setups:
        for lack, place in _lacks(reduced).items():
            places[lack].append(place)
    return [_finding(lack, places[lack]) for lack in _Lack if lack in places]


@once_per_setup
def _lacks(reduced: ReducedSetup) -> dict[_Lack, _Place]:
    setup = reduced.setup
    with_slope = [each for each in setup.sightings if each.slope_m]
    with_heights = [each for each in with_slope if each.zenith_rad is not None]
    unusable = [
        each for each in with_slope if each.zenith_rad is None and not each.horizontal_m and each.vertical_m is None
    ]
    sources = {
        _Lack.TARGET_HEIGHT: [each.source for each in with_heights if each.target_height_m is None],
        _Lack.ZENITH_ANGLE: [each.source for each in unusable],
    }
    if not setup.named:
        sources[_Lack.STATION_NAME] = [setup.source]
    elif with_heights and setup.instrument_height is None:
        sources[_Lack.INSTRUMENT_HEIGHT] = [setup.source]
    lacks = {lack: _Place(setup.station, tuple(own)) for lack, own in sources.items() if own}
    if doubtful := _in_either_face(reduced):
        lacks[_Lack.FACE] = _Place(setup.station, tuple(doubtful), tuple(doubtful.values()))
    return lacks


def _in_either_face(reduced: ReducedSetup) -> dict[str, str]:
    """By source, the new targets that follow a reading in face 2 and have no zenith angle to show their own face."""
    readings = [reading for one_set in reduced.sets for reading in one_set.readings]
    settled = {reading.target for reading in readings if reading.zenith is not None}
    doubtful = {}
    for before, reading in pairwise(readings):
        settled.add(before.target)
        if before.face_two and before.zenith is None and reading.target not in settled:
            doubtful[reading.source] = reading.target
    return doubtful


def _finding(lack: _Lack, places: list[_Place]) -> Finding:
    stations = list(dict.fromkeys(place.station for place in places))
    targets = list(dict.fromkeys(target for place in places for target in place.targets))
    sources = tuple(source for place in places for source in place.sources)
    match lack:
        case _Lack.STATION_NAME:
            what = _("no station was named ({sources}), so this name is made up.", sources=span(sources))
            advice = _("If it stood on a named point, rename {station}.", station=stations[0])
        case _Lack.FACE:
            what = _(
                "no zenith angle shows the face of {names}, so the first reading to each is taken as face 1.",
                names=listed(targets),
            )
            advice = _("If face 2 came first, those points are on the opposite side of the station. Check one of them.")
        case _Lack.INSTRUMENT_HEIGHT:
            what, advice = (
                _("no instrument height was given, so 0 is used."),
                _("Give the height, or disregard the heights."),
            )
        case _Lack.TARGET_HEIGHT:
            what = _("no target height was given, so 0 is used ({sources}).", sources=span(sources))
            advice = _("Give the height, if a prism pole was used.")
        case _Lack.ZENITH_ANGLE:
            what = _("a slope distance with no zenith angle is not used ({sources}).", sources=span(sources))
            advice = _("Record the zenith angle too.")
    code: GapCode = "ambiguous" if lack is _Lack.FACE else "unchecked"
    return Finding(code, "warning", (*stations, *targets), at_setups(stations, what), advice, sources)


def at_setups(stations: Sequence[str], message: str) -> str:
    """The message, headed by the setups that it is about."""
    return ngettext(
        "Setup {names}: {message}", "Setups {names}: {message}", len(stations), names=listed(stations), message=message
    )


def steep_setups(setups: Sequence[ReducedSetup]) -> list[Finding]:
    """Setups whose vertical angles may count from the horizon."""
    steep = [reduced.setup for reduced in setups if reduced.mostly_steep]
    if not steep:
        return []
    stations = tuple(dict.fromkeys(setup.station for setup in steep))
    message = _(
        "Most sights from {names} are within {size} of the vertical. Their vertical angles are taken as zenith "
        "angles, but may count from the horizon.",
        names=listed(stations),
        size=amount(STEEP, angular=True),
    )
    advice = _('Set vertical_angles = "horizon" or "zenith" under [reading] in job.toml.')
    sources = tuple(setup.source for setup in steep)
    throughout = 2 * len(steep) > len(setups)
    return [Finding("ambiguous", "error" if throughout else "warning", stations, message, advice, sources, part=FRAME)]
