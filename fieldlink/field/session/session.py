"""Runs a source and follows the journal. The journal is the only queue between recording and solving."""

from __future__ import annotations

import json
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager
from importlib.metadata import version
from typing import NamedTuple, Self

from drivers.errors import InputError
from drivers.live.conversation import Measure, Order, SetStation, SetTargetHeight
from drivers.text import clean_name
from fieldlink.engine.pipeline import Pipeline
from fieldlink.engine.result import Result
from fieldlink.field.sources.source import Link, Source
from fieldlink.job.folder import Job
from fieldlink.job.journal.recorder import Recorder
from fieldlink.job.journal.store import Entry, Journal, sole_recorder
from fieldlink.job.journal.timeline import Timeline
from fieldlink.model.actions import Action, Correct, NameTarget, StartSetup, Undo
from fieldlink.model.survey import Survey
from fieldlink.text.language import _

_POLL = 0.1  # seconds; another program's entries give no signal
_PATIENCE = 5.0  # seconds that the results may lag before the operator is told


class Update(NamedTuple):
    """A new result, or a change in the link. `completed` marks the end of a setup; the others are provisional."""

    link: Link
    result: Result | None = None
    completed: bool = False


class Session:
    """Use it in a `with` block, and run `updates` inside. The other methods may be called from any thread."""

    def __init__(self, job: Job, source: Source, *, until_idle: float | None = None, keep_all: bool = False) -> None:
        self.job, self.source, self._until_idle = job, source, until_idle
        self.latest: Result | None = None
        self._timeline, self._pipeline = Timeline(job), Pipeline(job.settings, keep_all=keep_all)
        self._stopping, self._exits = threading.Event(), ExitStack()
        self._fault, self.ending, self._closed = "", False, False
        self.on_entry: Callable[[Entry], None] = lambda _entry: None
        """Called by `updates` for each new journal entry."""
        self._behind = ""
        self._shown: Link | None = None
        self._misread = ""  # a fault that left the timeline incomplete, which no later result mends
        self._asking: list[threading.Event] = []
        self._last_completed: Survey | None = None

    def __enter__(self) -> Self:
        path = self.job.journal_path
        assert path, "a live job has a folder"
        with ExitStack() as exits:
            exits.enter_context(sole_recorder(path))
            self.source.open()
            exits.callback(self.source.stop)
            journal = exits.enter_context(closing(Journal(path, sole=True)))
            self._recorder = Recorder(journal)
            self._earlier = journal.entries()
            settings = self.job.settings.model_dump(mode="json", by_alias=True)
            opening = {"version": version("fieldlink"), "source": self.source.description, "settings": settings}
            journal.append("start", "", json.dumps(opening).encode())
            self.source.start(self._recorder, self.job.settings.reading)
            exits.callback(self._recorder.finish)
            exits.callback(self._close_recording)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_error: object) -> None:
        self._exits.close()

    def _close_recording(self) -> None:
        self.source.stop()
        if not self._closed:
            self._closed = True
            self._recorder.record("end")

    def act(self, action: Action) -> Future[str] | None:
        """Journals the action once the measurements asked for before it are done.

        A station or height is also set in the instrument where that can be done. The future then gets what went
        wrong with that, or an empty text; the typed value counts either way.
        """
        return next(iter(self.source.submit([action], _settings(action))), None)

    def measure(self, name: str = "", height_m: float | None = None) -> Future[str]:
        """Has the instrument measure, in its turn. The future gets what went wrong, or an empty text."""
        if not self.source.measures:
            cure = _("Press the instrument's record key, or use the driver gsi-online.")
            raise InputError("measure", _("This session only listens."), cure)
        action = NameTarget(name=clean_name(name), target_height_m=height_m)
        actions: list[Action] = [action] if name or height_m is not None else []
        return self.source.submit(actions, [*_settings(action), Measure()])[-1]

    def correct(self, action: Correct | Undo) -> None:
        """Journals it at once: it concerns what is recorded already, so it need not wait for the instrument."""
        self._recorder.record("action", "", action.model_dump_json().encode())
        self.source.last_arrival = time.monotonic()

    def current(self, timeout: float = 10.0) -> Result | None:
        """The result for all that is journalled by now. It waits for `updates`, so call it from another thread."""
        self._asking.append(wanted := threading.Event())
        self._recorder.journal.grown.set()
        wanted.wait(timeout)
        return self.latest

    def end(self) -> None:
        """Stops once all that was asked for is done."""
        self.ending = True
        self._recorder.journal.grown.set()

    def stop(self) -> None:
        self._stopping.set()
        self._recorder.journal.grown.set()

    @property
    def link(self) -> Link:
        if failure := self._recorder.failure:
            return Link("lost", _("NOT RECORDING. {failure} New data is held in memory meanwhile.", failure=failure))
        if trouble := self._recorder.danger or self._misread or self._fault:
            return Link("lost", trouble)
        link = self.source.link
        return link._replace(text=self._behind) if self._behind and link.state == "receiving" else link

    def updates(self, *, provisional: bool | Callable[[], bool] = True) -> Iterator[Update]:
        """Every completed setup gets an update. Provisional ones are skipped while the solver is behind.

        A function for `provisional` is asked each time round. When it turns true, the current result comes at once.
        """
        with self._reading():
            self._timeline.catch_up(self._earlier)
        self._earlier = []
        wanted_now = provisional if callable(provisional) else lambda: provisional
        wanting, grown = wanted_now(), self._recorder.journal.grown
        if wanting:  # the first result is the job as it was found, however soon the instrument sends
            yield from self._solved(self._timeline.survey(), completed=False)
        while not self._stopping.is_set():
            grown.clear()
            idle, before = self._is_idle(), self._timeline.last_entry
            asking = [self._asking.pop() for _ in range(len(self._asking))]
            yield from self._take_new_entries()
            wanted_before, wanting = wanting, wanted_now()
            begins = wanting and not wanted_before
            if begins or (wanting and self._timeline.last_entry != before) or asking:
                updates = list(self._solved(self._timeline.survey(), completed=False))
                if begins and not updates and self.latest:
                    updates = [Update(self.link, self.latest)]
                for wanted in asking:
                    wanted.set()
                yield from updates if wanting else ()
            yield from self._link_change()
            if idle:
                break
            grown.wait(_POLL)
            self._recorder.flush()
        self._close_recording()
        yield from self._take_new_entries()
        if self._misread or self._fault:
            self._timeline = Timeline(self.job)
            self._timeline.catch_up(self._recorder.journal.entries())
        final = self._timeline.final_survey()
        self.latest = self._pipeline.result(final)
        if not final.same_as(self._last_completed):
            yield Update(Link("ended", _("The session has ended.")), self.latest, completed=True)

    def _is_idle(self) -> bool:
        ending = self.ending
        if self.source.busy and not (ending and self._recorder.failure):
            return False
        quiet = time.monotonic() - self.source.last_arrival
        return ending or (self._until_idle is not None and quiet > self._until_idle)

    def _take_new_entries(self) -> Iterator[Update]:
        try:
            entries = self._recorder.journal.entries(self._timeline.last_entry)
        except InputError as error:
            self._fault = str(error)
            return
        started = time.monotonic()
        for entry in entries:
            try:
                self.on_entry(entry)
            except Exception as error:
                self._fault = _told(error)
            for survey in self._completed_by(entry):
                if self._stopping.is_set() and time.monotonic() - started > _PATIENCE:
                    continue  # the last result covers it
                yield from self._solved(survey, completed=True)
                yield from self._lagging(started)
            yield from self._lagging(started)
        self._behind = ""

    def _lagging(self, started: float) -> Iterator[Update]:
        """Trouble with the link must not wait behind a backlog."""
        if time.monotonic() - started > _PATIENCE:
            self._behind = _("Much has arrived at once, and the results are catching up. Recording goes on.")
            yield from self._link_change()

    def _link_change(self) -> Iterator[Update]:
        if (link := self.link) != self._shown:
            self._shown = link
            yield Update(link)

    def _completed_by(self, entry: Entry) -> Iterator[Survey]:
        with self._reading():
            yield from self._timeline.take(entry)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._misread = _told(error)

    def _solved(self, survey: Survey, *, completed: bool) -> Iterator[Update]:
        latest = self.latest
        if not completed and latest and survey.same_as(latest.recorded):
            return
        try:
            self.latest, self._fault = self._pipeline.result(survey), ""
        except Exception as error:
            self._fault = _told(error)
            return
        if completed:
            self._last_completed = survey
        yield Update(self.link, self.latest, completed)


def _told(error: Exception) -> str:
    """A fault of ours must never cost the crew their readings."""
    return _(
        "The results are not up to date, through a fault in fieldlink ({name}: {error}). Recording goes on. Please "
        "report it, with the job folder.",
        name=type(error).__name__,
        error=error,
    )


def _settings(action: Action) -> list[Order]:
    if isinstance(action, StartSetup):
        return [SetStation(action.name, action.instrument_height_m)]
    if isinstance(action, NameTarget) and action.target_height_m is not None:
        return [SetTargetHeight(action.target_height_m)]
    return []
