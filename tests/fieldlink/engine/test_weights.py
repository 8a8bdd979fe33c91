"""The sigma of each kind of observation, propagated by hand from the rules in docs/methods.md. One set only."""

import math

import pytest

import fieldlink
from tests.drivers.books import level_line
from tests.support import book_job, dms

SECOND = dms(0, 0, 1)
ROOT_2 = math.sqrt(2)
# No two figures are alike, so that one cannot stand in for another.
INSTRUMENT = """
[instrument]
direction_sigma_arcsec = 3
zenith_sigma_arcsec = 7
distance_sigma_mm = 4
distance_sigma_ppm = 10
centring_sigma_mm = {centring}
height_sigma_mm = {height}
"""


def sigmas_of(job):
    rows = fieldlink.adjust(job, keep_all=True).to_dict()["observations"]
    return {(row["kind"], row["target"]): row["sigma"] for row in rows}


def sight_job(folder, rows, horizontal, rise, settings=None):
    """From A to the known point B, due north of it."""
    settings = INSTRUMENT.format(centring=1.5, height=2.5) if settings is None else settings
    return book_job(folder, rows, f"A,0,0,0\nB,0,{horizontal},{rise}", settings)


def table_job(folder, rows, control="A,0,0,0,,,,\nB,0,500,0,,,,\nC,500,0,0,,,,", height=2.5):
    (folder / "control.csv").write_text(f"point,east,north,height,sigma,sigma_east,sigma_north,sigma_height\n{control}")
    (folder / "rows.csv").write_text("\n".join(["kind,station,backsight,target,value,sigma", *rows]))
    inputs = '[inputs]\ncontrol = "control.csv"\nfiles = ["rows.csv"]\n[adjustment]\nsigmas = "apriori"\n'
    (folder / "job.toml").write_text(inputs + INSTRUMENT.format(centring=0, height=height))
    return folder


@pytest.mark.parametrize("faces", [1, 2])
@pytest.mark.parametrize("slope", [10, 400])
def test_a_steep_sight_in_one_face_and_in_two(tmp_path, slope, faces):
    horizontal, rise = slope * math.sqrt(3) / 2, slope / 2
    rows = [f"A,1.5,B,1.5,0-00-00,60-00-00,{slope}", f"A,1.5,B,1.5,180-00-00,300-00-00,{slope}"][:faces]
    pointing, meter = math.sqrt(2 / faces), 0.004 + 10e-6 * slope
    zenith, centring, heights = pointing * 7 * SECOND, 0.0015 * ROOT_2, 0.0025 * ROOT_2
    assert sigmas_of(sight_job(tmp_path, rows, horizontal, rise)) == pytest.approx(
        {
            ("direction", "B"): math.hypot(pointing * 3, centring / horizontal / SECOND),
            ("distance", "B"): math.hypot(meter * math.sqrt(3) / 2, rise * zenith, centring),
            ("height_difference", "B"): math.hypot(meter / 2, horizontal * zenith, heights),
        },
        abs=1e-6,
    )


def test_the_defaults_are_5_seconds_2_mm_and_2_ppm_with_1_mm_of_centring_and_2_mm_in_heights(tmp_path):
    job = sight_job(tmp_path, ["A,1.5,B,1.5,0-00-00,90-00-00,100"], 100, 0, settings="")
    assert sigmas_of(job) == pytest.approx(
        {
            ("direction", "B"): ROOT_2 * math.hypot(5, 0.001 / 100 / SECOND),
            ("distance", "B"): math.hypot(0.0022, 0.001, 0.001),
            ("height_difference", "B"): ROOT_2 * math.hypot(100 * 5 * SECOND, 0.002),
        },
        abs=1e-6,
    )


@pytest.mark.parametrize(("applied", "refraction"), [("true", 0.040810), ("false", 0)])
def test_a_long_sight_carries_the_sigma_of_refraction(tmp_path, applied, refraction):
    """0.13 · (2 km)² / (2 · 6371 km) = 40.81 mm."""
    settings = INSTRUMENT.format(centring=0, height=0) + f"[reduction]\ncurvature_refraction = {applied}\n"
    job = sight_job(tmp_path, ["A,1.5,B,1.5,0-00-00,90-00-00,2000"], 2000, 0, settings)
    expected = math.hypot(2000 * ROOT_2 * 7 * SECOND, refraction)
    assert sigmas_of(job)["height_difference", "B"] == pytest.approx(expected, abs=1e-6)


