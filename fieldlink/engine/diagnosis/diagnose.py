"""The search for causes: names first, then large faults by trial, then the rest by linear tests."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from adjust.network import ANGULAR
from fieldlink.engine.diagnosis import names
from fieldlink.engine.diagnosis.catalogue import Catalogue
from fieldlink.engine.diagnosis.explain import explain
from fieldlink.engine.diagnosis.hypothesis import Cause
from fieldlink.engine.diagnosis.linear import MOST_CAUSES, LinearSearch, Outcome
from fieldlink.engine.diagnosis.ranking import supported
from fieldlink.engine.diagnosis.statement import state, state_outcome
from fieldlink.engine.diagnosis.trials import TRIAL_ITERATIONS, Trials
from fieldlink.engine.solve.adjusted import Adjusted, Solver
from fieldlink.engine.solve.assembly import Assembler
from fieldlink.model.actions import Correction, Exclude, Rename, Restore
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.finding import Finding
from fieldlink.text.language import _

# Residuals this many sigmas large may come from a fault that the linear test would misjudge...
_LARGE_W = 25.0
# ...if they are also large on the ground: metres, or radians.
_LARGE_LENGTH, _LARGE_ANGLE = 0.3, 2e-3
_SMALL_NETWORK = 1000
_MOST_UNSETTLED = 3  # cures after which the adjustment still does not converge


@dataclass
class Diagnosis:
    groups: list[list[Finding]] = field(default_factory=list)
    """Each cause, followed by what belongs under it."""
    aside: list[Correction] = field(default_factory=list)
    """The corrections that take the gross faults out."""

    @property
    def renames_points(self) -> bool:
        """Whether readings that share a name are parted into separate points."""
        return any(isinstance(correction, Rename) for correction in self.aside)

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

    def diagnose(self) -> Diagnosis:
        current = self._base
        for reduced in [reduced for reduced in current.assembly.setups if reduced.onto_itself][:MOST_CAUSES]:
            self._accept_names(names.onto_itself(self._base.assembly, reduced, self._readjust))
        if self._cures:
            current = self._readjust(())
        outcome = None if is_distorted(current) else _search(current)
        # In a weak network, a large fault can leave small residuals.
        if not outcome or any(explain(cause.best).gross > 0.5 for cause in outcome.causes):
            current = self._large_faults(current)
            outcome = _search(current)
        if outcome and current.solution:
            self._diagnosis.groups += state_outcome(outcome, current.solution)
        return self._diagnosis

    def _readjust(self, more: Iterable[Correction]) -> Adjusted:
        survey = corrected(self._base.assembly.survey, [*self._cures, *more])
        return self._solver.adjust_afresh(self._assembler.assemble(survey), TRIAL_ITERATIONS)

    def _accept_names(self, named: names.Named) -> None:
        self._cures += named.finding.cure
        finding = named.finding
        if not (self._keep_all and named.aside):
            finding = replace(finding, message=f"{finding.message} {_(named.note)}", set_aside=True)
            self._diagnosis.aside += named.aside
        self._diagnosis.groups.append([finding])

    def _best_after(self, causes: list[Cause], current: Adjusted) -> tuple[Cause, float, float] | None:
        """The next cause, the variance factor left by it, and the score that it must reach."""
        if not current.solution or not current.solution.dof:
            return None
        earlier = _cures(causes)
        trials = Trials(current, current.solution, lambda more: self._readjust([*earlier, *more]))
        found = trials.best_cause()
        return (*found, trials.linear.threshold) if found else None

    def _large_faults(self, current: Adjusted) -> Adjusted:
        found = self._best_after([], current)
        if found and found[1] > _LARGE_W and (reused := names.reused(current.assembly, self._readjust)):
            self._accept_names(reused)
            current = self._readjust(())
            found = self._best_after([], current) if is_distorted(current) else None
        if not found or not current.solution:
            return current
        chi_squares, dof, cost = [current.solution.chi_square], current.solution.dof, found[2]
        states, chain = [current], list[Cause]()
        while found and found[0].best.drop > 0.02 * found[0].best.before and len(chain) < MOST_CAUSES:
            chain.append(found[0])
            states.append(self._readjust(_cures(chain)))
            chi_squares.append(found[0].best.after)
            groping = sum(bool(state.failure) for state in states[1:]) >= _MOST_UNSETTLED
            found = self._best_after(chain, states[-1]) if is_distorted(states[-1]) and not groping else None
        count = supported([cause.best for cause in chain], chi_squares, dof, cost)[0]
        chain, current = chain[:count], states[count]
        if 1 < count < 4 and len(current.assembly.observations) < _SMALL_NETWORK:
            chain = self._reconsidered(chain)
            current = self._readjust(_cures(chain))
        for cause in chain:
            aside = self._to_set_aside(cause)
            self._diagnosis.aside += aside
            self._diagnosis.groups.append(state(cause, set_aside=bool(aside)))
        self._cures += _cures(chain)
        return current

    def _reconsidered(self, chain: list[Cause]) -> list[Cause]:
        """An early choice was made through the fog of the later faults."""
        for cause in chain[:-1]:
            others = [other for other in chain if other is not cause]
            without = self._readjust(_cures(others))
            found = self._best_after(others, without) if is_distorted(without) else None
            chain = [found[0] if other is cause else other for other in chain] if found else others
        return chain

    def _to_set_aside(self, cause: Cause) -> list[Correction]:
        """With rivals, all of them or nothing: leaving out a guess would give precise-looking wrong coordinates."""
        explanations = [explain(tested) for tested in (cause.best, *cause.rivals)]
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


def _search(adjusted: Adjusted) -> Outcome | None:
    solution = adjusted.usable_solution
    return LinearSearch(Catalogue(solution)).search() if solution and solution.dof else None


def _cures(causes: list[Cause]) -> list[Correction]:
    return [correction for cause in causes for correction in explain(cause.best).cure]
