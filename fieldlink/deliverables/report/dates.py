"""When the survey was made. The time at which a file was copied, imported or downloaded never counts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise

from drivers.files import read_bytes
from drivers.totalstation.time_stamps import Day, days_stamped
from fieldlink.deliverables.report.subject import Subject
from fieldlink.job.journal.entry import Entry
from fieldlink.job.journal.watched import watched_files
from fieldlink.model.actions import NameTarget, StartSetup, parse_action
from fieldlink.model.survey import file_of
from fieldlink.text.language import _, style

_ISO_DATE = re.compile(r"\b(\d{4})-(\d\d)-(\d\d)\b")
_MOST_DAYS = 3  # more are given as a range
_ASKING_DRIVERS = ("geocom", "gsi-online")  # each reading answers a request, so it cannot be a stored one
_PAUSE_S, _LEAST_PAUSES = 3, 2  # a crew stops to aim; a stored job comes down the cable in one go


def survey_dates(subject: Subject) -> str:
    """As the settings state them; or else as each clock tells them. Empty if nothing does."""
    if stated := subject.result.settings.report.dates:
        return _ISO_DATE.sub(lambda found: day_text(Day(*map(int, found.groups()))), stated)
    stamped = _stamped(subject)
    told = (
        (_recorded_live(subject), _("recorded live")),
        ({day for day in stamped if day.year}, _("instrument's clock")),
        ({day for day in stamped if not day.year}, _("instrument's clock, which gives no year")),
        (_of_gnss(subject), _("GNSS sessions")),
    )
    return "; ".join(f"{_days_text(days)} ({clock})" for days, clock in told if days)


def today() -> str:
    return day_text(_day_of(date.today()))


def day_text(day: Day) -> str:
    if style.language == "pt":
        return f"{day.day:02}/{day.month:02}" + (f"/{day.year}" if day.year else "")
    return f"{day.year}-{day.month:02}-{day.day:02}" if day.year else f"{day.day} {_english_month(day.month)}"


def _english_month(month: int) -> str:
    return "JanFebMarAprMayJunJulAugSepOctNovDec"[3 * month - 3 : 3 * month]


def _day_of(when: date) -> Day:
    return Day(when.year, when.month, when.day)


def _days_text(days: Collection[Day]) -> str:
    texts = [day_text(day) for day in sorted(days)]
    if len(texts) <= _MOST_DAYS:
        return ", ".join(texts)
    return _("{count} days from {first} to {last}", count=len(texts), first=texts[0], last=texts[-1])


def _stamped(subject: Subject) -> set[Day]:
    """From the files and streams that hold sightings. One of control alone may be years older."""
    measured = {file_of(each.source) for setup in subject.result.recorded.setups for each in setup.sightings}
    measured |= {name.rpartition("/")[0] for name in measured}  # the archive that a file lies in
    received: dict[str, bytearray] = defaultdict(bytearray)
    for entry in subject.entries:
        if entry.kind == "in" and entry.whole:
            received[f"journal/{entry.stream}"] += entry.data
    contents = {name: read_bytes(path) for name, path in subject.job.files.items() if name in measured}
    contents |= watched_files(subject.entries) | {name: bytes(data) for name, data in received.items()}
    return {day for name, data in contents.items() if name in measured for day in days_stamped(data, name)}


def _recorded_live(subject: Subject) -> set[Day]:
    """By this computer's time zone."""
    setups = subject.result.recorded.setups
    streams = {file_of(each.source) for setup in setups for each in setup.sightings}
    days = set()
    for session in _sessions(subject.entries):
        received = [entry for entry in session if entry.kind == "in" and f"journal/{entry.stream}" in streams]
        if _is_field_work(session, received):
            days |= {_day_of(date.fromtimestamp(entry.time)) for entry in received if entry.time}
    return days


def _sessions(entries: Sequence[Entry]) -> Iterator[list[Entry]]:
    starts = [place for place, entry in enumerate(entries) if entry.kind == "start"]
    for start, end in pairwise([0, *starts, len(entries)]):
        yield [entry for entry in entries[start:end] if entry.whole]


def _is_field_work(session: Sequence[Entry], received: Sequence[Entry]) -> bool:
    pauses = sum(later.time - earlier.time >= _PAUSE_S for earlier, later in pairwise(received))
    asked = any(entry.stream in _ASKING_DRIVERS for entry in received)
    return asked or pauses >= _LEAST_PAUSES or any(map(_is_typed_at_the_tripod, session))


def _is_typed_at_the_tripod(entry: Entry) -> bool:
    with suppress(ValueError):  # an entry that cannot be read is a finding already
        return entry.kind == "action" and isinstance(parse_action(entry.data), StartSetup | NameTarget)
    return False


def _of_gnss(subject: Subject) -> set[Day]:
    starts = (_ISO_DATE.match((record.start or "")[:10]) for record in subject.result.recorded.gnss)
    return {Day(*map(int, start.groups())) for start in starts if start}
