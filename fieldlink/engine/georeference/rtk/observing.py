"""Adds a survey's RTK shots to its observations: vectors from their bases, or positions where they name none."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, Floats
from drivers.errors import InputError
from drivers.gnss.rtk import RtkShot
from drivers.records import Covariance, Observation, Point
from fieldlink.engine.georeference import placement
from fieldlink.engine.georeference.markers import file_named_in
from fieldlink.engine.georeference.rtk import bases, known, quality
from fieldlink.engine.georeference.rtk.bases import Line, Parts
from fieldlink.engine.georeference.rtk.coordinates import Coordinates
from fieldlink.engine.georeference.rtk.repeats import APART_SIGMAS, Repeats
from fieldlink.job.settings import Settings
from fieldlink.model.actions import Correction, Exclude, Restore
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.finding import Finding
from fieldlink.model.rtk import quantities_of, row_sources
from fieldlink.model.survey import Survey
from fieldlink.text.figures import span
from fieldlink.text.language import _


class RtkInputs(NamedTuple):
    """All that RTK needs of a survey beside its control. A total station's side shot changes none of it."""

    shots: tuple[RtkShot, ...]
    steps: list[Correction]
    lines: list[Line]
    """From each station to the control, stations and RTK points that it sights; under their corrected names."""
    oriented_on: frozenset[str]
    alone: bool
    """Whether the job has no other GNSS result."""

    @classmethod
    def of(cls, survey: Survey) -> RtkInputs:
        final = corrected(survey, survey.steps)
        marks = {point.name for point in final.points}.union(setup.station for setup in final.setups)
        marks.update(mark.name for shot in final.rtk for mark in (shot, shot.base) if mark)
        sights = ((setup.station, each.target) for setup in final.setups for each in setup.sightings)
        lines = [*((setup.station, setup.station) for setup in final.setups), *(s for s in sights if s[1] in marks)]
        backsights = (
            setup.backsight.target if setup.backsight else setup.sightings[0].target
            for setup in final.setups
            if setup.sightings
        )
        alone = not any(record.kind in ("gnss_position", "gnss_baseline") for record in survey.gnss)
        return cls(survey.rtk, survey.steps, list(dict.fromkeys(lines)), frozenset(backsights), alone)


def with_rtk(placed: Survey, inputs: RtkInputs, settings: Settings, *, keep_all: bool) -> Survey:
    """`placed` has its frame, and its control in that."""
    return _Observer(placed, inputs, settings, keep_all=keep_all).survey()


