"""The promises of docs/journal.md about the file itself: its format, its syncing, its lock and its repair."""

import os
import shutil
import sqlite3
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

import fieldlink
from fieldlink.field.session.session import Session
from fieldlink.field.sources.folder import FolderSource
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import Journal
from tests.journal_file import append, crc, idle_session, new_job, refuse, sql
from tests.support import codes, posix_only, wait_for

REQUESTS = [("out", "gsi-online", b"GET/I/WI13 %d\r\n" % number) for number in range(3, 9)]


@pytest.fixture
def job(tmp_path):
    return new_job(tmp_path / "job")


def session(job):
    opened = Job.open(job)
    return Session(opened, FolderSource(job / "inbox", opened))


def overwrite(path, old, new):
    data = path.read_bytes()
    assert old in data
    path.write_bytes(data.replace(old, new))


def break_the_header(job):
    overwrite(job / "journal.sqlite", b"SQLite format 3", b"SQLite format ?")


def messages(job):
    return " ".join(finding.message for finding in fieldlink.adjust(job).findings)


@pytest.fixture
def job_with_requests(job):
    """Entries 3 to 8 are the requests, and a table gives the adjustment something to work on."""
    append(job, REQUESTS)
    (job / "rows.csv").write_text("kind,station,target,value\nheight_difference,A,B,1\n")
    (job / "job.toml").write_text('[inputs]\nfiles = ["rows.csv"]')
    return job


@pytest.fixture
def writers(monkeypatch):
    """The settings of each connection that wrote anything, as SQLite gives them when it closes."""
    names = ("synchronous", "fullfsync", "wal_autocheckpoint")
    connect, writers = sqlite3.connect, []

    class Watched(sqlite3.Connection):
        def close(self):
            if self.total_changes:
                writers.append({name: self.execute(f"PRAGMA {name}").fetchone()[0] for name in names})
            super().close()

    monkeypatch.setattr(sqlite3, "connect", lambda *given, **options: connect(*given, **options, factory=Watched))
    return writers


def test_whatever_writes_to_the_journal_syncs_every_commit(tmp_path, writers):
    """No test can cut the power, so SQLite is asked. 2 is FULL and 3 is EXTRA; macOS also needs fullfsync."""
    job = new_job(tmp_path)
    break_the_header(job)
    idle_session(job)
    assert len(writers) >= 3, "two sessions and a repair"
    assert all(writer["synchronous"] >= 2 and writer["fullfsync"] for writer in writers), writers


def test_a_session_leaves_no_checkpoint_to_sqlite(tmp_path, writers):
    """Before SQLite 3.51.3, two checkpoints in a row beside another writer can corrupt the file."""
    new_job(tmp_path)
    assert [writer["wal_autocheckpoint"] for writer in writers] == [0]


def test_the_main_file_catches_up_once_a_reader_lets_go(job):
    path, data = job / "journal.sqlite", REQUESTS[0][2]
    with closing(Journal(path, sole=True)) as journal:
        with closing(sqlite3.connect(path, isolation_level=None)) as reader:
            reader.execute("BEGIN")
            reader.execute("SELECT * FROM entries").fetchall()
            journal.append(*REQUESTS[0])
            journal.fold_in()
        assert data not in path.read_bytes()
        journal.fold_in()
        assert data in path.read_bytes()


def test_a_write_that_never_finished_is_no_damage(job_with_requests, tmp_path):
    """A long entry takes several frames of the -wal file, of 24 + 4,096 bytes each, and the last one commits it."""
    job = job_with_requests
    with closing(sqlite3.connect(job / "journal.sqlite")) as reader:
        reader.execute("SELECT * FROM entries").fetchall()  # while it is open, the -wal file stays
        append(job, [("out", "gsi", b"x" * 10_000)])
        copy = shutil.copytree(job, tmp_path / "copy", ignore=shutil.ignore_patterns("*-shm"))
    wal = copy / "journal.sqlite-wal"
    wal.write_bytes(wal.read_bytes()[: -(24 + 4096)])
    assert "unreadable" not in codes(fieldlink.adjust(copy))