def test_a_target_height_that_changes_between_faces_is_not_counted_twice_over(tmp_path):
    """The mean of two tapings is no worse than one, and no better than one of half the variance."""
    rows = ["A,1.5,B,1.500,0-00-00,90-00-00,10", "A,1.5,B,1.501,180-00-00,270-00-00,10"]
    pointing = 10 * 7 * SECOND
    least, most = math.hypot(pointing, 0.0025, 0.0025 / ROOT_2), math.hypot(pointing, 0.0025, 0.0025)
    assert least - 1e-6 <= sigmas_of(sight_job(tmp_path, rows, 10, 0))["height_difference", "B"] <= most + 1e-6


@pytest.mark.parametrize(("seconds", "directions"), [(35, 1), (37, 2)])
def test_faces_more_than_six_sigma_apart_are_not_averaged(tmp_path, seconds, directions):
    """One face has 3″·√2, so the difference of two has 6″."""
    rows = ["A,1.5,B,1.5,0-00-00,90-00-00,400", f"A,1.5,B,1.5,180-00-{seconds},270-00-00,400"]
    found = fieldlink.adjust(sight_job(tmp_path, rows, 400, 0), keep_all=True).to_dict()["observations"]
    assert sum(row["kind"] == "direction" for row in found) == directions


def test_a_backsight_that_was_only_set_on_the_circle_counts_as_one_face(tmp_path):
    (tmp_path / "day.fbk").write_text('UNITS METER DMS\nSTN "A" 1.5\nBS "B" 0\nPRISM 1.5\nF1 VA "C" 90 500 90\n')
    settings = table_job(tmp_path, []) / "job.toml"
    settings.write_text(settings.read_text().replace("rows.csv", "day.fbk"))
    assert sigmas_of(tmp_path)["direction", "B"] == pytest.approx(3 * ROOT_2, abs=1e-6)


@pytest.mark.parametrize(
    ("row", "sigma"),
    [
        ("direction,A,,B,0-00-00,", 3),
        ("azimuth,A,,B,0-00-00,", 3),
        ("angle,A,C,B,270-00-00,", 3 * ROOT_2),
        ("zenith,A,,B,90-00-00,", math.hypot(7, 0.0025 * ROOT_2 / 500 / SECOND)),
        ("distance,A,,B,500,", 0.009),
        ("slope_distance,A,,B,500,", 0.009),
        ("height_difference,A,,B,0,", 0.0025 * ROOT_2),
        ("angle,A,C,B,270-00-00,1.25", 1.25),
        ("distance,A,,B,500,0.0125", 0.0125),
    ],
)
def test_a_table_gives_its_own_sigma_and_a_blank_takes_the_instruments(tmp_path, row, sigma):
    assert sigmas_of(table_job(tmp_path, [row]))[row.split(",")[0], "B"] == pytest.approx(sigma, abs=1e-6)


def test_a_sigma_of_zero_holds_an_observation_and_a_blank_never_does(tmp_path):
    rows = ["height_difference,A,,P,1.000,0", "height_difference,B,,P,1.0002,"]
    assert fieldlink.adjust(table_job(tmp_path, rows, height=0), keep_all=True).points["P"].height == pytest.approx(
        1, abs=1e-9
    )
    assert fieldlink.adjust(table_job(tmp_path, rows[1:], height=0)).points["P"].sigma_height > 1e-6


@pytest.mark.parametrize(
    ("columns", "sigmas"),
    [
        ("0.02,,,", (0.02, 0.02, 0.02)),
        (",0.01,0.02,0.03", (0.01, 0.02, 0.03)),
        ("0.02,,0.05,", (0.02, 0.05, 0.02)),
        (",0.01,0.02,", (0.01, 0.02, 0)),
        (",0.01,0,0.03", (0.01, 0, 0.03)),
        (",,,0.03", (0, 0, 0.03)),
    ],
)
def test_control_that_nothing_else_observes_keeps_its_sigmas(tmp_path, columns, sigmas):
    job = table_job(tmp_path, ["distance,A,,B,500,"], f"A,0,0,0,,,,\nB,0,500,0,,,,\nW,9,9,9,{columns}")
    point = fieldlink.adjust(job).points["W"]
    assert (point.sigma_east, point.sigma_north, point.sigma_height) == pytest.approx(sigmas, abs=1e-7)


def test_a_height_with_no_sigma_is_fixed_and_no_observation(tmp_path):
    job = table_job(tmp_path, ["distance,A,,W,500,"], "A,0,0,0,,,,\nW,0,500,9,,0.01,0.02,")
    assert {kind for kind, _ in sigmas_of(job)} == {"distance", "east", "north"}


