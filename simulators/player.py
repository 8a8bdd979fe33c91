"""Plays recorded bytes down a wire, as an instrument that sends each record unasked."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from typing import NamedTuple

from simulators.wires import Wire


class Burst(NamedTuple):
    pause: float  # seconds before it
    data: bytes


def line_by_line(data: bytes, interval: float) -> list[Burst]:
    return [Burst(interval if line.strip() else 0.0, line) for line in data.splitlines(keepends=True)]


def play(wire: Wire, bursts: Iterable[Burst], stop: threading.Event | None = None) -> None:
    """Returns when all is sent and taken, or when `stop` is set. It waits while nobody listens."""
    stop = stop or threading.Event()
    while not wire.wait_for_listener(0.05) and not stop.is_set():
        pass
    for pause, data in bursts:
        if stop.wait(pause):
            return
        while data and not stop.is_set():
            data = data[wire.send(data) :]
    while not wire.drained() and not stop.is_set():
        pass
