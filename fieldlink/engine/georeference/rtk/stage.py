"""RTK's part in georeferencing a survey. It repeats its work only when a shot, a correction or the control changes."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from adjust.arrays import Floats
from drivers.gnss.rtk import RtkShot
from fieldlink.engine.georeference.rtk.fitting import geodetic_of
from fieldlink.engine.georeference.rtk.observing import RtkInputs, with_rtk
from fieldlink.engine.georeference.rtk.systems import collector_system
from fieldlink.engine.georeference.rtk.unrelated import is_unrelated, unused_shots
from fieldlink.job.settings import Settings
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey

if TYPE_CHECKING:
    from fieldlink.geodesy.systems import System


class RtkStage:
    def __init__(self, settings: Settings, *, keep_all: bool) -> None:
        self._settings, self._keep_all = settings, keep_all
        self._shots: tuple[RtkShot, ...] = ()
        self._last: tuple[RtkInputs, Survey, Survey] | None = None

    def has_new_shots(self, survey: Survey) -> bool:
        """Takes the survey's shots. New ones may change the job's frame."""
        before, self._shots = self._shots, survey.rtk
        return before != self._shots

    def site(self) -> Floats:
        return geodetic_of(self._shots)

    def system(self, findings: list[Finding]) -> System | None:
        """The collector's, where job.toml names none."""
        if self._settings.frame.crs:
            return None
        return collector_system(self._shots, findings, localised=self._settings.gnss.localisation)

    def added(self, survey: Survey, placed: Survey) -> Survey:
        """`placed`, which is the survey's control in its frame, with the shots among its observations."""
        if not self._shots:
            return placed
        inputs = RtkInputs.of(survey)
        if not self._settings.frame.crs and inputs.alone and is_unrelated(survey, placed):
            return replace(survey, remarks=(unused_shots(self._shots),))
        if not self._last or self._last[:2] != (inputs, placed):
            self._last = inputs, placed, with_rtk(placed, inputs, self._settings, keep_all=self._keep_all)
        return self._last[2]
