"""Stake-out on a map grid. The truth is the simulator's, which sights in geocentric space through PROJ."""

import math
import re

import numpy as np
import pytest
from pyproj import Geod, Transformer

import fieldlink
from drivers.errors import InputError
from fieldlink.field.procedures.stakeout import StakeOut
from tests.fieldlink.field.day import CRS, HEIGHT, MARKS, POLE, day_at, new_job, new_robot, points_file
from tests.support import codes, dms

DESIGN = {
    "P1": (789_700.0, 7_183_250.0, 921.0),
    "P2": (790_060.0, 7_183_040.0, 899.0),
    "Q": (789_990.0, 7_182_950.0, ""),
}
TO_DEGREES = Transformer.from_crs(CRS, "EPSG:4674", always_xy=True)
RADIUS = 6_364_000  # of the ellipsoid, at this latitude


@pytest.fixture
def job(tmp_path):
    new_job(tmp_path / "job")
    points_file(tmp_path / "job" / "design.csv", DESIGN)
    return tmp_path / "job"


def azimuth_and_ground_distance(one, other):
    azimuth, _, length = Geod(ellps="GRS80").inv(*TO_DEGREES.transform(*one[:2]), *TO_DEGREES.transform(*other[:2]))
    return math.radians(azimuth), length * (1 + 900 / RADIUS)


def walked(place, azimuth, ground_m):
    step = ground_m / (1 + 900 / RADIUS)
    longitude, latitude, _ = Geod(ellps="GRS80").fwd(*TO_DEGREES.transform(*place[:2]), math.degrees(azimuth), step)
    return (*TO_DEGREES.transform(longitude, latitude, direction="INVERSE"), place[2])


def told(headline):
    """Out, right and cut, as the words say."""
    signs = {"out": 1, "in": -1, "right": 1, "left": -1, "cut": 1, "fill": -1}
    return [signs[word] * float(size) for word, size in re.findall(r"(\w+) ([\d.]+) m", headline)]


@pytest.mark.parametrize("control", ["SAB", "ABC"])
def test_the_readings_to_set_out_are_within_a_millimetre_of_the_truth(job, control):
    new_job(job, control)
    with day_at(job, new_robot()) as day:
        day.set_up(control.replace("S", ""))
        day.robot.set_up("S", HEIGHT, circle_zero_rad=0.4)  # a second set, on another zero
        for mark in control.replace("S", ""):
            day.shoot(mark, f"measure {mark}")
        day.type("stake P1")
        day.robot.site.marks["P1"] = DESIGN["P1"]
        true = day.robot.site.sight("S", HEIGHT, "P1", POLE)
        assert day.robot.direction.hz_rad == pytest.approx((true[0] - 0.4) % math.tau, abs=0.001 / 390)
        assert day.robot.direction.zenith_rad == pytest.approx(true[1], abs=0.001 / 390)
        *angle, distance = map(float, re.findall(r"[\d.]+", day.guide.headline))
        assert dms(*angle) == pytest.approx((true[0] - 0.4) % math.tau, abs=dms(0, 0, 0.6))
        assert distance == pytest.approx(true[2] * math.sin(true[1]), abs=0.001)
        assert abs(distance - math.dist(DESIGN["P1"][:2], MARKS["S"][:2])) > 0.15  # so the grid's would not do


def test_a_pole_that_moves_as_it_is_told_ends_on_the_design_and_in_the_cut_sheet(job, tmp_path):
    with day_at(job, new_robot()) as day:
        day.set_up()
        day.type("locar P1")
        pole = (789_708.0, 7_183_235.0, 921.4)
        day.shoot_pole(pole)
        out, right, cut = told(day.guide.headline)
        behind = azimuth_and_ground_distance(pole, MARKS["S"])[0] + math.pi
        pole = walked(pole, behind + math.atan2(right, out), math.hypot(out, right))
        assert pole[:2] == pytest.approx(DESIGN["P1"][:2], abs=0.001)
        assert cut == pytest.approx(0.4, abs=0.001)
        day.shoot_pole((*MARKS["C"][:2], 880.0), "measure 7 - TREE")  # detail on the way
        day.shoot_pole(pole, "measure P1")
        assert day.guide.finished
        day.type("ht S P1_try2 1.8", "store", "stake P2")
        assert day.was_told("Next in the design: P2")
        day.shoot_pole((790_060.03, 7_183_040.0, 898.9))
        day.type("store")
        live = day.result
    result = fieldlink.adjust(job)
    assert result.to_json() == live.to_json()
    assert result.passed  # the correction of a trial shot has not gone stale
    assert set(result.points) == {*"SAB7", "P1_stk", "P2_stk"}
    first, second = result.to_dict()["stakes"]
    assert list(first["staked"].values()) == pytest.approx(pole, abs=0.001)
    assert (first["passed"], second["passed"], codes(result, "warning")[-1]) == (True, False, "tolerance_exceeded")
    assert list(second["differences"].values()) == pytest.approx([0.03, 0, -0.1, 0.03], abs=3e-4)
    fieldlink.report(job, tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("Cut sheet", "cut 0.400 m", "fill 0.100 m", "1 of 2 within 20 mm"))


