"""The files that a job is computed from. No deliverable may replace one."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from drivers.errors import InputError
from drivers.files import read_bytes
from fieldlink.job.folder import SETTINGS_FILE, Job
from fieldlink.job.inputs import named_files
from fieldlink.job.journal.store import read_entries
from fieldlink.job.journal.watched import watched_files
from fieldlink.job.settings import read_settings
from fieldlink.text.language import _


def input_files(job: Job) -> dict[str, Path]:
    """The plain files, by name. The journal is not among them, since only SQLite may open it."""
    files = {path.name: path for path in _settings_file(job)} | job.control | job.files | job.included
    named = named_files(job.settings, job.folder) if job.folder else {}
    return files | {name: path for name, path in named.items() if name not in files}


def _settings_file(job: Job) -> list[Path]:
    """A job can be opened by any .toml in its folder, and loose files take `[reading]` from one beside them."""
    if not job.folder:
        beside = [path.parent / SETTINGS_FILE for path in job.files.values()][:1]
        return [path for path in beside if path.is_file()]
    for path in sorted(job.folder.glob("*.[tT][oO][mM][lL]"), key=lambda path: path.name != SETTINGS_FILE):
        with suppress(InputError):
            if read_settings(path) == job.settings:
                return [path]
    return []


def refuse_to_replace_an_input(job: Job, path: Path) -> None:
    try:
        if not path.is_file():
            return
    except OSError:
        return  # writing it will say what is wrong with the name
    watched = watched_files(read_entries(job.journal_path))
    is_watched = any(Path(name).name == path.name and read_bytes(path) == data for name, data in watched.items())
    if is_watched or any(own.exists() and path.samefile(own) for own in input_files(job).values()):
        raise InputError(path, _("This is one of the job's own input files."), _("Choose another name."))
