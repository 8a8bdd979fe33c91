"""The search for causes: names first, then large faults by trial, then the rest by linear tests."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from adjust.network import ANGULAR
from fieldlink.engine.diagnosis import names
from fieldlink.engine.diagnosis.explain import explain
from fieldlink.engine.diagnosis.hypothesis import JOB_WIDE, Cause
from fieldlink.engine.diagnosis.judging import Judgement, judge
from fieldlink.engine.diagnosis.noise import likelihood_gain
from fieldlink.engine.diagnosis.ranking import Chances, believed_count
from fieldlink.engine.diagnosis.reused_names import reused_names
from fieldlink.engine.diagnosis.search import MOST_CAUSES
from fieldlink.engine.diagnosis.sizes import Yardstick
from fieldlink.engine.diagnosis.spread import noise_finding, poor_control_finding
from fieldlink.engine.diagnosis.statement import state
from fieldlink.engine.diagnosis.trials import TRIAL_ITERATIONS, Trials
from fieldlink.engine.solve.adjusted import Adjusted, Solver
from fieldlink.engine.solve.assembly import Assembler
from fieldlink.model.actions import Correction, Exclude, Rename, Restore
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey

# Residuals this many sigmas large may come from a fault that the linear test would misjudge...
_LARGE_W = 25.0
# ...if they are also large on the ground: metres, or radians.
_LARGE_LENGTH, _LARGE_ANGLE = 0.3, 2e-3
_NEARLY_GROSS = 0.5  # of the size at which a fault is set aside
_LEAST_SHARE = 0.02  # of chi-square; a cause that explains less is left to the linear tests
_FAULTS_REMAIN = 25.0  # a variance factor
_ROUGH = 10.0  # a variance factor, likewise
_SMALL_NETWORK, _FEW_CAUSES = 1000, 3  # observations, and causes: then there is time to choose each again
_OF_CONTROL = ("control_moved", "scale")
_MOST_UNSETTLED = 3  # cures after which the adjustment still does not converge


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


def is_distorted(adjusted: Adjusted) -> bool:
    solution = adjusted.solution
    if not solution:
        return False
    limit = np.where(ANGULAR.mask(solution.network.kind), _LARGE_ANGLE, _LARGE_LENGTH)
    blunder = np.abs(solution.residuals) / np.maximum(solution.redundancy, 0.01)
    return bool(adjusted.failure) or bool(((np.abs(solution.w) > _LARGE_W) & (blunder > limit)).any())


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
        if not judgement or any(explain(cause.best).gross > _NEARLY_GROSS for cause in judgement.with_control.causes):
            cured = self._large_faults(current)
            if cured is not current or not judgement:
                judgement = self._judge(cured)
        if judgement:
            self._state(judgement)
        return self._diagnosis

    def _reused_names(self, current: Adjusted) -> names.Named | None:
        """Numbers that were used twice, unless one other mistake in a name explains clearly more."""
        reused = reused_names(current, self._adjust, is_distorted)
        if not reused or len(reused.finding.cure) > _FEW_CAUSES:
            return reused
        parted = self._readjust(reused.finding.cure).solution
        if not parted or parted.chi_square < _ROUGH * max(parted.dof, 1):
            return reused
        other = self._next_cause([], current)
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

    def _trials(self, causes: list[Cause], current: Adjusted) -> Trials | None:
        """For the next cause. `current` is the adjustment with these causes cured."""
        if not current.solution or not current.solution.dof:
            return None
        earlier = _cures(causes)
        return Trials(current, current.solution, lambda more: self._readjust([*earlier, *more]))

    def _next_cause(self, causes: list[Cause], current: Adjusted) -> Cause | None:
        trials = self._trials(causes, current) if is_distorted(current) else None
        return trials.best_cause() if trials else None

    def _large_faults(self, current: Adjusted) -> Adjusted:
        """States the causes that trials find, and returns the adjustment with them cured."""
        trials = self._trials([], current)
        found = trials.best_cause() if trials else None
        if not (found and trials and current.solution):
            return current
        solution = current.solution
        chain, states = self._chain_from(found, current)
        gains = [float(likelihood_gain(solution.chi_square, cause.best.after, solution.dof)) for cause in chain]
        chances = Chances(trials.catalogue.odds, solution.dof)
        count = believed_count(gains, [chances.price_of(cause, solution.alpha) for cause in chain])
        if count and (count > 1 or chain[0].variance > _FAULTS_REMAIN):
            # Trials hold the control, so what is not gross may be the control's doing. The linear tests can tell.
            while count and explain(chain[count - 1].best).gross < _NEARLY_GROSS and _is_local(chain[count - 1]):
                count -= 1
        chain, current = chain[:count], states[count]
        if 1 < count <= _FEW_CAUSES and len(current.assembly.observations) < _SMALL_NETWORK:
            chain = self._reconsidered(chain)
            current = self._readjust(_cures(chain))
        for cause in chain:
            aside = self._to_set_aside(cause)
            self._diagnosis.aside += aside
            self._diagnosis.groups.append(state(cause, "error", self._sets_with_side_shots, set_aside=bool(aside)))
        self._cures += _cures(chain)
        return current

    def _chain_from(self, first: Cause, current: Adjusted) -> tuple[list[Cause], list[Adjusted]]:
        """Causes until the solution is no longer distorted, and the adjustment before the first and after each."""
        chain, states = list[Cause](), [current]
        cause: Cause | None = first
        while cause and cause.best.drop > _LEAST_SHARE * cause.best.before and len(chain) < MOST_CAUSES:
            if any(_cures([cause]) == _cures([earlier]) for earlier in chain):  # an exchange would only undo itself
                break
            chain.append(cause)
            states.append(self._readjust(_cures(chain)))
            groping = sum(bool(state.failure) for state in states[1:]) >= _MOST_UNSETTLED
            cause = None if groping else self._next_cause(chain, states[-1])
        return chain, states

    def _reconsidered(self, chain: list[Cause]) -> list[Cause]:
        """Choose each cause again with the other causes corrected, and drop those no longer needed.

        The first causes were picked while later faults still distorted the solution.
        """
        for cause in chain[:-1]:
            others = [other for other in chain if other is not cause]
            found = self._next_cause(others, self._readjust(_cures(others)))
            chain = [found if other is cause else other for other in chain] if found else others
        if len(chain) > 1 and not is_distorted(self._readjust(_cures(chain[:-1]))):
            return chain[:-1]
        return chain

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


def _is_local(cause: Cause) -> bool:
    hypothesis = cause.best.hypothesis
    return bool(hypothesis.columns) and hypothesis.fault not in JOB_WIDE


def _cures(causes: list[Cause]) -> list[Correction]:
    return [correction for cause in causes for correction in explain(cause.best).cure]
