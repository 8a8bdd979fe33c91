import os
import re
import shutil
import signal
import subprocess
import tempfile
import threading
from contextlib import closing, suppress
from pathlib import Path
from random import Random

import pytest

import fieldlink
from drivers.errors import InputError
from fieldlink.field.session.session import Session
from fieldlink.field.sources.folder import FolderSource
from fieldlink.field.sources.port import PortSource
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import Journal, read_entries, sole_recorder
from fieldlink.model.actions import FinishSetup
from fieldlink.ui.cli.follow import follow
from fieldlink.ui.cli.page import PageOptions
from simulators.player import Burst, play
from simulators.wires import SocketWire
from tests.recorded import BOOK, DATA, LINES, in_child, killed_after, received, recorded_job
from tests.support import COMMAND, codes, posix_only, run, wait_for

pytestmark = pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")


@posix_only
def test_a_kill_at_any_moment_loses_no_entry_that_was_confirmed(tmp_path):
    """Thirty jobs, each killed ten times: as it is made, opened, written, folded in and closed."""
    random, (source, sink), total = Random(1), os.pipe(), 0
    longest = 0.015  # seconds; it follows the machine's speed, so that about half the runs get to write
    os.set_blocking(source, False)

    def record():
        while True:
            with sole_recorder(path), closing(Journal(path, sole=True)) as journal:
                first = len(journal.entries())
                for number in range(first, first + 5):
                    journal.append("in", "gsi", LINES[number % len(LINES)])
                    os.write(sink, b".")
                    if number % 3 == 0:
                        journal.fold_in()

    for job in range(30):
        path, kept = tmp_path / f"{job}.sqlite", 0
        for _ in range(10):
            killed_after(random.uniform(0, longest), record)
            confirmed = kept
            with suppress(BlockingIOError):
                confirmed += len(os.read(source, 65536))
            entries = read_entries(path)
            kept, longest = len(entries), longest * (0.9 if len(entries) > kept else 1.1)
            assert kept - confirmed in (0, 1)
            assert [entry.data for entry in entries] == [LINES[number % len(LINES)] for number in range(kept)]
        total += kept
    assert total > 30


def fill_the_disk_and(job, then):
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    tempfile.tempdir, unlimited = str(job.parent), resource.getrlimit(resource.RLIMIT_FSIZE)
    with closing(SocketWire()) as wire, Session(Job.open(job), source := PortSource(wire.url, "gsi")) as session:
        play(wire, [Burst(0, DATA[:1000])])
        wait_for(lambda: source.bytes_received == 1000)
        resource.setrlimit(resource.RLIMIT_FSIZE, (1, unlimited[1]))
        play(wire, [Burst(0, DATA[1000:])])
        session.act(FinishSetup())
        wait_for(lambda: source.bytes_received == len(DATA))
        assert "NOT RECORDING" in session.link.text
        then(session)
        resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)


@posix_only
def test_a_full_disk_loses_nothing_once_there_is_room_again(tmp_path):
    job = recorded_job(tmp_path / "job", [])
    in_child(lambda: fill_the_disk_and(job, lambda session: None))
    assert received(job) == DATA


@posix_only
def test_a_disk_that_stays_full_gets_the_whole_journal_saved_elsewhere(tmp_path):
    def for_good(session):
        session._recorder.journal._database.execute("PRAGMA query_only = ON")

    job = recorded_job(tmp_path / "job", [])
    with pytest.raises(AssertionError, match=r"cannot be written.*All of it is saved as"):
        in_child(lambda: fill_the_disk_and(job, for_good))
    (saved,) = tmp_path.glob("fieldlink-unrecorded-*")
    assert received(saved) == DATA
    assert "action" in [entry.kind for entry in read_entries(saved / "journal.sqlite")]


@posix_only
def test_a_journal_that_is_deleted_while_open_is_told_of_and_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    job = recorded_job(tmp_path / "job", LINES[:9])
    with (
        pytest.raises(InputError, match="saved as") as raised,
        closing(SocketWire()) as wire,
        Session(Job.open(job), source := PortSource(wire.url, "gsi")) as session,
    ):
        shutil.rmtree(job)
        play(wire, [Burst(0, b"".join(LINES[9:]))])
        wait_for(lambda: "deleted" in session.link.text and source.bytes_received == len(b"".join(LINES[9:])))
    assert received(Path(re.search(r"saved as (\S+)\. ", raised.value.cure)[1]).parent) == DATA