class _Observer:
    """Corrections are applied to the observations later. So it judges by the corrected names, and writes the old."""

    def __init__(self, placed: Survey, inputs: RtkInputs, settings: Settings, *, keep_all: bool) -> None:
        assert placed.frame
        self._placed, self._inputs, self._settings, self._keep_all = placed, inputs, settings, keep_all
        self._findings: list[Finding] = []
        self._shots = self._each_once(inputs.shots)
        self._sessions = bases.sessions_of(self._shots)
        self._coordinates = Coordinates(self._shots, self._sessions, placed.frame, settings, alone=inputs.alone)
        self._points = self._given_points()
        given = corrected(Survey(points=tuple(self._points), observations=placed.observations), inputs.steps)
        self._lines = [*inputs.lines, *((row.station, row.target) for row in given.observations)]
        self._known = known.known_places(
            given.points, {row.station for row in given.observations if row.quantity == "east"}
        )
        self._name_bases()
        final = corrected(Survey(gnss=tuple(self._shots)), inputs.steps)
        self._final, self._excluded = final.rtk, final.excluded
        self._base_names = [base.name if (base := self._final[each.rows[0]].base) else "" for each in self._sessions]

    def survey(self) -> Survey:
        coordinates = self._coordinates
        had = [coordinates.settle(number, self._control_at(name)) for number, name in enumerate(self._base_names)]
        self._refuse_if_not_covered()
        covariances = coordinates.on_the_grid(quality.covariances_of(self._shots, self._settings))
        in_use = [row for row, shot in enumerate(self._shots) if not self._excluded.issuperset(row_sources(shot)[:2])]
        aside = self._superseded(in_use)
        in_use = [row for row in in_use if row not in aside]
        self._findings += quality.reused_names(self._final, sorted(aside), in_use, coordinates.ends, covariances)
        held, without_heights = self._hold_bases(set(in_use))
        self._findings += self._moved_bases(had, covariances)
        self._findings += self._bases_beyond_the_geoid()
        aside |= self._disputed(in_use, held, covariances)
        self._judge([row for row in in_use if row not in aside], covariances)
        observations, correlations = self._rows(held, covariances, without_heights)
        frame = coordinates.frame
        frame = replace(
            frame,
            has_heights=frame.has_heights or len(without_heights) < len(self._sessions),
            realization=frame.realization or _("the frame of the RTK base"),
        )
        return replace(
            self._placed,
            points=tuple(self._points),
            observations=(*self._placed.observations, *observations),
            covariances=(*self._placed.covariances, *correlations),
            excluded=frozenset(source for row in aside for source in row_sources(self._shots[row])),
            frame=frame,
            remarks=(*self._placed.remarks, *self._findings, *coordinates.findings()),
        )

    def _each_once(self, shots: tuple[RtkShot, ...]) -> list[RtkShot]:
        """A collector's job is often exported each day, with all the days before."""
        first: dict[object, RtkShot] = {}
        again = tuple(
            shot.source
            for shot in shots
            if file_named_in(first.setdefault((shot.name, shot.lat_deg, shot.lon_deg, shot.h_m), shot).source)
            != file_named_in(shot.source)
        )
        if again:
            message = _("RTK shots that are in two files count once ({sources}).", sources=span(again))
            advice = _("Nothing to do, if the same job was sent or listed again.")
            self._findings.append(Finding("unreadable", "info", (), message, advice, again))
        repeated = set(again)
        return [shot for shot in shots if shot.source not in repeated]

    def _given_points(self) -> list[Point]:
        points, findings = known.without_copies(self._placed, self._shots, self._coordinates.ends)
        self._findings += findings
        foreign = self._coordinates.foreign_files()
        return [point for point in points if file_named_in(point.source) not in foreign]

    def _name_bases(self) -> None:
        ends, starts = self._coordinates.ends, self._coordinates.starts
        rovers = [shot.name for shot in self._shots]
        places = {name: place for name, place in self._known.items() if np.isfinite(place[EAST])}
        in_setups = {name for line in self._lines for name in line}
        self._findings += bases.name_bases(self._sessions, starts, ends, rovers, places, in_setups)
        for session in self._sessions:
            if session.base and session.name != session.base.name:
                renamed = {"base": session.base.model_copy(update={"name": session.name})}
                for row in session.rows:
                    self._shots[row] = self._shots[row].model_copy(update=renamed)

    def _control_at(self, base: str) -> Floats | None:
        """Only the job's own control: what was keyed into the collector is on the collector's grid."""
        place = self._known.get(base)
        return None if place is None or np.isnan(place[EAST]) or base in self._placed.listed else place

    def _refuse_if_not_covered(self) -> None:
        coordinates, frame = self._coordinates, self._coordinates.frame
        if np.isnan(coordinates.ends[:, EAST]).any() or np.isnan(coordinates.starts[:, EAST]).any():
            cause = _("The RTK points cannot be computed in {name}.", name=frame.system.name)
            raise InputError("[frame] crs", cause, _("Check crs under [frame] in job.toml."))
        if frame.geoid and np.isnan(coordinates.ends[:, HEIGHT]).any():
            cure = _("Use one that does; check its axes' order.")
            raise InputError(frame.geoid.name, _("The geoid grid does not cover the job."), cure)
        for session, start in zip(self._sessions, coordinates.starts, strict=True):
            if session.base and np.isnan(start[HEIGHT]):  # a network's station may lie beyond the grid
                first = session.rows[0]
                start[HEIGHT] = session.base.h_m + coordinates.ends[first, HEIGHT] - self._shots[first].h_m
        names = [shot.name for shot in self._shots]
        self._findings += filter(None, [placement.wrong_zone(frame.system, names, coordinates.geodetic[: len(names)])])

    def _superseded(self, in_use: list[int]) -> set[int]:
        rows = [row for row in quality.superseded(self._final, in_use) if not self._is_restored(row)]
        if rows:
            self._findings.append(quality.superseded_finding([self._final[row] for row in rows]))
        return set(rows)

    def _is_restored(self, row: int) -> bool:
        restores = (step for step in self._inputs.steps if isinstance(step, Restore))
        return any(source in step.sources for step in restores for source in row_sources(self._shots[row]))

    def _hold_bases(self, in_use: set[int]) -> tuple[dict[str, Floats], set[int]]:
        """Returns the coordinates that are held, with NaN for the rest, and the sessions that can give no height."""
        coordinates, names = self._coordinates, self._base_names
        rovers = [[self._final[row].name for row in each.rows if row in in_use] for each in self._sessions]
        used = [(name, own) for name, own in zip(names, rovers, strict=True) if name and own]
        positions = [rover for name, own in zip(names, rovers, strict=True) if not name for rover in own]
        first = {name: names.index(name) for name, _own in used}
        rough = {
            name
            for name, session in zip(names, self._sessions, strict=True)
            if session.base and session.base.autonomous and not coordinates.is_localised(session)
        }
        in_plan, in_height = (
            [name for name, at in self._known.items() if np.isfinite(at[axis])] for axis in (EAST, HEIGHT)
        )
        held: dict[str, Floats] = {}
        for name in bases.bases_to_hold(used, rough, [*in_plan, *positions], self._lines):
            held[name] = np.array([*coordinates.starts[first[name], :HEIGHT], np.nan])
        records = {name: base for name in held if (base := self._sessions[first[name]].base)}
        self._findings += bases.held_bases(records, rough)

        without_heights = set() if coordinates.heights_are_the_jobs else self._heights_of_two_kinds(used, in_height)
        yielding = rough if coordinates.heights_are_the_jobs else set(first)
        for name in bases.bases_to_hold(used, yielding, [*in_height, *positions], self._lines):
            if first[name] not in without_heights:
                held.setdefault(name, np.full(3, np.nan))[HEIGHT] = coordinates.starts[first[name], HEIGHT]
        in_height_alone = [name for name in held if name in rough and name not in records]
        self._findings += bases.rough_heights({name: self._sessions[first[name]] for name in in_height_alone})
        for name, place in held.items():
            self._add_point(name, place, self._sessions[first[name]])
        return held, without_heights

    def _heights_of_two_kinds(self, used: list[tuple[str, list[str]]], in_height: list[str]) -> set[int]:
        """With no geoid, ellipsoidal heights serve only as differences from a known one."""
        parts = Parts([*self._lines, *((base, rover) for base, rovers in used for rover in rovers)])
        tied = parts.holding(in_height)
        loose = {number for number, name in enumerate(self._base_names) if not name or parts.of(name) not in tied}
        advice = _('Under [frame] in job.toml, set heights = "ellipsoidal", or "levelled" with a geoid.')
        if len(loose) < len(self._sessions):
            message = _(
                "RTK heights are carried from the control's with no geoid. If those are levelled, that is wrong by "
                "the geoid's slope: often some centimetres in a kilometre."
            )
            self._findings.append(Finding("ambiguous", "warning", (), message, advice))
        if loose and self._coordinates.frame.heights:
            message = _(
                "The GNSS heights are not used: they are ellipsoidal, and the job's are levelled, with no geoid "
                "between them."
            )
            self._findings.append(Finding("ambiguous", "error", (), message, advice))
            return loose
        if loose:
            message = _("RTK heights are ellipsoidal, and it is not known whether the control's are.")
            self._findings.append(Finding("ambiguous", "warning", (), message, advice))
        return set()

    def _add_point(self, name: str, place: Floats, session: bases.Session) -> None:
        assert session.base
        east, north, height = (None if np.isnan(value) else value for value in place.tolist())
        if height is not None:  # the zero of a height that nobody typed must not come first
            no_height = {"height_m": None, "height_role": None}
            self._points = [each.model_copy(update=no_height) if each.name == name else each for each in self._points]
        self._points.append(Point(source=session.base.source, name=name, east_m=east, north_m=north, height_m=height))

    def _moved_bases(self, had: list[Floats], covariances: Floats) -> Iterator[Finding]:
        limit, told = self._settings.tolerance.control_m(), set[str]()
        measured = {shot.name: (row, self._coordinates.ends[row]) for row, shot in enumerate(self._final)}
        for session, name, place in zip(self._sessions, self._base_names, had, strict=True):
            row, at = measured.get(name, (len(self._final), None))
            known_at = self._known.get(name, at if row < session.rows[0] else None)
            if session.base and known_at is not None:
                offset = known_at - place
                noise = 0.0 if name in self._known else APART_SIGMAS * covariances[row].diagonal().max() ** 0.5
                if (
                    finding := bases.moved_base(session.base, name, offset, max(limit, noise))
                ) and finding.message not in told:
                    told.add(finding.message)
                    yield finding

    def _bases_beyond_the_geoid(self) -> Iterator[Finding]:
        for name, number in {name: number for number, name in enumerate(self._base_names)}.items():
            base, is_levelled = (
                self._sessions[number].base,
                name in self._known and np.isfinite(self._known[name][HEIGHT]),
            )
            if base and is_levelled and (apart := self._coordinates.beyond_the_geoid_m(number)):
                yield bases.beyond_the_geoid(base, name, apart)

    def _disputed(self, in_use: list[int], held: dict[str, Floats], covariances: Floats) -> set[int]:
        """The occupations to set aside, because others of the same point disagree."""
        judged_otherwise = {name for line in self._lines for name in line}.union(self._known)
        compared = {
            row for row in in_use if self._final[row].name not in judged_otherwise and not self._is_restored(row)
        }
        places, footing = self._coordinates.ends.copy(), dict[int, str]()
        for session, name, start in zip(self._sessions, self._base_names, self._coordinates.starts, strict=True):
            if name in self._known:
                places[session.rows] += np.nan_to_num(self._known[name] - start)
            is_placed = not session.base or name in self._known or np.isfinite(held.get(name, [np.nan])).all()
            rests_on = "" if is_placed or not session.base else session.base.source
            footing |= {row: rests_on for row in session.rows if row in compared}
        places[[row for row in compared if row_sources(self._shots[row])[HEIGHT] in self._excluded], HEIGHT] = np.nan
        repeats, aside = Repeats(self._final, places, covariances, self._settings.tolerance), set[int]()
        for dispute in [] if self._keep_all else repeats.disputes(footing):
            cure = Exclude(sources=tuple(source for row in dispute.odd for source in row_sources(self._shots[row])))
            self._findings.append(repeats.finding(dispute, cure))
            aside.update(dispute.odd)
        return aside

    def _judge(self, rows: list[int], covariances: Floats) -> None:
        shots = [self._final[row] for row in rows]
        vertices = {
            name for parcel in self._settings.parcels.values() for name in chain(parcel.vertices, *parcel.holes)
        }
        vital = {*self._base_names, *vertices, *self._inputs.oriented_on, *(line[0] for line in self._inputs.lines)}
        self._findings += quality.unfixed_findings(shots, covariances[rows], vital, self._settings)
        self._findings += quality.unstated_findings(shots)

    def _rows(
        self, held: dict[str, Floats], covariances: Floats, without_heights: set[int]
    ) -> tuple[list[Observation], list[Covariance]]:
        observations, correlations = [], []
        for number, (session, name) in enumerate(zip(self._sessions, self._base_names, strict=True)):
            start = self._coordinates.starts[number] if session.base else np.zeros(3)
            # A file gives its antenna's position. Only on a mark that is known otherwise does its setting up count.
            placing = session.base.source if session.base and name not in held else ""
            if name in held:
                start = np.where(np.isnan(held[name]), start, held[name])
            count = 2 if number in without_heights else 3
            for row in session.rows:
                shot, values = self._shots[row], (self._coordinates.ends[row] - start).tolist()
                sources, matrix = row_sources(shot)[:count], covariances[row, :count, :count].tolist()
                observations += [
                    Observation(
                        source=source,
                        quantity=quantities_of(shot)[axis],
                        station=session.name or shot.name,
                        target=shot.name,
                        value=values[axis],
                        sigma=matrix[axis][axis] ** 0.5,
                        circle=placing,
                    )
                    for axis, source in enumerate(sources)
                ]
                correlations.append(Covariance(source=shot.source, sources=sources, matrix=tuple(map(tuple, matrix))))
        return observations, correlations
