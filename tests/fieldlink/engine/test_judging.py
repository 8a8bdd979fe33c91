"""Readings before control, the day's noise, and the size that makes an error. Truths are the simulator's."""

import math
import tomllib
from dataclasses import replace
from random import Random

import pytest

import fieldlink
from drivers.records import Sighting
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from tests.benchmarks.alarms import error_m, leading, make
from tests.spoilt import LAYOUTS
from tests.support import book_job, codes

STATED = Noise()
FINE = Noise(1, 1, 0.5, 0.5, 0.2, 0.4)
LADDER = layouts.ladder(5, Random(1))


def job_of(folder, layout=LADDER, noise=FINE, *, shifts=None, longer=0.0, tolerance=""):
    """`shifts` move the given control; `longer` goes into the distance from L2 to L3."""
    book, station = measure(layout, noise, Random(2)), ""
    for place, record in enumerate(book):
        if not isinstance(record, Sighting):
            station = record.name
        elif (station, record.target) == ("L2", "L3"):
            book[place] = record.model_copy(update={"slope_m": record.slope_m + longer})
    given = {
        name: tuple(axis + by for axis, by in zip(layout.points[name], shift, strict=True))
        for name, shift in (shifts or {}).items()
    }
    write_job(folder, replace(layout, points=layout.points | given), STATED, book)
    with (folder / "job.toml").open("a") as settings:
        settings.write(f"[tolerance]\n{tolerance}\n")
    return folder


def sexagesimal(degrees):
    minutes, seconds = divmod(round(degrees % 360 * 3600, 2), 60)
    return f"{minutes // 60:.0f}-{minutes % 60:02.0f}-{seconds:05.2f}"


def causes(result):
    return [(each.severity, each.code) for each in leading(result, "error", "warning")]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", [9000, 9001, 9002])
def test_sound_work_on_imperfect_control_passes(tmp_path, layout, seed):
    assert fieldlink.adjust(make(tmp_path, layout, seed).job).passed


@pytest.mark.parametrize(
    ("longer", "tolerance", "severity"),
    [
        (0.013, "", "warning"),
        (0.025, "", "error"),
        (0.025, "blunder_mm = 40", "warning"),
        (0.025, "blunder_ppm = 200", "warning"),
        (0.025, "blunder_mm = 100", "info"),
        (0.013, "blunder_mm = 5", "error"),
        (0.013, "strict = true", "error"),
    ],
)
def test_a_significant_fault_is_an_error_only_if_it_is_large_enough(tmp_path, longer, tolerance, severity):
    result = fieldlink.adjust(job_of(tmp_path, longer=longer, tolerance=tolerance))
    cause = next(each for each in result.findings if "size_m" in each.figures)
    assert (cause.code, cause.points, cause.severity) == ("outlier", ("L2", "L3"), severity)
    assert cause.figures["size_m"] == pytest.approx(longer, abs=0.002)
    assert result.passed == (severity != "error")


@pytest.mark.parametrize(
    ("shift", "tolerance", "severity"),
    [(0.024, "", "warning"), (0.06, "", "error"), (0.06, "control_mm = 80", "warning")],
)
def test_a_control_point_is_held_to_its_own_limit(tmp_path, shift, tolerance, severity):
    result = fieldlink.adjust(job_of(tmp_path, shifts={"R5": (0, shift, 0)}, tolerance=tolerance))
    assert causes(result) == [(severity, "control_moved")]
    assert result.findings[0].points[0] == "R5"
    assert result.passed == (severity != "error")
    assert result.points["R5"].north == pytest.approx(LADDER.points["R5"][1] + shift), "it is held as the job says"


POOR = {"L1": (0.04, -0.03, 0), "R1": (-0.05, 0.04, 0), "L5": (0.02, 0.05, 0), "R5": (-0.04, -0.05, 0)}


def test_control_that_is_good_to_centimetres_is_one_finding_and_no_reading_is_blamed(tmp_path):
    result = fieldlink.adjust(job_of(tmp_path, shifts=POOR))
    assert causes(result) == [("error", "control_moved")]
    assert not result.findings[0].cure
    assert 0.025 < result.findings[0].figures["sigma_m"] < 0.07


def test_a_blunder_smaller_than_the_controls_errors_is_found_in_the_readings(tmp_path):
    result = fieldlink.adjust(job_of(tmp_path, shifts=POOR, longer=0.025))
    assert causes(result) == [("error", "outlier"), ("error", "control_moved")]
    assert result.findings[0].points == ("L2", "L3")
    assert result.findings[0].figures["size_m"] == pytest.approx(0.025, abs=0.002)


def test_a_windy_day_is_one_finding_whose_sigmas_fit_the_day(tmp_path):
    windy = replace(STATED, direction_sigma_arcsec=9, zenith_sigma_arcsec=9)
    result = fieldlink.adjust(job_of(tmp_path, layouts.ladder(8, Random(1)), windy))
    assert result.passed
    assert [test.passed for test in result.adjustments] == [False, False], "the tests themselves are still given"
    (note,) = (each for each in result.findings if each.under is None and each.figures)
    offered = tomllib.loads(note.advice.partition(": ")[2].rstrip(".").replace(", ", "\n"))
    assert note.code == "weights"
    assert offered["direction_sigma_arcsec"] == pytest.approx(9, rel=0.25)
    assert "distance_sigma_mm" not in offered


def test_strict_fails_the_same_day(tmp_path):
    windy = replace(STATED, direction_sigma_arcsec=9, zenith_sigma_arcsec=9)
    assert "global_test" in codes(fieldlink.adjust(job_of(tmp_path, noise=windy, tolerance="strict = true")), "error")


