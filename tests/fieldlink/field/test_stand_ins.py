"""What the protocols leave open, and the troubles that sweeps of a bad line brought up."""

import pytest

from drivers.live.conversation import Measure
from fieldlink.job.folder import create_job
from tests.fieldlink.field.test_conversations import ACK, FRAME, LEICA, NAK, OTHER_FRAME, geocom, gsi, rpc
from tests.live_bench import Bench, Script
from tests.support import dms

SETTINGS = b"B 0,0,0,-30,0,0,0,0,0,0,0,0\r\n"
READING = b"0027269 0863830 3595635 \r\n"
MEASURING = {
    "gsi-online": (LEICA | {b"GET/M": gsi(1000)}, 1),
    "geocom": (geocom(rpc(b"0,1.0,1.5,7.0")), 7),
    "sokkia": ({b"B": SETTINGS, b"\x11": READING}, 27.269),
    "topcon": ({b"Z": ACK, b"C": ACK + FRAME}, 43.575),
}


@pytest.fixture
def talk(tmp_path):
    def start(driver, replies, reading=None, line=Script):
        create_job(tmp_path / "job")
        if reading:
            (tmp_path / "job/job.toml").write_text(f"[reading]\n{reading}\n")
        return Bench(driver, line(replies), tmp_path / "job")

    return start


def remarks(bench):
    return [remark.message for remark in bench.survey().remarks]


@pytest.mark.parametrize("remains", [SETTINGS[:19], b"0", b"0155952 09"])
def test_the_remains_of_a_repeated_reply_do_not_hide_the_next_sokkia_reading(talk, remains):
    bench = talk("sokkia", {b"B": SETTINGS + remains, b"\x11": [READING]})
    assert not bench.measure("A")
    assert bench.distances() == [("A", 27.269)]


@pytest.mark.parametrize(("reading", "found"), [(b"0155952 2704315 2491045 9A", 1), (b"55952 2704315 2491045 9A", 0)])
def test_a_sum_shows_whether_a_sokkia_reading_is_whole_behind_a_cut_reply(talk, reading, found):
    bench = talk("sokkia", {b"\x11": [b"De 1.400,1.800,20,1013" + reading + b"\r\n"]})
    bench.measure("A")
    assert bench.distances() == [("A", 155.952)] * found


def test_the_remains_of_a_station_name_start_no_setup(talk):
    bench = talk("gsi-online", LEICA | {b"GET/M": [gsi(1000) + b"*16....+\r\n", gsi(2000)]})
    bench.station("S", 1.5)
    assert not any(bench.measure(name) for name in "AB")
    assert [(setup.station, len(setup.sightings)) for setup in bench.survey().setups] == [("S", 2)]


def test_a_sokkia_reading_that_is_under_way_when_a_request_goes_out_stays_whole(talk):
    bench = talk("sokkia", {b"A": b"A SET530R,1\r\n", b"B": SETTINGS})
    bench.arrive(b"1")
    bench.line.replies[b"De"] = b"0272690 08638300 35956350 \r\n"
    bench.station("S", 1.5)
    assert bench.distances() == [("SHOT1", 1027.269)]


def test_a_damaged_temperature_is_not_written_back_to_a_sokkia(talk):
    def summed(text):
        return b"%s%02X\r\n" % (text, sum(text) % 256)

    held = summed(b"De 1.400,1.800,20,1013,0,")
    bench = talk("sokkia", {b"\x11": summed(READING[:-2]), b"De": [held.replace(b"20", b"70"), held], b"/De": b"\x06"})
    assert not bench.measure("A")
    assert not bench.station("S", 1.5)
    assert bench.sent()[-1] == summed(b"/De 1.500,1.800,20,1013,")


def test_a_late_reply_to_an_earlier_clearing_question_clears_nothing(talk):
    """Taken for the proof that A's reading is lost, it would let that reading pass for B's."""
    name = LEICA[b"GET/I/WI13"]
    bench = talk("gsi-online", {b"GET/I/WI13": name, b"GET/I/WI12": b"12....+01234567 \r\n"})
    bench.line.replies = {b"GET/M": [b"", b""], b"GET/I/WI13": [b"", name, name]}
    assert bench.measure("A")
    bench.line.replies = {b"GET/I/WI12": gsi(1000) + b"12....+01234567 \r\n"}
    bench.run(lambda: bench.timeline.survey().setups)
    assert sum(request.startswith(b"GET/M") for request in bench.sent()) == 2
    assert bench.distances() == [("A", 1)]


def test_a_cut_topcon_frame_whose_bytes_cancel_in_the_checksum_hides_no_frame(talk):
    bench = talk("topcon", {b"Z": ACK, b"C": ACK + FRAME[:9] * 2 + FRAME})
    assert not bench.measure("A")
    assert bench.distances() == [("A", 43.575)]


