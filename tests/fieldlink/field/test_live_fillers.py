"""What an instrument did not tell on a live link is never a value."""

import pytest

from fieldlink.job.folder import create_job
from tests.fieldlink.field.test_conversations import LEICA, geocom, gsi, rpc
from tests.live_bench import Bench, Script


@pytest.fixture
def talk(tmp_path):
    create_job(tmp_path)
    return lambda driver, replies: Bench(driver, Script(replies), tmp_path)


def remarks(bench):
    return " ".join(remark.message for remark in bench.survey().remarks)


@pytest.mark.parametrize("failure", [b"@E139\r\n", b"@W127\r\n"])
def test_a_target_height_that_cannot_be_read_is_not_the_last_one(talk, failure):
    bench = talk("gsi-online", LEICA | {b"GET/M": [gsi(1000), gsi(2000)]})
    assert not bench.measure("A")
    bench.line.replies[b"GET/I/WI87"] = failure
    assert not bench.measure("B")
    assert [sighting.target_height_m for sighting in bench.sightings()] == [1.65, None]


def test_an_instrument_height_that_cannot_be_read_is_not_the_last_stations(talk):
    station = {b"GET/I/WI16": b"16....+000000S1 \r\n", b"GET/I/WI88": b"88..10+00001500 \r\n"}
    bench = talk("gsi-online", LEICA | station | {b"GET/M": [gsi(1000), gsi(2000)]})
    assert not bench.measure("A")
    bench.line.replies |= {b"GET/I/WI16": b"16....+000000S2 \r\n", b"GET/I/WI88": b"@E139\r\n"}
    assert not bench.measure("B")
    assert [(setup.station, setup.instrument_height) for setup in bench.survey().setups] == [("S1", 1.5), ("S2", None)]


def test_a_geocom_reply_of_zeros_is_fetched_again(talk):
    bench = talk("geocom", geocom(rpc(b"0,0,0,0"), rpc(b"0,1.0,1.5,12.5")))
    assert not bench.measure("A")
    assert bench.distances() == [("A", 12.5)]


def test_sokkia_warns_of_feet_and_of_signed_vertical_angles_together(talk):
    bench = talk("sokkia", {b"B": b"B 1, 0, 0, -30, 0, 0, 2, 0, 0, 0, 0\r\n", b"\x11": b"0012345 0100000 3505000 \r\n"})
    assert not bench.measure("A")
    assert "of a foot" in remarks(bench)
    assert "±90°" in remarks(bench)


def test_sokkia_settings_that_are_not_understood_are_reported(talk):
    bench = talk("sokkia", {b"B": b"B 7, 0, 0, -30, 0, 0, 0, 0, 0, 0, 0\r\n", b"\x11": b"0012345 0900000 3505000 \r\n"})
    assert not bench.measure("A")
    assert "not understood" in remarks(bench)
