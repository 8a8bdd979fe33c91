"""Opens a job folder, or makes a job of loose files."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib import resources
from pathlib import Path

from drivers.errors import InputError
from drivers.files import read_bytes
from drivers.formats import files_named_in, read_file
from drivers.options import ReadOptions
from drivers.reasons import reason
from drivers.records import Point, Record, Unreadable
from drivers.text import narrow, printable
from fieldlink.job.log import FaultLog
from fieldlink.job.settings import Settings, parse_settings, settings_text
from fieldlink.text import progress
from fieldlink.text.language import _, style

SETTINGS_FILE = "job.toml"
JOURNAL_FILE = "journal.sqlite"
CONTROL_FILE = "control.csv"
DESIGN_FILE = "design.csv"
LARGEST_SETTINGS = 256 * 2**10
_DEEP_KEY = re.compile(rb"(?:\.[^.,=\n]++){100}")  # tomllib's memory grows with the square of its parts
_CONTROL = ("point", "gnss_position", "gnss_baseline")
StrPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Job:
    """Files are keyed by the names that their records' sources carry."""

    settings: Settings
    control: dict[str, Path]
    files: dict[str, Path]
    folder: Path | None = None
    settings_file: Path | None = None

    @classmethod
    def open(cls, path: StrPath) -> Job:
        """A job by its folder or its settings file."""
        path = Path(path)
        file = path if path.suffix.lower() == ".toml" else path / SETTINGS_FILE
        if not file.is_file():
            cause = (
                _("There is no {settings_file} here.", settings_file=SETTINGS_FILE)
                if path.exists()
                else _("There is no such job folder.")
            )
            raise InputError(path, cause, _("Check the name, or make the job with `fieldlink init {path}`.", path=path))
        settings = _settings_in(file)
        control, files = (
            {name: file.parent / name.replace("\\", "/") for name in names}
            for names in (settings.inputs.control, settings.inputs.files)
        )
        for name, found in (control | files).items():
            if not os.path.exists(found):  # noqa: PTH110, since Path.exists raises for a name that is too long
                raise InputError(
                    file,
                    _("[inputs] names {name}, but there is no {found}.", name=name, found=found),
                    _("Correct the name, or remove it."),
                )
            if not found.is_file():
                cause = _("[inputs] names {name}, which is a folder, a pipe or a device.", name=name)
                raise InputError(file, cause, _("Name a plain file."))
        return cls(settings, control, files, file.parent, file)

    @classmethod
    def of(cls, paths: Sequence[StrPath]) -> Job:
        """A job, loose files with the default settings, or a job with more files."""
        found = [Path(path) for path in paths]
        jobs = [path for path in found if path.is_dir() or path.suffix.lower() == ".toml"]
        if len(jobs) > 1:
            raise InputError(jobs[1], _("Only one job can be adjusted at a time."), _("Name one job, or loose files."))
        if not found:
            raise InputError("fieldlink", _("There is nothing to adjust."), _("Name a job folder, or some files."))
        job = cls.open(jobs[0]) if jobs else cls(Settings(reading=cls.reading_options_for(found[0])), {}, {})
        files = dict(job.files)
        for path in found:
            if path not in jobs:
                files[str(path) if path.name in files else path.name] = path
        return cls(job.settings, job.control, files, job.folder, job.settings_file)

    @staticmethod
    def reading_options_for(file: Path) -> ReadOptions:
        beside = file.parent / SETTINGS_FILE
        return _settings_in(beside).reading if beside.is_file() else ReadOptions()

    @property
    def title(self) -> str:
        return self.settings.name or (self.folder.resolve().name if self.folder else ", ".join(self.files))

    @property
    def journal_path(self) -> Path | None:
        return self.folder / JOURNAL_FILE if self.folder else None

    @property
    def design_file(self) -> Path | None:
        """The points to stake out."""
        if self.settings.stakeout.design:
            return Path(self.settings.stakeout.design)
        usual = self.folder / DESIGN_FILE if self.folder else None
        return usual if usual and usual.is_file() else None

    @cached_property
    def log(self) -> FaultLog:
        """Loose files have no folder, so theirs is the current one."""
        return FaultLog(self.folder or Path())

    def read_control(self) -> list[Record]:
        """A control point that was skipped would change the datum, so a bad row here stops the job."""
        records: list[Record] = []
        for name, path in self.control.items():
            if holds_only_a_header(path):
                continue
            for record in read_file(path, self.settings.reading, name):
                if isinstance(record, Unreadable):
                    raise InputError(
                        record.source, _("This control cannot be read: {cause}.", cause=record.cause), record.cure
                    )
                if isinstance(record, Point) and record.role == "computed":
                    record = record.model_copy(update={"role": "fixed"})
                records.append(record)
            if not any(record.kind in _CONTROL for record in records):
                raise InputError(
                    name, _("The control file holds no point."), _("List it under files in job.toml instead.")
                )
        return [record for record in records if record.kind in (*_CONTROL, "note")]

    def read_design(self) -> list[Record]:
        return read_file(path, self.settings.reading, path.name) if (path := self.design_file) else []

    @cached_property
    def included(self) -> dict[str, Path]:
        """The files that are read through one of the job's own, such as a STAR*NET project's data."""
        named = {name: files_named_in(path, self.settings.reading, name) for name, path in self.files.items()}
        every = {path for own in named.values() for path in own.values()}
        readers = [name for name, own in named.items() if own and self.files[name].resolve() not in every]
        included: dict[str, Path] = {}
        for name in readers:
            if twice := [own for own, path in named[name].items() if path in included.values()]:
                cause = _("It reads {name}, and so does another of the job's files.", name=twice[0])
                raise InputError(name, cause, _("Use only one of the two."))
            included |= named[name]
        return included

    def read_files(self) -> dict[str, list[Record]]:
        """A file that another includes is read there, and not again by itself."""
        records, included = {}, set(self.included.values()) if len(self.files) > 1 else set()
        for name, path in self.files.items():
            if not included or path.resolve() not in included:
                progress.report(_("Reading {name}", name=name))
                records[name] = read_file(path, self.settings.reading, name)
        return records


