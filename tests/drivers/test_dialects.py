"""What other instruments and programs write into the same formats, on samples of our own."""

import math

import pytest
from pytest import approx

from drivers.errors import InputError
from drivers.formats import decode_bytes
from drivers.options import ReadOptions
from tests.drivers.books import DINI, LINES, gts6_blocks, level_height, m5, staff
from tests.drivers.test_books import LONG_JOB, edited, of_kind
from tests.support import dms

GON = math.pi / 200
UNITLESS = {
    "geodimeter": ("2=S\n3=1.5\n", "5=P\n7={}\n8={}\n9=10.000\n"),
    "gts7": ("STN     S,1.500,\n", "SS      P,1.800,\nSD      {},{},10.000\n"),
    "nikon": ("CO,Nikon RAW data format V2.00\n", "SS,P,1.800,10.000,{},{},10:00:00,\n"),
    "fbk": ("STN S 1.5\n", "AD VA P {} 10.000 {}\n"),
}


def read(*lines, **options):
    return decode_bytes("\n".join([*lines, ""]).encode(), "f", ReadOptions(**options))


def warnings(records):
    return " ".join(record.text for record in records if getattr(record, "severity", None) in ("warning", "error"))


def unitless(name, zenith, **options):
    head, shot = UNITLESS[name]
    shots = (shot.format(hz, zenith) for hz in ("12.2530", "47.8125", "133.9070", "250.6688"))
    return read(head + "".join(shots), **options)


@pytest.mark.parametrize("name", UNITLESS)
@pytest.mark.parametrize(("zenith", "unit", "word"), [("101.2030", GON, "gon"), ("88.2030", dms(1), "decimal degrees")])
def test_angles_of_no_stated_unit_are_all_read_as_their_values_show(name, zenith, unit, word):
    records = unitless(name, zenith)
    assert [each.hz_rad / unit for each in of_kind(records, "sighting")] == approx([12.253, 47.8125, 133.907, 250.6688])
    assert f"in {word}" in warnings(records)


def test_angles_that_show_no_unit_are_refused_until_it_is_set():
    with pytest.raises(InputError, match="instrument_angles"):
        unitless("geodimeter", "")
    assert not warnings(unitless("geodimeter", "", instrument_angles="gon"))
    assert len(of_kind(unitless("gts7", "101.2030", instrument_angles="packed"), "unreadable")) == 3


def test_a_geodimeter_free_station_is_no_control_and_keeps_its_reference():
    records = read("5=S 37=20 38=10 46=0.002 2=S 62=B 37=20 38=19 21=90 11=0 3=1.5 5=P 7=10 9=5".replace(" ", "\n"))
    assert [(point.name, point.role) for point in of_kind(records, "point")] == [("S", "computed"), ("B", "fixed")]
    assert (of_kind(records, "backsight")[0].azimuth_rad, warnings(records)) == (approx(dms(90)), "")


def test_a_geodimeter_bearing_beside_a_reading_does_not_turn_the_circle():
    assert not of_kind(edited("geodimeter", "5=Q", "5=Q\r\n21=351.1924"), "backsight")


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("sdr33", ("00NM", "<STX>\r\n00NM", "03NM", "<ETX>00000\r\n03NM")),
        ("gts7", ("GTS-700 v3.0", "Tools v1.0")),
        ("nikon", ("MP,S,,2000.000,1000.000", "CO,Ordem: ENZ\r\nMP,S,,1000.000,2000.000")),
        ("m5", ("|SD ", "|D  ", "DMS", "dms")),
        ("jobxml", ("KeyedIn", "Copied", ">Coordinates<", ">CopiedPoint<")),
    ],
)
def test_other_spellings_give_the_same_survey(name, changes):
    def survey(records):
        return [record.model_dump(exclude={"source"}) for record in records if record.kind != "note"]

    assert survey(edited(name, *changes)) == survey(edited(name))


def test_topcon_blocks_that_lost_their_control_characters():
    bare = "".join(gts6_blocks(LONG_JOB)).replace("\x02", "").replace("\x03", "")
    assert read(bare) == read(LONG_JOB)


def test_an_sdr2x_job_asks_for_the_air_in_a_note():
    """At 30 °C and 900 hPa, the usual formula gives 278.96 - 0.2904 * 900 / 1.10983 = 43.46 ppm."""
    air = "13CPAtmos crn: {}\r\n05NM900.000   30.000\r\n03NM"
    lengths = [of_kind(edited("sdr20", "03NM", air.format(flag)), "sighting")[0].slope_m for flag in "YN"]
    assert lengths == approx([100.004346, 100], abs=1e-6)


def test_sdr_angle_unit_4_is_mil_only_from_a_nikon():
    nikon = edited("sdr20", "SDR20 V04-04.02", "SDR20V03-05", "113111", "413111")
    assert of_kind(nikon, "sighting")[1].hz_rad == approx(90 * math.pi / 3200)
    with pytest.raises(InputError, match="units"):
        edited("sdr20", "113111", "413111")


def projection(**values):
    inside = "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())
    return "<FieldBook>", f"<FieldBook><ProjectionRecord><Projection>{inside}</Projection></ProjectionRecord>"


