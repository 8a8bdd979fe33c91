"""What all live sources share: a thread, a state to show, and the time of the last arrival."""

from __future__ import annotations

import threading
import time
from abc import ABC, abstractmethod
from concurrent.futures import Future
from typing import Literal, NamedTuple

from drivers.errors import InputError
from drivers.live.conversation import Order
from fieldlink.job.folder import Job
from fieldlink.job.journal.recorder import Recorder
from fieldlink.model.actions import Action
from fieldlink.text.language import _


class Link(NamedTuple):
    """The state of the connection to the instrument or folder, and what to tell the operator."""

    state: Literal["waiting", "receiving", "silent", "lost", "ended"]
    text: str


class Source(ABC):
    description: str
    driver = ""
    """The name of its protocol, if it is a port."""
    measures = False
    """Whether it can tell an instrument to measure."""

    def __init__(self) -> None:
        self.link = Link("waiting", "")
        self.has_failed = False
        """For good, unlike a lost link. `link` says why."""
        self.last_arrival = time.monotonic()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    @abstractmethod
    def open(self) -> None:
        """Raises InputError if the source cannot be used. Nothing is journalled yet."""

    @abstractmethod
    def _run(self, recorder: Recorder) -> None:
        """Records until `_stopping` is set, then records what has already arrived."""

    @abstractmethod
    def _close(self) -> None: ...

    @property
    def busy(self) -> bool:
        """Something that was submitted is still to be done."""
        return False

    @property
    def turns(self) -> bool:
        """Whether it may be able to turn the instrument."""
        return False

    @property
    def centres(self) -> bool:
        """Whether it may be able to centre the instrument on a prism."""
        return False

    def halt(self) -> None:  # noqa: B027, since most sources move nothing
        """Stops the instrument's motion, and drops the turns that wait."""

    def submit(self, actions: list[Action], orders: list[Order]) -> list[Future[str]]:
        """Journals the actions and then carries out the orders, after all that was submitted before.

        Each order's future gets what went wrong, or an empty text. Only a source that `measures` takes orders.
        """
        for action in actions:
            self._record_action(action)
        return []

    def _record_action(self, action: Action) -> None:
        self._recorder.record("action", "", action.model_dump_json().encode())
        self.last_arrival = time.monotonic()

    def start(self, recorder: Recorder, job: Job) -> None:
        """Starts recording, on a thread of its own."""
        self._recorder, self._job = recorder, job
        self.last_arrival = time.monotonic()
        self._thread = threading.Thread(target=self._run_and_tell_faults, args=(recorder,), daemon=True)
        self._thread.start()

    def _run_and_tell_faults(self, recorder: Recorder) -> None:
        try:
            self._run(recorder)
        except InputError as error:
            self._fail(_not_recording(str(error)))
        except Exception as error:
            message = _not_recording(f"{type(error).__name__}: {error}")
            self._fail(f"{message} {self._job.log.write(error)}")

    def _fail(self, message: str) -> None:
        self.link, self.has_failed = Link("lost", message), True

    def stop(self) -> None:
        """Returns once all that has arrived is recorded."""
        self._stopping.set()
        if self._thread:
            self._thread.join()
        self._close()


def _not_recording(cause: str) -> str:
    return _("NOT RECORDING ({cause}). Start the session again.", cause=cause)
