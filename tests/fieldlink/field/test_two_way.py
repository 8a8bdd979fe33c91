"""Sessions with a simulated instrument on a real socket or pseudo-terminal."""

import json
import subprocess
import threading
from contextlib import closing, contextmanager
from random import Random

import pytest

import fieldlink
from drivers.errors import InputError
from drivers.live import DRIVERS
from drivers.live.conversation import Timing
from drivers.live.probe import probe
from drivers.ports import open_port
from fieldlink.field.session.session import Session
from fieldlink.field.sources.port import PortSource
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import Journal, read_entries
from fieldlink.model.actions import NameTarget, StartSetup
from simulators.instruments import INSTRUMENTS
from simulators.instruments.topcon import frame
from simulators.line import Line, serve
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from simulators.wires import PtyWire, SocketWire
from tests.support import COMMAND, posix_only, run, wait_for

LAYOUT = layouts.traverse(3, Random(3))
BOOK = measure(LAYOUT, Noise(), Random(3))
MEASURED = [(entry.target, pytest.approx(entry.slope_m, abs=6e-4)) for entry in BOOK if entry.kind == "sighting"]
PATIENT = Timing(reply=60, measurement=60, silence=60, reconnect=60)


@pytest.fixture
def job(tmp_path):
    return write_job(tmp_path / "job", LAYOUT, Noise())


@contextmanager
def serving(line, wire_type=SocketWire):
    stop = threading.Event()
    with closing(wire_type()) as wire:
        thread = threading.Thread(target=serve, args=(wire, line, stop))
        thread.start()
        try:
            yield wire
        finally:
            stop.set()
            thread.join()


def measured(result):
    return [(each.target, each.slope_m) for setup in result.recorded.setups for each in setup.sightings]


def sent(job):
    return [entry.data for entry in read_entries(job / "journal.sqlite") if entry.kind == "out"]


@pytest.mark.parametrize("driver", ["gsi-online", "topcon"])
def test_commands_piped_in_one_go_are_carried_out_in_order(job, tmp_path, driver):
    typed = [
        f"station {entry.name} {entry.instrument_height_m}"
        if entry.kind == "station"
        else f"target {entry.target} {entry.target_height_m}\n{'measure' * (number % 2)}"
        for number, entry in enumerate(BOOK)
    ]
    book = write_job(tmp_path / "book", LAYOUT, Noise(), BOOK) / "survey.gsi"
    command = [*COMMAND, "simulate", str(book), "--driver", driver, "--faults", "repeat", "--fault-rate", "0.3"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as simulator:
        flags = ["--port", simulator.stdout.readline().strip(), "--driver", driver, "--json", "--traffic"]
        live = run("live", job, *flags, "--no-browser", input="\n".join([*typed, "quit\n"]))
        simulator.kill()
    assert measured(fieldlink.adjust(job)) == MEASURED
    assert [result.to_json() for result in fieldlink.replay(job)] == live.stdout.splitlines()
    log = run("replay", job, "--traffic").stdout.splitlines()
    assert set(log) <= set(live.stderr.splitlines())
    assert any(line.endswith(("out C067<ETX><CR><LF>", "out GET/M/WI21/WI22/WI31<CR><LF>")) for line in log)


def test_queued_measurements_keep_their_names_when_the_cable_is_pulled(job):
    line = Line(INSTRUMENTS["geocom"](BOOK), ["unplug"], rate=0.02, seed=1, outage=0)
    timing = Timing(reply=0.5, measurement=60, reconnect=60)
    with serving(line) as wire, Session(Job.open(job), PortSource(wire.url, "geocom", timing)) as session:
        for entry in BOOK:
            if entry.kind == "station":
                session.act(StartSetup(name=entry.name, instrument_height_m=entry.instrument_height_m))
            else:
                session.measure(entry.target, entry.target_height_m)
        session.end()
        list(session.updates(provisional=False))
    assert line.injected["unplug"]
    assert measured(session.latest) == MEASURED


def test_a_frame_is_acknowledged_only_once_it_is_on_the_disk(job, monkeypatch):
    def full(*_):
        raise InputError("journal", "The disk is full.", "")

    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "topcon", PATIENT)) as session:
        session.act(NameTarget(name="A"))
        with monkeypatch.context() as patch:
            patch.setattr(Journal, "append", full)
            wait_for(lambda: wire.send(frame(BOOK[1]).encode() + b"\x03"))
            wait_for(lambda: session.source.bytes_received)
            assert "NOT RECORDING" in session.link.text
            assert wire.receive(0.2) == b""
        assert wire.receive(60) == b"\x06006\x03\r\n"
        session.end()
        list(session.updates())
    assert measured(session.latest) == MEASURED[:1]


