"""A point number that is used twice, and the faults that look like it."""

import cmath
import math
import shutil
from collections import Counter
from random import Random

import pytest

import fieldlink
from drivers.records import Sighting
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from tests.spoilt import Case, survey
from tests.support import ROOT, book_job, codes, run

# East + i·north
PLACES = {"A": 1000 + 5000j, "B": 1000 + 5100j, "P": 1060 + 5010j, "Q": 1075 + 5090j}
PLACES |= {"u": 1020 + 5030j, "v": 1041 + 4985j, "w": 1050 + 5062j, "x": 985 + 5044j}


def sight(station, place, name=None, *, turn=0, longer=0, face_two=False):
    """A level sight, with the circle's zero at north."""
    length, angle = cmath.polar(PLACES[place] - PLACES[station])
    seconds = round((90 - math.degrees(angle) + turn + 180 * face_two) % 360 * 3600)
    hz = f"{seconds // 3600}-{seconds // 60 % 60:02}-{seconds % 60:02}"
    return f"{station},1.5,{name or place},1.5,{hz},{270 if face_two else 90}-00-00,{length + longer:.4f}"


def traverse(at_a=(), at_p=(), at_q=()):
    """From A round to B, with these further sightings."""
    legs = (("A", "B", "P", at_a), ("P", "A", "Q", at_p), ("Q", "P", "B", at_q))
    return [row for station, back, fore, more in legs for row in (sight(station, back), sight(station, fore), *more)]


def place_of(result, name):
    return complex(*result.points[name][:2])


def is_called_reused(result):
    return any("already used" in finding.message for finding in result.findings)


def test_a_reused_shot_number_is_one_error_and_is_cured_by_a_new_name(tmp_path):
    job = shutil.copytree(ROOT / "tests/faults/reused-shot-number", tmp_path / "job")
    result = fieldlink.adjust(job)
    assert codes(result, "error") == ["wrong_target"]
    assert "101 is already used, 31 m away" in result.findings[0].message
    assert run("export", job, "--output", tmp_path / "points.csv").returncode == 1

    cured = fieldlink.correct(job, "accept")
    assert cured.passed and not codes(cured, "warning")

    twin = shutil.copytree(ROOT / "tests/faults/reused-shot-number", tmp_path / "twin")
    (twin / "book.csv").write_text((twin / "book.csv").read_text().replace("101,1.8,42-06", "104,1.8,42-06"))
    for name, point in fieldlink.adjust(twin).points.items():
        for each in (result, cured):
            assert each.points["101 (2)" if name == "104" else name] == pytest.approx(point)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (traverse([sight("A", "u", "7")], [sight("P", "v", "7")]), {"7": "u", "7 (2)": "v"}),
        (
            traverse([sight("A", "u", "7"), sight("A", "x", "7")], (), [sight("Q", "w", "7")]),
            {"7": "u", "7 (2)": "x", "7 (3)": "w"},
        ),
        (
            traverse([sight("A", place, "7", face_two=face) for place in "ux" for face in (False, True)]),
            {"7": "u", "7 (2)": "x"},
        ),
        (traverse([sight("A", "u", "7")], [sight("P", "u", "7")], [sight("Q", "w", "7")]), {"7": "u", "7 (2)": "w"}),
        (traverse([sight("A", "u", "7")], [sight("P", "v", "7")])[:-2], {"7": "u", "7 (2)": "v"}),
    ],
    ids=["two setups", "three times", "both faces", "once rightly", "open traverse"],
)
def test_each_point_of_a_reused_number_keeps_its_place(tmp_path, rows, expected):
    result = fieldlink.adjust(book_job(tmp_path, rows))
    assert codes(result, "error") == ["wrong_target"]
    for name, place in (expected | {"P": "P"}).items():
        assert place_of(result, name) == pytest.approx(PLACES[place], abs=0.002)


def test_a_run_of_shots_in_face_two_is_not_taken_for_halves_of_pairs(tmp_path):
    shots = [sight("A", "u", "7"), *(sight("A", place, name, face_two=True) for place, name in ("v8", "w9", "x7"))]
    result = fieldlink.adjust(book_job(tmp_path, traverse(shots)))
    assert place_of(result, "7 (2)") == pytest.approx(PLACES["x"], abs=0.002)


def test_a_run_of_reused_numbers_is_found_beside_another_gross_fault(tmp_path):
    first = [sight("A", place, name) for place, name in zip("uvwx", "1234", strict=True)]
    again = [sight("Q", place, name, turn=7 * int(name)) for place, name in zip("wxvu", "1234", strict=True)]
    rows = traverse(first, (), again)
    rows[-5] = sight("Q", "B", longer=10)
    result = fieldlink.adjust(book_job(tmp_path, rows))
    assert [rename.new for rename in result.findings[0].cure] == ["1 (2)", "2 (2)", "3 (2)", "4 (2)"]
    assert place_of(result, "1") == pytest.approx(PLACES["u"], abs=0.002)


