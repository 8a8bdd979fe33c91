"""Tests hypotheses at the present solution, without adjusting again. That is exact enough for a small fault."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints, Sparse
from adjust.solver.weights import working_sigmas
from adjust.statistics.hypotheses import ColumnTests
from fieldlink.engine.diagnosis.catalogue import Catalogue
from fieldlink.engine.diagnosis.hypothesis import Hypothesis, Tested
from fieldlink.engine.diagnosis.ranking import is_possible

# A rough statistic, which ignores how a hypothesis's observations check each other, picks those to test exactly.
_SHORTLIST, _FIRST_LOOK = 160, 16
_LARGE_CATALOGUE = 4 * _SHORTLIST
_HOPELESS = 2.0  # a rough statistic below this has no chance of being significant
_LEAST_CHECKED_SHARE = 1e-4


class LinearTests:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.solution = catalogue, catalogue.solution
        solution, fit = self.solution, self.solution.fit
        self._by_equation = fit.by_equation(catalogue.columns)
        checked_weights = np.zeros(fit.model.equations)
        checked_weights[: len(fit.model.rows)] = solution.checked_weights[fit.model.rows]
        weights = np.maximum(checked_weights, _LEAST_CHECKED_SHARE * fit.weights.diagonal())
        self._rough_variance = np.maximum(self._by_equation.power(2).T @ weights, np.finfo(float).tiny)
        self._residuals: dict[frozenset[Hypothesis], Floats] = {frozenset(): fit.residuals}

    def residuals(self, accepted: Sequence[Hypothesis]) -> Floats:
        """The residuals of the fit's equations, with the accepted hypotheses taken as true."""
        key = frozenset(accepted)
        if key not in self._residuals:
            self._residuals[key] = ColumnTests(self.solution, self._matrix(accepted), _columns_in(accepted)).residuals()
        return self._residuals[key]

    def chi_squares(self, accepted: Sequence[Hypothesis]) -> dict[str, float]:
        """That of each part of the adjustment, with the accepted hypotheses taken as true."""
        fit = self.solution.fit
        squares = fit.squares_of(self.residuals(accepted))
        parts = self.solution.parts
        return {name: max(float(squares[rows[fit.model.rows]].sum()), 0.0) for name, rows in parts.items()}

    def candidates(self, accepted: Sequence[Hypothesis] = ()) -> list[Tested]:
        """The likeliest hypotheses, each tested with the accepted ones taken as true."""
        return self._tested(self._shortlist(accepted, _SHORTLIST, _HOPELESS), accepted)

    def could_reach(self, drop: float, accepted: Sequence[Hypothesis]) -> bool:
        """Whether any hypothesis may lower chi-square so much. Most networks are sound, and a first look shows it."""
        if len(self.catalogue) < _LARGE_CATALOGUE:
            return sum(self.chi_squares(accepted).values()) > drop
        likeliest = self._shortlist(accepted, _FIRST_LOOK, drop / 2)
        return any(tested.drop > drop for tested in self._tested(likeliest, accepted))

    def part_of(self, hypothesis: Hypothesis, values: Floats) -> str:
        """The part of the adjustment in which the hypothesis makes the largest errors."""
        solution = self.solution
        parts = [name for name, rows in solution.parts.items() if rows[hypothesis.rows].any()]
        if len(parts) < 2 or not hypothesis.columns:
            return (parts or list(solution.parts))[0]
        rows = hypothesis.rows
        squares = (
            hypothesis.errors(values, len(solution.residuals))[rows] / working_sigmas(solution.network, rows)
        ) ** 2
        return max(parts, key=lambda name: squares[solution.parts[name][rows]].sum())

    def _tested(self, numbers: Ints, accepted: Sequence[Hypothesis]) -> list[Tested]:
        hypotheses = [self.catalogue.hypothesis(number) for number in numbers.tolist()]
        if not hypotheses:
            return []
        first_column, network = _columns_in(accepted), self.solution.network
        tests = ColumnTests(self.solution, self._matrix([*accepted, *hypotheses]), first_column)
        before, tested = sum(self.chi_squares(accepted).values()), []
        for hypothesis in hypotheses:
            drop, rank, values, sigmas = tests.estimate(first_column + np.arange(len(hypothesis.columns)))
            first_column += len(hypothesis.columns)
            if rank:
                after, part = max(before - drop, 0), self.part_of(hypothesis, values)
                tested.append(Tested(hypothesis, network, before, after, rank, values, sigmas, part))
        return [each for each in tested if is_possible(each)]

    def _shortlist(self, accepted: Sequence[Hypothesis], most: int, least_statistic: float) -> Ints:
        catalogue = self.catalogue
        slopes = self._by_equation.T @ (self.solution.fit.weights @ self.residuals(accepted))
        rough = np.bincount(catalogue.owner, slopes**2 / self._rough_variance, len(catalogue))
        hopeful = np.flatnonzero(rough > least_statistic)
        if len(hopeful) and len(catalogue) < _LARGE_CATALOGUE:  # there is time for the unlikely ones too
            hopeful = np.arange(len(catalogue))
        return np.sort(hopeful[np.argsort(-rough[hopeful].round(6), kind="stable")[:most]])

    def _matrix(self, hypotheses: Sequence[Hypothesis]) -> Sparse:
        columns = [column for hypothesis in hypotheses for column in hypothesis.columns]
        values = np.concatenate([column.coefficients for column in columns])
        rows = np.concatenate([column.rows for column in columns])
        starts = np.cumsum([0, *(len(column.rows) for column in columns)])
        return sparse.csc_array((values, rows, starts), shape=(len(self.solution.residuals), len(columns)))


def _columns_in(hypotheses: Sequence[Hypothesis]) -> int:
    return sum(len(hypothesis.columns) for hypothesis in hypotheses)