def point_record(inside):
    return "</FieldBook>", f"<PointRecord><Name>X</Name>{inside}</PointRecord></FieldBook>"


@pytest.mark.parametrize(
    ("name", "changes", "word"),
    [
        ("sdr33", ("03NM", "01NM:" + " " * 44 + "31" + " " * 32 + "-30.000\r\n03NM"), "prism constant"),
        ("rw5", ("OC,", "--TS Scale: 0.99960000\r\nOC,"), "0.99960000"),
        ("jobxml", projection(GridOrientation="IncreasingSouthWest"), "north and east"),
        ("jobxml", point_record("<LaserOffset/>"), "LaserOffset"),
        ("jobxml", point_record("<Method>MeanTurnedAngle</Method><MTA/>"), "MTA"),
    ],
)
def test_what_is_not_applied_is_said(name, changes, word):
    assert word in warnings(edited(name, *changes))


def test_jobxml_scale_and_air_of_the_whole_job():
    older = ("<PPM>0", "<PPM>100", "<ApplyPPMToRawDistances>true</ApplyPPMToRawDistances>", "")
    first = of_kind(edited("jobxml", *older, *projection(Type="ScaleOnly", Scale=0.9996)), "sighting")[0]
    assert (first.scale, first.slope_m) == approx((0.9996, 100.01))
    notes = of_kind(edited("jobxml", *projection(Type="TransverseMercator", Scale=0.9996)), "note")
    assert ["crs" in note.cure for note in notes] == [True]


@pytest.mark.parametrize(("raw", "targets"), [(9, "BPQX"), (10, "BPQ")])
def test_a_jobxml_offset_is_read_if_its_circle_is_not_the_raw_reading(raw, targets):
    readings = "<HorizontalCircle>5</HorizontalCircle><VerticalCircle>90</VerticalCircle><EDMDistance>{}</EDMDistance>"
    inside = f"<Method>DistanceOffset</Method><Circle>{readings.format(10)}</Circle>"
    inside += f"<DistanceOffset><RawObservation>{readings.format(raw)}</RawObservation></DistanceOffset>"
    records = edited("jobxml", *point_record(inside))
    assert "".join(each.target for each in of_kind(records, "sighting")) == targets
    assert warnings(records)


def m3(code, name, *values):
    return m5(f"PI1 {code:>15}{name:>12}", *values)


def header(*pairs):
    return m5("TI", *((kind, value, "") for kind, value in pairs))


SHOT = (("SD", 10, "m"), ("Hz", 30, "DMS"), ("V1", 90, "DMS"))


def test_an_m5_header_places_the_number_and_the_axes():
    line = m5("PI1 " + "12".rjust(12) + "   " + " TREE", ("X", 1, "m"), ("Y", 2, "m"))
    (point,) = of_kind(read(header(("05", 2)), header(("21", 16), ("22", 1)), line), "point")
    assert (point.name, point.code, point.east_m, point.north_m) == ("12", "TREE", 1, 2)


def test_m5_results_and_design_values_are_no_sightings():
    between = m3("A-P", "", ("SD", 5, "m"), ("HD", 4, "m"), ("h", 3, "m"))
    records = read(*LINES["m5"], between, m3("!", "7", ("HD", 4, "m"), ("Hz", 3, "DMS")))
    assert [each.target for each in of_kind(records, "sighting")] == ["B", "P", "Q"]


def test_an_m5_height_gives_the_rise_where_there_is_no_zenith():
    records = read(*LINES["m5"], m3("", "R", ("HD", 4, "m"), ("Hz", 3, "DMS"), ("Z", 102, "m")))
    assert of_kind(records, "sighting")[-1].vertical_m == approx(102 + 1.8 - 100 - 1.5)


def test_an_m5_orientation_turns_only_the_sights_before_it():
    setup = (m5("TI  KN STAT"), m3("A", "B", *SHOT), LINES["m5"][1], m5("TI", ("Om", 10, "DMS")))
    records = read(*setup, m5("TI  ST-OUT"), m3("", "P", *SHOT))
    assert [each.hz_rad for each in of_kind(records, "sighting")] == approx([dms(40), dms(30)])


def test_finding_an_m5_stations_height_starts_no_setup():
    height = (m5("TI  EL STAT"), m3("A", "R", *SHOT), m3("S", "", ("Z", 55, "m")), m5("TI  POLAR"))
    records = read(*LINES["m5"][:4], *height, *LINES["m5"][4:])
    assert [(each.name, each.east_m, each.height_m) for each in of_kind(records, "station")] == [("S", 1000, 55)]
    assert len(of_kind(records, "sighting")) == 4


def test_each_dini_line_starts_from_its_own_height():
    second = (level_height("C", 50), staff("C", "Rb", 2), staff("D", "Rz", 0.5), staff("E", "Rf", 1))
    records = read(DINI.decode(), *second)
    assert [point.name for point in of_kind(records, "point") if point.role == "fixed"] == ["A", "C"]
    assert [(each.target, each.value) for each in of_kind(records, "observation")[3:]] == [("D", 1.5), ("E", 1)]
    assert not warnings(records)
