"""Decides which changes between runs of sightings are moves of the instrument that nobody recorded.

Stored coordinates also disagree with the readings after an offset shot, an edited distance, a scale factor or another
orientation. Those shift each target its own way. Only a move shifts targets in different directions alike.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import takewhile

from drivers.records import Sighting
from fieldlink.job.setups.runs import Plan, Run, Shot, places_sighted, resighted

RUNS_AHEAD = 12  # that may speak for or against a move
_LONGEST_OFFSET_M = 5.0  # from a prism to the point that is stored for it
_MOST_OFFSETS_ALIKE = 5  # points in a row, such as the corners along one wall
_CLEARLY = 3.0  # tolerances by which any other cause would have parted two shots
_ON_THE_POINT_M = 0.02
_SHOTS_TO_SETTLE = 20
_POINTS_BACK = 200  # among which a new station is looked for


class Stay:
    """The runs that were measured from one placing of the instrument."""

    def __init__(self, first: Run, same_mark_as: Stay | None = None) -> None:
        self.runs, self.same_mark_as = [first], same_mark_as
        self.anchor = first
        """The run that best shows where the instrument believed it was."""
        self.height = first.height
        """As the sightings give it."""
        # The instrument wrote both its station record and its shots, so the later height is a correction.
        retyped = first.recorded and not first.by_operator and first.height not in (None, 0, self.booked_height)
        self.height_corrected_at: Run | None = first if retyped else None
        self.agreeing = list(first.shots)
        """The first shots that agree with the anchor."""
        self.strays: list[Run] = []
        """The latest runs, as far as their coordinates all disagree with the anchor."""
        self.sightings: list[Sighting] = []
        self.measured: dict[str, Sighting] = {}
        self._take(first)

    @property
    def booked_height(self) -> float | None:
        return self.runs[0].setup.instrument_height

    @property
    def is_settled(self) -> bool:
        """Whether more than one shot's word places the station."""
        return self.anchor.as_recorded or places_sighted(self.agreeing) > 1

    def add(self, run: Run) -> None:
        self.runs.append(run)
        self.strays = [] if run.is_from(self.anchor.station) else [*self.strays[-1:], run]
        if not self.strays and len(self.agreeing) < _SHOTS_TO_SETTLE:
            self.agreeing += run.shots
        self._take(run)

    def _take(self, run: Run) -> None:
        self.sightings += run.setup.sightings
        self.measured |= {sighting.target: sighting for sighting in run.setup.sightings if sighting.slope_m}


def stays_of(runs: Sequence[Run]) -> list[Stay]:
    """The placings of the instrument, for runs that have no station record between them."""
    stays = [Stay(runs[0])]
    for place, run in enumerate(runs[1:], start=2):
        stay, ahead = stays[-1], runs[place : place + RUNS_AHEAD]
        is_as_booked = run.height == stay.booked_height and not stay.height_corrected_at
        if run.height in (None, stay.height) or stay.height is None or is_as_booked:
            stay.height = stay.height if run.height is None else run.height
            new = _at_same_height(stay, run, ahead)
        else:
            new = _at_other_height(stay, run, ahead)
        if new:
            stays.append(new)
        else:
            stay.add(run)
    return stays


def _at_other_height(stay: Stay, run: Run, ahead: Sequence[Run]) -> Stay | None:
    """The stay that the run begins, if it begins one."""
    later = [run, *takewhile(lambda other: other.height == run.height, ahead)]
    again = resighted(stay.measured, (sighting for each in later for sighting in each.setup.sightings))
    station = stay.anchor.station
    has_coordinates = bool(station and run.shots)
    same_coordinates = has_coordinates and any(each.shots and each.is_from(station) for each in later)
    if again.elsewhere or _sights_station(stay, run) or (has_coordinates and not same_coordinates and again.same < 2):
        return Stay(run)
    if len({sighting.target for sighting in run.setup.sightings}) == 1 and ahead and _goes_on(stay, ahead[0]):
        return None
    if again.same and again.same == again.same_in_plan:
        stay.height, stay.height_corrected_at = run.height, run
        return None
    return Stay(run, same_mark_as=stay if same_coordinates or again.same_in_plan > 1 else None)


def _goes_on(stay: Stay, run: Run) -> bool:
    as_before = run.height == stay.height and run.is_from(stay.anchor.station)
    return as_before and not _sights_station(stay, run) and not resighted(stay.measured, run.setup.sightings).elsewhere


def _sights_station(stay: Stay, run: Run) -> bool:
    return any(sighting.target == stay.runs[0].setup.station for sighting in run.setup.sightings)