def test_weighted_control_gives_the_weighted_mean_with_a_measurement(tmp_path):
    """Sigmas of 3 and 4 mm share a disagreement as 9 to 16, and give a mean of 2.4 mm."""
    rows = ["distance,A,,W,500.005,0.004", "height_difference,A,,W,9.005,0.003"]
    point = fieldlink.adjust(table_job(tmp_path, rows, "A,0,0,0,,,,\nW,0,500,9,,0.05,0.003,0.004")).points["W"]
    assert (point.north, point.height) == pytest.approx((500.0018, 9.0032), abs=1e-7)
    assert (point.sigma_east, point.sigma_north, point.sigma_height) == pytest.approx((0.05, 0.0024, 0.0024), abs=1e-7)


@pytest.mark.parametrize(("cells", "cause"), [("fixed,-0.01", "negative"), ("weighted,", "needs a sigma")])
def test_control_with_an_impossible_sigma_is_refused(tmp_path, cells, cause):
    job = table_job(tmp_path, ["distance,A,,B,500,"])
    (job / "control.csv").write_text(f"point,east,north,role,sigma\nA,0,0,,\nB,0,500,,\nW,9,9,{cells}")
    with pytest.raises(fieldlink.InputError, match=f"control.csv:4: .*{cause}"):
        fieldlink.adjust(job)


@pytest.mark.parametrize(("sight", "kilometres"), [(40, 0.08), (3, 0.02)])
def test_levelling_one_way_has_twice_the_variance_of_the_data_sheet_for_20_m_at_least(tmp_path, sight, kilometres):
    (tmp_path / "line.gsi").write_bytes(level_line("A", 10, ("B", 1.5, 1)).replace(b"02500000", b"%03d00000" % sight))
    (tmp_path / "job.toml").write_text('[inputs]\nfiles = ["line.gsi"]\n[reading]\nlevel_sigma_mm = 3')
    assert sigmas_of(tmp_path)["height_difference", "B"] == pytest.approx(0.003 * math.sqrt(2 * kilometres), abs=1e-6)


def gnss_job(folder, heading, centring, settings=""):
    """A result at the origin of UTM zone 31: 2 mm north, 1 mm east, 3 mm up, and 1 mm² between the first two."""
    (folder / "P.pos").write_text(
        f"% program   : rnx2rtkp ver.2.4.3 b34\n{heading}%\n"
        "% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float,3:sbas,4:dgps,5:single,6:ppp,ns=# of satellites)\n"
        "%  GPST  latitude(deg) longitude(deg)  height(m)  Q  ns"
        "  sdn(m)  sde(m)  sdu(m)  sdne(m)  sdeu(m)  sdun(m) age(s)  ratio\n"
        "2024/07/03 12:00:00.000  0.001000000  3.000000000  0.0000  1  9"
        "  0.0020  0.0010  0.0030  0.0010  0.0000  0.0000  0.00  99.9\n"
    )
    inputs = '[inputs]\nfiles = ["P.pos"]\n[frame]\ncrs = "EPSG:32631"\nheights = "ellipsoidal"\n'
    (folder / "job.toml").write_text(inputs + INSTRUMENT.format(centring=centring, height=20) + settings)
    return folder


@pytest.mark.parametrize(("settings", "factor"), [("", 10), ("[gnss]\nformal_factor = 4", 4)])
def test_a_gnss_position_has_its_covariance_and_that_of_setting_up_the_antenna(tmp_path, settings, factor):
    result, on_the_grid = fieldlink.adjust(gnss_job(tmp_path, "", 8, settings)), 0.9996 * factor
    east, north, height = math.hypot(on_the_grid, 8), math.hypot(2 * on_the_grid, 8), math.hypot(3 * factor, 20)
    expected = [east**2, on_the_grid**2, 0, on_the_grid**2, north**2, 0, 0, 0, height**2]
    assert (1e6 * result.points.covariance(["P"])).ravel() == pytest.approx(expected, abs=0.01)


def test_a_baseline_has_an_antenna_set_up_at_each_end(tmp_path):
    heading = "% inp file  : rove.24o\n% inp file  : base.24o\n% ref pos   :  0.000000000  3.000000000  0.0000\n"
    sigmas = {kind: sigma for (kind, _), sigma in sigmas_of(gnss_job(tmp_path, heading, 8)).items()}
    assert sigmas["vector_east"] == pytest.approx(math.hypot(0.009996, 0.008, 0.008), abs=1e-6)
    assert sigmas["vector_height"] == pytest.approx(math.hypot(0.03, 0.02, 0.02), abs=1e-6)
