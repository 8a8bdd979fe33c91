"""Collects a survey's control, reduced setups and ready-made observations into the input of an adjustment."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import attrgetter

import numpy as np

from adjust import Correlation, Observation, Point
from fieldlink.engine.reduce.errors import ErrorSizes
from fieldlink.engine.reduce.occupation import Occupation, Shots
from fieldlink.engine.reduce.reduction import ReducedSetup, with_steady_axis_errors
from fieldlink.engine.reduce.tables import table_observations
from fieldlink.engine.solve import heights_only
from fieldlink.engine.solve.carriers import azimuth_carriers
from fieldlink.engine.solve.control import Control, control_of
from fieldlink.job.settings import Settings
from fieldlink.model.survey import Setup, Survey

_ENDS = attrgetter("station", "target", "backsight")


@dataclass(frozen=True, eq=False)
class Assembly:
    survey: Survey
    control: Control
    setups: list[ReducedSetup]
    occupations: list[Occupation]
    observations: list[Observation]
    shots: list[Shots]

    @cached_property
    def points(self) -> list[Point]:
        return list(self.control.points.values())

    @cached_property
    def correlations(self) -> list[Correlation]:
        """Those of observations that are left out are cut down to the rest."""
        if not self.survey.covariances:
            return []
        place = {row.sources[0]: number for number, row in enumerate(self.observations)}
        found = []
        for record in self.survey.covariances:
            kept = [number for number, source in enumerate(record.sources) if source in place]
            if len(kept) > 1:
                rows = [place[record.sources[number]] for number in kept]
                found.append(Correlation(rows, np.array(record.matrix)[np.ix_(kept, kept)]))
        return found

    @cached_property
    def _apart_from_new_side_shots(self) -> list[object]:
        last = [(each.setup.stored, each.setup.backsight, each.onto_itself) for each in self.setups[-1:]]
        return [self.setups[:-1], last, self.survey.corrections, self.survey.frame, self.points, self.observations]

    def has_network_of(self, other: Assembly) -> bool:
        """Whether the two differ only in the last setup's side shots."""
        return self._apart_from_new_side_shots == other._apart_from_new_side_shots


class Assembler:
    """Reduces each setup once, however often the survey around it grows."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._reduced: dict[int, ReducedSetup] = {}
        self._joined: dict[tuple[Occupation, ...], Occupation] = {}
        self._earlier: tuple[list[Occupation], set[str], set[str]] = ([], set(), set())
        self._ready: tuple[object, object, list[Observation], frozenset[str]] = ((), frozenset(), [], frozenset())

    def assemble(self, survey: Survey) -> Assembly:
        setups = [self._reduce(setup, survey.heights_only) for setup in survey.setups]
        if len(self._reduced) > 2 * len(setups) + 64:
            self._reduced = {id(reduced.setup): reduced for reduced in setups}
        setups = with_steady_axis_errors(setups)
        control = control_of(survey.points)
        ready, named = self._ready_made(survey)
        occupations = self._occupations(setups)
        if survey.heights_only:
            rows = (*ready, *heights_only.height_differences(occupations), *chain(*control.weighted.values()))
            heights = [row for row in rows if row.kind in heights_only.KINDS]
            return Assembly(survey, control, setups, occupations, heights, [])
        stations = (setup.station for setup in survey.setups)
        wanted = {*named, *control.points, *stations, *self._sighted_twice(occupations)}
        wanted |= azimuth_carriers(occupations, wanted, control.points)
        observations, shots = list(ready), []
        for occupation in occupations:
            own, side_shots = occupation.split(occupation.targets & wanted)
            observations += own
            shots += side_shots
        for weighted in control.weighted.values():
            observations += weighted
        return Assembly(survey, control, setups, occupations, observations, shots)

    def _occupations(self, setups: list[ReducedSetup]) -> list[Occupation]:
        """Setups that follow each other with the tripod unmoved are one occupation."""
        runs: list[list[Occupation]] = []
        for reduced in setups:
            if runs and reduced.alone.continues(runs[-1][-1]):
                runs[-1].append(reduced.alone)
            else:
                runs.append([reduced.alone])
        several = [tuple(run) for run in runs if len(run) > 1]
        self._joined = {run: self._joined.get(run) or Occupation.joined(run) for run in several}
        return [self._joined[tuple(run)] if len(run) > 1 else run[0] for run in runs]

    def _sighted_twice(self, occupations: list[Occupation]) -> set[str]:
        """Targets of more than one occupation. Only the last one grows, so the others are gone through once."""
        if self._earlier[0] != occupations[:-1]:
            seen, twice = set[str](), set[str]()
            for occupation in occupations[:-1]:
                twice.update(occupation.targets & seen)
                seen.update(occupation.targets)
            self._earlier = (occupations[:-1], seen, twice)
        _, seen, twice = self._earlier
        return twice.union(*(occupation.targets & seen for occupation in occupations[-1:]))

    def _reduce(self, setup: Setup, only_heights: bool) -> ReducedSetup:
        if id(setup) not in self._reduced:
            self._reduced[id(setup)] = ReducedSetup(setup, self._settings.instrument, self._settings.reduction)
            if only_heights:
                self._reduced[id(setup)].keep_height_spreads()
        return self._reduced[id(setup)]

    def _ready_made(self, survey: Survey) -> tuple[list[Observation], frozenset[str]]:
        if self._ready[0] is not survey.observations or self._ready[1] != survey.excluded:
            errors = ErrorSizes(self._settings.instrument, self._settings.reduction)
            rows = table_observations(survey.observations, survey.excluded, errors)
            names = frozenset(chain.from_iterable(map(_ENDS, rows)))
            self._ready = (survey.observations, survey.excluded, rows, names)
        return self._ready[2:]
