"""Tells the time from the journal's entries, so that typed weather ages alike in the field and in a replay."""

from __future__ import annotations

from fieldlink.job.journal.entry import Entry
from fieldlink.model.actions import SetWeather, TimePassed, parse_action

_STEP_S = 60


class Clock:
    """It starts with the first weather: nothing else in a survey depends on time."""

    def __init__(self) -> None:
        self._seconds: int | None = None

    def read(self, entry: Entry) -> TimePassed | None:
        """Return the time, if this entry is news of it."""
        if not entry.whole or entry.kind not in ("start", "in", "out", "action"):
            return None
        seconds = int(entry.time)  # as much of it as the journal's digest covers
        is_news = _is_weather(entry) if self._seconds is None else abs(seconds - self._seconds) >= _STEP_S
        if not is_news:
            return None
        self._seconds = seconds
        return TimePassed(seconds=seconds)


def _is_weather(entry: Entry) -> bool:
    try:
        return entry.kind == "action" and isinstance(parse_action(entry.data), SetWeather)
    except ValueError:  # the timeline makes a finding of it
        return False
