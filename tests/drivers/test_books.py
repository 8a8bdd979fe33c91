"""Every instrument format, on samples of our own."""

import math
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldlink
from drivers.errors import InputError
from drivers.formats import FORMATS, decode_bytes
from drivers.options import ReadOptions
from drivers.totalstation.gts6 import Gts6Decoder
from drivers.totalstation.sdr import SdrDecoder
from drivers.totalstation.topcon_frames import bcc, read_frame
from tests.drivers.books import BOOKS, DINI, LEVEL, LINES, SHOTS, gts6_blocks, gts6_text, level_line, m5, sdr
from tests.support import ROOT, dms

ALL = BOOKS | {"level": LEVEL, "dini": DINI}
US_FOOT = 1200 / 3937


def of_kind(records, kind):
    return [record for record in records if record.kind == kind]


def edited(name, *pairs, **options):
    data = BOOKS[name]
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old.encode() in data
        data = data.replace(old.encode(), new.encode())
    return decode_bytes(data, "f", ReadOptions(**options))


def decoder_for(name):
    return next(known for known in FORMATS if known.recognises(ALL[name])).open("f", ReadOptions())


def adjusted(tmp_path, data):
    (tmp_path / "book").write_bytes(data)
    return fieldlink.adjust(tmp_path / "book").to_dict()


@pytest.mark.parametrize("name", BOOKS)
def test_every_format_gives_the_same_survey(name, tmp_path):
    records = decode_bytes(BOOKS[name], "f")
    assert not [record for record in records if getattr(record, "severity", None)]
    assert [(each.name, each.instrument_height_m) for each in of_kind(records, "station")] == [("S", 1.5)]
    points = adjusted(tmp_path, BOOKS[name])["points"]
    origin = (1000, 5000 if "gts6" in name else 2000, 100)
    for target, hz, zenith, slope in SHOTS:
        level, rise = slope * math.sin(dms(zenith)), slope * math.cos(dms(zenith)) - 0.3
        expected = (origin[0] + level * math.sin(dms(hz)), origin[1] + level * math.cos(dms(hz)), origin[2] + rise)
        assert [points[target][axis] for axis in ("east", "north", "height")] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", ALL)
def test_an_editor_changes_nothing(name):
    text, expected = ALL[name].decode(), decode_bytes(ALL[name], "f")
    stripped = "\n".join(line.rstrip() for line in text.splitlines())
    for data in (text.encode("utf-16"), text.encode("utf-8-sig"), stripped.encode(), ALL[name].replace(b"\n", b"")):
        assert decode_bytes(data, "f") == expected


@pytest.mark.parametrize("name", ALL)
@settings(max_examples=25)
@given(data=st.data())
def test_any_bytes_in_any_pieces_give_the_same_records(name, data):
    book = bytearray(ALL[name])
    places = st.integers(0, len(book))
    for place, length, noise in data.draw(st.lists(st.tuples(places, st.integers(0, 9), st.binary(max_size=4)))):
        book[place : place + length] = noise

    def read(cuts):
        decoder = decoder_for(name)
        try:
            pieces = [bytes(book[start:stop]) for start, stop in zip([0, *cuts], [*cuts, None], strict=True)]
            return [record for piece in pieces for record in decoder.feed(piece)] + decoder.finish()
        except InputError as error:
            return str(error)

    assert read(sorted(data.draw(st.lists(places, max_size=30)))) == read([])


def readings(records):
    """Each reading with all that it inherits from other lines."""
    found, station = set(), None
    for record in records:
        if record.kind == "station":
            station = (record.name, record.instrument_height_m)
        elif record.kind == "sighting":
            values = (record.hz_rad, record.zenith_rad, record.slope_m, record.target_height_m)
            found.add((station, record.target, *values))
        elif record.kind == "observation":
            found.add((record.station, record.target, record.value))
    return found


@pytest.mark.parametrize("name", ALL)
def test_a_garbled_byte_never_changes_a_number_in_silence(name):
    sound = readings(decode_bytes(ALL[name], "f"))
    for place in range(len(ALL[name])):
        decoder = decoder_for(name)
        try:
            records = decoder.feed(ALL[name][:place] + b"~" + ALL[name][place + 1 :]) + decoder.finish()
        except InputError:
            continue
        if not any(getattr(record, "severity", None) in ("warning", "error") for record in records):
            changed = {reading for reading in readings(records) - sound if "~" not in str(reading)}
            assert not changed, ALL[name][max(place - 20, 0) : place + 1]


