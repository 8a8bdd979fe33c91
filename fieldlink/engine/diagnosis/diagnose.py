"""The search for causes: names first, then large faults by trial, then the rest by linear tests."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from fieldlink.engine.diagnosis import names
from fieldlink.engine.diagnosis.explain import explain
from fieldlink.engine.diagnosis.hypothesis import Cause
from fieldlink.engine.diagnosis.judging import Judgement, judge
from fieldlink.engine.diagnosis.large_faults import cures_of, is_distorted, is_nearly_gross, large_faults, next_cause
from fieldlink.engine.diagnosis.reused_names import reused_names
from fieldlink.engine.diagnosis.search import MOST_CAUSES
from fieldlink.engine.diagnosis.sizes import Yardstick
from fieldlink.engine.diagnosis.spread import noise_finding, poor_control_finding
from fieldlink.engine.diagnosis.statement import state
from fieldlink.engine.diagnosis.trials import TRIAL_ITERATIONS
from fieldlink.engine.solve.adjusted import Adjusted, Solver
from fieldlink.engine.solve.assembly import Assembler
from fieldlink.model.actions import Correction, Exclude, Rename, Restore
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey

_FEW_REUSED = 3
_FAULTS_REMAIN = 10.0  # a variance factor
_OF_CONTROL = ("control_moved", "scale")


@dataclass
class Diagnosis:
    groups: list[list[Finding]] = field(default_factory=list)
    """Each cause, followed by what belongs under it."""
    aside: list[Correction] = field(default_factory=list)
    """The corrections that take the gross faults out."""

    @property
    def errors_left_in(self) -> frozenset[str]:
        """The parts of the adjustment that still hold a fault which is an error. An empty name stands for all."""
        causes = (group[0] for group in self.groups)
        return frozenset(cause.part for cause in causes if cause.severity == "error" and not cause.set_aside)

    @property
    def renames_points(self) -> bool:
        """Whether readings that share a name are parted into separate points."""
        return any(isinstance(correction, Rename) for correction in self.aside)

    @property
    def only_renames_points(self) -> bool:
        return self.renames_points and all(isinstance(correction, Rename) for correction in self.aside)

    @property
    def sets_a_wrong_name_aside(self) -> bool:
        naming = ("wrong_station", "wrong_target", "swapped_names")
        return self.renames_points or any(group[0].code in naming and group[0].set_aside for group in self.groups)

    @property
    def sets_a_wrong_station_aside(self) -> bool:
        return any(group[0].code == "wrong_station" and group[0].set_aside for group in self.groups)


def diagnose(adjusted: Adjusted, *, assembler: Assembler, solver: Solver, keep_all: bool) -> Diagnosis:
    """The causes of an adjustment's misfit. With `keep_all`, none is set aside."""
    return _Diagnostician(adjusted, assembler, solver, keep_all=keep_all).diagnose()


