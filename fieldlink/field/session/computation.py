"""The computing side of a session: journal entries in, results out.

A fault in fieldlink must never cost the crew their readings. So one is caught here and told, and recording goes on.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from fieldlink.engine.pipeline import Pipeline
from fieldlink.engine.result import Result
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import Entry
from fieldlink.job.journal.timeline import Timeline
from fieldlink.model.survey import Survey
from fieldlink.text.language import _


class Computation:
    def __init__(self, job: Job, *, keep_all: bool) -> None:
        self._job, self._keep_all = job, keep_all
        self._timeline = Timeline(job)
        self._pipeline = Pipeline(job.settings, keep_all=keep_all)
        self.latest: Result | None = None
        self.transient_trouble = ""
        """Why `latest` may be out of date. The next result clears it."""
        self._lasting_trouble = ""  # a fault that left the timeline incomplete, which no later result mends

    @property
    def trouble(self) -> str:
        """What to tell the operator, or an empty text."""
        return self._lasting_trouble or self.transient_trouble

    @property
    def last_entry(self) -> int:
        """The number of the last journal entry that was taken in."""
        return self._timeline.last_entry

    def catch_up(self, entries: Iterable[Entry]) -> None:
        """Takes in the job's files and the entries of earlier sessions."""
        with self._reading():
            self._timeline.catch_up(entries)

    def take(self, entry: Entry) -> Iterator[Survey]:
        """Takes in a new entry, and yields the survey at the end of each setup that it completes."""
        with self._reading():
            yield from self._timeline.take(entry)

    def solve(self, survey: Survey) -> bool:
        """Makes this survey's result the `latest`. False if a fault prevented that."""
        try:
            self.latest = self._pipeline.result(survey)
        except Exception as error:
            self.transient_trouble = self.log_fault(error)
            return False
        self.transient_trouble = ""
        return True

    def solve_so_far(self) -> bool:
        """Solves the survey as far as it has arrived. True if that gave a new result."""
        survey = self._timeline.survey()
        if self._is_current(survey):
            return False
        return self.solve(survey)

    def _is_current(self, survey: Survey) -> bool:
        recorded = self.latest.recorded if self.latest and self.latest.settings is self._job.settings else None
        return recorded is not None and survey.same_as(recorded) and survey.fieldwork == recorded.fieldwork

    def change_job(self, job: Job, entries: Iterable[Entry]) -> None:
        """Goes on with the job as it is now. Raises InputError, and changes nothing, if that cannot be used."""
        timeline, pipeline = Timeline(job), Pipeline(job.settings, keep_all=self._keep_all)
        timeline.catch_up(entries)
        pipeline.result(timeline.survey())  # some settings show their fault only when they are used
        self._job, self._timeline, self._pipeline = job, timeline, pipeline

    def start_again(self, entries: Iterable[Entry]) -> None:
        """Reads the whole job afresh, since a fault may have made the timeline miss an entry."""
        self._timeline = Timeline(self._job)
        self._timeline.catch_up(entries)

    def solve_final(self) -> Result:
        """The result once nothing more arrives. Recording is over by then, so a fault is raised."""
        self.latest = self._pipeline.result(self._timeline.final_survey())
        return self.latest

    def log_fault(self, error: Exception) -> str:
        """Writes a fault to the job's log, and returns what to tell the operator."""
        message = _(
            "The results are not up to date, through a fault in fieldlink ({name}: {error}). Recording goes on. Please "
            "report it, with the job folder.",
            name=type(error).__name__,
            error=error,
        )
        return f"{message} {self._job.log.write(error)}"

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._lasting_trouble = self.log_fault(error)
