"""A fault in a live session leaves its traceback in the job's log, and the message names that file."""

import re
import subprocess
import sys
from contextlib import closing

import pytest

import fieldlink
from fieldlink.field.session.demo import demo_session
from fieldlink.field.session.session import Session
from fieldlink.field.sources.folder import FolderSource
from fieldlink.field.sources.port import PortSource
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import read_entries
from fieldlink.text import language
from simulators.player import Burst, play
from simulators.wires import SocketWire
from tests.fieldlink.ui.web.served import Client, live_page
from tests.recorded import DATA, LINES, received, recorded_job
from tests.support import ROOT, wait_for


def planted(*_, **__):
    raise ZeroDivisionError("planted")


def raised():
    with pytest.raises(ZeroDivisionError) as caught:
        planted()
    return caught.value


def tracebacks(job):
    """The function in which each logged fault was raised."""
    text = (job / "fieldlink.log").read_text(encoding="utf-8")
    entries = re.split(r"^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d UTC  fieldlink \d.*\n", text, flags=re.MULTILINE)[1:]
    assert all(entry.startswith("Traceback (most recent call last):") for entry in entries)
    return [re.findall(r", in (\S+)", entry)[-1] for entry in entries]


@pytest.mark.parametrize(
    "place",
    [
        "fieldlink.engine.pipeline.Pipeline.result",
        "fieldlink.job.journal.streams.Streams.traffic",
        "drivers.live.conversation.Conversation.connected",
    ],
)
def test_a_fault_is_logged_once_however_often_it_recurs_and_recording_goes_on(tmp_path, monkeypatch, place):
    job = recorded_job(tmp_path / "job", [])
    monkeypatch.setattr(place, planted)
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:
        play(wire, [Burst(0, line) for line in LINES])
        wait_for(lambda: received(job) == DATA)
        updates = session.updates(provisional=False)
        told = next(update.link.text for update in updates if update.link.state == "lost")
        monkeypatch.undo()
        session.end()
        list(updates)
    assert f"The details are in {job / 'fieldlink.log'}." in told
    assert tracebacks(job) == ["planted"]
    assert session.latest.to_json() == fieldlink.adjust(job).to_json()


def test_a_fault_in_the_folder_watcher_is_logged(tmp_path, monkeypatch):
    job = recorded_job(tmp_path / "job", [])
    monkeypatch.setattr(FolderSource, "_run", planted)
    with Session(Job.open(job), FolderSource(job, Job.open(job))) as session:
        wait_for(lambda: session.link.state == "lost")
        assert re.fullmatch(r"NOT RECORDING .* The details are in .*fieldlink\.log\.", session.link.text)
    assert tracebacks(job) == ["planted"]


def test_a_fault_that_the_next_result_mends_is_still_told(tmp_path, monkeypatch):
    def fail_once(*_):
        monkeypatch.undo()
        planted()

    job = recorded_job(tmp_path / "job", [])
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:
        play(wire, [Burst(0, DATA)])
        wait_for(lambda: received(job) == DATA)
        monkeypatch.setattr("fieldlink.engine.pipeline.Pipeline.result", fail_once)
        session.end()
        told = [update.link.text for update in session.updates(provisional=False)]
    assert sum("fieldlink.log" in text for text in told) == 1


def test_a_fault_in_the_last_look_at_a_folder_is_told(tmp_path, monkeypatch):
    job = recorded_job(tmp_path / "job")
    monkeypatch.setattr(FolderSource, "_scan", lambda *_, last: last and planted())
    with Session(Job.open(job), FolderSource(job, Job.open(job)), until_idle=0) as session:
        told = [update.link.text for update in session.updates()]
    assert sum("NOT RECORDING" in text and "fieldlink.log" in text for text in told) == 1