def test_a_new_journal_has_format_1(tmp_path):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox/é.gsi").write_bytes(b"110001+0000000A 21.324+00000000 22.324+09000000 31..00+00010000\r\n")
    (tmp_path / "job.toml").write_text("")
    began = time.time()
    with session(tmp_path):
        wait_for(lambda: sql(tmp_path, "SELECT id FROM entries WHERE kind = 'file'"))
    pragmas = [sql(tmp_path, f"PRAGMA {name}")[0][0] for name in ("application_id", "user_version", "journal_mode")]
    assert pragmas == [int.from_bytes(b"FLNK"), 1, "wal"]
    rows = sql(tmp_path, "SELECT id, kind, stream, data, checksum, time FROM entries ORDER BY id")
    assert [row[:3] for row in rows] == [(1, "start", ""), (2, "file", "é.gsi"), (3, "end", "")]
    assert [row[4] for row in rows] == [crc(*row[1:4]) for row in rows]
    assert all(began <= row[5] <= time.time() for row in rows)


@pytest.mark.parametrize("statement", ["UPDATE entries SET data = x'00'", "DELETE FROM entries"])
def test_another_program_cannot_change_an_entry(job, statement):
    with pytest.raises(sqlite3.IntegrityError, match="never"):
        sql(job, statement)


def test_another_programs_database_is_refused_untouched(job):
    (job / "journal.sqlite").unlink()
    sql(job, "CREATE TABLE accounts (name TEXT)")
    before = (job / "journal.sqlite").read_bytes()
    with pytest.raises(fieldlink.InputError, match="not a fieldlink journal"):
        idle_session(job)
    assert (job / "journal.sqlite").read_bytes() == before


def test_an_entry_that_was_cut_out_of_a_sound_file_is_missed(job_with_requests):
    sql(job_with_requests, "DROP TRIGGER never_removed")
    sql(job_with_requests, "DELETE FROM entries WHERE id = 5")
    sql(job_with_requests, "VACUUM")
    assert "unreadable" in codes(fieldlink.adjust(job_with_requests), "error")


def test_a_damaged_last_entry_is_named(job_with_requests):
    overwrite(job_with_requests / "journal.sqlite", b"WI13 8", b"WI13 0")
    assert "entries 8 to 8 are lost" in messages(job_with_requests)


def test_damage_that_costs_no_entry_is_still_told(job_with_requests):
    """Bytes 36 to 39 of SQLite's header count the free pages, of which there are none."""
    with (job_with_requests / "journal.sqlite").open("r+b") as file:
        file.seek(36)
        file.write((7).to_bytes(4))
    assert "damaged" in messages(job_with_requests)


def test_a_repair_keeps_entries_of_every_length_with_their_ids_and_times(job):
    """SQLite lays out a row in another way above 4,061 bytes, and again above 8,153."""
    lengths = [*range(4020, 4050), *range(8112, 8142)]
    append(job, [("out", "gsi", bytes([65 + length % 26]) * length) for length in lengths])
    before = sql(job, "SELECT * FROM entries ORDER BY id")
    break_the_header(job)
    idle_session(job)
    assert sql(job, "SELECT * FROM entries WHERE id <= ? ORDER BY id", len(before)) == before


def test_each_repair_keeps_its_own_evidence_and_ignores_what_an_interrupted_one_left(job):
    shutil.copyfile(job / "journal.sqlite", job / "journal.rebuilt.sqlite")
    damaged = []
    for _ in range(2):
        break_the_header(job)
        damaged.append((job / "journal.sqlite").read_bytes())
        idle_session(job)
    assert [(job / f"journal.damaged-{number}.sqlite").read_bytes() for number in (1, 2)] == damaged


