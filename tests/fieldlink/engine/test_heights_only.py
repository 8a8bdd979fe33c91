"""Leap-frog heighting. Expected values are the simulated truth, or the line worked by hand in `by_hand`."""

import csv
import math
from itertools import groupby
from statistics import fmean

import pytest

import fieldlink
from drivers.errors import InputError
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import recorded_surveys
from fieldlink.ui.web.content.state import state_of
from fieldlink.ui.web.feeds import View
from tests.fieldlink.engine.leapfrog import (
    ARCSECOND,
    HEIGHTS,
    LINE,
    LOOP,
    RADIUS,
    THERE_AND_BACK,
    as_csv,
    as_gsi,
    observe,
    write_job,
)
from tests.support import codes, corpus, run

SET = "[adjustment]\nheights_only = true\n"
BOOKS = {
    "named": as_csv,
    "one name": lambda sights: as_csv(sights, station="STN"),
    "one name and a stale height": lambda sights: as_csv(sights, station="STN", instrument_height="1.500"),
    "blank names": lambda sights: as_csv(sights, station=""),
    "circle at zero": lambda sights: as_csv(sights, station="STN", circle="zero"),
    "blank circle": lambda sights: as_csv(sights, circle="blank"),
    "no station or circle": lambda sights: as_csv(sights, station=None, circle=None),
    "gsi": as_gsi,
    "gsi with one name": lambda sights: as_gsi(sights, station="STN"),
}


def adjusted(folder, book, **options):
    return fieldlink.adjust(write_job(folder / "job", book, **options))


def leading(result):
    return [each for each in result.findings if each.under is None and each.severity != "info"]


def by_hand(sights):
    """For each setup of a two-face line: its rise, and the variance of that without the taped heights."""
    lines = []
    for _, faces in groupby(sights, key=lambda sight: (sight.setup, sight.target)):
        one, two = faces
        zenith, slope = (one.zenith + math.tau - two.zenith) / 2, (one.slope + two.slope) / 2
        drop = (slope * math.sin(zenith)) ** 2 / (2 * RADIUS)
        sigmas = (one.horizontal * 5 * ARCSECOND, (0.002 + 2e-6 * slope) * math.cos(zenith), 0.13 * drop, 0.0003)
        lines.append((slope * math.cos(zenith) + 0.87 * drop - one.pole, sum(sigma**2 for sigma in sigmas)))
    return [(fore[0] - back[0], fore[1] + back[1]) for back, fore in zip(lines[::2], lines[1::2], strict=True)]


def changed(sights, setup, target, **readings):
    return [each._replace(**readings) if (each.setup, each.target) == (setup, target) else each for each in sights]


@pytest.mark.parametrize("settings", [SET, ""], ids=["set", "unset"])
@pytest.mark.parametrize("book", BOOKS)
def test_every_way_of_booking_gives_the_true_heights(tmp_path, book, settings):
    sights = observe(LINE, side_shots=[(1, "KERB")], pole_error=0.004)
    result = adjusted(tmp_path, BOOKS[book](sights), settings=settings)
    assert result.passed
    assert {name: result.points[name].height for name in HEIGHTS} == pytest.approx(HEIGHTS, abs=1e-4)
    assert set(result.points) - set(HEIGHTS) == ({"STN"} if "stale" in book else set())
    assert {(point.east, point.north) for point in result.points.values()} == {(None, None)}
    assert ["heights_only = true" in each.advice for each in leading(result)] == ([] if settings else [True])
    assert [each.points for each in result.findings if each.code == "unchecked"] == [("KERB",)]
    assert result.verdict.state == "good"


def test_the_line_is_as_worked_by_hand(tmp_path):
    sights = observe(LINE, noise=0.7, seed=3)
    rises, variances = zip(*by_hand(sights), strict=True)
    misclosure = sum(rises) - (HEIGHTS["BM2"] - HEIGHTS["BM1"])
    pole = 0.002**2  # only the two on the benchmarks are left in the line
    total, before = sum(variances) + 2 * pole, sum(variances[:2]) + pole
    result = adjusted(tmp_path, as_csv(sights), settings=SET + "[tolerance]\nheight_mm = 12\n")

    (checked,) = result.closures
    length = sum(sight.horizontal for sight in sights[::2])
    assert checked.closure.height == pytest.approx(misclosure, abs=2e-5)
    assert checked.closure.height_sigma == pytest.approx(math.sqrt(total), rel=1e-3)
    assert checked.closure.length == pytest.approx(length, abs=0.02)
    assert [check.limit for check in checked.checks] == pytest.approx([0.012 * math.sqrt(length / 1000)], rel=1e-4)
    point = result.points["T2"]
    assert point.height == pytest.approx(HEIGHTS["BM1"] + sum(rises[:2]) - misclosure * before / total, abs=2e-5)
    assert point.sigma_height == pytest.approx(math.sqrt(before * (total - before) / total + pole), rel=1e-3)

    fieldlink.export(tmp_path / "job", output=tmp_path / "line.gkf")
    assert fieldlink.adjust(tmp_path / "line.gkf").points["T2"] == pytest.approx(point, abs=1e-6)


