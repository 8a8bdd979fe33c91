"""The instruments' entries of a journal, as records, and the typed names that go with them.

A name that was typed before a measurement was requested belongs to that request's answer, whatever comes between.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass

from drivers.decoder import MOST_UNREADABLE
from drivers.live import DRIVERS
from drivers.live.listener import Listener
from drivers.options import ReadOptions
from drivers.records import Note, Record, Sighting, Station, Unreadable
from fieldlink.job.journal.entry import Entry
from fieldlink.job.journal.held_station import count_taken_from, has_changed, is_same_station
from fieldlink.job.setups.grouper import LIVE
from fieldlink.model.actions import Action, FinishSetup, NameTarget, StartSetup, Undo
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
        self.joins_record_key_shots = True
        """Whether they and `measure` share a setup. An older session's corrections may name both its halves."""
        self._listeners: dict[str, Listener] = {}
        self._requests: dict[tuple[str, int], _Request] = {}
        self._naming: NameTarget | None = None
        self._naming_requested = False
        self._station_told = self._lacks_height = False
        self._typed: StartSetup | None = None
        self._station_held: Station | None = None
        self._placed = 0  # the events before this place cannot be of a station that the instrument tells later
        self._in_force: list[Station] = []  # the present station, as typed and as the instrument has it
        self._in_force_before: list[Station] = []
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
            station = Station(source=f"journal:{entry}", name=action.name, instrument_height_m=height)
            self._occupy(station)
            self._in_force, self._in_force_before = [station], self._in_force
        elif isinstance(action, Undo) and self._occupied and self._occupied.source == f"journal:{action.entry}":
            self._withdraw_typed_station()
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
        self._lacks_height, self._in_force = False, []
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

    def _withdraw_typed_station(self) -> None:
        """What a receiver has gathered on it is dropped with it."""
        self._in_force, self._lacks_height = self._in_force_before, False
        self._typed = self._occupied = None
        for listener in self._listeners.values():
            listener.occupy(None)

    def _occupy(self, station: Station | None) -> None:
        self._occupied = station
        for stream, listener in self._listeners.items():
            self._add(stream, listener.occupy(station))
        self._placed = len(self._events)

    def _add(self, stream: str, records: list[Record]) -> None:
        sighted = {record.source for record in records if isinstance(record, Sighting)}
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
                # A sighting's own line may name its station, which is no new setup if it is the one in force.
                is_in_force = any(is_same_station(record, each) for each in self._in_force)
                if record.source in sighted and is_in_force and self.joins_record_key_shots:
                    continue
                self._station_told, self._in_force = True, [record]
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
        self._insert(request.place, added)

    def _insert(self, place: int, events: list[Event]) -> None:
        self._events[place:place] = events
        self.reordered = True
        for request in self._requests.values():
            if request.place >= place:
                request.place += len(events)
        if self._placed > place:
            self._placed += len(events)

    def _take_station(self, held: Station | None) -> None:
        """The station in the instrument starts a setup when it changes, unless one was just typed or sent."""
        if not held:
            return
        before, self._station_held = self._station_held, held
        if not self._station_told and (not before or has_changed(before, held, self._typed)):
            self._typed, self._in_force = None, [held]
            self._begin_setup(held, before)
        elif self._lacks_height and held.instrument_height_m != (before and before.instrument_height_m):
            # A height that has not changed is more likely the last station's, and then its lack is a finding.
            height = Station(source=held.source, name="", instrument_height_m=held.instrument_height_m)
            self._events.append((LIVE, height, 0))
        self._station_told = self._lacks_height = False
        self._in_force = [*self._in_force[:1], held]
        self._placed = len(self._events)

    def _begin_setup(self, held: Station, before: Station | None) -> None:
        """The instrument is asked only at `measure`, so its station goes before the shots already recorded from it."""
        unplaced = self._unplaced_sightings() if self.joins_record_key_shots else []
        count = count_taken_from(held, before, [sighting for _place, sighting in unplaced])
        if not count:
            self._events.append((LIVE, held, 0))
            self._drop_failed_naming()
            return
        place, first = unplaced[count - 1]
        # Corrections know the setup that these shots began by the first one's source.
        self._insert(place, [(LIVE, held.model_copy(update={"source": first.source}), 0)])

    def _unplaced_sightings(self) -> list[tuple[int, Sighting]]:
        """The sightings since a station was last told, the latest first, each with its place in the events."""
        found: list[tuple[int, Sighting]] = []
        for place in reversed(range(self._placed, len(self._events))):
            stream, item, _entry = self._events[place]
            if stream != LIVE:
                continue
            if isinstance(item, Station) or (isinstance(item, Unreadable) and item.may_be_station):
                break
            if isinstance(item, Sighting):
                found.append((place, item))
        return found

    def _drop_failed_naming(self) -> None:
        if self._naming_requested:
            self._naming = None