def test_offsets_from_a_line_are_on_the_ground(job):
    with day_at(job, new_robot()) as day:
        day.set_up()
        azimuth, length = azimuth_and_ground_distance(DESIGN["P2"], DESIGN["P1"])
        foot = walked(DESIGN["P2"], azimuth, 100)
        onward = azimuth_and_ground_distance(foot, DESIGN["P1"])[0]
        true = walked(foot, onward - math.pi / 2, 20)
        day.type("stake P2 P1 -20 100")
        place = day.result.recorded.fieldwork.staking.design.place
        assert place == pytest.approx((*true[:2], 899 + 22 * 100 / length), abs=0.001)
        day.type("stake P2 P1 -5")
        day.shoot_pole(true)
        assert "100.000 m along the line, 15.000 m left of it." in day.guide.lines
        assert math.hypot(*told(day.guide.headline)[:2]) == pytest.approx(15, abs=0.002)


def test_the_uncertainty_is_that_of_the_orientation_and_the_tripod(job):
    new_job(job, "SA", "[instrument]\ncentring_sigma_mm = 0\ndirection_sigma_arcsec = 5\n")
    with day_at(job, new_robot()) as day:
        day.set_up("A")
        day.type("stake P1")
        stakeout = StakeOut(day.result.recorded.fieldwork.staking, day.result)
    # One pointing in one face orients the circle, and 95% of a plane is 2.4477 sigmas.
    assert stakeout.uncertainty_m == pytest.approx(2.4477 * dms(0, 0, 5 * 2**0.5) * 390.5, rel=0.01)
    assert "less sure than the tolerance" in stakeout.guide(turns=False, centres=False).cautions[0]


@pytest.mark.parametrize(("control", "crs"), [("S", CRS), ("S", None), ("", None), ("A", CRS)])
def test_a_setup_that_only_an_assumption_places_stakes_nothing_and_does_not_move(job, control, crs):
    new_job(job, control, crs=crs)
    with day_at(job, new_robot(crs)) as day:
        day.set_up()
        with pytest.raises(InputError, match="not yet placed and oriented"):
            day.type("stake P1")
        assert day.robot.motions == []


def test_without_the_instrument_height_there_is_no_cut_or_fill(job):
    with day_at(job, new_robot()) as day:
        day.type("station S")
        day.shoot("A", f"measure A {POLE}")
        day.type("stake P2")
        day.shoot_pole(DESIGN["P2"])
        assert len(told(day.guide.headline)) == 2
        assert any("No cut or fill" in caution for caution in day.guide.cautions)


def test_the_robot_finds_the_pole_and_a_stake_on_a_mark_is_no_mistyped_name(job):
    with day_at(job, new_robot()) as day:
        day.set_up("A")
        day.type("stake B", "find")
        assert np.abs(told(day.guide.headline)).max() < 0.001
        day.type("store")
        assert set(codes(day.result)) <= {"unchecked", "global_test"}


@pytest.mark.parametrize(
    ("rows", "line", "message"),
    [
        ({}, "stake p1", "Did you mean P1"),
        ({"X": (7_183_000, 790_000, 900)}, "stake X", "km from the station"),
        ({"P1 ": (1, 2, 3)}, "stake P1", "listed twice"),
        ({}, "stake P1 P1", "make no line"),
        ({}, "stake S", "stands on that point"),
    ],
)
def test_a_design_that_cannot_be_meant_is_refused(job, rows, line, message):
    points_file(job / "design.csv", DESIGN | rows)
    with day_at(job, new_robot()) as day:
        day.set_up("A")
        with pytest.raises(InputError, match=message):
            day.type(line)
