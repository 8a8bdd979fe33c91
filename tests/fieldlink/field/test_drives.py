"""What the journal, the watcher and the port assume of the system."""

import socket
import threading
from contextlib import closing

import pytest

from drivers.ports import LineSettings, open_port
from fieldlink.field.session.session import Session
from fieldlink.field.sources.folder import FolderSource
from fieldlink.job.folder import Job
from fieldlink.job.journal import disks
from fieldlink.job.journal.store import Journal
from fieldlink.ui.cli.follow import follow
from fieldlink.ui.cli.page import PageOptions
from simulators.wires import SocketWire
from tests.recorded import BOOK, DATA, recorded_job
from tests.support import posix_only


@pytest.fixture
def share(tmp_path, monkeypatch):
    mounts = tmp_path / "mounts"
    mounts.write_text(f"a / ext4 rw\nb {tmp_path}/the\\040office cifs rw\nc {tmp_path}/the\\040office/own ext4 rw\n")
    monkeypatch.setattr(disks, "_MOUNTS", mounts)
    (tmp_path / "the office").mkdir()
    return tmp_path / "the office"


@posix_only
def test_the_nearest_mount_tells_the_kind_of_drive(share):
    kinds = [disks.drive_of(folder) for folder in (share.parent, share / "job", share / "own/job")]
    assert kinds == ["local", "network", "local"]


@posix_only
def test_a_share_is_watched_without_watchdog_and_a_job_on_it_gets_a_warning(share, capsys):
    job = Job.open(recorded_job(share / "job", []))
    (share / "in").mkdir()
    (share / "in/day.gsi").write_bytes(DATA)
    with Session(job, FolderSource(share / "in", job), until_idle=0) as session:
        assert not [thread for thread in threading.enumerate() if "watchdog" in type(thread).__module__]
        follow(session, PageOptions(True, None, False), as_json=True, keyboard=False)
    assert session.latest.sightings == sum(entry.kind == "sighting" for entry in BOOK)
    assert "network drive" in capsys.readouterr().err


def test_a_recording_journal_is_folded_in_only_when_asked(tmp_path):
    path, size = tmp_path / "journal.sqlite", 5 * 2**20  # SQLite would do it at 1000 pages
    with closing(Journal(path, sole=True)) as journal:
        journal.append("file", "large", bytes(size))
        assert path.stat().st_size < size
        journal.fold_in()
        assert path.stat().st_size > size


def test_a_bridge_is_asked_whether_it_is_still_there():
    with closing(SocketWire()) as wire, open_port(wire.url, LineSettings()) as port:
        assert port._socket.getsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE)
        idle = getattr(socket, "TCP_KEEPIDLE", None) or socket.TCP_KEEPALIVE
        assert port._socket.getsockopt(socket.IPPROTO_TCP, idle) < 60
