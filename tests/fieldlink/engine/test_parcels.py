import math

import numpy as np
import pyproj
import pytest

import fieldlink
from fieldlink.engine.pipeline import Pipeline
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import current_survey
from tests.support import EXAMPLES, book_job, dms, published

SQUARES = (
    "A,0,0,\nB,0,100,\nC,100,100,\nD,100,0,\nH1,10,10,\nH2,10,30,\nH3,30,30,\nH4,30,10,\nM,0,50,\nX,200,0,\nY,200,9,"
)
SIGHT = ["A,1.5,B,1.5,0-00-00,90-00-00,100.002"]  # a perfect fit would fail the global test


def parcel_job(tmp_path, parcel):
    return book_job(tmp_path, SIGHT, SQUARES, f"[parcels.lot]\n{parcel}\n")


def test_the_published_area():
    expected = published("trilateration")["area"]
    found = fieldlink.adjust(EXAMPLES["trilateration"]).to_dict()["areas"][expected["name"]]
    assert found["area_m2"] == pytest.approx(expected["area_m2"], abs=0.001)
    assert found["sigma_m2"] == pytest.approx(expected["sigma_m2"], abs=0.01)


def test_sigmas_of_side_shots_agree_with_monte_carlo(tmp_path):
    # A short backsight makes the orientation, which all the shots share, the largest error.
    hz, lengths = np.radians([80, 85, 95, 100]), np.array([200, 260, 250, 190])
    rows = ["A,1.5,B,1.5,0-00-00,90-00-00,100"]
    rows += [f"A,1.5,V{n},1.5,{math.degrees(hz[n]):.0f}-00-00,90-00-00,{lengths[n]}" for n in range(4)]
    instrument = "[instrument]\ncentring_sigma_mm = 0\ndistance_sigma_ppm = 0\n"
    job = book_job(tmp_path, rows, settings=instrument + '[parcels]\nlot = ["V0", "V1", "V2", "V3", "V0"]')
    lot = fieldlink.adjust(job).parcels["lot"]
    random, one_face = np.random.default_rng(1), dms(0, 0, 5 * math.sqrt(2))
    bearings = hz + random.normal(0, one_face, (20_000, 4)) + random.normal(0, one_face, (20_000, 1))
    places = (lengths + random.normal(0, 0.002, bearings.shape)) * np.exp(1j * bearings)
    sides = np.roll(places, -1, axis=1) - places
    assert lot.sigma_area == pytest.approx((places.conj() * sides).imag.sum(axis=1).std() / 2, rel=0.03)
    assert lot.sigma_perimeter == pytest.approx(np.abs(sides).sum(axis=1).std(), rel=0.03)
    assert [side.sigma_length for side in lot.rings[0].sides] == pytest.approx(np.abs(sides).std(axis=0), rel=0.03)
    assert [side.sigma_azimuth for side in lot.rings[0].sides] == pytest.approx(np.angle(sides).std(axis=0), rel=0.03)


@pytest.mark.parametrize(("deed", "passed"), [(10_000, True), (10_200, False), (9_100, False)])
def test_a_hole_and_the_deed(tmp_path, deed, passed):
    rings = 'vertices = ["A", "M", "B", "C", "D"]\nholes = [["H4", "H3", "H2", "H1"]]'
    result = fieldlink.adjust(parcel_job(tmp_path, f"{rings}\ndeed_area_m2 = {deed}"))
    lot = result.parcels["lot"]
    assert (lot.area, lot.perimeter, lot.sigma_area) == pytest.approx((9600, 400, 0))
    assert [ring.clockwise for ring in lot.rings] == [True, False]
    assert lot.deed_passed is passed is result.passed


@pytest.mark.parametrize(
    ("parcel", "words"),
    [
        ('vertices = ["A", "C", "B", "D"]', "Side A–C crosses side B–D"),
        ('vertices = ["A", "B", "M", "D"]', "Side A–B crosses side B–M"),
        ('vertices = ["A", "M", "B"]', "A, M, B lie on one line"),
        ('vertices = ["A", "B", "C"]\nholes = [["D", "X", "Y"]]', "D, X, Y lies outside"),
        ('vertices = ["A", "B", "C", "D"]\nholes = [["H1", "H2", "Y"]]', "Side C–D crosses side H2–Y"),
    ],
)
def test_a_bad_ring_is_refused_by_name(tmp_path, parcel, words):
    result = fieldlink.adjust(parcel_job(tmp_path, parcel))
    assert words in result.findings[0].message
    assert not result.passed
    assert result.to_dict()["areas"]["lot"]["area_m2"] is None


def test_too_few_vertices(tmp_path):
    with pytest.raises(fieldlink.InputError, match=r"only \[A, B\]"):
        fieldlink.adjust(parcel_job(tmp_path, 'vertices = ["A", "B", "A"]'))


def test_a_parcel_waits_for_its_vertices_and_is_then_kept(tmp_path):
    result = fieldlink.adjust(parcel_job(tmp_path, 'vertices = ["A", "B", "later"]'))
    assert result.passed
    assert result.parcels["lot"].pending == ("later",)
    job = Job.open(parcel_job(tmp_path, 'vertices = ["A", "B", "C"]'))
    pipeline, survey = Pipeline(job.settings), current_survey(job)
    assert pipeline.result(survey).parcels["lot"] is pipeline.result(survey).parcels["lot"]


def test_incras_plane(tmp_path):
    """The test figures of flavioboscatto/planilhasigef."""
    corners = [(-27.5, -48.5, 100), (-27.5, -48.49, 120), (-27.51, -48.49, 150), (-27.51, -48.5, 130)]
    utm = pyproj.Proj("EPSG:31982")
    control = "\n".join("V{},{:.5f},{:.5f},{}".format(n, *utm(lon, lat), h) for n, (lat, lon, h) in enumerate(corners))
    settings = '[frame]\ncrs = "EPSG:31982"\nheights = "ellipsoidal"\n[parcels]\nfarm = ["V0", "V1", "V2", "V3"]'
    farm = fieldlink.adjust(book_job(tmp_path, ["V0,1.5,V1,1.5,0-00-00,,"], control, settings)).parcels["farm"]
    assert (farm.area, farm.grid_area - farm.area) == pytest.approx((1_094_945.787, 736.6), abs=0.05)
    sides = farm.rings[0].sides
    assert [side.length for side in sides] == pytest.approx([988.138, 1108.139, 988.054, 1108.135], abs=6e-4)
    assert [side.azimuth for side in sides[:3]] == pytest.approx(
        [dms(90, 0, 8.3), dms(180), dms(269, 59, 51.7)], abs=3e-7
    )
    assert farm.sigma_area == 0