@posix_only
@pytest.mark.parametrize("as_on_windows", [False, True])
def test_a_read_only_job_is_read_with_its_wal_file_and_refuses_recording(monkeypatch, as_on_windows):
    if as_on_windows:
        monkeypatch.setattr(os, "access", lambda *_: True)

    def as_an_ordinary_user():
        if os.geteuid() == 0:
            os.setuid(65534)
        with pytest.raises(InputError, match="a folder that you can write to"):
            list(fieldlink.watch(copy, copy, until_idle=0))
        return fieldlink.adjust(copy).to_json()

    with tempfile.TemporaryDirectory() as scratch:
        job = recorded_job(Path(scratch, "job"), [])
        with closing(Journal(job / "journal.sqlite")) as journal:
            journal.append("in", "gsi", DATA)
            copy = shutil.copytree(job, Path(scratch, "copy"))
        expected = fieldlink.adjust(job).to_json()
        if as_on_windows:
            (copy / "journal.sqlite-shm").unlink()
        for path in (Path(scratch), copy, *copy.iterdir()):
            path.chmod(0o555)
        assert in_child(as_an_ordinary_user) == expected


def test_a_second_recorder_is_refused_while_readers_and_corrections_work(tmp_path):
    job, inbox = recorded_job(tmp_path / "job", LINES[:40]), tmp_path / "inbox"
    inbox.mkdir()
    (job / "journal.lock").write_text("left by something else")
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:
        second = run("watch", job, inbox, "--no-browser")
        assert (second.returncode, "Another program is recording" in second.stderr) == (2, True)
        read_entries(job / "journal.sqlite")  # as a report from the field page does; it must not cost our locks
        assert run("correct", job, "rename", BOOK[6].target, "NEW", "--reason", "test").returncode in (0, 1)
        assert (job / "journal.sqlite-wal").exists()
        play(wire, [Burst(0, b"".join(LINES[40:]))])
        wait_for(lambda: received(job) == DATA)
        session.end()
        list(session.updates(provisional=False))
    assert "NEW" in session.latest.points
    assert session.latest.to_json() == fieldlink.adjust(job).to_json()


def test_a_folder_copied_while_in_use_gives_all_that_it_holds_and_tells_of_gaps(tmp_path, monkeypatch):
    """The main file and the -wal file are taken at different moments, in either order."""
    monkeypatch.setattr("fieldlink.job.journal.database._COMMIT_TAKES", 0)
    job, states = recorded_job(tmp_path / "job", []), []
    with closing(Journal(job / "journal.sqlite")) as journal:
        for number, line in enumerate(LINES):
            journal.append("in", "gsi", line)
            if number % 23 == 0:
                journal.fold_in()
            if number % 30 == 5:
                states.append((number + 1, *((job / f"journal.sqlite{end}").read_bytes() for end in ("", "-wal"))))
    for first, main, _ in states:
        for second, _, wal in states:
            (copy := tmp_path / f"{first}-{second}").mkdir()
            (copy / "journal.sqlite").write_bytes(main)
            (copy / "journal.sqlite-wal").write_bytes(wal)
            entries = read_entries(copy / "journal.sqlite")
            kept = [entry for entry in entries if entry.kind == "in"]
            assert all(entry.data == LINES[entry.id - 1] for entry in kept)
            assert {entry.id for entry in kept} >= {n for n, line in enumerate(LINES, 1) if line in main + wal}
            assert len(kept) == kept[-1].id or len(kept) < len(entries)


def test_a_fault_in_reading_or_showing_an_entry_stops_no_recording_and_spoils_no_result(tmp_path, monkeypatch):
    def fail_once(*_):
        monkeypatch.undo()
        raise ZeroDivisionError

    job = recorded_job(tmp_path / "job", LINES[:9])
    monkeypatch.setattr("fieldlink.job.journal.streams.Streams.traffic", fail_once)
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:
        session.on_entry = lambda entry: 1 / 0
        play(wire, [Burst(0, b"".join(LINES[9:]))])
        wait_for(lambda: received(job) == DATA)
        session.end()
        *during, _ = session.updates()
    assert all("ZeroDivisionError" in update.link.text for update in during)
    assert session.latest.to_json() == fieldlink.adjust(job).to_json()


