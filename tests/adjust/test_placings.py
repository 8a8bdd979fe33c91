"""Placings against a dense adjustment whose covariance is propagated here, by finite differences."""

import math

import numpy as np
import pytest

from adjust import ARCSECOND, AdjustmentError, Kind, Network, Observation, Placing, Point, solve, solve_by_conditions
from adjust.placings import total_sigmas
from adjust.side_shots import SideShots, joint_covariance, locate

TRUTH = {"A": (0, 0, 10), "B": (9, 31, 14), "P": (22, 4, 7), "Q": (30, 25, 12), "SHOT": (5, -6, 9)}
FREE = ["P", "Q"]
CENTRING, TAPING = 0.002, 0.003
PLANE = (Kind.DIRECTION, Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE)
SPATIAL = (Kind.ANGLE, Kind.SLOPE_DISTANCE, Kind.ZENITH)


def reading(kind, start, end, back):
    east, north, up = np.subtract(end, start)
    return {
        Kind.DIRECTION: math.atan2(east, north),
        Kind.ANGLE: math.atan2(east, north) - math.atan2(back[0] - start[0], back[1] - start[1]),
        Kind.DISTANCE: math.hypot(east, north),
        Kind.SLOPE_DISTANCE: math.hypot(east, north, up),
        Kind.ZENITH: math.atan2(math.hypot(east, north), up),
        Kind.HEIGHT_DIFFERENCE: up,
    }[kind]


def observed(kinds):
    random, rows = np.random.default_rng(3), []
    for station, targets in (("A", "BPQ"), ("P", "AQB"), ("Q", "PB")):
        for target, kind in ((target, kind) for target in targets for kind in kinds):
            back = targets[0] if kind == Kind.ANGLE else ""
            if back != target:
                sigma = 2 * ARCSECOND if kind.angular else 0.001
                value = reading(kind, TRUTH[station], TRUTH[target], TRUTH[targets[0]])
                value += random.normal(0, 1e-4 if kind.angular else 0.003)
                ends = [station, target, back] if back else [station, target]
                placings = tuple(Placing((station, end), CENTRING, TAPING) for end in ends)
                rows.append(Observation(kind, station, target, value, sigma, back, placings=placings))
    return rows


def network_of(rows):
    return Network.of([Point.fixed(name, *TRUTH[name]) for name in "AB"], rows)


def derivatives(function, size, step=1e-6):
    return np.column_stack([(function(step * unit) - function(-step * unit)) / (2 * step) for unit in np.eye(size)])


class Dense:
    """Generalised least squares, linearised at the solution under test: its step from there must be nothing."""

    def __init__(self, rows, solution):
        self.keys = list(dict.fromkeys(placing.key for row in rows for placing in row.placings))
        at = {name: solution.point(name) for name in "ABPQ"}

        def computed(shifts, offsets):
            moved = at | {name: at[name] + shifts[3 * place : 3 * place + 3] for place, name in enumerate(FREE)}
            offsets = dict(zip(self.keys, offsets.reshape(-1, 3), strict=True))
            ends = ([moved[each.key[1]] + offsets[each.key] for each in row.placings] for row in rows)
            return np.array([reading(row.kind, *end[:2], end[-1]) for row, end in zip(rows, ends, strict=True)])

        still = np.zeros(3 * len(self.keys))
        zeros = np.array([[row.kind == Kind.DIRECTION and row.station == name for name in "APQ"] for row in rows])
        design = np.hstack([derivatives(lambda x: computed(x, still), 6), -1.0 * zeros[:, zeros.any(axis=0)]])
        self.shared = derivatives(lambda e: computed(np.zeros(6), e), len(still))
        self.shared *= np.tile([CENTRING, CENTRING, TAPING], len(self.keys))
        self.covariance = np.diag([row.sigma**2 for row in rows]) + self.shared @ self.shared.T
        weights = np.linalg.inv(self.covariance)
        self.cofactors = np.linalg.inv(design.T @ weights @ design)
        self.gain = self.cofactors @ design.T @ weights
        misclosures = computed(np.zeros(6), still) - [row.value for row in rows]
        self.step = -self.gain @ misclosures
        self.residuals = misclosures + design @ self.step
        self.chi_square = self.residuals @ weights @ self.residuals
        remainder = np.eye(len(rows)) - design @ self.gain
        self.redundancy = remainder.diagonal()
        self.w = weights @ self.residuals / np.sqrt((weights @ remainder).diagonal())


