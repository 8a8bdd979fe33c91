"""The known heights that were typed into a level, as control and as checks on its lines."""

from __future__ import annotations

import math
from typing import NamedTuple

from drivers.language import _
from drivers.records import Note, Observation, Point, Record
from drivers.totalstation.level_book import ClosingHeight, Height, LineAdjustment

_ROUNDING_M = 0.001  # of a height that was read from the display and typed in again
_POOR_CLOSURE_M = 0.02
_OTHER_DATUM_M = 1.0  # a typed height that is further from the levelled one does not count from the same level
# Not 0: a line and its return would then hold the same difference twice.
_TYPED_SIGMA_M = 1e-5


class _Carried(NamedTuple):
    """A height by the readings alone."""

    value: float
    """NaN if no height was given for its line, or a reading was lost on the way."""
    assumed: Height | None = None
    """The starting height that it counts from, if that is not control."""


class Benchmarks:
    def __init__(self) -> None:
        self._lines: list[dict[str, _Carried]] = [{}]
        self._levelled: dict[str, _Carried] = {}  # the latest for each name
        self._known: dict[str, float] = {}
        self._start: tuple[str, float] | None = None  # of the latest line

    def begin_line(self) -> None:
        if self._lines[-1]:
            self._lines.append({})

    def carry(self, step: Observation) -> None:
        line = self._lines[-1]
        start = line.get(step.station) or self._levelled.get(step.station) or _Carried(math.nan)
        line[step.station] = self._levelled[step.station] = start
        line[step.target] = self._levelled[step.target] = _Carried(start.value + step.value, start.assumed)

    def starting(self, height: Height) -> list[Record]:
        """A typed height is control, unless it may be only the result of an earlier line."""
        name, value, earlier = height.name, height.value, self._levelled.get(height.name)
        is_control = height.typed and value != 0 and not earlier
        if is_control or self._known.get(name) == value:
            assumed = None
        elif value and earlier and abs(value - earlier.value) <= _OTHER_DATUM_M:
            assumed = earlier.assumed
        else:
            assumed = height
        self._lines[-1][name], self._start = _Carried(value, assumed), (name, value)
        if is_control:
            self._known[name] = value
            return [Point(source=height.source, name=name, height_m=value)]
        records: list[Record] = [Point(source=height.source, name=name, height_m=value, role="approximate")]
        if not (height.typed and value and earlier) or self._known.get(name) == value:
            return records
        if not earlier.assumed and abs(apart := value - earlier.value) > _ROUNDING_M:
            text = _(
                "the line starts from {name} at a typed height that is {apart:+.1f} mm from the levelled one, and is "
                "not used",
                name=name,
                apart=apart * 1000,
            )
            cure = _("If it is a benchmark's known height, put it in the control file to check the levelling.")
            is_poor = abs(apart) > _POOR_CLOSURE_M
            records.append(Note(source=height.source, text=text, severity="warning" if is_poor else "info", cure=cure))
        return records

    def closing(self, height: ClosingHeight) -> list[Record]:
        reached = self._levelled.get(height.name)
        if not reached:
            return [_not_levelled(height.source)]
        if (height.name, height.value) == self._start:
            return []  # a loop is its own check
        if not height.value and (math.isnan(reached.value) or abs(reached.value) > _OTHER_DATUM_M):
            text = _("the closing height of {name} is 0, which is taken as not given", name=height.name)
            return [Note(source=height.source, text=text, severity="warning", cure=_("Put it in the control file."))]
        if start := reached.assumed:
            return _known_difference(start.name, height.name, height.value - start.value, height.source)
        return self._hold(height.name, height.value, height.source)

    def adjusted(self, record: LineAdjustment) -> list[Record]:
        (start, end), (other_start, other_end) = record.heights
        if (start, end) == (other_start, other_end):
            return []  # the levelled heights, which the level offers, were accepted as they stood
        line = next((line for line in reversed(self._lines) if record.start in line and record.end in line), None)
        if not line:
            return [_not_levelled(record.source)]
        rise = line[record.end].value - line[record.start].value
        levelled_start = line[record.start].value
        # The known pair is the one that the readings do not give.
        start, end = max(record.heights, key=lambda pair: abs(pair[1] - pair[0] - rise) + abs(pair[0] - levelled_start))
        if record.start == record.end or not start:
            return _known_difference(record.start, record.end, end - start, record.source)
        return self._hold(record.start, start, f"{record.source}.1") + self._hold(record.end, end, record.source)

    def _hold(self, name: str, height: float, source: str) -> list[Record]:
        if self._known.get(name) == height:
            return []
        self._known.setdefault(name, height)
        return [Point(source=source, name=name, height_m=height)]


def _known_difference(start: str, end: str, rise: float, source: str) -> list[Record]:
    """Heights that count from an assumed one are no control, but their difference still checks the line."""
    if start == end:
        return []
    return [
        Observation(
            source=source, quantity="height_difference", station=start, target=end, value=rise, sigma=_TYPED_SIGMA_M
        )
    ]


def _not_levelled(source: str) -> Note:
    text = _("the closing height is for a point that no line here reaches, and is not used")
    return Note(source=source, text=text, severity="warning", cure=_("Check that no reading is missing."))
