import shutil
from itertools import combinations
from random import Random

import pytest

import fieldlink
from simulators.synthetic import layouts
from simulators.synthetic.faults import FAULTS
from simulators.synthetic.survey import Noise, measure, write_job
from tests.spoilt import CAUSES, Case, names, survey
from tests.support import EXAMPLES, book_job, codes, corpus, published


def diagnosed(tmp_path, layout, faults, size):
    job, truths = survey(Case(layout, faults, size, 100), tmp_path)
    return fieldlink.adjust(job), truths


@pytest.mark.parametrize("size", ["clear", "gross"])
@pytest.mark.parametrize("fault", [*FAULTS, "weights"])
def test_each_cause_is_named_first_in_a_ladder_and_its_cure_works(tmp_path, fault, size):
    result, (truth,) = diagnosed(tmp_path, "ladder", (fault,), size)
    if fault == "weights":  # only a warning, so any error stands before it
        assert names(next(finding for finding in result.findings if finding.code in (*CAUSES, "weights")), truth)
    else:
        assert names(result.findings[0], truth)
        cured = fieldlink.correct(tmp_path, "accept", "1")
        assert max(test.variance_factor for test in cured.adjustments) < 2


def test_the_second_fault_is_found_after_the_first(tmp_path):
    result, truths = diagnosed(tmp_path, "braced loop", ("wrong_target", "instrument_height"), "clear")
    causes = [finding for finding in result.findings if finding.under is None][:2]
    assert all(any(names(cause, truth) for cause in causes) for truth in truths)


@pytest.mark.parametrize("fault", ["bad_direction", "bad_distance", "disturbed_setup", "control_moved"])
def test_in_a_plain_traverse_the_truth_is_among_the_causes(tmp_path, fault):
    result, (truth,) = diagnosed(tmp_path, "traverse", (fault,), "clear")
    assert any(names(finding, truth) for finding in result.findings)


def test_a_clean_survey_raises_no_cause(tmp_path):
    assert not set(codes(diagnosed(tmp_path, "ladder", (), "clear")[0], "error")) & set(CAUSES)


def test_causes_that_cannot_be_told_apart_are_said_to_be_so(tmp_path):
    line = "height_difference,{},{},{},0.001"
    rows = [line.format(*row) for row in (("A", "P", 1), ("P", "Q", 1), ("Q", "A", -2.1))]
    (tmp_path / "levels.csv").write_text("\n".join(["kind,station,target,value,sigma", *rows]))
    cause, *others = fieldlink.adjust(tmp_path / "levels.csv").findings
    doubt = next(finding for finding in others if finding.under is not None)
    assert (cause.code, doubt.code, doubt.under) == ("outlier", "ambiguous", 0)
    assert "possibly" in cause.message
    assert doubt.advice.startswith("To decide, sight")
    assert abs(cause.figures["size_m"]) == pytest.approx(0.1)
    assert cause.figures["sigma_m"] == pytest.approx(0.001 * 3**0.5)


def test_freeing_the_moved_mark_gives_the_published_chi_square():
    figures, expected = fieldlink.adjust(EXAMPLES["trilateration"]).findings[0].figures, published("trilateration")
    assert figures["chi_square_after"] == pytest.approx(expected["chi_square_when_freed"]["M002"], abs=0.005)


def test_the_two_blunders_of_a_textbook_network_are_its_only_errors():
    findings = fieldlink.adjust(corpus("networks/Ghilani21_1_DistanceAngle_fix.gkf")).findings
    causes = [set(finding.points) for finding in findings if finding.under is None and finding.severity == "error"]
    assert causes == [{"3", "4"}, {"103", "102", "1"}]


TRAVERSE = [
    "A,1.5,B,1.5,0-00-00,90-00-00,100",
    "A,1.5,P,1.5,90-00-00,90-00-00,60",
    "P,1.5,A,1.5,0-00-00,90-00-00,60",
    "P,1.5,Q,1.5,90-00-00,90-00-00,100",
    "Q,1.5,P,1.5,0-00-00,90-00-00,100",
    "Q,1.5,B,1.5,90-00-00,90-00-00,60",
]


