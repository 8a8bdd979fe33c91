"""Closures against limits worked by hand, on a straight link of 4 angles and 2.25 km: √N = 2 and √L = 1.5."""

import math
from statistics import NormalDist

import pytest

import fieldlink
from fieldlink.job.folder import Job
from fieldlink.tools.preanalysis.prediction import predict
from tests.support import codes

OWN_LIMITS = {
    "angular": ("angular_constant_arcsec = 4\nangular_arcsec = 8", 20),
    "linear": ("linear_constant_m = 0.01\nlinear_m = 0.02", 0.04),
    "relative": ("relative = 45000", 0.05),
    "height": ("height_mm = 12", 0.018),
}
SIGMAS = {"angular": 5 * math.sqrt(4), "linear": 0.004 * math.sqrt(3), "height": 0.003 * math.sqrt(3)}


def link_job(folder, tolerance="", *, angular=0.0, linear=0.0, height=0.0, links=1, control_sigma=""):
    """Links that run north from A to B, oriented on R and S, with the given misclosures in seconds and metres.

    Every angle has the same error, so balancing leaves only the linear misclosure that was asked for.
    """
    control, rows = ["point,east,north,height,sigma"], ["kind,station,backsight,target,value,sigma"]
    for link in range(links):
        route, east = [f"{name}{link}" for name in "RAPQBS"], 5000 * link
        control += [
            f"R{link},{east},-500,100,",
            f"A{link},{east},0,100,{control_sigma}",
            f"B{link},{east},{2250 - linear},{103 - height},{control_sigma}",
            f"S{link},{east},3000,100,",
        ]
        seconds = 180 * 3600 + angular / 4
        angle = f"{seconds // 3600:.0f}-{seconds % 3600 // 60:02.0f}-{seconds % 60:07.4f}"
        rows += [f"angle,{route[at]},{route[at - 1]},{route[at + 1]},{angle},5" for at in range(1, 5)]
        for at in range(1, 4):
            ends = f"{route[at]},,{route[at + 1]}"
            rows += [f"distance,{ends},750,0.004", f"height_difference,{ends},1,0.003"]
    (folder / "control.csv").write_text("\n".join(control))
    (folder / "observations.csv").write_text("\n".join(rows))
    inputs = '[inputs]\ncontrol = "control.csv"\nfiles = ["observations.csv"]\n'
    (folder / "job.toml").write_text(f"{inputs}[tolerance]\n{tolerance}\n")
    return folder


def closure_of(job):
    return fieldlink.adjust(job, keep_all=True).to_dict()["closures"][0]


def by_quantity(closure, key):
    return {check["quantity"]: check[key] for check in closure["checks"]}


def predicted_factors(closures):
    """In one dimension and in two, when the three checks of each closure share a level of 0.3%."""
    level = 1 - 0.997 ** (1 / (3 * closures))
    return NormalDist().inv_cdf(1 - level / 2), math.sqrt(-2 * math.log(level))


@pytest.mark.parametrize(
    ("year", "name", "limits", "confirmed"),
    [
        (1994, "IP", {"angular": 12, "linear": 0.15}, True),
        (1994, "IIP", {"angular": 30, "linear": 0.45}, True),
        (1994, "IIIP", {"angular": 40, "linear": 0.63}, True),
        (1994, "IVP", {"angular": 80, "linear": 0.84}, True),
        (1994, "VP", {"angular": 360, "linear": 3.3}, True),
        (1994, "IPRC", {"angular": 16, "linear": 0.105}, False),
        (1994, "IIPRC", {"angular": 120, "linear": 0.45}, False),
        (2021, "PP", {"angular": 40, "relative": 0.1875}, False),
        (2021, "PS", {"angular": 70, "relative": 0.1875}, False),
    ],
)
def test_each_class_of_nbr_13133(tmp_path, year, name, limits, confirmed):
    closure = closure_of(link_job(tmp_path, f'standard = "NBR 13133:{year}"\nclass = "{name}"'))
    assert by_quantity(closure, "limit") == pytest.approx(limits, abs=1e-6)
    assert closure["against"].startswith(f"NBR 13133:{year} class {name}")
    assert ("unconfirmed" not in closure["against"]) == confirmed


def test_the_jobs_own_figures_replace_those_of_its_class(tmp_path):
    closure = closure_of(link_job(tmp_path, 'class = "IIP"\nangular_arcsec = 7\nlinear_constant_m = 0.1'))
    assert by_quantity(closure, "limit") == pytest.approx({"angular": 14, "linear": 0.55}, abs=1e-6)


