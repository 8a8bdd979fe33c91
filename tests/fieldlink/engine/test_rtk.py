"""RTK beside the total station. The made-up files are written from true places, which must come back."""

import cmath
import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from pyproj import Proj

import fieldlink
from drivers.units import US_SURVEY_FOOT
from tests.fieldlink.engine.rtk_files import POLE, SITE, Rw5, geocentric, geodetic, horizon, job, moved, packed
from tests.support import corpus

FRAME = '[frame]\ncrs = "EPSG:31982"\nheights = "ellipsoidal"\n'
ROVERS = ("P1", "P2", "P3", "P4")
ROUGH = (2.0, -3.0, 5.0)


@pytest.fixture
def adjusted(tmp_path):
    def run(*books, control=None, settings=FRAME):
        return fieldlink.adjust(job(tmp_path / "job", *books, control=control, settings=settings))

    return run


def assert_at(result, names=ROVERS, grid=lambda place: place, places=SITE):
    for name in names:
        assert result.points[name][:3] == pytest.approx(grid(places[name]), abs=4e-4), name


def told(result, words):
    (finding,) = (each for each in result.findings if words in each.message and each.under is None)
    return finding


def alarms(result):
    return [each for each in result.findings if each.severity != "info" and "Occupied once" not in each.message]


def autonomous():
    return Rw5().base(place=moved(SITE["B"], *ROUGH), autonomous=True).shots(out_by=ROUGH)


def calibrated(place):
    turned = complex(place[0] - 677000, place[1] - 7184000) * cmath.rect(1.0002, 0.6)
    return 5000 + turned.real, 1000 + turned.imag, place[2] - 800


@pytest.mark.parametrize("foot", [None, US_SURVEY_FOOT])
@pytest.mark.parametrize("has_base", [True, False])
def test_shots_come_out_at_their_marks_with_their_precisions(adjusted, foot, has_base):
    book = Rw5(foot=foot)
    result = adjusted((book.base() if has_base else book).shots())
    assert_at(result)
    sigmas = (math.hypot(0.012 / math.sqrt(2), 0.001),) * 2 + (math.hypot(0.02, 0.002),)
    assert result.points["P1"][3:6] == pytest.approx(sigmas, rel=0.005)
    assert not alarms(result)
    assert told(result, "Occupied once").points == ROVERS


def test_the_collectors_coordinates_name_the_frame(adjusted):
    neighbour = Proj("EPSG:31983")

    def in_zone_23(place):
        latitude, longitude, height = geodetic(place)
        return *neighbour(longitude, latitude), height

    east = {name: moved(place, 90_000) for name, place in SITE.items()}
    book = Rw5(grid=in_zone_23).base("B", east["B"]).shot("P1", east["P1"]).shot("P2", east["P2"])
    result = adjusted(book, settings="")
    assert result.frame.system.code == "EPSG:31983"
    assert_at(result, ("P1", "P2"), in_zone_23, east)


def test_a_site_calibration_is_recovered_or_said_not_to_be_applied(adjusted):
    book = Rw5("--Localization File: site.loc", grid=calibrated).base().shots().setup("P1", "P2", "T1")
    assert_at(adjusted(book, settings=""), (*ROVERS, "T1"), calibrated)
    in_utm = adjusted(book)
    assert_at(in_utm, (*ROVERS, "T1"))
    assert told(in_utm, "site calibration is not applied").severity == "warning"


def test_the_last_localisation_holds_for_all_of_a_bases_shots(adjusted):
    book = Rw5().base().shots("P1")
    book.grid = lambda place: moved(place, 0.6, -0.5, 8)
    result = adjusted(book.add("--Localization File: site.loc").shots("P1", "P2"), settings="")
    assert_at(result, ("P1", "P2"), book.grid)
    assert result.passed
    assert told(result, "from where the RTK position puts them").points == ("P1",)
    assert_at(adjusted(book, settings=FRAME + "[gnss]\nlocalisation = false"), ("P1", "P2"))


def test_heights_are_the_collectors_unless_the_job_says(adjusted):
    def levelled(place):
        return moved(place, up=-3 - 4e-5 * (place[0] - 677000))

    book = Rw5(grid=levelled).base().shots()
    assert_at(adjusted(book, settings=""), grid=levelled)
    assert_at(adjusted(book))
    assert_at(adjusted(book, settings="[frame]\ngeoid = 2.0"), grid=lambda place: moved(place, up=-2))
    unlevelled = adjusted(Rw5().base().shots(), settings='[frame]\nheights = "levelled"')
    assert unlevelled.points["P1"].height is None
    assert told(unlevelled, "no geoid").severity == "error"


