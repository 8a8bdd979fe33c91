"""The job adjusted with each use of a name as a point of its own, which shows where each lies.

Uses that lie apart are different points, unless one wrong reading or one wrong name would put them there.
"""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from adjust import Kind
from adjust.arrays import EAST, HEIGHT, NORTH, Floats
from fieldlink.engine.checks.coverage import unchecked_rows
from fieldlink.engine.diagnosis.case import GROSS_LENGTH
from fieldlink.engine.diagnosis.name_uses import SAME_M, Clash, Use, congruent
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.points import Points
from fieldlink.model.survey import Setup, Survey

_ON_A_POINT_M = 0.3  # a shot this close to another point was to that point
_SAME_LEVEL_M = 0.2
_TRIAL_MARK = "\t"  # between a name and the number of its use


class _Place(NamedTuple):
    """Where some uses of a name agree that it is."""

    plan: complex
    height: float
    uses: list[Use]


class UsesApart:
    """Each suspect use has a name of its own, but uses that are tied share one. `marks` are stations and control."""

    def __init__(
        self,
        base: Adjusted,
        suspects: dict[str, list[Use]],
        marks: set[str],
        tied: Iterable[tuple[Use, Use]],
        adjust: Callable[[Survey], Adjusted],
    ) -> None:
        self._suspects, self._marks = suspects, marks
        self._names = _trial_names(suspects, tied)
        self._in_network = set(base.network.names if base.network else ()) - (suspects.keys() - marks)
        self._use_count = Counter(self._names.values())
        survey = base.assembly.survey
        by_source = {source: name for use, name in self._names.items() for source in use.sources}
        self.adjusted = adjust(replace(survey, setups=tuple(_renamed(setup, by_source) for setup in survey.setups)))
        self._points = Points(self.adjusted, self.adjusted.assembly)
        self._provisional = self.adjusted.datum.provisional(self.adjusted.assembly.shots)

    def _position(self, name: str) -> Floats | None:
        """None unless the observations fix it in the job."""
        position: Floats = self._points.positions([name])[0]
        return None if math.isnan(position[EAST]) or name in self._provisional else position

    @property
    def places_every_use(self) -> bool:
        return all(map(self.places, self._names))

    def places(self, use: Use) -> bool:
        return self._position(self._names[use]) is not None

    def is_on_another_point(self, use: Use) -> bool:
        """Whether the sighting was to a point of the network, under a wrong name."""
        position = self._position(self._names[use])
        if position is None:
            return False
        offsets = self._points.coordinates - position
        near = np.flatnonzero(np.hypot(offsets[:, EAST], offsets[:, NORTH]) < _ON_A_POINT_M)
        sightings: Counter[str] = Counter()
        for name in (self._points.names[place] for place in near.tolist()):
            sightings[name.partition(_TRIAL_MARK)[0]] += self._use_count[name]
        return any(name != use.name and (name in self._in_network or count > 1) for name, count in sightings.items())

    def clashes(self) -> list[Clash]:
        """The uses that lie away from their namesakes, and that no single fault accounts for."""
        found: list[tuple[Clash, _Place, _Place]] = []
        for name, uses in self._suspects.items():
            places = self._places(name, uses)
            if len(places) < 2 or any(self.is_on_another_point(place.uses[0]) for place in places if place.uses):
                continue
            # A mark keeps its name. Else the point that most sets agree on does, or the first.
            kept = places[0] if name in self._marks else max(places, key=lambda place: len(place.uses))
            for place in places:
                if place is not kept and (apart := abs(place.plan - kept.plan)) > GROSS_LENGTH:
                    found.append((Clash(place.uses, apart), kept, place))
        if self._moved_as_one([(kept.plan, place.plan) for _clash, kept, place in found]):
            return []
        plain = [not self._one_fault_explains(kept, place) for _clash, kept, place in found]
        # Among many numbers that were used again, a few fit some fault by chance.
        if 2 * sum(plain) > len(plain) + 1:
            return [clash for clash, _kept, _place in found]
        return [clash for (clash, _kept, _place), is_plain in zip(found, plain, strict=True) if is_plain]

    def _places(self, name: str, uses: list[Use]) -> list[_Place]:
        """The different places that the name is used for. A mark's own comes first."""
        places = []
        if name in self._marks:
            datum, own = self.adjusted.datum, self._position(name)
            on_assumed_datum = datum.assumed_points or datum.orientation_is_assumed
            if own is None or (on_assumed_datum and name in self.adjusted.assembly.control.points):
                return []
            places.append(_Place(_plan(own), own[HEIGHT], []))
        for use in uses:
            if (position := self._position(self._names[use])) is None:
                continue
            near = next((place for place in places if abs(place.plan - _plan(position)) < _ON_A_POINT_M), None)
            if near:
                near.uses.append(use)
            else:
                places.append(_Place(_plan(position), position[HEIGHT], [use]))
        return places

    def _plan_of(self, name: str) -> complex:
        return _plan(self._points.positions([name])[0])

    @cached_property
    def _unchecked_lines(self) -> list[tuple[Kind, complex, complex]]:
        """Those in plan that nothing else checks: the kind, and the places of the station and the target."""
        solution = self.adjusted.solution
        assert solution
        network = solution.network
        rows = compress(network.observations, (unchecked_rows(solution) & network.in_plan).tolist())
        return [(row.kind, self._plan_of(row.station), self._plan_of(row.target)) for row in rows]

    def _moved_as_one(self, pairs: list[tuple[complex, complex]]) -> bool:
        """Whether the later places repeat the shape of the first, as they would from a misplaced station."""
        return len(pairs) > 1 and bool(self._unchecked_lines) and 2 * len(congruent(pairs)) > len(pairs)

    def _one_fault_explains(self, one: _Place, other: _Place) -> bool:
        """Whether one wrong direction or distance, in the shots or on the way to their stations, would part them."""
        same_level = not abs(one.height - other.height) > _SAME_LEVEL_M
        stations = [self._plan_of(use.station) for use in (*one.uses, *other.uses)]
        if any(_is_along(other.plan - one.plan, one.plan - station) for station in stations):
            return True
        pivots = stations + [start for kind, start, _end in self._unchecked_lines if kind.angular]
        if same_level and any(abs(abs(one.plan - pivot) - abs(other.plan - pivot)) < SAME_M for pivot in pivots):
            return True
        legs = [end - start for kind, start, end in self._unchecked_lines if not kind.angular]
        return any(_is_along(other.plan - one.plan, leg) for leg in legs)


def _plan(position: Floats) -> complex:
    return complex(position[NORTH], position[EAST])


def _is_along(shift: complex, line: complex) -> bool:
    return abs(shift * math.sin(cmath.phase(shift) - cmath.phase(line))) < SAME_M


def _trial_names(suspects: dict[str, list[Use]], tied: Iterable[tuple[Use, Use]]) -> dict[Use, str]:
    names = {use: f"{name}{_TRIAL_MARK}{number}" for name, own in suspects.items() for number, use in enumerate(own)}
    for one, other in tied:
        if one in names and other in names and (old := names[other]) != names[one]:
            names.update({use: names[one] for use in suspects[one.name] if names[use] == old})
    return names


def _renamed(setup: Setup, by_source: dict[str, str]) -> Setup:
    if not any(sighting.source in by_source for sighting in setup.sightings):
        return setup
    sightings = tuple(
        each.model_copy(update={"target": by_source[each.source]}) if each.source in by_source else each
        for each in setup.sightings
    )
    return replace(setup, sightings=sightings)
