"""Networks of random shape with no approximate coordinates: a point is right, missing, or said to be ambiguous."""

import math
from random import Random

import numpy as np
import pytest

from adjust import AdjustmentError, Kind, Network, solve
from tests.adjust.networks import exact, fixed, observed


def random_network(random, shares):
    truth = {f"P{n}": (random.uniform(0, 800), random.uniform(0, 800), 0) for n in range(random.randint(4, 10))}
    rows = []
    for station in random.sample(list(truth), len(truth) - 1):
        others = sorted(truth.keys() - {station})
        others.sort(key=lambda name: math.dist(truth[name], truth[station]) * random.uniform(0.6, 1.6))
        for target in others[: random.randint(2, 4)]:
            rows += [exact(kind, station, target, truth=truth) for kind in shares if random.random() < shares[kind]]
    return Network.of(fixed(["P0", "P1"], truth), rows), truth


@pytest.mark.parametrize("shares", [{Kind.DISTANCE: 1}, {Kind.DIRECTION: 1}, {Kind.DIRECTION: 0.7, Kind.DISTANCE: 0.4}])
def test_no_point_is_wrong_in_silence(shares):
    right = 0
    for seed in range(20, 60):
        network, truth = random_network(Random(seed), shares)
        try:
            solution = solve(network)
        except AdjustmentError:
            continue
        errors = np.abs(solution.coordinates - [truth[name] for name in network.names])[:, :2]
        assert not (errors > 1e-3).any() or any(gap.code == "ambiguous" for gap in solution.gaps), seed
        right += bool((errors < 1e-3).all())
    assert right >= 5


def test_a_part_on_a_hinge_has_two_places_until_a_second_tie_decides():
    hinged = "dir P AQ, dist P AQ, dist A Q, dist Q B"
    assert [gap.code for gap in solve(Network.of(fixed("AB"), observed(hinged))).gaps] == ["ambiguous"]
    assert not solve(Network.of(fixed("AB"), observed(f"{hinged}, dist P B"))).gaps


def test_a_bilateration_close_to_its_base_line_is_ambiguous_too():
    truth = {"A": (0, 0, 0), "B": (300, 0, 0), "P": (150, 1.5, 0)}
    (gap,) = solve(Network.of(fixed("AB", truth), observed("dist P AB", truth))).gaps
    assert gap.code == "ambiguous"
