"""The demo: a real survey, played by the simulator into a temporary job."""

from __future__ import annotations

import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import closing, contextmanager
from pathlib import Path

from drivers.formats import decode_bytes
from fieldlink.field.session.session import Session
from fieldlink.field.sources.port import PortSource
from fieldlink.job.examples import examples
from fieldlink.job.folder import Job
from fieldlink.job.log import LOG_FILE
from fieldlink.model.actions import FinishSetup
from fieldlink.text.language import _
from simulators.player import line_by_line, play
from simulators.wires import SocketWire

_INTERVAL = 0.35  # seconds between records


@contextmanager
def demo_session(*, headless: bool, stay: bool) -> Iterator[tuple[Session, Future[str]]]:
    """With `stay` the session goes on after the last setup, and the future then gets a word for the operator."""
    played: Future[str] = Future()
    recorded = examples()["ts06"]
    data = (recorded / "session.gsi").read_bytes()
    with temporary_folder() as folder, closing(SocketWire()) as wire:
        settings = (recorded / "job.toml").read_text(encoding="utf-8")
        Path(folder, "job.toml").write_text(settings.replace('["session.gsi"]', "[]"), encoding="utf-8")
        Path(folder, "control.csv").write_bytes((recorded / "control.csv").read_bytes())
        source, stop = PortSource(wire.url, "gsi"), threading.Event()
        with Session(Job.open(folder), source) as session:

            def instrument() -> None:
                play(wire, line_by_line(data, 0 if headless else _INTERVAL), stop)
                while source.bytes_received < len(data) and not stop.is_set():
                    time.sleep(0.01)
                if not stay:
                    session.stop()
                elif _all_adjusted(session, data, stop):
                    session.act(FinishSetup())
                    played.set_result(_("The demo has played. To accept a cure, press A on the page or type accept."))

            player = threading.Thread(target=instrument, daemon=True)
            player.start()
            try:
                yield session, played
            finally:
                stop.set()
                player.join()


@contextmanager
def temporary_folder() -> Iterator[str]:
    """It is kept if a fault was logged, since the message names that file."""
    folder = tempfile.mkdtemp(prefix="fieldlink-demo-")
    try:
        yield folder
    finally:
        if not Path(folder, LOG_FILE).exists():
            shutil.rmtree(folder, ignore_errors=True)


def _all_adjusted(session: Session, data: bytes, stop: threading.Event) -> bool:
    """Waits for that; False if the session ends first."""
    sightings = sum(record.kind == "sighting" for record in decode_bytes(data, "demo"))
    while not stop.is_set():
        if (result := session.current(timeout=0.2)) and result.sightings == sightings:
            return True
        stop.wait(0.05)
    return False
