"""Identifying, acknowledging, and what an instrument applies, against bytes written out from the makers' documents."""

import pytest

from drivers.formats import decode_bytes
from drivers.live import DRIVERS
from drivers.records import Sighting, Station
from fieldlink.job.folder import create_job
from fieldlink.model.actions import FinishSetup, NameTarget
from simulators.instruments import INSTRUMENTS
from simulators.line import Line
from tests.fieldlink.field.test_conversations import ACK, FRAME, geocom, gsi, rpc
from tests.live_bench import Bench, Script

SIGN_ON = b"%N1,0,255,,0%T0,0,0,:%R1P,0,0:0\r\n"
UNKNOWN = b"@W127\r\n"
SOKKIA_READING = b"0012345 0900000 0100000 "


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("job")
    create_job(folder)
    return folder


@pytest.fixture
def talk(job):
    return lambda driver, replies=(): Bench(driver, Script(replies), job)


class Leica(Script):
    """It answers @W127 to any command that is not listed, and nothing while it is off."""

    on = True

    def __init__(self, replies=()):
        usual = {b"GET/I/WI13": b"13....+0000TS06 \r\n", b"CONF/171": b"0171/0000\r\n", b"?": b""}
        super().__init__(usual | {b"GET/M": [gsi(1000), gsi(2000), gsi(3000)]} | dict(replies))

    def receive(self, data):
        if self.on and data.startswith(tuple(self.replies)):
            super().receive(data)
        elif self.on:
            self.waiting += UNKNOWN


def pushed(number, more=b""):
    return b"11%04d+000000P%d 21.324+0%d000000 22.324+09000000 31..00+00077000 %s\r\n" % (number, number, number, more)


def wait(bench, seconds):
    end = bench.now + seconds
    bench.run(lambda: bench.now >= end)


def messages(bench):
    return " ".join(remark.message for remark in bench.survey().remarks)


def applied(sightings):
    return [(each.ppm, each.prism_constant_m, each.reflectorless, each.compensator_on) for each in sightings]


def setups(bench):
    return [
        (setup.station, setup.instrument_height, [each.target for each in setup.sightings])
        for setup in bench.survey().setups
    ]


def summed(text, sign=1):
    return b"%s%02X\r\n" % (text, sign * sum(text) % 256)


@pytest.mark.parametrize("first_heard", ["reply", pushed(1), SIGN_ON])
def test_a_leica_that_is_switched_on_late_is_identified_and_checked(job, first_heard):
    leica = Leica({b"CONF/171": b"0171/0001\r\n", b"CONF/41": b"0041/0001\r\n"})
    leica.on = False
    bench = Bench("gsi-online", leica, job)
    leica.on = True
    if first_heard == "reply":
        assert not bench.measure("A")
    else:
        bench.arrive(first_heard)
        wait(bench, 1)
    assert bench.conversation.instrument == "TS06"
    assert "anticlockwise" in messages(bench)
    assert "foot" in messages(bench)


def test_the_direction_of_the_circle_is_checked_before_each_measurement(job):
    bench = Bench("gsi-online", Leica(), job)
    assert not bench.measure("A")
    assert not messages(bench)
    bench.line.replies[b"CONF/171"] = b"0171/0001\r\n"
    assert not bench.measure("B")
    assert "anticlockwise" in messages(bench)


@pytest.mark.parametrize(("driver", "model"), [("geocom", "TS06"), ("sokkia", "SET530R")])
def test_other_instruments_that_are_switched_on_late_are_identified(talk, driver, model):
    bench = talk(driver)
    bench.line = Line(INSTRUMENTS[driver]([Sighting(source="", hz_rad=1, zenith_rad=1.5, slope_m=7)]))
    assert not bench.measure("A")
    assert bench.conversation.instrument.startswith(model)


