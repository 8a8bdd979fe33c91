import math
from dataclasses import replace

import numpy as np
import pytest

from adjust import AdjustmentError, Correlation, Kind, Network, snoop, solve, solve_robustly, variance_components
from adjust.statistics.significance import OutlierTest
from tests.adjust.networks import BRACED, TRUTH, braced, exact, fixed, noisy


def holds(ellipse, error):
    along = error[0] * math.sin(ellipse.bearing) + error[1] * math.cos(ellipse.bearing)
    across = error[0] * math.cos(ellipse.bearing) - error[1] * math.sin(ellipse.bearing)
    return math.hypot(along / ellipse.major, across / ellipse.minor) <= 1


def test_ellipses_and_false_alarms_are_as_stated():
    """Each bound is three standard deviations of a binomial count."""
    random, network, runs, events = np.random.default_rng(7), braced(), 1500, []
    start = solve(network).start
    for _ in range(runs):
        values = network.value + network.sigma * random.standard_normal(len(network.sigma))
        solution = solve(replace(network, value=values), sigmas="aposteriori", start=start)
        error, other = (solution.point(name) - TRUTH[name] for name in "PQ")
        missed = not holds(solution.ellipse("P", confidence=0.95), error)
        missed_relative = not holds(solution.ellipse("P", "Q", confidence=0.95), error - other)
        events.append(
            (
                missed,
                missed_relative,
                not solution.tests[0].passed,
                solution.outliers.any(),
                solution.tau_outliers.any(),
            )
        )
    assert np.mean(events, axis=0) == pytest.approx(0.05, abs=3 * math.sqrt(0.05 * 0.95 / runs))


def test_a_blunder_of_the_minimal_detectable_size_is_found_four_times_in_five():
    random, network, runs = np.random.default_rng(8), braced(), 400
    clean, found = solve(network), 0
    for _ in range(runs):
        values = network.value + network.sigma * random.standard_normal(len(network.sigma))
        values[22] += clean.mdb[22]
        found += solve(replace(network, value=values), start=clean.start).outliers[22]
    assert found / runs == pytest.approx(0.8, abs=3 * math.sqrt(0.8 * 0.2 / runs))


def test_external_reliability_is_what_that_blunder_does_to_the_points():
    clean, rows = solve(braced(), sigmas="apriori"), list(BRACED)
    rows[22] = rows[22]._replace(value=rows[22].value + clean.mdb[22])
    moved = (solve(braced(rows)).coordinates - clean.coordinates)[:, :2]
    assert clean.effect_of_mdb(22)[:, :2] == pytest.approx(moved, abs=1e-6)
    assert (np.abs(moved[3:]) <= clean.external_reliability[22] * clean.point_sigmas[3:, :2]).all()


def test_correlated_observations_against_dense_algebra():
    random, kinds = np.random.default_rng(9), (Kind.VECTOR_EAST, Kind.VECTOR_NORTH, Kind.VECTOR_HEIGHT)
    rows = noisy([exact(kind, station, "P") for station in "ABC" for kind in kinds], random)
    root = random.normal(0, 0.002, (9, 9)) + 0.003 * np.eye(9)
    solution = solve(Network.of(fixed("ABC"), rows, [Correlation(range(9), root @ root.T)]), sigmas="apriori")
    design, weights = np.tile(np.eye(3), (3, 1)), np.linalg.inv(root @ root.T)
    positions = np.array([row.value for row in rows]) + np.ravel([TRUTH[name] for name in "ABC"])
    covariance = np.linalg.inv(design.T @ weights @ design)
    residuals = design @ covariance @ design.T @ weights @ positions - positions
    of_residuals = root @ root.T - design @ covariance @ design.T
    tested = np.diag(weights @ of_residuals @ weights)
    assert solution.covariance(["P"]) == pytest.approx(covariance)
    assert solution.redundancy == pytest.approx(np.diag(of_residuals @ weights))
    assert solution.w == pytest.approx(weights @ residuals / np.sqrt(tested))
    assert solution.tau == pytest.approx(solution.w / math.sqrt(residuals @ weights @ residuals / 6))
    assert solution.mdb == pytest.approx(np.sqrt(solution.outlier_test.noncentrality / tested))


def test_critical_values_match_the_tables():
    baarda = OutlierTest(1, alpha=0.001)
    assert (baarda.critical_w, baarda.noncentrality) == pytest.approx((3.2905, 17.075), abs=1e-3)
    assert OutlierTest(1).critical_tau(10) == pytest.approx(2.262 * math.sqrt(10 / (9 + 2.262**2)), abs=1e-3)


def with_two_blunders():
    rows = noisy(BRACED, np.random.default_rng(10))
    for place, sigmas in ((10, 40), (21, -25)):
        rows[place] = rows[place]._replace(value=rows[place].value + sigmas * rows[place].sigma)
    return braced(rows)


def test_snooping_finds_two_blunders_and_no_more():
    assert sorted(snoop(with_two_blunders()).rejected) == [10, 21]


def test_the_robust_estimate_is_that_without_the_blunders():
    network = with_two_blunders()
    robust, clean = solve_robustly(network), solve(network.without([10, 21]))
    assert np.flatnonzero(robust.weights < 0.1).tolist() == [10, 21]
    assert robust.solution.coordinates[:, :2] == pytest.approx(clean.coordinates[:, :2], abs=5e-4)
    assert np.abs(solve(network).coordinates - clean.coordinates)[:, :2].max() > 0.01


def test_variance_components_find_which_group_is_worse_than_stated():
    random, rows = np.random.default_rng(11), []
    for _ in range(40):
        rows += [noisy([row], random, 3 if row.kind == Kind.DISTANCE else 1)[0] for row in BRACED]
    solution, components = variance_components(braced(rows))
    assert components["distance"].variance_factor == pytest.approx(9, rel=0.2)
    assert components["direction"].variance_factor == pytest.approx(1, rel=0.15)
    assert solution.tests[0].variance_factor == pytest.approx(1, abs=1e-3)


def test_a_group_with_no_noise_is_named_as_not_settling():
    random = np.random.default_rng(11)
    rows = [noisy([row], random)[0] if row.kind == Kind.DIRECTION else row for row in BRACED * 5]
    with pytest.raises(AdjustmentError, match="group distance does not settle"):
        variance_components(braced(rows))
