"""Prism constants by target and by kind, and cures that reach only what the evidence covers."""

import json
import math
import shutil
from random import Random
from statistics import median

import pytest

import fieldlink
from drivers.records import Station
from fieldlink.model.actions import CorrectDistances, parse_action
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from tests.support import ROOT, codes, corpus

MIXED = ROOT / "tests/faults/mixed-prisms/day.gsi"


def job_of(folder, text, settings=""):
    (folder / "day.gsi").write_text(text)
    (folder / "job.toml").write_text('[inputs]\nfiles = ["day.gsi"]\n' + settings)
    return folder


def one_setup(folder, shots, settings=""):
    """Level sights from A; each shot is a target, a distance and a constant, both in millimetres."""
    lines = ["110001+0000000A 84..10+01000000 85..10+05000000 86..10+00100000 88..10+00001500"]
    for number, (target, distance, constant) in enumerate(shots, 2):
        lines.append(
            f"11{number:04d}+{target:0>8} 21.324+{10 * (ord(target) - 65):03d}00000 22.324+09000000 "
            f"31..00+{distance:08d} 51..1.+0000{constant:+04d} 87..10+00001500"
        )
    return job_of(folder, "\n".join([*lines, ""]), settings)


def simulated(folder, spoil, layout=layouts.ladder):
    """`spoil` gives a sighting's error and recorded constant from its station and target. Side shots have numbers."""
    random = Random(3)
    truth = layouts.with_side_shots(layout(5, random), 2, random)
    book = measure(truth, Noise(), random)
    for place, record in enumerate(book):
        if isinstance(record, Station):
            station = record.name
        else:
            error, constant = spoil(station, record.target)
            book[place] = record.model_copy(update={"slope_m": record.slope_m + error, "prism_constant_m": constant})
    return truth, write_job(folder, truth, Noise(), book)


def worst_error(result, truth):
    return max(math.dist(result.points[name][:2], place[:2]) for name, place in truth.points.items())


def leading_errors(result):
    return [finding for finding in result.findings if finding.under is None and finding.severity == "error"]


def test_mixed_prisms_are_one_finding_whose_cure_gives_the_truth(tmp_path):
    job = job_of(tmp_path, MIXED.read_text())
    result = fieldlink.adjust(job)
    (finding,) = leading_errors(result)
    assert finding.code == "prism_constant"
    assert set(finding.points) == {"A", "B", "C", "M1", "M2", "M3", "M4"}
    assert "S1, S2 and S3" in finding.message
    assert "face_mismatch" not in codes(result)
    cured = fieldlink.correct(job, "accept")
    for name, place in {"B": (1160, 5000), "C": (1320, 5005), "S1": (1020, 5010)}.items():
        assert cured.points[name][:2] == pytest.approx(place, abs=0.001)
    assert "prism_constant" not in codes(cured)


def test_with_no_second_constant_in_the_file_the_job_constant_has_a_rival(tmp_path):
    lines = [line for line in MIXED.read_text().splitlines(keepends=True) if "+023 " not in line]
    findings = fieldlink.adjust(job_of(tmp_path, "".join(lines))).findings
    assert "ambiguous" in [finding.code for finding in findings]
    assert {"M1", "M2", "M3", "M4"} in [set(each.points) for each in findings if each.code == "prism_constant"]


def test_the_real_survey_comes_nearer_to_its_authors_correction(tmp_path):
    truth = fieldlink.adjust(corpus("surveys/rail-corrected/survey.gsi")).points
    job = job_of(tmp_path, "")
    shutil.copyfile(corpus("surveys/rail-wrong-prisms.gsi"), job / "day.gsi")
    before, after = (
        [math.dist(result.points[name][:2], truth[name][:2]) for name in truth]
        for result in (fieldlink.adjust(job), fieldlink.correct(job, "accept"))
    )
    assert median(after) < 0.002 < 0.015 < median(before)
    assert max(after) < max(before)


def test_two_prisms_on_one_mark_are_no_fault(tmp_path):
    result = fieldlink.adjust(one_setup(tmp_path, [("B", 50000, 0), ("C", 30000, 0), ("C", 30001, 34)]))
    assert not {"prism_constant", "face_mismatch"} & set(codes(result))


def test_distances_that_differ_by_something_else_are_a_mismatch(tmp_path):
    result = fieldlink.adjust(one_setup(tmp_path, [("B", 50000, 0), ("C", 30000, 0), ("C", 30060, 34)]))
    assert "face_mismatch" in codes(result)
    assert not [each for each in result.findings if each.code == "prism_constant" and each.under is None]


def test_a_constant_left_over_from_another_target_is_cured(tmp_path):
    job = one_setup(tmp_path, [("B", 50000, 0), ("D", 9000, 34), ("C", 30034, 34), ("C", 30000, 0), ("E", 8000, 0)])
    (finding,) = leading_errors(fieldlink.adjust(job))
    assert (finding.code, finding.points) == ("prism_constant", ("C",))
    points = fieldlink.correct(job, "accept").points
    lengths = [math.dist(points["A"][:2], points[name][:2]) for name in "CD"]
    assert lengths == pytest.approx([30.0, 9.0], abs=1e-4)


