"""Groups a stream of records and operator's actions into setups.

Sightings are cut into runs as they come. Which cuts are moves of the instrument may show only later, so the runs
between two station records are joined into setups afresh whenever they have grown.
"""

from __future__ import annotations

import math
from dataclasses import replace

from drivers.gnss.records import GnssBaseline, GnssOccupation, GnssPosition
from drivers.gnss.rtk import RtkShot
from drivers.records import (
    Backsight,
    Covariance,
    Note,
    Observation,
    Point,
    Preferences,
    Record,
    Sighting,
    Station,
    Unreadable,
    Vector,
)
from drivers.units import INTERNATIONAL_FOOT
from fieldlink.job.setups.condition_checks import with_condition_findings
from fieldlink.job.setups.conditions import DistanceCorrector
from fieldlink.job.setups.faces import in_face_of, pointings
from fieldlink.job.setups.growing import Growing, Series, reusing
from fieldlink.job.setups.leapfrog import begins_a_setup, for_heights_only, looks_like_leapfrog
from fieldlink.job.setups.logbook import Logbook
from fieldlink.job.setups.moves import RUNS_AHEAD, stays_of
from fieldlink.job.setups.runs import Run, shot_of
from fieldlink.model import remarks
from fieldlink.model.actions import Action, Condition, Correct, FinishSetup, Rename, StartSetup, StoreStake, Undo
from fieldlink.model.corrections.anchors import released
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Position, Setup, Survey

LIVE = "\0live"  # the one stream of all ports and the operator
_SIGHTINGS_TO_SHOW_A_MOVE = 12  # one that shows later is still found, but is not announced


