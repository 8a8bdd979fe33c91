"""Sums an observation file up in one pass, in memory that does not grow with its epochs."""

from __future__ import annotations

import io
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, BinaryIO

from drivers.errors import InputError
from drivers.gnss.records import Event, Gap, GnssOccupation, Site
from drivers.gnss.rinex.body import FIELD, Block, Body, Damage
from drivers.gnss.rinex.verdict import Shortfall, shortfalls, worst
from drivers.language import _, later, ngettext
from drivers.records import Note, Record, Unreadable
from drivers.text import printable

_MEANINGS = {
    1: "power failure",
    2: "antenna starts moving",
    3: "new site",
    4: "header lines",
    5: "external event",
    6: "cycle slips",
}
_SAMPLED = 64  # of this many epochs, one has its phases looked at
_MOST_DAMAGE = 5
_AGAIN = later("Download or export the file again.")


@dataclass
class _Stay:
    marker: str
    antenna_height_m: float | None
    moving: bool
    start: datetime
    end: datetime
    epochs: int = 0
    sightings: int = 0
    frequencies: int = 0

    def completeness(self, interval: float) -> float:
        expected = round((self.end - self.start).total_seconds() / interval) + 1 if interval else 1
        return min(1.0, self.epochs / expected)

    def shortfalls(self, interval: float) -> list[Shortfall]:
        if self.moving:
            return [("insufficient", _("the file says that the antenna was moving"))]
        duration = (self.end - self.start).total_seconds() + interval
        satellites = self.sightings / self.epochs
        return shortfalls(duration, self.epochs, self.completeness(interval), satellites, self.frequencies)


@dataclass
class _Run:
    """Epochs at equal steps."""

    start: datetime
    step_s: float
    steps: int = 0


class _Tally:
    def __init__(self, body: Body) -> None:
        self._body = body
        self.stays: list[_Stay] = []
        self.runs: list[_Run] = []
        self.events: list[Event] = []
        self.satellites: set[str] = set()
        self._time: datetime | None = None
        self._moving = self._arrived = False

    def add(self, block: Block) -> None:
        if block.flag:
            time = block.time or self._time
            meaning, shown = _MEANINGS[block.flag], _iso(time) if time else None
            self.events.append(Event(flag=block.flag, meaning=meaning, time=shown, line=block.line))
        if block.flag in (2, 3):
            self._moving, self._arrived = block.flag == 2, block.flag == 3
        elif block.flag < 2 and block.time:
            self._add_epoch(block, block.time)

    def _add_epoch(self, block: Block, time: datetime) -> None:
        header, stay = self._body.header, self.stays[-1] if self.stays else None
        where = header.marker, header.antenna_height_m, self._moving
        if not stay or self._arrived or where != (stay.marker, stay.antenna_height_m, stay.moving):
            stay, self._arrived = _Stay(*where, time, time), False
            self.stays.append(stay)
        if stay.epochs < 4 or stay.epochs % _SAMPLED == 0:
            stay.frequencies = max(stay.frequencies, self._frequencies(block))
        stay.start, stay.end = min(stay.start, time), max(stay.end, time)
        stay.epochs += 1
        stay.sightings += len(block.satellites)
        self.satellites.update(block.satellites)
        if self._time:
            step = round((time - self._time).total_seconds(), 2)
            if not self.runs or self.runs[-1].step_s != step:
                self.runs.append(_Run(self._time, step))
            self.runs[-1].steps += 1
        self._time = time

    def _frequencies(self, block: Block) -> int:
        """On how many bands four satellites have phases. A header lists more than a receiver tracks."""
        counts = []
        for satellite, row in self._body.rows(block):
            phases = ((at, code) for at, code in enumerate(self._body.header.codes_of(satellite)) if code[0] == "L")
            counts.append(len({code[1:2] for at, code in phases if row[at * FIELD : at * FIELD + 14].strip(" 0.\r\n")}))
        return min(sorted(counts)[-4:], default=0)

    def interval(self) -> float:
        """The commonest step, since the header's INTERVAL may be absent or stale."""
        steps: Counter[float] = Counter()
        for run in self.runs:
            steps[run.step_s] += run.steps
        return min((step for step in steps if step > 0), key=lambda step: (-steps[step], step), default=0.0)

    def gaps(self, interval: float) -> tuple[Gap, ...]:
        return tuple(
            Gap(start=_iso(run.start + at * step), end=_iso(run.start + (at + 1) * step))
            for run in self.runs
            if run.step_s > 1.5 * interval and (step := timedelta(seconds=run.step_s))
            for at in range(run.steps)
        )


def read(data: bytes, name: str) -> list[Record]:
    return scan(io.BytesIO(data), name)