def test_an_autonomous_base_is_held_only_for_want_of_control(adjusted):
    assert told(adjusted(autonomous()), "autonomous position").severity == "warning"
    for known in ("B", "P1"):
        result = adjusted(autonomous(), control={known: SITE[known]})
        assert_at(result, ("B", *ROVERS))
        assert result.passed


def test_vectors_keep_their_direction_when_the_base_is_moved(adjusted):
    far, error = moved(SITE["B"], 9000, 4000), (8.0, 5.0, 0.0)
    book = Rw5().base(place=moved(SITE["B"], *error)).add("LS,HR1.6")
    lifted = geocentric(moved(far, up=1.6)) - geocentric(moved(SITE["B"], up=1.6))
    book.add("G1,BPB,PNFAR,DX{:.5f},DY{:.5f},DZ{:.5f}".format(*lifted))
    assert_at(adjusted(book, control={"B": SITE["B"]}), ["FAR"], places={"FAR": far})


def test_the_setting_up_of_a_base_is_shared(adjusted):
    settings = FRAME + "[instrument]\ncentring_sigma_mm = 5\nheight_sigma_mm = 7"
    result = adjusted(Rw5().base().shots(), control={"B": SITE["B"]}, settings=settings)
    between = result.points.covariance(["P1", "P2"])[:3, 3:]
    assert np.diag(between) == pytest.approx([25e-6, 25e-6, 49e-6], rel=1e-3)


def test_a_second_base_hangs_on_a_common_point(adjusted):
    book = Rw5().base().shots("P1", "P2").base("T1", moved(SITE["T1"], *ROUGH), autonomous=True)
    assert_at(adjusted(book.shots("P2", "P3", out_by=ROUGH).base("P3").shots("P4")), (*ROVERS, "T1"))


def test_two_bases_that_disagree_are_one_fault(adjusted):
    result = adjusted(Rw5().base().shots().base("T1", moved(SITE["T1"], up=0.25)).shots(out_by=(0, 0, 0.25)))
    assert [each.code for each in alarms(result) if each.under is None] == ["control_moved"]


def test_a_base_with_another_points_name_is_kept_apart(adjusted):
    result = adjusted(Rw5().base("P1", moved(SITE["B"], 9000)).shots())
    assert_at(result)
    assert told(result, "taken as another point").points == ("P1", "P1_2")


def test_a_station_on_rtk_points_in_another_file(adjusted):
    copies = Rw5().stored("SP", "P1", moved(SITE["P1"], 0.02)).stored("SP", "P2", SITE["P2"])
    result = adjusted(Rw5().base().shots(), copies.setup("P1", "P2", "T1"))
    assert_at(result, (*ROVERS, "T1"))
    assert not result.points["P1"].fixed
    assert result.points["T1"].sigma_east > 0.005
    assert not alarms(result)


def test_a_job_exported_twice_counts_once(adjusted):
    result = adjusted(Rw5().base().shots("P1"), Rw5().base().shots("P1", "P2"))
    assert result.solution.dof == 0


def test_a_float_is_a_warning_until_something_rests_on_it(adjusted):
    book = Rw5().base().shots("P1").shot("P2", status="FLOAT").shot("P1", moved(SITE["P1"], 0.5), status="FLOAT")
    result = adjusted(book)
    assert_at(result, ["P1"])
    assert [(each.severity, each.points) for each in alarms(result)] == [("warning", ("P2",))]
    assert result.points["P2"].sigma_east > 0.1
    assert told(adjusted(book.setup("P1", "P2", "T1")), "float solution has").severity == "error"


def test_optimistic_precisions_raise_no_alarm(adjusted):
    book, noise = Rw5().base(), np.random.default_rng(1)
    for name in ROVERS * 3:
        book.shot(name, moved(SITE[name], *noise.normal(0, (0.006, 0.006, 0.015))), hrms=0.002, vrms=0.003)
    result = adjusted(book)
    assert not alarms(result)
    assert result.points["P1"].sigma_height == pytest.approx(math.hypot(0.015, 0.002) / math.sqrt(3), rel=0.01)


@pytest.mark.parametrize(
    ("out_by", "tolerance", "severity", "words"),
    [
        ((0.12, 0.05, 0), 15, "error", "0.130 m in plan"),
        ((0, 0, 0.3), 15, "error", "0.300 m in height"),
        ((0.12, 0.05, 0), 200, "warning", "0.130 m in plan"),
    ],
)
def test_occupations_that_disagree_are_one_finding(adjusted, out_by, tolerance, severity, words):
    book = Rw5().base().shots().shots("P3", out_by=out_by)
    result = adjusted(book, settings=f"{FRAME}[tolerance]\nblunder_mm = {tolerance}")
    (finding,) = (each for each in alarms(result) if each.under is None)
    assert (finding.severity, finding.points, finding.cure) == (severity, ("P3",), ())
    assert words in finding.message


