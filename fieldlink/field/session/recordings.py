"""Finds the bytes that the simulator is to play, or the survey that it is to measure."""

from __future__ import annotations

from pathlib import Path

from drivers import loaders
from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.formats import FORMATS
from drivers.journal_guard import is_journal_file
from drivers.live.probe import recognise
from drivers.ports import LineSettings
from drivers.records import Sighting, Station
from drivers.text import narrow
from fieldlink.job.examples import examples
from fieldlink.job.folder import JOURNAL_FILE, Job
from fieldlink.job.journal.store import read_entries
from fieldlink.job.journal.timeline import Timeline
from fieldlink.text.language import _
from simulators.player import Burst, line_by_line

_LONGEST_PAUSE = 60.0  # seconds; nobody wants the lunch break played
_HEAD = 4096  # bytes that tell a format or a protocol


def bursts_of(recording: Path | None, interval: float) -> list[Burst]:
    """A journal keeps its own timing; a file gets `interval` seconds between lines."""
    if recording is None:
        return line_by_line((examples()["ts06"] / "session.gsi").read_bytes(), interval)
    path = recording / JOURNAL_FILE if recording.is_dir() else recording
    if (data := _bytes_unless_journal(path)) is not None:
        return line_by_line(data, interval)
    entries = [entry for entry in read_entries(path) if entry.kind == "in" and entry.whole]
    if not entries:
        raise InputError(
            path, _("The journal holds nothing from an instrument."), _("Name an instrument's file instead.")
        )
    return [
        Burst(min(max(entry.time - earlier.time, 0.0), _LONGEST_PAUSE), entry.data)
        for earlier, entry in zip([entries[0], *entries], entries, strict=False)
    ]


def is_pushed_gsi(recording: Path | None) -> bool:
    """Whether its bytes, played as they are, are what the driver `gsi` reads."""
    if recording is None:
        return True
    path = recording / JOURNAL_FILE if recording.is_dir() else recording
    if recording.is_dir() and not path.exists():
        return False
    if (data := _bytes_unless_journal(path)) is None:
        return {entry.stream for entry in read_entries(path) if entry.kind == "in"} == {"gsi"}
    found = next((known for known in FORMATS if known.recognises(data[:_HEAD])), None)
    return found is not None and found.load_decoder in (loaders.gsi, loaders.gsi_level)


def _bytes_unless_journal(path: Path) -> bytes | None:
    if path.suffix == ".sqlite" and is_journal_file(path) and path.exists():
        return None
    data = read_bytes(path)
    return None if data.startswith(b"SQLite format 3") else narrow(data)  # a journal's copy under another name


def driver_of(data: bytes) -> str:
    """The driver that these bytes are for."""
    found = recognise(data[:_HEAD], LineSettings())
    return found.driver if found else "gsi"


def book_of(recording: Path | None) -> list[Station | Sighting]:
    """The setups of a job, a journal or any file that can be read, with the sightings that have both angles."""
    path = recording or examples()["ts06"]
    job = Job.of([path.parent if path.name == JOURNAL_FILE else path])
    timeline = Timeline(job)
    timeline.catch_up(read_entries(job.journal_path))
    book: list[Station | Sighting] = []
    for setup in timeline.final_survey().setups:
        if sightings := [each for each in setup.sightings if each.hz_rad is not None and each.zenith_rad is not None]:
            book += [Station(source=setup.source, name=setup.station, instrument_height_m=setup.instrument_height)]
            book += sightings
    if not book:
        raise InputError(path, _("It holds no total-station readings to measure."), _("Name a field book or a job."))
    return book
