"""What stands for "not measured" is never a value, and a true zero stays one."""

import pytest
from pytest import approx

import fieldlink
from drivers.formats import decode_bytes, read_file
from drivers.options import ReadOptions
from drivers.totalstation.topcon_frames import read_frame
from tests.drivers.books import LINES, checked, m5
from tests.drivers.test_books import edited, of_kind
from tests.drivers.test_dialects import read, warnings
from tests.support import ROOT, corpus, dms

FAULTS = ROOT / "tests" / "faults"
BOOK = "station,instrument_height,target,target_height,hz,zenith,slope_distance"
# A last sighting to M, in each format, from its circle reading, zenith angle and slope distance.
SHOT = {
    "sdr33": "09F1               S               M{s:16}{v:16}{h:16}",
    "gts7": "SS      M,1.800,\nSD      {h},{v},{s}",
    "nikon": "SS,M,1.800,{s},{h},{v},10:00:00,",
    "rw5": "SS,OPS,FPM,AR{h},ZE{v},SD{s},--",
    "geodimeter": "5=M\n7={h}\n8={v}\n9={s}",
    "idex": 'SLOPE(TgtID, Hz, Vz, SDist, RefHt)\n"M", {h}, {v}, {s}, 1.8;',
    "fbk": 'AD VA "M" {h} {s} {v}',
    "jobxml": "<PointRecord><Name>M</Name><Circle><HorizontalCircle>{h}</HorizontalCircle><VerticalCircle>{v}"
    "</VerticalCircle><EDMDistance>{s}</EDMDistance></Circle></PointRecord>",
    "m5": "For M5|Adr 00001|PI1 " + "M".rjust(27) + "|SD {s:>14} m   |Hz {h:>14} DMS |V1 {v:>14} DMS | ",
}


def with_lines(name, *lines):
    end = len(LINES[name]) - (name == "jobxml")
    return read(*LINES[name][:end], *lines, *LINES[name][end:])


def last(records):
    return of_kind(records, "sighting")[-1]


@pytest.mark.parametrize("name", SHOT)
@pytest.mark.parametrize("filler", ["0.000", "-----", "-9999.000", "-99999.999", "999999.999"])
def test_a_filler_is_no_distance(name, filler):
    records = with_lines(name, SHOT[name].format(h="30.0000", v="80.0000", s=filler))
    shot = last(records)
    assert (shot.target, shot.slope_m, shot.zenith_rad, warnings(records)) == ("M", None, approx(dms(80)), "")


@pytest.mark.parametrize("name", SHOT)
def test_a_zenith_angle_of_zero_is_none_and_its_distance_is_warned_of(name):
    records = with_lines(name, SHOT[name].format(h="30.0000", v="0.0000", s="25.000"))
    assert (last(records).zenith_rad, last(records).hz_rad) == (None, approx(dms(30)))
    assert "exactly 0" in warnings(records)


@pytest.mark.parametrize("name", SHOT)
def test_three_zeros_are_no_reading(name):
    records = with_lines(name, SHOT[name].format(h="0.0000", v="0.0000", s="0.000"))
    assert last(records).target == "Q"
    assert [each.cause for each in of_kind(records, "unreadable")] == ["it holds no reading"]


def test_three_zeros_to_the_first_target_set_the_circle():
    shot = last(read(*LINES["rw5"][:4], "SS,OPS,FPB,AR0.0000,ZE0.0000,SD0.000"))
    assert (shot.hz_rad, shot.zenith_rad, shot.slope_m) == (0, None, None)


@pytest.mark.parametrize(
    ("name", "template", "level"),
    [
        ("gsi", "110009+0000000M 21.324+03000000 32..10+000{:02d}000 33..10+00000000 ", 0.3),
        ("gts7", "SS      M,1.800,\nHD      30.0000,{}.000,0.000", 0),
        ("rw5", "SS,OPS,FPM,AR30.0000,CE0.000,HD{}.000", 0.3),
        ("geodimeter", "5=M\n7=30\n11={}\n10=0", 0.3),
        ("fbk", 'AD VD "M" 30.0000 {}.000 0.000', 0),
        ("m5", m5(f"PI1 {'M':>27}", ("HD", 77, "m"), ("Hz", 30, "DMS"), ("h", 0, "m")).replace("77", "{:2d}"), 0),
    ],
)
def test_a_height_difference_of_zero_is_a_value_only_with_a_distance(name, template, level):
    """From mark to mark, a level line leaves the prism 1.8 - 1.5 m above the axis."""
    assert last(with_lines(name, template.format(0))).vertical_m is None
    assert last(with_lines(name, template.format(25))).vertical_m == approx(level)


@pytest.mark.parametrize("name", ["gts7", "nikon", "rw5", "geodimeter", "fbk", "sdr33"])
@pytest.mark.parametrize(("text", "height"), [("-9999", None), ("-----", None), ("0.000", 0)])
def test_a_null_target_height_is_unknown(name, text, height):
    assert last(edited(name, "1.800" if name != "fbk" else "1.8", text)).target_height_m == height


@pytest.mark.parametrize(
    "lines",
    [
        ("MO,AD0,UN2", "SP,PNA,N 20.000,E 10.000,EL-99999.000,--"),
        ("CO,Nikon RAW data format V2.00", "UP,A,,20.000,10.000,-9999.999,"),
        ("UNITS METER DMS", "NEZ A 20.0 10.0 -999.99"),
        ("5=A", "37=20", "38=10", "39=-9999"),
        ("110001+0000000A 81..10+00010000 82..10+00020000 83..10-09999000 ",),
        ("point,east,north,height", "A,10,20,-9999"),
    ],
)
def test_a_null_height_leaves_a_point_in_plan_and_is_noted(lines):
    records = read(*lines)
    (point,) = of_kind(records, "point")
    assert (point.north_m / point.east_m, point.height_m) == (approx(2), None)
    assert [note.severity for note in of_kind(records, "note") if "not measured" in note.text] == ["info"]