@pytest.mark.parametrize(("off_m", "passes"), [(0.008, True), (0.011, False)])
def test_a_loop_is_held_to_the_height_limit(tmp_path, off_m, passes):
    sights = changed(observe(LOOP, equal_sights=True), 4, "BM1", pole=1.6 - off_m)
    settings = SET + "[tolerance]\nheight_mm = 12\n"  # 9.3 mm in 600 m
    (checked,) = adjusted(tmp_path, as_csv(sights), benchmarks=["BM1"], settings=settings).closures
    assert (abs(checked.closure.height), checked.passed) == (pytest.approx(off_m, abs=1e-4), passes)


@pytest.mark.parametrize("faces", [1, 2])
@pytest.mark.parametrize("route", [LINE, THERE_AND_BACK])
def test_moves_show_where_all_sights_are_equal(tmp_path, route, faces):
    level = dict.fromkeys(HEIGHTS, 100.0)
    sights = observe(route, faces=faces, heights=level, equal_sights=True, seed=2)
    result = adjusted(tmp_path, as_csv(sights, station=None, circle=None), benchmarks=[])
    assert len(result.recorded.setups) == len(route) - 1
    assert [result.points[name].height for name in route] == pytest.approx([100.0] * len(route), abs=1e-4)


def test_a_station_recorded_for_each_set_is_one_station(tmp_path):
    sights = observe(LINE)
    again = [each._replace(setup=9, slope=each.slope + 0.001) for each in sights[:4]]
    result = adjusted(tmp_path, as_gsi([*sights[:4], *again, *sights[4:]], station="STN"))
    assert [setup.station for setup in result.recorded.setups][:3] == ["STN", "STN", "STN (2)"]
    assert len(result.closures) == 1


@pytest.mark.parametrize("book", ["named", "no station or circle", "gsi"])
@pytest.mark.parametrize("place", [6, 7, 8])
def test_a_bad_zenith_angle_is_named_and_is_no_move(tmp_path, book, place):
    sights = observe(LINE, noise=0.5)
    sights[place] = sights[place]._replace(zenith=sights[place].zenith + 600 * ARCSECOND)
    result = adjusted(tmp_path, BOOKS[book](sights))
    (cause,) = leading(result)
    line = f"line.gsi:{place + 1}" if book == "gsi" else f"line.csv:{place + 2}"
    assert (cause.severity, cause.sources, len(result.recorded.setups)) == ("error", (line,), 5)


@pytest.mark.parametrize(("setup", "booked"), [(1, 1.5), (2, 1.5), (2, 1.7), (2, 2.6)])
def test_a_pole_booked_two_ways_is_named(tmp_path, setup, booked):
    result = adjusted(tmp_path, as_csv(changed(observe(LINE, noise=0.5), setup, "T2", pole=booked)))
    (cause,) = leading(result)
    assert (cause.code, cause.severity, cause.points) == ("target_height", "error", ("T2", "S2", "S3"))
    assert not cause.cure


def test_a_pole_that_was_really_changed_is_not_blamed(tmp_path):
    sights = observe(LINE)
    taller = observe(LINE, pole_error=0.4)
    sights[8:10] = [each._replace(pole=2.0) for each in taller[8:10]]
    assert not leading(adjusted(tmp_path, as_csv(sights)))
    assert "is booked" not in leading(adjusted(tmp_path, as_csv(changed(sights, 4, "BM2", pole=1.5))))[0].message


def test_a_setup_found_from_the_readings_can_be_corrected(tmp_path):
    job = write_job(tmp_path / "job", as_gsi(changed(observe(LINE), 2, "T2", pole=1.5), station="STN"))
    assert run("adjust", job).returncode == 1
    assert run("correct", job, "ht", "STN (3)", "T2", "1.6", "--reason", "misbooked").returncode == 0
    assert fieldlink.adjust(job).points["T3"].height == pytest.approx(HEIGHTS["T3"], abs=1e-4)


def test_the_plan_raises_nothing(tmp_path):
    sights = observe(LINE, heights=dict.fromkeys(HEIGHTS, 100.0))
    sights[5] = sights[5]._replace(hz=sights[5].hz + 0.2, slope=sights[5].slope + 0.05)
    job = write_job(tmp_path / "job", as_csv(sights))
    (job / "control.csv").write_text("point,east,north,height\nBM1,0,0,100\nBM2,5000,0,100\n", encoding="utf-8")
    result = fieldlink.adjust(job)
    assert (result.passed, leading(result), result.points["BM1"].east) == (True, [], None)


def test_only_a_station_on_a_mark_needs_its_height(tmp_path):
    book = as_csv(observe(LINE)).replace("\nS2,", "\nBM2,")
    assert any("Setup BM2: no instrument height" in each.message for each in adjusted(tmp_path, book).findings)


def test_one_pole_needs_no_height(tmp_path):
    result = adjusted(tmp_path, as_csv([each._replace(pole=None) for each in observe(LINE)]))
    assert (leading(result), result.points["T3"].height) == ([], pytest.approx(HEIGHTS["T3"], abs=1e-4))