@pytest.mark.parametrize("sign", ["sign-on", "pause", "silence"])
def test_another_instrument_need_not_answer_what_the_last_one_did(talk, sign):
    bench = talk("gsi-online", {b"GET/I/WI13": b"13....+0000TS06 \r\n", b"GET/I/WI16": UNKNOWN, b"GET/M": gsi(1000)})
    assert not bench.measure("A")
    bench.line = Script()
    if sign == "sign-on":
        bench.arrive(SIGN_ON)
    elif sign == "pause":
        wait(bench, 31)
    else:
        assert bench.measure("B")
    bench.line = Script({b"GET/I/WI13": b"13....+000TC407 \r\n", b"GET/M": gsi(2000)})
    assert not bench.measure("B")
    assert bench.conversation.instrument == "TC407"


def test_an_instrument_that_only_pushes_is_not_asked_for_ever(talk):
    bench = talk("gsi-online")
    for number in range(1, 5):
        bench.arrive(pushed(number))
        wait(bench, 5)
    assert bench.sent().count(b"GET/I/WI13\r\n") == 3  # at the start, and twice once it was heard


def test_a_sokkia_that_is_switched_on_late_gets_heights_in_its_own_unit(talk):
    bench = talk("sokkia")
    bench.line.replies = {
        b"A": b"A SET530R,123456,4100,2506\r\n",
        b"B": b"B 1,0,0,-30,0,0,0,0,0,0,0,0\r\n",
        b"De": b"De 0.000,0.000,20,1013,0\r\n",
        b"/De": b"\x06",
    }
    assert not bench.station("S", 1.524)
    assert bench.sent()[-1] == b"/De 5.000,0.000,20,1013\r\n"


@pytest.mark.parametrize("driver", ["gsi", "gsi-online"])
def test_signing_on_and_off_is_no_noise(driver):
    sign_off = SIGN_ON.replace(b"P,0,0:0", b"P,1,0:0,1")
    records = DRIVERS[driver].listener("wire").feed(b"\x00" + SIGN_ON + pushed(1) + sign_off + SIGN_ON[:-2] + pushed(2))
    assert [(record.kind, record.target) for record in records] == [("sighting", "P1"), ("sighting", "P2")]


def test_a_line_that_a_loss_of_power_cut_is_reported():
    records = DRIVERS["gsi"].listener("wire").feed(pushed(1)[:-6] + SIGN_ON)
    assert [record.kind for record in records] == ["unreadable"]


@pytest.mark.parametrize("first_command", [b"0171/0000\r\n", UNKNOWN])
def test_a_refused_command_does_not_stop_the_acknowledgements(job, first_command):
    bench = Bench("gsi-online", Leica({b"CONF/171": first_command}), job)
    for number in (1, 2, 3):
        bench.arrive(pushed(number))
        assert not bench.measure("A")
    assert bench.sent().count(b"?\r\n") == 3


def test_a_refusal_that_crosses_a_command_stops_them_and_is_not_its_reply(job):
    bench = Bench("gsi-online", Leica({b"?": UNKNOWN, b"PUT/87": b"?\r\n"}), job)
    bench.arrive(pushed(1))
    assert not bench.measure("A", 1.5)
    bench.arrive(pushed(2))
    assert bench.sent().count(b"?\r\n") == 1
    assert sum(message.startswith(b"PUT/87") for message in bench.sent()) == 1


HELD = {b"GET/I/WI16": b"16....+000000S1 \r\n", b"GET/I/WI88": b"88..10+00001500 \r\n"}


@pytest.mark.parametrize("words", [b"", b"88..10+00001500 ", b"16....+000000S1 88..10+00001500 "])
@pytest.mark.parametrize("order", ["rrm", "mrr", "mrm", "rmr"])
def test_the_record_key_and_measure_share_a_setup(job, order, words):
    bench = Bench("gsi-online", Leica(HELD), job)
    for number, key in enumerate(order, 1):
        if key == "r":
            bench.arrive(pushed(number, words))
        else:
            assert not bench.measure(f"P{number}")
    assert setups(bench) == [("S1", 1.5, ["P1", "P2", "P3"])]