class SetupGrouper:
    """Takes records and actions in the order that they came, and gives the survey so far."""

    def __init__(self, control: list[Record], *, heights_only: bool | None = False) -> None:
        """With None for `heights_only`, the survey's layout decides."""
        self._heights_only = heights_only
        self._height_setups: dict[str, Setup] = {}
        self._setups: list[Growing] = []
        self._current: dict[str, Growing] = {}
        self._open: Growing | None = None  # the setup that the latest sighting joined
        self._points: list[tuple[Point, str]] = []
        self._measuring: set[str] = set()  # the streams that hold sightings or RTK shots
        self._observations: list[Observation] = []
        self._covariances: list[Covariance] = []
        self._vectors: list[Vector] = []
        self._gnss: list[GnssPosition | GnssBaseline | GnssOccupation | RtkShot] = []
        self._preferences: Preferences | None = None
        self._remarks: list[Finding] = []
        self._corrections: dict[int, Correct] = {}
        self._first_seen: dict[object, Growing] = {}
        self._repeats: list[Sighting] = []
        self._replaying: set[str] = set()
        self._logbook = Logbook()
        self._before_typed_setup: Growing | None = None
        self._corrector = DistanceCorrector()
        self._unnamed = 0
        self._frozen_inputs: tuple[tuple[Point, ...], tuple[Observation, ...]] = ((), ())
        self._frozen_sizes = (0, 0, 0)
        self._listed: frozenset[str] = frozenset()
        for record in control:
            self.add("", record)

    def completes(self, stream: str, item: Record | Action | None) -> str | None:
        """A key for the setup, as it stands, that this item would complete; None if it completes none."""
        if not self._open:
            return None
        ends = isinstance(item, StartSetup | FinishSetup | Station)
        if isinstance(item, Sighting):
            ends = self._current.get(stream) is not self._open or self._shows_move(self._open, item)
            ends = ends or bool(self._heights_only and begins_a_setup(self._open.sightings, item))
        elif isinstance(item, Unreadable):
            ends = item.may_be_station
        return self._open.sightings[-1].source if ends else None

    def add(self, stream: str, item: Record | Action | None, entry: int = 0) -> None:
        if type(item) is Observation:  # a failed isinstance on a pydantic model is slow, and these come in bulk
            self._observations.append(item)
            return
        match item:
            case Sighting() if (item.zenith_rad or 0) < 0:
                self._remarks.append(remarks.negative_zenith(item))
            case Sighting():
                for pointing in pointings(item):
                    self._add_sighting(stream, pointing)
            case Station():
                self._add_station(stream, item)
            case StartSetup():
                self._before_typed_setup = self._current.get(stream)
                self._start(stream, Setup(f"journal:{entry}", item.name, item.instrument_height_m)).by_operator = True
                self._logbook.started = entry, item
            case FinishSetup():
                self._open = None
                self._logbook.tell(item)
            case StoreStake():
                self._store_stake()
            case Backsight():
                self._add_backsight(stream, item)
            case Point():
                if item.role != "computed":
                    self._points.append((item, stream))
            case Covariance():
                self._covariances.append(item)
            case Vector():
                self._vectors.append(item)
            case Preferences():
                self._preferences = self._preferences or item
            case Note():
                if item.severity:
                    self._remarks.append(remarks.noted(item))
            case Unreadable():
                self._remarks.append(remarks.unreadable(item))
                if item.may_be_station:
                    self._current.pop(stream, None)
            case Correct():
                self._corrections[entry] = item
            case Undo():
                self._corrections.pop(item.entry, None)
                if self._logbook.started and self._logbook.started[0] == item.entry:
                    self._withdraw_typed_setup()
            case GnssPosition() | GnssBaseline() | GnssOccupation():
                self._gnss.append(item)
            case RtkShot():
                self._gnss.append(item)
                self._measuring.add(stream)
            case _ if isinstance(item, Condition):
                self._logbook.tell(item)
                if self._corrector.tell(item, entry):
                    for growing in self._setups:
                        growing.revise(lambda each: self._logbook.with_taught_prism(self._corrector.revised(each)))
            case Observation() | None:
                pass
            case _:
                self._logbook.tell(item)

    def survey(self) -> Survey:
        if self._frozen_sizes != (sizes := (len(self._points), len(self._observations), len(self._measuring))):
            # Control from a file of its own comes before what an instrument's job lists.
            outside = [point for point, stream in self._points if stream not in self._measuring]
            inside = [point for point, stream in self._points if stream in self._measuring]
            self._listed = frozenset(point.name for point in inside) - {point.name for point in outside}
            self._frozen_inputs, self._frozen_sizes = ((*outside, *inside), tuple(self._observations)), sizes
        repeats = [remarks.repeated(self._repeats)] if self._repeats else []
        corrected = self._corrected()
        in_series = [series.joined(corrected) for series in dict.fromkeys(run.series for run in self._setups)]
        of_grouping = [remark for each in in_series for remark in each.remarks]
        survey = Survey(
            tuple(setup for each in in_series for setup in each.setups),
            *self._frozen_inputs,
            remarks=(*self._remarks, *of_grouping, *repeats),
            corrections=dict(self._corrections),
            covariances=tuple(self._covariances),
            preferences=self._preferences,
            listed=self._listed,
            vectors=tuple(self._vectors),
            gnss=tuple(self._gnss),
            fieldwork=self._logbook.fieldwork(),
            conditions=self._corrector.conditions(),
        )
        survey = with_condition_findings(survey)
        if self._heights_only or (self._heights_only is None and looks_like_leapfrog(survey)):
            survey = for_heights_only(survey, of_grouping)
            self._height_setups = {setup.source: setup for setup in reusing(self._height_setups, survey.setups)}
            return replace(survey, setups=tuple(self._height_setups.values()))
        return survey

    def _corrected(self) -> frozenset[str]:
        """The sources of the setups, and the names, that corrections refer to."""
        steps = (step for correction in self._corrections.values() for step in correction.steps)
        return frozenset(step.old if isinstance(step, Rename) else getattr(step, "setup", "") for step in steps)

    def _start(self, stream: str, setup: Setup, series: Series | None = None) -> Growing:
        if not setup.station:
            self._unnamed += 1
            setup = replace(setup, station=f"STATION{self._unnamed}", named=False)
        self._current[stream] = growing = Growing(setup, stream, series or Series())
        growing.series.runs.append(growing)
        self._setups.append(growing)
        self._open = None
        self._logbook.forget_target()
        if stream == LIVE and not series:
            self._logbook.leave_setup()
            self._logbook.names.add(setup.station)
        return growing

    def _withdraw_typed_setup(self) -> None:
        """It has no sighting, so it is in no survey. What follows goes on in the setup before it."""
        self._logbook.started = None
        self._current.pop(LIVE, None)
        if self._before_typed_setup:
            self._current[LIVE] = self._before_typed_setup

    def _store_stake(self) -> None:
        if not (stored := self._logbook.store_stake()):
            return
        for run in self._current[LIVE].series.runs if LIVE in self._current else self._setups:
            run.sightings = [
                each.model_copy(update={"target": stored.name}) if each.source == stored.source else each
                for each in run.sightings
                if each.source not in stored.earlier
            ]
            run.setup = replace(run.setup, sightings=tuple(run.sightings))
        self._corrections = released(self._corrections, {stored.source, *stored.earlier})

    def _add_station(self, stream: str, record: Station) -> None:
        stored = None
        if record.east_m is not None and record.north_m is not None:
            stored = Position(record.east_m, record.north_m, record.height_m)
        setup = Setup(record.source, record.name, record.instrument_height_m, stored=stored)
        waiting = self._current.get(stream)
        if waiting and not waiting.offered and (waiting.setup.station == record.name or not record.name):
            # The same station told twice, perhaps in parts. What the operator typed stands.
            height = waiting.setup.instrument_height
            is_typed = waiting.by_operator and height is not None
            if record.instrument_height_m is not None and not is_typed:
                height = record.instrument_height_m
            waiting.setup = replace(waiting.setup, instrument_height=height, stored=stored or waiting.setup.stored)
        else:
            self._start(stream, setup)

    def _add_backsight(self, stream: str, record: Backsight) -> None:
        current = self._current.get(stream) or self._start(stream, Setup(record.source, ""))
        earlier = current.setup.backsight
        tells_nothing = not record.target and record.azimuth_rad is None
        if current.offered and (
            tells_nothing or not earlier or record.model_copy(update={"source": earlier.source}) != earlier
        ):
            # Orienting again may turn the circle.
            before = current
            setups = before.series.joined(frozenset()).setups if before.sightings else [before.setup]
            current = self._start(stream, replace(setups[-1], source=record.source, sightings=()))
            current.last_height, current.by_operator = before.last_height, before.by_operator
        current.setup = replace(current.setup, backsight=record)

    def _ends_run(self, current: Growing, sighting: Sighting) -> bool:
        """A move with no station record shows in the instrument height, or in the station that coordinates imply."""
        height, stored = sighting.instrument_height_m, current.setup.stored
        if height is not None and current.last_height not in (None, height):
            return True
        if not (stored and current.offered) or not (shot := shot_of(sighting)):
            return False
        return not shot.is_from(stored[:2])

    def _shows_move(self, current: Growing, sighting: Sighting) -> bool:
        """Whether the latest runs make one more setup with this sighting than without it."""
        ends_run = self._ends_run(current, sighting)
        is_young = current is not current.series.runs[0] and len(current.sightings) < _SIGHTINGS_TO_SHOW_A_MOVE
        if not ends_run and not is_young:
            return False
        runs = [growing.frozen() for growing in current.series.runs[-RUNS_AHEAD:] if growing.sightings]
        if not runs:  # a job that is being sent again
            return False
        earlier, last = (runs, ()) if ends_run else (runs[:-1], runs[-1].setup.sightings)
        extended = [*earlier, Run(Setup(sighting.source, "", sightings=(*last, sighting)))]
        return len(stays_of(extended)) > len(stays_of(runs))

    def _add_sighting(self, stream: str, sighting: Sighting) -> None:
        current = self._current.get(stream)
        if not current or self._ends_run(current, sighting):
            current = self._start(stream, Setup(sighting.source, ""), current.series if current else None)
        self._fill_in(current, sighting)
        self._measuring.add(stream)
        current.offered += 1
        setup = current.setup
        readings = (
            setup.station if setup.named else "",
            setup.instrument_height,
            sighting.target,
            round((sighting.hz_rad or 0) * 1e8),
            round((sighting.zenith_rad or 0) * 1e8),
            round((sighting.slope_m or sighting.horizontal_m or 0) * 1e5),
        )
        keys: list[object] = [(readings, current.offered)]
        if sighting.number is not None:
            keys.append((readings[2:], "number", sighting.number))
        original = next((self._first_seen[key] for key in keys if key in self._first_seen), None)
        if original and setup.backsight and stream == original.stream != LIVE and stream not in self._replaying:
            # A circle zeroed on the backsight often reads the same again. A job that is listed again starts at its top.
            first = next(growing for growing in self._setups if growing.stream == stream and growing.sightings)
            original = original if original is first and current.offered == 1 else None
        if original:
            self._replaying.add(stream)
        else:
            self._replaying.discard(stream)
        if original and (sighting.zenith_rad is not None or sighting.number is not None or current is not original):
            self._note_repeat(stream, sighting, current, original)
            return
        if turned := in_face_of(current.sightings, sighting):
            sighting = turned
            if not current.face_assumed:
                self._remarks.append(remarks.face_assumed(setup.station, sighting))
            current.face_assumed = True
        self._first_seen.update(dict.fromkeys(keys, current))
        if stream == LIVE:
            sighting = self._corrector.corrected(sighting)
        current.sightings.append(self._logbook.booked(sighting, live=stream == LIVE))
        self._open = current

    def _note_repeat(self, stream: str, sighting: Sighting, current: Growing, original: Growing) -> None:
        """A job that is sent again goes on into the setups that it made the first time."""
        self._repeats.append(sighting)
        if not current.sightings and current.setup.station == original.setup.station:
            original.offered, self._current[stream] = current.offered, original

    def _fill_in(self, current: Growing, sighting: Sighting) -> None:
        if sighting.instrument_height_m is not None:
            current.last_height = sighting.instrument_height_m
            booked = current.setup.instrument_height
            # A Topcon's station record has no unit. Its first sighting repeats the height, once feet have shown.
            if booked is None or math.isclose(booked * INTERNATIONAL_FOOT, sighting.instrument_height_m, rel_tol=1e-5):
                current.setup = replace(current.setup, instrument_height=sighting.instrument_height_m)
        if not current.setup.stored and sighting.station_east_m is not None and sighting.station_north_m is not None:
            stored = Position(sighting.station_east_m, sighting.station_north_m, sighting.station_height_m)
            current.setup, current.stored_is_implied = replace(current.setup, stored=stored), True
