"""Which distances may share a wrong prism constant, and how large a constant can be."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from adjust import Kind, Network, Observation, Solution
from adjust.arrays import Floats, Ints
from adjust.statistics.hypotheses import ColumnTests
from fieldlink.engine.diagnosis.hypothesis import FaultType, Tested
from fieldlink.model.survey import Prism

SHARED = (FaultType.SETUP_CONSTANT, FaultType.JOB_CONSTANT, FaultType.METER_CONSTANT, FaultType.PRISM_KIND)
BY_TARGET = (FaultType.TARGET_CONSTANT, FaultType.RECORDED_CONSTANT, FaultType.CONSTANTS_BY_TARGET)
# Real prisms, reflectorless mode and a wrong sign differ by less than this.
_LARGEST_MIX_UP_M = 0.1
_LARGEST_TYPED_M = 0.45  # a constant of 40 mm typed in the wrong unit
_MATCH_SIGMAS, _MATCH_SHARE = 2.5, 1 / 3
_SUSPECT_W, _MOST_SUSPECTS = 2.5, 40
# Falls in chi-square: what a target must bring to be listed, and what tells two explanations apart.
_SIGNIFICANT, _DECISIVE = 9.0, 4.0
_FITS_SIGMAS = 3.0


class Lines(NamedTuple):
    """The rows that a constant enters: each with its distance's row, its setup, and its share of the constant."""

    rows: Ints
    distance: Ints
    setup: Ints
    share: Floats


class Family(NamedTuple):
    """Hypotheses of one type: the places in `Lines`, the hypothesis of each place, and its column in that."""

    fault: FaultType
    places: Ints
    hypothesis: Ints
    column: Ints


class _Target(NamedTuple):
    """The distances to a point that were measured with one constant."""

    name: str
    constant_m: float | None


def prisms_in(row: Observation) -> list[Prism]:
    return [prism for prism in row.prisms if isinstance(prism, Prism)]


def constant_in(row: Observation) -> float | None:
    """The constant that a distance includes; None if it is not known, or its readings differ in it."""
    constants = {prism.constant_m for prism in set(prisms_in(row))}
    return constants.pop() if len(constants) == 1 else None


def constant_hypotheses(solution: Solution, lines: Lines, *, search_targets: bool) -> Iterator[Family]:
    """`search_targets` allows the search for several wrong targets at once, which needs an undistorted solution."""
    distances = _Distances(solution, lines)
    yield distances.family(FaultType.SETUP_CONSTANT, [[rows] for rows in distances.of_setups()])
    for fault, rows in (*distances.of_the_job(), *distances.of_one_target()):
        yield distances.family(fault, [[each] for each in rows])
    if search_targets:
        yield distances.family(FaultType.CONSTANTS_BY_TARGET, distances.of_several_targets())


def targets_of(fault: FaultType, network: Network, rows: Ints) -> tuple[str, ...]:
    """The points that a constant of targets, or of a kind of prism, is about; none for any other hypothesis."""
    if fault not in (*BY_TARGET, FaultType.PRISM_KIND):
        return ()
    return tuple(dict.fromkeys(network.observations[row].target for row in rows.tolist()))


def is_possible_constant(tested: Tested) -> bool:
    """No prism constant is of metres. Those of several targets differ by no more than prisms do."""
    fault, observations = tested.hypothesis.fault, tested.network.observations
    rows = [observations[row] for row in tested.hypothesis.rows.tolist()]
    if fault == FaultType.RECORDED_CONSTANT:
        return _is_another_constant_of_the_target(tested, rows)
    largest = _LARGEST_MIX_UP_M + max(abs(constant_in(row) or 0.0) for row in rows)
    if fault != FaultType.CONSTANTS_BY_TARGET:
        largest = max(largest, _LARGEST_TYPED_M)
    return bool((np.abs(tested.values) <= largest).all())


def _is_another_constant_of_the_target(tested: Tested, rows: Sequence[Observation]) -> bool:
    """Whether the distances are out by just what their constant differs from one that the target had elsewhere."""
    own = next(constant for row in rows if (constant := constant_in(row)) is not None)
    others = {constant_in(row) for row in tested.network.observations if row.target == rows[0].target}
    differences = [own - other for other in others if other is not None and other != own]
    return any(
        abs(tested.values[0] - difference) < min(_MATCH_SIGMAS * tested.sigmas[0], _MATCH_SHARE * abs(difference))
        for difference in differences
    )


