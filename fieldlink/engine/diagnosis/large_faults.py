"""Finds the faults that distort a solution, one after another, each by trials with the earlier ones cured."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from adjust.network import ANGULAR
from fieldlink.engine.diagnosis.explain import explain
from fieldlink.engine.diagnosis.hypothesis import JOB_WIDE, Cause
from fieldlink.engine.diagnosis.noise import likelihood_gain
from fieldlink.engine.diagnosis.ranking import Chances, believed_count
from fieldlink.engine.diagnosis.search import MOST_CAUSES
from fieldlink.engine.diagnosis.trials import Readjust, Trials
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.model.actions import Correction

# Residuals this many sigmas large may come from a fault that the linear test would misjudge...
_LARGE_W = 25.0
# ...if they are also large on the ground: metres, or radians.
_LARGE_LENGTH, _LARGE_ANGLE = 0.3, 2e-3
_NEARLY_GROSS = 0.5  # of the size at which a fault is set aside
_LEAST_SHARE = 0.02  # of chi-square; a cause that explains less is left to the linear tests
_FAULTS_REMAIN = 25.0  # a variance factor
_SMALL_NETWORK, _FEW_CAUSES = 1000, 3  # observations, and causes: then there is time to choose each again
_MOST_UNSETTLED = 3  # cures after which the adjustment still does not converge


def is_distorted(adjusted: Adjusted) -> bool:
    solution = adjusted.solution
    if not solution:
        return False
    limit = np.where(ANGULAR.mask(solution.network.kind), _LARGE_ANGLE, _LARGE_LENGTH)
    blunder = np.abs(solution.residuals) / np.maximum(solution.redundancy, 0.01)
    return bool(adjusted.failure) or bool(((np.abs(solution.w) > _LARGE_W) & (blunder > limit)).any())


def is_nearly_gross(cause: Cause) -> bool:
    return explain(cause.best).gross > _NEARLY_GROSS


def cures_of(causes: Sequence[Cause]) -> list[Correction]:
    return [correction for cause in causes for correction in explain(cause.best).cure]


def large_faults(adjusted: Adjusted, readjust: Readjust) -> tuple[list[Cause], Adjusted]:
    """The causes, and the adjustment with them cured. `readjust` gives it with some corrections more."""
    solution, trials = adjusted.solution, _trials([], adjusted, readjust)
    first = trials.best_cause() if trials else None
    if not (first and trials and solution):
        return [], adjusted
    chain, states = _chain_from(first, adjusted, readjust)
    gains = [float(likelihood_gain(solution.chi_square, cause.best.after, solution.dof)) for cause in chain]
    chances = Chances(trials.catalogue.odds, solution.dof)
    chain = chain[: believed_count(gains, [chances.price_of(cause, solution.alpha) for cause in chain])]
    if len(chain) > 1 or first.variance > _FAULTS_REMAIN:
        # Trials hold the control, so what is not gross may be the control's doing. The linear tests can tell.
        while chain and _suits_a_linear_test(chain[-1]):
            chain.pop()
    cured = states[len(chain)]
    if 1 < len(chain) <= _FEW_CAUSES and len(cured.assembly.observations) < _SMALL_NETWORK:
        chain = _reconsidered(chain, readjust)
        cured = readjust(cures_of(chain))
    return chain, cured


def next_cause(earlier: Sequence[Cause], cured: Adjusted, readjust: Readjust) -> Cause | None:
    """`cured` is the adjustment with the earlier causes cured. None if that is no longer distorted."""
    trials = _trials(earlier, cured, readjust) if is_distorted(cured) else None
    return trials.best_cause() if trials else None


def _trials(earlier: Sequence[Cause], cured: Adjusted, readjust: Readjust) -> Trials | None:
    if not cured.solution or not cured.solution.dof:
        return None
    cures = cures_of(earlier)
    return Trials(cured, cured.solution, lambda more: readjust([*cures, *more]))


def _chain_from(first: Cause, adjusted: Adjusted, readjust: Readjust) -> tuple[list[Cause], list[Adjusted]]:
    """Causes until the solution is no longer distorted, and the adjustment before the first and after each."""
    chain, states = list[Cause](), [adjusted]
    cause: Cause | None = first
    while cause and cause.best.drop > _LEAST_SHARE * cause.best.before and len(chain) < MOST_CAUSES:
        if any(cures_of([cause]) == cures_of([earlier]) for earlier in chain):  # an exchange would only undo itself
            break
        chain.append(cause)
        states.append(readjust(cures_of(chain)))
        groping = sum(bool(state.failure) for state in states[1:]) >= _MOST_UNSETTLED
        cause = None if groping else next_cause(chain, states[-1], readjust)
    return chain, states


def _suits_a_linear_test(cause: Cause) -> bool:
    hypothesis = cause.best.hypothesis
    return bool(hypothesis.columns) and hypothesis.fault not in JOB_WIDE and not is_nearly_gross(cause)


def _reconsidered(chain: list[Cause], readjust: Readjust) -> list[Cause]:
    """Choose each cause again with the other causes corrected, and drop those no longer needed.

    The first causes were picked while later faults still distorted the solution.
    """
    for cause in chain[:-1]:
        others = [other for other in chain if other is not cause]
        found = next_cause(others, readjust(cures_of(others)), readjust)
        chain = [found if other is cause else other for other in chain] if found else others
    if len(chain) > 1 and not is_distorted(readjust(cures_of(chain[:-1]))):
        return chain[:-1]
    return chain
