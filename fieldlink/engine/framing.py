"""Puts a survey in its frame: the job's, completed by what a project file states."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from drivers.records import Preferences
from fieldlink.engine.georeference import stated
from fieldlink.engine.georeference.choice import named_system
from fieldlink.engine.georeference.georeferencer import Georeferencer
from fieldlink.engine.georeference.heights import chosen_geoid
from fieldlink.engine.georeference.vectors import with_vectors
from fieldlink.engine.reduce.line_lengths import LineLengths
from fieldlink.job.settings import Settings
from fieldlink.model.survey import Survey


class Framer:
    def __init__(self, settings: Settings, *, keep_all: bool) -> None:
        self._settings, self._keep_all = settings, keep_all
        self._in_force = lru_cache(2)(self._with_project)
        self._in_force(None)  # a wrong [frame] is told before any reading comes

    def apply(self, survey: Survey) -> Survey:
        settings, georeferencer = self._in_force(survey.preferences)
        if any(map(stated.needs_a_frame, survey.points)):
            geoid = None if settings.frame.heights == "ellipsoidal" else chosen_geoid(settings.frame)
            survey = replace(survey, points=stated.on_the_grid(survey.points, named_system(settings.frame), geoid))
        if survey.gnss or settings.frame.crs:
            survey = georeferencer.apply(survey)
        if survey.vectors:
            # The vectors themselves may be what gives their stations' heights and positions.
            roughly = with_vectors(survey, LineLengths(survey.points, survey.observations).place)
            survey = with_vectors(survey, LineLengths(roughly.points, roughly.observations).place)
        return survey

    def _with_project(self, preferences: Preferences | None) -> tuple[Settings, Georeferencer]:
        settings = stated.with_stated_grid(self._settings, preferences)
        return settings, Georeferencer(settings, keep_all=self._keep_all)