class _Diagnostician:
    def __init__(self, base: Adjusted, assembler: Assembler, solver: Solver, *, keep_all: bool) -> None:
        self._base, self._assembler, self._solver, self._keep_all = base, assembler, solver, keep_all
        self._cures: list[Correction] = []
        self._diagnosis = Diagnosis()
        self._sets_with_side_shots = {shots.circle for shots in base.assembly.shots}

    def diagnose(self) -> Diagnosis:
        current = self._base
        for reduced in [reduced for reduced in current.assembly.setups if reduced.onto_itself][:MOST_CAUSES]:
            self._accept_names(
                names.onto_itself(self._base.assembly, reduced, self._readjust, self._solver.settings.tolerance)
            )
        if self._cures:
            current = self._readjust(())
        if is_distorted(current) and (reused := self._reused_names(current)):
            self._accept_names(reused)
            current = self._readjust(())
        judgement = None if is_distorted(current) else self._judge(current)
        # In a weak network, a large fault can leave small residuals.
        if not judgement or any(map(is_nearly_gross, judgement.with_control.causes)):
            cured = self._cure_large_faults(current)
            if cured is not current or not judgement:
                judgement = self._judge(cured)
        if judgement:
            self._state(judgement)
        return self._diagnosis

    def _reused_names(self, current: Adjusted) -> names.Named | None:
        """Numbers that were used twice, unless one other mistake in a name explains clearly more."""
        reused = reused_names(current, self._adjust, is_distorted)
        if not reused or len(reused.finding.cure) > _FEW_REUSED:
            return reused
        parted = self._readjust(reused.finding.cure).solution
        if not parted or parted.chi_square < _FAULTS_REMAIN * max(parted.dof, 1):
            return reused
        other = next_cause([], current, self._readjust)
        is_better = other and other.best.hypothesis.relabel and other.best.after < parted.chi_square / 2
        return None if is_better else reused

    def _judge(self, adjusted: Adjusted) -> Judgement | None:
        solution = adjusted.usable_solution
        return judge(solution, self._solver.settings.tolerance) if solution and solution.dof else None

    def _state(self, judgement: Judgement) -> None:
        settings, (readings, with_control) = self._solver.settings, judgement
        yardstick = Yardstick(with_control.solution, settings.tolerance)
        groups = [state(cause, yardstick.severity(cause), self._sets_with_side_shots) for cause in with_control.causes]
        if poor := poor_control_finding(with_control, yardstick):
            # Beside it, a small shift or scale of the control is no news.
            slight = [group for group in groups if group[0].code in _OF_CONTROL and group[0].severity != "error"]
            groups = [group for group in groups if group not in slight]
            groups.append([poor, *(replace(group[0], severity="info", cure=()) for group in slight)])
        if noise := noise_finding(readings, yardstick, settings.instrument):
            groups.append([noise])
        self._diagnosis.groups += groups

    def _readjust(self, more: Iterable[Correction]) -> Adjusted:
        return self._adjust(corrected(self._base.assembly.survey, [*self._cures, *more]))

    def _adjust(self, survey: Survey) -> Adjusted:
        return self._solver.adjust_afresh(self._assembler.assemble(survey), TRIAL_ITERATIONS)

    def _accept_names(self, named: names.Named) -> None:
        self._cures += named.finding.cure
        if not self._keep_all:
            self._diagnosis.aside += named.aside
        self._diagnosis.groups.append([named.stated(keep_all=self._keep_all)])

    def _cure_large_faults(self, current: Adjusted) -> Adjusted:
        """States the causes that trials find, and returns the adjustment with them cured."""
        causes, cured = large_faults(current, self._readjust)
        for cause in causes:
            aside = self._to_set_aside(cause)
            self._diagnosis.aside += aside
            self._diagnosis.groups.append(state(cause, "error", self._sets_with_side_shots, set_aside=bool(aside)))
        self._cures += cures_of(causes)
        return cured

    def _to_set_aside(self, cause: Cause) -> list[Correction]:
        """With rivals, all of them or nothing: leaving out a guess would give precise-looking wrong coordinates."""
        explanations = [explain(tested) for tested in cause.alternatives]
        asked = self._base.assembly.survey.preferences
        if self._keep_all or explanations[0].gross < (max(asked.gross_m, 1.0) if asked else 1.0):
            return []
        aside = list(dict.fromkeys(correction for explanation in explanations for correction in explanation.aside))
        restored = [each for each in self._base.assembly.survey.steps if isinstance(each, Restore)]
        protected = {name for restore in restored for name in (*restore.sources, restore.setup) if name}
        if any(isinstance(each, Exclude) and protected & {*each.sources, each.setup} for each in aside):
            return []
        if not cause.sure and self._stations_placed(self._readjust(aside)) < self._stations_placed(self._base):
            return []
        return aside

    def _stations_placed(self, adjusted: Adjusted) -> int:
        """How many of the stations' coordinates are known without assuming more."""
        if (
            not adjusted.solution
            or not self._base.network
            or len(adjusted.datum.findings) > len(self._base.datum.findings)
        ):
            return 0
        index = adjusted.solution.network.index
        stations = {self._base.network.names[place] for place in self._base.network.station.tolist()}
        return int(
            (~np.isnan(adjusted.solution.coordinates[[index[name] for name in stations if name in index]])).sum()
        )
