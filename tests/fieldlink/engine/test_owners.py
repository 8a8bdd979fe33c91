"""Each error has an owner: sets shrink pointing alone, and check each other for nothing else."""

import math
import shutil
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldlink
from adjust import Kind
from drivers.records import Sighting, Station
from fieldlink.deliverables.export.formats import write_export
from fieldlink.engine.checks.coverage import unchecked_rows
from fieldlink.engine.pipeline import Pipeline
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, Practice, measure, write_job
from tests.benchmarks.true_errors import LAYOUTS, NOISES, PRACTICES, ratios, settings_for, survey_of
from tests.support import ROOT, book_job, codes, dms, run

SECOND = dms(0, 0, 1)
INSTRUMENT = """
[adjustment]
sigmas = "apriori"
[reduction]
curvature_refraction = false
[instrument]
direction_sigma_arcsec = 3
zenith_sigma_arcsec = 7
distance_sigma_mm = 4
distance_sigma_ppm = 0
centring_sigma_mm = 1.5
height_sigma_mm = 2.5
"""


@pytest.mark.parametrize("practice", ["1 set", "4 sets"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_true_errors_are_as_large_as_the_sigmas_say(layout, practice):
    """With centring and taping as the largest errors, where a wrong owner shows most."""
    found = ratios(LAYOUTS[layout], NOISES["rough placing"], PRACTICES[practice], 60)
    for key in ("plan", "height", "shots plan", "shots height"):
        assert 0.8 < found[key] < 1.2, key
    assert 0.92 < found["held"] < 0.98


def sets_of(count, targets, zero_step=40, station="A"):
    """Level sights in both faces. A target is its name, direction in degrees, distance and booked pole."""
    return [
        f"{station},1.5,{name},{pole},{(degrees + number * zero_step + half) % 360}-00-00,{90 + half}-00-00,{length}"
        for number in range(count)
        for name, degrees, length, pole in targets
        for half in (0, 180)
    ]


@pytest.mark.parametrize("zero_step", [0, 40])
@pytest.mark.parametrize("count", [1, 4])
def test_a_point_read_in_sets_has_the_textbooks_sigmas(tmp_path, count, zero_step):
    """P is 20 m east of A, at a right angle to B, 50 m north. A tripod that stands off A also turns the zero."""
    rows = sets_of(count, [("B", 0, 50, 1.5), ("P", 90, 20, 1.5)], zero_step)
    result = fieldlink.adjust(book_job(tmp_path, rows, "A,0,0,0\nB,0,50,0", INSTRUMENT))
    point, centring, angle = result.points["P"], 0.0015, 3 * SECOND * math.sqrt(2 / count)
    assert point[:3] == pytest.approx((20, 0, 0), abs=1e-7)
    assert point.sigma_east == pytest.approx(math.hypot(0.004, centring, centring))
    assert point.sigma_north == pytest.approx(math.hypot(20 * angle, *[centring, centring * 20 / 50] * 2))
    assert point.sigma_height == pytest.approx(math.hypot(20 * 7 * SECOND / math.sqrt(count), 0.0025, 0.0025))
    assert "P" in next(finding for finding in result.findings if finding.code == "unchecked").points


def test_a_free_stations_centring_is_in_its_mark_and_not_in_its_shots(tmp_path):
    """Four known points lie 50 m around it. Each gives the axis' height with a pole's error and a pointing's."""
    targets = [("N", 0, 50, 1.5), ("E", 90, 50, 1.5), ("S", 180, 50, 1.5), ("W", 270, 50, 1.5), ("P", 45, 10, 1.5)]
    control = "N,0,50,0\nE,50,0,0\nS,0,-50,0\nW,-50,0,0"
    points = fieldlink.adjust(book_job(tmp_path, sets_of(1, targets), control, INSTRUMENT)).points
    axis = math.hypot(50 * 7 * SECOND, 0.0025) / 2
    assert points["A"].sigma_height == pytest.approx(math.hypot(axis, 0.0025))
    assert points["P"].sigma_height == pytest.approx(math.hypot(axis, 10 * 7 * SECOND, 0.0025))
    assert points["A"].sigma_east > 0.0015


def test_a_shot_in_the_last_set_alone_has_that_sets_zero(tmp_path):
    """Two known points orient that set, so the shot's azimuth has 1 + 1/2 times a two-face direction's variance."""
    known = [("B", 0, 500, 1.5), ("C", 90, 500, 1.5)]
    rows = sets_of(4, known) + sets_of(4, [("P", 180, 100, 1.5)])[-2:]
    job = book_job(tmp_path, rows, "A,0,0,0\nB,0,500,0\nC,500,0,0", INSTRUMENT.replace("= 1.5", "= 0"))
    point = fieldlink.adjust(job).points["P"]
    assert point[:2] == pytest.approx((0, -100), abs=1e-7)
    assert point.sigma_east == pytest.approx(100 * 3 * SECOND * math.sqrt(1.5))


@pytest.mark.parametrize("count", [1, 4])
def test_a_pole_half_a_metre_wrong_is_not_good_to_move_however_many_sets(tmp_path, count):
    """The foresight to P is booked at 2.0 for 1.5, and from P the backsight has no distance."""
    rows = sets_of(count, [("B", 0, 50, 1.5), ("P", 90, 20, 2.0)])
    rows += sets_of(count, [("A", 0, "", 1.5), ("Q", 90, 30, 1.5)], station="P")
    verdict = fieldlink.adjust(book_job(tmp_path, rows, "A,0,0,0\nB,0,50,0", INSTRUMENT)).verdict
    assert verdict.state == "unchecked"
    assert "A > P" in verdict.unchecked


THREE = [("B", 0, 50, 1.5), ("C", 90, 60, 1.5), ("P", 200, 70, 1.5)]
P = (70 * math.sin(dms(200)), 70 * math.cos(dms(200)), 0)


@pytest.mark.parametrize("zero_step", [0, 40])
@pytest.mark.parametrize("bad_set", [0, 2])
@pytest.mark.parametrize(
    ("old", "new"), [("-00-00,", "-01-30,"), (",70", ",70.05"), (",70", ",72"), ("P,1.5", "P,1.6")], ids=str
)
def test_three_sets_outvote_a_bad_one(tmp_path, zero_step, bad_set, old, new):
    rows, first = sets_of(4, THREE, zero_step), 6 * bad_set + 4
    for place in (first, first + 1):
        head, _, tail = rows[place].rpartition(old) if old == ",70" else rows[place].partition(old)
        rows[place] = head + new + tail
    job = book_job(tmp_path, rows, "A,0,0,0\nB,0,50,0\nC,60,0,0", INSTRUMENT)
    assert fieldlink.adjust(job).findings[0].sources == (f"book.csv:{first + 2}", f"book.csv:{first + 3}")
    cured = fieldlink.correct(job, "accept", "1")
    assert cured.passed
    assert cured.points["P"][:3] == pytest.approx(P, abs=1e-4)


@pytest.mark.parametrize("missing", [(0, 1), (1, 0), (1, 1), (1, 2), (2, 0), (3, 0), (1, 0, 2, 2), (1, 1, 2, 0)])
def test_sets_may_lack_a_target(tmp_path, missing):
    """Each pair of numbers is a set and a target."""
    gone = {3 * number + target for number, target in zip(missing[::2], missing[1::2], strict=True)}
    rows = [row for place, row in enumerate(sets_of(4, THREE, 41)) if place // 2 not in gone]
    result = fieldlink.adjust(book_job(tmp_path, rows, "A,0,0,0\nB,0,50,0", INSTRUMENT))
    assert result.passed
    assert [*result.points["C"][:3], *result.points["P"][:3]] == pytest.approx((60, 0, 0, *P), abs=1e-6)


@pytest.mark.parametrize("bad_set", [0, 1])
def test_a_bad_backsight_in_one_set_is_cured_without_upsetting_the_sets(tmp_path, bad_set):
    rows = sets_of(4, THREE, 41)
    for place in (6 * bad_set, 6 * bad_set + 1):
        rows[place] = rows[place].replace("-00-00,", "-02-00,", 1)
    job = book_job(tmp_path, rows, "A,0,0,0\nB,0,50,0", INSTRUMENT)
    cured = fieldlink.correct(job, "accept", "1")
    assert cured.passed
    assert cured.points["P"][:3] == pytest.approx(P, abs=1e-6)


def test_a_height_taped_again_for_each_set_is_one_placing(tmp_path):
    rows = [row.replace("A,1.5", f"A,1.50{place // 6}") for place, row in enumerate(sets_of(4, THREE))]
    point = fieldlink.adjust(book_job(tmp_path, rows, "A,0,0,0\nB,0,50,", INSTRUMENT)).points["P"]
    assert point.height == pytest.approx(0.0015)
    assert point.sigma_height == pytest.approx(math.hypot(70 * 7 * SECOND / 2, 0.0025, 0.0025))


def test_an_intersected_height_has_the_error_of_its_position_in_plan(tmp_path):
    """A spire 40 m up, seen at a narrow angle. The same readings as zenith angles in one 3D adjustment are the peer."""
    stations, spire, book, table = {"A": (0, 0), "B": (24, 0)}, (12, 80), [], []
    for station, other in ("AB", "BA"):
        for target, at, up in ((other, stations[other], 0), ("M", spire, 40)):
            east, north = (end - start for start, end in zip(stations[station], at, strict=True))
            hz, zenith = math.degrees(math.atan2(east, north)), math.degrees(math.atan2(math.hypot(east, north), up))
            for face_hz, face_zenith in ((hz, zenith), (hz + 180, 360 - zenith)):
                book.append(f"{station},0,{target},0,{face_hz % 360:.8f},{face_zenith:.8f},")
            table += [f"direction,{station},,{target},{hz % 360:.8f},,"]
        table += [f"zenith,{station},,M,{zenith:.8f},,"]
    control, degrees = "A,0,0,0\nB,24,0,0", '[reading]\nangles = "degrees"\n'
    ours = fieldlink.adjust(book_job(tmp_path / "book", book, control, INSTRUMENT + degrees)).points["M"]
    in_3d = fieldlink.adjust(table_job(tmp_path / "table", table, control, degrees)).points["M"]
    assert ours[:3] == pytest.approx((12, 80, 40), abs=1e-5)
    assert ours.sigma_height == pytest.approx(in_3d.sigma_height, rel=0.05)


def unchecked_heights(layout, book):
    result = Pipeline(settings_for(Noise()), keep_all=True).result(survey_of(layout, book))
    rows = zip(result.solution.network.observations, unchecked_rows(result.solution), strict=True)
    lines = {(row.station, row.target) for row, unchecked in rows if unchecked and row.kind == Kind.HEIGHT_DIFFERENCE}
    return lines | {(shots.station, name) for shots in result.assembly.shots for name in shots.names}


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(2, 4), st.booleans(), st.booleans(), st.booleans())
def test_more_sets_never_turn_an_unchecked_height_into_a_checked_one(seed, sets, moved, recorded, backsight_distance):
    """An open traverse whose spurs are read in every set, as its stations are."""
    random = Random(seed)
    whole = layouts.with_side_shots(layouts.traverse(5, random), 1, random)
    setups = whole.setups[: random.randint(1, 4)]
    read_in_every_set = layouts.Layout(whole.points, tuple(whole.points), setups)
    job = layouts.Layout(whole.points, ("A", "B"), setups)
    found = []
    for practice in (Practice(), Practice(sets, moved, recorded)):
        book, backsight = measure(read_in_every_set, Noise(), Random(seed), practice), ""
        for place, record in enumerate(book):
            if isinstance(record, Station):
                backsight = dict(setups)[record.name][0]
            elif record.target == backsight and not backsight_distance:
                book[place] = record.model_copy(update={"slope_m": None})
        found.append(unchecked_heights(job, book))
    assert found[0]
    assert found[0] <= found[1]


def in_station_records(tmp_path, spoil=lambda record, station: record):
    random = Random(2)
    layout = layouts.ladder(3, random)
    book, station = measure(layout, Noise(), random, PRACTICES["4 station records"]), ""
    for place, record in enumerate(book):
        station = record.name if isinstance(record, Station) else station
        book[place] = spoil(record, station)
    return layout, write_job(tmp_path, layout, Noise(), book)


def test_a_station_recorded_for_each_set_is_one_placing_and_stays_four_setups(tmp_path):
    result = fieldlink.adjust(in_station_records(tmp_path)[1])
    assert len(result.to_dict()["setups"]) == 24
    assert len(result.to_dict()["observations"]) == 3 * 22
    assert result.verdict.state == "good"


@pytest.mark.parametrize("code", ["instrument_height", "prism_constant"])
def test_a_cure_reaches_every_setup_of_the_placing(tmp_path, code):
    def spoil(record, station):
        key, kind = ("instrument_height_m", Station) if code == "instrument_height" else ("slope_m", Sighting)
        wrong = station == "L2" and isinstance(record, kind)
        return record.model_copy(update={key: getattr(record, key) + 0.1}) if wrong else record

    layout, job = in_station_records(tmp_path, spoil)
    assert codes(fieldlink.adjust(job))[0] == code
    cured = fieldlink.correct(job, "accept", "1")
    assert max(test.variance_factor for test in cured.adjustments) < 2
    assert cured.points["L2"][:3] == pytest.approx(layout.points["L2"], abs=0.005)


def test_a_tripod_set_up_again_at_another_height_has_errors_of_its_own(tmp_path):
    first = sets_of(1, [("B", 0, 50, 1.5), ("P", 90, 20, 1.5)])
    again = [row.replace("A,1.5", "A,1.6").replace(",1.5,", ",1.6,") for row in first]
    point = fieldlink.adjust(book_job(tmp_path, first + again, "A,0,0,0\nB,0,50,", INSTRUMENT)).points["P"]
    assert point.sigma_height == pytest.approx(math.hypot(20 * 7 * SECOND, 0.0025, 0.0025) / math.sqrt(2))


def test_a_sight_with_no_distance_has_its_centring_too(tmp_path):
    rows = sets_of(1, [("B", 0, "", 1.5), ("P", 90, 20, 1.5)])
    rows = fieldlink.adjust(book_job(tmp_path, rows, "A,0,0,0\nB,0,5,0", INSTRUMENT)).to_dict()["observations"]
    assert rows[0]["sigma"] == pytest.approx(math.hypot(3, *[0.0015 / 5 / SECOND] * 2))


def table_job(folder, rows, control, more=""):
    job = book_job(folder, [], control, INSTRUMENT + more)
    (job / "book.csv").write_text("\n".join(["kind,station,backsight,target,value,sigma,set", *rows]))
    return job


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("as_angle", [True, False])
def test_a_table_with_blank_sigmas_is_weighted_as_the_field_book_is(tmp_path, count, as_angle):
    rows = []
    for number in range(count):
        directions = [f"direction,A,,{name},{value + number}-00-00,,{number}" for name, value in (("B", 0), ("P", 90))]
        rows += ["angle,A,B,P,90-00-00,,"] if as_angle else directions
        rows += ["distance,A,,P,20,,", "height_difference,A,,P,0,,"]
    result = fieldlink.adjust(table_job(tmp_path, rows, "A,0,0,0\nB,0,50,0"))
    point, centring, angle = result.points["P"], 0.0015, 3 * SECOND * math.sqrt(2 / count)
    assert point.sigma_east == pytest.approx(math.hypot(0.004, centring, centring))
    assert point.sigma_north == pytest.approx(math.hypot(20 * angle, *[centring, centring * 20 / 50] * 2))
    assert point.sigma_height == pytest.approx(math.hypot(20 * 7 * SECOND / math.sqrt(count), 0.0025, 0.0025))
    assert "P" in next(finding for finding in result.findings if finding.code == "unchecked").points


def test_a_line_levelled_twice_is_two_measurements(tmp_path):
    rows = ["height_difference,A,,P,1.000,,", "height_difference,A,,P,1.002,,"]
    point = fieldlink.adjust(table_job(tmp_path, rows, "A,0,0,0")).points["P"]
    assert (point.height, point.sigma_height) == pytest.approx((1.001, 0.0025))


def test_the_export_for_gama_carries_the_shared_errors(tmp_path):
    random = Random(4)
    layout, noise = layouts.with_side_shots(layouts.free_stations(3, random), 2, random), NOISES["rough placing"]
    job = write_job(tmp_path, layout, noise, measure(layout, noise, random, PRACTICES["4 sets"]))
    ours = fieldlink.adjust(job)
    write_export(ours, tmp_path / "net.gkf")
    again = fieldlink.adjust(tmp_path / "net.gkf").points
    for name, point in ours.points.items():
        compared = 3 if name.isdigit() else 6  # a side shot's sigmas there leave the correlation out
        assert again[name][:compared] == pytest.approx(point[:compared], abs=1e-6), name


def test_a_millimetre_on_sides_of_six_metres_passes():
    assert fieldlink.adjust(ROOT / "tests" / "faults" / "table-angles-no-centring").passed


def test_a_closures_sigma_has_each_angles_centring():
    """A tripod's error turns an angle by c·(opposite side)/(a·b), and a pole's by c/a."""
    (checked,) = fieldlink.adjust(ROOT / "tests" / "faults" / "table-angles-no-centring").closures[:1]
    sides = [6, 5.831, 5.831]
    variance = sum(
        2 * SECOND**2 + 0.001**2 * ((sides[at] / (sides[at - 1] * sides[at - 2])) ** 2 + 2 / sides[at] ** 2)
        for at in range(3)
    )
    assert checked.closure.angular_sigma == pytest.approx(math.sqrt(variance), rel=1e-3)


@pytest.mark.parametrize(("second", "occupations"), [("P", 1), ("Q", 2)])
def test_a_new_file_is_a_new_placing_unless_it_is_one_more_set(tmp_path, second, occupations):
    job = book_job(tmp_path, sets_of(1, [("B", 0, 50, 1.5), ("P", 90, 20, 1.5)]))
    header = (job / "book.csv").read_text().splitlines()[0]
    (job / "more.csv").write_text("\n".join([header, *sets_of(1, [("B", 40, 50, 1.5), (second, 130, 20, 1.5)])]))
    assert len(fieldlink.adjust(job / "book.csv", job / "more.csv").assembly.occupations) == occupations


@pytest.mark.parametrize("strict", [False, True])
def test_work_that_is_better_than_its_sigmas_fails_only_a_strict_job(tmp_path, strict):
    job = shutil.copytree(ROOT / "tests" / "faults" / "table-angles-no-centring", tmp_path / "job")
    with (job / "job.toml").open("a") as file:
        file.write(f"[tolerance]\nstrict = {str(strict).lower()}\n")
    result = fieldlink.adjust(job).to_dict()
    assert [test["passed"] for test in result["adjustments"]] == [False]
    assert result["passed"] is not strict
    assert run("report", job, "--output", tmp_path / "report.html").returncode == strict


def test_a_short_resection_by_angles_is_not_called_weak_for_its_centring(tmp_path):
    rows = sets_of(4, [("N", 0, "", 1.5), ("E", 90, "", 1.5), ("S", 180, "", 1.5), ("W", 270, "", 1.5)])
    result = fieldlink.adjust(book_job(tmp_path, rows, "N,0,3,0\nE,3,0,0\nS,0,-3,0\nW,-3,0,0", INSTRUMENT))
    assert result.points["A"][:2] == pytest.approx((0, 0), abs=1e-7)
    assert "ambiguous" not in codes(result)


def test_a_bad_angle_in_one_set_of_two_targets_is_one_fault(tmp_path):
    rows = sets_of(4, [("B", 0, 50, 1.5), ("P", 200, 70, 1.5)])
    rows[10:12] = [row.replace("-00-00,", "-01-30,", 1) for row in rows[10:12]]
    result = fieldlink.adjust(book_job(tmp_path, rows, "A,0,0,0\nB,0,50,0", INSTRUMENT))
    assert "face_mismatch" not in codes(result)
    assert abs(result.findings[0].figures["size_arcsec"]) == pytest.approx(90)
    assert fieldlink.correct(tmp_path, "accept", "1").points["P"][:3] == pytest.approx(P, abs=1e-6)


def test_sets_with_only_the_backsight_in_common_share_its_pole(tmp_path):
    """P and Q lie 20 m east and west. A turn of the zero moves one north and the other south."""
    rows = sets_of(1, [("B", 0, 50, 1.5), ("P", 90, 20, 1.5)]) + sets_of(1, [("B", 90, 50, 1.5), ("Q", 0, 20, 1.5)])
    result = fieldlink.adjust(book_job(tmp_path, rows, "A,0,0,0\nB,0,50,0", INSTRUMENT))
    assert result.points.covariance(["P", "Q"])[1, 4] == pytest.approx(0.0015**2 * (1 - 2 * (20 / 50) ** 2))
    assert [test.dof for test in result.adjustments] == [1, 1]


def test_repeats_in_a_table_that_disagree_are_not_averaged(tmp_path):
    rows = ["angle,A,B,P,90-00-00,,", *(f"distance,A,,P,{length},," for length in (20, 20, 20.06, 20))]
    assert fieldlink.adjust(table_job(tmp_path, rows, "A,0,0,0\nB,0,50,0")).findings[0].sources == ("book.csv:5",)


@pytest.mark.parametrize(("longer", "occupations"), [(0.003, 1), (0.1, 2)])
def test_a_tripod_whose_distances_changed_has_moved(tmp_path, longer, occupations):
    rows = sets_of(1, THREE) + sets_of(1, [(name, hz + 40, slope + longer, pole) for name, hz, slope, pole in THREE])
    rows[6:] = [row.replace("A,1.5", "A,1.501") for row in rows[6:]]
    assert len(fieldlink.adjust(book_job(tmp_path, rows), keep_all=True).assembly.occupations) == occupations
