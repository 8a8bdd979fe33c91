"""One synthetic survey through every driver, over a line with every fault."""

import math
from random import Random

import pytest

import fieldlink
from drivers.units import ARCSECOND
from fieldlink.engine.pipeline import Pipeline
from simulators.instruments import DOWNLOADS, INSTRUMENTS
from simulators.line import FAULTS, LINE_FAULTS, Line
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from tests.live_bench import Bench

LAYOUT = layouts.with_side_shots(layouts.traverse(4, Random(3)), 2, Random(3))
BOOK = measure(LAYOUT, Noise(), Random(3))
SIGHTINGS = [entry for entry in BOOK if entry.kind == "sighting"]
# The last digit of an angle and of a distance.
STEPS = {
    "gsi": (0.0324, 1e-4),
    "gsi-online": (0.0324, 1e-4),
    "geocom": (1e-6, 1e-9),
    "topcon": (1, 1e-3),
    "sokkia": (1, 1e-3),
}


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    return write_job(tmp_path_factory.mktemp("job"), LAYOUT, Noise())


@pytest.fixture(scope="module")
def from_file(tmp_path_factory):
    return fieldlink.adjust(write_job(tmp_path_factory.mktemp("file"), LAYOUT, Noise(), BOOK))


def survey_through(driver, job, faults=LINE_FAULTS, **line):
    """The crew measures again when told to, unless a late reply has brought the sighting after all."""
    bench = Bench(driver, Line(INSTRUMENTS[driver](BOOK), faults, **line), job)
    if driver == "gsi":
        bench.run(lambda: bench.line.finished)
        return bench
    count = 0
    for entry in BOOK:
        if entry.kind == "station":
            bench.station(entry.name, entry.instrument_height_m)
            continue
        count += 1
        while bench.measure(entry.target, entry.target_height_m):
            assert bench.now < 20_000, "it never succeeds"
            later = bench.now + 45
            bench.run(lambda later=later: bench.now > later)
            if sum(len(setup.sightings) for setup in bench.timeline.survey().setups) >= count:
                break
    return bench


def assert_as_measured(bench, driver):
    angle, length = STEPS[driver]
    got = bench.sightings()
    assert [(each.target, each.target_height_m) for each in got] == [(e.target, e.target_height_m) for e in SIGHTINGS]
    for ours, true in zip(got, SIGHTINGS, strict=True):
        assert abs(math.remainder(ours.hz_rad - true.hz_rad, math.tau)) <= 0.501 * angle * ARCSECOND
        assert abs(ours.zenith_rad - true.zenith_rad) <= 0.501 * angle * ARCSECOND
        assert abs(ours.slope_m - true.slope_m) <= 0.501 * length
    stations = [(entry.name, entry.instrument_height_m) for entry in BOOK if entry.kind == "station"]
    assert [(setup.station, setup.instrument_height) for setup in bench.survey().setups] == stations


@pytest.mark.parametrize("driver", INSTRUMENTS)
def test_every_driver_gives_the_same_coordinates_over_a_bad_line(job, from_file, driver):
    bench = survey_through(driver, job, FAULTS, rate=0.45 if driver == "gsi" else 0.2, seed=1)
    assert set(bench.line.injected) == set(LINE_FAULTS)
    assert_as_measured(bench, driver)
    points = Pipeline(bench.job.settings).result(bench.survey()).points
    # Half a second over the longest sight is under a millimetre, and so is half a step of distance.
    tolerance = 1e-3 if driver in ("topcon", "sokkia") else 1e-4
    for name, point in from_file.points.items():
        assert points[name][:3] == pytest.approx(point[:3], abs=tolerance)


@pytest.mark.parametrize("outage", [1, 20, 40])
@pytest.mark.parametrize("driver", INSTRUMENTS)
def test_no_sighting_is_lost_doubled_or_misnamed_however_long_the_trouble_lasts(job, driver, outage):
    for seed in range(3):
        assert_as_measured(survey_through(driver, job, rate=0.2, seed=seed, outage=outage), driver)


@pytest.mark.parametrize(("driver", "faults"), [("topcon", LINE_FAULTS), ("gsi-online", LINE_FAULTS), ("sokkia", ())])
def test_a_job_is_downloaded_from_an_instrument_that_answers_nothing(job, driver, faults):
    bench = Bench(driver, Line(DOWNLOADS[driver](BOOK), faults, rate=0.3, seed=2), job)
    bench.run(lambda: bench.line.finished)
    assert_as_measured(bench, driver)


def test_the_station_and_heights_keyed_into_a_leica_are_read_from_it(job):
    bench = Bench("gsi-online", Line(INSTRUMENTS["gsi-online"](BOOK)), job)
    for sighting in SIGHTINGS:
        assert not bench.measure(sighting.target)
    assert_as_measured(bench, "gsi-online")
