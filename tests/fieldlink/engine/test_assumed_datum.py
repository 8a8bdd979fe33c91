"""An assumed datum is exactly minimal, and what only an assumption places is marked."""

import csv
import math
from dataclasses import replace
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldlink
from adjust import Network, Point, Role, solve
from fieldlink.engine.pipeline import Pipeline
from fieldlink.engine.solve import adjusted
from fieldlink.model.survey import Position
from tests.fieldlink.engine.hinged import FLAT, Site, free_dof, hinged_site, reached_by_polar, shape
from tests.support import ROOT, book_job, codes, corpus, run

FAULTS = ROOT / "tests" / "faults"
seeded = settings(max_examples=15)
seeds, part_counts = st.integers(0, 10**6), st.integers(1, 5)
controls = st.sampled_from([(), ("S0",), ("S0", "K")])


def first_adjustment(survey):
    """Without the diagnosis, which could set a reading aside."""
    return Pipeline(FLAT, keep_all=True).result(survey)


def residuals(result):
    rows = zip(result.solution.network.observations, result.solution.residuals.tolist(), strict=True)
    return {(row.kind, row.sources): residual for row, residual in rows if row.sources and "RO" not in row.target}


def plan(result, name):
    return result.points[name][:2]


def with_coordinates(result):
    return {name for name, point in result.points.items() if point.east is not None}


@seeded
@given(seeds, part_counts)
def test_the_assumed_datum_changes_no_residual_dof_or_chi_square(seed, parts):
    site = hinged_site(seed, parts, noisy=True)
    result = first_adjustment(site.survey(stored=site.true_position))
    assert result.solution.dof == free_dof(result)
    # The same readings, each part as a free network by itself, from its true coordinates.
    expected, chi_square = {}, 0.0
    for part, names in enumerate(site.parts):
        rows = [
            row
            for row in result.assembly.observations
            if site.part_of[row.sources[0]] == part and "RO" not in row.target
        ]
        if not rows:  # all are side shots
            continue
        free = solve(
            Network.of([Point(name, *site.true_position(name), Role.DATUM, Role.DATUM) for name in names], rows)
        )
        expected |= {(row.kind, row.sources): residual for row, residual in zip(rows, free.residuals, strict=True)}
        chi_square += free.chi_square
    assert residuals(result) == pytest.approx(expected, abs=1e-7)
    assert result.solution.chi_square == pytest.approx(chi_square, abs=1e-5)


@seeded
@given(seeds, part_counts, controls)
def test_stored_coordinates_and_azimuths_change_no_shape_and_no_residual(seed, parts, control):
    site, chance = hinged_site(seed, parts, noisy=True), Random(seed)

    def off_by(size):
        return lambda name: Position(*(value + chance.uniform(-size, size) for value in site.true_position(name)))

    absent = first_adjustment(site.survey(control))
    for stored, told in ((off_by(0), None), (off_by(0.4), None), (off_by(8), 1.0), (off_by(5e6), None)):
        result = first_adjustment(site.survey(control, stored, told))
        assert result.solution.dof == absent.solution.dof
        assert residuals(result) == pytest.approx(residuals(absent), abs=1e-7)
        assert codes(result) == codes(absent)
        for names in site.parts:
            assert shape(result.points, names) == pytest.approx(shape(absent.points, names), abs=1e-5)


@seeded
@given(seeds, part_counts, controls)
def test_every_point_that_polar_computation_reaches_gets_its_true_shape(seed, parts, control):
    site = hinged_site(seed, parts, noisy=False)
    result = site.result(control)
    truth = {name: site.true_position(name) for name in site.plan}
    assert with_coordinates(result) == reached_by_polar(result.assembly, ["S0"])
    for names in site.parts:
        assert shape(result.points, names) == pytest.approx(shape(truth, names), abs=1e-5)
    assert sum("hinges on" in finding.message for finding in result.adjusted.datum.findings) == parts - 1
    assert sum("hinges on" in finding.message for finding in result.findings) == min(parts - 1, 1)
    assert all(checked.passed for checked in result.closures)
    if len(control) == 2:
        assert result.provisional == with_coordinates(result) - set(site.parts[0])
        assert {"unchecked", "undetermined", "global_test", "weights"} >= set(codes(result))


@seeded
@given(seeds, part_counts)
def test_right_stored_coordinates_put_a_hinged_part_where_it_is(seed, parts):
    site = hinged_site(seed, parts, noisy=False)
    result = site.result(("S0", "K"), site.true_position)
    for part, (hinge, *names) in enumerate(site.parts):
        # A part that stands on its hinge has nothing stored that tells its first setup's orientation.
        if part and f"S{part}a" in names and hinge in site.parts[0] and not hinge.startswith("D"):
            for name in names:
                assert result.points[name][:3] == pytest.approx(site.true_position(name), abs=1e-5)


