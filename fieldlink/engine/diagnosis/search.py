"""Finds the causes of one adjustment's misfit, one after another, and keeps those that noise would not explain."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

import numpy as np

from adjust import Solution
from adjust.arrays import Floats
from adjust.statistics.significance import chi_square_above
from fieldlink.engine.diagnosis.catalogue import Catalogue
from fieldlink.engine.diagnosis.hypothesis import Cause, Hypothesis
from fieldlink.engine.diagnosis.linear import LinearTests
from fieldlink.engine.diagnosis.noise import CONTROL, PRIOR_DOF, Misfit, groups_of
from fieldlink.engine.diagnosis.ranking import Chances, believed_count, best_of, score

MOST_CAUSES = 10
# However well the residuals agree, the work is not trusted to be better than this, in units of the stated variance.
_LEAST_VARIANCE = 0.3
_MOST_DOF_SPENT = 0.5  # of a part's, on more than two causes: enough of them would explain any noise


class CauseSearch:
    def __init__(
        self,
        solution: Solution,
        variances: Floats,
        most: Mapping[str, int] | None = None,
        *,
        control_is_loose: bool = False,
    ) -> None:
        """`variances` are what each group's stated ones were multiplied by; `most` limits each part's causes."""
        self._most = most or dict.fromkeys(solution.parts, MOST_CAUSES)
        self.solution, self.variances = solution, variances
        # Control that only gives the datum has no say in whether a cause is believed.
        self._counted_variances = variances.copy()
        if control_is_loose:
            self._counted_variances[CONTROL] = 0
        catalogue = Catalogue(solution)
        self._tests = LinearTests(catalogue)
        self._chances = Chances(catalogue.odds, solution.dof)
        self._least_drop = chi_square_above(1, solution.alpha / max(catalogue.odds, 1))
        self.suspects = self._find_suspects()
        """Causes that are significant if the solution's sigmas are right."""
        self.causes = self._believed(self.suspects)
        """Those that stand out from the day's noise too, the largest first."""

    def residuals(self) -> Floats:
        """Those of the fit's equations, with the causes allowed for."""
        return self._tests.residuals(_hypotheses(self.causes))

    def misfit(self) -> Misfit:
        """What the causes leave. Each has used up degrees of freedom in the groups that it concerns."""
        left, groups = self._misfit(self.causes), groups_of(self.solution.network)
        used = np.zeros(len(left.dof))
        for cause in self.causes:
            concerned = np.unique(groups[cause.best.hypothesis.rows])
            used[concerned] += cause.best.rank / len(concerned)
        return replace(left, dof=np.maximum(left.dof - used, 0))

    def _misfit(self, accepted: Sequence[Cause]) -> Misfit:
        return Misfit.of(self.solution, self._tests.residuals(_hypotheses(accepted)), self._counted_variances)

    def _find_suspects(self) -> list[Cause]:
        suspects: list[Cause] = []
        room = dict(self._most)
        while len(suspects) < MOST_CAUSES and (cause := self._next(suspects, [part for part in room if room[part]])):
            suspects.append(cause)
            room[cause.best.part] -= 1
        return self._reconsidered(suspects) if len(suspects) > 1 else suspects

    def _reconsidered(self, causes: list[Cause]) -> list[Cause]:
        """Each cause chosen again with the others allowed for. An early choice may be a compromise between faults."""
        causes = [cause for cause in causes if not any(_is_part_of(cause, other) for other in causes)]
        for place, cause in enumerate(causes):
            causes[place] = self._next(_without(causes, cause), [cause.best.part]) or cause
        return causes

    def _next(self, accepted: Sequence[Cause], parts: Container[str]) -> Cause | None:
        """The best cause after the accepted ones, in these parts of the adjustment; None if none is needed."""
        hypotheses = _hypotheses(accepted)
        chi_squares = self._tests.chi_squares(hypotheses)
        dof = {test.name: test.dof for test in self.solution.tests}
        for cause in accepted:
            dof[cause.best.part] -= cause.best.rank

        def variance_after(name: str, drop: float) -> float:
            left = max(chi_squares[name] - drop, 0)
            return max((PRIOR_DOF + left) / (PRIOR_DOF + max(dof[name] - 1, 0)), _LEAST_VARIANCE)

        # Work that is better than its sigmas shows smaller faults.
        least_drop = {name: self._least_drop * min(variance_after(name, self._least_drop), 1) for name in dof}
        smallest = min((drop for name, drop in least_drop.items() if name in parts), default=None)
        if smallest is None or not self._tests.could_reach(smallest, hypotheses):
            return None
        candidates = [tested for tested in self._tests.candidates(hypotheses) if tested.part in parts]
        significant = [tested for tested in candidates if tested.drop > least_drop[tested.part] + 2 * (tested.rank - 1)]
        if not significant:
            return None
        leader = max(significant, key=lambda tested: round(score(tested, 1.0), 6))
        variance = variance_after(leader.part, leader.drop)
        return best_of([tested for tested in candidates if tested.part == leader.part], variance)

    def _believed(self, suspects: list[Cause]) -> list[Cause]:
        causes = [cause for part in self.solution.parts for cause in self._believed_in(part, suspects)]
        # On a rough day each part's suspects make the other part look calm, so they must also stand together.
        causes = self._paying_their_way(sorted(causes, key=lambda cause: -cause.best.drop)) if causes else []
        if 0 < len(causes) < len(suspects):
            causes = self._reconsidered(causes)
        while causes:
            left = self._misfit(causes)
            causes = [self._weighed(cause, self._misfit(_without(causes, cause)), left) for cause in causes]
            weakest = max(causes, key=lambda cause: cause.chance)
            if weakest.chance < self.solution.alpha:
                break
            causes.remove(weakest)
        return sorted(causes, key=lambda cause: -cause.best.drop)

    def _weighed(self, cause: Cause, before: Misfit, after: Misfit) -> Cause:
        chance = self._chances.chance_of(cause, before.gain_to(after))
        return replace(cause, chance=chance, stated_drop=float(before.squares.sum() - after.squares.sum()))

    def _believed_in(self, part: str, suspects: list[Cause]) -> list[Cause]:
        """So many of a part's largest suspects as are likelier than more noise."""
        own = sorted((cause for cause in suspects if cause.best.part == part), key=lambda cause: -cause.best.drop)
        if not own:
            return []
        others = [cause for cause in suspects if cause not in own]
        dof = next(test.dof for test in self.solution.tests if test.name == part)
        affordable = np.count_nonzero(np.cumsum([cause.best.rank for cause in own]) <= _MOST_DOF_SPENT * dof)
        return self._paying_their_way(own[: max(int(affordable), 2)], others)

    def _paying_their_way(self, causes: list[Cause], accepted: Sequence[Cause] = ()) -> list[Cause]:
        """The first so many of the causes, for which the likelihood less their prices is greatest."""
        before = self._misfit(accepted)
        gains = [before.gain_to(self._misfit([*accepted, *causes[: place + 1]])) for place in range(len(causes))]
        prices = [self._chances.price_of(cause, self.solution.alpha) for cause in causes]
        return causes[: believed_count(gains, prices)]


def _hypotheses(causes: Sequence[Cause]) -> list[Hypothesis]:
    return [cause.best.hypothesis for cause in causes]


def _is_part_of(cause: Cause, other: Cause) -> bool:
    """As one component is of its vector. The larger cause was then sized without that part."""
    own, larger = cause.best.hypothesis, other.best.hypothesis
    frees_each_row = bool(larger.columns) and all(len(column.rows) == 1 for column in larger.columns)
    return frees_each_row and len(own.rows) < len(larger.rows) and bool(np.isin(own.rows, larger.rows).all())


def _without(causes: Sequence[Cause], one: Cause) -> list[Cause]:
    return [cause for cause in causes if cause is not one]
