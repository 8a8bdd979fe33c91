"""Runs a source and follows the journal. The journal is the only queue between recording and solving."""

from __future__ import annotations

import json
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing
from importlib.metadata import version
from typing import NamedTuple, Self

from drivers.errors import InputError
from drivers.live.conversation import Measure, Order, SetStation, SetTargetHeight
from drivers.text import clean_name
from fieldlink.engine.result import Result
from fieldlink.field.session.changes import JobChanges
from fieldlink.field.session.computation import Computation
from fieldlink.field.sources.source import Link, Source
from fieldlink.job.folder import Job
from fieldlink.job.journal.entry import BOOKING_RULES
from fieldlink.job.journal.recorder import Recorder
from fieldlink.job.journal.store import Entry, Journal, sole_recorder
from fieldlink.model.actions import Action, Correct, NameTarget, StartSetup, TakeUpChanges, Undo
from fieldlink.model.survey import Setup, Survey
from fieldlink.text.language import _

_POLL_S = 0.1  # another program's entries give no signal
_LONGEST_LAG_S = 5.0  # results that lag by more would be taken for a dead link, so the operator is told

Tell = Callable[[str, bool], None]
"""Takes a text for the operator, and whether it is trouble. It may be called from any thread."""


class Update(NamedTuple):
    """A new result, or a change in the link. `completed` marks the end of a setup; the others are provisional."""

    link: Link
    result: Result | None = None
    completed: bool = False


