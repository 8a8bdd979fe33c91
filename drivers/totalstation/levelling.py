"""A digital level's staff readings, as one height difference for each station and each intermediate sight."""

from __future__ import annotations

import math
from abc import abstractmethod
from statistics import fmean
from typing import Literal, NamedTuple

from drivers.decoder import LineDecoder, cause_of
from drivers.language import _
from drivers.options import ReadOptions
from drivers.records import Note, Observation, Point, Record
from drivers.text import printable
from drivers.totalstation.turning_points import with_turning_points_apart

Side = Literal["back", "fore", "aside"]
_USUAL_SIGHT = 30.0
_SHORTEST_RUN = 20.0  # below this, reading the staff limits the accuracy and not the distance
_LEVEL_AGREES = 3e-4


class _Reading(NamedTuple):
    name: str
    staff: float
    distance: float
    source: str


class LevelDecoder(LineDecoder):
    """Gives its records at the end, when it is known which names are only the level's count of turning points."""

    def __init__(self, name: str, options: ReadOptions | None = None) -> None:
        super().__init__(name, options)
        self._records: list[Record] = []
        self._station: dict[tuple[Side, bool], _Reading] = {}  # by side, and whether it is the second
        self._backsight: list[_Reading] = []
        self._heights: dict[str, float] = {}
        self._levelled: set[str] = set()
        self._line_ends: set[str] = set()
        self._last: Observation | None = None
        self._reached = ""

    @abstractmethod
    def read_line(self, line: str) -> None:
        """Raises ValueError, with the cause as a clause, for a line that cannot be read."""

    def decode_line(self, line: str) -> list[Record]:
        try:
            self.read_line(line)
        except ValueError as error:
            # The lost reading may be of this station or the next, so neither may borrow from the other.
            self._close()
            self._backsight, self._last = [], None
            self._records.append(self.unreadable(line, cause_of(error)))
        return []

    def finish(self) -> list[Record]:
        self._records += super().finish()
        self.end_line()
        records, self._records = self._records, []
        return with_turning_points_apart(records, self._line_ends)

    def note(self, line: str) -> None:
        self._records.append(Note(source=self.source, text=printable(line)))

    def has_read(self, side: Side, name: str) -> bool:
        """Whether the station in hand holds just one reading to this staff."""
        return [reading.name for reading in self._readings(side)] == [name]

    def _readings(self, side: Side) -> list[_Reading]:
        return [self._station[side, second] for second in (False, True) if (side, second) in self._station]

    def add_reading(self, side: Side, name: str, staff: float, distance: float | None, *, second: bool) -> None:
        reading = _Reading(name, staff, distance or _USUAL_SIGHT, self.source)
        if side == "aside":
            self._difference(self._readings("back") or self._backsight, [reading])
            return
        renamed = any(other.name != name for other in self._readings(side))
        if renamed or ((side, second) in self._station and self._readings("back") and self._readings("fore")):
            self._close()
        self._station[side, second] = reading

    def _close(self) -> None:
        back, fore = self._readings("back"), self._readings("fore")
        self._station, self._backsight = {}, back or self._backsight
        if fore:
            self._difference(back, fore)
            self._reached = fore[0].name

    def _difference(self, back: list[_Reading], fore: list[_Reading]) -> None:
        if not back or back[0].name == fore[0].name:
            text = _("the reading to {name} has no backsight to another point, and is not used", name=fore[0].name)
            self._records.append(Note(source=fore[0].source, text=text, severity="warning", cure=_("Level it again.")))
            return
        # The data sheet's figure is for a kilometre levelled there and back.
        kilometres = max(back[0].distance + fore[0].distance, _SHORTEST_RUN) / 1000
        self._last = Observation(
            source=fore[0].source,
            quantity="height_difference",
            station=back[0].name,
            target=fore[0].name,
            value=fmean(reading.staff for reading in back) - fmean(reading.staff for reading in fore),
            sigma=self.options.level_sigma_mm * 1e-3 * math.sqrt(2 * kilometres),
        )
        self._levelled |= {back[0].name, fore[0].name}
        self._records.append(self._last)

    def add_height(self, name: str, height: float, last_digit: float, *, typed: bool) -> None:
        """A line's starting height, or the level's own result for the point just sighted."""
        if any(reading.name == name for reading in self._readings("fore")):
            self._close()
        point = Point(source=self.source, name=name, height_m=height, role="computed")
        last, self._last = self._last, None
        if not self._reached and not self._station and not self._backsight:
            known = typed and height != 0 and name not in self._levelled
            point = point.model_copy(update={"role": "fixed" if known else "approximate"})
            self._line_ends.add(name)
        elif last and last.target == name and last.station in self._heights:
            apart = height - self._heights[last.station] - last.value
            if abs(apart) > _LEVEL_AGREES + last_digit:
                text = _(
                    "the level's height for {name} is {apart:+.1f} mm from what its readings give",
                    name=name,
                    apart=apart * 1000,
                )
                cure = _("The readings are used. Check whether they were edited, or the line adjusted in the level.")
                self._records.append(Note(source=self.source, text=text, severity="warning", cure=cure))
        self._heights[name] = height
        self._records.append(point)

    def end_line(self) -> None:
        self._close()
        self._line_ends.add(self._reached)
        self._backsight, self._heights, self._last, self._reached = [], {}, None, ""
