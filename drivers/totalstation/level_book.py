"""The entries of a level book, which the decoders of all makes of digital level write."""

from __future__ import annotations

from typing import Literal, NamedTuple

from drivers.records import Note, Unreadable

Side = Literal["back", "fore", "aside"]


class StaffReading(NamedTuple):
    side: Side
    name: str
    staff: float
    distance: float | None
    second: bool | None
    """Whether it is the station's second reading to this staff; None if only the order shows that."""
    source: str


class Height(NamedTuple):
    """A line's starting height, or the level's own result for the point just sighted."""

    name: str
    value: float
    last_digit: float
    typed: bool
    source: str


class ClosingHeight(NamedTuple):
    """The known height of the benchmark that a line has just reached."""

    name: str
    value: float
    source: str


class LineAdjustment(NamedTuple):
    """The heights of a line's two ends, as known and as levelled, though which pair is which is not said."""

    start: str
    end: str
    heights: tuple[tuple[float, float], tuple[float, float]]
    source: str


class LineBreak(NamedTuple):
    """One line ends here, or another begins."""


Entry = StaffReading | Height | ClosingHeight | LineAdjustment | LineBreak | Note | Unreadable
