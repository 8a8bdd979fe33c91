"""Finds measurements that lie in a job's folder without being part of the job."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.journal_guard import is_journal_file
from drivers.records import Sighting
from drivers.starnet.exported import is_exported
from fieldlink.job.folder import Job
from fieldlink.job.inputs import named_files
from fieldlink.job.journal.store import read_entries
from fieldlink.job.journal.timeline import current_survey
from fieldlink.job.journal.watched import watched_files
from fieldlink.job.office.contents import contents_of, likely_data, questions_on
from fieldlink.text.language import _

LARGEST_UNLISTED = 16 * 2**20  # bytes; what is larger is raw GNSS or a point cloud, and would hold up every command
_MOST_FILES = 200
# What people and fieldlink keep in a job besides measurements. A PDF may be a PPP report, but is slow to read.
_DOCUMENTS = {".toml", ".log", ".html", ".htm", ".pdf", ".dxf", ".dwg", ".docx", ".gkf", ".png", ".jpg", ".jpeg"}
_TABLES = {".csv", ".xlsx", ".ods"}
_MEASURED = {"sighting", "observation", "vector", "gnss_position", "gnss_baseline", "rtk"}


def unlisted_files(folder: Path, listed: Iterable[Path]) -> list[Path]:
    """The files in the folder itself that are not among those listed, nor hidden, nor the journal's."""
    with suppress(OSError):
        taken = {path.resolve() for path in listed}
        return [
            path
            for path in sorted(folder.iterdir())
            if not path.name.startswith((".", "~$")) and path.is_file() and not is_journal_file(path)
            if path.resolve() not in taken
        ][:_MOST_FILES]
    return []


def watched_names(journal: Path | None) -> set[str]:
    """Those of the files that `watch` has taken into the journal."""
    return {PurePosixPath(name).name for name in watched_files(read_entries(journal))}


def unused_notices(job: Job, cure: str) -> Iterator[str]:
    """A sentence for each file of measurements that the job does not use."""
    if not job.folder:
        return
    listed = [*named_files(job.settings, job.folder).values(), *job.files.values(), *job.included.values()]
    measured = {path: readings for path in unlisted_files(job.folder, listed) if (readings := _readings(job, path))}
    if not measured:
        return
    watched = watched_names(job.journal_path)
    known = {_reading(each) for setup in current_survey(job).setups for each in setup.sightings}
    for path, readings in measured.items():
        if path.name in watched:
            continue
        if not readings <= known:
            yield _("{name} is in the job's folder, but is NOT USED.", name=path.name) + f" {cure}"
        elif path.suffix.lower() not in _TABLES:  # a typed copy of the field book is no news
            yield _("{name} is in the job's folder, but is not used. It repeats the job's readings.", name=path.name)


def _readings(job: Job, path: Path) -> set[object]:
    try:
        if path.suffix.lower() in _DOCUMENTS or path.stat().st_size > LARGEST_UNLISTED:
            return set()
        data = read_bytes(path)
    except (OSError, InputError):
        return set()
    if is_exported(data):
        return set()
    contents = contents_of(data, path.name, job.settings.reading)
    questions = questions_on(data, path.name, job.settings.reading, contents) if contents.error else []
    measured = (each for each in likely_data(contents, questions) if each.kind in _MEASURED)
    return {_reading(each) if isinstance(each, Sighting) else each.source for each in measured}


def _reading(sighting: Sighting) -> object:
    """Without the name and the distance, which the job may have changed."""
    return tuple(None if angle is None else round(angle, 7) for angle in (sighting.hz_rad, sighting.zenith_rad))
