import csv
import json

import numpy as np
import pytest

import fieldlink
from tests.support import EXAMPLES, adjusted_example, corpus, published, run


@pytest.mark.parametrize("method", ["parametric", "conditions"])
def test_the_loop_has_its_published_residuals_and_covariance(method):
    expected, result = published("loop")["published"], fieldlink.adjust(EXAMPLES["loop"], method=method)
    residuals = [row["residual"] for row in result.to_dict()["observations"]]
    assert residuals[:4] == pytest.approx(expected["angle_residuals_arcsec"], abs=1e-4)
    assert residuals[4:7] == pytest.approx(expected["distance_residuals_m"], abs=1e-6)
    covariance = 1e6 * result.points.covariance(["2", "3"])[np.ix_([0, 1, 3, 4], [0, 1, 3, 4])]
    assert covariance == pytest.approx(np.array(expected["covariance_mm2_e2_n2_e3_n3"]), abs=2e-3)


def test_the_loop_has_its_published_correlates_and_its_matrices_check_out(tmp_path):
    done = run("adjust", EXAMPLES["loop"], "--method", "conditions", "--json", "--matrices", tmp_path)
    conditions = json.loads(done.stdout)["comparison"]["conditions"]
    assert [condition["kind"] for condition in conditions] == ["angle", "north", "east"]
    correlates = published("loop")["published"]["correlates_angle_north_east"]
    assert [condition["correlate"] for condition in conditions] == pytest.approx(correlates, rel=1e-4)
    a, p, n, v, b, w, k = (
        np.array([row[1:] for row in csv.reader((tmp_path / f"{name}.csv").read_text().splitlines()[1:])], dtype=float)
        for name in "APNVBWK"
    )
    assert n == pytest.approx(a.T @ p @ a)
    assert b @ v == pytest.approx(-w, abs=1e-8)
    assert (-k.T @ w).item() == pytest.approx(published("loop")["horizontal"]["chi_square"], abs=1e-4)


@pytest.mark.parametrize("name", ["ufpe", "loop", "ts06-reduced", "ts06", "trilateration"])
def test_the_two_methods_agree_to_a_hundredth_of_a_millimetre(name):
    result = adjusted_example(name, method="conditions")
    assert result.comparison.agreed
    assert result.points.coordinates == pytest.approx(adjusted_example(name).points.coordinates, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize("name", ["loop-6-setups", "network-22-setups"])
def test_they_agree_on_real_networks(name):
    assert fieldlink.adjust(corpus(f"totalstation/leica-gsi/{name}.gsi"), method="conditions").comparison.agreed


def test_a_rule_gives_every_point_coordinates_and_none_a_sigma():
    by_rule, rigorous = adjusted_example("ts06", method="compass"), adjusted_example("ts06")
    assert 0.001 < np.abs(by_rule.points.coordinates - rigorous.points.coordinates).max() < 0.03
    assert {point.sigma_east for point in by_rule.points.values() if not point.fixed} == {None}
    assert by_rule.points["P16"] == rigorous.points["P16"]


def test_a_rule_needs_a_closed_traverse():
    with pytest.raises(fieldlink.InputError, match="needs a closed traverse"):
        fieldlink.adjust(EXAMPLES["trilateration"], method="transit")
