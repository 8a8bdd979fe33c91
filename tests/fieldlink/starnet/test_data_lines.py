"""Each kind of line and option, on figures whose answer plain geometry gives."""

import math

import numpy as np
import pyproj
import pytest

import fieldlink
from adjust import ARCSECOND
from drivers.errors import InputError
from drivers.starnet.systems import crs_named
from fieldlink.geodesy.names import system_named
from tests.fieldlink.starnet.projects import RADIUS, adjusted, dms, plan, project, rows, sight
from tests.support import codes

# B is 100 m north of A. P is 30 m east and 40 m north of A: 50 m away, at 36°52′11.63″.
HELD = "C A 5000 1000 ! !\nC B 5100 1000 ! !\n"
TO_P = "36-52-11.63153"
FEET = 50 * 3937 / 1200


@pytest.mark.parametrize(
    "lines",
    [
        f"M A-B-P {TO_P} 50",
        f"m\tA-B-P\t{TO_P}\t50\t5\t0.01\t'fence # post",
        "A A-B-P 36.521163153\nD P-A 50 !",
        "A A-P-B -36-52-11.63153 &\nD A-P 50",
        f"BM A-P N{TO_P}E 50 &!",
        f"B P-A S{TO_P}W\nD A-P 50",
        f"SS A-B-P {TO_P} 50",
        "DB A\nDN B 10-00-00\nDM P 46-52-11.63153 50\nDN P 226-52-11.63153\nDE",
        f"TB B\nT A {TO_P} 50\nTE P",
        "TB N90-00-00E\nT A -53-07-48.36847 50\nTE P",
        f"TB Q\nT B ? 100\nT A {TO_P} 50\nTE P",
        "TB A\nT B ? 67.0820393\nTE P -116-33-54.18424 A\nD A-P 50",
        f".MAP ON\nTB\nT A N{TO_P}E 50\nTE P",
        ".MAP ON ANG\nTB N10-00-00E B\nT A N46-52-11.63153E 50\nTE P",
        f".ORDER FromAtTo\nM B-A-P {TO_P} 50",
        f".U FeetUS\nM A-B-P {TO_P} {FEET}",
        f".UNITS FeetInt\n.UNITS\n.MULT 0.5\nM A-B-P {TO_P} 100",
        f".units gons\nM A-B-P {math.atan2(3, 4) * 200 / math.pi:.9f} 50",
        f".SEP :\nM A:B:P {TO_P} 50",
        f".ALIAS NAME P 7 8\nA A-B-7 {TO_P}\nD A-8 50",
        f".SCALE 0.5\nM A-B-P {TO_P} 100",
        f".DATA OFF\nM A-B-P 1-00-00 5\n.NONSENSE\n.DA ON\nM A-B-P {TO_P} 50\n.END\nM A-B-P 1-00-00 5",
        f".3D\nM A-B-P {TO_P} 100 30-00-00.70 1.5/1.7",
        f".3D\n.DELTA\nM A-B-P {TO_P} 50 7",
        f"M A-B-P {TO_P} 50\nM A-B-P 1-00-00 5 * *",
        ".ORDER EN\nC P 1030 5041 ! *\nD A-P 50",
        f"M A-B-B 0-00-00 100\nD A-B 100.00003 !\nB A-B 0-00-00.04 !\nM A-B-P {TO_P} 50",
        ".ORDER EN\nC P 1030 5040 0.01 0.01\nD A-P 50",
    ],
)
def test_every_way_to_say_it_gives_the_same_point(tmp_path, lines):
    result = adjusted(tmp_path, HELD + lines)
    assert plan(result, "P") == pytest.approx((1030, 5040), abs=2e-5)
    assert "unreadable" not in codes(result, "error")


def test_a_closed_map_traverse_takes_its_first_backsight_from_its_last_line(tmp_path):
    """The bearings are on another north, turned by 10°."""
    legs = "T A N10-00-00E 100\nT B S80-00-00E 100\nT C S10-00-00W 100\nT D N80-00-00W 100\n"
    result = adjusted(tmp_path, f"{HELD}.MAP ON ANGLECALC\nTB\n{legs}TE A")
    assert plan(result, "D") == pytest.approx((1100, 5000), abs=1e-6)
    assert result.solution.dof == 4


