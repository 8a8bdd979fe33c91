"""Finds causes that are small enough to test at the present solution, one after another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.solver.weights import working_sigmas
from adjust.statistics.hypotheses import ColumnTests
from fieldlink.engine.diagnosis.catalogue import Catalogue
from fieldlink.engine.diagnosis.hypothesis import Cause, Hypothesis, Tested
from fieldlink.engine.diagnosis.ranking import best_of, is_possible, score, supported, threshold

MOST_CAUSES = 10
_SHORTLIST, _NARROW_LIST = 160, 16
# In a large network, a hypothesis whose rough statistic is below this has no chance of being significant.
_HOPELESS = 4.0


class Outcome(NamedTuple):
    causes: list[Cause]
    variances: dict[str, float]
    """For each adjustment whose sigmas are too small even without the causes: by what factor, squared."""
    residuals: Floats
    runners_up: dict[str, Cause]
    """For such an adjustment with no cause: the single fault that would explain most."""


class LinearSearch:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue, self._solution = catalogue, catalogue.solution
        solution, fit = self._solution, self._solution.fit
        self.threshold = threshold(catalogue.odds, 0.6 * solution.alpha)
        self._by_fit_row = fit.by_equation(catalogue.columns)
        checked = np.zeros(fit.model.equations)
        checked[: len(fit.model.rows)] = solution.checked_weights[fit.model.rows]
        self._rough_variance = np.maximum(
            self._by_fit_row.power(2).T @ checked, 1e-4 * (self._by_fit_row.power(2).T @ fit.weights.diagonal())
        )
        self._made: dict[int, Hypothesis] = {}

    def residuals(self, granted: Sequence[Hypothesis]) -> Floats:
        if not granted:
            return self._solution.fit.residuals
        return ColumnTests(
            self._solution, self._matrix(granted), sum(len(each.columns) for each in granted)
        ).residuals()

    def chi_squares(self, residuals: Floats) -> dict[str, float]:
        fit = self._solution.fit
        squares = fit.squares_of(residuals)
        return {
            name: max(float(squares[rows[fit.model.rows]].sum()), 0.0) for name, rows in self._solution.parts.items()
        }

    def candidates(self, granted: Sequence[Hypothesis] = (), *, narrow: bool = False) -> list[Tested]:
        """The likeliest hypotheses, each tested with the granted ones taken as true."""
        residuals = self.residuals(granted)
        shortlist = [self._hypothesis(number) for number in self._shortlist(residuals, narrow).tolist()]
        if not shortlist:
            return []
        first = sum(len(each.columns) for each in granted)
        tests = ColumnTests(self._solution, self._matrix([*granted, *shortlist]), first)
        before, tested = sum(self.chi_squares(residuals).values()), []
        for hypothesis in shortlist:
            drop, rank, values, sigmas = tests.estimate(np.arange(first, first + len(hypothesis.columns)))
            first += len(hypothesis.columns)
            if rank:
                network = self._solution.network
                tested.append(
                    Tested(
                        hypothesis,
                        network,
                        before,
                        max(before - drop, 0),
                        rank,
                        values,
                        sigmas,
                        self.part_of(hypothesis, values),
                    )
                )
        return [each for each in tested if is_possible(each)]

    def part_of(self, hypothesis: Hypothesis, values: Floats) -> str:
        """The adjustment in which the hypothesis makes the largest errors."""
        parts = [name for name, rows in self._solution.parts.items() if rows[hypothesis.rows].any()]
        if len(parts) < 2 or not hypothesis.columns:
            return (parts or list(self._solution.parts))[0]
        network, errors = self._solution.network, dict.fromkeys(parts, 0.0)
        for column, value in zip(hypothesis.columns, np.nan_to_num(values), strict=False):
            squares = (column.coefficients * value / working_sigmas(network, column.rows)) ** 2
            errors = {
                name: sum_ + squares[self._solution.parts[name][column.rows]].sum() for name, sum_ in errors.items()
            }
        return max(parts, key=errors.__getitem__)

    def search(self) -> Outcome:
        chain: list[Cause] = []
        while len(chain) < MOST_CAUSES and (cause := self._next(chain)):
            chain.append(cause)
        firsts = {cause.best.part: cause for cause in reversed(chain)}
        # An early choice may have been a compromise between two faults.
        for place in range(len(chain)) if len(chain) > 1 else ():
            chain[place] = self._next(chain[:place] + chain[place + 1 :], chain[place].best.part) or chain[place]
        kept, variances, runners_up = [], {}, dict[str, Cause]()
        for test in self._solution.tests:
            own = sorted((cause for cause in chain if cause.best.part == test.name), key=lambda cause: -cause.best.drop)
            others = [cause.best.hypothesis for cause in chain if cause.best.part != test.name]
            steps = [
                self.residuals([*others, *(cause.best.hypothesis for cause in own[:count])])
                for count in range(len(own) + 1)
            ]
            chi_squares = [self.chi_squares(residuals)[test.name] for residuals in steps]
            count, variance = supported([cause.best for cause in own], chi_squares, test.dof, self.threshold)
            kept += own[:count]
            if variance > 1:
                variances[test.name] = variance
                runners_up |= {test.name: firsts[test.name]} if not count and test.name in firsts else {}
        if 0 < len(kept) < len(chain):
            for place, cause in enumerate(kept):
                kept[place] = self._next(kept[:place] + kept[place + 1 :], cause.best.part) or cause
        kept.sort(key=lambda cause: -cause.best.drop)
        return Outcome(kept, variances, self.residuals([cause.best.hypothesis for cause in kept]), runners_up)

    def _next(self, granted: list[Cause], part: str | None = None) -> Cause | None:
        hypotheses = [cause.best.hypothesis for cause in granted]
        # Most networks are sound, and a few hypotheses are enough to show that.
        if not any(score(tested, 1.0) > self.threshold for tested in self.candidates(hypotheses, narrow=True)):
            return None
        candidates = [tested for tested in self.candidates(hypotheses) if part in (None, tested.part)]
        if not any(score(tested, 1.0) > self.threshold for tested in candidates):
            return None
        chi_squares, variances = self.chi_squares(self.residuals(hypotheses)), {}
        for test in self._solution.tests:
            own = [tested for tested in candidates if tested.part == test.name]
            drop = max((tested.drop - 3 * tested.rank for tested in own), default=0.0)
            left = test.dof - sum(cause.best.rank for cause in granted if cause.best.part == test.name)
            variances[test.name] = max(1.0, (chi_squares[test.name] - drop - 3) / max(left - 1, 1))
        leading = best_of([tested for tested in candidates if score(tested, 1.0) > self.threshold], variances).best.part
        return best_of([tested for tested in candidates if tested.part == leading], variances)

    def _shortlist(self, residuals: Floats, narrow: bool) -> Ints:
        catalogue = self._catalogue
        slopes = self._by_fit_row.T @ (self._solution.fit.weights @ residuals)
        rough = np.bincount(catalogue.owner, slopes**2 / np.maximum(self._rough_variance, 1e-300), len(catalogue))
        order = np.flatnonzero(rough > _HOPELESS * (len(catalogue) >= 4 * _SHORTLIST) - 1e-9)
        order = order[np.argsort(-rough[order].round(6), kind="stable")[:_SHORTLIST]]
        if narrow and len(catalogue) >= 4 * _SHORTLIST:
            return np.sort(order[rough[order] > 0.7 * self.threshold][:_NARROW_LIST])
        hopeful = rough[order] > _HOPELESS
        return np.sort(order if hopeful.any() and len(catalogue) < 4 * _SHORTLIST else order[hopeful])

    def _hypothesis(self, number: int) -> Hypothesis:
        if number not in self._made:
            self._made[number] = self._catalogue.hypothesis(number)
        return self._made[number]

    def _matrix(self, hypotheses: Sequence[Hypothesis]) -> object:
        columns = [column for hypothesis in hypotheses for column in hypothesis.columns]
        values, rows = np.concatenate([c.coefficients for c in columns]), np.concatenate([c.rows for c in columns])
        starts = np.cumsum([0, *(len(column.rows) for column in columns)])
        return sparse.csc_array((values, rows, starts), shape=(len(self._solution.residuals), len(columns)))