def test_many_hinged_parts_take_one_adjustment(monkeypatch):
    calls = []
    monkeypatch.setattr(adjusted, "solve", lambda *given, **options: calls.append(1) or solve(*given, **options))
    site = hinged_site(3, 40, noisy=False)
    result = site.result(("S0", "K"))
    assert with_coordinates(result) == {name for part in site.parts for name in part}
    assert len(calls) == 1


def test_stored_stations_are_not_held():
    result = fieldlink.adjust(FAULTS / "stored-stations-held" / "day.gsi")
    assert not codes(result, "error")
    assert plan(result, "B") == pytest.approx((1090, 5010), abs=1e-3)  # 53.85 m from TP, at 1040, 5030
    assert result.provisional == {"B", "C", "K", "D"}
    assert result.solution.dof == free_dof(result) == 5


def test_the_azimuth_does_not_hang_on_a_point_that_stays_open():
    result = fieldlink.adjust(FAULTS / "angle-only-backsight" / "book.csv")
    expected = {"A": (1000, 5000), "S1": (1010, 5010), "S2": (988, 5008), "T": (1030, 4980), "S3": (1040, 4965)}
    assert with_coordinates(result) == set(expected)
    for name, position in expected.items():
        assert plan(result, name) == pytest.approx(position, abs=1e-3)


def test_a_stored_station_with_an_angle_only_backsight_is_provisional():
    result = fieldlink.adjust(FAULTS / "backsight-azimuth-conflict" / "two.sdr")
    assert result.passed
    assert plan(result, "S1") == pytest.approx((17.678, 17.678), abs=1e-3)
    assert plan(result, "S2") == pytest.approx((69.544, 64.791), abs=1e-3)
    assert result.provisional == {"B", "S2"}


def small_site():
    site = Site()
    for name, *position in [
        ("K", 0, 100, 101),
        ("A", 0, 0, 100),
        ("B", 80, 10, 103),
        ("C", 150, -30, 99),
        ("P", 30, 40, 102),
        ("Q", 110, 50, 104),
        ("MAST", 50, 200, 140),
    ]:
        site.add(name, *position)
    return site


def test_side_shots_keep_their_coordinates_when_the_only_backsight_stays_open():
    site = small_site()
    site.occupy("A", ["B*", "P", "K"])
    site.occupy("B", ["A*", "Q", "C"])
    assert with_coordinates(site.result()) == {"A", "P", "K"}


def test_the_origin_is_a_station_from_which_something_can_be_computed():
    site = small_site()
    site.occupy("A", ["K*", "B*"])
    site.occupy("B", ["A*", "Q", "C"])
    assert with_coordinates(site.result()) == {"B", "Q", "C"}


def test_a_target_that_two_hinged_parts_sight_still_ties_the_sets_of_one_station():
    site = small_site()
    site.occupy("A", ["K", "P", "MAST*"])
    site.occupy("B", ["P", "MAST*"], zero=1)
    site.occupy("B", ["MAST*", "Q"], zero=2)
    result = site.result(("A", "K"))
    assert with_coordinates(result) == set(result.points) - {"MAST"} == {"A", "K", "P", "B", "Q"}
    truth = {name: site.true_position(name) for name in "PBQ"}
    assert shape(result.points, "PBQ") == pytest.approx(shape(truth, "PBQ"), abs=1e-6)


def test_an_intersected_point_does_not_hide_a_missing_distance():
    site = small_site()
    site.occupy("A", ["B*", "P", "MAST*"])
    site.occupy("B", ["A*", "Q"], zero=1)
    site.occupy("Q", ["B", "MAST*"], zero=2)
    result = site.result(stored=lambda name: site.true_position(name)._replace(height=None))
    for name in ("B", "Q", "MAST"):
        assert plan(result, name) == pytest.approx(site.true_position(name)[:2], abs=1e-6)
    assert result.provisional == {"B", "Q", "MAST"}
    assert result.points["MAST"].height is None


def test_zenith_angles_along_an_assumed_distance_check_nothing():
    site = small_site()
    site.occupy("A", ["B*", "P", "K"])
    site.occupy("B", ["A*", "Q"])
    result = site.result(stored={"A": Position(5, 5, 100), "B": Position(900, 5, 50)}.get)
    assert result.points["B"].height == 50
    assert math.dist(plan(result, "A"), plan(result, "B")) == pytest.approx(895)
    assert (result.solution.dof, result.closures, codes(result, "error")) == (0, [], [])
    assert result.provisional == {"B", "Q"}


def test_parts_that_only_intersected_heights_join_have_one_assumed_height():
    site = small_site()
    site.occupy("A", ["B", "P", "MAST*"])
    site.occupy("B", ["A", "Q", "MAST*"], zero=1)
    # B's sightings with a distance have no zenith angle, nor has A's to B: only the mast joins their heights.
    for _, sightings in site.rounds:
        flat = {"zenith_rad": None, "slope_m": None, "horizontal_m": abs(site.plan["B"])}
        sightings[0] = sightings[0].model_copy(update=flat)
    result = site.result(stored={"A": Position(0, 0, 100), "B": Position(80, 10, 77)}.get)
    assert [result.points[name].height for name in ("MAST", "B", "Q")] == pytest.approx([140, 103, 104], abs=1e-5)
    assert result.solution.chi_square == pytest.approx(0, abs=1e-6)
    assert not result.provisional


