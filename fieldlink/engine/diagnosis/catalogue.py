"""Every hypothesis that is a set of extra columns, built as one sparse matrix."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
from scipy import sparse

from adjust import Extra, Kind, Role, Solution
from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Ints
from adjust.extras import EARTH_RADIUS
from adjust.network import OBSERVED_COORDINATES, VECTOR_COMPONENTS, observed_axes
from fieldlink.engine.diagnosis import prisms
from fieldlink.engine.diagnosis.hypothesis import FaultType, Hypothesis, vector_of
from fieldlink.engine.reduce.rounds import SetId
from fieldlink.model.survey import file_of

_REFRACTION_MATTERS_M = 0.005  # for a change of 1 in its coefficient: from some 250 m on
_LONGEST_ROUND = 40  # a circle with more directions is cut only at every so many


def _numbered(keys: Iterable[Hashable]) -> Ints:
    listed = list(keys)
    numbers = {key: number for number, key in enumerate(dict.fromkeys(listed))}
    return np.fromiter(map(numbers.__getitem__, listed), np.int64, len(listed))


def _distinct(groups: Ints, values: Ints) -> Ints:
    """For each row, how many different values its group has."""
    width = int(values.max(initial=0)) + 1
    return np.bincount(np.unique(groups * width + values) // width)[groups]


class Catalogue:
    """Hypotheses are numbered; `hypothesis(number)` makes the object for the few that matter."""

    def __init__(self, solution: Solution, *, large: bool = False) -> None:
        """Only a `large` fault is taken to be the same one in plan and in height."""
        self.solution, self.network, self._large = solution, solution.network, large
        network, points = self.network, len(self.network.names)
        self._measured = ~np.isnan(solution.residuals) & (network.sigma > 0)
        circles = [observation.circle for observation in network.observations]
        self._from_sightings = np.array([type(circle) is SetId for circle in circles])

        # Rows of one setup, set or sighting share a number. For a row of a table, the station stands for the setup.
        self.setup = np.where(self._from_sightings, points + network.placing_of[:, 0], network.station)
        self.set = np.where(network.circle >= 0, points + network.circle, network.station)
        sets = _numbered(circle for circle in circles if isinstance(circle, SetId))
        self.set[self._from_sightings] = points + len(network.circles) + sets
        start = np.where(self._from_sightings, self.set, self.setup)
        line = np.unique(start * points + network.target, return_inverse=True)[1]
        vectors = network.rows(*VECTOR_COMPONENTS)  # each occupation of a line has faults of its own
        line[vectors] = len(line) + _numbered((line[row], vector_of(network, row)) for row in vectors.tolist())
        self.line: Ints = np.unique(line, return_inverse=True)[1]

        self._entries: list[tuple[Ints, Ints, Floats]] = []  # rows, columns and values
        self._owners: list[Ints] = []  # each column's hypothesis
        self._faults: list[FaultType] = []
        self._points: dict[int, int] = {}  # that a hypothesis on the control is about
        self._made: dict[int, Hypothesis] = {}
        self.odds = 0.0
        """The sum of all priors: what a test's level is divided among."""
        self._add_readings()
        self._add_distances()
        self._add_heights()
        self._add_heights_on_the_slope()
        self._add_heights_of_the_job()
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
        return rows[self._measured[rows]]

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
        """Adds a hypothesis for each group of `least` rows or more, and returns the numbers of those groups.

        Each has one column, or one for each value of `column` among its rows.
        """
        is_large_enough = np.bincount(group) >= least
        groups, kept = np.flatnonzero(is_large_enough), is_large_enough[group]
        hypothesis = (np.cumsum(is_large_enough) - 1)[group[kept]]
        owners, own_column = np.arange(len(groups)), hypothesis
        if column is not None:
            width = int(column.max(initial=0)) + 1
            pairs, own_column = np.unique(hypothesis * width + column[kept], return_inverse=True)
            owners = pairs // width
        first_column = sum(map(len, self._owners))
        self._entries.append((rows[kept], first_column + own_column, np.broadcast_to(values, len(rows))[kept]))
        self._owners.append(len(self._faults) + owners)
        self._faults += [fault] * len(groups)
        self.odds += fault.prior * len(groups)
        return groups

    def _add_readings(self) -> None:
        network = self.network
        rows = np.flatnonzero(self._measured & ~OBSERVED_COORDINATES.mask(network.kind))
        is_height = self._from_sightings[rows] & (network.kind[rows] == Kind.HEIGHT_DIFFERENCE)
        # A height that both faces agree on is no misreading.
        agreed = is_height & (np.bincount(self.line[rows], is_height)[self.line[rows]] == 1)
        self._add(FaultType.READING, rows[~agreed], rows[~agreed])
        self._add(FaultType.TARGET_HEIGHT, rows[agreed], rows[agreed], -1.0)
        is_vector = VECTOR_COMPONENTS.mask(network.kind[rows])
        one_sighting = ~is_vector & (self._large | network.in_plan[rows])
        for fault, chosen in ((FaultType.SIGHTING, rows[one_sighting]), (FaultType.VECTOR, rows[is_vector])):
            self._add(fault, chosen, self.line[chosen], column=chosen, least=2)

    def _add_distances(self) -> None:
        """An error in a slope distance enters both the horizontal distance and the height difference of its line."""
        network = self.network
        distances = self._rows(Kind.DISTANCE, Kind.SLOPE_DISTANCE)
        horizontal_rows, vertical_rows = self._reduced_together(distances)
        horizontal = network.value[horizontal_rows]
        vertical = network.value[vertical_rows] + network.target_minus_instrument_height[vertical_rows]
        slope = np.tile(np.hypot(horizontal, vertical), 2)
        both, distance_row = np.r_[horizontal_rows, vertical_rows], np.tile(horizontal_rows, 2)
        self._add(FaultType.SLOPE, both, distance_row, np.r_[horizontal, vertical] / slope)
        self._add(FaultType.ZENITH, both, distance_row, column=both)

        alone = np.setdiff1d(distances, horizontal_rows, assume_unique=True)
        rows, lengths = np.r_[both, alone], np.r_[horizontal, vertical, network.value[alone]]
        per_metre = lengths / np.r_[slope, network.value[alone]]
        lines = prisms.Lines(rows, np.r_[distance_row, alone], self.setup[rows], per_metre)
        for family in prisms.constant_hypotheses(self.solution, lines, search_targets=not self._large):
            places = family.places
            self._add(family.fault, rows[places], family.hypothesis, per_metre[places], column=family.column)
        if len(distances) > 1:
            self._add(FaultType.SCALE, rows, np.zeros_like(rows), lengths)
        if len(horizontal_rows) > 1:
            self._add(FaultType.GRID_SCALE, distances, np.zeros_like(distances), network.value[distances])

    def _reduced_together(self, distances: Ints) -> tuple[Ints, Ints]:
        """The rows of the distances that come from the same readings as a height difference, and of those."""
        observations, heights = self.network.observations, self._rows(Kind.HEIGHT_DIFFERENCE)
        by_sources = {observations[row].sources: row for row in heights[self._from_sightings[heights]].tolist()}
        distances = distances[self._from_sightings[distances]]
        partners = np.array([by_sources.get(observations[row].sources, -1) for row in distances.tolist()], np.int64)
        return distances[partners >= 0], partners[partners >= 0]

    def _add_heights(self) -> None:
        network = self.network
        rows = self._rows(Kind.HEIGHT_DIFFERENCE)
        rows = rows[self._from_sightings[rows]]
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

    def _add_heights_on_the_slope(self) -> None:
        """A booked height acts on a ready-made zenith angle or slope distance as its target's own height would."""
        network, rows = self.network, self._rows(Kind.ZENITH, Kind.SLOPE_DISTANCE)
        booked = [network.observations[row] for row in rows.tolist()]
        rows = rows[np.array([bool(each.instrument_height or each.target_height) for each in booked], dtype=bool)]
        if not len(rows):
            return
        places = np.searchsorted(self.solution.fit.model.rows, rows)
        slopes = self.solution.fit.jacobian[places, 3 * network.target[rows] + HEIGHT]
        booked = [network.observations[row] for row in rows.tolist()]
        tripod = _numbered((file_of(each.sources[0]), each.station, each.instrument_height) for each in booked)
        pole = _numbered(
            (own, each.target, each.target_height) for own, each in zip(tripod.tolist(), booked, strict=True)
        )
        self._add(FaultType.INSTRUMENT_HEIGHT, rows, tripod, slopes)
        self._add(FaultType.TARGET_HEIGHT, rows, pole, -slopes)

    def _add_heights_of_the_job(self) -> None:
        """Errors in every setup alike. They show where lines are measured both ways."""
        network = self.network
        rows = self._rows(Kind.HEIGHT_DIFFERENCE)
        rows = rows[self._from_sightings[rows]]
        if len(np.unique(self.setup[rows])) < 2:
            return
        pole = _numbered(network.observations[row].target_height for row in rows.tolist())
        is_carried = (_distinct(pole, self.setup[rows]) > 1) & (_distinct(pole, network.target[rows]) > 1)
        self._add(FaultType.POLE_HEIGHT, rows[is_carried], pole[is_carried], -1.0)
        if pole.any():  # with one pole, this is the same hypothesis
            self._add(FaultType.ALL_INSTRUMENT_HEIGHTS, rows, np.zeros_like(rows))
        plan = self.solution.coordinates[:, :HEIGHT]
        lengths = np.linalg.norm(plan[network.target[rows]] - plan[network.station[rows]], axis=1)
        bends = np.nan_to_num(lengths) ** 2 / (2 * EARTH_RADIUS)
        if bends.max() > _REFRACTION_MATTERS_M:
            self._add(FaultType.REFRACTION, rows, np.zeros_like(rows), bends)

    def _taped_once(self, rows: Ints) -> Ints:
        """The sightings to points that have one target height, which no other point has: a tripod left standing."""
        heights = _numbered(self.network.observations[row].target_height for row in rows.tolist())
        targets = self.network.target[rows]
        chosen: Ints = rows[(_distinct(targets, heights) == 1) & (_distinct(heights, targets) == 1)]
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
        own = self._from_sightings[rows] & (points == network.station[rows]) & (axes != HEIGHT)
        own &= ~self.solution.start.direction_only[network.target[rows]]
        # With a single line it is the same thing as a target beside its mark.
        own[own] = _distinct(self.setup[rows[own]], network.target[rows[own]]) > 1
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
