"""Each driver against bytes written out from the protocols, with no simulator."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.formats import read_file
from drivers.live import DRIVERS
from drivers.live.conversation import Measure
from drivers.live.garble import line_settings_advice
from drivers.live.geocom_codes import crc16
from fieldlink.job.folder import create_job
from fieldlink.model.actions import NameTarget
from simulators.instruments.topcon import checked
from tests.live_bench import Bench, Script
from tests.support import corpus, dms

ACK, NAK = b"\x06006\x03", b"\x15021\x03"
FRAME = b"?+00043575m0970930+1317260g+00043530t**+00+00111\x03"  # from a real instrument
OTHER_FRAME = checked("?+00010000m0900000+0450000d+00010000t**+00+00").encode() + b"\x03\r\n"
PUSHED = b"110007+000000P7 21.324+01000000 22.324+09000000 31..00+00077000 \r\n"
LEICA = {b"GET/I/WI13": b"13....+0000TS06 \r\n", b"GET/I/WI87": b"87..10+00001650 \r\n", b"PUT": b"?\r\n"}


@pytest.fixture(scope="module")
def talk(tmp_path_factory):
    job = tmp_path_factory.mktemp("job")
    create_job(job)
    return lambda driver, replies=(): Bench(driver, Script(replies), job)


def gsi(millimetres):
    return b"21.324+24943030 22.324+09000000 31..00+%08d \r\n" % millimetres


def rpc(result, shift=0):
    return lambda request: b"%%R1P,0,%d:%s\r\n" % (int(re.match(rb"\s*%R1Q,\d+,(\d+)", request)[1]) + shift, result)


def geocom(*fetched):
    others = {b"%%R1Q,%d," % call: rpc(b"5") for call in (2009, 2011, 5003, 5004)}
    return others | {b"%R1Q,0,": rpc(b"0"), b"%R1Q,2008": rpc(b"0"), b"%R1Q,2108": list(fetched)}


def test_gsi_online_reads_the_instrument_and_its_target_height(talk):
    bench = talk("gsi-online", LEICA | {b"GET/M": gsi(12345)})
    assert (bench.measure("A"), bench.conversation.instrument) == ("", "TS06")
    (sighting,) = bench.sightings()
    assert (sighting.hz_rad, sighting.slope_m, sighting.target_height_m) == pytest.approx(
        (dms(249, 43, 3), 12.345, 1.65)
    )


def test_a_line_pushed_during_a_measurement_keeps_its_own_name(talk):
    bench = talk("gsi-online", LEICA | {b"GET/M": [PUSHED + gsi(1000), PUSHED.replace(b"7", b"8") + b"@E139\r\n"]})
    assert not bench.measure("A")
    assert "no prism found" in bench.measure("B")
    assert bench.distances() == [("A", 1), ("P7", 77), ("P8", 88)]
    assert bench.sent().count(b"?\r\n") == 2


def test_a_leica_that_refuses_the_acknowledgement_gets_no_more(talk):
    bench = talk("gsi-online", LEICA | {b"?": b"@W127\r\n"})
    for digit in b"789":
        bench.arrive(PUSHED.replace(b"7", bytes([digit])))
        bench.step()
    assert (len(bench.sightings()), bench.sent().count(b"?\r\n")) == (3, 1)


@pytest.mark.parametrize("trouble", [b"@W100\r\n", b"\r\n", gsi(5)[:31], gsi(5)[:31] + b"\r\n", gsi(5)[:-5] + b"\r\n"])
def test_a_busy_empty_or_cut_reply_is_asked_for_again(talk, trouble):
    bench = talk("gsi-online", LEICA | {b"GET/M": [trouble, gsi(1000)]})
    assert not bench.measure("A")
    assert bench.distances() == [("A", 1)]


def test_an_instrument_that_answers_only_measurements_is_used(talk):
    bench = talk("gsi-online", {b"GET/M": [gsi(1000), gsi(1000) + gsi(2000), gsi(3000)]})
    assert [bench.measure(name, 1.5) for name in "ABC"] == ["", "", ""]
    assert bench.distances() == [("A", 1), ("B", 2), ("C", 3)]


def test_a_reply_long_after_its_measurement_was_given_up_goes_to_its_own_name_and_station(talk):
    bench = talk("gsi-online")
    bench.station("S1", 1.5)
    assert "does not answer" in bench.measure("A", 1.1)
    bench.station("S2", 1.6)
    bench.act(NameTarget(name="B", target_height_m=2.2))
    bench.arrive(gsi(1000))
    bench.line.replies[b"GET/M"] = gsi(2000)
    assert not bench.order(Measure())
    setups = bench.survey().setups
    found = [
        (setup.station, each.target, each.slope_m, each.target_height_m) for setup in setups for each in setup.sightings
    ]
    assert found == [("S1", "A", 1, 1.1), ("S2", "B", 2, 2.2)]


def test_the_name_of_a_failed_measurement_waits_for_a_retry_but_not_for_the_next_station(talk):
    bench = talk("gsi-online", LEICA | {b"GET/M": [b"@W158\r\n", gsi(1000), b"@E139\r\n", gsi(2000)]})
    assert "not level" in bench.measure("A")
    assert not bench.measure()
    assert bench.measure("B")
    bench.station("S2", 1.5)
    assert not bench.measure()
    assert bench.distances() == [("A", 1), ("SHOT1", 2)]


@pytest.mark.parametrize("driver", ["gsi-online", "geocom", "sokkia", "topcon"])
@pytest.mark.parametrize("name", ["A\r\nb", "A\x03", "A b", "São", "A/GET", "x" * 17])
def test_a_name_that_is_not_plain_never_reaches_the_instrument(talk, driver, name):
    bench = talk(driver, LEICA)
    before = bench.sent()
    bench.station(name, None)
    assert bench.sent() == before


def test_gsi_online_puts_words_as_the_instrument_wants_them(talk):
    bench = talk("gsi-online", LEICA)
    assert not bench.station("P12", 1.65)
    assert bench.sent()[-2:] == [b"PUT/16....+00000P12 \r\n", b"PUT/88...0+00001650 \r\n"]


def test_geocom_checksums_are_the_published_ones():
    assert [crc16(text) for text in ("123456789", "%R1Q,0,11:", "%R1P,0,11:0")] == [47933, 28925, 22896]


def test_geocom_ignores_a_reply_with_another_id(talk):
    stale, right = rpc(b"0,1.0,1.5,99.0", shift=-1), rpc(b"0,4.913837499905999,4.844871857781991,13.593880965615844")
    bench = talk("geocom", geocom(lambda request: stale(request) + right(request)[1:] + right(request)))
    assert not bench.measure("A")
    assert bench.distances() == [("A", 13.5939)]


@pytest.mark.parametrize("second", [[], [rpc(b"1285,1.0,1.5,0")]])
def test_geocom_fetches_again_after_a_reply_with_no_values(talk, second):
    bench = talk("geocom", geocom(rpc(b"0"), *second, rpc(b"0,1.0,1.5,7.0")))
    assert not bench.measure("A")
    assert bench.distances() == [("A", 7)]
    assert sum(b",2008," in request for request in bench.sent()) == 1 + len(second)


@pytest.mark.parametrize(
    ("result", "advice"), [(b"1285,1.0,1.5,0", "no prism"), (b"1290", "not level"), (b"27", "licence")]
)
def test_geocom_codes_become_advice_and_no_sighting(talk, result, advice):
    bench = talk("geocom", geocom(rpc(result)))
    assert advice in bench.measure("A")
    assert not bench.sightings()


def test_a_cut_geocom_reply_is_not_completed_by_a_later_line_end(talk):
    whole = rpc(b"0,1.0,1.5,39.84")
    bench = talk("geocom", geocom(lambda request: whole(request)[:-4], b"\r\n", whole))
    assert not bench.measure("A")
    assert bench.distances() == [("A", 39.84)]


def test_a_geocom_reading_that_is_not_fully_corrected_is_kept_with_a_warning(talk):
    bench = talk("geocom", geocom(rpc(b"1283,1.0,1.5,7.0")))
    assert not bench.measure("A")
    assert bench.distances() == [("A", 7)]
    assert [remark.severity for remark in bench.survey().remarks] == ["warning"]


def test_geocom_sets_the_height_and_keeps_the_station_coordinates(talk):
    bench = talk("geocom", geocom() | {b"%R1Q,2009,": rpc(b"0,100.5,200.25,3,1.2"), b"%R1Q,2010": rpc(b"0")})
    assert not bench.station("S", 1.5)
    assert [float(value) for value in bench.sent()[-1].split(b":")[1].split(b",")] == [100.5, 200.25, 3, 1.5]


def test_geocom_names_the_right_driver_for_a_gsi_instrument(talk):
    assert "gsi-online" in talk("geocom", {b"%": b"@W127\r\n"}).conversation.complaint


def test_a_topcon_shot_with_a_damaged_and_a_repeated_frame(talk):
    bench = talk("topcon", {b"Z34093\x03": ACK, b"C067\x03": ACK + FRAME.replace(b"575", b"576"), NAK: FRAME + FRAME})
    assert not bench.measure("A")
    assert bench.distances() == [("A", 43.575)]
    assert bench.sightings()[0].hz_rad == pytest.approx(131.726 * math.pi / 200)
    assert b"".join(bench.sent()) == b"Z34093\x03\r\nC067\x03\r\n" + NAK + ACK + ACK


def test_two_topcon_measurements_that_agree_to_the_last_digit_both_count(talk):
    bench = talk("topcon", {b"Z": ACK, b"C": ACK + FRAME})
    assert (bench.measure("A"), bench.measure("B")) == ("", "")
    assert bench.distances() == [("A", 43.575), ("B", 43.575)]


def test_a_silent_topcon_has_no_prism_and_its_rec_key_then_takes_the_next_name(talk):
    bench = talk("topcon", {b"Z": ACK, b"C": ACK})
    assert "no prism found" in bench.measure("A")
    bench.act(NameTarget(name="B"))
    bench.arrive(OTHER_FRAME)
    assert bench.distances() == [("B", 10)]


def test_a_damaged_topcon_frame_that_is_not_sent_again_is_a_warning(talk):
    bench = talk("topcon")
    bench.arrive(FRAME.replace(b"575", b"576") + OTHER_FRAME + FRAME[:30] + FRAME)
    assert [remark.severity for remark in bench.survey().remarks] == ["warning", "info"]
    assert len(bench.sightings()) == 2


def test_noise_that_pads_a_topcon_frame_to_the_length_of_a_block_does_not_hide_it(talk):
    bench = talk("topcon")
    bench.arrive(b"\xf8" * 84 + FRAME)
    assert bench.distances() == [("SHOT1", 43.575)]


def test_a_typed_height_that_reaches_the_instrument_late_starts_no_setup(talk):
    held = [rpc(b"0,0,0,0,%.1f" % height) for height in (1.2, 1.2, 1.5, 1.7)]
    fetched = [rpc(b"0,1.0,1.5,%d" % metres) for metres in (7, 8, 9)]
    bench = talk("geocom", geocom(*fetched) | {b"%R1Q,2009,": held, b"%R1Q,2010": rpc(b"0")})
    bench.station("S", 1.5)
    assert not any(bench.measure(name) for name in "ABC")
    assert [(setup.instrument_height, len(setup.sightings)) for setup in bench.survey().setups] == [(1.5, 2), (1.7, 1)]


def test_sokkia_readings_follow_the_units_that_the_instrument_tells(talk):
    bench = talk("sokkia", {b"B": b"B 0, 0, 0, -30, 1, 0, 1, 0, 0, 0, 0\r\n", b"\x11": b"0012345 0100000 3505000 \r\n"})
    assert not bench.measure("A")
    (sighting,) = bench.sightings()
    assert (sighting.slope_m, sighting.zenith_rad, sighting.hz_rad) == pytest.approx((12.345, dms(81), dms(315.45)))
    assert not bench.survey().remarks


def test_a_sokkia_sum_is_checked_and_unknown_units_are_a_warning(talk):
    manual = b"1234567 1234567 1234567 A4\r\n"  # the manual's example of a sum; its seconds are over 60
    good = b"1234567 1234517 1234517 9A\r\n"
    assert sum(manual[:-4]) % 256 == 0xA4
    bench = talk("sokkia", {b"\x11": [good.replace(b"67", b"68"), good]})
    assert not bench.measure("A")
    assert bench.distances() == [("A", 1234.567)]
    assert "did not tell its units" in bench.survey().remarks[-1].message


@pytest.mark.parametrize(("reply", "advice"), [(b"E200 0900000 0000000", "no prism"), (b"E115 E115 E115", "not level")])
def test_sokkia_errors_become_advice(talk, reply, advice):
    assert advice in talk("sokkia", {b"\x11": reply + b"\r\n"}).measure("A")


def test_sokkia_heights_are_set_without_touching_the_weather(talk):
    bench = talk("sokkia", {b"De": b"De 1.400,1.800,-20,1015,4\r\n", b"/De": b"\x06"})
    assert not bench.station("S", 1.5)
    assert bench.sent()[-1] == b"/De 1.500,1.800,-20,1015\r\n"


@pytest.mark.parametrize(("driver", "folder", "start"), [("topcon", "topcon*", b"\x02"), ("sokkia", "sokkia*", b"00")])
def test_real_dumps_give_on_the_wire_what_they_give_as_files(driver, folder, start):
    paths = [
        path for path in corpus("totalstation").glob(f"{folder}/*") if path.read_bytes().lstrip().startswith(start)
    ]
    assert paths
    for path in paths:
        listener = DRIVERS[driver].listener("wire")
        both = (listener.feed(path.read_bytes()) + listener.finish(), read_file(path))
        live, filed = ([each.model_dump(exclude={"source"}) for each in got if each.kind == "sighting"] for got in both)
        assert live == filed, path.name


PIECES = [
    gsi(7),
    PUSHED,
    FRAME,
    ACK,
    b"\x02",
    b"\x04",
    b"\r\n",
    b"%R1P,0,1:0,1,2,3",
    b"0012345 0900000 0100000",
    b"B 1,",
]
PIECES += [b"87..10+00001650 ", b"88..1x+0000165", b"16....+--------", b"Ea 0,0,nan,0,1,2,3", b"@E139", b"00NMSDR33"]


@settings(max_examples=60)
@given(st.sampled_from(list(DRIVERS)), st.lists(st.sampled_from(PIECES) | st.binary(max_size=9), max_size=14))
def test_any_bytes_in_any_pieces_give_the_same_records_and_no_crash(driver, pieces):
    data, results = b"".join(pieces), []
    for size in (len(data) or 1, 1):
        listener = DRIVERS[driver].listener("wire")
        listener.sent({"geocom": b"%R1Q,2108,1:", "gsi-online": b"GET/M/WI21/WI22/WI31"}.get(driver, b"\x11"))
        records = [each for start in range(0, len(data), size) for each in listener.feed(data[start : start + size])]
        results.append(records + listener.finish())
    assert results[0] == results[1]


def test_garbage_points_to_the_baud_rate_or_the_parity():
    with_parity = bytes(byte | (byte.bit_count() % 2) << 7 for byte in FRAME)
    assert "--parity even" in line_settings_advice(with_parity)
    assert "baud" in line_settings_advice(b"\x00\xf8\x80x\xfe\x00\x80\xf8x<\xe0\x1c\x00")
    assert not line_settings_advice(FRAME)
