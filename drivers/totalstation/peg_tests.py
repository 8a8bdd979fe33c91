"""Takes two-peg tests out of a level book. They check the line of sight, and their numbers are not those of marks."""

from __future__ import annotations

from collections.abc import Sequence

from drivers.language import _
from drivers.records import Note
from drivers.totalstation.level_book import Entry, Height, LineBreak, StaffReading

_READINGS = 4  # to two staves, from two stations
_LEAST_IMBALANCE_M = 5.0  # between the stations' sights; a test with less would show nothing
_SAME_PEGS_M = 0.05  # between the stations' height differences; no line of sight is worse


def without_peg_tests(entries: Sequence[Entry]) -> list[Entry]:
    kept: list[Entry] = []
    place = 0
    while place < len(entries):
        four = [entry for entry in entries[place : place + _READINGS] if isinstance(entry, StaffReading)]
        if _is_peg_test(four):
            kept.append(peg_test_note(four[0].source, four[-1].source))
            place += _READINGS
        else:
            kept.append(entries[place])
            place += 1
    return _without_trial_readings(kept)


def peg_test_note(first: str, last: str) -> Note:
    text = _("the readings from here to {last} are a test of the line of sight, and are left out", last=last)
    return Note(source=first, text=text, severity="info", cure=_("Nothing to do."))


def _is_peg_test(readings: Sequence[StaffReading]) -> bool:
    """The level gives each of the four readings a name of its own, which no two stations of a line have."""
    if len({reading.name for reading in readings}) < _READINGS:
        return False
    rises, imbalances = [], []
    for station in (readings[:2], readings[2:]):
        back, fore = sorted(station, key=lambda reading: reading.side)
        if (back.side, fore.side) != ("back", "fore") or not back.distance or not fore.distance:
            return False
        rises.append(back.staff - fore.staff)
        imbalances.append(back.distance - fore.distance)
    return abs(rises[0] - rises[1]) < _SAME_PEGS_M and abs(imbalances[0] - imbalances[1]) > _LEAST_IMBALANCE_M


def _without_trial_readings(entries: list[Entry]) -> list[Entry]:
    """A test that was broken off or repeated: ahead of the first line, to bare numbers, and leading nowhere."""
    start = next((place for place, entry in enumerate(entries) if isinstance(entry, LineBreak | Height)), 0)
    head, rest = entries[:start], entries[start:]
    readings = [entry for entry in head if isinstance(entry, StaffReading)]
    if not readings or not isinstance(rest[0], LineBreak) or not any(isinstance(each, StaffReading) for each in rest):
        return entries
    backs, fores = ({each.name for each in readings if each.side == side} for side in ("back", "fore"))
    if backs & fores or any(each.side == "aside" or not each.name.isdecimal() for each in readings):
        return entries
    text = _("the readings from here to {last} belong to no line, and are left out", last=readings[-1].source)
    cure = _("If they are levelling and not a test of the level, give their points names with a letter in them.")
    note = Note(source=readings[0].source, text=text, severity="warning", cure=cure)
    return [note, *(entry for entry in head if not isinstance(entry, StaffReading)), *rest]