def test_noise_that_is_large_on_the_ground_is_an_error(tmp_path):
    result = fieldlink.adjust(job_of(tmp_path, noise=Noise(*(15 * sigma for sigma in vars(STATED).values()))))
    assert ("error", "weights") in causes(result)


def test_work_finer_than_its_sigmas_shows_a_fault_that_they_would_hide(tmp_path):
    job = job_of(tmp_path, layouts.ladder(8, Random(1)), longer=0.03)
    settings = job / "job.toml"
    settings.write_text(settings.read_text().replace("distance_sigma_mm = 2", "distance_sigma_mm = 7.8"))
    result = fieldlink.adjust(job)
    assert not result.solution.outliers.any()
    assert (result.findings[0].severity, result.findings[0].points) == ("error", ("L2", "L3"))


TRAVERSE = layouts.traverse(6, Random(3))
BOTH_ENDS_APART = dict.fromkeys("CD", (0, 0, 0.022))


def test_a_misclosure_that_the_control_explains_is_waived_unless_the_job_sets_a_limit(tmp_path):
    result = fieldlink.adjust(job_of(tmp_path / "free", TRAVERSE, shifts=BOTH_ENDS_APART))
    height = next(check for check in result.closures[0].checks if check.quantity == "height")
    assert abs(height.misclosure) > height.limit
    assert result.passed
    assert result.to_dict()["closures"][0]["passed"]
    limited = fieldlink.adjust(job_of(tmp_path / "limit", TRAVERSE, shifts=BOTH_ENDS_APART, tolerance="height_mm = 12"))
    assert (limited.passed, limited.findings[0].code) == (False, "closure_exceeded")


def test_an_angle_that_only_the_control_checks_is_still_found(tmp_path):
    book = measure(TRAVERSE, FINE, Random(4))
    start = next(place for place, record in enumerate(book) if getattr(record, "name", "") == "T2")
    for place in (start + 3, start + 4):
        book[place] = book[place].model_copy(update={"hz_rad": book[place].hz_rad + math.radians(4 / 60)})
    first = fieldlink.adjust(write_job(tmp_path, TRAVERSE, STATED, book)).findings[0]
    assert (first.severity, first.code, first.points) == ("error", "outlier", ("T2", "T1", "T3"))


@pytest.mark.parametrize(("step", "warned"), [(45, False), (60, False), (73.3, True)])
def test_the_first_reading_of_a_set_on_a_new_zero_is_never_red(tmp_path, step, warned):
    rows = [
        f"A,1.5,{target},1.5,{sexagesimal(hz + turn)},{sexagesimal(zenith)},{length}"
        for target, hz, length in (("B", 12.34, 100), ("P", 71.5, 60))
        for turn, zenith in ((0, 90), (180, 270))
    ]
    result = fieldlink.adjust(
        book_job(tmp_path, [*rows, f"A,1.5,B,1.5,{sexagesimal(12.34 + step)},{sexagesimal(90)},100"])
    )
    assert result.verdict.state == "good"
    assert ("disturbed_setup" in codes(result, "warning")) == warned


def test_a_pole_that_is_booked_wrong_all_day_is_one_error_whose_cure_reaches_the_side_shots(tmp_path):
    layout = layouts.with_side_shots(TRAVERSE, 2, Random(1))
    book = [
        each.model_copy(update={"target_height_m": 1.6}) if getattr(each, "target_height_m", 0) == 1.5 else each
        for each in measure(layout, FINE, Random(4))
    ]
    result = fieldlink.adjust(write_job(tmp_path, layout, STATED, book))
    assert causes(result) == [("error", "target_height")]
    assert error_m(result, layout)[0] > 0.03
    assert error_m(fieldlink.correct(tmp_path, "accept"), layout)[0] < 0.003


def test_a_hot_days_refraction_on_long_lines_is_no_error(tmp_path):
    """Level ground, sights of 800 to 1000 m both ways, and k = −0.6: each zenith angle is 90° + (1 − k)·s/2R."""
    lines = [("A", "B", 0, 1000), ("A", "P", 90, 800), ("P", "A", 0, 800), ("B", "A", 0, 1000)]
    zeniths = {length: sexagesimal(90 + math.degrees(1.6 * length / 2 / 6371e3)) for length in (800, 1000)}
    rows = [
        f"{station},1.5,{target},1.5,{sexagesimal(hz)},{zeniths[length]},{length}"
        for station, target, hz, length in lines
    ]
    settings = "[reduction]\n[instrument]\nzenith_sigma_arcsec = 1\n"
    result = fieldlink.adjust(book_job(tmp_path, rows, "A,0,0,0\nB,0,1000,0", settings))
    assert result.passed
    assert "refraction coefficient" in result.findings[0].message
    assert "-0.73" in result.findings[0].message


def test_a_circle_knocked_by_degrees_in_mid_round_is_not_taken_for_a_new_set(tmp_path):
    made = make(tmp_path, "braced loop", 100, "disturbed_setup", "gross")
    assert causes(fieldlink.adjust(made.job)) == [("error", "disturbed_setup")]


def test_the_controls_own_errors_do_not_hide_a_fault_in_the_readings(tmp_path):
    """34 mm in one of two reciprocal distances, on a rough day."""
    result = fieldlink.adjust(make(tmp_path, "traverse", 202, "target_constant", "clear").job)
    assert (causes(result), set(result.findings[0].points)) == ([("error", "outlier")], {"T5", "C"})
