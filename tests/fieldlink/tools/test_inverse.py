"""The inverse, against plain geometry, dense least squares and PROJ."""

import cmath
import json
import math
from random import Random

import numpy as np
import pytest
from pyproj import Geod
from typer.testing import CliRunner

from fieldlink import InputError
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.settings import Settings
from fieldlink.text import language
from fieldlink.tools.answers.inverse import inverse
from fieldlink.ui.cli import app
from tests.fieldlink.engine.hinged import Site, hinged_site
from tests.fieldlink.engine.on_the_ellipsoid import GNSS, TRUTH, geocentric, in_utm
from tests.fieldlink.engine.test_georeference import BOOK, UTM, adjusted, control, ppp
from tests.support import book_job

POINTS = {
    "A": (0, 0, 100),
    "B": (0, 150, 103),
    "C": (420, 60, 96),
    "T": (200, -40, 108),
    "P": (260, -110, 111),
    "Q": (266, -102, 104),
    "R": (-30, 20, 99),
}
ROUNDS = [("A", "BTR"), ("T", "ACPQ")]


def site_of(rounds):
    site = Site()
    for name, position in POINTS.items():
        site.add(name, *position)
    for station, targets in rounds:
        site.occupy(station, list(targets), zero=0.7)
    return site


def polar(start, end):
    east, north, up = np.subtract(end, start)
    return np.array([math.atan2(east, north), math.hypot(east, north), up, math.hypot(east, north, up)])


def slopes(function, values):
    steps = 1e-5 * np.eye(len(values))
    return np.column_stack([(function(values + step) - function(values - step)) / 2e-5 for step in steps])


def dense_sigmas(start, end):
    """Every point is an unknown, side shots too, and the observations are the raw angles and slope distances."""

    def positions(values):
        return POINTS | dict(zip("TPQR", values[:12].reshape(4, 3), strict=True))

    def readings(values):
        at, found = positions(values), []
        for (station, targets), zero in zip(ROUNDS, values[12:], strict=True):
            for target in targets:
                azimuth, level, up, slope = polar(at[station], at[target])
                found += [azimuth - zero, math.atan2(level, up), slope]
        return np.array(found)

    truth = np.array([*(value for name in "TPQR" for value in POINTS[name]), 0.7, 0.7])
    one_face = math.sqrt(2) * math.radians(5 / 3600)
    design = slopes(readings, truth) / np.tile([one_face, one_face, 0.002], 7)[:, None]
    wanted = slopes(lambda values: polar(positions(values)[start], positions(values)[end]), truth)
    return np.sqrt(np.diag(wanted @ np.linalg.inv(design.T @ design) @ wanted.T))


@pytest.mark.parametrize(("start", "end"), ["PQ", "TP", "RP", "BT", "QC"])
def test_the_sigmas_are_those_of_a_dense_adjustment(start, end):
    instrument = {"centring_sigma_mm": 0, "height_sigma_mm": 0, "distance_sigma_ppm": 0}
    settings = Settings.model_validate({"instrument": instrument, "reduction": {"curvature_refraction": False}})
    found = inverse(Pipeline(settings).result(site_of(ROUNDS).survey("ABC")), start, end).to_dict()
    azimuth, *lengths = polar(POINTS[start], POINTS[end])
    keys = ["distance_m", "height_difference_m", "slope_distance_m"]
    assert [found[key] for key in keys] == pytest.approx(lengths, abs=1e-6)
    assert found["azimuth_deg"] == pytest.approx(math.degrees(azimuth) % 360, abs=1e-6)
    sigmas = [math.radians(found["sigma_azimuth_deg"]), *(found[f"sigma_{key}"] for key in keys)]
    # The adjustment takes a line's horizontal distance and height difference as uncorrelated.
    assert sigmas == pytest.approx(dense_sigmas(start, end), rel=0.01)
    assert found["sigma_azimuth_arcsec"] == pytest.approx(3600 * found["sigma_azimuth_deg"], abs=1e-3)