def watch_with_a_fault(job, place, typed, *flags):
    script = f"""
from unittest.mock import patch
from fieldlink.ui.cli import main
from tests.fieldlink.field.test_log import planted
patch({place!r}, planted).start()
main()
"""
    command = [sys.executable, "-c", script, "watch", str(job), str(job), "--no-browser", "--page-port", "0", *flags]
    done = subprocess.run(command, input=typed, capture_output=True, text=True, cwd=ROOT, timeout=60)
    assert "Traceback" not in done.stdout + done.stderr
    assert str(job / "fieldlink.log") in done.stdout + done.stderr
    assert set(tracebacks(job)) == {"planted"}
    return done


@pytest.mark.parametrize(
    "place", ["fieldlink.field.commands.booking.actions_for", "fieldlink.ui.terminal.view.LiveView.update"]
)
def test_after_a_fault_in_a_command_or_the_view_the_operator_can_still_quit(tmp_path, place):
    job = recorded_job(tmp_path / "job")
    done = watch_with_a_fault(job, place, "station A\nquit\n")
    assert done.returncode == (0 if fieldlink.adjust(job).passed else 1)


def test_a_result_that_cannot_be_written_as_json_does_not_end_the_session(tmp_path):
    job = recorded_job(tmp_path / "job")
    done = watch_with_a_fault(job, "fieldlink.engine.result.Result.to_json", "quit\n", "--json")
    assert (done.returncode, done.stdout) == (0 if fieldlink.adjust(job).passed else 1, "")


@pytest.mark.parametrize(
    "place",
    [
        "fieldlink.field.sources.folder.FolderSource.open",
        "fieldlink.engine.pipeline.Pipeline.result",
        "fieldlink.job.journal.recorder.Recorder.finish",
    ],
)
def test_a_fault_that_ends_the_session_is_logged(tmp_path, place):
    done = watch_with_a_fault(recorded_job(tmp_path / "job"), place, "quit\n")
    assert done.returncode == 2
    assert "Please report it. The details are in" in done.stderr


@pytest.mark.parametrize("faulty", [False, True])
def test_the_demo_keeps_its_folder_only_for_a_log(tmp_path, monkeypatch, faulty):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with demo_session(headless=True, stay=False) as (session, _):
        if faulty:
            session.job.log.write(raised())
    assert [tracebacks(folder) for folder in tmp_path.iterdir()] == ([["planted"]] if faulty else [])


def test_a_watched_job_folder_does_not_take_its_log_for_an_instruments_file(tmp_path):
    job = recorded_job(tmp_path / "job", [])
    Job.open(job).log.write(raised())
    (job / "day.gsi").write_bytes(DATA)
    list(fieldlink.watch(job, job, until_idle=0.2))
    assert {entry.stream for entry in read_entries(job / "journal.sqlite") if entry.kind == "file"} == {"day.gsi"}


def test_a_sound_session_makes_no_log(tmp_path):
    job = recorded_job(tmp_path / "job")
    assert list(fieldlink.watch(job, job, until_idle=0))
    assert not (job / "fieldlink.log").exists()


def test_a_later_session_adds_to_the_log_and_a_deleted_one_is_made_again(tmp_path):
    job, error = recorded_job(tmp_path / "job", []), raised()
    Job.open(job).log.write(error)
    log = Job.open(job).log
    log.write(error)
    assert tracebacks(job) == ["planted"] * 2
    (job / "fieldlink.log").unlink()
    log.write(error)
    assert tracebacks(job) == ["planted"]


@pytest.mark.parametrize(("code", "words"), [("en", "could not be written to"), ("pt", "Não foi possível gravar")])
def test_a_log_that_cannot_be_written_is_told_and_raises_nothing(tmp_path, code, words):
    job = recorded_job(tmp_path / "job", [])
    (job / "fieldlink.log").mkdir()
    language.choose(code)
    assert words in Job.open(job).log.write(raised())


def test_a_fault_in_the_page_is_logged(tmp_path, monkeypatch):
    job = recorded_job(tmp_path / "job")
    monkeypatch.setattr("fieldlink.ui.web.content.details.of_point", planted)
    with live_page(job, FolderSource(job, Job.open(job))) as (session, address):
        wait_for(lambda: session.latest)
        assert str(job / "fieldlink.log") in Client(address).ask("point", name="A")["error"]
    assert tracebacks(job) == ["planted"]