class _Distances:
    """Groups a network's distances. A group is a list of their rows; a hypothesis has a group for each column."""

    def __init__(self, solution: Solution, lines: Lines) -> None:
        self._solution, self._lines = solution, lines
        count = len(lines.rows)
        # For the row of each distance: its own place in `lines`, and that of its height difference.
        self._places = sparse.csr_array(
            (np.ones(count), (lines.distance, np.arange(count))), shape=(len(solution.residuals), count)
        )
        self._setup = dict(zip(lines.distance.tolist(), lines.setup.tolist(), strict=True))
        self._all = list(self._setup)
        observations = solution.network.observations
        prisms = {row: prisms_in(observations[row]) for row in self._all if observations[row].prisms}
        self._corrected = {row for row, own in prisms.items() if any(prism.added_m is not None for prism in own)}
        self._constants = {prism.constant_m for prism in set(chain.from_iterable(prisms.values()))}
        targets: dict[_Target, list[int]] = defaultdict(list)
        for row in self._all:
            constant = constant_in(observations[row]) if row in prisms else None
            targets[_Target(observations[row].target, constant)].append(row)
        self._constants_of: dict[str, set[float]] = defaultdict(set)
        for target in targets:
            if target.constant_m is not None:
                self._constants_of[target.name].add(target.constant_m)
        # A constant that was put right for a target is not suspected again.
        self._targets = {
            target: open_rows
            for target, rows in targets.items()
            if (open_rows := [row for row in rows if row not in self._corrected])
            and (target.constant_m is None or open_rows == rows)
        }

    def family(self, fault: FaultType, hypotheses: Sequence[Sequence[Sequence[int]]]) -> Family:
        groups = [group for groups in hypotheses for group in groups]
        sizes = np.array([len(group) for group in groups], dtype=np.int64)
        widths = np.array([len(groups) for groups in hypotheses], dtype=np.int64)
        hypothesis = np.repeat(np.arange(len(hypotheses)), widths)
        column = np.arange(len(groups)) - (np.cumsum(widths) - widths)[hypothesis]
        members, places = self._places[np.fromiter(chain.from_iterable(groups), np.int64)].nonzero()
        group = np.repeat(np.arange(len(groups)), sizes)[members]
        return Family(fault, places.astype(np.int64), hypothesis[group], column[group])

    def of_setups(self) -> list[list[int]]:
        by_setup: dict[int, list[int]] = defaultdict(list)
        for row, setup in self._setup.items():
            by_setup[setup].append(row)
        if len(by_setup) == 1:  # that is the job's
            return []
        return [rows for _, rows in sorted(by_setup.items()) if len(rows) > 1 and self._corrected.isdisjoint(rows)]

    def of_the_job(self) -> list[tuple[FaultType, list[list[int]]]]:
        """One error in all distances, or in all that were recorded with one constant."""
        if self._corrected or len(self._all) < 2:  # once some are corrected, no setting stands for one prism
            return []
        if len(self._constants) < 2:
            return [(FaultType.JOB_CONSTANT, [self._all])]
        kinds: dict[float, list[list[int]]] = defaultdict(list)
        for target, rows in self._targets.items():
            if target.constant_m is not None:
                kinds[target.constant_m].append(rows)
        of_kinds = [[row for rows in groups for row in rows] for groups in kinds.values() if len(groups) > 1]
        of_setups = [set(rows) for rows in self.of_setups()]
        return [
            (FaultType.METER_CONSTANT, [self._all]),
            (FaultType.PRISM_KIND, [rows for rows in of_kinds if set(rows) not in of_setups]),
        ]

    def of_one_target(self) -> list[tuple[FaultType, list[list[int]]]]:
        """Measured from one setup alone, a target's constant is just a bad distance, unless the file hints at it."""
        from_several = [rows for rows in self._targets.values() if self._from_several_setups(rows)]
        with_two_constants = [
            rows
            for target, rows in self._targets.items()
            if target.constant_m is not None and len(self._constants_of[target.name]) > 1
        ]
        return [(FaultType.TARGET_CONSTANT, from_several), (FaultType.RECORDED_CONSTANT, with_two_constants)]

    def _from_several_setups(self, rows: Sequence[int]) -> bool:
        return len({self._setup[row] for row in rows}) > 1

    def of_several_targets(self) -> list[list[list[int]]]:
        """The targets that misfit, chosen among all, and among those never occupied, which often bear other prisms."""
        misfit = np.nan_to_num(np.abs(self._solution.w))
        suspects = [rows for rows in self._targets.values() if misfit[rows].max() > _SUSPECT_W]
        if suspects and self._corrected:  # the prisms are known to be mixed, and one target's error can hide another's
            suspects = list(self._targets.values())
        else:
            suspects = [rows for rows in suspects if self._from_several_setups(rows)]
        if len(suspects) < 2:
            return []
        suspects = sorted(suspects, key=lambda rows: -round(misfit[rows].max(), 6))[:_MOST_SUSPECTS]
        found = [groups] if (groups := sorted(self._columns_for(suspects))) and self._beats_the_job(groups) else []
        target = self._solution.network.target
        stations = set(self._solution.network.station[self._all].tolist())
        unoccupied = [rows for rows in suspects if target[rows[0]] not in stations]
        if len(unoccupied) > 1 and stations.intersection(target[self._all].tolist()):
            groups = sorted(self._columns_for(unoccupied))
            found += [groups] if groups and groups not in found else []
        return found

    def _beats_the_job(self, groups: list[list[int]]) -> bool:
        """Most targets, all out alike, are only the job's constant over again."""
        return bool(self._corrected) or self._drop(groups) > self._drop([self._all]) + _SIGNIFICANT

    def _columns_for(self, pool: list[list[int]]) -> list[list[int]]:
        """One column if the wrong targets in the pool are out alike, or else one for each; none for a single target."""
        chosen = self._fitting(self._significant(pool))
        if len(chosen) < 2:
            return []
        together = sorted(row for rows in chosen for row in rows)
        if self._drop(chosen) - self._drop([together]) < _DECISIVE + len(chosen):
            return [together]
        if not self._corrected:  # nothing but the misfit speaks of prisms, so it must speak against a bad distance
            chosen = [rows for rows in chosen if self._beats_one_distance(rows, chosen)]
        return chosen if len(chosen) > 1 else []

    def _significant(self, pool: list[list[int]]) -> list[list[int]]:
        """Stepwise: adds the target that explains most, then drops those that later ones made needless."""
        tests = ColumnTests(self._solution, self._matrix(pool))

        def drop(numbers: Sequence[int]) -> float:
            return round(tests.estimate(np.array(numbers)).drop, 6) if numbers else 0.0

        chosen: list[int] = []
        while rest := [number for number in range(len(pool)) if number not in chosen]:
            best = max(rest, key=lambda number: drop([*chosen, number]))
            if drop([*chosen, best]) - drop(chosen) < _SIGNIFICANT:
                break
            chosen.append(best)
        for number in list(chosen):
            others = [other for other in chosen if other != number]
            if drop(chosen) - drop(others) < _SIGNIFICANT:
                chosen = others
        return [pool[number] for number in chosen]

    def _fitting(self, chosen: list[list[int]]) -> list[list[int]]:
        """Without the targets that still misfit once their constants are allowed for: their fault is another."""
        if len(chosen) < 2:
            return chosen
        network, rows = self._solution.network, self._solution.fit.model.rows
        residuals = ColumnTests(self._solution, self._matrix(chosen), len(chosen)).residuals()[: len(rows)]
        misfits = (np.abs(residuals) > _FITS_SIGMAS * network.sigma[rows]) & (network.sigma[rows] > 0)
        spoilt = set(network.target[rows[misfits & (network.kind[rows] != Kind.HEIGHT_DIFFERENCE)]].tolist())
        return [group for group in chosen if network.target[group[0]] not in spoilt]

    def _beats_one_distance(self, rows: list[int], chosen: list[list[int]]) -> bool:
        others = [group for group in chosen if group is not rows]
        return self._drop(chosen) > max(self._drop([*others, [row]]) for row in rows) + _DECISIVE

    def _drop(self, groups: Sequence[Sequence[int]]) -> float:
        return ColumnTests(self._solution, self._matrix(groups)).estimate(np.arange(len(groups))).drop

    def _matrix(self, groups: Sequence[Sequence[int]]) -> sparse.csc_array:
        _, places, _, columns = self.family(FaultType.CONSTANTS_BY_TARGET, [groups])
        shape = (len(self._solution.residuals), len(groups))
        return sparse.csc_array((self._lines.share[places], (self._lines.rows[places], columns)), shape=shape)
