"""A level numbers its turning points by itself and starts again on each line, so one number can be many points."""

from __future__ import annotations

from collections import Counter

from drivers.language import _
from drivers.records import Note, Observation, Point, Record

_OTHER_POINT = 0.02  # metres; no levelling that is merely poor miscloses by this


def with_turning_points_apart(records: list[Record], marks: set[str]) -> list[Record]:
    """Each visit to a number becomes its own point, if that removes contradictions. `marks` always keep their names."""
    visits: Counter[str] = Counter()
    current: dict[str, str] = {}
    apart: list[Record] = []
    for record in records:
        if isinstance(record, Observation):
            station, name = current.get(record.station, record.station), record.target
            if name.isdecimal() and name not in marks:
                visits[name] += 1
                current[name] = name if visits[name] == 1 else f"{name}#{visits[name]}"
            record = record.model_copy(update={"station": station, "target": current.get(name, name)})
        elif isinstance(record, Point):
            record = record.model_copy(update={"name": current.get(record.name, record.name)})
        apart.append(record)
    if _contradictions(apart) >= _contradictions(records):
        return records
    first = next(new for new, old in zip(apart, records, strict=True) if new != old)
    text = _("numbers are used again for other turning points, so each later use is a point of its own, such as 1#2")
    cure = _("Give a mark that is levelled twice a name with a letter in it.")
    return [*apart, Note(source=first.source, text=text, severity="info", cure=cure)]


def _contradictions(records: list[Record]) -> int:
    """How many height differences close a loop grossly wrong."""
    parts: dict[str, dict[str, float]] = {}
    count = 0
    for record in records:
        if not isinstance(record, Observation):
            continue
        ours, theirs = (parts.setdefault(name, {name: 0.0}) for name in (record.station, record.target))
        shift = ours[record.station] + record.value - theirs[record.target]
        if ours is theirs:
            count += abs(shift) > _OTHER_POINT
            continue
        if len(theirs) > len(ours):
            ours, theirs, shift = theirs, ours, -shift
        for name, height in theirs.items():
            ours[name], parts[name] = height + shift, ours
    return count
