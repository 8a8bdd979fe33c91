"""Runs the pipeline on a stored job."""

from __future__ import annotations

from drivers.errors import InputError
from fieldlink.engine.pipeline import Pipeline
from fieldlink.engine.result import Result
from fieldlink.job.folder import Job, StrPath
from fieldlink.job.journal.timeline import current_survey
from fieldlink.model.actions import Exclude
from fieldlink.text.language import _


def adjust(*job_or_files: StrPath, keep_all: bool = False, method: str = "parametric") -> Result:
    """The result for a job's files and journal, or for loose files. `keep_all` sets no gross fault aside."""
    return adjust_job(Job.of(job_or_files), keep_all=keep_all, method=method)


def adjust_job(job: Job, *, keep_all: bool = False, method: str = "parametric") -> Result:
    """The job's result. Raises InputError where nothing can be adjusted."""
    result = current_result(job, keep_all=keep_all, method=method)
    require_solution(job, result)
    return result


def current_result(job: Job, *, keep_all: bool = False, method: str = "parametric") -> Result:
    """The job's result as it stands, also where nothing can be adjusted."""
    return Pipeline(job.settings, keep_all=keep_all, method=method).result(current_survey(job))


def require_solution(job: Job, result: Result) -> None:
    """Raises InputError, with the most useful reason, for a result that has nothing to show."""
    # A fault that stops the iteration is still a result, if its cause was found.
    if result.solution or any(finding.cure for finding in result.findings):
        return
    place = job.folder or job.title
    if result.adjusted.failure:
        raise InputError(place, result.adjusted.failure, "")
    if last := _last_exclusion_if_nothing_is_left(result):
        cure = _(
            "`fieldlink correct {job}` lists them, and `fieldlink correct {job} undo {last}` withdraws the last.",
            job=place,
            last=last,
        )
        raise InputError(place, _("Corrections exclude everything: no observation is left to adjust."), cure)
    # The findings come most useful first; one about a kinematic track or a raw RINEX file says why it gave nothing.
    if why := next((finding for finding in result.findings if finding.code != "ambiguous"), None):
        raise InputError(place, _("No observation can be used. {message}", message=why.message), why.advice)
    cure = _("Add measurements to any known points: list files under [inputs] in job.toml, or use `fieldlink live`.")
    raise InputError(place, _("There is no observation to adjust."), cure)


def _last_exclusion_if_nothing_is_left(result: Result) -> int | None:
    """The number of the last correction that excludes anything, if no observation and no side shot takes part."""
    if result.assembly.observations or result.assembly.shots:
        return None
    corrections = result.assembly.survey.corrections  # without those whose readings are gone
    excluding = (
        number for number, each in corrections.items() if any(isinstance(step, Exclude) for step in each.steps)
    )
    return max(excluding, default=None)
