"""Tests hypotheses by adjusting again. A large fault bends the solution too far for a linear test to judge."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from adjust import AdjustmentError, Kind, Network, NotConvergedError, Role, Solution, solve
from adjust.arrays import EAST, HEIGHT, Floats, Ints
from adjust.network import ANGULAR, OBSERVED_COORDINATES
from adjust.solver.weights import working_sigmas
from adjust.start import Start, starting_values
from fieldlink.engine.diagnosis import relabelling
from fieldlink.engine.diagnosis.catalogue import Catalogue
from fieldlink.engine.diagnosis.hypothesis import JOB_WIDE, Cause, FaultType, Hypothesis, Tested
from fieldlink.engine.diagnosis.linear import LinearTests
from fieldlink.engine.diagnosis.ranking import best_of, is_possible, score
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.points import Points
from fieldlink.model.actions import CorrectDistances, Correction

Readjust = Callable[[Iterable[Correction]], Adjusted]

TRIAL_ITERATIONS = 10
# Observations times trials that one search may spend: about half a second.
_EFFORT = 16_000
_FEWEST_TRIALS, _MOST_TRIALS = 4, 24
# With this much redundancy, a wrong hypothesis does not fit by chance.
_AMPLE_DOF = 20
_STRETCHED = 0.002  # of a typical distance; only then may the units be wrong
_TWISTED = 0.01  # radians, in a quarter of the angles; only then may the control be a mirror image
_NEARLY_ALL = 1e-5  # of chi-square is left
_MOST_OF_IT = 0.1  # of chi-square is left
_SOME_OF_IT = 0.9  # of chi-square is left
_NEGLIGIBLE_SHARE = 1e-4  # of chi-square
_ACCEPTABLE_VARIANCE_FACTOR, _SMALL_DOF_ALLOWANCE = 4.0, 10.0
_SHARE_PER_UNKNOWN = 0.02  # of chi-square; what each unknown must explain to bring a hypothesis forward
_FEW_CONTROL_POINTS = 4  # then every pair is tried
_TWIN_SHARE = 0.97  # of the leader's fall in chi-square
_MAY_BE_MISNAMED = (FaultType.SET, FaultType.SIGHTING, FaultType.READING, FaultType.SLOPE)


class Trials:
    """`readjust` gives the adjustment with some corrections more."""

    def __init__(self, adjusted: Adjusted, solution: Solution, readjust: Readjust) -> None:
        self._adjusted, self._solution, self._network, self._readjust = adjusted, solution, solution.network, readjust
        self.catalogue = Catalogue(solution, large=True)
        self._linear = LinearTests(self.catalogue)
        self._budget = min(max(_EFFORT // len(solution.residuals), _FEWEST_TRIALS), _MOST_TRIALS)
        self._is_large_network = self._budget < _MOST_TRIALS
        self._tested: list[Tested] = []
        self._seen: set[object] = set()

    def best_cause(self) -> Cause | None:
        """The cause that the trials favour; None if no hypothesis could be tried."""
        leading = self._by_promise(self._linear.candidates())
        for hypothesis in self._suspects([tested.hypothesis for tested in leading]):
            if self._explained():
                break
            self._try(hypothesis)
        if self._explained():
            for hypothesis in self._twins(leading):
                self._try(hypothesis)
        tried = [tested for tested in self._tested if not self._hides_one_fault(tested)]
        return best_of(tried, min(map(self._variance_after, tried))) if tried else None

    def _by_promise(self, candidates: list[Tested]) -> list[Tested]:
        """By the share of chi-square that the linear test says they explain; equals by their scores."""

        def promise(tested: Tested) -> tuple[float, float]:
            share = tested.drop / self._solution.chi_square - _SHARE_PER_UNKNOWN * tested.rank
            return round(share, 9), score(tested, self._variance_after(tested))

        return sorted(candidates, key=promise, reverse=True)

    def _twins(self, leading: list[Tested]) -> list[Hypothesis]:
        """What the linear test could not tell from the winner. It must get its trial too."""
        winner = min(self._tested, key=lambda tested: tested.after)
        if not winner.rank and self._solution.dof >= _AMPLE_DOF:
            return []  # a new name that fits with no unknown at all is not rivalled by a fitted error
        alike = [tested for tested in leading if tested.drop > _TWIN_SHARE * leading[0].drop]
        as_simple = [
            tested.hypothesis
            for tested in alike
            if tested.rank <= max(winner.rank, 1) or tested.hypothesis.fault == FaultType.ZENITH
        ]
        return as_simple[: self._budget]

    def _hides_one_fault(self, wide: Tested) -> bool:
        """Leaving out a whole set also swallows a gross fault and a small one that merely share the station."""
        return wide.hypothesis.fault == FaultType.SET and any(
            narrow.rank == 1 < wide.rank - 2 and narrow.after < _NEARLY_ALL * narrow.before for narrow in self._tested
        )

    def _variance_after(self, tested: Tested) -> float:
        return max(1.0, tested.after / max(self._solution.dof - tested.rank, 1))

    def _explained(self) -> bool:
        """Whether a simple hypothesis already leaves next to nothing."""
        acceptable = _ACCEPTABLE_VARIANCE_FACTOR * self._solution.dof + _SMALL_DOF_ALLOWANCE
        if self._is_large_network:  # stop as soon as nearly all of the misfit is gone
            acceptable = max(acceptable, _NEGLIGIBLE_SHARE * self._solution.chi_square)
        simple_rank = 1 if self._solution.dof < _AMPLE_DOF else 2
        return any(tested.after < acceptable and tested.rank <= simple_rank for tested in self._tested)

    def _suspects(self, leading: list[Hypothesis]) -> Iterator[Hypothesis]:
        """What to try, in order. A distorted solution can mislead the linear test, so the worst sets are tried too."""
        network, survey, residuals = self._network, self._adjusted.assembly.survey, self._solution.residuals
        misfit = np.nan_to_num(np.abs(residuals)) / working_sigmas(network, np.arange(len(network.kind)))
        few, half = max(2, self._budget // 4), self._budget // 2
        worst_sets = self._worst_sets(misfit, few)

        lengths = network.rows(Kind.DISTANCE, Kind.SLOPE_DISTANCE)
        stretch = np.nan_to_num(np.abs(residuals[lengths]) / network.value[lengths])
        if len(lengths) > 1 and np.median(stretch) > _STRETCHED:
            yield from relabelling.other_units(lengths)
        for rows in worst_sets:
            yield from relabelling.zeroed_again(network, rows)
        turns = np.abs(np.nan_to_num(residuals[network.rows(Kind.DIRECTION, Kind.ANGLE)]))
        if len(turns) and np.quantile(turns, 0.75) > _TWISTED:
            yield from relabelling.other_axes(network)

        yield from leading[:1]
        yield from (relabelling.from_elsewhere(network, survey, rows) for rows in worst_sets[:1])
        yield from leading[1:half]
        yield from (hypothesis for hypothesis in leading if hypothesis.fault == FaultType.SCALE)
        control = [hypothesis.names[0] for hypothesis in leading if hypothesis.fault == FaultType.CONTROL_PLAN]
        held = np.intersect1d(np.flatnonzero(network.roles[:, EAST] == Role.FIXED), network.ends).tolist()
        if len(held) <= _FEW_CONTROL_POINTS and not self._is_large_network:
            control = list(dict.fromkeys([*control, *(network.names[place] for place in held)]))
        yield from relabelling.swapped_control(network, control[:few])
        for rows in worst_sets:
            yield relabelling.from_elsewhere(network, survey, rows)
            worst = rows[np.argsort(-misfit[rows], kind="stable")]
            others = dict.fromkeys([*network.backsight[worst].tolist(), *network.target[worst].tolist()])
            for other in list(others)[: self._budget // 6]:
                yield from relabelling.swapped_targets(self.catalogue, worst[0], other)
        yield from leading[half : self._budget]

    def _worst_sets(self, misfit: Floats, most: int) -> list[Ints]:
        """The rows of each of the sets whose residuals, in sigmas, sum highest."""
        network, sets = self._network, self.catalogue.set
        measured = (network.sigma > 0) & ~OBSERVED_COORDINATES.mask(network.kind)
        worst = np.argsort(-np.bincount(sets, misfit), kind="stable")[:most]
        rows_of_each = (np.flatnonzero((sets == number) & measured) for number in worst)
        return [rows for rows in rows_of_each if misfit[rows].any()]

    def _try(self, hypothesis: Hypothesis) -> None:
        key = hypothesis.relabel or (hypothesis.fault, hypothesis.rows.tobytes(), hypothesis.names)
        if key in self._seen:
            return
        self._seen.add(key)
        trial = self._readjust(hypothesis.relabel).solution if hypothesis.relabel else self._solve_with(hypothesis)
        # A hypothesis that fits only when more points are given up explains nothing.
        if trial is None or trial.start.unsolvable - self._solution.start.unsolvable:
            return
        values, sigmas = self._sizes(hypothesis, trial)
        rank = max(self._solution.dof - trial.dof, 0)
        part = self._linear.part_of(hypothesis, values)
        tested = Tested(
            hypothesis, self._network, self._solution.chi_square, trial.chi_square, rank, values, sigmas, part
        )
        # A mirror image of the control half fits many other faults.
        half_fits = hypothesis.fault == FaultType.SWAPPED_AXES and tested.after > _NEGLIGIBLE_SHARE * tested.before
        if is_possible(tested) and not half_fits:
            self._tested.append(tested)
        if not hypothesis.relabel and trial.chi_square < _SOME_OF_IT * self._solution.chi_square:
            for renamed in self._relabellings(hypothesis, trial):
                if self._is_large_network and self._explained() and self._tested[-1].hypothesis.relabel:
                    break
                self._try(renamed)

    def _relabellings(self, hypothesis: Hypothesis, trial: Solution) -> Iterator[Hypothesis]:
        network, rows, fault = self._network, hypothesis.rows, hypothesis.fault
        if fault == FaultType.CONTROL_PLAN:
            yield from relabelling.control_found_at(network, hypothesis.names[0], trial.point(hypothesis.names[0]))
            if trial.chi_square < _MOST_OF_IT * self._solution.chi_square and not self._explained():
                yield from relabelling.swapped_with_neighbour(network, hypothesis.names[0])
        if fault not in _MAY_BE_MISNAMED or not network.in_plan[rows].any():
            return
        # The last setup's side shots are left out, so that one more of them cannot change the diagnosis.
        assembly = self._adjusted.assembly
        last = assembly.survey.setups[-1].source if assembly.survey.setups else ""
        earlier = replace(
            assembly, shots=[shots for shots in assembly.shots if getattr(shots.circle, "setup", "") != last]
        )
        points = Points(replace(self._adjusted, network=trial.network, solution=trial, failure=None), earlier)
        places = relabelling.Places(points.names, points.coordinates)
        if fault == FaultType.SET:
            yield from relabelling.swapped_in_set(self.catalogue, rows, places)
            yield from relabelling.other_stations(network, assembly.survey, rows, places)
            return
        line = np.flatnonzero((self.catalogue.line == self.catalogue.line[rows[0]]) & (network.sigma > 0))
        if len(np.unique(network.kind[line])) < len(line):
            line = np.array(
                [
                    row
                    for row in line.tolist()
                    if set(network.observations[row].sources) & set(network.observations[rows[0]].sources)
                ]
            )
        yield from relabelling.other_targets(self.catalogue, line, trial, places)

    def _solve_with(self, hypothesis: Hypothesis) -> Solution | None:
        network, fault = self._network, hypothesis.fault
        try:
            if fault == FaultType.SET:
                return solve(network.without(hypothesis.rows), max_iterations=TRIAL_ITERATIONS)
            if fault in (FaultType.CONTROL_PLAN, FaultType.CONTROL_HEIGHT):
                return solve(_freed(network, hypothesis), max_iterations=TRIAL_ITERATIONS)
            start = None if fault in JOB_WIDE else self._start_without(hypothesis.rows)
            return solve(network.with_extras(*hypothesis.columns), max_iterations=TRIAL_ITERATIONS, start=start)
        except NotConvergedError as error:
            return error.last
        except AdjustmentError:
            return None

    def _start_without(self, rows: Ints) -> Start:
        """Starting values that the suspects have no say in, as far as the others give any."""
        usual = self._solution.start
        if not self._network.in_plan[rows].any():
            return Start(
                np.where(np.isnan(self._solution.coordinates), usual.coordinates, self._solution.coordinates),
                usual.direction_only,
                (),
            )
        sparing = starting_values(self._network.without(rows)).coordinates
        if (np.isnan(sparing) & ~np.isnan(usual.coordinates)).any():
            sparing = starting_values(replace(self._network, given=sparing)).coordinates
        sparing[usual.direction_only, :HEIGHT] = np.nan
        return Start(sparing, usual.direction_only, ())

    def _sizes(self, hypothesis: Hypothesis, trial: Solution) -> tuple[Floats, Floats]:
        if hypothesis.relabel and isinstance(units := hypothesis.relabel[0], CorrectDistances):
            return np.array([1 - units.factor]), np.zeros(1)
        if hypothesis.fault in (FaultType.CONTROL_PLAN, FaultType.CONTROL_HEIGHT):
            place = self._network.index[hypothesis.names[0]]
            parameters = 3 * place + _axes(hypothesis)
            values = trial.parameters[parameters] - self._network.given[place, _axes(hypothesis)]
        else:
            parameters = trial.fit.model.first_extra + np.arange(len(hypothesis.columns))
            values = trial.parameters[parameters]
            angular = [self._network.kind[column.rows[0]] in ANGULAR for column in hypothesis.columns]
            values = np.where(angular, (values + math.pi) % math.tau - math.pi, values)
        return values, np.sqrt(np.abs(trial.joint_cofactors(parameters).diagonal()))


def _axes(hypothesis: Hypothesis) -> Ints:
    return np.arange(EAST, HEIGHT) if hypothesis.fault == FaultType.CONTROL_PLAN else np.array([HEIGHT])


def _freed(network: Network, hypothesis: Hypothesis) -> Network:
    place, axes = network.index[hypothesis.names[0]], _axes(hypothesis)
    roles, given = network.roles.copy(), network.given.copy()
    roles[place, axes], given[place, axes] = Role.FREE, np.nan
    own = hypothesis.rows[OBSERVED_COORDINATES.mask(network.kind[hypothesis.rows])]
    freed = replace(network, roles=roles, given=given).without(own)
    start = starting_values(freed)
    if any(gap.code == "ambiguous" for gap in start.gaps) or np.isnan(start.coordinates[place, axes]).any():
        return replace(freed, given=network.given)
    return freed
