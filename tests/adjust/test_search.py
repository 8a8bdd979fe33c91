"""Points that fix each other only together, with no approximate coordinates."""

from random import Random

import numpy as np
import pytest

from adjust import Kind, Network, solve
from adjust.start import starting_values
from tests.adjust.networks import TRUTH, exact, fixed, noisy, observed

# Free stations S, T and U, and marks that only they sight.
SITE = {"A": (500, 500, 0), "B": (615, 520, 0), "C": (620, 596, 0), "S": (546, 500, 2), "T": (565, 550, 1)}
SITE |= {"U": (550, 575, 3), "K": (501, 483, 9), "L": (494, 540, 8), "M": (486, 572, 7), "N": (498, 515, 12)}
FREE_STATIONS = "dir S ABKLMN, dir T ABCKLMN, dir U CKLMN"


def assert_true(solution, truth, tolerance=1e-5):
    expected = np.array([truth[name] for name in solution.network.names])
    assert not solution.gaps
    assert solution.coordinates[:, :2] == pytest.approx(expected[:, :2], abs=tolerance)


def test_free_stations_with_directions_alone():
    network = Network.of(fixed("ABC", SITE), observed(FREE_STATIONS, SITE))
    assert np.isnan(starting_values(network).coordinates[network.index["S"], 0])
    assert_true(solve(network), SITE)


def test_zenith_angles_give_the_range_where_directions_do_not():
    assert_true(solve(Network.of(fixed("AB"), observed("dir P AB, zen P AB, dh A P"))), TRUTH)


def test_slope_distances_with_no_zenith_angles_give_heights():
    solution = solve(Network.of(fixed("ABC"), observed("dir P ABQ, slope P ABQ, dir Q PC, slope Q BC, dh Q A")))
    assert_true(solution, TRUTH)
    assert solution.point("P")[2] == pytest.approx(TRUTH["P"][2])


def test_two_true_solutions_are_reported():
    solution = solve(Network.of(fixed("AB"), observed("dir P AQR, dist P AQR, dir C BQ, dist C BQ")))
    assert [gap.code for gap in solution.gaps] == ["ambiguous"]


def test_enough_observations_are_never_called_too_few():
    rows = observed(FREE_STATIONS, SITE)
    rows[0] = rows[0]._replace(value=rows[0].value + 3)
    (gap,) = solve(Network.of(fixed("ABC", SITE), rows)).gaps
    assert gap.cause.startswith("There are enough observations to fix")
    (gap,) = solve(Network.of(fixed("ABC", SITE), observed("dir T ABCK, dir S AK", SITE))).gaps
    assert "too few" in gap.cause


def test_errors_do_not_pile_up_along_a_chain_of_free_stations():
    random, count = Random(1), 30
    truth = {
        f"M{step}{side}": (40 * step + random.uniform(-9, 9), north + random.uniform(-9, 9), 0)
        for step in range(count + 3)
        for side, north in (("L", 20), ("R", -20))
    }
    truth |= {f"S{step}": (40 * step + random.uniform(51, 69), random.uniform(-8, 8), 0) for step in range(count)}
    rows = [
        exact(Kind.DIRECTION, f"S{step}", f"M{step + ahead}{side}", truth=truth)
        for step in range(count)
        for ahead in range(4)
        for side in "LR"
    ]
    known = ["M0L", "M1L", "M1R", "M32L", "M32R", *(f"M{step}R" for step in range(0, count + 1, 5))]
    assert_true(solve(Network.of(fixed(known, truth), noisy(rows, np.random.default_rng(1)))), truth, tolerance=0.05)
