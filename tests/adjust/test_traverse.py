import numpy as np
import pytest

from adjust import (
    AdjustmentError,
    Correlation,
    Kind,
    Network,
    Point,
    find_closures,
    solve,
    solve_by_conditions,
    solve_by_rule,
)
from adjust.network import Observation
from tests.adjust.networks import BRACED, TRUTH, exact, fixed, noisy, observed

LINK = "ang A BP, dist A P, ang P AQ, dist P Q, ang Q PC, dist Q C, ang C QR"


def assert_methods_agree(network):
    parametric, conditions = solve(network, sigmas="apriori"), solve_by_conditions(network)
    assert conditions.dof == parametric.dof
    assert conditions.chi_square == pytest.approx(parametric.chi_square, abs=1e-5)
    assert conditions.coordinates == pytest.approx(parametric.coordinates, abs=1e-6, nan_ok=True)
    assert conditions.residuals == pytest.approx(parametric.residuals, abs=1e-6)
    assert conditions.covariances == pytest.approx(parametric.covariances, abs=1e-10, nan_ok=True)


@pytest.mark.parametrize(
    ("known", "text"),
    [
        pytest.param("ABCR", LINK, id="link"),
        pytest.param("AB", "dir A BPR, dir P AR, dir R PA, dist A PR, dist P RA, dh A P, dh P R, dh R A", id="loop"),
        pytest.param("AC", "dist A P, ang P AQ, dist P Q, ang Q PC, dist Q C", id="no backsight"),
        pytest.param("ABC", "dh A P, dh P Q, dh Q B, dh Q C, dh P R, dh R C", id="level lines"),
        pytest.param("ABC", "dir P ABC, dist P AB, dir A BQ, dir B AQ, dir C AQ", id="free station and intersection"),
        pytest.param("AB", "ang A BP, dist A P", id="open"),
    ],
)
def test_conditions_agree_with_the_parametric_method(known, text):
    assert_methods_agree(Network.of(fixed(known), noisy(observed(text), np.random.default_rng(1), 3)))


def test_they_agree_with_weighted_control_and_correlations():
    control = [exact(kind, name, name) for name in "ABC" for kind in (Kind.EAST, Kind.NORTH)]
    block = Correlation([0, 1, 2], 1e-6 * np.array([[9.0, 3, 2], [3, 16, 1], [2, 1, 4]]))
    assert_methods_agree(Network.of([], noisy([*control, *BRACED], np.random.default_rng(2)), [block]))


@pytest.mark.parametrize("seed", range(6))
def test_they_agree_at_the_northings_of_a_utm_grid(seed):
    truth = {name: (east + 285_000, north + 9_110_000, up) for name, (east, north, up) in TRUTH.items()}
    rows = [exact(row.kind, row.station, row.target, truth=truth) for row in BRACED]
    assert_methods_agree(Network.of(fixed("ABC", truth), noisy(rows, np.random.default_rng(seed))))


def test_conditions_refuse_what_is_no_traverse():
    with pytest.raises(AdjustmentError, match="not for the slope distance"):
        solve_by_conditions(Network.of(fixed("ABC"), observed("slope P ABC")))


def test_a_misclosure_is_computed_minus_known():
    rows = observed(LINK)
    rows[2] = rows[2]._replace(value=rows[2].value + 1e-4)
    (closure,) = find_closures(Network.of(fixed("ABCR"), rows))
    assert (closure.route, closure.angles) == (tuple("APQC"), 4)
    assert (closure.angular, closure.east, closure.north) == pytest.approx((1e-4, 250e-4, -60e-4), abs=2e-6)


@pytest.mark.parametrize(("rule", "expected"), [("compass", (0.0075, 100.01)), ("transit", (0.0, 100.04))])
def test_the_rules_spread_a_misclosure_as_the_textbooks_do(rule, expected):
    """100 m north, then 300 m east, to a point that is 0.03 m further east and 0.04 m further north."""
    points = [Point.fixed("A", 0, 0), Point.fixed("B", 0, -100), Point.fixed("C", 300.03, 100.04)]
    rows = [
        Observation(Kind.ANGLE, "A", "P", np.pi, 1e-5, "B"),
        Observation(Kind.DISTANCE, "A", "P", 100, 0.01),
        Observation(Kind.ANGLE, "P", "C", 1.5 * np.pi, 1e-5, "A"),
        Observation(Kind.DISTANCE, "P", "C", 300, 0.01),
    ]
    assert solve_by_rule(solve(Network.of(points, rows)), rule)[3, :2] == pytest.approx(expected)
