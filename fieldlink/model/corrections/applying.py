"""Applies corrections to a survey. The survey that was read stays as it is."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from drivers.gnss.rtk import RtkShot
from drivers.records import SLOPING, Observation, Point, Sighting
from fieldlink.model.actions import (
    CorrectDistances,
    Correction,
    ExchangeAxes,
    ExchangeControl,
    Exclude,
    FreeControl,
    Part,
    Rename,
    ResetCircle,
    Restation,
    Restore,
    SetInstrumentHeight,
    SetTargetHeight,
)
from fieldlink.model.cache import per_setup
from fieldlink.model.rtk import row_sources
from fieldlink.model.survey import Setup, Survey, file_of

_COORDINATES = ("east", "north", "height")


def corrected(survey: Survey, corrections: Iterable[Correction]) -> Survey:
    for correction in corrections:
        if isinstance(correction, ExchangeAxes):
            turned = (
                point.model_copy(update={"east_m": point.north_m, "north_m": point.east_m}) for point in survey.points
            )
            survey = replace(survey, points=tuple(turned))
            continue
        if isinstance(correction, ExchangeControl | FreeControl):
            points = (_correct_point(point, correction) for point in survey.points)
            rows = (_correct_observed_point(row, correction) for row in survey.observations)
            survey = replace(survey, points=tuple(filter(None, points)), observations=tuple(filter(None, rows)))
            continue
        setups = tuple(part for setup in survey.setups for part in _correct_setup(setup, correction))
        survey = replace(survey, setups=setups)
        if isinstance(correction, Exclude):
            survey = replace(survey, excluded=survey.excluded.union(correction.sources))
        elif isinstance(correction, Restore):
            survey = replace(survey, excluded=survey.excluded.difference(correction.sources))
        elif isinstance(correction, Rename | CorrectDistances | ResetCircle):
            # A PPP position is control, and keeps its name. An RTK position is a reading.
            readings = {source for shot in survey.rtk if not shot.base for source in row_sources(shot)}
            survey = replace(survey, observations=_correct_observations(survey.observations, correction, readings))
        elif isinstance(correction, SetInstrumentHeight | SetTargetHeight):
            survey = replace(survey, observations=_with_height(survey.observations, correction))
        if isinstance(correction, Rename) and survey.rtk:
            gnss = (_renamed_shot(each, correction) if each.kind == "rtk" else each for each in survey.gnss)
            survey = replace(survey, gnss=tuple(gnss))
    return survey


def part_of(observation: Observation) -> Part:
    if observation.quantity in ("distance", "slope_distance"):
        return "distance"
    return (
        "height" if observation.quantity in ("zenith", "height_difference", "vector_height", "height") else "direction"
    )


def _new_name(name: str, rename: Rename) -> str:
    return rename.new if name == rename.old else rename.old if rename.exchange and name == rename.new else name


def _renamed_shot(shot: RtkShot, rename: Rename) -> RtkShot:
    if rename.sources and row_sources(shot)[0] not in rename.sources:
        return shot
    changes: dict[str, object] = {"name": new} if (new := _new_name(shot.name, rename)) != shot.name else {}
    if shot.base and (new := _new_name(shot.base.name, rename)) != shot.base.name:
        changes["base"] = shot.base.model_copy(update={"name": new})
    return shot.model_copy(update=changes) if changes else shot


def _correct_point(point: Point, correction: ExchangeControl | FreeControl) -> Point | None:
    if isinstance(correction, ExchangeControl):
        names = {correction.first: correction.second, correction.second: correction.first}
        return point.model_copy(update={"name": names[point.name]}) if point.name in names else point
    if point.name != correction.name:
        return point
    # The given value is dropped, not kept as a start: it may be far out.
    freed = ["east_m", "north_m"] if correction.plan else []
    if correction.height:
        freed.append("height_m")
    return point.model_copy(update=dict.fromkeys(freed))


def _correct_observed_point(row: Observation, correction: ExchangeControl | FreeControl) -> Observation | None:
    """Observed coordinates are control too."""
    if row.quantity not in _COORDINATES:
        return row
    if isinstance(correction, ExchangeControl):
        name = {correction.first: correction.second, correction.second: correction.first}.get(row.station)
        return row.model_copy(update={"station": name, "target": name}) if name else row
    freed = correction.height if row.quantity == "height" else correction.plan
    return None if freed and row.station == correction.name else row


def _with_height(
    rows: tuple[Observation, ...], correction: SetInstrumentHeight | SetTargetHeight
) -> tuple[Observation, ...]:
    """An instrument height holds for all that its file books from that station at the same height."""

    def placing(row: Observation) -> object:
        return file_of(row.source), row.station, row.instrument_height_m

    if isinstance(correction, SetTargetHeight):
        field, sources = "target_height_m", set(correction.sources)
    else:
        named = {placing(row) for row in rows if row.source == correction.setup}
        field, sources = "instrument_height_m", {row.source for row in rows if named and placing(row) in named}
    sources &= {row.source for row in rows if row.quantity in SLOPING}
    if not sources:
        return rows
    return tuple(row.model_copy(update={field: correction.height_m}) if row.source in sources else row for row in rows)


def _correct_observations(
    observations: tuple[Observation, ...], correction: Rename | CorrectDistances | ResetCircle, readings: set[str]
) -> tuple[Observation, ...]:
    result, moved = [], None
    for observation in observations:
        changes: dict[str, object] = {}
        if isinstance(correction, Rename):
            is_reading = observation.quantity not in _COORDINATES or observation.source in readings
            everywhere = not correction.sources and is_reading
            if everywhere or observation.source in correction.sources:
                ends = {
                    "station": observation.station,
                    "target": observation.target,
                    "backsight": observation.backsight,
                }
                changes = {end: new for end, name in ends.items() if (new := _new_name(name, correction)) != name}
        elif isinstance(correction, ResetCircle):
            if observation.source == correction.source:
                moved = (observation.station, observation.circle)
            if moved == (observation.station, observation.circle):
                changes = {"circle": correction.source}
        elif part_of(observation) == "distance" and _reaches(correction, observation.station, observation.source):
            changes = {"value": observation.value * correction.factor + correction.constant_m}
        result.append(observation.model_copy(update=changes) if changes else observation)
    return tuple(result)


@per_setup
def _correct_setup(setup: Setup, correction: Correction) -> tuple[Setup, ...]:
    if isinstance(correction, Restation):
        return _restation(setup, correction) if correction.setup == setup.source else (setup,)
    own = [sighting.source for sighting in setup.sightings]
    changed = setup
    match correction:
        case Exclude() | Restore():
            chosen = set(own) if correction.setup == setup.source else set(correction.sources).intersection(own)
            if isinstance(correction, Exclude):
                excluded = setup.excluded | {(source, part) for source in chosen for part in correction.parts}
            else:
                excluded = frozenset(item for item in setup.excluded if item[0] not in chosen)
            changed = replace(setup, excluded=excluded) if chosen else setup
        case SetInstrumentHeight() if correction.setup == setup.source:
            changed = replace(setup, instrument_height=correction.height_m)
        case ResetCircle() if correction.source in own:
            changed = replace(setup, resets=setup.resets | {correction.source})
        case CorrectDistances():
            changed = _correct_distances(setup, correction)
        case Rename() | SetTargetHeight():
            sightings = tuple(_correct_sighting(sighting, correction) for sighting in setup.sightings)
            if any(new is not old for new, old in zip(sightings, setup.sightings, strict=True)):
                changed = replace(setup, sightings=sightings)
            if isinstance(correction, Rename) and not correction.sources:
                changed = _rename_setup(changed, correction)
    return (changed,)


def _rename_setup(setup: Setup, rename: Rename) -> Setup:
    if (station := _new_name(setup.station, rename)) != setup.station:
        setup = replace(setup, station=station, named=True)
    if setup.backsight and (target := _new_name(setup.backsight.target, rename)) != setup.backsight.target:
        setup = replace(setup, backsight=setup.backsight.model_copy(update={"target": target}))
    return setup


def _reaches(correction: CorrectDistances, setup: str, source: str) -> bool:
    return source in correction.sources if correction.sources else correction.setup in ("", setup)


def _correct_distances(setup: Setup, correction: CorrectDistances) -> Setup:
    named = set(correction.sources)
    if not named and correction.setup not in ("", setup.source):
        return setup
    sightings, added = list(setup.sightings), dict(setup.added_constants)
    reached = False
    for place, sighting in enumerate(sightings):
        if named and sighting.source not in named:
            continue
        lengths = {"slope_m": sighting.slope_m, "horizontal_m": sighting.horizontal_m}
        changes = {key: length * correction.factor + correction.constant_m for key, length in lengths.items() if length}
        if changes:
            sightings[place], reached = sighting.model_copy(update=changes), True
            if named:
                added[sighting.source] = added.get(sighting.source, 0.0) + correction.constant_m
    return replace(setup, sightings=tuple(sightings), added_constants=added) if reached else setup


def _correct_sighting(sighting: Sighting, correction: Rename | SetTargetHeight) -> Sighting:
    changes: dict[str, object] = {}
    if isinstance(correction, SetTargetHeight):
        changes = {"target_height_m": correction.height_m} if sighting.source in correction.sources else {}
    elif not correction.sources or sighting.source in correction.sources:
        target = _new_name(sighting.target, correction)
        changes = {"target": target} if target != sighting.target else {}
    return sighting.model_copy(update=changes) if changes else sighting


def _restation(setup: Setup, correction: Restation) -> tuple[Setup, ...]:
    """A sighting that names the true station was really to the booked one."""
    places = {sighting.source: place for place, sighting in enumerate(setup.sightings)}
    start, stop = places.get(correction.start, 0), places.get(correction.stop, len(places))
    moved = tuple(
        sighting.model_copy(update={"target": setup.station}) if sighting.target == correction.station else sighting
        for sighting in setup.sightings[start:stop]
    )
    rest = setup.sightings[:start] + setup.sightings[stop:]
    elsewhere = replace(setup, station=correction.station, sightings=moved, named=True, stored=None)
    if not rest:
        return (elsewhere,)
    elsewhere = replace(elsewhere, source=f"{moved[0].source}+", backsight=None)
    remaining = replace(setup, sightings=rest, resets=setup.resets | {correction.stop})
    return (remaining, elsewhere) if start else (elsewhere, remaining)