def test_a_damaged_traverse_line_does_not_join_its_neighbours(tmp_path):
    result = adjusted(tmp_path, f"{HELD}TB B\nT A {TO_P} 50\nT P 90-00-00 2O\nT Q 90-00-00 20\nTE R")
    assert plan(result, "P") == pytest.approx((1030, 5040), abs=2e-5)
    assert [each.sources for each in result.findings if each.code == "unreadable"] == [("job.dat:5",)]


@pytest.mark.parametrize(
    ("option", "k"), [("", 0.14), (".REFRACTION 0.2\n", 0.4), (".CURVE OFF\n", 1.0)], ids=["project", "inline", "off"]
)
@pytest.mark.parametrize("face_two", [False, True])
def test_a_long_sight_on_a_round_earth(tmp_path, option, k, face_two):
    """STAR*NET's coefficient is half the usual one. A local job's distances are at each line's mean height."""
    slope, zenith = sight(1500, 101.5, 161.7, k)
    line = f"DM P {dms(90 + 180 * face_two)} {slope:.5f} {dms(-zenith if face_two else zenith)} 1.5/1.7"
    data = f"C A 5000 1000 100 !!!\nC B 5100 1000 100 !!!\n{option}DB A\nDN B 0-00-00\n{line}\nDE"
    point = adjusted(tmp_path, data, adjustment_type="3D").points["P"]
    assert point[:3] == pytest.approx((1000 + 1500 * (1 + 131.6 / RADIUS), 5000, 160), abs=2e-4)


@pytest.mark.parametrize(
    ("keys", "east"),
    [({"scale_factor": 0.999}, 0.999 * 1500 * (1 + 900 / RADIUS)), ({"local_default_datum": 0}, 1500)],
)
def test_a_local_plane_changes_horizontal_lengths_alone(tmp_path, keys, east):
    slope, zenith = sight(1500, 800, 1000, 0.14)
    data = f"C A 0 0 800 !!!\nBM A-P 90-00-00 {slope:.5f} {dms(zenith)}"
    assert adjusted(tmp_path, data, adjustment_type="3D", **keys).points["P"][:3] == pytest.approx(
        (east, 0, 1000), abs=5e-4
    )


def test_an_intersected_height_is_corrected_for_curvature(tmp_path):
    zenith = sight(2000, 0, 50, 0.14)[1]
    data = f"C A 0 0 0 !!!\nC B 2000 2000 0 !!!\nB A-P 90-00-00\nB B-P 180-00-00\nV A-P {dms(zenith)}"
    assert adjusted(tmp_path, data, adjustment_type="3D").points["P"].height == pytest.approx(50, abs=0.001)


def test_height_differences_and_levels(tmp_path):
    data = "C A 0 0 10 !!!\n.DELTA ON\nB A-P 0-0-0\nDV A-P 50 2.0 1.5/1.7\nL P-Q 1.25 400\nL Q-R -0.5 400 0.003"
    result = adjusted(tmp_path, data, adjustment_type="3D")
    assert [result.points[name].height for name in "PQR"] == pytest.approx([11.8, 13.05, 12.55])
    assert [rows(result)[f"job.dat:{line}"].sigma for line in (5, 6)] == pytest.approx([0.001 * math.sqrt(0.4), 0.003])


def test_standard_errors(tmp_path):
    library = "instrument_name Fine\ndistance_std_err 0.001\nedm_ppm 10"
    data = f"{HELD}M A-B-P {TO_P} 50\nD A-P 50 0.01\n.ADDC ON\nD A-P 50 0.01\n.INST fine\nD A-P 50\n.EDM PROP\nD A-P 50"
    centring = {"instrument_centering_error": 0.003, "target_centering_error": 0.004}
    found = rows(adjusted(tmp_path, data, centring, library=library))
    across = math.dist((30, 40), (0, 100))
    angle = math.hypot(3 * ARCSECOND, 0.004 / 100, 0.004 / 50, 0.003 * across / (100 * 50))
    assert found["job.dat:3#angle"].sigma == pytest.approx(angle)
    expected = [math.hypot(0.0021, 0.005), 0.01, math.hypot(0.01, 0.005), 0.0015, math.hypot(0.001, 0.0005)]
    assert [found[f"job.dat:{line}#distance"].sigma for line in (3, 4, 6, 8, 10)] == pytest.approx(expected)