def test_a_counter_that_runs_into_a_stations_number(tmp_path):
    rows = traverse(at_q=[sight("Q", "u", "7"), sight("Q", "w", "8")])
    result = fieldlink.adjust(book_job(tmp_path, [row.replace("P,", "8,") for row in rows]))
    assert codes(result, "error") == ["wrong_target"]
    assert [place_of(result, name) for name in ("8", "8 (2)")] == pytest.approx([PLACES["P"], PLACES["w"]], abs=0.002)


def test_free_stations_keep_their_common_points_while_reused_numbers_are_parted(tmp_path):
    random = Random(3)
    layout = layouts.with_side_shots(layouts.free_stations(5, random), 3, random)
    book, truth, uses = measure(layout, Noise(), random), {}, Counter()
    shots = [place for place, each in enumerate(book) if isinstance(each, Sighting) and each.target.isdigit()]
    for count, place in enumerate(shots):
        name = str(1 + count % 3)
        uses[name] += 1
        truth[name if uses[name] == 1 else f"{name} ({uses[name]})"] = layout.points[book[place].target]
        book[place] = book[place].model_copy(update={"target": name})
    result = fieldlink.adjust(write_job(tmp_path, layout, Noise(), book))
    assert result.findings[0].code == "wrong_target" and len(result.findings[0].cure) == 12
    for name, position in truth.items():
        assert result.points[name][:3] == pytest.approx(position, abs=0.02)


@pytest.mark.parametrize(
    "rows",
    [
        traverse([sight("A", "u")], [sight("P", "u", turn=20)]),
        traverse([sight("A", "u")], [sight("P", "u", longer=10)]),
        traverse([sight("A", "u"), sight("A", "x", "u", face_two=True)]),
        traverse([sight("A", "u"), sight("A", "u", turn=30)]),
        traverse([sight("A", "u"), sight("A", "w")], [sight("P", "w")], [sight("Q", "w", "u")]),
        [
            sight("A", "B"),
            sight("A", "u"),
            sight("A", "P"),
            sight("P", "A"),
            sight("P", "Q", turn=10),
            sight("Q", "P"),
            sight("Q", "u"),
        ],
    ],
    ids=["direction", "distance", "second face", "circle", "another point's name", "angle on the way"],
)
def test_other_faults_are_not_taken_for_a_reused_number(tmp_path, rows):
    result = fieldlink.adjust(book_job(tmp_path, rows))
    assert not result.passed and not is_called_reused(result)


def test_a_gross_constant_at_a_free_station_is_not_taken_for_reused_numbers(tmp_path):
    job, _truths = survey(Case("free stations", ("setup_constant",), "gross", 2), tmp_path)
    assert fieldlink.adjust(job).findings[0].code == "prism_constant"


def test_check_shots_under_new_numbers_are_one_note_with_no_cure(tmp_path):
    rows = traverse([sight("A", "u", "7"), sight("A", "B", "8")], [sight("P", "B", "9")])
    findings = fieldlink.adjust(book_job(tmp_path, rows)).findings
    (note,) = [finding for finding in findings if {"8", "B"} <= set(finding.points)]
    assert note.severity == "info" and "9" in note.points
    assert not any(finding.cure for finding in findings)


def test_one_key_does_not_merge_names_that_are_spelt_alike_but_lie_apart(tmp_path):
    findings = fieldlink.adjust(book_job(tmp_path, traverse([sight("A", "u", "k1"), sight("A", "x", "K1")]))).findings
    assert [finding.cure for finding in findings if finding.code == "wrong_target"] == [()]


def test_a_number_that_a_second_file_uses_again(tmp_path):
    job = book_job(tmp_path, traverse([sight("A", "u", "7")]))
    header = (job / "book.csv").read_text().splitlines()[0]
    (job / "day2.csv").write_text("\n".join([header, sight("P", "A"), sight("P", "v", "7")]))
    (job / "job.toml").write_text((job / "job.toml").read_text().replace('"book.csv"', '"book.csv", "day2.csv"'))
    result = fieldlink.adjust(job)
    assert (codes(result, "error"), result.findings[0].sources) == (["wrong_target"], ("day2.csv:3",))


def test_a_point_is_never_its_own_lookalike(tmp_path):
    job = shutil.copytree(ROOT / "tests/faults/prism-18m", tmp_path / "job")
    for target in ("M2", "E1"):  # the first setup's shots then hinge on M1
        result = fieldlink.correct(job, "exclude", "M1#1", target, reason="a bad round")
    assert any("hinges" in each.message or "is assumed" in each.message for each in result.findings)
    assert all(len(set(each.points)) == len(each.points) for each in result.findings)


@pytest.mark.parametrize(
    ("rows", "passed"),
    [
        (["A,1.5,A,1.5,0-00-00,,", *traverse()], True),
        ([*traverse()[:2], "P,1.5,P,1.5,0-00-00,,", sight("P", "u"), sight("P", "v")], False),
    ],
)
def test_a_backsight_named_as_its_station_is_an_error_only_if_the_setup_needs_it(tmp_path, rows, passed):
    result = fieldlink.adjust(book_job(tmp_path, rows))
    assert (result.findings[0].code, result.passed) == ("wrong_target", passed)
