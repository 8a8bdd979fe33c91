"""What the operator has asked for, kept in order until the instrument is ready for it."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import NamedTuple

from drivers.live.conversation import Measure, Order, Turn
from fieldlink.model.actions import Action, NameTarget


class Task(NamedTuple):
    """An order for the instrument. `done` gets what went wrong, or an empty text."""

    order: Order
    done: Future[str]


class Orders:
    """Actions and tasks in the order typed. Any thread may `put`; the port's thread does the rest.

    An action waits only for the sake of a measurement. With none in hand it is journalled at once, since the operator
    may be about to press the instrument's own record key.
    """

    def __init__(self) -> None:
        self._waiting: deque[Action | Task] = deque()
        self._lock = threading.RLock()
        self._closed = ""
        self.current: Task | None = None
        self._names: list[Action] = []

    @property
    def busy(self) -> bool:
        with self._lock:
            return bool(self._waiting or self.current)

    def put(self, items: list[Action | Task], record: Callable[[Action], None]) -> None:
        with self._lock:
            self._waiting += items
            if not self._closed:
                self.release_actions(record)
        if self._closed:
            self.close(self._closed, lambda _: None)

    def release_actions(self, record: Callable[[Action], None]) -> None:
        """Journals the waiting actions, unless a measurement is in hand or waits too."""
        with self._lock:
            tasks = [item for item in self._waiting if isinstance(item, Task)]
            if any(task and isinstance(task.order, Measure) for task in (self.current, *tasks)):
                return
            for item in self._waiting:
                if not isinstance(item, Task):
                    record(item)
            self._waiting = deque(tasks)

    def next_task(self, record: Callable[[Action], None]) -> Task | None:
        """Makes the next task the current one and returns it, after journalling the actions before it.

        Target names are held back, since a line sent unasked meanwhile would take them.
        """
        with self._lock:
            while self._waiting and not self.current:
                item = self._waiting.popleft()
                if isinstance(item, Task):
                    self.current = item
                elif isinstance(item, NameTarget):
                    self._names.append(item)
                else:
                    self.release_names(record)
                    record(item)
            if not self.current:
                self.release_names(record)
            return self.current

    def release_names(self, record: Callable[[Action], None]) -> None:
        """Journals the target names that were held back."""
        names, self._names = self._names, []
        for action in names:
            record(action)

    def finish(self, problem: str, record: Callable[[Action], None]) -> None:
        """Ends the current task; `problem` is empty if it went well."""
        assert self.current
        if isinstance(self.current.order, Measure):
            self.release_names(record)
        self.current.done.set_result(problem)
        self.current = None

    def drop_turns(self, problem: str) -> None:
        """Fails the turns that have not begun."""
        with self._lock:
            turns = [item for item in self._waiting if isinstance(item, Task) and isinstance(item.order, Turn)]
            self._waiting = deque(item for item in self._waiting if item not in turns)
        for task in turns:
            task.done.set_result(problem)

    def close(self, problem: str, record: Callable[[Action], None]) -> None:
        """Fails every task, now and from now on. The actions among them are still journalled."""
        self._closed = problem
        while self.current or self.next_task(record):
            self.finish(problem, record)
