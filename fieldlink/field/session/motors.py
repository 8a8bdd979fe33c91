"""Moves the instrument, and only by the operator's leave."""

from __future__ import annotations

import threading

from drivers.live.conversation import NO_MOTORS, STOPPED, Turn
from fieldlink.field.sources.source import Source
from fieldlink.text.language import _


class Leave:
    """Given with a command that may move the instrument. `stop` withdraws every one that was given before it."""

    withdrawn = False


class MotorControl:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._lock = threading.Lock()
        self._leave = Leave()
        self.moving = False

    def leave(self) -> Leave:
        return self._leave

    def stop(self) -> None:
        with self._lock:
            self._leave.withdrawn, self._leave = True, Leave()
            self._source.halt()

    def turn(self, order: Turn, leave: Leave) -> str:
        """Waits for the end of the turn, and returns what went wrong, or an empty text."""
        with self._lock:
            if leave.withdrawn:
                return _(STOPPED)
            if not self._source.turns:
                return _(NO_MOTORS)
            self.moving = True
            outcome = self._source.submit([], [order])[0]
        try:
            return outcome.result()
        finally:
            self.moving = False