def test_the_total_station_tells_which_occupation_is_wrong(adjusted, tmp_path):
    book = Rw5().base().shots().shots("P3", out_by=(0.2, 0.1, 0))
    finding = told(adjusted(book.setup("P1", "P2", "P3", "P4")), "occupations disagree")
    assert {source.partition("#")[0] for source in finding.sources} == {book.last}
    assert_at(fieldlink.correct(tmp_path / "job", "accept"))


def test_one_occupation_can_be_excluded_or_renamed(adjusted, tmp_path):
    book, folder = Rw5().base().shots().shot("P3", SITE["T1"]), tmp_path / "job"
    assert told(adjusted(book), "disagree").code == "wrong_target"
    result = fieldlink.correct(folder, "exclude", book.last, reason="another point")
    assert_at(result)
    assert result.passed
    fieldlink.correct(folder, "undo")
    result = fieldlink.correct(folder, "rename", "P3", "T1", book.last, reason="its true name")
    assert_at(result, (*ROVERS, "T1"))
    assert result.passed
    book.lines.insert(2, "--A line more")
    assert told(adjusted(book), "no longer the reading").severity == "error"


def test_codes_reach_the_drawing_and_the_report(adjusted, tmp_path):
    book = Rw5().base()
    for name in ROVERS:
        book.shot(name, code="CERCA")
    assert [tuple(line.points) for line in adjusted(book).linework.lines] == [ROVERS]
    fieldlink.export(tmp_path / "job", tmp_path / "points.csv")
    assert (tmp_path / "points.csv").read_text(encoding="utf-8-sig").count("CERCA") == len(ROVERS)
    fieldlink.report(tmp_path / "job", tmp_path / "report.html")
    assert "RTK from the base B" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_carlsons_comments_and_covariance(adjusted):
    covariance = horizon(SITE["P1"]).T @ np.diag([0.01, 0.02, 0.03]) ** 2 @ horizon(SITE["P1"])
    book = Rw5().base().shot("P1")
    book.add("G2,VX{:.4e},VY{:.4e},VZ{:.4e}".format(*np.diag(covariance)))
    book.add("G3,XY{:.8f},XZ{:.8f},YZ{:.8f}".format(*covariance[[0, 0, 1], [1, 2, 2]]))
    book.shot("P2").add("--Fixed Readings: 7 of 10").shot("P3")
    result = adjusted(book.add("--Deleted Point ID(s): P3 from the coordinate file on DT03-04-2025"))
    assert result.points["P1"][3:6] == pytest.approx([0.01, 0.02, 0.03], rel=0.01)
    assert told(result, "no fix").points == ("P2",)
    assert "P3" not in result.points


def test_a_damaged_shot_lends_nothing_to_the_one_before(adjusted):
    book = Rw5().base().shot("P1").shot("P2", status="FLOAT")
    book.lines[-3] = book.lines[-3].replace(",LN", ",LNx")
    book.lines[-4] = "--The same pole, so no record stands between the two"
    result = adjusted(book)
    assert [(each.code, each.sources) for each in alarms(result)] == [("unreadable", (book.last,))]


def test_decimal_degrees_and_heights_of_marks(adjusted):
    book = Rw5().add(f"LS,HR{POLE}")
    for name in ROVERS:
        book.add("GPS,PN{},LA{:.11f},LN{:.11f},EL{:.4f}--CERCA".format(name, *geodetic(SITE[name])))
        book.stored("--GS", name, SITE[name])
    assert_at(adjusted(book))


def test_tds_records(adjusted):
    latitude, longitude, height = geodetic(SITE["B"])
    book = Rw5().add("AH,DC1,MA1.5,ME1,RA1.6", f"BP,PNB,LA{packed(latitude)},LN{packed(longitude)},HT{height},SG0")
    book.add(f"AH,DC2,MA2.0,ME1,RA{POLE}")
    for name, method in (("P1", 4), ("P2", 3)):
        delta = geocentric(moved(SITE[name], up=POLE)) - geocentric(moved(SITE["B"], up=1.6))
        book.add("BL,DC2,PN{},DX{:.4f},DY{:.4f},DZ{:.4f},--POST,GM{},CL1,HP0.02,VP0.03".format(name, *delta, method))
    latitude, longitude, height = geodetic(SITE["P3"])
    book.add(f"EP,TM10:00:00,LA{packed(latitude)},LN{packed(longitude)},HT{height + POLE},RH0.02,RV0.03,GM4,CL1")
    result = adjusted(book.stored("GS", "P3", SITE["P3"]))
    assert_at(result, ("P1", "P2", "P3"))
    assert [each.points for each in alarms(result)] == [("P2",)]