def test_a_break_in_the_link_is_not_taken_for_a_missing_prism(talk):
    bench = talk("topcon", {b"Z": ACK, b"C": [ACK, ACK + FRAME]})
    bench.conversation.start(Measure(), bench.now)
    bench.run(lambda: bench.now > 1)
    bench.conversation.connected(bench.now)
    bench.settle()
    assert (bench.conversation.problem, bench.distances()) == ("", [("SHOT1", 43.575)])


def test_reconnecting_does_not_turn_a_failure_into_a_success(talk):
    bench = talk("topcon", {b"Z": ACK, b"C": ACK})
    assert bench.measure("A")
    bench.conversation.connected(bench.now)
    assert "no prism" in bench.conversation.problem


@pytest.mark.parametrize(("fence", "asked"), [(b"\xf8" * 20 + b"\r\n", 4), (b"", 0)])
def test_a_measurement_outlasts_trouble_for_as_long_as_the_instrument_is_heard(talk, fence, asked):
    bench = talk("gsi-online", LEICA)
    name = LEICA[b"GET/I/WI13"]
    bench.line.replies |= {b"GET/M": [b"\r\n"] * max(asked, 1) + [gsi(1000)], b"GET/I/WI13": [fence] * 3 + [name] * 9}
    assert not bench.measure("A")
    assert bench.distances() == [("A", 1)]


@pytest.mark.parametrize(("driver", "more", "stop"), [("sokkia", READING, b"\x12"), ("topcon", FRAME, b"N078\x03")])
def test_an_instrument_that_goes_on_measuring_is_stopped(talk, driver, more, stop):
    bench = talk(driver, MEASURING[driver][0])
    assert not bench.measure("A")
    assert not bench.sent()[-1].startswith(stop)
    bench.arrive(more)
    bench.run(lambda: bench.sent()[-1].startswith(stop))
    assert len(bench.sightings()) == 1


@pytest.mark.parametrize("driver", MEASURING)
def test_an_echo_and_a_prompt_are_passed_over(talk, driver):
    class Bridge(Script):
        def receive(self, data):
            self.waiting += data
            super().receive(data)
            self.waiting += b"" if driver == "topcon" else b"> "

    replies, distance = MEASURING[driver]
    bench = talk(driver, replies, line=Bridge)
    assert not bench.measure("A")
    assert (bench.distances(), remarks(bench)) == ([("A", distance)], [])


def test_a_topcon_that_is_set_to_no_line_ends_gets_none(talk):
    class Strict(Script):
        heard = b""

        def receive(self, data):
            *commands, self.heard = (self.heard + data).split(b"\x03")
            self.waiting += b"".join(self.replies.get(command, NAK) for command in commands)

    bench = talk("topcon", {b"Z34093": ACK, b"C067": ACK + FRAME, ACK[:-1]: b""}, line=Strict)
    assert not bench.measure("A")
    assert bench.distances() == [("A", 43.575)]


def test_a_topcon_that_ends_its_lines_gets_line_ends(talk):
    bench = talk("topcon", {b"Z": ACK + b"\r\n", b"C": ACK + b"\r\n" + OTHER_FRAME})
    assert not any(bench.measure(name) for name in "AB")
    assert all(message.endswith(b"\x03\r\n") for message in bench.sent())


def test_a_station_typed_with_no_height_takes_a_new_one_from_the_instrument(talk):
    held = [rpc(b"0,0,0,0,%.1f" % height) for height in (1.5, 1.5, 1.7)]
    bench = talk("geocom", geocom(*(rpc(b"0,1.0,1.5,%d" % metres) for metres in (7, 8, 9))) | {b"%R1Q,2009,": held})
    for station in "STU":
        bench.station(station, None)
        assert not bench.measure("A")
    setups = [(setup.station, setup.instrument_height) for setup in bench.survey().setups]
    assert setups == [("S", 1.5), ("T", None), ("U", 1.7)]


def test_gsi_online_follows_the_jobs_vertical_reference(talk):
    bench = talk("gsi-online", {b"GET/M": gsi(1000).replace(b"09000000", b"00230000")}, 'vertical_angles = "horizon"')
    assert not bench.measure("A")
    assert bench.sightings()[0].zenith_rad == pytest.approx(dms(87, 30))


def test_gsi_online_tells_of_a_unit_that_it_had_to_assume(talk):
    bench = talk("gsi-online", LEICA | {b"GET/M": gsi(1000).replace(b"31..00", b"31....")})
    assert not bench.measure("A")
    assert "names no unit" in remarks(bench)[0]


@pytest.mark.parametrize(("foot", "warnings"), [("international", 1), ("us", 0)])
def test_gsi_online_tells_if_the_instrument_uses_the_other_foot(talk, foot, warnings):
    bench = talk(
        "gsi-online", LEICA | {b"CONF/171": b"0171/0000\r\n", b"CONF/41": b"0041/0001\r\n"}, f'foot = "{foot}"'
    )
    assert sum("2 ppm" in remark for remark in remarks(bench)) == warnings
