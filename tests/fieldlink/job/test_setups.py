"""Setups are what the crew did: odd shots invent no station, and a move that nobody recorded is found."""

import cmath
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldlink
from drivers.formats import decode_bytes, read_file
from fieldlink.job.setups.grouper import SetupGrouper
from fieldlink.model.actions import Correct, Exclude, Rename, StartSetup
from tests.drivers.books import checked
from tests.support import ROOT, corpus

# Plan positions are north + east·j, so that a phase is an azimuth.
A, B = 5000 + 1000j, 5060 + 1045j
TARGETS = [A + cmath.rect(20 + 9 * place, 2.4 * place) for place in range(12)]


def word(head, value, scale=1e3):
    return f"{head}{round(value * scale):+017d}"


def record(name, at=A, height=1.5):
    return f"*11....+{name:0>16} {word('84..10', at.imag)} {word('85..10', at.real)} {word('88..10', height)}"


def shot(name, target, at=A, *, stored=True, height=None, rise=0.0, distance=True):
    """`stored` is the target's coordinates as recorded: True for the right ones, and False for none."""
    sight = target - at
    words = [f"*11....+{name:0>16}", word("21.323", math.degrees(cmath.phase(sight)) % 360, 1e5)]
    words.append(word("22.323", math.degrees(math.atan2(abs(sight), rise)), 1e5))
    words += [word("31..00", math.hypot(abs(sight), rise))] if distance else []
    if stored is not False and distance:
        place = target if stored is True else stored
        words += [word("81..00", place.imag), word("82..00", place.real)]
    return " ".join(words + ([word("88..10", height)] if height else []))


def shots(at=A, prefix="P", spoil=lambda place, target: True, count=8, **more):
    targets = enumerate(TARGETS[:count])
    return [shot(f"{prefix}{place}", target, at, stored=spoil(place, target), **more) for place, target in targets]


def grouper_of(lines, *actions):
    grouper = SetupGrouper([])
    for entry, item in enumerate([*decode_bytes("\n".join([*lines, ""]).encode(), "f"), *actions]):
        grouper.add("f", item, entry)
    return grouper


def grouped(*lines):
    return grouper_of(lines).survey()


def sizes(survey):
    return [(setup.station, len(setup.sightings)) for setup in survey.setups]


def shifted(*places, by=0.4j):
    return lambda place, target: target + by if place in places else True


def along(metres):
    return lambda place, target: target + metres * (target - A) / abs(target - A)


def test_an_offset_shot_is_a_note():
    result = fieldlink.adjust(ROOT / "tests/faults/offset-splits-setup/day.gsi")
    assert set(result.to_dict()["points"]) == {"A", "B", "C", "S1", "S2", "TREE"}
    (note,) = (finding for finding in result.findings if finding.code == "ambiguous")
    assert (note.severity, note.points, note.sources) == ("info", ("A", "TREE"), ("day.gsi:4",))
    assert "0.400 m" in note.message


ODD = {
    "first": shifted(0),
    "second": shifted(1),
    "last": shifted(7),
    "three alike": shifted(2, 3, 4),
    "every other": shifted(1, 3, 5),
    "mistyped": shifted(3, by=100),
    "last two, each its own way": lambda place, target: along(0.5)(place, target) if place > 5 else True,
    "all one point": lambda place, target: 1 + 1j if place in (2, 3, 6, 7) else True,
    "a constant": along(0.3),
    "a scale": lambda place, target: A + (target - A) * 1.01,
    "feet": lambda place, target: A + (target - A) / 0.3048,
    "turned a little": lambda place, target: A + (target - A) * cmath.rect(1, 0.02),
    "turned": lambda place, target: A + (target - A) * cmath.rect(1, 2),
    "turned for the last": lambda place, target: A + (target - A) * 1j if place == 7 else True,
    "east and north exchanged": lambda place, target: complex(target.imag, target.real),
}


@pytest.mark.parametrize("rounds", [1, 2])
@pytest.mark.parametrize("opening", [[record("A")], []], ids=["station record", "none"])
@pytest.mark.parametrize("spoil", ODD.values(), ids=ODD)
def test_odd_coordinates_invent_no_station(spoil, opening, rounds):
    survey = grouped(*opening, *(line for line in shots(spoil=spoil) for _ in range(rounds)))
    assert sizes(survey) == [("A" if opening else "STATION1", 8 * rounds)]
    assert [remark.code for remark in survey.remarks] == ["ambiguous"]