def test_a_second_session_goes_on_with_new_transaction_ids(job):
    with serving(Line(INSTRUMENTS["geocom"](BOOK))) as wire:
        for name, _ in MEASURED[:2]:
            with Session(Job.open(job), PortSource(wire.url, "geocom", PATIENT)) as session:
                assert session.measure(name).result(60) == ""
                wait_for(lambda: "TS06, serial number 1234567" in session.link.text)
    numbers = [int(request.split(b":")[0].split(b",")[2]) for request in sent(job)]
    assert numbers == list(range(1, len(numbers) + 1))
    assert measured(fieldlink.adjust(job)) == MEASURED[:2]
    assert "ended" in session.measure().result(60)


@pytest.mark.parametrize(("fault", "hint"), [("power", "does not answer"), ("baud", "baud rate")])
def test_a_dead_or_garbled_line_gets_a_hint_and_no_hang(job, fault, hint):
    line = Line(INSTRUMENTS["gsi-online"](BOOK), [fault], rate=1, outage=600)
    with (
        serving(line) as wire,
        Session(Job.open(job), PortSource(wire.url, "gsi-online", Timing(0.01, 0.01))) as session,
    ):
        wait_for(lambda: hint in session.measure("A").result(60))
        wait_for(lambda: hint in session.link.text)


def test_measurements_fail_when_the_port_stays_away(job):
    wire = SocketWire()
    with Session(Job.open(job), PortSource(wire.url, "sokkia", Timing(reconnect=0))) as session:
        wire.close()
        assert "link is lost" in session.measure("A").result(60)


@posix_only
def test_a_pseudo_terminal_can_be_opened_again_with_a_parity():
    with closing(PtyWire()) as wire:
        for _ in range(2):
            with open_port(wire.url, DRIVERS["topcon"].line) as port:
                assert port.is_open


def test_the_listening_driver_says_that_it_cannot_measure(job):
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:
        with pytest.raises(InputError, match="record key"):
            session.measure()
        assert not sent(job)


@pytest.mark.parametrize("driver", INSTRUMENTS)
def test_the_probe_finds_the_protocol_and_only_asks_harmless_questions(driver):
    instrument = INSTRUMENTS[driver](BOOK * 50)
    with serving(Line(instrument, interval=0.05)) as wire:
        wait_for(lambda: (found := probe(wire.url, wait=0.03)) and found.driver == driver)
    questions = {word for command in instrument.heard for word in command.split()}
    assert questions <= {"%R1Q,5004,1:", "GET/I/WI13", "A", "N078\x03", "N078"}


@posix_only
def test_the_probe_goes_through_the_baud_rates_until_one_is_answered():
    import termios

    class At9600(PtyWire):
        def receive(self, timeout):
            data = super().receive(timeout)
            return data if termios.tcgetattr(self._theirs)[4] == termios.B9600 else b""

    with serving(Line(INSTRUMENTS["geocom"](BOOK)), At9600) as wire:
        wait_for(lambda: (found := probe(wire.url, wait=0.01)) and (found.driver, found.line.baud) == ("geocom", 9600))


def test_the_probe_prints_json():
    with serving(Line(INSTRUMENTS["gsi-online"](BOOK))) as wire:
        found = json.loads(run("ports", "--probe", wire.url, "--json").stdout)
    assert (found["driver"], found["instrument"], found["baud"]) == ("gsi-online", "TS06", None)
