"""A job's journal through SQLite alone, as docs/journal.md describes it."""

import sqlite3
import zlib
from contextlib import closing

import fieldlink


def new_job(folder):
    """A job whose journal holds one session in which nothing arrived: entries 1 and 2."""
    (folder / "inbox").mkdir(parents=True)
    (folder / "job.toml").write_text("")
    idle_session(folder)
    return folder


def idle_session(job):
    list(fieldlink.watch(job, job / "inbox", until_idle=0))


def sql(job, statement, *values):
    with closing(sqlite3.connect(job / "journal.sqlite", isolation_level=None)) as database:
        return database.execute(statement, values).fetchall()


def crc(kind, stream, data):
    return zlib.crc32(kind.encode() + b"\0" + stream.encode() + b"\0" + data)


def append(job, entries, time=1_700_000_000.5):
    """Each entry is a kind, a stream and data."""
    with closing(sqlite3.connect(job / "journal.sqlite")) as database, database:
        rows = [(time, *entry, crc(*entry)) for entry in entries]
        database.executemany("INSERT INTO entries (time, kind, stream, data, checksum) VALUES (?, ?, ?, ?, ?)", rows)


def refuse(job, *kinds):
    """From now on an entry of these kinds cannot be written, as if the disk had filled up just before it."""
    listed, failure = ", ".join(map(repr, kinds)), "BEGIN SELECT RAISE(ABORT, 'disk full'); END"
    sql(job, f"CREATE TRIGGER refusal BEFORE INSERT ON entries WHEN NEW.kind IN ({listed}) {failure}")