def test_a_height_that_only_a_free_value_gives_is_told_and_loose(tmp_path):
    result = adjusted(tmp_path, "C A 0 0 10 !!!\nBM A-P 0-0-0 100 90-00-00 &&*", adjustment_type="3D")
    assert result.points["P"].north == pytest.approx(100, abs=1e-4)
    assert result.points["P"].sigma_height > 0.5
    assert any("marked free" in each.message and each.points == ("P",) for each in result.findings)


GRID = {"local_or_grid_adjustment": 1, "coordinate_system_name": "UTM84-22S"}
TO_GRID = pyproj.Transformer.from_crs(4326, 32722, always_xy=True)
TO_XYZ = pyproj.Transformer.from_crs(4979, 4978, always_xy=True)


@pytest.mark.parametrize("station", ["P A -25-30-00 49-15-00 ! !", ".LONG NEG\nP A -25.3000 -49.1500 ! !"])
def test_a_2d_grid_job_is_reduced_from_its_elevation(tmp_path, station):
    """Due east, where a high target's azimuth is that of the geodesic."""
    longitude, latitude, _back = pyproj.Geod(ellps="WGS84").fwd(-49.25, -25.5, 90, 800)
    ground = math.dist(TO_XYZ.transform(-49.25, -25.5, 905), TO_XYZ.transform(longitude, latitude, 905))
    data = f"{station}\n.MEASURED BEARING\nBM A-P 90-00-00 {ground:.5f}\n.GRID\nBM A-Q 90-00-00 100"
    result = adjusted(tmp_path, data, project_elevation=900, geoid_height=5, **GRID)
    assert plan(result, "P") == pytest.approx(TO_GRID.transform(longitude, latitude), abs=1e-4)
    assert plan(result, "Q") == pytest.approx(np.add(TO_GRID.transform(-49.25, -25.5), (100, 0)), abs=1e-5)


@pytest.mark.parametrize(
    ("before", "weights", "sigmas"),
    [
        (".GPS WEIGHT COVARIANCE", "G2 4e-6 4e-6 4e-6\nG3 0 0 0", (0.002, 0.002)),
        (".GPS FACTOR 2 VERT 3", "G2 0.002 0.002 0.002\nG3 0 0 0", (0.004, 0.006)),
        (".GPS CENTERING 0.001", "G2 0.002 0.002 0.002", (math.sqrt(6e-6), math.sqrt(6e-6))),
        (".GPS DEFAULT 0.005 0 VERT 0.01 0", "", (0.005, 0.01)),
    ],
)
def test_a_vector(tmp_path, before, weights, sigmas):
    step = np.subtract(TO_XYZ.transform(-49.2, -25.45, 952), TO_XYZ.transform(-49.25, -25.5, 906.5))
    data = f"PH A -25-30-00 49-15-00 905 !!!\n{before}\nG0 'V1\nG1 A-P {' '.join(map(str, step))} 1.5/2\n{weights}"
    point = adjusted(tmp_path, data, adjustment_type="3D", geoid_height=5, **GRID).points["P"]
    assert point[:3] == pytest.approx((*TO_GRID.transform(-49.2, -25.45), 945), abs=1e-4)
    assert (point.sigma_east, point.sigma_height) == pytest.approx(sigmas, rel=0.002)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("UTM83/CSRS-11N", 2955),
        ("UTM83-17F", 26917),
        ("SIRGAS2000.UTM-23S", 31983),
        ("CA83-IIIF", 26943),
        ("CA83-II", 26942),
        ("TX83-SCF", 32140),
        ("AZ83-CIF", 26949),
        ("NJ83F", 32111),
    ],
)
def test_names_of_systems(name, code):
    assert system_named(crs_named(name)).code == f"EPSG:{code}"