def test_a_fault_in_the_terminal_view_stops_no_recording(tmp_path, monkeypatch, capsys):
    job = recorded_job(tmp_path / "job", LINES[:9])
    monkeypatch.setattr("fieldlink.ui.terminal.view.LiveView.update", lambda *_, **__: 1 / 0)
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")) as session:

        def send_the_rest():
            wait_for(lambda: session.latest)
            play(wire, [Burst(0, b"".join(LINES[9:]))])
            wait_for(lambda: received(job) == DATA)
            session.end()

        threading.Thread(target=send_the_rest, daemon=True).start()
        follow(session, PageOptions(True, None, False), as_json=False, keyboard=False)
    assert "ZeroDivisionError" in capsys.readouterr().out
    assert session.latest.to_json() == fieldlink.adjust(job).to_json()
    assert received(job) == DATA


def test_the_main_file_alone_is_only_moments_behind(tmp_path):
    job = recorded_job(tmp_path / "job", [])
    with closing(SocketWire()) as wire, Session(Job.open(job), PortSource(wire.url, "gsi")):
        play(wire, [Burst(0, LINES[1])])
        wait_for(lambda: LINES[1] in (job / "journal.sqlite").read_bytes(), seconds=20)


def test_watched_files_that_are_replaced_deleted_or_named_like_the_journal(tmp_path):
    job, inbox = recorded_job(tmp_path / "job", []), tmp_path / "cartão SD"
    inbox.mkdir()
    (inbox / "journal.gsi").write_bytes(b"".join(LINES[:34]))
    opened = Job.open(job)
    with Session(opened, FolderSource(inbox, opened)) as session:
        wait_for(lambda: session.link.state == "receiving")
        (inbox / "journal.gsi").write_bytes(b"".join(LINES[34:]))
        wait_for(lambda: sum(entry.kind == "file" for entry in read_entries(job / "journal.sqlite")) == 2)
        shutil.rmtree(inbox)
        wait_for(lambda: "is gone" in session.link.text)
        inbox.mkdir()
        wait_for(lambda: session.link.state == "waiting")
    result = fieldlink.adjust(job)
    assert "unreadable" in codes(result, "warning")
    assert any("another file took its place" in finding.message for finding in result.findings)


def test_a_file_that_grows_gives_what_the_whole_file_gives(tmp_path):
    grown, whole = recorded_job(tmp_path / "grown", []), recorded_job(tmp_path / "whole", [])
    data = b"*410001+0000000000000099\r\n" * 700 + DATA
    edges = [0, 17_000 // 26 * 26, *sorted(Random(1).sample(range(18_200, len(data)), 9)), len(data)]
    edges = [data.rfind(b"\n", 0, edge) + 1 for edge in edges]
    with closing(Journal(grown / "journal.sqlite")) as one, closing(Journal(whole / "journal.sqlite")) as other:
        other.append("file", "day.gsi", data)
        for start, stop in zip(edges, edges[1:], strict=False):  # noqa: RUF007
            one.append("more" if start else "file", "day.gsi", data[start:stop])
    assert [each.to_json() for each in fieldlink.replay(grown)] == [each.to_json() for each in fieldlink.replay(whole)]


@posix_only
@pytest.mark.parametrize("ending", ["interrupt", "closed pipe"])
def test_ctrl_c_and_a_closed_pipe_end_a_session_in_good_order(tmp_path, ending):
    job = recorded_job(tmp_path, [])
    with closing(SocketWire()) as wire:
        command = [*COMMAND, "live", str(job), "--port", wire.url, "--no-browser", "--json"]
        pipes = dict(stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE)  # noqa: C408
        with subprocess.Popen(command, **pipes) as live:
            play(wire, [Burst(0, b"".join(LINES[:20]))])
            live.stdout.readline()
            if ending == "interrupt":
                threading.Thread(target=live.stdout.read).start()
                live.send_signal(signal.SIGINT)
            else:
                live.stdout.close()
                wire.send(b"".join(LINES[20:40]))
            complaints = live.stderr.read()
    assert live.returncode in ((0, 1) if ending == "interrupt" else (141,))
    assert not re.search(b"Traceback|Exception|a fault", complaints)
    assert received(job).startswith(b"".join(LINES[:20]))
    assert read_entries(job / "journal.sqlite")[-1].kind == "end"
