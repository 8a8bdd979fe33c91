"""What one key may apply, and what it does to the coordinates."""

import math
from dataclasses import replace
from random import Random

import pytest

import fieldlink
from drivers.records import Station
from fieldlink.model.family import families
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, Practice, measure, write_job
from tests.benchmarks.alarms import error_m, leading, make
from tests.support import ROOT

LADDER = layouts.ladder(4, Random(1))
TRAVERSE = layouts.with_side_shots(layouts.traverse(6, Random(3)), 2, Random(3))


def spoilt(folder, layout, station, target, key, change, *, practice=None, first=slice(None)):
    """A job in which the station record, or the first so many sightings of one line, have one value changed."""
    book, at, places = measure(layout, Noise(), Random(2), practice or Practice()), "", []
    for place, record in enumerate(book):
        at = record.name if isinstance(record, Station) else at
        if (at, getattr(record, "target", None)) == (station, target):
            places.append(place)
    was = getattr(book[places[0]], key)
    for place in places[first]:
        book[place] = book[place].model_copy(update={key: getattr(book[place], key) + change})
    return write_job(folder, layout, Noise(), book), was


def test_a_pole_is_given_the_height_that_the_job_uses(tmp_path):
    job, true_height = spoilt(tmp_path, LADDER, "L2", "R3", "target_height_m", 0.137)
    assert [step.height_m for step in fieldlink.adjust(job).findings[0].cure] == [true_height]


def test_an_instrument_height_with_a_wrong_digit_gets_the_right_one(tmp_path):
    job, true_height = spoilt(tmp_path, LADDER, "L2", None, "instrument_height_m", 0.2)
    assert [step.height_m for step in fieldlink.adjust(job).findings[0].cure] == [true_height]


def test_a_bad_distance_on_a_level_line_keeps_its_direction_and_height(tmp_path):
    flat = layouts.Layout({name: (*at[:2], 800) for name, at in LADDER.points.items()}, LADDER.control, LADDER.setups)
    job, _ = spoilt(tmp_path, flat, "L2", "R3", "slope_m", 0.1)
    assert [step.parts for step in fieldlink.adjust(job).findings[0].cure] == [("distance",)]


def test_one_key_does_not_choose_between_rivals_but_a_number_does(tmp_path):
    rows = [f"height_difference,{line},0.001" for line in ("A,P,1", "P,Q,1", "Q,A,-2.1")]
    (tmp_path / "levels.csv").write_text("\n".join(["kind,station,target,value,sigma", *rows]))
    (tmp_path / "job.toml").write_text('[inputs]\nfiles = ["levels.csv"]\n')
    family = families(fieldlink.adjust(tmp_path).findings)[0]
    assert (family.leader.severity, family.leader.cure, len(family.alternatives)) == ("error", (), 3)
    with pytest.raises(fieldlink.InputError, match="cannot tell"):
        fieldlink.correct(tmp_path, "accept")
    number = next(number for number, each in family.alternatives if each.points == ("Q", "A"))
    heights = fieldlink.correct(tmp_path, "accept", str(number)).points
    assert heights["Q"].height - heights["A"].height == pytest.approx(2)


def test_a_wrong_angle_never_guesses_which_direction_orients_the_side_shots(tmp_path):
    job, _ = spoilt(tmp_path, TRAVERSE, "T2", "T3", "hz_rad", math.radians(0.15))
    family = families(fieldlink.adjust(job).findings)[0]
    assert (family.leader.points, family.leader.cure) == (("T2", "T1", "T3"), ())
    number = next(number for number, each in family.alternatives if each.points == ("T2", "T3"))
    assert error_m(fieldlink.correct(job, "accept", str(number)), TRAVERSE)[0] < 0.006


def test_excluding_the_first_set_leaves_the_later_ones_apart(tmp_path):
    job, _ = spoilt(tmp_path, TRAVERSE, "T2", "T3", "hz_rad", math.radians(0.15), practice=Practice(4), first=slice(2))
    cured = fieldlink.correct(job, "accept")
    assert cured.passed
    assert error_m(cured, TRAVERSE)[0] < 0.006


@pytest.mark.parametrize(
    "case",
    [
        ("ladder", 0, "disturbed_setup", "gross"),  # in the first of three sets
        ("braced loop", 9000, "off_centre", "clear"),
        ("free stations", 0, "wrong_station", "gross"),
    ],
)
def test_the_cure_keeps_every_reading_and_brings_every_point_to_the_truth(tmp_path, case):
    made = make(tmp_path, *case)
    cured = fieldlink.correct(made.job, "accept")
    assert cured.passed
    assert not any(setup.excluded for setup in cured.assembly.survey.setups)
    # Nothing tells which of two free stations has the right to their one name.
    marks = {name: position for name, position in made.truth.points.items() if not name.startswith("F")}
    error, placed = error_m(cured, replace(made.truth, points=marks))
    assert error < 0.012
    assert placed == len(marks)


def test_a_second_setup_beside_the_mark_is_named_and_keeps_its_readings(tmp_path):
    """It stood 33 mm south. Cured, the targets lie where the first setup alone puts them."""
    lines = (ROOT / "tests/faults/reoccupied-off-centre/book.csv").read_text().splitlines()
    (tmp_path / "first.csv").write_text("\n".join(lines[:23]))
    (tmp_path / "book.csv").write_text("\n".join(lines))
    (tmp_path / "job.toml").write_text('[inputs]\nfiles = ["book.csv"]\n')
    (error,) = (each for each in fieldlink.adjust(tmp_path).findings if each.under is None and each.severity == "error")
    assert (error.code, error.points, error.sources[0]) == ("setup_off_centre", ("A",), "book.csv:24")
    assert (error.figures["shift_east_m"], error.figures["shift_north_m"]) == pytest.approx((0, -0.033), abs=0.001)
    cured, right = fieldlink.correct(tmp_path, "accept"), fieldlink.adjust(tmp_path / "first.csv")
    assert cured.passed
    for name, point in right.points.items():
        assert cured.points[name][:3] == pytest.approx(point[:3], abs=0.001)


@pytest.mark.parametrize(("key", "change"), [("slope_m", 10.0), ("hz_rad", 0.5), ("target_height_m", 1.0)])
def test_a_gross_fault_spoils_no_coordinates_and_no_sigmas(tmp_path, key, change):
    sound = fieldlink.adjust(spoilt(tmp_path / "sound", LADDER, "L2", "R3", key, 0)[0])
    result = fieldlink.adjust(spoilt(tmp_path / "gross", LADDER, "L2", "R3", key, change)[0])
    assert result.findings[0].set_aside
    for name, point in sound.points.items():
        assert result.points[name][:3] == pytest.approx(point[:3], abs=0.002)
        assert result.points[name][3:6] == pytest.approx(point[3:6], rel=0.3)


def test_a_small_angle_on_a_long_line_is_gross_too(tmp_path):
    points = {name: (10 * east, 10 * north, height) for name, (east, north, height) in LADDER.points.items()}
    job, _ = spoilt(tmp_path, replace(LADDER, points=points), "L2", "R3", "hz_rad", math.radians(0.1))
    assert fieldlink.adjust(job).findings[0].set_aside


def test_two_neighbouring_control_points_exchanged_are_not_taken_for_a_mirror_image(tmp_path):
    made = make(tmp_path, "ladder", 4, "swapped_control", "gross")
    assert [each.points for each in leading(fieldlink.adjust(made.job), "error", "warning")] == [("L1", "R1")]
