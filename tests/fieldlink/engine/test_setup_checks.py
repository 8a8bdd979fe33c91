"""What single setups show: faces, the circle, booked heights, and what is left open."""

import math
import shutil
from random import Random

import pytest

import fieldlink
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, Practice, measure, write_job
from tests.support import ROOT, book_job, codes, corpus

FAULTS = ROOT / "tests" / "faults"
STRICT = "[tolerance]\nstrict = true\n"


def angle(degrees, seconds=0):
    minutes, seconds = divmod(round(degrees * 3600 + seconds) % 1_296_000, 60)
    return f"{minutes // 60}-{minutes % 60:02}-{seconds:02}"


def shot(target, hz, length, *, seconds=0, pole=1.5, station="A", tripod=1.5):
    return f"{station},{tripod},{target},{pole},{angle(hz, seconds)},90-00-00,{length}"


def pair(target, hz, length, *, apart=0, index=0, pole=1.5, station="A"):
    """Both faces of a level sight. `apart` is between their directions, and `index` the index error; in seconds."""
    return [
        f"{station},1.5,{target},{pole},{angle(hz, apart / 2)},{angle(90, index)},{length}",
        f"{station},1.5,{target},{pole},{angle(hz + 180, -apart / 2)},{angle(270, index)},{length}",
    ]


SOUND = [*pair("B", 0, 100), *pair("P", 40, 80), *pair("Q", 70, 60)]


def found(result, code):
    return [finding for finding in result.findings if finding.code == code]


def test_a_millimetre_between_the_faces_of_a_short_sight_is_no_alarm():
    result = fieldlink.adjust(*sorted((FAULTS / "short-sight-face-error").iterdir()))
    assert result.passed and not found(result, "face_mismatch")


@pytest.mark.parametrize(("length", "severity"), [(8, "info"), (20, "warning"), (100, "error")])
def test_a_face_difference_is_graded_by_its_size_at_the_target(tmp_path, length, severity):
    (finding,) = found(
        fieldlink.adjust(book_job(tmp_path, [*SOUND, *pair("N", 90, length, apart=120)])), "face_mismatch"
    )
    assert (finding.severity, finding.points) == (severity, ("A", "N"))
    assert finding.figures["size_m"] == pytest.approx(length * math.radians(120 / 3600))


def test_strict_faults_a_significant_difference_of_any_size(tmp_path):
    result = fieldlink.adjust(book_job(tmp_path, [*SOUND, *pair("N", 90, 2.5, apart=80)], settings=STRICT))
    assert codes(result, "error") == ["face_mismatch"]


def test_a_sight_with_no_distance_is_as_long_as_the_setups_others(tmp_path):
    rows = [*pair("B", 0, 100), *pair("P", 40, 20), *pair("Q", 70, 10), *pair("N", 90, "", apart=120)]
    (finding,) = found(fieldlink.adjust(book_job(tmp_path, rows)), "face_mismatch")
    assert finding.figures["size_m"] == pytest.approx(20 * math.radians(120 / 3600))


def test_the_mismatches_of_one_setup_are_one_finding(tmp_path):
    rows = [*SOUND, *pair("M", 90, 100, apart=400), *pair("N", 120, 100, apart=-600)]
    result = fieldlink.adjust(book_job(tmp_path, rows))
    (finding,) = found(result, "face_mismatch")
    assert set(finding.points) == {"A", "M", "N"} and set(result.verdict.remeasure) == {"M", "N"}


@pytest.mark.parametrize(("apart", "index"), [(90, 0), (0, 50), (200, 100)])
def test_a_steady_axis_error_is_one_warning_for_the_job(tmp_path, apart, index):
    lines = [("A", "B", 0), ("A", "P", 90), ("P", "A", 0), ("B", "A", 0)]
    rows = [row for start, end, hz in lines for row in pair(end, hz, 100, apart=apart, index=index, station=start)]
    result = fieldlink.adjust(book_job(tmp_path, rows))
    (finding,) = found(result, "face_mismatch")
    assert finding.severity == "warning" and f"{index or apart / 2:.1f}″" in finding.message
    assert result.passed


@pytest.mark.parametrize("seed", range(4))
def test_four_sets_on_a_rough_day_raise_nothing(tmp_path, seed):
    random = Random(seed)
    layout, rough = layouts.ladder(5, random), Noise(*(1.5 * sigma for sigma in vars(Noise()).values()))
    result = fieldlink.adjust(write_job(tmp_path, layout, Noise(), measure(layout, rough, random, Practice(sets=4))))
    assert not found(result, "face_mismatch")


@pytest.mark.parametrize(("length", "severity"), [(25, "warning"), (100, "error")])
def test_a_moved_circle_is_graded_by_the_longest_sight(tmp_path, length, severity):
    rows = [shot("B", 0, 25), shot("P", 90, length), shot("B", 0, 25, seconds=100)]
    result = fieldlink.adjust(book_job(tmp_path, rows, control="A,1000,5000,100\nB,1000,5025,100"))
    assert [finding.severity for finding in found(result, "disturbed_setup")] == [severity]


def test_a_pole_placed_again_on_a_near_backsight_does_not_turn_the_far_shots(tmp_path):
    rows = [shot("B", 0, 2.5), shot("P", 90, 100), shot("B", 0, 2.5, seconds=80), shot("Q", 270, 100)]
    result = fieldlink.adjust(book_job(tmp_path, rows, control="A,1000,5000,100\nB,1000,5002.5,100"))
    assert result.passed and not found(result, "disturbed_setup")
    assert result.points["P"].north + result.points["Q"].north == pytest.approx(2 * 5000)