def test_a_sighting_with_no_distance_is_reported(tmp_path):
    result = adjusted(tmp_path, as_csv(observe(LINE)) + "S5,,SPIRE,0,10,80,\n")
    assert [each.sources for each in leading(result)] == [("line.csv:22",)]


def test_unknowns_that_need_a_plan_are_reported(tmp_path):
    result = adjusted(tmp_path, as_csv(observe(LINE)), settings=SET + 'unknowns = ["refraction"]\n')
    assert ["not estimated" in each.message for each in leading(result)] == [True]


def test_a_point_name_used_twice_in_a_recorded_setup_is_no_move(tmp_path):
    sights = observe(LINE, side_shots=[(1, "KERB"), (1, "KERB")], heights=HEIGHTS)
    sights[10:12] = [each._replace(zenith=each.zenith + 0.02 * math.sin(each.zenith)) for each in sights[10:12]]
    result = adjusted(tmp_path, as_csv(sights))
    assert (len(result.recorded.setups), "KERB" in leading(result)[0].points) == (5, True)


def test_a_part_with_no_tie_takes_no_stored_height(tmp_path):
    sights = observe(("BM1", "T1")) + observe(LINE)[8:16]
    result = adjusted(tmp_path, as_gsi(sights, station="S{}"))
    assert (result.points["T3"].height, codes(result, "error")) == (None, ["undetermined"])


def test_a_long_line_is_checked_by_its_closure(tmp_path):
    route = ("BM1", *(f"P{number}" for number in range(80)), "BM2")
    heights = {name: 100 + number / 6 for number, name in enumerate(route)} | HEIGHTS
    result = adjusted(
        tmp_path, as_gsi(observe(route, heights=heights)), settings=SET + "[instrument]\nheight_sigma_mm = 0"
    )
    assert (len(result.recorded.setups), leading(result), result.verdict.state) == (81, [], "good")


def test_the_sigmas_are_those_of_the_true_errors(tmp_path):
    squares = []
    for seed in range(150):
        sights = observe(LINE, noise=1.0, seed=seed)
        settings = SET + "[instrument]\nheight_sigma_mm = 0\n"
        closure = adjusted(tmp_path, as_csv(sights), settings=settings).closures[0].closure
        squares.append((closure.height / closure.height_sigma) ** 2)
    assert 0.7 < fmean(squares) < 1.3  # 2.6 sigmas of a mean of 150


def test_false_keeps_the_plan(tmp_path):
    result = adjusted(tmp_path, as_csv(observe(LINE)), settings="[adjustment]\nheights_only = false\n")
    assert result.points["T2"].east is not None


def test_a_mapping_job_keeps_its_plan(tmp_path):
    details = [(setup, f"D{setup}{number}") for setup in range(5) for number in range(3)]
    heights = HEIGHTS | {name: 105.0 for _, name in details}
    result = adjusted(tmp_path, as_csv(observe(LINE, side_shots=details, heights=heights)), settings="")
    assert result.points["D00"].east is not None


def test_a_column_that_is_not_understood_may_be_the_circle(tmp_path):
    with pytest.raises(InputError, match="no column for hz"):
        adjusted(tmp_path, as_csv(observe(LINE)).replace("hz (deg)", "winkel"))


def test_each_setup_is_judged_as_the_line_grows(tmp_path):
    job = Job.of([write_job(tmp_path / "job", as_gsi(observe(LINE)))])
    pipeline = Pipeline(job.settings)
    results = [pipeline.result(survey) for survey in recorded_surveys(job)]
    assert [result.verdict.state for result in results] == ["unchecked"] * 4 + ["good"]
    assert [len(state_of(View(1, result), set())["setups"]) for result in results] == [1, 2, 3, 4, 5]


def test_a_watched_job_is_delivered(tmp_path):
    job = write_job(tmp_path / "job", as_gsi(observe(LINE)))
    (tmp_path / "card").mkdir()
    (job / "line.gsi").rename(tmp_path / "card" / "line.gsi")
    (job / "job.toml").write_text(f'[inputs]\ncontrol = "control.csv"\n{SET}', encoding="utf-8")
    assert run("watch", job, tmp_path / "card", "--until-idle", "1", "--no-browser").returncode == 0
    fieldlink.report(job, output=tmp_path / "report.html")
    assert f"{HEIGHTS['T3']:.3f}" in (tmp_path / "report.html").read_text(encoding="utf-8")
    fieldlink.export(job, output=tmp_path / "points.csv")
    rows = csv.DictReader((tmp_path / "points.csv").read_text(encoding="utf-8-sig").splitlines())
    assert {row["point"]: float(row["height"]) for row in rows} == pytest.approx(
        {name: HEIGHTS[name] for name in LINE}, abs=2e-4
    )


def test_real_setups_keep_the_heights_that_the_instrument_stored(tmp_path):
    book = corpus("surveys/culvert-decimal-words.gsi").read_bytes().decode("ascii")
    result = adjusted(tmp_path, book, benchmarks=[])
    assert result.passed
    assert result.points["BB01"].height == pytest.approx(197.41465, abs=3e-4)  # word 83 of its two faces