@pytest.mark.parametrize(("start", "count"), [(b'{"version": "0.1.0"}', 2), (b'{"booking": 2}', 1)])
def test_a_session_of_the_first_release_keeps_the_setups_that_its_corrections_may_name(job, start, count):
    bench = Bench("gsi-online", Leica(HELD), job)
    bench.journal("start", "", start)
    bench.arrive(pushed(1))
    assert not bench.measure("A")
    assert len(setups(bench)) == count


def test_by_geocom_too_and_the_setup_keeps_its_source_and_typed_names(talk):
    bench = talk("geocom", geocom(rpc(b"0,1.0,1.5,7.0")) | {b"%R1Q,2009,": rpc(b"0,0,0,0,1.5")})
    bench.act(NameTarget(name="A"))
    bench.arrive(pushed(1))
    source = bench.timeline.survey().setups[0].source
    assert not bench.measure("B")
    assert setups(bench) == [("STATION1", 1.5, ["A", "B"])]
    assert bench.survey().setups[0].source == source


@pytest.mark.parametrize("finished", [False, True])
def test_shots_from_another_height_or_a_finished_setup_stay_apart(job, finished):
    bench = Bench("gsi-online", Leica(HELD), job)
    bench.arrive(pushed(1, b"" if finished else b"88..10+00001400 "))
    if finished:
        bench.act(FinishSetup())
    bench.arrive(pushed(2, b"88..10+00001500 "))
    assert not bench.measure("A")
    assert [(station, targets) for station, _, targets in setups(bench)] == [("STATION1", ["P1"]), ("S1", ["P2", "A"])]


def test_a_new_station_takes_only_the_shots_that_show_its_height(job):
    bench = Bench("gsi-online", Leica(HELD), job)
    assert not bench.measure("A")
    bench.arrive(pushed(1) + pushed(2, b"88..10+00001600 "))
    bench.line.replies |= {b"GET/I/WI16": b"16....+000000S2 \r\n", b"GET/I/WI88": b"88..10+00001600 \r\n"}
    assert not bench.measure("B")
    assert setups(bench) == [("S1", 1.5, ["A", "P1"]), ("S2", 1.6, ["P2", "B"])]


def test_gsi_online_asks_anew_what_is_applied_to_each_measurement(job):
    # The words are the examples of Leica's GSI Online manual: 2 mm and 220 ppm.
    words = {b"GET/I/WI58": b"58..16+00000020 \r\n", b"GET/I/WI59": b"59..16+02200000 \r\n"}
    bench = Bench("gsi-online", Leica(words | {b"CONF/161": b"0161/0000\r\n"}), job)
    assert not bench.measure("A")
    bench.arrive(pushed(1))
    bench.line.replies |= {
        b"GET/I/WI58": [b"58..16+00000844 \r\n", *[b"58..16+00000344 \r\n"] * 2],  # first with a damaged digit
        b"GET/I/WI59": UNKNOWN,
        b"CONF/161": b"0161/0007\r\n",
        b"GET/M": gsi(2000).replace(b".324", b".024"),
    }
    assert not bench.measure("B")
    assert applied(bench.sightings()) == [
        (220, 0.002, False, True),
        (None, None, None, True),
        (None, 0.0344, True, False),
    ]


def test_word_51_and_the_compensator_setting_stand_in(job):
    replies = {b"GET/I/WI51": b"51....-0012+034 \r\n", b"CONF/173": b"0173/0000\r\n"}
    bench = Bench("gsi-online", Leica(replies | {b"GET/M": gsi(1000).replace(b".324", b"...4")}), job)
    assert not bench.measure("A")
    assert applied(bench.sightings()) == [(-12, 0.034, None, False)]


