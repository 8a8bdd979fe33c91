"""The functions behind the commands. `fieldlink` exports them; docs/python.md shows their use."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from drivers.errors import InputError
from drivers.formats import read_file
from drivers.records import Record
from fieldlink.engine.pipeline import Pipeline
from fieldlink.engine.result import Result
from fieldlink.field.sources.source import Source
from fieldlink.job.folder import Job, StrPath
from fieldlink.job.journal.store import Journal, read_entries
from fieldlink.job.journal.timeline import Timeline
from fieldlink.model.survey import Survey
from fieldlink.text.language import _

if TYPE_CHECKING:
    from fieldlink.deliverables.delivery import Delivery


def read(file: StrPath) -> list[Record]:
    """The records in a file of any supported format. A job.toml beside it supplies the `[reading]` settings."""
    path = Path(file)
    return read_file(path, Job.reading_options_for(path))


def adjust(*job_or_files: StrPath, keep_all: bool = False, method: str = "parametric") -> Result:
    """The result for a job's files and journal, or for loose files. `keep_all` sets no gross fault aside."""
    return adjust_job(Job.of(job_or_files), keep_all=keep_all, method=method)


def adjust_job(job: Job, *, keep_all: bool = False, method: str = "parametric") -> Result:
    result = current_result(job, keep_all=keep_all, method=method)
    require_solution(job, result)
    return result


def current_result(job: Job, *, keep_all: bool = False, method: str = "parametric") -> Result:
    """Also where nothing can be adjusted."""
    return Pipeline(job.settings, keep_all=keep_all, method=method).result(current_survey(job))


def current_survey(job: Job) -> Survey:
    timeline = Timeline(job)
    timeline.catch_up(read_entries(job.journal_path))
    return timeline.final_survey()


def correct(job: StrPath, *words: str, reason: str = "") -> Result:
    """Journals a correction, given in the words of `fieldlink correct`, and returns the new result."""
    from fieldlink.field.commands.grammar import correction_for

    opened = Job.open(job)
    assert opened.journal_path
    action = correction_for(list(words) or [""], current_result(opened), reason)
    with closing(Journal(opened.journal_path)) as journal:
        journal.append("action", "", action.model_dump_json().encode())
    return current_result(opened)


def report(job: StrPath, output: StrPath) -> Delivery:
    """Writes the job's report as one HTML file."""
    from fieldlink.deliverables.report import write_report

    opened = Job.open(job)
    return write_report(opened, adjust_job(opened), Path(output))


def export(job: StrPath, output: StrPath) -> Delivery:
    """Writes the adjusted job in the format that the extension names."""
    from fieldlink.deliverables.export.formats import write_export

    opened = Job.open(job)
    return write_export(adjust_job(opened), Path(output), opened)


def require_solution(job: Job, result: Result) -> None:
    # A fault that stops the iteration is still a result, if its cause was found.
    if result.solution or any(finding.cure for finding in result.findings):
        return
    place = job.folder or job.title
    if result.adjusted.failure:
        raise InputError(place, result.adjusted.failure, "")
    # The findings come most useful first; one about a kinematic track or a raw RINEX file says why it gave nothing.
    if why := next((finding for finding in result.findings if finding.code != "ambiguous"), None):
        raise InputError(place, _("No observation can be used. {message}", message=why.message), why.advice)
    cure = _("Add measurements to any known points: list files under [inputs] in job.toml, or use `fieldlink live`.")
    raise InputError(place, _("There is no observation to adjust."), cure)


def replay(job: StrPath, *, keep_all: bool = False) -> Iterator[Result]:
    """The result after each completed setup, as the field saw it. The last equals that of `adjust`."""
    opened = Job.open(job)
    pipeline = Pipeline(opened.settings, keep_all=keep_all)
    return (pipeline.result(survey) for survey in recorded_surveys(opened))


def live(
    job: StrPath, port: str, driver: str = "gsi", *, until_idle: float | None = None, **line: int | str
) -> Iterator[Result]:
    """Records from a port, and yields the result after each completed setup.

    `line` may set baud, data_bits, parity, stop_bits and flow. Recording goes on while the caller works.
    """
    from fieldlink.field.sources.port import PortSource

    return _completed(Job.open(job), PortSource(port, driver, **line), until_idle)


def watch(job: StrPath, folder: StrPath, *, until_idle: float | None = None) -> Iterator[Result]:
    """As `live`, from files that appear or grow in a folder."""
    from fieldlink.field.sources.folder import FolderSource

    opened = Job.open(job)
    return _completed(opened, FolderSource(Path(folder), opened), until_idle)


def _completed(job: Job, source: Source, until_idle: float | None) -> Iterator[Result]:
    from fieldlink.field.session.session import Session

    with Session(job, source, until_idle=until_idle) as session:
        yield from (update.result for update in session.updates(provisional=False) if update.result)


def recorded_surveys(job: Job) -> Iterator[Survey]:
    """The survey at the end of each setup."""
    timeline, last = Timeline(job), None
    for surveys in (timeline.begin(), *map(timeline.take, read_entries(job.journal_path))):
        for last in surveys:
            yield last
    final = timeline.final_survey()
    if not final.same_as(last):
        yield final
