"""What long work is doing just now. It is shown only where the command line has started a `Ticker`."""

from __future__ import annotations

import threading
import time
from contextlib import suppress
from typing import TextIO

from drivers.text import printable

_AFTER, _EVERY = 1.0, 0.25  # seconds
_WIDEST = 70
_stage = [""]


def report(stage: str) -> None:
    _stage[0] = stage


class Ticker:
    """One line at a terminal, written over itself while nothing else is printed."""

    def __init__(self, terminal: TextIO) -> None:
        self._terminal, self._lock, self._done = terminal, threading.RLock(), threading.Event()
        self._started = self._quiet_since = time.monotonic()
        self._width, _stage[0] = 0, ""
        threading.Thread(target=self._run, daemon=True).start()

    def clear(self) -> None:
        """Call it before anything else is written."""
        with self._lock:
            self._quiet_since = time.monotonic()
            if self._width:
                self._show("")

    def stop(self) -> None:
        self._done.set()
        self.clear()

    def _run(self) -> None:
        while not self._done.wait(_EVERY):
            with self._lock:
                if _stage[0] and time.monotonic() - self._quiet_since > _AFTER:
                    self._show(f"{printable(_stage[0])[:_WIDEST]} ({time.monotonic() - self._started:.0f} s)")

    def _show(self, text: str) -> None:
        with suppress(OSError):
            self._terminal.write(f"\r{text:{self._width}}\r")
            self._terminal.flush()
        self._width = len(text)