def test_a_system_that_is_not_known_stops_the_job_until_it_is_given(tmp_path):
    path = project(tmp_path, "P A -25-30-00 49-15-00 ! !\nBM A-P 0-0-0 10", **GRID | {"coordinate_system_name": "Mine"})
    with pytest.raises(InputError, match=r"job.snproj:1: .*'Mine'.*\[frame\]"):
        fieldlink.adjust(path)
    (tmp_path / "job.toml").write_text('[inputs]\nfiles = ["job.snproj"]\n[frame]\ncrs = "EPSG:32722"')
    assert plan(fieldlink.adjust(tmp_path), "A") == pytest.approx(TO_GRID.transform(-49.25, -25.5), abs=1e-5)


@pytest.mark.parametrize(
    ("line", "told"),
    [
        (".REDUCED", ".REDUCED is not supported"),
        (".PRISM 30", ".PRISM is not supported"),
        (".GPS IGNORE 3", ".GPS IGNORE is not supported"),
        (".ALIAS PREFIX X", ".ALIAS PREFIX is not supported"),
        (".M 2", "MULTIPLIER, MEASURED, MAPMODE"),
        (".UNITS cubits", "cubits is not one of"),
        (".INST none", "no instrument NONE"),
        ("G4 A-P 1 2 3", "G4 is not a code"),
        ("M A-B-Q 10-00-00 50 0.01", "3 values and standard errors, where 2 or 4"),
        ("M A-Q 10-00-00 50", "3 station names joined by -"),
        ("M A-B-Q 10-61-00 50", "below 60"),
        ("D A-Q 50,25", "not a number"),
        ("C Q 1 2 !", "'!' is not a number"),
        ("D A-A 50", "from A to itself"),
        ("D A-Q", "preanalysis"),
        ("B A-Q N91-00-00E", "more than a right angle"),
        ("DN Q 1-00-00", "no DB line"),
        ("TB B", "no TE line"),
        ("G1 A-Q 1 2 3", "no G2 line"),
    ],
)
def test_what_cannot_be_followed_is_an_error_with_its_line(tmp_path, line, told):
    result = adjusted(tmp_path, f"{HELD}{line}\nM A-B-P {TO_P} 50")
    assert not result.passed
    assert [each.sources for each in result.findings if told in each.message] == [("job.dat:3",)]


def test_a_setting_that_is_not_supported_is_told_only_where_it_matters(tmp_path):
    def told(line):
        data = f"P A -25-30-00 49-15-00 900 !!!\n{line}"
        result = adjusted(tmp_path, data, adjustment_type="3D", vert_defl_north=3, **GRID)
        return any("vert_defl_north" in each.message for each in result.findings)

    assert told("BM A-P 0-0-0 10 90-00-00")
    assert not told("L A-P 1 100")


@pytest.mark.parametrize(
    ("lines", "height", "assumed"),
    [
        (f"M A-B-P {TO_P} 50", None, "2D lines"),
        (f"M A-B-P {TO_P} 50 2.5", 12.5, "horizontal distances and height differences"),
        (f"M A-B-P {TO_P} 50 90-00-00", 10.0002, "slope distances and zenith angles"),
    ],
)
def test_a_bare_file_says_what_it_assumed(tmp_path, lines, height, assumed):
    (tmp_path / "job.dat").write_text(f"{HELD}E A 10 !\n{lines}")
    result = fieldlink.adjust(tmp_path / "job.dat")
    assert result.points["P"][:3] == pytest.approx((1030, 5040, height), abs=5e-5)
    (told,) = [each for each in result.findings if "without its project" in each.message]
    assert told.severity == "warning"
    assert all(words in told.message for words in ("metres", "north before east", "the job's sigmas", assumed))


