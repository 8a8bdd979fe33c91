"""What stops an adjustment, and what it works around and reports."""

from dataclasses import dataclass
from typing import Literal


class AdjustmentError(ValueError):
    """The input cannot be adjusted. The message names the observation or point, and the cure."""


class CoincidentError(AdjustmentError):
    """A line has no direction, because its `ends`, two points' numbers, are at one place."""

    def __init__(self, message: str, ends: tuple[int, int]) -> None:
        super().__init__(message)
        self.ends = ends


@dataclass(frozen=True)
class Gap:
    """Points that the observations leave undetermined or ambiguous, with the reason and what to measure.

    The rest of the network is solved.
    """

    code: Literal["undetermined", "ambiguous"]
    points: tuple[str, ...]
    cause: str
    cure: str
    sources: tuple[str, ...] = ()
    """Where the observations concerned came from."""
    incomplete: bool = False
    """Whether observations are only lacking. Otherwise those that were made contradict each other, or fix nothing."""
