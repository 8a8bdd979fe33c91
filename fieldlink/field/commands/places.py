"""Finds the setups, sightings and points that the operator names. A name that matches nothing is an error."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from drivers.errors import InputError
from drivers.records import SLOPING, Observation
from fieldlink.engine.result import Result
from fieldlink.model.actions import Part
from fieldlink.model.corrections.applying import corrected, part_of
from fieldlink.model.survey import Setup, file_of, line_of
from fieldlink.text.language import _, ngettext


class Places:
    """Names are those after the operator's corrections so far."""

    def __init__(self, result: Result) -> None:
        self._bases: set[str] = set()
        self._survey = corrected(result.recorded, result.recorded.steps)
        if result.recorded.rtk:  # its shots become observations, and its bases control, only in the job's frame
            placed = result.whole.survey
            self._survey = replace(self._survey, observations=placed.observations)
            self._bases = {shot.base.name for shot in placed.rtk if shot.base} & {each.name for each in placed.points}

    def setup(self, name: str) -> Setup:
        """By its station. Where that was occupied more than once, NAME#1 is the first."""
        station, _mark, turn = name.rpartition("#") if not self._setups(name) else (name, "", "")
        found = self._setups(station)
        if len(found) == 1 and turn in ("", "1"):
            return found[0]
        if turn.isdecimal() and 1 <= int(turn) <= len(found):
            return found[int(turn) - 1]
        if found:
            choices = ", ".join(f"{station}#{number} ({setup.source})" for number, setup in enumerate(found, 1))
            raise InputError(
                name,
                ngettext(
                    "{station} was occupied once.", "{station} was occupied {count} times.", len(found), station=station
                ),
                _("Name one of: {choices}.", choices=choices),
            )
        raise _unknown(
            name, _("There is no such setup of raw readings."), (setup.station for setup in self._survey.setups)
        )

    def tripod(self, name: str) -> str:
        """The source that stands for a setup, or for a station's sloping observations at one instrument height."""
        if self._setups(name) or not (sloping := self._sloping(name)):
            return self.setup(name).source
        placings = {(file_of(row.source), row.instrument_height_m): row.source for row in reversed(sloping)}
        if len(placings) > 1:
            cause = ngettext(
                "{station} was occupied once.", "{station} was occupied {count} times.", len(placings), station=name
            )
            raise InputError(
                name, cause, _("Name one of: {choices}.", choices=", ".join(map(line_of, reversed(placings.values()))))
            )
        return sloping[0].source

    def _sloping(self, name: str) -> list[Observation]:
        """Those that instrument and target heights act on, from this station or on this data line."""
        return [
            row
            for row in self._survey.observations
            if row.quantity in SLOPING and name in (row.station, line_of(row.source))
        ]

    def sighted(self, setup: str, target: str) -> tuple[str, ...]:
        """The sources of the readings to a target that have a target height."""
        if sloping := [row.source for row in self._sloping(setup) if row.target == target]:
            return tuple(sloping)
        self.setup(setup)
        return self.sources(setup, target)

    def sources(self, setup: str, target: str | None, part: Part | None = None) -> tuple[str, ...]:
        """Of a setup's sightings to a target, or of the reduced observations between the two, or of an RTK line."""
        if any(shot.source == setup and shot.name == target for shot in self._survey.rtk):
            return self._occupations(setup, part)
        reduced = [row for row in self._reduced(setup) if target in (None, row.target, row.backsight)]
        if found := tuple(row.source for row in reduced if part in (None, part_of(row))):
            return found
        others = [row.target for row in self._reduced(setup)]
        sightings = self.setup(setup).sightings if self._setups(setup) or not self._reduced(setup) else ()
        if found := tuple(sighting.source for sighting in sightings if sighting.target == target):
            return found
        raise _unknown(
            target or "",
            _("There is no such target of {setup}.", setup=setup),
            [*others, *(each.target for each in sightings)],
        )

    def sightings(self, what: list[str], part: Part | None = None) -> dict[str, Any]:
        """The fields of an exclusion, for a source, a setup, or a setup and a target."""
        if len(what) == 1 and (occupations := self._occupations(what[0], part)):
            return {"sources": occupations}
        if len(what) == 2 or (self._reduced(what[0]) and not self._setups(what[0])):
            return {"sources": self.sources(what[0], what[1] if len(what) == 2 else None, part)}
        records = [*(each for setup in self._survey.setups for each in setup.sightings), *self._survey.observations]
        on_the_line = [each for each in records if what[0] in (each.source, line_of(each.source))]
        if len(on_the_line) > 1:
            on_the_line = [
                row for row in on_the_line if not isinstance(row, Observation) or part in (None, part_of(row))
            ]
        if on_the_line:
            return {"sources": tuple(dict.fromkeys(each.source for each in on_the_line))}
        return {"setup": self.setup(what[0]).source}

    def scope(self, setup: list[str]) -> str:
        """What a correction of distances applies to: the job, a setup, or a station of reduced observations."""
        if not setup:
            return ""
        return setup[0] if self._reduced(setup[0]) and not self._setups(setup[0]) else self.setup(setup[0]).source

    def distances(self, what: list[str]) -> dict[str, Any]:
        """The fields of a constant's correction: as `scope`, or for a source, or a setup and a target."""
        if not what or (len(what) == 1 and (self._setups(what[0]) or self._reduced(what[0]))):
            return {"setup": self.scope(what)}
        fields = self.sightings(what, "distance")
        sightings = (each for setup in self._survey.setups for each in setup.sightings)
        measured = {each.source for each in sightings if each.slope_m or each.horizontal_m}
        measured |= {row.source for row in self._survey.observations if part_of(row) == "distance"}
        if "sources" in fields and measured.isdisjoint(fields["sources"]):
            raise InputError(" ".join(what), _("No distance was measured there."), _("Check the name."))
        return fields

    def control(self, name: str) -> str:
        names = [*(point.name for point in self._survey.points), *self._bases]
        if name not in names:
            raise _unknown(name, _("There is no such control point."), names)
        return name

    def observed(self, name: str) -> str:
        setups, rows = self._survey.setups, self._survey.observations
        names = {each.target for setup in setups for each in setup.sightings} | {setup.station for setup in setups}
        names |= {end for row in rows for end in (row.station, row.target, row.backsight) if end}
        if name not in names:
            raise _unknown(name, _("There is no such observed point."), sorted(names))
        return name

    def _occupations(self, what: str, part: Part | None) -> tuple[str, ...]:
        """The observations of an RTK shot by its line, or of all those on a point that is no station or base."""
        by_name = not self._setups(what) and all(row.target == what for row in self._reduced(what))
        shots = {shot.source for shot in self._survey.rtk if shot.source == what or (by_name and shot.name == what)}
        rows = (row for row in self._survey.observations if line_of(row.source) in shots)
        return tuple(row.source for row in rows if part in (None, part_of(row)))

    def _setups(self, station: str) -> list[Setup]:
        return [setup for setup in self._survey.setups if station in (setup.station, setup.source)]

    def _reduced(self, station: str) -> list[Observation]:
        return [row for row in self._survey.observations if row.station == station]


def _unknown(name: str, cause: str, known: Iterable[str]) -> InputError:
    close = difflib.get_close_matches(name.upper(), names := {each.upper(): each for each in known}, n=1)
    return InputError(name, cause, _("Did you mean {name}?", name=names[close[0]]) if close else _("Check the name."))
