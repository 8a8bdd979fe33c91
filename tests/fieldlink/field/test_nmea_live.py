from pytest import approx

from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.folder import create_job
from fieldlink.model.actions import FinishSetup, StartSetup
from tests.drivers.gnss.samples import nmea_epoch
from tests.live_bench import Bench, Script


def session(folder, *steps):
    """A step is an action, or the seconds of some fixes and how many minutes north of the first mark they are."""
    create_job(folder / "job")
    bench = Bench("nmea", Script(), folder / "job")
    for step in steps:
        if isinstance(step, tuple):
            bench.arrive("".join(nmea_epoch(second, step[1]) for second in step[0]).encode())
        else:
            bench.act(step)
    survey = bench.timeline.final_survey()
    return survey.gnss, Pipeline(bench.job.settings).result(survey)


def test_the_operator_names_each_occupation(tmp_path):
    (first, second), result = session(
        tmp_path,
        StartSetup(name="A", instrument_height_m=2.0),
        (range(20), 0),
        (range(20, 60), 0.05),  # carried off without `finish`
        StartSetup(name="B", instrument_height_m=1.5),
        (range(60, 80), 0.1),
        FinishSetup(),
        (range(80, 90), 0.10002),
    )
    assert [(each.marker, each.at_marker, each.unusable) for each in (first, second)] == [
        ("A", True, ""),
        ("B", True, ""),
    ]
    assert (first.lat_deg, second.lat_deg) == approx((-0.5, -0.5 + 0.1 / 60), abs=1e-9)
    assert (result.points["A"].height, result.points["B"].height) == approx((95.0, 95.5), abs=1e-4)


def test_an_occupation_that_is_still_open_counts(tmp_path):
    (found,), _ = session(tmp_path, (range(5), 0.3), StartSetup(name="A"), (range(5, 9), 0))
    assert (found.h_m, found.at_marker, found.start) == (approx(97), False, "2024-07-03T12:00:05")


def test_a_station_named_on_the_move_gets_no_position(tmp_path):
    found, result = session(tmp_path, StartSetup(name="A"), *(([at], at * 0.0005) for at in range(12)))
    assert not found and any("A got no position" in finding.message for finding in result.findings)


def test_fixes_without_a_station_are_reported(tmp_path):
    found, result = session(tmp_path, (range(5), 0))
    assert not found and any("station NAME HEIGHT" in finding.advice for finding in result.findings)