@pytest.mark.parametrize(
    ("records", "frame", "start", "end"),
    [
        ([*BOOK, *map(ppp, GNSS)], UTM, "T2", "SHOT"),
        (control(GNSS), UTM, "G1", "G2"),
        (control(GNSS), UTM | {"distances": "grid"}, "G3", "G4"),
    ],
    ids=["a side shot", "control alone", "grid distances"],
)
def test_on_a_map_grid_the_ground_values_are_given_too(records, frame, start, end):
    answer = inverse(adjusted(*records, frame=frame), start, end)
    found, (azimuth, distance, rise, _) = answer.to_dict(), polar(in_utm(start), in_utm(end))
    chord = math.dist(geocentric(start), geocentric(end))
    lengths = [found[f"{key}_m"] for key in ("distance", "ground_distance", "slope_distance")]
    assert lengths == pytest.approx([distance, math.sqrt(chord**2 - rise**2), chord], abs=3e-4)
    geodetic = Geod(ellps="GRS80").inv(*TRUTH[start][:2], *TRUTH[end][:2])[0]
    angles = [found["azimuth_deg"], found["geodetic_azimuth_deg"]]
    assert angles == pytest.approx([math.degrees(azimuth) % 360, geodetic % 360], abs=0.1 / 3600)
    assert f"grid distance {distance:.2f}"[:-1] in answer.lines[0]
    assert answer.lines[1].startswith("On the ground: horizontal distance")


@pytest.mark.parametrize("known", [(), ("K",), ("K", "S0")])
def test_a_figure_with_a_sigma_is_true_however_the_datum_is_assumed(known):
    site, chance, with_sigma, without = hinged_site(3, 4, noisy=False), Random(1), 0, 0
    result = site.result(known)
    names = [name for name, point in result.points.items() if point.east is not None]
    for start, end in (chance.sample(names, 2) for _ in range(60)):
        answer, line = inverse(result, start, end), site.plan[end] - site.plan[start]
        found = answer.to_dict()
        assert found["height_difference_m"] == pytest.approx(site.height[end] - site.height[start], abs=1e-5)
        if found["sigma_distance_m"] is None:
            without += 1
            assert found["provisional"]
            assert not any(start in part and end in part for part in site.parts)
            continue
        with_sigma += 1
        assert found["distance_m"] == pytest.approx(abs(line), abs=1e-5)
        if not answer.findings:
            assert found["azimuth_deg"] == pytest.approx(math.degrees(cmath.phase(line)) % 360, abs=1e-5)
    assert min(with_sigma, without) > 5


def test_control_that_nothing_ties_to_an_assumed_datum_gets_no_figure():
    result = site_of([("T", "PQ")]).result("AB")
    assert inverse(result, "A", "B").distance == (150, 0)
    result = site_of([("T", "PQ")]).result("A")
    with pytest.raises(InputError, match=r"Nothing ties A to P in plan\. Nothing ties A to P in height"):
        inverse(result, "A", "P")


def command(*words):
    return CliRunner().invoke(app, ["inverse", *map(str, words)])


def test_the_command_takes_a_job_or_loose_files_with_control_alone(tmp_path):
    job = book_job(tmp_path / "job", [], control="A,1000,5000,100\nB,970,5040,112\nC,1000,5000,\nBM,,,98.5")
    (job / "job.toml").write_text('[inputs]\ncontrol = "control.csv"\n')
    for source in (job, job / "control.csv"):
        done = command(source, "A", "B", "--json")
        found = json.loads(done.stdout)
        assert (done.exit_code, found["distance_m"], found["height_difference_m"]) == (0, 50, 12)
        assert found["azimuth_deg"] == pytest.approx(360 - math.degrees(math.asin(0.6)))
    found = json.loads(command(job, "A", "C", "--json").stdout)
    assert [found[key] for key in ("distance_m", "azimuth_deg", "height_difference_m")] == [0, None, None]
    assert command(job, "A", "BM").stdout.startswith("A to BM: height difference -1.500 m.")
    assert "No east and north for BM" in command(job, "A", "BM").stdout
    assert "Did you mean BM" in str(command(job, "A", "bm").exception)
    assert "two different points" in str(command(job, "A", "A").exception)
    language.choose("en", "gon")
    assert f"azimuth {400 - math.asin(0.6) * 200 / math.pi:.4f} gon" in command(job, "A", "B").stdout


def test_a_job_that_fails_its_checks_says_so(tmp_path):
    job = book_job(tmp_path, ["A,1.5,B,1.5,0-00-00,90-00-00,100.200", "A,1.5,P,1.5,90-00-00,90-00-00,30"])
    done = command(job, "A", "P")
    assert done.exit_code == 1
    assert "horizontal distance 30.000 m" in done.stdout
    assert "FAILS a check" in done.stdout
    assert "ERROR" in done.stdout