def scan(file: BinaryIO, name: str) -> list[Record]:
    """The occupation, and then what is wrong with the file."""
    body = Body(file, name)
    header, tally = body.header, _Tally(body)
    x, y, z = header.xyz or (None, None, None)
    fields: dict[str, Any] = {"x_m": x, "y_m": y, "z_m": z, "antenna": header.antenna, "receiver": header.receiver}
    damage: list[Damage] = []
    for block in body:
        if isinstance(block, Block):
            tally.add(block)
        elif len(damage) < _MOST_DAMAGE:
            damage.append(block)
    if not tally.stays:
        place, cause = (
            (f"{name}:{damage[0].line}", damage[0].cause) if damage else (name, _("it ends after its header"))
        )
        raise InputError(place, _("The RINEX file holds no whole epoch: {cause}.", cause=cause), _(_AGAIN))
    occupation = _occupation(tally, bool(damage), source=f"{name}:1", version=header.version, **fields)
    records: list[Record] = [occupation, *_header_notes(body, name)]
    records += (
        Unreadable(source=f"{name}:{line}", text=printable(text), cause=printable(cause), cure=_(_AGAIN))
        for line, text, cause in damage
    )
    end = max(stay.end for stay in tally.stays)
    if header.last_time and (header.last_time - end).total_seconds() > max(60, 2 * tally.interval()):
        text = _(
            "the observations end at {iso}, but the header says {other_iso}: it may be cut short",
            iso=_iso(end),
            other_iso=_iso(header.last_time),
        )
        records.append(
            Note(source=name, text=text, severity="info", cure=_("If you did not cut it, download it again."))
        )
    return records


def _header_notes(body: Body, name: str) -> list[Record]:
    cure = _("Check the marker and the antenna height. Correct the line, or export the file again.")
    notes: list[Record] = [
        Note(source=f"{name}:{line}", text=printable(f"{cause}: {text}"), severity="warning", cure=cure)
        for line, text, cause in body.doubts
    ]
    if more := body.doubt_count - len(notes):
        text = ngettext("{count} more header line is in doubt", "{count} more header lines are in doubt", more)
        notes.append(Note(source=name, text=text, severity="warning", cure=cure))
    return notes


def _occupation(tally: _Tally, damaged: bool, **fields: Any) -> GnssOccupation:
    stays, interval = tally.stays, tally.interval()
    still = [stay for stay in stays if not stay.moving]
    main = max(still or stays, key=lambda stay: stay.epochs)
    whole = _Stay("", None, False, min(stay.start for stay in stays), max(stay.end for stay in stays))
    whole.epochs = sum(stay.epochs for stay in stays)
    found = main.shortfalls(interval)
    if len(stays) > 1:
        found.append(
            (
                "weak",
                ngettext(
                    "it has {count} stay on a mark, and only that is judged",
                    "it has {count} stays on a mark, and only the longest is judged",
                    len(still),
                ),
            )
        )
    if disordered := sum(run.steps for run in tally.runs if run.step_s <= 0):
        found.append(
            (
                "weak",
                ngettext(
                    "{count} epoch is repeated or out of order",
                    "{count} epochs are repeated or out of order",
                    disordered,
                ),
            )
        )
    if damaged:
        found.append(("weak", _("the file is cut short or damaged")))
    named = (still or stays)[0]
    return GnssOccupation(
        marker=named.marker,
        antenna_height_m=named.antenna_height_m,
        epochs=whole.epochs,
        start=_iso(whole.start),
        end=_iso(whole.end),
        span_s=round((whole.end - whole.start).total_seconds(), 2),
        interval_s=interval or None,
        completeness=round(whole.completeness(interval), 4),
        satellites=tuple(sorted(tally.satellites)),
        mean_satellites=round(sum(stay.sightings for stay in stays) / whole.epochs, 2),
        frequencies=max(stay.frequencies for stay in stays),
        gaps=tally.gaps(interval),
        events=tuple(tally.events),
        sites=tuple(_site(stay, interval) for stay in stays),
        verdict=worst(found),
        reasons=tuple(reason for _, reason in found),
        **fields,
    )


def _site(stay: _Stay, interval: float) -> Site:
    return Site(
        marker=stay.marker,
        antenna_height_m=stay.antenna_height_m,
        moving=stay.moving,
        start=_iso(stay.start),
        end=_iso(stay.end),
        epochs=stay.epochs,
        verdict=worst(stay.shortfalls(interval)),
    )


def _iso(time: datetime) -> str:
    """To the nearest second, because a receiver's clock drifts off the round value."""
    return (time + timedelta(seconds=0.5)).isoformat(timespec="seconds")
