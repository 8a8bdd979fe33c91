import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.formats import decode_bytes, read_file
from drivers.options import ReadOptions
from drivers.totalstation.gsi import GsiDecoder
from tests.support import TS06_BYTES, corpus, dms

SIGHTING = "110002+0000000B 21.324+01000000 22.324+09000000 31..00+00012345 "


def decoded(*lines, **options):
    return decode_bytes("\r\n".join([*lines, ""]).encode(), "f.gsi", ReadOptions(**options))


@pytest.mark.parametrize(
    ("word", "radians"),
    [
        ("21.324+24943030", dms(249, 43, 3)),
        ("21.322+27746405", 277.46405 * math.pi / 200),
        ("21.323+12345678", math.radians(123.45678)),
        ("21.325+16000000", math.pi / 2),
    ],
)
def test_every_angle_unit(word, radians):
    assert decoded(f"110001+0000000A {word} ")[0].hz_rad == pytest.approx(radians, abs=1e-12)


@pytest.mark.parametrize(
    ("unit", "foot", "metres"),
    [
        ("0", "us", 73.493),
        ("6", "us", 7.3493),
        ("8", "us", 0.73493),
        ("1", "international", 22.4006664),
        ("7", "us", 2.24007112),
    ],
)
def test_every_length_unit(unit, foot, metres):
    (sighting,) = decoded(f"110001+0000000A 22.324+09000000 31..0{unit}+00073493 ", foot=foot)
    assert sighting.slope_m == pytest.approx(metres, abs=1e-8)


@pytest.mark.parametrize(
    "line",
    [
        "110001+000000S1 84..10+01000000 85..10+05000000 86..10+00100000 88..10+00001550 ",
        "110001+000000S1 88..10+00001550 ",
        "410001+00000002 42....+000000S1 43....+00001550 ",
        "410001+00000021 42....+000000S1 43....+00001550 ",
        "410001+00000001 42....+000000S1 43....+00001550 ",
        "*110001+00000000000000S1 88..16+0000000000015500 ",
    ],
)
def test_every_way_of_marking_a_station(line):
    station, sighting = decoded(line, SIGHTING)
    assert (station.kind, station.name, station.instrument_height_m) == ("station", "S1", 1.55)
    assert (sighting.target, sighting.source) == ("B", "f.gsi:2")


def test_a_target_height_holds_until_changed():
    records = decoded(SIGHTING + "87..10+00001800 ", SIGHTING, "410003+00000003 42....+00002000 ", SIGHTING)
    assert [record.target_height_m for record in records if record.kind == "sighting"] == [1.8, 1.8, 2.0]


def test_a_lost_digit_is_never_read_as_a_smaller_number():
    assert [record.kind for record in decoded(SIGHTING, SIGHTING.replace("12345", "1245"))] == [
        "sighting",
        "unreadable",
    ]


def test_a_whole_line_after_a_cut_one_is_kept():
    assert [record.kind for record in decoded(SIGHTING, SIGHTING[:27] + SIGHTING)] == [
        "sighting",
        "unreadable",
        "sighting",
    ]


@given(st.lists(st.integers(0, len(TS06_BYTES)), max_size=20), st.sampled_from([b"\r\n", b"\n", b"\r", b"\r\r\n"]))
def test_neither_chunking_nor_line_ends_change_the_records(cuts, line_end):
    data, decoder, records, start = TS06_BYTES.replace(b"\r\n", line_end), GsiDecoder("f.gsi"), [], 0
    for stop in [*sorted(cuts), len(data)]:
        records += decoder.feed(data[start:stop])
        start = stop
    assert records + decoder.finish() == decode_bytes(TS06_BYTES, "f.gsi")


def test_one_target_in_every_unit_reads_alike():
    records = read_file(corpus("totalstation/leica-gsi/mixed-units.gsi"))
    sightings = [record for record in records if record.kind == "sighting"]
    assert len(sightings) == 7
    for sighting in sightings:
        assert sighting.hz_rad == pytest.approx(dms(249, 43, 3), abs=2e-5)
        assert sighting.slope_m == pytest.approx(7.3493, abs=5e-4)


def test_a_station_word_that_was_cut_off_names_no_station():
    data = b"110001+0000000A 21.324+00000000 22.324+09000000 31..00+00010000\r\n16....+\r\n"
    assert [record.kind for record in decode_bytes(data, "t.gsi")] == ["sighting", "unreadable"]