@pytest.mark.parametrize("share", [-1.01, -0.99, 0.99, 1.01])
@pytest.mark.parametrize("quantity", OWN_LIMITS)
def test_a_misclosure_of_either_sign_fails_just_over_the_jobs_limit(tmp_path, quantity, share):
    (tolerance, limit), within = OWN_LIMITS[quantity], abs(share) < 1
    fault = "linear" if quantity == "relative" else quantity
    closure = closure_of(link_job(tmp_path, tolerance, **{fault: share * limit}))
    key = {"angular": "angular_arcsec", "linear": "balanced_north_m", "height": "height_m"}[fault]
    assert closure[key] == pytest.approx(share * limit, abs=1e-6)
    assert by_quantity(closure, "limit") == pytest.approx({quantity: limit}, abs=1e-6)
    assert (by_quantity(closure, "passed"), closure["passed"]) == ({quantity: within}, within)


def test_a_misclosure_that_equals_its_limit_passes(tmp_path):
    """250 mm·√2.25 = 0.375 m, which floating point holds exactly."""
    assert closure_of(link_job(tmp_path, "height_mm = 250", height=0.375))["passed"]


def test_one_failed_check_fails_the_closure_and_the_job(tmp_path):
    """At 1.6 sigma the global test passes, so the limit alone decides."""
    result = fieldlink.adjust(link_job(tmp_path, 'class = "IP"', angular=-16))
    assert by_quantity(result.to_dict()["closures"][0], "passed") == {"angular": False, "linear": True}
    assert "closure_exceeded" in codes(result, "error")
    assert not result.passed


@pytest.mark.parametrize(
    ("tolerance", "quantity"), [(OWN_LIMITS["linear"][0], "linear"), ("relative = 45000", "relative"), ("", "linear")]
)
def test_linear_limits_apply_after_the_angles_are_balanced(tmp_path, tolerance, quantity):
    """The three legs are turned by 7″, 14″ and 21″."""
    closure = closure_of(link_job(tmp_path, tolerance, angular=28, linear=0.01))
    assert closure["east_m"] == pytest.approx(750 * math.radians(42 / 3600), abs=1e-6)
    assert by_quantity(closure, "passed")[quantity]


@pytest.mark.parametrize("links", [1, 2])
def test_with_no_limits_all_closures_share_a_level_of_three_in_a_thousand(tmp_path, links):
    one, two = predicted_factors(links)
    limits = {"angular": one * SIGMAS["angular"], "linear": two * SIGMAS["linear"], "height": one * SIGMAS["height"]}
    closure = closure_of(link_job(tmp_path, linear=0.01, links=links))
    assert by_quantity(closure, "limit") == pytest.approx(limits, rel=1e-5)


@pytest.mark.parametrize(("sigmas", "passed"), [(-3.4, False), (-3.2, True), (3.2, True), (3.4, False)])
@pytest.mark.parametrize("quantity", ["angular", "height"])
def test_when_strict_a_lone_closure_fails_at_3_29_sigma_either_way(tmp_path, quantity, sigmas, passed):
    assert closure_of(link_job(tmp_path, "strict = true", **{quantity: sigmas * SIGMAS[quantity]}))["passed"] == passed


def test_weighted_ends_widen_the_predicted_limits(tmp_path):
    one, two = predicted_factors(1)
    limits = by_quantity(closure_of(link_job(tmp_path, linear=0.01, control_sigma=0.01)), "limit")
    assert limits["linear"] == pytest.approx(two * math.hypot(SIGMAS["linear"], 0.01, 0.01), abs=1e-6)
    assert limits["height"] == pytest.approx(one * math.hypot(SIGMAS["height"], 0.01, 0.01), abs=1e-6)


def test_a_level_line_is_not_passed_by_the_limits_of_a_traverse(tmp_path):
    table = link_job(tmp_path, 'class = "VP"', height=0.05) / "observations.csv"
    table.write_text("\n".join(row for row in table.read_text().splitlines() if row.startswith(("kind", "height"))))
    assert by_quantity(closure_of(tmp_path), "passed") == {"height": False}


@pytest.mark.parametrize("share", [0.98, 1.02])
@pytest.mark.parametrize(
    ("key", "at_95"),
    [
        ("angular_arcsec", 1.96 * SIGMAS["angular"] / 2),
        ("height_mm", 1.96 * SIGMAS["height"] * 1000 / 1.5),
        ("linear_m", 2.4477 * SIGMAS["linear"] / 1.5),
    ],
)
def test_a_plan_fails_if_the_misclosure_to_expect_at_95_percent_is_over_the_limit(tmp_path, key, at_95, share):
    prediction = predict(Job.open(link_job(tmp_path, f"{key} = {share * at_95}", linear=0.01)))
    assert ("closure_exceeded" in codes(prediction)) == (share < 1)