@pytest.mark.parametrize("kinds", [PLANE, SPATIAL])
def test_offsets_give_what_the_full_covariance_gives(kinds):
    rows = observed(kinds)
    solution = solve(network_of(rows), sigmas="apriori")
    dense = Dense(rows, solution)
    assert dense.step[:6] == pytest.approx(0, abs=1e-7)
    assert solution.covariance(FREE) == pytest.approx(dense.cofactors[:6, :6], abs=1e-10)
    assert solution.residuals == pytest.approx(dense.residuals, abs=1e-7)
    assert solution.chi_square == pytest.approx(dense.chi_square, rel=1e-4)
    assert sum(test.chi_square for test in solution.tests) == pytest.approx(dense.chi_square, rel=1e-4)
    assert solution.dof == sum(test.dof for test in solution.tests) == len(rows) - len(dense.step)
    assert solution.redundancy == pytest.approx(dense.redundancy, abs=1e-4)
    assert solution.w == pytest.approx(dense.w, abs=1e-3)
    assert solution.observation_sigmas == pytest.approx(np.sqrt(dense.covariance.diagonal()), rel=1e-5)


def test_the_condition_method_agrees():
    network = network_of(observed(PLANE))
    parametric, conditions = solve(network, sigmas="apriori"), solve_by_conditions(network)
    assert conditions.coordinates == pytest.approx(parametric.coordinates, abs=1e-7)
    assert conditions.covariances == pytest.approx(parametric.covariances, abs=1e-10)


@pytest.mark.parametrize("station", ["A", "P"])
def test_a_side_shot_is_laid_off_from_the_mark_and_shares_the_tripods_errors(station):
    rows = observed(PLANE)
    network = network_of(rows)
    solution = solve(network, sigmas="apriori")
    values = np.array([[reading(kind, TRUTH[station], TRUTH["SHOT"], TRUTH["B"]) for kind in PLANE]])
    numbers = network.index[station], network.circles[station, None]
    tripod = network.placings[Placing((station, station), CENTRING, TAPING)]
    shot = SideShots(*(np.array([number]) for number in numbers), values, np.zeros((1, 3)), np.array([tripod]))
    (position,), (covariance,) = locate(solution, shot)
    east, north, up = position - solution.point(station)
    assert (math.hypot(east, north), up) == pytest.approx(values[0, 1:], abs=1e-9)

    # The shot's error is the station's and the orientation's, which come from every error, less the tripod's own.
    dense = Dense(rows, solution)
    by_unknowns = np.zeros((3, len(dense.step)))
    by_unknowns[:, :3] = np.eye(3) if station == "P" else 0
    by_unknowns[:2, 6 + "APQ".index(station)] = north, -east
    by_errors = by_unknowns @ dense.gain @ np.hstack([dense.shared, np.diag([row.sigma for row in rows])])
    first = 3 * dense.keys.index((station, station))
    by_errors[:, first : first + 3] -= np.diag([CENTRING, CENTRING, TAPING])
    assert covariance == pytest.approx(by_errors @ by_errors.T, abs=1e-10)
    assert joint_covariance(solution, np.zeros(0, dtype=int), shot) == pytest.approx(covariance, abs=1e-14)


def test_a_part_that_is_free_to_turn_stays_undetermined_whatever_its_offsets():
    rows = [row._replace(value=row.value + 0.05 * (place == 1)) for place, row in enumerate(observed(PLANE))]
    approximate = [Point(name, *TRUTH[name]) for name in "BPQ"]
    solution = solve(Network.of([Point.fixed("A", *TRUTH["A"]), *approximate], rows))
    assert np.isnan(solution.point("Q")[:2]).all()


def test_a_lengths_total_sigma_needs_no_coordinates():
    network = network_of(observed(PLANE))
    assert total_sigmas(network)[1:3] == pytest.approx([math.hypot(0.001, *[size] * 2) for size in (CENTRING, TAPING)])


def test_a_negative_sigma_of_a_placing_is_refused():
    rows = [row._replace(placings=(Placing("A", -1, 0),)) for row in observed(PLANE)]
    with pytest.raises(AdjustmentError, match="placing"):
        solve(network_of(rows))