@pytest.mark.parametrize("name", ["gts7", "geodimeter", "sdr33"])
def test_a_file_cut_inside_its_last_number_says_so(name):
    records = decode_bytes(BOOKS[name].rstrip()[:-5], "f")
    assert "ends in the middle" in of_kind(records, "unreadable")[0].cause


def test_topcon_frames_as_published():
    assert [bcc(text) for text in (b"C", b"Z34", b"\x06")] == [b"067", b"093", b"006"]
    sighting = read_frame(b"?+00043575m0970930+1317260g+00043530t**+00+00111", "f", ReadOptions())
    assert (sighting.slope_m, sighting.hz_rad) == pytest.approx((43.575, 131.726 * math.pi / 200))
    assert read_frame(b"<2673247+3595959-0028d090", "f", ReadOptions()).zenith_rad == pytest.approx(dms(267, 32, 47))
    with pytest.raises(ValueError, match="checksum"):
        read_frame(b"<2673247+3595958-0028d090", "f", ReadOptions())


LONG_JOB = gts6_text([(f"N{number}", number, 90, 10.0) for number in range(30)])


def test_a_topcon_block_that_is_sent_again_counts_once():
    blocks = gts6_blocks(LONG_JOB)
    stream = "".join(block.replace("0", "1", 1) + block[:50] + block + block for block in blocks)
    assert decode_bytes(stream.encode(), "f") == decode_bytes(LONG_JOB.encode(), "f")


def test_a_lost_topcon_block_may_have_held_a_station():
    blocks = gts6_blocks(LONG_JOB)
    records = decode_bytes("".join(blocks[:3] + blocks[4:]).encode(), "f")
    assert [record.may_be_station for record in of_kind(records, "unreadable")] == [True]
    assert all(each.hz_rad == pytest.approx(dms(int(each.target[1:]))) for each in of_kind(records, "sighting"))


@pytest.mark.parametrize(("decoder", "name"), [(Gts6Decoder, "gts6 framed"), (SdrDecoder, "sdr33")])
def test_downloads_need_no_end_of_input(decoder, name):
    assert len(of_kind(decoder("port").feed(BOOKS[name]), "sighting")) == 3


@pytest.mark.parametrize(
    ("name", "changes", "field", "expected"),
    [
        ("sdr33", ("113111", "213111"), "hz_rad", 0.45 * math.pi),
        ("sdr33", ("113111", "123111\r\n13DU3:US Feet"), "slope_m", 50 * US_FOOT),
        ("sdr33", ("03NM", "06NM0.9996\r\n03NM"), "scale", 0.9996),
        ("sdr33", ("03NM", "01NM:" + " " * 44 + "32\r\n03NM"), "zenith_rad", dms(9)),
        ("gts7", ("M,D", "F,G"), "slope_m", 15.24),
        ("gts7", ("81.0000,50.000", "90.0000,50.000\r\nOFFSET  -10,30,0"), "hz_rad", dms(90) + math.atan(0.75)),
        ("nikon", ("Metres", "US Feet"), "slope_m", 50 * US_FOOT),
        ("nikon", ("DDDMMSS", "DDDMMSS\r\nCO,Zero VA: Compass"), "zenith_rad", dms(9)),
        ("rw5", ("UN1", "UN2"), "slope_m", 50 * US_FOOT),
        ("rw5", ("AR90.", "AL90."), "hz_rad", dms(270)),
        ("rw5", ("AR90.", "DL30."), "hz_rad", dms(150)),
        ("rw5", ("AR90.", "AZ90.", "BS0.", "BS20."), "hz_rad", dms(70)),
        ("rw5", ("AR90.0000", "BRS10.3000W"), "hz_rad", dms(190, 30)),
        ("rw5", ("ZE81.", "VA-5."), "zenith_rad", dms(95)),
        ("geodimeter", ("2=S", "23=1111\r\n2=S"), "hz_rad", 0.45 * math.pi),
        ("idex", ("DMS", "GRADS"), "hz_rad", 0.45 * math.pi),
        ("fbk", ("METER", "USFOOT"), "slope_m", 50 * US_FOOT),
        ("fbk", ("PRISM", "HORIZ ANGLE LEFT\r\nPRISM"), "hz_rad", dms(270)),
        ("fbk", ('AD VA "P"', 'ZD VA "P"', "STN", 'AZ "B" "S" 200\r\nSTN'), "hz_rad", dms(70)),
        ("jobxml", ("<PPM>0", "<PPM>100", "<PrismConstant>0", "<PrismConstant>-0.03"), "slope_m", 49.975),
        ("jobxml", ("<PPM>0", "<PPM>100", "true", "false"), "slope_m", 50),
        ("m5", (LINES["m5"][5], m5(f"PI1 {'P':>27}", ("Tr", 1, "m")) + "\r\n" + LINES["m5"][5]), "hz_rad", 1.5505498),
    ],
)
def test_what_a_file_declares_is_honoured(name, changes, field, expected):
    assert getattr(of_kind(edited(name, *changes), "sighting")[1], field) == pytest.approx(expected, abs=1e-6)


