"""Runs the operator's commands in the order typed, without ever holding up the keyboard."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable

Work = Callable[[], None]
"""The part of a command that waits for the instrument."""
Command = Callable[[], Work | None]
"""The quick part. It raises InputError if the command cannot be carried out, and returns any work that is left."""

_LOOK_S = 0.05


class CommandQueue:
    def __init__(self, when_idle: Callable[[], Work | None], on_error: Callable[[Exception], None]) -> None:
        """`when_idle` is asked for work while there is none. `on_error` gets what a command that waited raises."""
        self._when_idle, self._on_error = when_idle, on_error
        self._waiting: deque[Command] = deque()
        self._changed = threading.Condition()
        self._running = self._closed = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> None:
        self._thread.start()

    @property
    def busy(self) -> bool:
        with self._changed:
            return self._running or bool(self._waiting)

    def put(self, command: Command) -> None:
        """With nothing ahead of it, its quick part runs here, so that a form can show its error."""
        with self._changed:
            if self.busy:
                self._waiting.append(command)
                return
            self._running = True
        work = None
        try:
            work = command()
        finally:
            with self._changed:
                self._running = False
                if work:
                    self._waiting.appendleft(work)
                self._changed.notify()

    def clear(self) -> int:
        """Drops what has not begun, and returns how much that was."""
        with self._changed:
            count = len(self._waiting)
            self._waiting.clear()
            return count

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join()

    def _run(self) -> None:
        while command := self._next():
            try:
                if work := command():
                    work()
            except Exception as error:
                self._on_error(error)
            finally:
                with self._changed:
                    self._running = False

    def _next(self) -> Command | None:
        with self._changed:
            while not self._closed:
                if not self._running and (command := self._waiting.popleft() if self._waiting else self._when_idle()):
                    self._running = True
                    return command
                self._changed.wait(_LOOK_S)
        return None