def test_a_first_side_shot_gets_its_height_in_a_live_session_too():
    site = small_site()
    site.occupy("A", ["MAST*", "P"])
    whole, pipeline = site.survey(), Pipeline(FLAT)
    pipeline.result(replace(whole, setups=(replace(whole.setups[0], sightings=whole.setups[0].sightings[:1]),)))
    assert pipeline.result(whole).points["P"].height == pytest.approx(102)


@pytest.mark.parametrize(
    ("at_a", "at_b", "names"),
    [
        (["K", "B"], ["A>AX", "Q", "C"], {"A", "AX"}),
        (["K", "B>BX"], ["A", "Q"], {"B", "BX"}),
        (["K>KX", "B"], ["A", "Q"], {"K", "KX"}),
    ],
)
def test_a_misspelt_name_that_makes_a_part_hinge_is_an_error(at_a, at_b, names):
    site = small_site()
    site.occupy("A", at_a, zero=2)
    site.occupy("B", at_b, zero=1)
    site.occupy("Q", ["B", "C"])
    errors = [finding for finding in site.result(("A", "K")).findings if finding.severity == "error"]
    assert [set(finding.points) for finding in errors] == [names]


def test_a_part_with_no_tie_gets_no_coordinates_beside_control():
    site = small_site()
    site.occupy("A", ["K", "P"])
    site.occupy("B", ["C", "Q"])
    result = site.result(("A", "K"), site.true_position)
    assert with_coordinates(result) == {"A", "K", "P"}
    assert not result.passed
    assert site.result((), site.true_position).provisional == {"B", "C", "Q"}


def test_a_hinged_setup_is_not_good_to_move_however_well_it_checks_itself():
    site = small_site()
    site.occupy("A", ["K", "B"])
    site.occupy("B", ["A", "K"])
    for station, targets in (("C", "BQ"), ("Q", "BC"), ("B", "CQ")):
        site.occupy(station, targets)
    assert site.result(("A", "K")).verdict.state == "unchecked"


def test_a_provisional_point_is_marked_wherever_it_is_shown(tmp_path):
    rows = ["A,1.5,B,1.5,0-00-00,90-00-00,100", "A,1.5,TP,1.5,90-00-00,90-00-00,50"]
    rows += ["S,1.5,TP,1.5,0-00-00,90-00-00,30", "S,1.5,SHOT,1.5,90-00-00,90-00-00,20"]
    job = book_job(tmp_path / "job", rows)
    points = fieldlink.adjust(job).to_dict()["points"]
    assert {name for name, point in points.items() if point["provisional"]} == {"S", "SHOT"}
    assert "SHOT ?" in (shown := run("adjust", job).stdout) and "TP ?" not in shown
    for name in ("points.csv", "points.gsi", "points.dxf"):
        assert any(
            "Provisional" in each and "S, SHOT" in each for each in fieldlink.export(job, tmp_path / name).notices
        )
    with (tmp_path / "points.csv").open(encoding="utf-8-sig") as table:
        assert {row["point"] for row in csv.DictReader(table) if row["flag"] == "provisional"} == {"S", "SHOT"}
    fieldlink.report(job, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("PROVISIONAL") == 2 and "the orientation is assumed" not in page


@pytest.mark.parametrize(
    "name",
    [
        "road-monitoring/survey.gsi",
        "rail-corrected/survey.gsi",
        "rail-off-centre.gsi",
        "angle-only-backsight.sdr",
        "stored-azimuth.sdr",
    ],
)
def test_real_surveys_with_no_control(name):
    result = fieldlink.adjust(corpus(f"surveys/{name}"))
    assert result.solution.dof == free_dof(result)
    assert with_coordinates(result) >= reached_by_polar(result.assembly, [result.assembly.survey.setups[0].station])
    assert not {"scale", "control_moved"} & set(codes(result))


def test_parts_with_no_tie_and_the_same_stored_station_get_coordinates_and_one_warning():
    site = Site()
    for name, east, north in (("A", 0, 0), ("A1", 0, 30), ("A2", 9, 9), ("B", 500, 0), ("B1", 520, 0), ("B2", 490, 7)):
        site.add(name, east, north)
    site.occupy("A", ["A1", "A2"])
    site.occupy("B", ["B1", "B2"])
    result = site.result(stored=lambda name: Position(1000, 5000, 200))
    assert result.points["B1"][:3] == pytest.approx((1020, 5000, 200))
    assert result.provisional == {"B", "B1", "B2"}
    assert set(codes(result)) == {"unchecked"}
    assert sum(finding.points == ("B",) for finding in result.findings) == 1