def test_a_bare_file_takes_the_jobs_figures(tmp_path):
    (tmp_path / "job.dat").write_text(".UNITS METERS\nC A 1000 5000 ! !\nBM A-P 0-00-00 50 ! &")
    instrument = "distance_sigma_mm = 7\ndistance_sigma_ppm = 0\ncentring_sigma_mm = 0"
    (tmp_path / "job.toml").write_text(
        f'[inputs]\nfiles = ["job.dat"]\n[reading]\naxes = "east-north"\n[instrument]\n{instrument}'
    )
    point = fieldlink.adjust(tmp_path).points["P"]
    assert (point.east, point.north, point.sigma_north) == pytest.approx((1000, 5050, 0.007))


def test_a_correction_can_name_a_whole_line(tmp_path):
    project(tmp_path, f"{HELD}M A-B-P {TO_P} 50\nM A-B-P 36-52-19 50.004")
    (tmp_path / "job.toml").write_text('[inputs]\nfiles = ["job.snproj"]')
    result = fieldlink.correct(tmp_path, "exclude", "job.dat:4", reason="hurried")
    assert plan(result, "P") == pytest.approx((1030, 5040), abs=2e-5)


def test_a_northing_held_alone_orients_the_job(tmp_path):
    result = adjusted(tmp_path, "C A 5000 1000 ! !\nC P 5040 1025 ! *\nD A-P 50\nM A-P-Q 90-00-00 50")
    assert plan(result, "Q") == pytest.approx((1040, 4970), abs=1e-6)


def test_a_held_height_comes_before_a_starting_value(tmp_path):
    result = adjusted(tmp_path, "C A 0 0 100.4 ! ! *\nE A 100 !\nL A-P 1 100", adjustment_type="3D")
    assert (result.passed, result.points["P"].height) == (True, pytest.approx(101))


def test_a_set_that_begins_in_face_two_with_no_zenith_angle(tmp_path):
    lines = "DN B 180-00-00\nDM P 216-52-11.63153 50 270-00-00\nDM P 36-52-11.63153 50 90-00-00\nDN B 0-00-00"
    result = adjusted(tmp_path, f"{HELD}.3D\nDB A\n{lines}\nDE")
    assert plan(result, "P") == pytest.approx((1030, 5040), abs=2e-5)
    assert [each.sources for each in result.findings if "face 2" in each.message] == [("job.dat:5",)]


def test_rough_starting_heights_change_no_reduction(tmp_path):
    slope, zenith = sight(1500, 800, 1000, 0.14)
    data = f"C A 0 0 800 !!!\nC P 0 1500 0\nBM A-P 90-00-00 {slope:.5f} {dms(zenith)}"
    local = adjusted(tmp_path, data, adjustment_type="3D", local_default_datum=0)
    assert local.points["P"].east == pytest.approx(1500, abs=5e-4)
    step = np.subtract(TO_XYZ.transform(-49.2, -25.45, 950), TO_XYZ.transform(-49.25, -25.5, 905))
    data = f"P A -25-30-00 49-15-00 0 !!*\nE P 950 !\nG1 A-P {' '.join(map(str, step))}\nG2 0.002 0.002 0.002"
    on_grid = adjusted(tmp_path, data, adjustment_type="3D", **GRID)
    assert plan(on_grid, "P") == pytest.approx(TO_GRID.transform(-49.2, -25.45), abs=1e-4)


def test_bare_files_share_no_mark_and_no_side_shot(tmp_path):
    (tmp_path / "a.dat").write_text(f"C A 5000 1000 ! !\nTB N0-00-00E\nT A {TO_P} 50\nTE P\nSS A-P-S 90-00-00 10")
    (tmp_path / "b.dat").write_text("TB N90-00-00E\nT P 90-00-00 20\nTE Q\nSS P-Q-S 0-00-00 5\nSS P-Q-A 0-00-00 6")
    result = fieldlink.adjust(tmp_path / "a.dat", tmp_path / "b.dat")
    expected = [(1030, 5020), (1008, 4994), (1030, 5035), (1030, 5034)]
    assert result.points.positions(["Q", "S", "S (2)", "A (2)"])[:, :2] == pytest.approx(np.array(expected), abs=1e-4)
    assert result.solution.dof == 0