def test_null_coordinates_are_none_but_nines_near_a_local_origin_are_true():
    records = read("point,east,north,height", "A,-99999,-99999,12", "B,9999.999,9999.999,0", "C,0,0,999.999")
    found = [(point.east_m, point.height_m) for point in of_kind(records, "point")]
    assert found == [(None, 12), (9999.999, 0), (0, 999.999)]


def test_a_geodimeter_face_of_zeros_was_not_read():
    shot = last(with_lines("geodimeter", "5=M\n7=30\n8=80\n9=25\n17=0\n18=0\n24=0\n25=0"))
    assert (shot.hz_rad, shot.hz_face2_rad, shot.zenith_face2_rad) == (approx(dms(30)), None, None)


def test_a_topcon_frame_with_no_distance_has_no_other_length():
    frame = checked("R+00000000m0800000+0300000d-00000300t60+00+00").encode()
    shot = read_frame(frame, "f:1", ReadOptions())
    assert (shot.zenith_rad, shot.slope_m, shot.horizontal_m, shot.vertical_m) == (approx(dms(80)), None, None, None)


def test_a_null_angle_in_a_table_does_not_make_the_others_gon():
    records = read(BOOK, "S,1.5,A,1.5,10.7525,90.8000,20", ",,B,1.5,50.9000,-9999,---")
    first, second = of_kind(records, "sighting")
    assert (first.hz_rad, second.zenith_rad, second.slope_m) == (approx(dms(10.7525)), None, None)


def test_a_typed_zenith_of_zero_is_plumb_unless_the_whole_column_is_zero():
    plumb = read(BOOK, "S,1.5,A,1.5,10-00-00,90-00-00,20", ",,B,0,0-00-00,0-00-00,12")
    assert (last(plumb).zenith_rad, "straight up" in warnings(plumb)) == (0, True)
    assert last(read(BOOK, "S,1.5,A,1.5,10-00-00,0,20", ",,B,0,20-00-00,0,12")).zenith_rad is None


def test_a_null_reduced_distance_is_no_observation():
    records = read("kind,station,target,value", "distance,A,B,9999.999", "height_difference,A,B,0")
    assert [each.quantity for each in of_kind(records, "observation")] == ["height_difference"]
    assert [each.cause for each in of_kind(records, "unreadable")] == ["the value is missing"]


def test_gsi_coordinates_of_zero_imply_no_station_and_dashes_no_target_height():
    line = "110009+0000000M 21.324+03000000 22.324+08000000 31..00+00025000 81..00+00000000 82..00+00000000 "
    shot = last(with_lines("gsi", line + "87..10+000----- "))
    assert (shot.slope_m, shot.east_m, shot.station_east_m, shot.target_height_m) == (25, None, None, None)


def test_a_gsi_point_with_zeros_for_its_readings_is_a_point():
    line = "110001+0000000A 21.324+00000000 22.324+00000000 31..00+00000000 81..10+00010000 82..10+00020000 "
    assert [(each.kind, each.east_m) for each in read(line)] == [("point", 10)]


def test_the_mast_gets_its_height_from_the_zenith_angles():
    folder = FAULTS / "gsi-angles-only-zero-rise"
    mast = fieldlink.adjust(folder / "control.csv", folder / "day.gsi").to_dict()["points"]["MAST"]
    assert mast["height"] == approx(81.25, abs=3e-3)


def test_the_angle_only_lines_of_a_real_file_hold_only_angles():
    sightings = of_kind(read_file(corpus("surveys/road-angles-only.gsi")), "sighting")
    rest = [(each.vertical_m, each.east_m, each.height_m) for each in sightings if not each.slope_m]
    assert rest == [(None, None, None)] * 16


def test_gsi_words_with_a_decimal_point():
    records = read_file(FAULTS / "gsi-decimal-point-words" / "day.gsi")
    shot = of_kind(records, "sighting")[0]
    assert (shot.hz_rad, shot.zenith_rad, shot.slope_m) == approx((dms(123.12528), dms(116.149), 4.2722), abs=1e-7)
    assert not warnings(records)
    (point,) = read_file(FAULTS / "gsi-decimal-point-words" / "points.gsi")
    assert (point.east_m, point.north_m, point.height_m) == approx((503.2117, 797.9043, 18.1172))


def test_a_real_file_with_decimal_points():
    sightings = of_kind(read_file(corpus("surveys/culvert-decimal-words.gsi")), "sighting")
    first = sightings[0]
    assert (len(sightings), first.target) == (116, "BB01")
    assert (first.hz_rad, first.zenith_rad, first.slope_m) == approx((dms(116.08769), dms(123.60994), 4.6702), abs=1e-7)


@pytest.mark.parametrize(("value", "metres", "doubted"), [("0503.212", 503.212, False), ("00503.21", 503.21, True)])
def test_a_point_after_the_metres(value, metres, doubted):
    records = decode_bytes(f"110001+0000000A 81..10+{value} 82..10+00020000 \n".encode(), "f")
    assert (records[0].east_m, "decimal point" in warnings(records)) == (approx(metres), doubted)
