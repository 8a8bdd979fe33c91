"""A level book's staff readings, as one height difference for each station and each intermediate sight."""

from __future__ import annotations

import math
from collections.abc import Iterable
from statistics import fmean

from drivers.language import _, ngettext
from drivers.records import Note, Observation, Point, Record, Severity, Unreadable
from drivers.totalstation.benchmarks import Benchmarks
from drivers.totalstation.level_book import ClosingHeight, Entry, Height, LineAdjustment, LineBreak, Side, StaffReading
from drivers.totalstation.turning_points import with_turning_points_apart

_USUAL_SIGHT = 30.0
_SHORTEST_RUN = 20.0  # below this, reading the staff limits the accuracy and not the distance
LEVEL_AGREES = 3e-4


def reduce_book(book: Iterable[Entry], sigma_mm: float, repeated: Iterable[str]) -> list[Record]:
    """`repeated` has the sources of readings that the decoder has left out because they were taken again."""
    lines = _Lines(sigma_mm, list(repeated))
    for entry in (*book, LineBreak()):
        lines.add(entry)
    records = with_turning_points_apart(lines.records, lines.ends)
    if lines.repeated:
        text = ngettext(
            "{count} reading here was taken again, and is left out",
            "{count} readings from here on were taken again, and are left out",
            len(lines.repeated),
        )
        first = min(lines.repeated, key=lambda source: int(source.rpartition(":")[2]))
        records.append(Note(source=first, text=text, severity="info", cure=_("Nothing to do.")))
    return records


class _Lines:
    def __init__(self, sigma_mm: float, repeated: list[str]) -> None:
        self.records: list[Record] = []
        self.ends: set[str] = set()
        self.repeated = repeated
        self._sigma_mm = sigma_mm
        self._benchmarks = Benchmarks()
        self._station: dict[tuple[Side, bool], StaffReading] = {}  # by side, and whether it is the second
        self._backsight: list[StaffReading] = []
        self._used: set[str] = set()  # the sources of backsights
        self._heights: dict[str, float] = {}  # the level's own, on this line
        self._last: Observation | None = None
        self._reached = ""
        self._is_unbroken = False  # nothing has been lost since the last foresight

    def add(self, entry: Entry) -> None:
        match entry:
            case StaffReading():
                self._add_reading(entry)
            case Height():
                self._add_height(entry)
            case ClosingHeight():
                self._close()
                # The benchmark's name may be typed only now, after it was sighted under the running number.
                name = self._reached if self._is_unbroken else entry.name
                self.ends.add(name)
                self.records += self._benchmarks.closing(entry._replace(name=name))
            case LineAdjustment():
                self._close()
                self.ends |= {entry.start, entry.end}
                self.records += self._benchmarks.adjusted(entry)
            case LineBreak():
                self._close()
                self.ends.add(self._reached)
                self._benchmarks.begin_line()
                self._backsight, self._heights, self._last, self._reached = [], {}, None, ""
                self._is_unbroken = False
            case Unreadable():
                # The lost reading may be of this station or the next, so neither may borrow from the other.
                self._used.update(reading.source for reading in self._readings("back"))
                self._close()
                self._backsight, self._last, self._is_unbroken = [], None, False
                self.records.append(entry)
            case Note():
                self.records.append(entry)

    def _note(self, source: str, text: str, cure: str, severity: Severity = "warning") -> None:
        self.records.append(Note(source=source, text=text, severity=severity, cure=cure))

    def _readings(self, side: Side) -> list[StaffReading]:
        return [self._station[side, second] for second in (False, True) if (side, second) in self._station]

    def _add_reading(self, reading: StaffReading) -> None:
        side, second = reading.side, reading.second
        if side == "aside":
            self._difference(self._readings("back") or self._backsight, [reading])
            return
        names = [other.name for other in self._readings(side)]
        if second is None:
            second = names == [reading.name]
        is_complete = self._readings("back") and self._readings("fore")
        is_other_point = any(name != reading.name for name in names)
        # Even a station that has lost its backsight ends when the staff ahead becomes the one behind.
        has_moved_on = side == "back" and any(fore.name == reading.name for fore in self._readings("fore"))
        if is_other_point or has_moved_on or ((side, second) in self._station and is_complete):
            self._close()
        if (earlier := self._station.get((side, second))) and earlier.source not in self._used:
            self.repeated.append(earlier.source)
        self._station[side, second] = reading

    def _close(self) -> None:
        back, fore = self._readings("back"), self._readings("fore")
        self._station, self._backsight = {}, back or self._backsight
        if fore:
            self._difference(back, fore)
            self._reached, self._is_unbroken = fore[0].name, True
        elif back and self._used.isdisjoint(reading.source for reading in back):
            text = _("the backsight to {name} has no foresight, and is not used", name=back[0].name)
            self._note(back[0].source, text, _("Check that no reading is missing."), "info")
            self._is_unbroken = False

    def _difference(self, back: list[StaffReading], fore: list[StaffReading]) -> None:
        if not back or back[0].name == fore[0].name:
            text = _("the reading to {name} has no backsight to another point, and is not used", name=fore[0].name)
            self._note(fore[0].source, text, _("Level it again."))
            return
        # The data sheet's figure is for a kilometre levelled there and back.
        sights = (back[0].distance or _USUAL_SIGHT) + (fore[0].distance or _USUAL_SIGHT)
        kilometres = max(sights, _SHORTEST_RUN) / 1000
        self._last = Observation(
            source=fore[0].source,
            quantity="height_difference",
            station=back[0].name,
            target=fore[0].name,
            value=fmean(reading.staff for reading in back) - fmean(reading.staff for reading in fore),
            sigma=self._sigma_mm * 1e-3 * math.sqrt(2 * kilometres),
        )
        self._used.update(reading.source for reading in back)
        self._benchmarks.carry(self._last)
        self.records.append(self._last)

    def _add_height(self, height: Height) -> None:
        if any(reading.name == height.name for reading in self._readings("fore")):
            self._close()
        last, self._last = self._last, None
        if not self._reached and not self._station and not self._backsight:
            self.ends.add(height.name)
            self.records += self._benchmarks.starting(height)
        else:
            if last and last.target == height.name and last.station in self._heights:
                apart = height.value - self._heights[last.station] - last.value
                if abs(apart) > LEVEL_AGREES + height.last_digit:
                    self.records.append(height_disagrees(height.source, height.name, apart))
            self.records.append(Point(source=height.source, name=height.name, height_m=height.value, role="computed"))
        self._heights[height.name] = height.value


def height_disagrees(source: str, name: str, apart: float) -> Note:
    text = _(
        "the level's height for {name} is {apart:+.1f} mm from what its readings give", name=name, apart=apart * 1000
    )
    cure = _("The readings are used. Check whether they were edited, or the line adjusted in the level.")
    return Note(source=source, text=text, severity="warning", cure=cure)
