"""A resection's readings belong to the setup that they fix, and its result is not control.

The station F is at E 1000, N 2000, and its circle is turned by 30°: A lies 100 m north, B 50 m east and C 80 m south.
"""

import pytest
from pytest import approx

import fieldlink
from drivers.formats import read_file
from tests.drivers.books import LINES, m5
from tests.drivers.test_books import adjusted, edited, of_kind
from tests.drivers.test_dialects import read, warnings
from tests.support import ROOT, corpus, dms

KNOWN = {"A": (1000, 2100), "B": (1050, 2000), "C": (1000, 1920)}
SIGHTS = [("A", 30, 100), ("B", 120, 50), ("C", 210, 80)]


def known(template):
    return [template.format(name=name, e=east, n=north) for name, (east, north) in KNOWN.items()]


def sights(template):
    return [template.format(name=name, h=hz, s=slope) for name, hz, slope in SIGHTS]


RW5_KNOWN = ["MO,AD0,UN1", *known("SP,PN{name},N {n},E {e},EL10"), "LS,HI1.5,HR1.5"]
RW5_READINGS = sights("RS,PN{name},CR{h}.0000,ZE90.0000,SD{s}")
# Each stores a result that is 40 mm out, sets the circle to 0 on A, and sights P 20 m to the west.
RW5_END = ["SP,PNF,N 2000.04,E 1000,EL10", "OC,OPF,N 2000.04,E 1000,EL10", "BK,OPF,BPA,BS0,BC0"]
RW5_SHOT = "SS,OPF,FPP,AR270.0000,ZE90.0000,SD20"
BOOKS = {
    "rw5": [*RW5_KNOWN, *RW5_READINGS, *RW5_END, RW5_SHOT],
    "nikon": [
        *LINES["nikon"][:3],
        *known("UP,{name},,{n},{e},10,"),
        *("ST,C,,,,1.500,0.0000,0.0000", "SS,X,1.5,10,5.0000,90.0000,10:00:00,", "CO,Start of Resection"),
        *sights("F1,{name},1.5,{s},{h}.0000,90.0000,10:00:00"),
        *("RE,F,,2000.04,1000,10,", "ST,F,,A,,1.500,0.0000,0.0000", "SS,P,1.5,20,270.0000,90.0000,10:00:00,"),
    ],
}


def roles(records):
    return {point.name: point.role for point in of_kind(records, "point")}


def by_station(records):
    found = []
    for record in records:
        if record.kind == "station":
            found.append((record.name, []))
        elif record.kind == "sighting":
            found[-1][1].append(record.target)
    return [(name, "".join(targets)) for name, targets in found]


@pytest.mark.parametrize("name", BOOKS)
def test_the_station_is_adjusted_from_the_readings(name, tmp_path):
    assert by_station(read(*BOOKS[name]))[-1] == ("F", "ABCP")
    points = adjusted(tmp_path, "\n".join([*BOOKS[name], ""]).encode())["points"]
    assert [(points[each]["east"], points[each]["north"]) for each in "FP"] == [
        approx((1000, 2000), abs=1e-3),
        approx((980, 2000), abs=1e-3),
    ]
    assert [each for each in "ABCF" if points[each]["fixed"]] == ["A", "B", "C"]


def test_the_small_rw5_file():
    station = fieldlink.adjust(ROOT / "tests/faults/rw5-resection-records/day.raw").to_dict()["points"]["10"]
    assert (station["east"], station["north"], station["height"]) == approx((1050, 2030, 50.5), abs=1e-3)
    assert not station["fixed"]


def test_a_real_resections_result_is_not_control():
    records = read_file(corpus("totalstation/sokkia-sdr/focus6.sdr"))
    assert roles(records) == {"101": "fixed", "102": "fixed", "202": "computed"}


def test_control_keyed_in_between_the_readings_stays_control():
    mode, *points, heights = RW5_KNOWN
    pairs = [line for pair in zip(points, RW5_READINGS, strict=True) for line in pair]
    records = read(mode, heights, *pairs, *RW5_END, RW5_SHOT)
    assert roles(records) == {"A": "fixed", "B": "fixed", "C": "fixed", "F": "computed"}
    assert by_station(records) == [("F", "ABCP")]


@pytest.mark.parametrize(
    ("after", "expected"),
    [([], [("F", "ABC")]), (["OC,OPA,N 2100,E 1000", "SS,OPA,FPP,AR1,ZE90,SD5"], [("F", "ABC"), ("A", "P")])],
)
def test_a_resection_whose_station_has_no_record_is_a_setup_of_its_own(after, expected):
    records = read(*RW5_KNOWN, *RW5_READINGS, RW5_END[0], *after)
    assert (by_station(records), roles(records)["F"], roles(records)["A"]) == (expected, "computed", "fixed")


def test_a_result_that_is_copied_for_a_later_setup_is_still_no_control():
    later = ["OC,OPP,N 2000,E 980", RW5_END[0], "SS,OPP,FPF,AR0,ZE90,SD20"]
    assert [each.role for each in of_kind(read(*BOOKS["rw5"], *later), "point") if each.name == "F"] == ["computed"] * 2


def test_a_resection_in_comments_is_reported_and_its_result_is_no_control():
    remark = "--Resection:HI1.500,PNF,N 2000.0400,E 1000.0000,EL10.0000,--"
    records = read(*RW5_KNOWN, RW5_END[0], "--DT01-05-2026", remark, *RW5_END[1:], RW5_SHOT)
    assert (roles(records)["F"], roles(records)["C"]) == ("computed", "fixed")
    assert "only in comments" in warnings(records)


@pytest.mark.parametrize("station_first", [True, False])
def test_gts7_resection_readings_have_their_own_targets(station_first):
    station, readings = (
        ["STN     F,1.5,", "XYZ     1000,2000.04,10"],
        sights("RES_OBS {name},1.5,1\nSD      {h},90,{s}"),
    )
    end = ["BKB     A,0,0", "XYZ     1000,2100,10", "SS      P,1.5,", "SD      270,90,20"]
    records = read(*LINES["gts7"], *(station + readings if station_first else readings + station), *end)
    assert by_station(records) == [("S", "BPQ"), ("F", "ABCP")]
    assert roles(records) == {"A": "fixed", "F": "computed"}
    assert of_kind(records, "sighting")[-2].hz_rad == approx(dms(180))


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("sdr33", f"08KI{'S':>16}{2000:<16}{1000:<16}100"),
        ("gsi", "110009+0000000S 81..10+01000000 82..10+02000000 "),
        ("nikon", "MP,S,,2000.1,1000.1,100,"),
    ],
)
def test_coordinates_stored_for_the_station_after_its_readings_are_a_result(name, line):
    assert of_kind(read(*LINES[name], line), "point")[-1].role == "computed"


def test_a_station_that_the_file_calls_unknown_is_no_control():
    assert roles(edited("m5", m5("TI  KN STAT"), m5("TI  UNKN STAT"))) == {}
    kind = "<StationType>StandardResection</StationType><StationName>"
    assert roles(edited("jobxml", "<StationName>", kind)) == {"S": "computed"}