def test_two_odd_first_shots_along_one_line():
    odd = [shot(f"X{reach}", A + reach, stored=A + reach + 0.4) for reach in (6, 26)]
    assert sizes(grouped(record("A"), *odd, *shots())) == [("A", 10)]


def test_zeros_for_the_last_shots_coordinates_are_no_move():
    assert sizes(grouped(record("A"), *shots(), shot("X", B, stored=0j))) == [("A", 9)]


def test_an_odd_first_shot_does_not_place_the_station():
    survey = grouped(*shots(spoil=shifted(0)))
    assert survey.setups[0].stored[:2] == pytest.approx((1000, 5000), abs=2e-3)
    assert survey.remarks[0].points == ("STATION1", "P0")


@pytest.mark.parametrize("apart", [0.5, 4000])
def test_a_station_record_that_disagrees_with_every_shot(apart):
    survey = grouped(record("A", A + apart), *shots())
    assert sizes(survey) == [("A", 8)]
    assert ["station record" in remark.message for remark in survey.remarks] == [True]


def test_new_coordinates_for_the_same_readings_are_no_move():
    again = [shot(f"P{place}", target + 0.002, stored=target + 300) for place, target in enumerate(TARGETS[:3])]
    assert sizes(grouped(record("A"), *shots(), *again)) == [("A", 11)]


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        (shots(B, "Q"), [8]),
        (shots(A + 0.4, "Q"), [8]),
        (shots(B, "Q", count=1), [1]),
        (shots(B, "Q", shifted(0)), [8]),
        (shots(B, "Q", shifted(1, 3, 5)), [8]),
        ([*shots(B, "Q", count=2), *shots(A, "R")], [2, 8]),
        ([*shots(A + 2, "Q"), *shots(A, "R")], [8, 8]),
        ([shot("Q", B, TARGETS[3]), shot("R", A + 70, B), *shots(A, "R")], [1, 1, 8]),
        ([shot(f"Q{step}", B + 100 + step * 1j, B) for step in range(3)], [3]),
    ],
    ids=["far", "near", "one shot", "odd first", "odd ones", "and back", "near and back", "traverse", "narrow"],
)
@pytest.mark.parametrize("spoil", [shifted(), shifted(7)], ids=["sound", "after an odd shot"])
def test_a_move_with_no_station_record_is_found(spoil, later, expected):
    survey = grouped(record("A"), *shots(spoil=spoil), *later)
    assert [size for _name, size in sizes(survey)] == [8, *expected]
    assert [setup.named for setup in survey.setups] == [True] + [False] * len(expected)


@pytest.mark.parametrize(
    "distort",
    [lambda sight: sight * 1.01, lambda sight: sight * 1j, lambda sight: sight + 0.3 * sight / abs(sight)],
    ids=["a scale", "turned", "a constant"],
)
def test_a_move_is_found_where_no_shot_agrees_with_another(distort):
    first, second = (shots(at, str(at.real), lambda _, target, at=at: at + distort(target - at)) for at in (A, B))
    survey = grouped(record("A"), *first, *second)
    assert [size for _name, size in sizes(survey)] == [8, 8]
    assert survey.setups[1].stored[:2] == pytest.approx((B.imag, B.real), abs=5e-3)


def test_what_may_be_a_small_move_is_a_warning():
    (remark,) = grouped(record("A"), *shots(), shot("Q", B, A + 1)).remarks
    assert remark.severity == "warning"
    assert "before f:10" in remark.advice


def test_a_sighting_with_no_distance_goes_with_its_own_station():
    moved = shots(B, "Q")
    assert sizes(grouped(record("A"), *shots(), shot("A", A, B, distance=False), *moved)) == [("A", 8), ("STATION1", 9)]
    assert not grouped(record("A"), *shots(), shot("P0", TARGETS[0], distance=False), *moved).remarks
    (doubt,) = grouped(record("A"), *shots(), shot("MAST", A + 900, distance=False), *moved).remarks
    assert (doubt.severity, doubt.points) == ("warning", ("A", "STATION1", "MAST"))


@pytest.mark.parametrize("stored", [True, False])
@pytest.mark.parametrize(
    ("at", "prefix", "rise", "expected"),
    [
        (A + 0.001, "P", 0, [("A", 1.6)]),
        (A, "P", -0.1, [("A", 1.5), ("A", 1.6)]),
        (B, "P", 0, [("A", 1.5), ("STATION1", 1.6)]),
        (B, "Q", 0, [("A", 1.5), ("STATION1", 1.6)]),
    ],
    ids=["corrected", "set up again", "moved", "moved, to other points"],
)
def test_a_new_instrument_height(stored, at, prefix, rise, expected):
    first = shots(spoil=lambda *_: stored, height=1.5)
    survey = grouped(record("A"), *first, *shots(at, prefix, lambda *_: stored, height=1.6, rise=rise))
    assert [(setup.station, setup.instrument_height) for setup in survey.setups] == expected
    assert len(survey.remarks) == (expected[-1][0] == "A")


