"""Collects a survey's control, reduced setups and ready-made observations into the input of an adjustment."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from operator import attrgetter, itemgetter

import numpy as np

from adjust import ARCSECOND, Correlation, Kind, Observation, Point
from adjust.network import DISTANCES
from drivers import records
from fieldlink.engine.reduce.reduction import ReducedSetup, Shots
from fieldlink.engine.solve.control import Control, control_of
from fieldlink.job.settings import Instrument, Settings
from fieldlink.model.survey import Setup, Survey

_KINDS = {kind.name.lower(): kind for kind in Kind}
# Large networks have hundreds of thousands of rows, so these avoid a Python call for each field.
_FIELDS = itemgetter(*(name for name in records.Observation.model_fields if name != "kind"))
_ENDS = attrgetter("station", "target", "backsight")
_new_row = partial(tuple.__new__, Observation)


@dataclass(frozen=True, eq=False)
class Assembly:
    survey: Survey
    control: Control
    setups: list[ReducedSetup]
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
        self._earlier: tuple[list[ReducedSetup], set[str], set[str]] = ([], set(), set())
        self._ready: tuple[object, object, list[Observation], frozenset[str]] = ((), frozenset(), [], frozenset())

    def assemble(self, survey: Survey) -> Assembly:
        setups = [self._reduce(setup) for setup in survey.setups]
        if len(self._reduced) > 2 * len(setups) + 64:
            self._reduced = {id(reduced.setup): reduced for reduced in setups}
        control = control_of(survey.points)
        ready, named = self._ready_made(survey)
        wanted = {*named, *control.points, *(setup.station for setup in survey.setups), *self._sighted_twice(setups)}
        observations, shots = list(ready), []
        for reduced in setups:
            own, side_shots = reduced.split(reduced.targets & wanted)
            observations += own
            shots += side_shots
        for weighted in control.weighted.values():
            observations += weighted
        return Assembly(survey, control, setups, observations, shots)

    def _sighted_twice(self, setups: list[ReducedSetup]) -> set[str]:
        """Targets of more than one setup. Only the last setup grows, so the others are gone through once."""
        if self._earlier[0] != setups[:-1]:
            seen, twice = set[str](), set[str]()
            for reduced in setups[:-1]:
                twice.update(reduced.targets & seen)
                seen.update(reduced.targets)
            self._earlier = (setups[:-1], seen, twice)
        _, seen, twice = self._earlier
        return twice.union(*(reduced.targets & seen for reduced in setups[-1:]))

    def _reduce(self, setup: Setup) -> ReducedSetup:
        if id(setup) not in self._reduced:
            self._reduced[id(setup)] = ReducedSetup(setup, self._settings.instrument, self._settings.reduction)
        return self._reduced[id(setup)]

    def _ready_made(self, survey: Survey) -> tuple[list[Observation], frozenset[str]]:
        if self._ready[0] is not survey.observations or self._ready[1] != survey.excluded:
            rows = _observations(survey, self._settings.instrument)
            names = frozenset(chain.from_iterable(map(_ENDS, rows)))
            self._ready = (survey.observations, survey.excluded, rows, names)
        return self._ready[2:]


def _observations(survey: Survey, instrument: Instrument) -> list[Observation]:
    rows = []
    for source, quantity, station, target, value, sigma, back, circle, below, above in map(
        _FIELDS, map(vars, survey.observations)
    ):
        if source not in survey.excluded:
            kind = _KINDS[quantity]
            sigma = _usual_sigma(kind, value, instrument) if sigma is None else sigma
            rows.append(_new_row((kind, station, target, value, sigma, back, circle, below, above, "", (source,))))
    return rows


def _usual_sigma(kind: Kind, value: float, instrument: Instrument) -> float:
    if kind == Kind.ZENITH:
        return instrument.zenith_sigma_arcsec * ARCSECOND
    if kind.angular:
        return instrument.direction_sigma_arcsec * ARCSECOND * (math.sqrt(2) if kind == Kind.ANGLE else 1)
    if kind == Kind.HEIGHT_DIFFERENCE:
        return math.sqrt(2) * max(instrument.height_sigma_mm, 0.1) * 1e-3
    return instrument.distance_sigma(abs(value) if kind in DISTANCES else 0)