def test_axis_order_comes_from_the_file_unless_it_is_set():
    data = "\n".join(sdr("33", 16, 16, digits="113121")).encode()
    assert of_kind(decode_bytes(data, "f"), "station")[0].east_m == 2000
    assert of_kind(decode_bytes(data, "f", ReadOptions(instrument_axes="north-east")), "station")[0].east_m == 1000


def test_a_scale_factor_reaches_the_coordinates(tmp_path):
    points = adjusted(tmp_path, BOOKS["rw5"].replace(b"SF1.00000000", b"SF0.9996"))["points"]
    assert points["B"]["north"] == pytest.approx(2099.96, abs=1e-4)


def test_only_keyed_in_points_are_control():
    stored = "SP,PNB,N 2100,E 1000,EL0\r\nOC"
    records = edited("rw5", "OC", stored, "SS,OPS,FPQ", "SP,PNP,N 2000,E 1049,EL9\r\nSS,OPS,FPQ")
    roles = [(point.name, point.role, point.height_role) for point in of_kind(records, "point")]
    assert roles == [("B", "fixed", "approximate"), ("P", "computed", None)]


def test_a_nikon_backsight_read_before_orienting_joins_the_azimuths():
    records = edited("nikon", "1.500,0.0000,0.0000", "1.500,30.0000,30.0000", "SS,B", "F1,B")
    assert [each.hz_rad for each in of_kind(records, "sighting")][:2] == pytest.approx([dms(30), dms(90)])


def test_equal_readings_in_a_later_setup_are_not_a_job_sent_twice(tmp_path):
    header, first = BOOKS["rw5"].split(b"\n", 1)
    second = first.replace(b"OPS", b"OPT")
    assert adjusted(tmp_path, header + b"\n" + first + second + second)["sightings"] == 9
    assert adjusted(tmp_path, header + b"\n" + (first + second) * 2)["sightings"] == 6


@pytest.mark.parametrize(
    "book",
    [
        LEVEL,
        LEVEL.replace(b"331.", b"3311"),
        DINI,
        DINI.replace(b"Rb", b"Lr").replace(b"Rf", b"Lv").replace(b"HD", b"E "),
    ],
    ids=["gsi", "gsi with a compensator flag", "dini", "dini in German"],
)
def test_a_level_loop_spreads_its_misclosure(tmp_path, book):
    result = adjusted(tmp_path, book)
    heights = [result["points"][name]["height"] for name in "A1B"]
    assert heights == pytest.approx([10, 10.5 + 0.001 / 3, 10 + 0.002 / 3], abs=1e-6)
    assert of_kind(decode_bytes(book, "f"), "observation")[0].sigma == pytest.approx(1e-3 * math.sqrt(0.1))


@pytest.mark.parametrize(("first", "second", "names"), [(1.5, 1.0, "1"), (1.9, 0.6, "1#2"), (1.5, 1.3, "1")])
def test_a_number_is_one_point_unless_the_heights_show_it_to_be_two(first, second, names):
    out = level_line("A", 10, ("1", 1.5, 1.0), ("B", 1.0, 1.5))
    back = level_line("B", 10, ("1", first, 1.0), ("A", second, 1.5))
    assert of_kind(decode_bytes(out + back, "f"), "observation")[2].target == names


def test_a_decoder_is_imported_only_for_its_own_files():
    script = (
        "import sys; from drivers.formats import decode_bytes; decode_bytes(b'point,east,north\\nA,1,2', 'f');"
        "print([name for name in sys.modules if 'totalstation' in name])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "[]"


def test_a_control_file_comes_before_the_instruments_own_points(tmp_path):
    (tmp_path / "book").write_bytes(BOOKS["nikon"])
    (tmp_path / "control").write_text("point,east,north,height\nS,1500,2000,100")
    assert fieldlink.adjust(tmp_path / "book", tmp_path / "control").to_dict()["points"]["S"]["east"] == 1500


def test_a_damaged_line_of_units_is_an_error():
    assert of_kind(edited("fbk", "METER", "M?TER"), "unreadable")[0].severity == "error"


def test_a_table_with_a_title_about_units_is_still_a_table():
    assert of_kind(decode_bytes(b"Units metres\npoint,east,north\nA,1,2", "f"), "point")[0].north_m == 2
