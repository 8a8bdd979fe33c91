import math
from random import Random

import numpy as np
import pytest

import fieldlink
from adjust import ARCSECOND
from simulators.synthetic import layouts
from simulators.synthetic.survey import EXACT, Noise, measure, write_job
from tests.support import book_job, codes, corpus

BACKSIGHT = ["A,1.5,B,1.5,0-00-00,90-00-00,100", "A,1.5,B,1.5,180-00-00,270-00-00,100"]


def adjusted(folder, rows, **options):
    return fieldlink.adjust(book_job(folder, rows, **options))


def test_a_side_shot_and_its_sigmas_follow_the_textbook(tmp_path):
    settings = "[instrument]\ncentring_sigma_mm = 0\n[adjustment]\nsigmas = 'apriori'"
    point = adjusted(tmp_path, [*BACKSIGHT, "A,1.5,P,2.0,90-00-00,60-00-00,200"], settings=settings).points["P"]
    level = 100 * math.sqrt(3)
    assert point[:3] == pytest.approx((1000 + level, 5000, 199.5))
    one_face, meter = math.sqrt(2) * 5 * ARCSECOND, 0.002 + 2e-6 * 200
    assert point.sigma_north == pytest.approx(level * math.hypot(one_face, 5 * ARCSECOND))
    assert point.sigma_east == pytest.approx(math.hypot(meter * level / 200, 100 * one_face))
    assert point.sigma_height == pytest.approx(math.hypot(meter / 2, level * one_face, 0.002, 0.002))


def test_curvature_and_refraction_raise_a_level_sight_by_68_mm_at_a_kilometre(tmp_path):
    result = adjusted(tmp_path, [*BACKSIGHT, "A,1.5,P,1.5,90-00-00,90-00-00,1000"], settings="[reduction]")
    assert result.points["P"].height == pytest.approx(100.0683, abs=1e-4)


def test_axis_errors_cancel_in_pairs_and_are_taken_from_single_faces(tmp_path):
    rows = []
    for target, hz in (("B", 0), ("C", 40), ("D", 70)):
        rows += [f"A,1.5,{target},1.5,{hz}-00-20,90-00-15,100", f"A,1.5,{target},1.5,{hz + 179}-59-40,270-00-15,100"]
    result = adjusted(tmp_path, [*rows, "A,1.5,P,1.5,90-00-20,90-00-15,100"])
    setup = result.to_dict()["setups"][0]
    assert (setup["collimation_arcsec"], setup["index_error_arcsec"]) == pytest.approx((20, 15))
    assert result.points["P"][:3] == pytest.approx((1100, 5000, 100), abs=1e-6)
    assert "face_mismatch" not in codes(result)


def test_a_circle_reset_between_rounds_is_not_a_fault(tmp_path):
    rounds = [("B", 0), ("P", 90), ("B", 45), ("P", 135)]
    result = adjusted(tmp_path, [f"A,1.5,{target},1.5,{hz}-00-00,90-00-00,100" for target, hz in rounds])
    assert result.to_dict()["setups"][0]["sets"] == 2
    assert result.points["P"][:2] == pytest.approx((1100, 5000))
    assert not codes(result, "error")


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        (["A,1.5,B,1.5,0-00-00,90-00-00,100", "A,1.5,B,1.5,180-02-30,270-00-00,100"], "face_mismatch"),
        (["A,1.5,B,1.5,0-00-00,90-00-00,100.08"], "backsight_mismatch"),
        (
            [*BACKSIGHT, "A,1.5,P,1.5,90-00-00,90-00-00,50", "P,1.5,A,1.5,0-00-00,90-00-00,50.06"],
            "reciprocal_mismatch",
        ),
    ],
)
def test_a_fault_shows_at_the_sighting_that_reveals_it(tmp_path, rows, code):
    assert code in codes(adjusted(tmp_path, rows), "error")


def test_with_no_redundancy_coordinates_are_given_and_called_unchecked(tmp_path):
    result = adjusted(tmp_path, ["A,1.5,B,1.5,0-00-00,,", "A,1.5,P,1.5,90-00-00,90-00-00,50"])
    assert result.points["P"][:2] == pytest.approx((1050, 5000))
    assert "unchecked" in codes(result)
    assert [test.passed for test in result.adjustments] == [None] * len(result.adjustments)


def test_a_point_that_cannot_be_determined_is_named_and_the_rest_is_solved(tmp_path):
    rows = [*BACKSIGHT, "A,1.5,P,1.5,90-00-00,90-00-00,50", "X,1.5,Y,1.5,0-00-00,90-00-00,30"]
    result = adjusted(tmp_path, rows)
    assert result.points["P"].east == pytest.approx(1050)
    assert result.points["Y"].east is None
    assert any(found.code == "undetermined" and {"X", "Y"} <= set(found.points) for found in result.findings)


@pytest.mark.parametrize("make", [layouts.traverse, layouts.ladder, layouts.braced_loop, layouts.free_stations])
def test_exact_readings_return_the_truth(tmp_path, make):
    random = Random(1)
    layout = layouts.with_side_shots(make(8, random), 3, random)
    result = fieldlink.adjust(write_job(tmp_path, layout, EXACT, measure(layout, EXACT, random)))
    for name, truth in layout.points.items():
        assert result.points[name][:3] == pytest.approx(truth, abs=2e-4), name
    assert not codes(result, "error")


