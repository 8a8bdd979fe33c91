"""Turns a job's files and journal entries into a survey. Live work, replay and office work all come through here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import repeat

from drivers.live import DRIVERS
from drivers.records import Record
from fieldlink.job.folder import Job
from fieldlink.job.journal.clock import Clock
from fieldlink.job.journal.entry import Entry, booking_rules
from fieldlink.job.journal.losses import loss, unusable
from fieldlink.job.journal.store import read_entries
from fieldlink.job.journal.streams import Event, Streams
from fieldlink.job.journal.watched import WatchedFile, follow_files, is_gap
from fieldlink.job.setups.grouper import LIVE, SetupGrouper
from fieldlink.model.actions import parse_action
from fieldlink.model.survey import Survey
from fieldlink.text import progress
from fieldlink.text.language import _


class Timeline:
    """The methods that yield give the survey at the end of each setup, and must be run to their end."""

    def __init__(self, job: Job) -> None:
        self._options = job.settings.reading
        self._heights_only = job.settings.adjustment.heights_only
        self._control = job.read_control()
        self._job_files = job.read_files()
        self._events: list[Event] = []
        self._streams = Streams(self._events, self._options)
        self._clock = Clock()
        self._announced: set[str] = set()
        self._grouper = self._new_grouper()
        self._watched: dict[str, WatchedFile] = {}
        self._grouped: dict[str, list[Record]] = {}  # each watched file as the grouper has it
        self.last_entry = 0

    def begin(self) -> Iterator[Survey]:
        """Takes in the job's own files."""
        for name, records in self._job_files.items():
            events: list[Event] = [(name, record, 0) for record in records]
            self._events += events
            yield from self._group(events)

    def catch_up(self, entries: Iterable[Entry]) -> None:
        """As `begin` and `take`, for a caller that wants only the end state."""
        for name, records in self._job_files.items():
            self._events += zip(repeat(name), records, repeat(0))
        progress.report(_("Reading the journal"))
        for entry in entries:
            self._interpret(entry)
        self._grouper = self._new_grouper()
        for stream, item, number in self._expand(self._events):
            if ending := self._grouper.completes(stream, item):
                self._announced.add(ending)
            self._grouper.add(stream, item, number)
        progress.report(_("Adjusting"))

    def take(self, entry: Entry) -> Iterator[Survey]:
        known, self._streams.reordered = len(self._events), False
        self._interpret(entry)
        of_a_file = entry.kind in ("file", "more") and entry.whole
        if of_a_file and (added := self._added_last(entry.stream)) is not None:
            yield from self._group((entry.stream, record, 0) for record in added)
        elif of_a_file or self._streams.reordered:
            # A file can change anywhere, and a late answer goes where it was asked for: all is grouped again.
            self._grouper = self._new_grouper()
            yield from self._group(self._expand(self._events))
        else:
            yield from self._group(self._events[known:])

    def survey(self) -> Survey:
        """The survey so far. A line that has begun to arrive is not in it."""
        return self._grouper.survey()

    def final_survey(self) -> Survey:
        """The survey if nothing more arrives."""
        tail = self._streams.tail()
        if not tail:
            return self.survey()
        grouper = self._new_grouper()
        for event in (*self._expand(self._events), *tail):
            grouper.add(*event)
        return grouper.survey()

    def _new_grouper(self) -> SetupGrouper:
        return SetupGrouper(self._control, heights_only=self._heights_only)

    def _added_last(self, name: str) -> list[Record] | None:
        """A file's new records, if all that was grouped comes before them. Its earlier setups then stay as they are."""
        before, now = self._grouped.get(name, []), self._watched[name].records(self._options)
        if self._events[-1][:2] != (name, None) or now[: len(before)] != before:
            return None
        self._grouped[name] = now
        return now[len(before) :]

    def _group(self, events: Iterable[Event]) -> Iterator[Survey]:
        for stream, item, number in events:
            ending = self._grouper.completes(stream, item)
            if ending and ending not in self._announced:
                self._announced.add(ending)
                progress.report(_("Adjusting up to setup {number}", number=len(self._announced)))
                yield self._grouper.survey()
            self._grouper.add(stream, item, number)

    def _expand(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            if event[1] is None:
                records = self._grouped[event[0]] = self._watched[event[0]].records(self._options)
                yield from zip(repeat(event[0]), records, repeat(0))
            else:
                yield event

    def _interpret(self, entry: Entry) -> None:
        before, self.last_entry = self.last_entry, entry.id
        if now := self._clock.read(entry):
            self._events.append((LIVE, now, 0))
        if entry.whole and entry.kind in ("file", "more") and entry.stream not in self._watched:
            self._events.append((entry.stream, None, 0))
        follow_files(self._watched, entry)
        if entry.kind == "lost" or not entry.whole:
            if is_gap(entry):
                self._streams.interrupt()
            self._events.append((LIVE, loss(entry, before), 0))
        elif entry.kind == "action":
            try:
                self._streams.action(parse_action(entry.data), entry.id)
            except ValueError:
                self._skip(entry, _("it holds an action that this version does not know"))
        elif entry.kind in ("in", "out") and entry.stream in DRIVERS:
            self._streams.traffic(entry)
        elif entry.kind == "in":
            self._skip(entry, _("it is from the driver {driver}, which this version lacks", driver=entry.stream))
        elif entry.kind == "start":
            self._streams.restart()
            self._streams.joins_record_key_shots = booking_rules(entry) > 1
        elif entry.kind == "end":
            self._streams.end()

    def _skip(self, entry: Entry, cause: str) -> None:
        self._events.append((LIVE, unusable(entry, cause), 0))


def current_survey(job: Job) -> Survey:
    """The survey from the job's files and its whole journal."""
    timeline = Timeline(job)
    timeline.catch_up(read_entries(job.journal_path))
    return timeline.final_survey()


def recorded_surveys(job: Job) -> Iterator[Survey]:
    """The survey at the end of each setup."""
    timeline, last = Timeline(job), None
    for surveys in (timeline.begin(), *map(timeline.take, read_entries(job.journal_path))):
        for last in surveys:
            yield last
    final = timeline.final_survey()
    if not final.same_as(last):
        yield final
