"""Gives a survey its frame and its GNSS control. A job with neither stays on its local plane, untouched."""

from __future__ import annotations

from dataclasses import replace
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from drivers.records import Point
from fieldlink.engine.georeference import control, markers, moves, placement, sessions, told
from fieldlink.engine.georeference.assumptions import assumptions
from fieldlink.engine.georeference.baselines import add_baselines
from fieldlink.engine.georeference.choice import named_system, system_at
from fieldlink.engine.georeference.correlations import correlate
from fieldlink.engine.georeference.file_scales import without_file_scales
from fieldlink.engine.georeference.heights import chosen_geoid, settle_heights
from fieldlink.engine.georeference.networks import stations_of_the_job
from fieldlink.engine.georeference.observations import Observer, base_of, geodetic_of
from fieldlink.engine.georeference.results import named_results
from fieldlink.engine.georeference.rtk.stage import RtkStage
from fieldlink.geodesy.frame import Frame
from fieldlink.geodesy.names import system_named
from fieldlink.geodesy.shifts import shifted
from fieldlink.geodesy.systems import SIRGAS2000
from fieldlink.job.settings import Settings
from fieldlink.model.survey import Survey

if TYPE_CHECKING:
    from drivers.gnss.records import GnssBaseline, GnssPosition


class _Inputs(NamedTuple):
    """What the georeference depends on, and so what it is cached by."""

    points: tuple[Point, ...]
    positions: list[GnssPosition]
    baselines: list[GnssBaseline]
    survey_observations: object
    listed: frozenset[str]


class Georeferencer:
    def __init__(self, settings: Settings, *, keep_all: bool = False) -> None:
        self._settings, self._geoid = settings, chosen_geoid(settings.frame)
        self._system = named_system(settings.frame)
        self._inputs: _Inputs | None = None
        self._placed = Survey()
        self._rtk = RtkStage(settings, keep_all=keep_all)

    def apply(self, survey: Survey) -> Survey:
        if self._rtk.has_new_shots(survey):
            self._inputs = None
        datum = self._system.datum if self._system else None
        positions, baselines = named_results(survey, self._settings.gnss.markers, datum)
        chosen, spare = stations_of_the_job(survey, positions, baselines)
        inputs = _Inputs(survey.points, chosen, baselines, survey.observations, survey.listed)
        if inputs != self._inputs:
            self._inputs, self._placed = inputs, self._place(survey, inputs)
        placed = self._rtk.added(survey, self._placed)
        done = {each.marker for each in positions}.union(*((each.base, each.rover) for each in inputs.baselines))
        raw = [
            markers.unprocessed(each)
            for each in survey.gnss
            if each.kind == "gnss_occupation" and each.marker not in done
        ]
        raw += [*spare, *told.idle_settings(survey, positions, self._settings.gnss)]
        if placed.frame and placed.frame.reduces:
            survey = without_file_scales(survey)
        return replace(
            survey,
            points=placed.points,
            observations=placed.observations,
            covariances=placed.covariances,
            excluded=survey.excluded | placed.excluded,
            frame=placed.frame,
            remarks=(*survey.remarks, *placed.remarks, *raw),
        )

    def _place(self, survey: Survey, inputs: _Inputs) -> Survey:
        records: list[GnssPosition | GnssBaseline] = [*inputs.positions, *inputs.baselines]
        findings = [finding for record in records if (finding := markers.refusal(record))]
        positions = [each for each in inputs.positions if not markers.refusal(each)]
        baselines = [each for each in inputs.baselines if not markers.refusal(each)]
        site = np.vstack([geodetic_of(positions), *(base_of(each) for each in baselines)])
        options, reduction = self._settings.frame, self._settings.reduction
        system = self._system or (None if len(site) else self._rtk.system(findings))
        site = site if len(site) else self._rtk.site()
        system = system or system_at(options, site, survey, findings)
        if not system:
            return replace(survey, remarks=tuple(findings))
        points, shifts = control.converted_into(system, self._settings, survey.points, findings)
        points, reduces = control.usable(options, system, points, survey.listed, site, findings)
        held = [point for point in points if point.role in ("fixed", "weighted") and point.name not in survey.listed]
        other = any(point.east_m is not None for point in held)
        positions = told.with_told_frames(positions, self._settings.gnss.frames)
        together = moves.in_one_realization(positions, system.datum, self._settings, other_control=other)
        positions, mixed = together.positions, together.findings
        shifts += together.shifts
        geodetic = geodetic_of(positions)
        if positions and not sessions.is_modern(system.datum):
            known = system_named("EPSG:4326").datum if sessions.frame_key(positions[0].frame) == "ITRF" else SIRGAS2000
            geodetic, shift = shifted(geodetic, known, system.datum)
            shifts += filter(None, [shift])
        given = [point.height_m for point in held if point.height_m is not None]
        heights = settle_heights(
            options, self._geoid, positions, site, given=bool(given), gnss=bool(positions or baselines)
        )
        levels = [*site[:, 2].tolist(), *(point.height_m for point in points if point.height_m is not None)]
        frame = Frame(
            system,
            heights.kind,
            heights.geoid,
            site_height=options.site_height_m if options.site_height_m is not None else fmean(levels or [0.0]),
            has_heights=bool(given or (positions and heights.from_gnss)),
            placed=reduces,
            reduces=reduces and options.distances == "ground",
            grid_azimuths=options.azimuths == "grid",
            bend=(1 - reduction.refraction_coefficient) * reduction.curvature_refraction,
            realization=sessions.realization(positions[0]) if positions else "",
            shifts=tuple(shifts),
        )
        observer = Observer(
            frame, self._settings.instrument, self._settings.gnss.formal_factor, heights=heights.from_gnss
        )
        for position, at in zip(positions, geodetic, strict=True):
            if np.isfinite(system.from_geodetic(at[None])).all():  # else far outside the zone, which is an error below
                observer.position(position, position.marker, at)
        findings += correlate(observer.rows, system, positions, together.errors)
        findings += add_baselines(observer, frame, baselines, held)
        findings += [
            *mixed,
            *heights.findings,
            *filter(None, [placement.wrong_zone(system, [each.marker for each in positions], geodetic)]),
        ]
        findings += markers.cautions([*positions, *baselines], self._settings.gnss.formal_factor)
        findings += assumptions(options, frame, survey, has_levels=bool(levels))
        return replace(
            survey,
            points=(*points, *observer.rows.points),
            observations=(*survey.observations, *observer.rows.observations),
            covariances=(*survey.covariances, *observer.rows.covariances),
            frame=frame,
            remarks=tuple(findings),
        )
