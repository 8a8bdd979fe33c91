"""Zeiss R4, R5 and REC500, FOIF MES and Nikon DTM-300."""

import math

import pytest

from drivers.formats import decode_bytes, read_file
from drivers.options import ReadOptions
from fieldlink.job.office.intake import suggested_use
from tests.drivers.books import BOOKS, LINES, SHOTS, foif_shot, rec500, zeiss
from tests.support import corpus


def read(*lines, **options):
    return decode_bytes("\r\n".join([*lines, ""]).encode(), "f", ReadOptions(**options))


def of_kind(records, kind):
    return [record for record in records if record.kind == kind]


def severities(records):
    return [record.severity for record in records if getattr(record, "severity", None)]


def values(sighting):
    return (math.degrees(sighting.hz_rad), math.degrees(sighting.zenith_rad), sighting.slope_m)


@pytest.mark.parametrize(
    ("name", "count", "target", "first"),
    [
        ("observations-landxml.xml", 3, "850", (253.79271, 88.05825, 72.875)),
        ("foif.mes", 225, "KP4", (248.02528, 90.67194, 42.9787)),
        ("nikon-dtm300.nik", 65, "46", (258.85, 97.95972, 23.515)),
    ],
)
def test_real_files_give_their_listed_values(name, count, target, first):
    records = read_file(corpus(f"more-formats/{name}"))
    sightings = of_kind(records, "sighting")
    assert (len(sightings), sightings[0].target, of_kind(records, "unreadable")) == (count, target, [])
    assert values(sightings[0]) == pytest.approx(first, abs=5e-6)


def test_one_job_as_r5_and_as_m5():
    r5, m5 = (
        [
            (each.name, each.east_m, each.north_m, each.height_m)
            for each in read_file(corpus(name))
            if "name" in vars(each)
        ]
        for name in ("more-formats/elta.r5", "totalstation/trimble-m5/elta-r55-coordinates.m5")
    )
    assert r5 == m5
    assert len(r5) > 140


def test_a_book_of_coordinates_alone_is_offered_as_control():
    setup = LINES["r5"][:4]
    for lines, use in ((setup, "control"), (LINES["r5"], "measurements")):
        assert suggested_use([record for record in read(*lines) if record.kind != "note"]) == use


def test_a_real_rec500():
    records = read_file(corpus("more-formats/elta.rec500"))
    assert not severities(records)
    assert (of_kind(records, "point")[-1].name, len(of_kind(records, "point"))) == ("628", 123)


def test_the_foif_stations_that_were_keyed_in_are_held():
    points = of_kind(read_file(corpus("more-formats/foif.mes")), "point")
    assert [(each.name, each.role) for each in points] == [("AP6", "fixed"), ("AP2", "fixed")]


@pytest.mark.parametrize("columns", ["{0:>19}{1:5}", "{1:>11}{0:>16}", "{0:>14}{1}"])
def test_rec500_in_each_instruments_columns(columns):
    lines = zeiss(rec500, str, columns.format)
    for records in (read(*lines), read(*map(str.strip, lines))):
        station = of_kind(records, "station")[0]
        assert (station.name, station.east_m, station.instrument_height_m) == ("S", 1000, 1.5)
        for sighting, (name, *expected) in zip(of_kind(records, "sighting"), SHOTS, strict=True):
            assert (sighting.target, values(sighting)) == (name, pytest.approx(expected))


@pytest.mark.parametrize(
    ("angles", "options", "hz", "told"),
    [
        ([(390.1, 91.1)], {}, 351.09, ["info"]),
        ([(10.75, 99.75)], {}, 9.675, ["info"]),
        ([(10.75, 89.75)], {}, 10.75, ["info"]),
        ([(10.3 + step, 99.1 + step) for step in range(4)], {}, 10.5, ["info"]),
        ([(10.3, 90.1)], {}, 10.5, ["warning"]),
        ([(10.3, 100.1)], {}, 9.27, ["warning"]),
        ([(10.3, 100.1)], {"instrument_angles": "packed"}, 10.5, []),
    ],
)
def test_rec500_says_which_unit_it_took(angles, options, hz, told):
    records = read(*(rec500(f"{1:>14}", ("D", 9, ""), ("Hz", h, ""), ("V1", v, "")) for h, v in angles), **options)
    assert values(of_kind(records, "sighting")[0])[0] == pytest.approx(hz)
    assert severities(records) == told


def test_a_rec500_line_cut_in_its_last_value_is_not_used():
    *lines, last = zeiss(rec500, str, "{0:>19}{1:5}".format)
    records = read(*lines, last.rstrip()[:-3])
    assert (len(of_kind(records, "sighting")), len(of_kind(records, "unreadable"))) == (2, 1)