@pytest.mark.parametrize(
    ("row", "old", "new", "code"),
    [
        (2, ",A,", ",A1,", "wrong_target"),
        (5, ",B,", ",8,", "wrong_target"),
        (5, ",B,", ",b,", "wrong_target"),
        (1, ",P,", ",R,", "wrong_target"),
    ],
)
def test_a_mistyped_name_is_matched_with_its_point(tmp_path, row, old, new, code):
    rows = list(TRAVERSE)
    rows[row] = rows[row].replace(old, new)
    found = [finding for finding in fieldlink.adjust(book_job(tmp_path, rows)).findings if finding.cure]
    assert (found[0].code, found[0].points) == (code, (new.strip(","), old.strip(",")))
    assert fieldlink.correct(tmp_path, "accept").closures[0].closure.linear == pytest.approx(0, abs=1e-9)


def test_the_verdict_follows_the_traverse(tmp_path):
    open_end = fieldlink.adjust(book_job(tmp_path, TRAVERSE[:5])).verdict
    assert (open_end.state, open_end.station, open_end.best_target) == ("good", "Q", "B")
    assert "P > Q" in open_end.unchecked
    assert fieldlink.adjust(book_job(tmp_path, TRAVERSE)).verdict.state == "good"
    spoilt = fieldlink.adjust(
        book_job(tmp_path, [*TRAVERSE[:4], TRAVERSE[4].replace("100", "100.2"), TRAVERSE[5]])
    ).verdict
    assert (spoilt.state, spoilt.remeasure) == ("remeasure", ("P",))


def test_control_with_east_and_north_exchanged_is_named_and_cured(tmp_path):
    job, _ = survey(Case("traverse", (), "clear", 100), tmp_path)
    right = fieldlink.adjust(job).points["T1"]
    (job / "control.csv").write_text((job / "control.csv").read_text().replace("east,north", "north,east"))
    assert fieldlink.adjust(job).findings[0].message.startswith("East and north are probably exchanged")
    assert fieldlink.correct(job, "accept").points["T1"] == right


def test_a_zenith_angle_a_degree_out_is_set_aside_whole(tmp_path):
    layout = layouts.ladder(4, Random(5))
    book = measure(layout, Noise(), Random(6))
    for place, turn in ((15, 0.02), (16, -0.02)):
        book[place] = book[place].model_copy(update={"zenith_rad": book[place].zenith_rad + turn})
    result = fieldlink.adjust(write_job(tmp_path, layout, Noise(), book))
    assert book[15].target == book[16].target
    assert [(each.code, each.set_aside) for each in result.findings if each.severity == "error"] == [("outlier", True)]


def test_a_gross_fault_and_a_small_one_at_one_station_are_not_taken_for_a_wrong_station(tmp_path):
    heights = {"A": 0.0, "B": 1.0, "C": 3.0, "D": 6.0, "E": 10.0, "F": 15.0, "G": 21.0}
    errors = {("A", "B"): 1500.0, ("A", "D"): 0.05}
    rows = [
        f"height_difference,{one},{other},{heights[other] - heights[one] + errors.get((one, other), 0)},0.002"
        for one, other in combinations(heights, 2)
    ]
    (tmp_path / "levels.csv").write_text("\n".join(["kind,station,target,value,sigma", *rows]))
    causes = [each for each in fieldlink.adjust(tmp_path / "levels.csv").findings if each.cure]
    assert [(each.code, each.points) for each in causes] == [("outlier", pair) for pair in errors]


@pytest.mark.parametrize("last_line", [42, 50])
def test_the_published_wrong_station_is_named_while_the_tripod_stands_there(tmp_path, last_line):
    job = shutil.copytree(EXAMPLES["ts06"], tmp_path / "job")
    lines = (job / "session.gsi").read_bytes().splitlines(keepends=True)
    (job / "session.gsi").write_bytes(b"".join(lines[:last_line]))
    first = fieldlink.adjust(job).findings[0]
    assert (first.code, first.points[:2]) == ("wrong_station", ("P16", "P15"))
