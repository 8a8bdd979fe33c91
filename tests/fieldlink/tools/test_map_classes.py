"""The classes of Decreto 89.817 and of the PEC-PCD (as lftools tabulates it), and the edges of each rule."""

import math

import pytest

import fieldlink
from tests.support import codes


def assess(folder, discrepancies, scale=1000, **options):
    """Discrepancies are east, north and height."""
    rows = [
        f"C{n},{1000 + east},{2000 + north},{100 + height},1000,2000,100"
        for n, (east, north, height) in enumerate(discrepancies)
    ]
    header = "point,east,north,height,reference_east,reference_north,reference_height"
    (folder / "points.csv").write_text("\n".join([header, *rows]))
    return fieldlink.accuracy(folder / "points.csv", scale, **options)


def either_way(east, north, height, count=20):
    """No bias, and on each axis an RMSE of the size given."""
    return [(sign * east, sign * north, sign * height) for sign in [1, -1] * count][:count]


@pytest.mark.parametrize(
    ("part", "standard", "metres"),
    [
        ("plan", "pec_pcd", {"A": (2.8, 1.7), "B": (5, 3), "C": (8, 5), "D": (10, 6)}),
        ("plan", "decree", {"A": (5, 3), "B": (8, 5), "C": (10, 6)}),
        ("vertical", "pec_pcd", {"A": (1.35, 5 / 6), "B": (2.5, 5 / 3), "C": (3, 2), "D": (3.75, 2.5)}),
        ("vertical", "decree", {"A": (2.5, 5 / 3), "B": (3, 2), "C": (3.75, 2.5)}),
    ],
)
def test_the_limits_at_1_to_10000_with_contours_5_m_apart(tmp_path, part, standard, metres):
    classes = assess(tmp_path, either_way(1, 1, 1), 10_000).to_dict()[part][standard]["classes"]
    found = {name: (each["pec_m"], each["ep_m"]) for name, each in classes.items()}
    assert found == {name: pytest.approx(limits, abs=1e-6) for name, limits in metres.items()}


def test_each_scale_has_its_usual_contour_interval(tmp_path):
    usual = {1000: 1, 2000: 1, 5000: 2, 10_000: 5, 25_000: 10, 50_000: 20, 100_000: 50, 250_000: 100}
    found = {scale: assess(tmp_path, either_way(1, 1, 1), scale).to_dict()["contour_interval_m"] for scale in usual}
    assert found == usual


@pytest.mark.parametrize(("size", "share"), [(0.5, 1), (0.501, 0.9)])
def test_a_point_on_the_pec_is_within_it(tmp_path, size, share):
    found = assess(tmp_path, either_way(0, size, 0, 2) + either_way(0.1, 0.1, 0.1, 18)).to_dict()
    assert found["plan"]["pec_pcd"]["classes"]["B"]["share_within"] == share


@pytest.mark.parametrize(("rmse", "best"), [(0.3, "B"), (0.301, "C")])
def test_a_class_needs_the_rmse_within_its_standard_error(tmp_path, rmse, best):
    found = assess(tmp_path, either_way(0.6 * rmse, 0.8 * rmse, 0.1), required_class="B", reference_sigma=0.01)
    assert (found.to_dict()["plan"]["pec_pcd"]["class"], found.passed) == (best, best == "B")


@pytest.mark.parametrize(("chi_square", "best"), [(27.1, "A"), (27.3, "B")])
def test_the_worse_axis_decides_the_precision_class(tmp_path, chi_square, best):
    """χ²(19) at 90% is 27.204, and 20 discrepancies of ±d give 20·d²/σ²."""
    in_sigmas = math.sqrt(chi_square / 20)
    found = assess(tmp_path, either_way(0.01, in_sigmas * 0.3 / math.sqrt(2), in_sigmas / 3)).to_dict()
    assert [found[part]["decree"]["precision_class"] for part in ("plan", "vertical")] == [best, best]


@pytest.mark.parametrize(("t", "biased"), [(-1.74, True), (-1.72, False), (1.72, False), (1.74, True)])
def test_a_bias_of_either_sign_is_found(tmp_path, t, biased):
    """t(19) at 95% is 1.729, and 20 discrepancies of m ± d give t = m·√19/d."""
    shifted = [(east + t * 0.1 / math.sqrt(19), north, height) for east, north, height in either_way(0.1, 0.1, 0.1)]
    assert ("bias" in codes(assess(tmp_path, shifted), "error")) == biased


@pytest.mark.parametrize(("east", "nssda"), [(0.61, pytest.approx(2.4477 * 0.805, abs=1e-6)), (0.59, None)])
def test_nssda_has_no_figure_for_axes_less_alike_than_0_6(tmp_path, east, nssda):
    assert assess(tmp_path, either_way(east, 1, 1)).to_dict()["plan"]["nssda_95_m"] == nssda


@pytest.mark.parametrize(("count", "passed"), [(19, False), (20, True)])
def test_a_class_needs_20_points(tmp_path, count, passed):
    assert assess(tmp_path, either_way(0.1, 0.1, 0.1, count), reference_sigma=0.01).passed == passed


@pytest.mark.parametrize(("sigma", "adequate"), [(0.070, True), (0.071, False)])
def test_the_reference_must_be_three_times_better_than_the_class(tmp_path, sigma, adequate):
    """A third of 0.3 m in plan is 0.0707 m on each axis."""
    found = assess(tmp_path, either_way(0.1, 0.1, 0.1), required_class="B", reference_sigma=sigma)
    assert found.to_dict()["plan"]["reference_adequate"] == adequate
