"""Brings the sets of one occupation onto a common zero, so that each target gets one mean direction."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from fieldlink.engine.reduce.errors import ErrorSizes
from fieldlink.engine.reduce.means import APART_SIGMAS, face_mean, unwrapped
from fieldlink.engine.reduce.readings import Reading

# One target in common would tie two sets too, but nothing would show a slip in it.
_LEAST_COMMON_TARGETS = 2


class SetId(NamedTuple):
    """Identifies a set of directions, and the later sets that were turned onto its zero."""

    setup: str
    number: int


class Turn(NamedTuple):
    """What is added to a set's directions, and the variance that its pointings give that."""

    angle: float
    variance: float


class _Direction(NamedTuple):
    value: float
    variance: float  # from pointing alone


class _Shift(NamedTuple):
    angle: float
    earlier_variance: float
    later_variance: float


class Rounds:
    """Sets that repeat the same targets, on the zero of the first."""

    def __init__(self, circle: SetId, first: Sequence[Reading], errors: ErrorSizes) -> None:
        self.circle, self._errors = circle, errors
        self.turns: dict[SetId, Turn] = {circle: Turn(0.0, 0.0)}
        self.by_target: dict[str, list[Reading]] = _by_target(first)
        self._sets_of = {target: [circle] for target in self.by_target}

    def take(self, circle: SetId, readings: Sequence[Reading], turn: Turn) -> None:
        self.turns[circle] = turn
        for target, to_target in _by_target(readings).items():
            self.by_target.setdefault(target, []).extend(reading.turned(turn.angle) for reading in to_target)
            self._sets_of.setdefault(target, []).append(circle)

    def zero_variance(self, target: str) -> float:
        """What a direction gains from the zeros of its sets, if it was not read in all of them."""
        own, count = len(self._sets_of[target]), len(self.turns)
        if own == count:
            return 0.0
        return fmean(turn.variance for circle, turn in self.turns.items() if circle != self.circle) * (
            1 / own - 1 / count
        )

    def shifts(self, readings: Sequence[Reading]) -> list[_Shift]:
        """What would turn another set onto this zero, by each target that it repeats."""
        found = []
        for target, to_target in _by_target(readings).items():
            earlier, later = self._direction(self.by_target.get(target, ())), self._direction(to_target)
            if earlier and later:
                found.append(_Shift(earlier.value - later.value, earlier.variance, later.variance))
        return found

    def _direction(self, readings: Sequence[Reading]) -> _Direction | None:
        read = [(reading.direction, reading) for reading in readings if reading.direction is not None]
        if not read:
            return None
        mean, share = face_mean(unwrapped(read))
        return _Direction(mean, share * self._errors.direction**2)


def join_sets(sets: Sequence[tuple[SetId, Sequence[Reading]]], errors: ErrorSizes) -> list[Rounds] | None:
    """Each set goes to the latest earlier ones that it repeats, or else stands by itself.

    None if two sets contradict each other in an angle. Only the network can then tell which is right.
    """
    joined: list[Rounds] = []
    for circle, readings in sets:
        for earlier in reversed(joined):
            if len(shifts := earlier.shifts(readings)) >= _LEAST_COMMON_TARGETS:
                if not (turn := _agreed_turn(shifts)):
                    return None
                earlier.take(circle, readings, turn)
                break
        else:
            joined.append(Rounds(circle, readings, errors))
    return joined


def _agreed_turn(shifts: Sequence[_Shift]) -> Turn | None:
    first = shifts[0].angle
    near = [each._replace(angle=first + math.remainder(each.angle - first, math.tau)) for each in shifts]
    least, most = min(near), max(near)
    variance = sum(each.earlier_variance + each.later_variance for each in (least, most))
    if most.angle - least.angle > APART_SIGMAS * math.sqrt(variance):
        return None
    return Turn(fmean(each.angle for each in near), fmean(each.later_variance for each in shifts) / len(shifts))


def _by_target(readings: Sequence[Reading]) -> dict[str, list[Reading]]:
    by_target = defaultdict(list)
    for reading in readings:
        by_target[reading.target].append(reading)
    return dict(by_target)