def test_with_nothing_to_choose_by_there_is_no_cure_until_the_operator_says(tmp_path):
    job = one_setup(tmp_path, [("B", 50000, 0), ("C", 30034, 34), ("C", 30000, 0), ("E", 8000, 0)])
    result = fieldlink.adjust(job)
    (finding,) = leading_errors(result)
    assert (finding.code, finding.points, finding.cure) == ("prism_constant", ("C",), ())
    assert "face_mismatch" not in codes(result)
    cured = fieldlink.correct(job, "constant", "34", "day.gsi:4", reason="it was tape")
    assert math.dist(cured.points["A"][:2], cured.points["C"][:2]) == pytest.approx(30.034, abs=1e-4)
    assert "prism_constant" not in codes(cured)


@pytest.mark.parametrize(("settings", "severity"), [("", "warning"), ("[tolerance]\nstrict = true\n", "error")])
def test_a_small_difference_is_graded(tmp_path, settings, severity):
    job = one_setup(tmp_path, [("B", 50000, 0), ("C", 30008, 8), ("C", 30000, 0)], settings)
    assert [each.severity for each in fieldlink.adjust(job).findings if each.code == "prism_constant"] == [severity]


@pytest.mark.parametrize("rare_is_right", [True, False])
def test_the_network_chooses_between_two_constants(tmp_path, rare_is_right):
    seen = []

    def spoil(station, target):
        seen.append((station, target))
        if seen[-1] != ("L2", "L3"):
            return 0.0, 0.0
        constant = 0.0344 if seen.count(seen[-1]) == 1 else 0.0
        return constant - (0.0344 if rare_is_right else 0.0), constant

    truth, job = simulated(tmp_path, spoil)
    (finding,) = leading_errors(fieldlink.adjust(job))
    assert finding.points == ("L3",)
    assert [step.constant_m for step in finding.cure] == [0.0344 if rare_is_right else -0.0344]
    assert worst_error(fieldlink.correct(job, "accept"), truth) < 0.008


@pytest.mark.parametrize(("layout", "name"), [(layouts.ladder, "L3"), (layouts.free_stations, "W4a")])
def test_the_constant_of_one_target(tmp_path, layout, name):
    _, job = simulated(tmp_path, lambda _, target: (-0.0344 if target == name else 0.0, None), layout)
    (finding,) = leading_errors(fieldlink.adjust(job))
    assert (finding.code, finding.points) == ("prism_constant", (name,))
    assert [step.constant_m for step in finding.cure] == [0.0344]


def test_constants_that_differ_by_target(tmp_path):
    errors = {"L2": -0.0344, "R4": 0.0231, "R3": -0.0344}
    truth, job = simulated(tmp_path, lambda _, target: (errors.get(target, 0.0), None))
    (finding,) = leading_errors(fieldlink.adjust(job))
    assert (finding.code, set(finding.points)) == ("prism_constant", set(errors))
    assert worst_error(fieldlink.correct(job, "accept"), truth) < 0.008


def test_one_sighting_with_another_targets_constant(tmp_path):
    _, job = simulated(tmp_path, lambda *line: (0.0344, 0.0344) if line == ("L2", "L3") else (0.0, 0.0))
    (finding,) = leading_errors(fieldlink.adjust(job))
    assert (finding.code, finding.points) == ("prism_constant", ("L3",))


def test_a_kind_of_prism_is_cured_with_its_side_shots_alone(tmp_path):
    def spoil(_, target):
        is_mini = target.startswith("R") or (target.isdigit() and int(target) % 2)
        return (-0.0344, -0.0169) if is_mini else (0.0, 0.0)

    truth, job = simulated(tmp_path, spoil)
    (finding,) = leading_errors(fieldlink.adjust(job))
    assert finding.figures["recorded_constant_m"] == -0.0169
    assert worst_error(fieldlink.correct(job, "accept"), truth) < 0.008


@pytest.mark.parametrize("stations", [None, {"L3"}])
def test_a_shared_constant_spares_reflectorless_side_shots(tmp_path, stations):
    def spoil(station, target):
        if target.isdigit() and int(target) % 2:
            return 0.0, 0.0344
        return (0.030 if not stations or station in stations else 0.0), 0.0

    truth, job = simulated(tmp_path, spoil)
    (finding,) = leading_errors(fieldlink.adjust(job))
    assert set(finding.points) == (stations or set())
    assert "left as they are" in finding.message
    assert worst_error(fieldlink.correct(job, "accept"), truth) < 0.008


@pytest.mark.parametrize(("error", "is_offered"), [(0.3, True), (0.7, False), (3.0, False)])
def test_no_constant_is_of_metres(tmp_path, error, is_offered):
    _, job = simulated(tmp_path, lambda station, _: (error if station == "L3" else 0.0, None))
    assert ("prism_constant" in codes(fieldlink.adjust(job))) == is_offered


def test_a_typed_constant_for_one_target(tmp_path):
    job = one_setup(tmp_path, [("B", 50000, 0), ("C", 30000, 0), ("D", 0, 0)])
    points = fieldlink.correct(job, "constant", "17.5", "A", "C", reason="mini prism").points
    lengths = [math.dist(points["A"][:2], points[name][:2]) for name in "BC"]
    assert lengths == pytest.approx([50.0, 30.0175], abs=1e-4)
    with pytest.raises(fieldlink.InputError, match="No distance"):
        fieldlink.correct(job, "constant", "17.5", "A", "D", reason="mini prism")


def test_a_stored_correction_with_no_sources_still_reads():
    step = {"action": "distances", "setup": "a:1", "constant_m": 0.03, "factor": 1.0}
    stored = json.dumps({"action": "correct", "steps": [step], "reason": "", "readings": {}})
    assert parse_action(stored.encode()).steps == (CorrectDistances(setup="a:1", constant_m=0.03),)