def test_detail_after_a_new_height_on_the_same_mark_gets_coordinates(tmp_path):
    lines = [record("A"), *shots(height=1.5), *shots(prefix="Q", height=1.6, rise=-0.1)]
    (tmp_path / "day.gsi").write_text("\n".join([*lines, ""]))
    points = fieldlink.adjust(tmp_path / "day.gsi").to_dict()["points"]
    assert (points["Q3"]["north"], points["Q3"]["east"]) == pytest.approx((TARGETS[3].real, TARGETS[3].imag), abs=2e-3)
    assert points["Q3"]["height"] == pytest.approx(points["P3"]["height"], abs=1e-3)


def test_one_odd_height_is_no_setup():
    lines = shots(height=1.5)
    survey = grouped(record("A"), *lines[:4], shot("X", B, height=1.8), *lines[4:])
    assert (sizes(survey), survey.setups[0].instrument_height) == ([("A", 9)], 1.5)
    assert survey.remarks[0].points == ("A", "X")


def test_a_height_corrected_before_the_first_shot_counts_unless_the_operator_typed_another():
    survey = grouped(record("A"), *shots(height=1.6))
    assert (survey.setups[0].instrument_height, len(survey.remarks)) == (1.6, 1)
    grouper = SetupGrouper([])
    lines = "\n".join([*shots(height=1.4), *shots(prefix="Q", height=1.55), ""])
    for item in (StartSetup(name="A", instrument_height_m=1.55), *decode_bytes(lines.encode(), "f")):
        grouper.add("f", item)
    assert [setup.instrument_height for setup in grouper.survey().setups] == [1.55]


def test_a_topcons_height_in_feet_is_converted():
    frame = checked("?+00100000f0900000+0100000d+00100000t60+00+00")
    survey = grouped(f"_'S_(_)5.000_+P_ {frame}_*_,6.000_")
    assert (survey.setups[0].instrument_height, survey.remarks) == (pytest.approx(1.524), ())


def test_stored_corrections_keep_the_setups_that_they_name():
    lines = [record("A"), *shots(spoil=shifted(3)), *shots(B, "Q")]
    assert sizes(grouped(*lines)) == [("A", 8), ("STATION3", 8)]
    for step in (Exclude(setup="f:5"), Rename(old="STATION1", new="X")):
        survey = grouper_of(lines, Correct(steps=(step,), reason="")).survey()
        assert sizes(survey) == [("A", 7), ("STATION1", 1), ("STATION3", 8)]


def test_only_a_move_completes_a_setup():
    lines = [record("A"), *shots(spoil=shifted(3)), *shots(A + 0.4, "Q"), *shots(B, "R")]
    grouper, completed_by = SetupGrouper([]), []
    for item in decode_bytes("\n".join([*lines, ""]).encode(), "f"):
        completed_by += [item.target] if grouper.completes("f", item) else []
        grouper.add("f", item)
    assert completed_by == ["Q1", "R0"]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    offsets=st.dictionaries(
        st.integers(0, 35), st.builds(cmath.rect, st.floats(0.3, 2), st.floats(0, math.tau)), max_size=2
    ),
    looks=st.sets(st.integers(0, 36)),
)
def test_offsets_change_no_setup_however_often_the_survey_is_looked_at(offsets, looks):
    lines = [record("A")]
    for first, at in ((0, A), (12, B), (24, B - 130j)):
        for place, target in enumerate(TARGETS, start=first):
            away = offsets.get(place, 0) * (target - at) / abs(target - at)
            lines.append(shot(f"P{place}", target, at, stored=target + away))
    live = SetupGrouper([])
    for place, item in enumerate(decode_bytes("\n".join([*lines, ""]).encode(), "f")):
        live.add("f", item)
        if place in looks:
            live.survey()
    assert [len(setup.sightings) for setup in live.survey().setups] == [12, 12, 12]
    assert live.survey().same_as(grouped(*lines))


def test_the_real_unrecorded_moves_are_found():
    grouper = SetupGrouper([])
    for item in read_file(corpus("totalstation/leica-gsi/ertola-gsi8.gsi")):
        grouper.add("f", item)
    unnamed = [setup.source.partition(":")[2] for setup in grouper.survey().setups if not setup.named]
    assert unnamed == ["1", "494", "624"]