class Session:
    """A live run. Use it in a `with` block, and run `updates` inside. Any thread may call the other methods."""

    def __init__(self, job: Job, source: Source, *, until_idle: float | None = None, keep_all: bool = False) -> None:
        self.job, self.source = job, source
        self.ending = False
        """Whether the session is to stop once all that was asked for is done."""
        self.on_entry: Callable[[Entry], None] = lambda _entry: None
        """Called by `updates` for each new journal entry."""
        self.on_change: Callable[[str], None] = lambda _text: None
        """Called by `updates` with a word for the operator, once a change to the job's files is taken up."""
        self.has_work: Callable[[], bool] = lambda: False
        """Whether the operator's commands are still being carried out."""
        self._changes, self._unusable_change = JobChanges(job), ""
        self._until_idle = until_idle
        self._computation = Computation(job, keep_all=keep_all)
        self._stopping = threading.Event()
        self._exits = ExitStack()
        self._recording_closed = False
        self._lagging = False
        self._last_link: Link | None = None
        self._last_completed: Survey | None = None
        self._waiting_for_result: list[threading.Event] = []

    def __enter__(self) -> Self:
        """Takes the job's lock, opens the source and the journal, and starts recording."""
        path = self.job.journal_path
        assert path, "a live job has a folder"
        with self.job.log.noting_faults(), ExitStack() as exits:
            exits.enter_context(sole_recorder(path))
            self.source.open()
            exits.callback(self.source.stop)
            journal = exits.enter_context(closing(Journal(path, sole=True)))
            self._recorder = Recorder(journal)
            self._earlier_entries = journal.entries()
            self.is_resumed = bool(self._earlier_entries)
            settings = self.job.settings.model_dump(mode="json", by_alias=True)
            opening = {"version": version("fieldlink"), "source": self.source.description, "settings": settings}
            journal.append("start", "", json.dumps(opening | {"booking": BOOKING_RULES}).encode())
            self.source.start(self._recorder, self.job)
            exits.callback(self._recorder.finish)
            exits.callback(self._close_recording)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        self.job.log.note(error)
        with self.job.log.noting_faults():
            self._exits.close()

    def act(self, action: Action) -> Future[str] | None:
        """Journals the action once the measurements asked for before it are done.

        A station or height is also set in the instrument where that can be done. The future then gets what went
        wrong with that, or an empty text; the typed value counts either way.
        """
        outcomes = self.source.submit([action], _orders_for(action))
        return outcomes[0] if outcomes else None

    def check_that_it_measures(self) -> None:
        if not self.source.measures:
            cure = _("Press the instrument's record key, or use the driver gsi-online.")
            raise InputError("measure", _("This session only listens."), cure)

    def measure(self, name: str = "", height_m: float | None = None, code: str = "") -> Future[str]:
        """Has the instrument measure, in its turn. The future gets what went wrong, or an empty text."""
        self.check_that_it_measures()
        action = NameTarget(name=clean_name(name), target_height_m=height_m, code=code)
        actions: list[Action] = [action] if name or code or height_m is not None else []
        return self.source.submit(actions, [*_orders_for(action), Measure()])[-1]

    def correct(self, action: Correct | Undo) -> None:
        """Journals a correction at once. It concerns what is recorded already, so it need not wait its turn."""
        self._recorder.record("action", "", action.model_dump_json().encode())
        self.source.last_arrival = time.monotonic()

    def withdraw_setup(self, undo: Undo, before: Setup | None) -> None:
        """Undoes a new setup, and gives the instrument back the station before it."""
        self.source.submit([undo], [SetStation(before.station, before.instrument_height)] if before else [])

    def current(self, timeout: float = 10.0) -> Result | None:
        """The result for all that is journalled by now. It waits for `updates`, so call it from another thread."""
        self._ask_for_result().wait(timeout)
        return self.latest

    def settled(self) -> Result | None:
        """As `current`, however long it takes, but never an older result: None after a fault, or at the end."""
        solved = self._ask_for_result()
        while not solved.wait(_POLL_S):
            if self._stopping.is_set() or self._recording_closed:
                return None
        return None if self._computation.trouble or self._recorder.failure else self.latest

    def _ask_for_result(self) -> threading.Event:
        solved = threading.Event()
        self._waiting_for_result.append(solved)
        self._wake()
        return solved

    def end(self) -> None:
        """Stops once all that was asked for is done."""
        self.ending = True
        self._wake()

    def stop(self) -> None:
        """Stops without waiting for measurements that were asked for. The motors stop now, even during a long solve."""
        self._stopping.set()
        self.source.halt()
        self._wake()

    @property
    def latest(self) -> Result | None:
        return self._computation.latest

    @property
    def link(self) -> Link:
        """The state to show the operator: the worst trouble first, and else that of the source."""
        if failure := self._recorder.failure:
            return Link("lost", _("NOT RECORDING. {failure} New data is held in memory meanwhile.", failure=failure))
        if trouble := self._recorder.danger or self._computation.trouble or self._unusable_change:
            return Link("lost", trouble)
        link = self.source.link
        if self._lagging and link.state == "receiving":
            return link._replace(
                text=_("Much has arrived at once, and the results are catching up. Recording goes on.")
            )
        return link

    def updates(self, *, provisional: bool | Callable[[], bool] = True) -> Iterator[Update]:
        """Follows the journal until the session ends, and yields each result and each change in the link.

        Every completed setup gets an update. Provisional ones are skipped while the solver is behind. A function for
        `provisional` is asked each time round; when it turns true, the current result comes at once.
        """
        self._computation.catch_up(self._earlier_entries)
        self._earlier_entries = []
        yield from self._follow(provisional if callable(provisional) else lambda: provisional)
        self._close_recording()
        if self.source.has_failed and self.source.link != self._last_link:  # perhaps while taking in its last bytes
            yield Update(self.source.link)
        yield from self._take_new_entries()
        yield from self._final_update()

    def _follow(self, wants_provisional: Callable[[], bool]) -> Iterator[Update]:
        computation, grown = self._computation, self._recorder.journal.grown
        wanted = wants_provisional()
        # The first result is the job as it was found, however soon the instrument sends.
        if wanted and computation.solve_so_far():
            yield Update(self.link, self.latest)
        if computation.trouble:
            yield from self._link_change()
        while not self._stopping.is_set():
            grown.clear()
            # These are noted before the journal is read, so that the entries read are all that they cover.
            idle, waiting, last_entry = self._is_idle(), self._take_waiting(), computation.last_entry
            self._take_up_changes(at_once=idle or bool(waiting))
            yield from self._take_new_entries()

            wanted_before, wanted = wanted, wants_provisional()
            newly_wanted = wanted and not wanted_before
            has_grown = computation.last_entry != last_entry
            is_new = False
            if newly_wanted or (wanted and has_grown) or waiting:
                is_new = computation.solve_so_far()
            for solved in waiting:
                solved.set()
            if self.latest and (newly_wanted or (wanted and is_new)):
                yield Update(self.link, self.latest)

            yield from self._link_change()
            if idle:
                return
            grown.wait(_POLL_S)
            self._recorder.flush()

    def _take_up_changes(self, *, at_once: bool) -> None:
        """While the changed files cannot be used, the session goes on with what it had, and says so."""
        if not (changed := self._changes.changed_files(at_once=at_once)):
            return
        assert self.job.settings_file
        try:
            job = Job.open(self.job.settings_file)
            self._changes.follow(job)
            taken = [entry for entry in self._recorder.journal.entries() if entry.id <= self._computation.last_entry]
            self._computation.change_job(job, taken)
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else self._computation.log_fault(error)
            self._unusable_change = _("A change to the job is not taken up. {cause}", cause=cause)
            return
        self.job, self._unusable_change, self._last_completed = job, "", None
        action = TakeUpChanges(files=tuple(path.name for path in changed))
        self._recorder.record("action", "", action.model_dump_json().encode())
        self.on_change(_("Taken up: the changes to {files}.", files=", ".join(action.files)))

    def _take_waiting(self) -> list[threading.Event]:
        """The calls of `current` that wait by now. They are popped singly, since other threads may add more."""
        return [self._waiting_for_result.pop() for _each in range(len(self._waiting_for_result))]

    def _is_idle(self) -> bool:
        """Whether the session is over: the operator has ended it, or nothing has arrived for long enough."""
        ending = self.ending  # read first: all that was submitted before the end then shows as `busy`
        cannot_finish = ending and self._recorder.failure  # no request is sent while the disk takes nothing
        if self.source.busy and not cannot_finish:
            return False
        if ending:
            return True
        if self.has_work():
            return False
        return self._until_idle is not None and time.monotonic() - self.source.last_arrival > self._until_idle

    def _take_new_entries(self) -> Iterator[Update]:
        """Takes in what was journalled since the last call, with an update for each setup that it completes."""
        computation = self._computation
        try:
            entries = self._recorder.journal.entries(computation.last_entry)
        except InputError as error:
            computation.transient_trouble = str(error)
            return
        lags_from = time.monotonic() + _LONGEST_LAG_S
        for entry in entries:
            try:
                self.on_entry(entry)
            except Exception as error:
                computation.transient_trouble = computation.log_fault(error)
                yield from self._link_change()
            for survey in computation.take(entry):
                if self._stopping.is_set() and time.monotonic() > lags_from:
                    continue  # the final result covers it
                if computation.solve(survey):
                    self._last_completed = survey
                    yield Update(self.link, self.latest, completed=True)
                else:  # at once, since the next result clears the trouble
                    yield from self._link_change()
                yield from self._link_change_if_lagging(lags_from)
            yield from self._link_change_if_lagging(lags_from)
        self._lagging = False

    def _link_change_if_lagging(self, lags_from: float) -> Iterator[Update]:
        """Tells of the lag, and of any trouble with the link, which must not wait behind a backlog."""
        if time.monotonic() > lags_from:
            self._lagging = True
            yield from self._link_change()

    def _link_change(self) -> Iterator[Update]:
        link = self.link
        if link != self._last_link:
            self._last_link = link
            yield Update(link)

    def _final_update(self) -> Iterator[Update]:
        """The result of the whole job, unless the last completed setup gave it already."""
        if self._computation.trouble:
            yield from self._link_change()
            self._computation.start_again(self._recorder.journal.entries())
        result = self._computation.solve_final()
        if not result.recorded.same_as(self._last_completed):
            yield Update(Link("ended", _("The session has ended.")), result, completed=True)

    def _close_recording(self) -> None:
        self.source.stop()
        if not self._recording_closed:
            self._recording_closed = True
            self._recorder.record("end")

    def _wake(self) -> None:
        """Makes `updates` go round at once."""
        self._recorder.journal.grown.set()


def _orders_for(action: Action) -> list[Order]:
    """What to set in the instrument, so that its own records agree with what was typed."""
    if isinstance(action, StartSetup):
        return [SetStation(action.name, action.instrument_height_m)]
    if isinstance(action, NameTarget) and action.target_height_m is not None:
        return [SetTargetHeight(action.target_height_m)]
    return []