def test_an_eltas_station_does_not_sight_itself():
    lines = [rec500("UN STAT")]
    for code, east in (("A", 10), ("B", 20)):
        lines.append(rec500(f"{7:>19}{code}", ("Y", east, ""), ("X", 5, "")))
        lines.append(rec500(f"{7:>19}{code}", ("SD", 9, ""), ("Hz", east, ""), ("V1", 100, "")))
    records = read(*lines, rec500(f"{7:>19}S", ("Y", 1, ""), ("X", 2, "")), rec500("POLAR"))
    assert [each.target for each in of_kind(records, "sighting")] == ["7", "7B"]
    assert [(each.name, each.role) for each in of_kind(records, "point")] == [("7", "fixed"), ("7B", "fixed")]
    assert of_kind(records, "station")[0].name == "7S"


def test_foif_angles_in_another_unit_are_not_used():
    records = decode_bytes(BOOKS["foif"].replace(b",583200,", b",900000,"), "f")
    assert [each.target for each in of_kind(records, "sighting")] == ["B", "Q"]
    assert "zenith angle" in of_kind(records, "unreadable")[0].cause


def test_foif_holds_no_station_that_a_shot_placed():
    records = read(*LINES["foif"], "A,B,2100.0000,1000.0000,99.7000,1.5000,1,26,1,5,10,0,0,", foif_shot("R", 5, 90, 9))
    assert [each.name for each in of_kind(records, "point")] == ["S"]


def test_foif_uses_the_orienting_reading_only_if_no_shot_repeats_it():
    start = (LINES["foif"][0], foif_shot("B", 33, 90, 100, "C"), "D,S,B,0,0,1,0,0,1,1,26,1,5,10,0,0,")
    (alone,) = of_kind(read(*start), "sighting")
    assert values(alone) == pytest.approx((0, 90, 100))
    assert [each.slope_m for each in of_kind(read(*start, foif_shot("B", 0, 90, 100.002)), "sighting")] == [100.002]


@pytest.mark.parametrize(
    ("units", "hz", "metres"), [("MD", "45.3000", 1), ("FG", "50.55556", 1200 / 3937), ("NM", "808.889", 0.3048)]
)
def test_dtm300_units(units, hz, metres):
    records = read(f"1 , 2 , {units} , E-1-1.5, 0.000, 0.000", f"1 , 0 , {units} , 7 , 10.0 , {hz} , {hz} , 2.0")
    station, sighting = records
    assert (station.name, station.instrument_height_m) == ("E-1", pytest.approx(1.5 * metres, rel=1e-9))
    assert values(sighting)[:2] == pytest.approx((45.5, 45.5), abs=1e-5)
    assert (sighting.slope_m, sighting.target_height_m) == pytest.approx((10 * metres, 2 * metres), rel=1e-9)


def test_dtm300_points_and_deleted_lines():
    lines = ("1,2,MD,P-1,20.0,10.0,5.0", "1,0,MD,7,10.0,1.0,90.0,2.0", "0,0,MD,8,10.0,1.0,90.0,2.0")
    records = read(*lines)
    assert [(each.name, each.east_m, each.role) for each in of_kind(records, "point")] == [("P-1", 10, "fixed")]
    assert [each.target for each in of_kind(records, "sighting")] == ["7"]
    assert severities(records) == ["warning", "warning"]  # of the axes, and that P-1 may be the station
    assert of_kind(read(*lines, instrument_axes="east-north"), "point")[0].east_m == 20


def test_the_dtm300s_second_dash_is_no_minus_by_its_reciprocal_sights():
    records = read_file(corpus("more-formats/nikon-dtm300.nik"))
    sights = {each.target: each for each in of_kind(records, "sighting")}
    rises = [
        station.instrument_height_m + sight.slope_m * math.cos(sight.zenith_rad) - sight.target_height_m
        for station, sight in zip(of_kind(records, "station"), (sights["1002"], sights["1001"]), strict=True)
    ]
    assert abs(sum(rises)) < 0.005


def test_gsi_says_once_what_it_does_not_read_as_codes():
    shot = "110002+0000000B 21.324+00000000 22.324+09000000 31..00+00100000 72....+{}"
    assert not severities(read(shot.format("00000000"), shot.format("000-----")))
    records = read(*[shot.format("00000OAK"), "410003+0000TREE"] * 2)
    told = [each.text for each in of_kind(records, "note") if each.severity == "info"]
    assert [("72 to 79" in text, "word 41" in text) for text in told] == [(True, False), (False, True)]