def test_a_pole_height_booked_two_ways_is_named_and_not_guessed(tmp_path):
    rows = [*SOUND, *pair("N", 90, 190, pole=1.676), *pair("N", 90, 190, pole=1.625)]
    first = fieldlink.adjust(book_job(tmp_path, rows)).findings[0]
    assert (first.code, first.severity, first.points, first.cure) == ("target_height", "error", ("A", "N"), ())
    assert first.figures["size_m"] == pytest.approx(0.051)


def test_the_control_tells_which_of_two_pole_heights_is_right(tmp_path):
    result = fieldlink.adjust(book_job(tmp_path, [*SOUND, *pair("B", 0, 100, pole=1.7)]))
    (error,) = [each for each in result.findings if each.severity == "error" and each.under is None]
    assert error.code == "target_height" and error.cure[0].height_m == pytest.approx(1.5, abs=0.002)


def test_a_pole_that_was_really_raised_is_no_fault(tmp_path):
    raised = f"A,1.5,N,2.5,90-00-00,{angle(90 - math.degrees(math.atan(1 / 50)))},{math.hypot(50, 1):.4f}"
    result = fieldlink.adjust(book_job(tmp_path, [*SOUND, shot("N", 90, 50), raised]))
    assert result.passed and not found(result, "target_height")


def test_a_pole_of_18_m_is_a_warning_whose_cure_is_the_pole_in_use(tmp_path):
    job = shutil.copytree(FAULTS / "prism-18m", tmp_path / "job")
    result = fieldlink.adjust(job)
    (finding,) = found(result, "target_height")
    assert (finding.severity, finding.points) == ("warning", ("M1", "103"))
    cured = fieldlink.correct(job, "accept")
    assert cured.points["103"].height - result.points["103"].height == pytest.approx(18 - 1.8)
    assert not found(cured, "target_height")


@pytest.mark.parametrize(
    ("tripods", "pole", "expected"),
    [
        ((1.5, 1.6), 0, []),
        ((1.5, 1.6), -2.4, []),
        ((1.5, 1.6), 5.2, []),
        ((0, 0), "", []),
        ((5.1, 5.3), 12, []),  # feet
        ((101.5, 101.62), 1.5, []),  # elevations
        ((1.5, 1.6), 23, [("target_height", False)]),
        ((1.5, 1.6), 1500, [("target_height", True)]),
        ((1.5, 15.3), 1.5, [("instrument_height", False)]),
        ((1550, 1480), 1.5, [("instrument_height", False)] * 2),
    ],
)
def test_only_heights_that_no_crew_has_are_pointed_out(tmp_path, tripods, pole, expected):
    rows = [
        row
        for station, backsight, tripod in zip("AB", "BA", tripods, strict=True)
        for row in (
            f"{station},{tripod},{backsight},,0-00-00,,",
            shot(f"{station}1", 90, 30, station=station, tripod=tripod),
            shot(f"{station}2", 120, 40, station=station, tripod=tripod, pole=pole),
        )
    ]
    findings = fieldlink.adjust(book_job(tmp_path, rows)).findings
    assert [(each.code, bool(each.cure)) for each in findings if each.code.endswith("_height")] == expected


def test_heights_that_several_setups_lack_are_one_finding(tmp_path):
    rows = [shot("B", 0, 100, tripod=""), shot("A", 0, 100, station="B", tripod="")]
    (finding,) = [each for each in fieldlink.adjust(book_job(tmp_path, rows)).findings if "height was" in each.message]
    assert finding.points == ("A", "B") and len(finding.sources) == 2


UNTIED = [shot("Y", 0, 30, station="X"), shot("Z", 50, 20, station="X")]
THREE_SHOTS = [*SOUND, shot("R", 100, 30)]


@pytest.mark.parametrize(
    ("rows", "settings", "severity"),
    [
        (THREE_SHOTS, "", "warning"),
        (THREE_SHOTS, STRICT, "error"),
        (THREE_SHOTS, '[parcels]\nlot = ["P", "Q", "Z"]\n', "error"),
        (pair("B", 0, 100), "", "error"),
    ],
)
def test_an_untied_part_is_one_finding_and_fails_a_job_only_if_it_is_wanted(tmp_path, rows, settings, severity):
    result = fieldlink.adjust(book_job(tmp_path, [*rows, *UNTIED], settings=settings))
    (finding,) = [each for each in found(result, "undetermined") if each.severity != "info"]
    assert (finding.severity, set(finding.points)) == (severity, {"X", "Y", "Z"})
    assert result.passed == (severity == "warning")
    assert result.verdict.state == "unchecked"


def test_a_resection_is_not_red_before_its_last_direction(tmp_path):
    rows = ["F,1.5,A,1.5,0-00-00,,", "F,1.5,B,1.5,90-00-00,,"]
    for count in (1, 2):
        result = fieldlink.adjust(book_job(tmp_path, [*pair("B", 0, 100), *rows[:count]]))
        assert result.verdict.state == "unchecked"


@pytest.mark.parametrize(
    "name",
    [
        "stored-azimuth.sdr",
        "angle-only-backsight.sdr",
        "road-angles-only.gsi",
        "culvert-decimal-words.gsi",
        "site01.fbk",
    ],
)
def test_a_sound_real_survey_passes_with_few_findings(name):
    result = fieldlink.adjust(corpus(f"surveys/{name}"))
    assert result.passed and len(result.findings) < 8
    assert not any(finding.cure for finding in result.findings if finding.severity != "info")


def test_the_rod_height_of_a_real_traverse_is_named_first():
    first = fieldlink.adjust(corpus("totalstation/carlson-rw5/traverse-19-legs.rw5")).findings[0]
    assert (first.code, first.points) == ("target_height", ("105", "1009"))
    assert first.figures["size_m"] == pytest.approx((5.5 - 5.33) * 0.3048, abs=1e-4)