def test_the_weights_describe_the_errors_of_a_simulated_crew(tmp_path):
    random, errors, chi_square, dof = Random(2), [], 0, 0
    for _ in range(25):
        layout = layouts.with_side_shots(layouts.ladder(4, random), 2, random)
        result = fieldlink.adjust(write_job(tmp_path, layout, Noise(), measure(layout, Noise(), random)))
        chi_square += sum(test.chi_square for test in result.adjustments)
        dof += sum(test.dof for test in result.adjustments)
        for name in layout.points.keys() - set(layout.control):
            point = result.points[name]
            errors.append(np.subtract(point[:3], layout.points[name]) / point[3:6])
    assert chi_square / dof == pytest.approx(1, abs=0.1)
    assert np.std(errors, axis=0) == pytest.approx(1, abs=0.15)


def test_horizontal_distances_match_the_instruments_own():
    path = corpus("totalstation/leica-gsi/loop-6-setups.gsi")
    own = {record.source: record.horizontal_m for record in fieldlink.read(path) if record.kind == "sighting"}
    distances = [row for row in fieldlink.adjust(path).solution.network.observations if row.kind.name == "DISTANCE"]
    assert len(distances) >= 14
    for row in distances:
        assert row.value == pytest.approx(np.mean([own[source] for source in row.sources]), abs=2e-4)


def level(target, hz, distance=100):
    return f"A,1.5,{target},1.5,{hz},90-00-00,{distance}"


def test_a_backsight_in_both_faces_with_no_zenith_angle_is_no_reset(tmp_path):
    result = adjusted(tmp_path, ["A,1.5,B,1.5,0-00-00,,", "A,1.5,B,1.5,180-00-00,,", level("P", "90-00-00")])
    assert result.points["P"][:2] == pytest.approx((1100, 5000))


def test_a_mistyped_repeat_does_not_turn_the_shots_after_it(tmp_path):
    result = adjusted(tmp_path, [*BACKSIGHT, level("P", "90-00-00"), level("P", "91-00-00"), level("Q", "180-00-00")])
    assert result.points["Q"][:2] == pytest.approx((1000, 4900))
    assert result.findings[0].severity == "error"


@pytest.mark.parametrize("check", ["0-10-00", "2-00-00", "17-23-00"])
def test_a_backsight_check_that_is_out_stays_an_error_when_more_shots_follow(tmp_path, check):
    result = adjusted(
        tmp_path, [level("B", "0-00-00"), level("P", "90-00-00"), level("B", check), level("Q", "180-00-00")]
    )
    assert (result.findings[0].code, result.verdict.state) == ("disturbed_setup", "remeasure")
    assert "P" in result.findings[0].points


def test_a_circle_set_to_zero_on_a_second_known_point_keeps_each_shot_with_its_own_backsight(tmp_path):
    rows = [level("B", "0-00-00"), level("P", "90-00-00", 50), level("C", "0-00-00"), level("Q", "90-00-00", 50)]
    result = adjusted(tmp_path, rows, control="A,1000,5000,100\nB,1000,5100,100\nC,1100,5000,100")
    assert result.findings[0].code == "disturbed_setup"
    assert (*result.points["P"][:2], *result.points["Q"][:2]) == pytest.approx((1050, 5000, 1000, 4950))


def test_angles_from_the_horizon_are_not_taken_for_zenith_angles_in_silence(tmp_path):
    rows = ["A,1.5,B,1.5,0-00-00,,", "A,1.5,P,1.5,90-00-00,2-00-00,50", "A,1.5,Q,1.5,180-00-00,358-00-00,50"]
    first = adjusted(tmp_path, rows).findings[0]
    assert (first.code, first.severity, "vertical_angles" in first.advice) == ("ambiguous", "error", True)
    result = adjusted(tmp_path, rows, settings='[reading]\nvertical_angles = "horizon"\n')
    across, up = 50 * math.cos(math.radians(2)), 50 * math.sin(math.radians(2))
    assert result.points["P"][:3] == pytest.approx((1000 + across, 5000, 100 + up))
    assert result.points["Q"][:3] == pytest.approx((1000, 5000 - across, 100 - up))
    assert "error" not in [finding.severity for finding in result.findings]


def test_side_shots_beside_a_direction_that_is_set_aside_are_named(tmp_path):
    known = [level("B", "0-00-00"), level("P", "45-00-00"), level("C", "90-00-00"), level("D", "180-00-00")]
    moved = [level("Q", "200-00-00"), level("E", "273-00-00"), level("R", "300-00-00")]
    control = "A,1000,5000,100\nB,1000,5100,100\nC,1100,5000,100\nD,1000,4900,100\nE,900,5000,100"
    findings = adjusted(tmp_path, known + moved, control=control).findings
    assert findings[0].set_aside
    assert [set(each.points) for each in findings if each.code == "ambiguous" and each.under == 0] == [{"Q", "R"}]