def test_jobxml_with_a_slant_height_and_a_deleted_shot(adjusted):
    def elements(**values):
        return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())

    def shot(name, place, deleted="false"):
        x, y, z = geocentric(moved(place, up=POLE)) - geocentric(moved(SITE["B"], up=1.2 + 0.05))
        vector = elements(
            ECEFDeltas=elements(DeltaX=x, DeltaY=y, DeltaZ=z), Precision=elements(Horizontal=0.01, Vertical=0.02)
        )
        fields = elements(Name=name, SurveyMethod="Fix", Deleted=deleted, ReferenceRecordID="r", AntennaID="pole")
        return f"<PointRecord>{fields}{vector}</PointRecord>"

    latitude, longitude, height = geodetic(SITE["B"])
    base = elements(Name="B", Method="FromBase", WGS84=elements(Latitude=latitude, Longitude=longitude, Height=height))
    offsets = elements(AntennaHorizontalOffset=0.5, AntennaVerticalOffset=0.05)
    lines = [
        f"<JOBFile><FieldBook><PointRecord>{base}</PointRecord>",
        f'<GPSEquipmentRecord ID="e">{offsets}</GPSEquipmentRecord>',
        f'<AntennaRecord ID="tripod">{elements(MeasuredHeight=1.3, GPSEquipmentID="e")}</AntennaRecord>',
        f'<ReferenceRecord ID="r">{elements(PointName="B", AntennaID="tripod")}</ReferenceRecord>',
        f'<AntennaRecord ID="pole">{elements(MeasuredHeight=2, ReducedHeight=POLE)}</AntennaRecord>',
        *(shot("P1", SITE["T1"], "true"), shot("P1", SITE["P1"]), "</FieldBook></JOBFile>"),
    ]
    result = adjusted(("site.jxl", "\n".join(lines)))
    assert_at(result, ["P1"])
    assert not alarms(result)


def collectors_own(file):
    if file.suffix == ".rw5":
        found = re.findall(r"--GS,PN(\w+),N (.*?),E (.*?),EL(.*?),", file.read_text())
        return {name: (float(east), float(north), float(height)) for name, north, east, height in found}
    grids = {each.findtext("Name"): each.find("ComputedGrid") for each in ElementTree.parse(file).iter("PointRecord")}
    axes = ("East", "North", "Elevation")
    return {name: [float(grid.findtext(axis)) for axis in axes] for name, grid in grids.items() if grid is not None}


@pytest.mark.parametrize(
    ("name", "crs", "count", "unfixed"), [("rtk.rw5", "EPSG:2953", 11, 0), ("rtk.jxl", "EPSG:2177", 311, 9)]
)
@pytest.mark.parametrize("is_loose", [True, False])
def test_real_files_agree_with_their_collectors(tmp_path, name, crs, count, unfixed, is_loose):
    file = corpus(f"more-formats/{name}")
    text = file.read_text(encoding="utf-8-sig")
    result = fieldlink.adjust(file if is_loose else job(tmp_path, (name, text), settings=f'[frame]\ncrs = "{crs}"'))
    own = collectors_own(file)
    assert (len(own), result.frame.system.code, result.passed) == (count, crs, True)
    assert_at(result, own, places=own)
    assert sum(len(each.points) for each in result.findings if "no fix" in each.message) == unfixed


def test_a_real_jobs_ellipsoidal_heights_are_those_of_its_reductions():
    file = corpus("more-formats/rtk.jxl")
    heights = {each.findtext("Name"): each.findtext("WGS84/Height") for each in ElementTree.parse(file).iter("Point")}
    shots = {each.name: each.h_m for each in fieldlink.read(file) if each.kind == "rtk"}
    assert len(shots) == 310
    assert shots == pytest.approx({name: float(heights[name]) for name in shots}, abs=1e-4)


def test_a_real_job_gives_a_report(tmp_path):
    # Its keyed-in points have no height, and its base is 34 km away.
    text = corpus("more-formats/rtk.jxl").read_text(encoding="utf-8-sig")
    fieldlink.report(job(tmp_path, ("rtk.jxl", text)), tmp_path / "report.html")
    assert "PL_2011_PD" in (tmp_path / "report.html").read_text(encoding="utf-8")
