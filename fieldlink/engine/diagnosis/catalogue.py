"""Every hypothesis that is a set of extra columns, built as one sparse matrix."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
from scipy import sparse

from adjust import Extra, Kind, Role, Solution
from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Ints
from adjust.network import OBSERVED_COORDINATES, VECTOR_COMPONENTS, observed_axes
from fieldlink.engine.diagnosis import prisms
from fieldlink.engine.diagnosis.hypothesis import FaultType, Hypothesis
from fieldlink.engine.reduce.rounds import SetId

_LONGEST_ROUND = 40  # a circle with more directions is cut only at every so many


def _numbered(keys: Iterable[Hashable]) -> Ints:
    listed = list(keys)
    numbers = {key: number for number, key in enumerate(dict.fromkeys(listed))}
    return np.fromiter(map(numbers.__getitem__, listed), np.int64, len(listed))


class Catalogue:
    """Hypotheses are numbered; `hypothesis(number)` makes the object for the few that matter."""

    def __init__(self, solution: Solution, *, large: bool = False) -> None:
        """Only a `large` fault is taken to be the same one in plan and in height."""
        self._large = large
        self.solution, self.network = solution, solution.network
        network = self.network
        self._live = ~np.isnan(solution.residuals) & (network.sigma > 0)
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._owners: list[Ints] = []
        self._faults: list[FaultType] = []
        self._points: dict[int, int] = {}
        self._made: dict[int, Hypothesis] = {}
        self.odds = 0.0
        """The sum of all priors: what a test's level is divided among."""
        circles = [observation.circle for observation in network.observations]
        self.raw = np.array([type(circle) is SetId for circle in circles])
        self.setup = network.station.copy()
        self.set = np.where(network.circle >= 0, len(network.names) + network.circle, network.station)
        if self.raw.any():
            sets = [circle for circle in circles if isinstance(circle, SetId)]
            self.setup[self.raw] = len(network.names) + network.placing_of[self.raw, 0]
            self.set[self.raw] = len(network.names) + len(network.circles) + _numbered(sets)
        self.line: Ints = np.unique(
            np.where(self.raw, self.set, self.setup) * len(network.names) + network.target, False, True
        )[1]
        """Rows of one sighting share a number."""
        self._add_readings()
        self._add_distances()
        self._add_heights()
        self._add_circles()
        self._add_centrings()
        self._add_control()
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        self.owner: Ints = np.concatenate(self._owners)
        self.columns = sparse.csc_array((values, (rows, columns)), shape=(len(network.kind), len(self.owner)))
        self._first_column = np.searchsorted(self.owner, np.arange(len(self._faults) + 1))

    def __len__(self) -> int:
        return len(self._faults)

    def hypothesis(self, number: int) -> Hypothesis:
        if number not in self._made:
            self._made[number] = self._make(number)
        return self._made[number]

    def _make(self, number: int) -> Hypothesis:
        matrix, extras = self.columns, list[Extra]()
        for column in range(self._first_column[number], self._first_column[number + 1]):
            entries = slice(matrix.indptr[column], matrix.indptr[column + 1])
            extras.append(Extra(str(len(extras)), matrix.indices[entries].astype(np.int64), matrix.data[entries]))
        rows = extras[0].rows if len(extras) == 1 else np.unique(np.concatenate([extra.rows for extra in extras]))
        names = (self.network.names[self._points[number]],) if number in self._points else ()
        fault = self._faults[number]
        return Hypothesis(fault, rows, tuple(extras), names or prisms.targets_of(fault, self.network, rows))

    def _rows(self, *kinds: Kind) -> Ints:
        rows = self.network.rows(*kinds)
        return rows[self._live[rows]]

    def _add(
        self,
        fault: FaultType,
        rows: Ints,
        group: Ints,
        values: Floats | float = 1.0,
        *,
        column: Ints | None = None,
        least: int = 1,
    ) -> Ints:
        """A hypothesis for each group of `least` rows or more; one column each, or one for each value of `column`."""
        counts = np.bincount(group)
        groups = np.flatnonzero(counts)
        place, counts = (np.cumsum(counts > 0) - 1)[group], counts[groups]
        kept = counts[place] >= least
        number = (np.cumsum(counts >= least) - 1)[place[kept]]
        width, keys, own = 1, np.arange((counts >= least).sum()), number
        if column is not None:
            width = int(column.max(initial=0)) + 1
            keys, own = np.unique(number * width + column[kept], return_inverse=True)
        first_column = sum(map(len, self._owners))
        self._entries.append((rows[kept], first_column + own, np.broadcast_to(values, len(rows))[kept]))
        self._owners.append(len(self._faults) + keys // width)
        self._faults += [fault] * int((counts >= least).sum())
        chosen: Ints = groups[counts >= least]
        self.odds += fault.prior * len(chosen)
        return chosen

    def _add_readings(self) -> None:
        network = self.network
        rows = np.flatnonzero(self._live & ~OBSERVED_COORDINATES.mask(network.kind))
        rises = self.raw[rows] & (network.kind[rows] == Kind.HEIGHT_DIFFERENCE)
        # A height that both faces agree on is no misreading.
        agreed = rises & (np.bincount(self.line[rows], rises)[self.line[rows]] == 1)
        self._add(FaultType.READING, rows[~agreed], rows[~agreed])
        self._add(FaultType.TARGET_HEIGHT, rows[agreed], rows[agreed], -1.0)
        is_vector = VECTOR_COMPONENTS.mask(network.kind[rows])
        one_sighting = ~is_vector & (self._large | network.in_plan[rows])
        for fault, chosen in ((FaultType.SIGHTING, rows[one_sighting]), (FaultType.VECTOR, rows[is_vector])):
            self._add(fault, chosen, self.line[chosen], column=chosen, least=2)

    def _add_distances(self) -> None:
        network = self.network
        lengths = self._rows(Kind.DISTANCE, Kind.SLOPE_DISTANCE)
        raw = lengths[self.raw[lengths]]
        rises = self._rows(Kind.HEIGHT_DIFFERENCE)
        rise_of = {network.observations[row].sources: row for row in rises[self.raw[rises]].tolist()}
        partner = np.array([rise_of.get(network.observations[row].sources, -1) for row in raw.tolist()], dtype=np.int64)
        levels, rises = raw[partner >= 0], partner[partner >= 0]
        up = network.value[rises] + network.target_minus_instrument_height[rises]
        slope = np.hypot(network.value[levels], up)
        both, pair = np.r_[levels, rises], np.r_[levels, levels]
        self._add(FaultType.SLOPE, both, pair, np.r_[network.value[levels], up] / np.r_[slope, slope])
        self._add(FaultType.ZENITH, both, pair, column=both)
        rest = lengths[~np.isin(lengths, levels, kind="table")] if len(levels) else lengths
        rows, measured = np.r_[both, rest], np.r_[network.value[levels], up, network.value[rest]]
        per_metre = measured / np.r_[slope, slope, network.value[rest]]
        lines = prisms.Lines(rows, np.r_[pair, rest], self.setup[rows], per_metre)
        for family in prisms.constant_hypotheses(self.solution, lines, search_targets=not self._large):
            self._add(
                family.fault, rows[family.places], family.hypothesis, per_metre[family.places], column=family.column
            )
        if len(lengths) > 1:
            self._add(FaultType.SCALE, rows, 0 * rows, measured)
        if len(levels) > 1:
            self._add(FaultType.GRID_SCALE, lengths, 0 * lengths, network.value[lengths])

    def _add_heights(self) -> None:
        network = self.network
        rows = self._rows(Kind.HEIGHT_DIFFERENCE)
        rows = rows[self.raw[rows]]
        self._add(FaultType.INSTRUMENT_HEIGHT, rows, self.setup[rows], least=2)
        taped_once = self._taped_once(rows)
        self._add(FaultType.TARGET_HEIGHT_AT_POINT, taped_once, network.target[taped_once], -1.0, least=2)
        run = _numbered(
            zip(self.setup[rows].tolist(), network.target_minus_instrument_height[rows].round(4).tolist(), strict=True)
        )
        in_setup = np.bincount(self.setup[rows])[self.setup[rows]]
        partial = np.bincount(run)[run] < in_setup
        self._add(FaultType.TARGET_HEIGHT_RUN, rows[partial], run[partial], -1.0, least=2)
        # With one sighting, the instrument height explains no more than the target height, but no less.
        alone = rows[in_setup == 1]
        self._add(FaultType.INSTRUMENT_HEIGHT, alone, self.setup[alone])

    def _taped_once(self, rows: Ints) -> Ints:
        """The sightings to points that have one target height, which no other point has: a tripod left standing."""
        heights = _numbered(self.network.observations[row].target_height for row in rows.tolist())
        targets = self.network.target[rows]
        pairs = np.unique(np.column_stack([targets, heights]), axis=0)
        one_to_one = (np.bincount(pairs[:, 0])[targets] == 1) & (np.bincount(pairs[:, 1])[heights] == 1)
        chosen: Ints = rows[one_to_one]
        return chosen

    def _add_circles(self) -> None:
        """A cut that leaves a single direction on one side is just a bad direction."""
        rows = self._rows(Kind.DIRECTION)
        rows = rows[np.argsort(self.network.circle[rows], kind="stable")]
        _, first, counts = np.unique(self.network.circle[rows], return_index=True, return_counts=True)
        targets = self.network.target[rows]
        tails = [
            rows[start + cut : start + count]
            for start, count in zip(first.tolist(), counts.tolist(), strict=True)
            for cut in range(2, count - 1, 1 + count // _LONGEST_ROUND)
            if targets[start + cut] != targets[start + cut - 1]  # one target's repeats are not in the order of reading
        ]
        if tails:
            self._add(
                FaultType.CIRCLE, np.concatenate(tails), np.repeat(np.arange(len(tails)), [len(tail) for tail in tails])
            )

    def _add_centrings(self) -> None:
        """A tripod beside its mark changes its setup's observations as the mark's own east and north would."""
        network, fit = self.network, self.solution.fit
        slopes = fit.jacobian[: len(fit.model.rows), : fit.model.first_orientation].tocoo()
        rows, (points, axes) = fit.model.rows[slopes.row], np.divmod(slopes.col, 3)
        own = self.raw[rows] & (points == network.station[rows]) & (axes != HEIGHT)
        own &= ~self.solution.start.direction_only[network.target[rows]]
        # With a single line it is the same thing as a target beside its mark.
        lines = np.unique(np.column_stack([self.setup[rows[own]], network.target[rows[own]]]), axis=0)
        own &= np.bincount(lines[:, 0], minlength=self.setup.max() + 1)[self.setup[rows]] > 1
        self._add(FaultType.OFF_CENTRE, rows[own], self.setup[rows[own]], slopes.data[own], column=axes[own])

    def _add_control(self) -> None:
        network, fit = self.network, self.solution.fit
        fixed = np.flatnonzero((network.roles == Role.FIXED).ravel())
        slopes = fit.jacobian[:, fixed].tocoo()
        rows, parameters, values = fit.model.rows[slopes.row], fixed[slopes.col], slopes.data
        observed = self._rows(Kind.EAST, Kind.NORTH, Kind.HEIGHT)
        rows, values = np.r_[rows, observed], np.r_[values, -np.ones(len(observed))]
        points, axes = np.divmod(
            np.r_[parameters, 3 * network.station[observed] + observed_axes(network.kind[observed])], 3
        )
        for fault, wanted in ((FaultType.CONTROL_PLAN, (EAST, NORTH)), (FaultType.CONTROL_HEIGHT, (HEIGHT,))):
            chosen = np.isin(axes, wanted)
            if len(np.unique(points[chosen])) > 1:
                first = len(self._faults)
                about = self._add(fault, rows[chosen], points[chosen], values[chosen], column=axes[chosen])
                self._points.update(enumerate(about.tolist(), first))
