import json
import re
import subprocess
import threading
from contextlib import closing, contextmanager
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldlink
from fieldlink.engine.pipeline import Pipeline
from fieldlink.field.session.session import Session
from fieldlink.field.sources.port import PortSource
from fieldlink.job.folder import Job, create_job
from fieldlink.job.journal.store import Journal, read_entries
from simulators.gsi_lines import gsi_bytes
from simulators.player import Burst, play
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from simulators.wires import PtyWire, SocketWire
from tests.support import COMMAND, EXAMPLES, TS06_BYTES, codes, corpus, empty_ts06_job, posix_only, run, wait_for

LAYOUT = layouts.with_side_shots(layouts.traverse(4, Random(3)), 2, Random(3))
BOOK = measure(LAYOUT, Noise(), Random(3))
DATA = gsi_bytes(BOOK)


def sourceless(text):
    return re.sub(r"(journal/gsi|[\w-]+\.gsi):", "", text)


def recorded(job):
    return b"".join(entry.data for entry in read_entries(job / "journal.sqlite") if entry.kind == "in")


@contextmanager
def instrument(data, wire_type=SocketWire):
    stop = threading.Event()
    with closing(wire_type()) as wire:
        player = threading.Thread(target=play, args=(wire, [Burst(0, data)], stop))
        player.start()
        try:
            yield wire
        finally:
            stop.set()
            player.join()


@pytest.fixture
def job(tmp_path):
    return write_job(tmp_path / "job", LAYOUT, Noise())


@pytest.fixture(scope="module")
def from_file(tmp_path_factory):
    return sourceless(fieldlink.adjust(write_job(tmp_path_factory.mktemp("file"), LAYOUT, Noise(), BOOK)).to_json())


@pytest.mark.parametrize("wire_type", [SocketWire, pytest.param(PtyWire, marks=posix_only)])
def test_live_replay_and_file_agree_line_for_line(tmp_path, wire_type):
    job = empty_ts06_job(tmp_path / "job")
    with instrument(TS06_BYTES, wire_type) as wire:
        live = run("live", job, "--port", wire.url, "--until-idle", 1, "--no-browser", "--json")
    lines = live.stdout.splitlines()
    assert live.returncode == 1
    assert [json.loads(line)["sightings"] for line in lines] == [9, 18, 27, 33, 45, 49]
    assert [result.to_json() for result in fieldlink.replay(job)] == lines
    assert fieldlink.adjust(job).to_json() == lines[-1]
    assert sourceless(fieldlink.adjust(EXAMPLES["ts06"]).to_json()) == sourceless(lines[-1])


@settings(max_examples=15)
@given(cuts=st.lists(st.integers(0, len(DATA)), max_size=30))
def test_any_chunking_and_any_restarts_give_the_result_of_the_file(tmp_path_factory, from_file, cuts):
    job = write_job(tmp_path_factory.mktemp("job"), LAYOUT, Noise())
    edges = [0, *sorted(cuts), len(DATA)]
    with closing(Journal(job / "journal.sqlite")) as journal:
        for start, stop in zip(edges, edges[1:], strict=False):  # noqa: RUF007
            journal.append("in", "gsi", DATA[start:stop])
            if stop % 3 == 0:
                journal.append("start")
    assert sourceless(fieldlink.adjust(job).to_json()) == from_file


@posix_only
def test_a_kill_in_mid_line_loses_and_doubles_nothing(job, from_file):
    cut = DATA.index(b"\n", len(DATA) // 2) - 30
    with closing(PtyWire()) as wire:
        command = [*COMMAND, "live", str(job), "--port", wire.url, "--json", "--no-browser"]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL) as first:
            play(wire, [Burst(0, DATA[:cut])])
            wait_for(lambda: recorded(job) == DATA[:cut])
            first.kill()
        assert wire.send(DATA[cut:]) == len(DATA) - cut
        second = run(*command[3:], "--until-idle", 0.5)
    assert recorded(job) == DATA
    assert sourceless(second.stdout.splitlines()[-1]) == from_file


def test_a_job_that_is_sent_twice_counts_once(job, from_file):
    with instrument(DATA + DATA) as wire:
        *_, last = fieldlink.live(job, wire.url, until_idle=0.5)
    assert last.to_dict()["points"] == json.loads(from_file)["points"]
    assert last.sightings == json.loads(from_file)["sightings"]


def test_a_garbled_line_is_kept_and_reported_and_the_session_goes_on(job):
    lines = DATA.splitlines(keepends=True)
    lines[5] = lines[5][:40] + b"\xff\x00?" + lines[5][44:]
    with instrument(b"".join(lines)) as wire:
        *_, last = fieldlink.live(job, wire.url, until_idle=0.5)
    assert recorded(job) == b"".join(lines)
    assert [found.sources for found in last.findings if found.code == "unreadable"] == [("journal/gsi:6",)]
    assert last.sightings == sum(record.kind == "sighting" for record in BOOK) - 1