def test_a_model_that_ignores_the_new_questions_costs_twelve_seconds_in_all(job):
    ignored = dict.fromkeys((b"GET/I/WI5", b"CONF/161", b"CONF/173"), b"")
    bench = Bench("gsi-online", Leica(ignored), job)
    assert [bench.measure(name) for name in "ABC"] == ["", "", ""]
    assert bench.now <= 12


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (b"51..1.+0017-030 ", (17, -0.03)),
        (b"51....+0220+002 58..16+00000023 59..16+02204000 ", (220.4, 0.0023)),
        (b"59..16-00050000 ", (-5, None)),
        (b"59..16+0005000 ", (None, None)),
    ],
)
def test_a_gsi_file_gives_the_ppm_of_each_line(words, expected):
    first, second = applied(decode_bytes(pushed(1, words) + pushed(2), "day.gsi"))
    assert (first[:2], second[:2]) == (expected, (None, None))


def test_sokkia_tells_constant_tilt_correction_and_ppm_for_each_measurement(talk):
    settings = [b"B 0,0,0,-30,0,0,0,0,0,0,0\r\n", b"B 0,0,0,0,0,0,0,0,1,0,0\r\n", b"B 0,0,0,-40,0,0,0,0,2,0,0\r\n"]
    air = [b"De 1.400,1.800,30,950,28\r\n", b"De 1.400,1.800,-20,1015,-39,\r\n", b"De 1.400,1.800,20,1013\r\n"]
    bench = talk("sokkia", {b"B": settings, b"De": air, b"\x11": SOKKIA_READING + b"\r\n"})
    assert [bench.measure(name) for name in "ABC"] == ["", "", ""]
    bench.arrive(b"0054321 0900000 0100000 \r\nEa 0000,0,1.500,12,7.244,102.3045,288.0705\r\n")
    assert applied(bench.sightings()) == [
        (28, -0.03, None, True),
        (-39, 0, None, False),
        (None, -0.04, None, True),
        (None, None, None, None),
        (12, None, None, None),
    ]


@pytest.mark.parametrize("sign", [1, -1])
def test_sokkia_heights_carry_the_instruments_kind_of_checksum(talk, sign):
    replies = {b"A": summed(b"A SET530R,123456,4100,2506,", sign), b"De": summed(b"De 1.400,1.800,20,1013,0,", sign)}
    bench = talk("sokkia", replies | {b"/De": b"\x06"})
    assert not bench.station("S", 1.5)
    assert bench.sent()[-1] == summed(b"/De 1.500,1.800,20,1013,", sign)
    bench.line.replies[b"/De"] = lambda command: b"\x06" if command.endswith(b"1013\r\n") else b"\x15"
    assert not bench.station("T", 1.6)


def test_a_topcon_frame_tells_its_ppm(talk):
    # The real frame, with a tail from another real one; the checksum is left to "000".
    bench = talk("topcon", {b"Z": ACK, b"C": ACK + FRAME.replace(b"t**+00+00111", b"t60-15-30000")})
    assert not bench.measure("A")
    assert applied(bench.sightings()) == [(-15, -0.03, None, True)]


@pytest.mark.parametrize("driver", ["gsi", "gsi-online", "sokkia"])
def test_the_simulators_are_set_as_the_book_says(job, driver):
    readings = {"source": "", "target": "A", "hz_rad": 1, "zenith_rad": 1.5, "slope_m": 7}
    sighting = Sighting(**readings, ppm=25, prism_constant_m=-0.017, compensator_on=False)
    bench = Bench(driver, Line(INSTRUMENTS[driver]([Station(source="", name="S"), sighting])), job)
    if driver == "gsi":
        bench.run(lambda: bench.line.finished)
    else:
        assert not bench.station("S", 1.5)
        assert not bench.measure("A")
    (got,) = bench.sightings()
    assert (got.ppm, got.prism_constant_m, got.compensator_on) == (25, -0.017, False)