def _settings_in(file: Path) -> Settings:
    return settings_from(read_bytes(file), file)


def settings_from(data: bytes, file: Path) -> Settings:
    """What the bytes of a settings file mean, if they are within its limits."""
    if len(data) > LARGEST_SETTINGS:
        cause = _("It is over the limit of {limit} KiB.", limit=LARGEST_SETTINGS // 1024)
        raise InputError(file, cause, _("Keep points and readings in files of their own."))
    with suppress(RecursionError, ValueError):  # tomllib lets these out
        if within_limits(data):
            return parse_settings(settings_text(data), file)
    raise InputError(file, _("A value is nested too deeply, or is too long."), _("Correct it."))


def within_limits(settings: bytes) -> bool:
    """Whether it is safe to parse."""
    return len(settings) <= LARGEST_SETTINGS and not _DEEP_KEY.search(narrow(settings))


def holds_only_a_header(path: Path) -> bool:
    """As `fieldlink init` leaves the control file."""
    lines = [line for line in read_bytes(path).splitlines() if line.strip(b" ,;\x00") and not line.startswith(b"#")]
    return len(lines) <= 1 and not any(character in b"0123456789" for line in lines for character in line)


def create_job(folder: Path) -> None:
    settings, control = folder / SETTINGS_FILE, folder / CONTROL_FILE
    if settings.exists():
        raise InputError(settings, _("This job exists already."), _("Edit it, or choose another folder."))
    place = "locale/pt_BR" if style.language == "pt" else "job"
    template = (resources.files("fieldlink") / place / "template.toml").read_text(encoding="utf-8")
    name = printable(folder.resolve().name.encode(errors="replace").decode()).replace("\\", "\\\\").replace('"', '\\"')
    try:
        folder.mkdir(parents=True, exist_ok=True)
        settings.write_text(template.replace("JOB NAME", name), encoding="utf-8")
        if not control.exists():
            control.write_text("point,east,north,height\n", encoding="utf-8")
    except OSError as error:
        raise InputError(
            folder,
            _("The job cannot be made ({strerror}).", strerror=reason(error)),
            _("Choose a folder you can write to."),
        ) from None
