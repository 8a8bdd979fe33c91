"""The instruments' entries of a journal, as records, and the typed names that go with them.

A name that was typed before a measurement was requested belongs to that request's answer, whatever comes between.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable
from dataclasses import dataclass

from drivers.decoder import MOST_UNREADABLE
from drivers.live import DRIVERS
from drivers.live.listener import Listener
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting, Station, Unreadable
from fieldlink.job.journal.entry import Entry
from fieldlink.job.setups.grouper import LIVE
from fieldlink.model.actions import Action, FinishSetup, NameTarget, StartSetup
from fieldlink.text.language import _

# A stream, an item, and for an action its journal entry. An item of None stands for a watched file as it is now.
Event = tuple[str, Record | Action | None, int]


@dataclass
class _Request:
    place: int  # in the events
    naming: NameTarget | None


class Streams:
    """Appends to `events`. Only a late answer is put in earlier, and then `reordered` turns true."""

    def __init__(self, events: list[Event], options: ReadOptions) -> None:
        self._events, self._options = events, options
        self.reordered = False
        self._listeners: dict[str, Listener] = {}
        self._requests: dict[tuple[str, int], _Request] = {}
        self._naming: NameTarget | None = None
        self._naming_requested = False
        self._station_told = self._lacks_height = False
        self._typed: StartSetup | None = None
        self._station_held: Station | None = None
        self._occupied: Station | None = None
        self._noise = 0  # records in a row that tell nothing

    def action(self, action: Action, entry: int) -> None:
        if isinstance(action, NameTarget) and (action.name or action.code):
            self._naming, self._naming_requested = NameTarget(name=action.name, code=action.code), False
            action = action.model_copy(update={"name": "", "code": ""})
        elif isinstance(action, StartSetup):
            self._station_told, self._typed = True, action
            self._drop_failed_naming()
            height = action.instrument_height_m
            self._lacks_height = height is None
            self._occupy(Station(source=f"journal:{entry}", name=action.name, instrument_height_m=height))
        elif isinstance(action, FinishSetup):
            self._occupy(None)
        self._events.append((LIVE, action, entry))

    def traffic(self, entry: Entry) -> None:
        if entry.stream not in self._listeners:
            self._listeners[entry.stream] = DRIVERS[entry.stream].listener(f"journal/{entry.stream}", self._options)
            self._listeners[entry.stream].occupy(self._occupied)
        listener = self._listeners[entry.stream]
        asked = listener.measurements_requested
        self._add(entry.stream, listener.feed(entry.data) if entry.kind == "in" else listener.sent(entry.data))
        if listener.measurements_requested > asked:
            self._take_station(listener.station)
            self._requests[entry.stream, listener.measurements_requested] = _Request(len(self._events), self._naming)
            self._naming_requested = True

    def restart(self) -> None:
        self._occupy(None)
        for listener in self._listeners.values():
            listener.restart()

    def interrupt(self) -> None:
        """Entries are lost here. No half line, request, name or station from before may go with what follows."""
        self.restart()
        self._requests.clear()
        self._naming, self._typed, self._station_held, self._station_told = None, None, None, False
        self._lacks_height = False
        for listener in self._listeners.values():
            listener.interrupt()

    def end(self) -> None:
        """Takes a last record that lacks only its line end. Half a line waits: a later session may bring the rest."""
        for stream, listener in self._listeners.items():
            if not any(isinstance(record, Unreadable) for record in copy.deepcopy(listener).finish()):
                self._add(stream, listener.finish())

    def tail(self) -> list[Event]:
        """What would follow if nothing more arrived."""
        records = [record for listener in self._listeners.values() for record in copy.deepcopy(listener).finish()]
        naming = [self._naming] if records and self._naming else []
        return [(LIVE, item, 0) for item in (*naming, *records)]

    def _occupy(self, station: Station | None) -> None:
        self._occupied = station
        for stream, listener in self._listeners.items():
            self._add(stream, listener.occupy(station))

    def _add(self, stream: str, records: Iterable[Record]) -> None:
        for record in records:
            if isinstance(record, Note | Unreadable):
                self._add_noise(record)
                continue
            self._noise, self._lacks_height = 0, False
            if isinstance(record, Sighting):
                if request := self._requests.pop(
                    (stream, self._listeners[stream].measurement_of_source.pop(record.source, 0)), None
                ):
                    self._add_answer(record, request)
                    continue
                # The record key can stand in for a measurement that failed, but a line with its own name does not.
                if self._naming and not (self._naming_requested and record.target):
                    self._events.append((LIVE, self._naming, 0))
                    self._naming = None
            elif isinstance(record, Station):
                self._station_told = True
            self._events.append((LIVE, record, 0))

    def _add_noise(self, record: Note | Unreadable) -> None:
        """Past the limit, one record speaks for the rest, bar those that end a setup."""
        self._noise += 1
        if self._noise == MOST_UNREADABLE:
            cause = _("it follows {count} lines that tell nothing; more of them are not listed", count=MOST_UNREADABLE)
            cure = _("Check the driver, the cable and the line settings.")
            record = Unreadable(source=record.source, text="", cause=cause, cure=cure, severity="error")
        last = self._events[-1][1] if self._events else None
        parts = getattr(record, "may_be_station", False) and not getattr(last, "may_be_station", False)
        if self._noise <= MOST_UNREADABLE or parts:
            self._events.append((LIVE, record, 0))

    def _add_answer(self, sighting: Sighting, request: _Request) -> None:
        if request.naming is self._naming:
            self._naming = None
        added: list[Event] = [(LIVE, item, 0) for item in (request.naming, sighting) if item]
        since = self._events[request.place :]
        if not any(entry or isinstance(item, Station | Sighting) for _, item, entry in since):
            self._events += added
            return
        self._events[request.place : request.place] = added
        self.reordered = True
        for other in self._requests.values():
            other.place += len(added) * (other.place >= request.place)

    def _take_station(self, held: Station | None) -> None:
        """The station in the instrument starts a setup when it changes, unless one was just typed or sent."""
        if not held:
            return
        before, self._station_held = self._station_held, held
        if not self._station_told and (not before or _has_changed(before, held, self._typed)):
            self._typed = None
            self._events.append((LIVE, held, 0))
            self._drop_failed_naming()
        elif self._lacks_height and held.instrument_height_m != (before and before.instrument_height_m):
            # A height that has not changed is more likely the last station's, and then its lack is a finding.
            height = Station(source=held.source, name="", instrument_height_m=held.instrument_height_m)
            self._events.append((LIVE, height, 0))
        self._station_told = self._lacks_height = False

    def _drop_failed_naming(self) -> None:
        if self._naming_requested:
            self._naming = None


def _has_changed(before: Station, now: Station, typed: StartSetup | None) -> bool:
    """A typed value that reaches the instrument late is no change."""
    told = typed.model_dump() if typed else {}
    old, new = (station.model_dump(exclude={"source"}) for station in (before, now))
    return any(
        old[key] not in (None, "", value) and (key not in told or told[key] != value) for key, value in new.items()
    )