def test_a_repair_keeps_the_wal_file_too(job, tmp_path):
    with closing(sqlite3.connect(job / "journal.sqlite")) as reader:
        reader.execute("SELECT * FROM entries").fetchall()  # while it is open, the -wal file stays
        append(job, REQUESTS)
        copy = shutil.copytree(job, tmp_path / "copy", ignore=shutil.ignore_patterns("*-shm"))
    break_the_header(copy)
    wal = (copy / "journal.sqlite-wal").read_bytes()
    idle_session(copy)
    assert (copy / "journal.damaged-1.sqlite-wal").read_bytes() == wal
    assert sql(copy, "SELECT kind, stream, data FROM entries WHERE kind = 'out' ORDER BY id") == REQUESTS


def test_the_damaged_file_is_synced_under_its_new_name_before_it_is_replaced(job, monkeypatch):
    break_the_header(job)
    damaged, aside, synced = (job / "journal.sqlite").read_bytes(), job / "journal.damaged-1.sqlite", []

    def note(descriptor):
        if aside.exists() and os.path.samestat(os.fstat(descriptor), aside.stat()):
            synced.append((aside.read_bytes(), (job / "journal.sqlite").read_bytes()))

    monkeypatch.setattr(os, "fsync", note)
    idle_session(job)
    assert (damaged, damaged) in synced


def test_a_correction_does_not_replace_a_damaged_journal_under_a_running_session(job_with_requests):
    job = job_with_requests
    break_the_header(job)
    with closing(sqlite3.connect(job / "journal.lock", isolation_level=None)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        with pytest.raises(fieldlink.InputError, match="Another program is recording"):
            fieldlink.correct(job, "rename", "B", "C", reason="misread")
    assert not list(job.glob("journal.damaged-*"))


@posix_only
def test_a_journal_that_is_replaced_while_open_is_saved_elsewhere(job, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    older = shutil.copyfile(job / "journal.sqlite", tmp_path / "older.sqlite")
    with pytest.raises(fieldlink.InputError, match="replaced while in use"), session(job):
        older.replace(job / "journal.sqlite")
    (saved,) = tmp_path.glob("fieldlink-unrecorded-*")
    assert sql(saved, "SELECT kind FROM entries ORDER BY id") == [("start",), ("end",)] * 2


def test_not_recording_is_said_only_until_the_journal_takes_entries_again(job):
    refuse(job, "file")
    (job / "inbox/day.gsi").write_bytes(b"110001+0000000A 21.324+00000000 22.324+09000000 31..00+00010000\r\n")
    with session(job) as running:
        wait_for(lambda: "NOT RECORDING" in running.link.text)
        sql(job, "DROP TRIGGER refusal")
        running.end()
        list(running.updates())
        assert "NOT RECORDING" not in running.link.text
    assert len(sql(job, "SELECT id FROM entries WHERE kind = 'file'")) == 1


@pytest.mark.parametrize(("megabytes", "warned"), [(10, True), (1000, False)])
def test_a_disk_that_is_nearly_full_is_told_of(job, monkeypatch, megabytes, warned):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=megabytes * 2**20))
    with session(job) as running:
        running.end()
        list(running.updates())
        assert ("nearly full" in running.link.text) == warned


def test_the_warning_of_an_absent_wal_file_outlasts_the_next_session(job_with_requests):
    append(job_with_requests, [("start", "", b"{}")])  # a session with no end, and no -wal file beside it
    idle_session(job_with_requests)
    assert sql(job_with_requests, "SELECT id, stream FROM entries WHERE kind = 'lost'") == [(10, "wal")]
    assert "-wal is absent" in messages(job_with_requests)


def test_a_second_session_is_refused_until_the_first_has_ended(job):
    with session(job), pytest.raises(fieldlink.InputError, match="Another program is recording"):
        idle_session(job)
    idle_session(job)
    assert sql(job, "SELECT kind FROM entries ORDER BY id") == [("start",), ("end",)] * 3