def test_the_operator_names_what_the_instrument_does_not(job):
    station, backsight, second_face, foresight = BOOK[:4]
    typed = [
        f"station {station.name} {station.instrument_height_m}",
        f"t {backsight.target} {backsight.target_height_m}",
    ]
    steps = [
        typed,
        [backsight, second_face],
        [f"target NEW {foresight.target_height_m}"],
        [foresight],
        ["finish", "quit"],
    ]
    with closing(SocketWire()) as wire:
        command = [*COMMAND, "live", str(job), "--port", wire.url, "--no-browser"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as live:
            assert wire.wait_for_listener(60)
            actions, sent = 0, b""
            for step in steps:
                if isinstance(step[0], str):
                    print(*step, sep="\n", file=live.stdin, flush=True)
                    actions += len(set(step) - {"quit"})
                else:
                    bare = [record.model_copy(update={"target_height_m": None}) for record in step]
                    data = re.sub(rb"\*11\S+ ", b"*", gsi_bytes(bare))
                    sent += data
                    wire.send(data)

                def arrived(actions=actions, sent=sent):
                    entries = read_entries(job / "journal.sqlite")
                    return sum(entry.kind == "action" for entry in entries) == actions and recorded(job) == sent

                wait_for(arrived)
            shown = live.stdout.read()
    assert f"Setup {station.name} is complete: 3 sightings" in shown
    assert fieldlink.adjust(job).points["NEW"][:3] == pytest.approx(LAYOUT.points[foresight.target], abs=0.015)


def test_a_fault_in_the_solver_never_stops_the_recording(job, monkeypatch):
    real = Pipeline.result
    monkeypatch.setattr(Pipeline, "result", lambda *_: 1 / 0)
    with instrument(DATA) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:
        for update in session.updates():
            if "ZeroDivisionError" in update.link.text:
                wait_for(lambda: recorded(job) == DATA)
                monkeypatch.setattr(Pipeline, "result", real)
                session.stop()
    assert session.latest.sightings == sum(record.kind == "sighting" for record in BOOK)


def test_the_listener_reconnects_after_the_cable_is_pulled(job):
    half = DATA.index(b"\n", len(DATA) // 2) + 1
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:
        play(wire, [Burst(0, DATA[:half])])
        wire.unplug()
        wait_for(lambda: session.link.state == "lost")
        play(wire, [Burst(0, DATA[half:])])
        wait_for(lambda: recorded(job) == DATA)
    assert recorded(job) == DATA


@pytest.mark.parametrize(("name", "setups", "sightings"), [("loop-6-setups", 6, 172), ("network-22-setups", 22, 1400)])
def test_real_files_run_live_on_an_assumed_datum(tmp_path, name, setups, sightings):
    path = corpus(f"totalstation/leica-gsi/{name}.gsi")
    create_job(tmp_path)
    with subprocess.Popen([*COMMAND, "simulate", str(path), "--speed", "0"], stdout=subprocess.PIPE, text=True) as sim:
        results = list(fieldlink.live(tmp_path, sim.stdout.readline().strip(), until_idle=1))
    assert (len(results), results[-1].sightings, len(results[-1].points)) == (setups, sightings, setups)
    assert all(point.east is not None for point in results[-1].points.values())
    assert any("datum is assumed" in finding.message for finding in results[-1].findings)
    assert sourceless(results[-1].to_json()) == sourceless(fieldlink.adjust(path).to_json())


def test_a_journal_plays_as_the_instrument_did(job, tmp_path):
    with closing(Journal(job / "journal.sqlite")) as journal:
        journal.append("in", "gsi", DATA[:100])
        journal.append("in", "gsi", DATA[100:])
    other = write_job(tmp_path / "other", LAYOUT, Noise())
    with subprocess.Popen([*COMMAND, "simulate", str(job)], stdout=subprocess.PIPE, text=True) as simulator:
        list(fieldlink.live(other, simulator.stdout.readline().strip(), until_idle=0.5))
    assert recorded(other) == DATA


def test_watch_follows_a_file_that_is_still_being_written(job, tmp_path, from_file):
    inbox = tmp_path / "inbox"
    inbox.mkdir()
    (inbox / "photo.jpg").write_bytes(b"\xff\xd8\xff\xe0 not a survey")
    cut = DATA.index(BOOK[7].name.encode() + b" 88") + 60
    (inbox / "day.gsi").write_bytes(DATA[:cut])
    results = fieldlink.watch(job, inbox, until_idle=2)
    assert next(results).sightings == 6
    with (inbox / "day.gsi").open("ab") as file:
        file.write(DATA[cut:])
    *_, last = results
    assert last.to_dict()["points"] == json.loads(from_file)["points"]
    assert "unreadable" not in codes(last, "warning")
    *_, again = fieldlink.watch(job, inbox, until_idle=0.2)
    assert again.to_json() == last.to_json() == list(fieldlink.replay(job))[-1].to_json()
