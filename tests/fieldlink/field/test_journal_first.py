"""Nothing goes to the instrument before it is in the journal, together with what it acknowledges."""

import sqlite3
import tempfile
import time

import pytest
import serial

import fieldlink
from simulators.instruments.topcon import checked
from tests.journal_file import new_job, refuse, sql
from tests.support import wait_for

FRAME = (checked("?+00012345m0900000+0450000d+00012345t**+00+00") + "\x03\r\n").encode()
ACK = b"\x06006\x03"


class Port:
    """Stands in for pyserial's. At each write it notes what another reader of the journal can see."""

    timeout = 0.01

    def __init__(self, job):
        self.job, self.waiting, self.writes = job, b"", []

    def open(self):
        pass

    def close(self):
        pass

    @property
    def in_waiting(self):
        return len(self.waiting)

    def read(self, size):
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        time.sleep(0 if data else self.timeout)
        return data

    def write(self, data):
        self.writes.append((data, journalled(self.job, "out"), journalled(self.job, "in")))


def journalled(job, kind):
    return b"".join(data for (data,) in sql(job, "SELECT data FROM entries WHERE kind = ? ORDER BY id", kind))


@pytest.fixture
def port(tmp_path, monkeypatch):
    port = Port(new_job(tmp_path / "job"))
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: port)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return port


def session(port, driver):
    list(fieldlink.live(port.job, "instrument", driver, until_idle=0.1))


@pytest.mark.parametrize("driver", ["geocom", "gsi-online"])
def test_a_request_is_in_the_journal_before_it_is_sent(port, driver):
    wait_for(lambda: session(port, driver) or port.writes)
    sent = b""
    for data, journalled_out, _ in port.writes:
        sent += data
        assert journalled_out == sent


def test_a_frame_and_its_acknowledgement_are_in_the_journal_before_that_is_sent(port):
    port.waiting = FRAME
    session(port, "topcon")
    data, journalled_out, journalled_in = port.writes[0]
    assert data.startswith(ACK)
    assert (journalled_out, journalled_in) == (data, FRAME)


@pytest.mark.parametrize(("refused", "kinds"), [("in", {"in"}), ("out", {"in", "out"})])
def test_nothing_is_acknowledged_while_the_journal_takes_nothing(port, tmp_path, refused, kinds):
    """A frame that is not stored is not even answered in the copy that is saved elsewhere."""
    refuse(port.job, refused)
    port.waiting = FRAME
    with pytest.raises(fieldlink.InputError, match="cannot be written"):
        session(port, "topcon")
    assert port.writes == []
    (saved,) = tmp_path.glob("fieldlink-unrecorded-*")
    assert journalled(saved, "in") == FRAME
    assert {kind for (kind,) in sql(saved, "SELECT kind FROM entries WHERE stream = 'topcon'")} == kinds
    ids = [number for (number,) in sql(saved, "SELECT id FROM entries ORDER BY id")]
    assert ids == list(range(1, len(ids) + 1))


def test_with_no_room_for_a_whole_journal_the_instruments_bytes_are_saved_alone(port, tmp_path, monkeypatch):
    """The driver's first request is refused, and what arrives waits behind it."""
    connect = sqlite3.connect

    def only_in_the_job(address, **options):
        if "fieldlink-unrecorded-" in str(address):
            raise sqlite3.OperationalError("database or disk is full")
        return connect(address, **options)

    refuse(port.job, "out", "in")
    port.waiting = FRAME
    monkeypatch.setattr(sqlite3, "connect", only_in_the_job)
    with pytest.raises(fieldlink.InputError, match=r"unrecorded\.txt"):
        session(port, "geocom")
    assert [file.read_bytes() for file in tmp_path.glob("fieldlink-unrecorded-*/*")] == [FRAME]
