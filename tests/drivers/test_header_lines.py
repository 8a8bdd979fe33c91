"""A setting that is not understood is reported with its line; a harmless one is not."""

import pytest

from drivers.formats import read_file
from tests.drivers.books import LINES, m5
from tests.drivers.test_dialects import read
from tests.support import corpus

INSTRUMENT = "01NM:SET630RK V33-02 161917SET630RK V33-02 1619173{}" + " " * 32 + "0.000"


def complaints(records):
    return [record.source for record in records if getattr(record, "severity", None) in ("warning", "error")]


def with_line(name, line):
    return read(*LINES[name][:2], line, *LINES[name][2:])


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("nikon", "CO,Distance Units: Feet"),
        ("nikon", "CO,Zero VA: Nadir"),
        ("nikon", "CO,Coord Order: XYZ"),
        ("nikon", "CO,HA Raw data: Left"),
        ("nikon", "CO,HA Direction: Left"),
        ("nikon", "CO,Zero azimuth: East"),
        ("nikon", "CO,Scale factor: 0.999600"),
        ("sdr33", INSTRUMENT.format("7")),
        ("sdr33", "13DU3:US Feet:"),
        ("sdr33", "13NMZero VA: Horizontal"),
        ("sdr33", "13NMDist Units: Feet"),
        ("sdr33", LINES["sdr33"][0][:-1] + "5"),
        ("rw5", "MO,AD2,UN1"),
        ("rw5", "MO,AD0,UN1,VU1"),
        ("idex", "ANGLES GRADS"),
        ("idex", "LINEAR MILLIMETRE"),
        ("fbk", "UNITS MILLIMETER DMS"),
        ("gts7", "UNITS   M,R"),
        ("m5", m5("TI", ("05", 7, ""))),
    ],
)
def test_a_setting_that_is_not_understood_is_reported(name, line):
    assert complaints(with_line(name, line)) == ["f:3"]


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("nikon", "CO,Scale factor: 1.000000"),
        ("nikon", "CO,Temp Units: Celsius"),
        ("nikon", "CO,Order of work: fence first"),
        ("nikon", "CO,HA: 12.3045"),
        ("sdr33", INSTRUMENT.format("1")),
        ("sdr33", "13DU1:Meters:"),
        ("idex", "TEMP CELSIUS"),
    ],
)
def test_a_harmless_line_is_quiet(name, line):
    assert not complaints(with_line(name, line))


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        (["point,east (yd),north"], ["f:1"]),
        (["point,east (US ft),north"], ["f:1"]),
        (["Units: US survey feet", "point,east,north"], ["f:1"]),
        (["Units: feet", "point,east (ft),north (ft)"], []),
        (["point,east (UTM),north (m)"], []),
    ],
)
def test_a_tables_unit_that_is_not_applied_is_reported(head, expected):
    assert complaints(read(*head, "A,10,20")) == expected


def test_no_real_file_has_a_setting_that_is_not_understood():
    files = [*corpus("totalstation").glob("*/*"), *corpus("surveys").glob("*.[sf]??")]
    texts = [record.text for file in files for record in read_file(file) if record.kind == "note"]
    assert len(texts) > 1000
    assert not [text for text in texts if "not understood" in text]