def _at_same_height(stay: Stay, run: Run, ahead: Sequence[Run]) -> Stay | None:
    """The stay that the run begins, if it begins one."""
    old, new = stay.anchor.station, run.station
    if not old or not new or run.is_from(old):
        return None
    ahead = list(takewhile(lambda other: other.height == run.height, ahead))
    away = list(takewhile(lambda other: not other.is_from(old), ahead))
    alike = [run, *(other for other in away if other.is_from(new))]
    shots = [shot for each in alike for shot in each.shots]
    again = resighted(stay.measured, (sighting for each in alike for sighting in each.setup.sightings))
    if again.same > 1 and not again.elsewhere:
        return None  # only the coordinates in the instrument were changed
    is_near, comes_back = math.dist(old, new) <= _LONGEST_OFFSET_M, len(away) < len(ahead)
    if _stands_on_measured_point(stay, run):
        return Stay(run)
    if _show_a_move(stay, shots):
        if _began_oddly(stay, new, is_near=is_near):
            stay.anchor, stay.agreeing = run, []
            return None
        are_offsets = is_near and comes_back and places_sighted(shots) <= _MOST_OFFSETS_ALIKE
        return None if are_offsets else Stay(run)
    if is_near:
        return None
    beside = takewhile(lambda other: _is_near(other, new), away)
    if any(_show_a_move(stay, _shots_alike(other, away)) for other in beside):
        return Stay(run)  # an odd first shot from the next station
    is_scattered = bool(away) and not _is_near(away[0], new) and not _show_a_move(stay, _shots_alike(away[0], away))
    if comes_back or is_scattered or not _coordinates_were_sound(stay) or _has_other_cause(run, old):
        return None
    return Stay(run)


def _began_oddly(stay: Stay, station: Plan, *, is_near: bool) -> bool:
    """Whether the stay's first shots are the odd ones, and it was on this other station all along."""
    if stay.anchor.as_recorded:
        return False
    against = [shot for shot in stay.agreeing if not shot.is_from(station)]
    if is_near:
        return not _agree_apart(against, station, 0.0)
    return bool(stay.anchor.recorded) and places_sighted(against) < 2


def _shots_alike(run: Run, runs: Sequence[Run]) -> list[Shot]:
    return [shot for other in runs if other.is_from(run.station) for shot in other.shots]


def _is_near(run: Run, station: Plan | None) -> bool:
    return bool(station and run.station and math.dist(run.station, station) <= _LONGEST_OFFSET_M)


def _coordinates_were_sound(stay: Stay) -> bool:
    """Up to now, but for one offset shot at most."""
    return stay.is_settled and len(stay.strays) < 2 and all(_is_near(run, stay.anchor.station) for run in stay.strays)


def _show_a_move(stay: Stay, shots: Sequence[Shot]) -> bool:
    # A scale or a turn misplaces the old station too, in proportion to the sight that gave it.
    old_reach = min((shot.reach for shot in stay.anchor.shots), default=0.0)
    return stay.anchor.station is not None and _agree_apart(shots, stay.anchor.station, old_reach)


def _agree_apart(shots: Sequence[Shot], other: Plan, old_reach: float) -> bool:
    """Whether shots that agree on a station are so far apart that no offset, scale or turn from `other` makes them."""
    if not shots:
        return False
    first = shots[0]
    shift = math.dist(first.station, other)
    for shot in shots[1:]:
        if not first.reach or not shot.reach:  # the line states its station outright
            return True
        parting = math.dist(first.vector, shot.vector) / max(first.reach, shot.reach, old_reach)
        if shift <= _LONGEST_OFFSET_M:
            turn = math.atan2(*shot.vector) - math.atan2(*first.vector)
            parting = min(parting, 2 * abs(math.sin(turn / 2)))
        if shift * parting > _CLEARLY * shot.tolerance:
            return True
    return False


def _stands_on_measured_point(stay: Stay, run: Run) -> bool:
    """As in a traverse. Where the coordinates scatter, it would be chance."""
    if len(stay.strays) > 1 or not run.station:
        return False
    stored = ((each.east_m, each.north_m) for each in stay.sightings[-_POINTS_BACK:] if each.slope_m)
    return any(
        east is not None and north is not None and math.dist((east, north), run.station) < _ON_THE_POINT_M
        for east, north in stored
    )


def _has_other_cause(run: Run, station: Plan) -> bool:
    """Whether the stored target is a filler of zeros, or is as far from the station as was measured."""
    shot, sighting = run.shots[0], run.setup.sightings[0]
    if sighting.east_m is None or sighting.north_m is None:
        return False
    target = (sighting.east_m, sighting.north_m)
    return not any(target) or abs(math.dist(target, station) - shot.reach) <= shot.tolerance
