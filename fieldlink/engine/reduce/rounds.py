"""Brings the sets of one occupation onto a common zero, so that each target gets one mean direction."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from fieldlink.engine.reduce.errors import ErrorSizes
from fieldlink.engine.reduce.means import APART_SIGMAS, face_mean
from fieldlink.engine.reduce.readings import Reading

# One target in common would tie two sets too, but nothing would show a slip in it.
_LEAST_COMMON_TARGETS = 2


class Circle(NamedTuple):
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
    distance: float | None


class Rounds:
    """Sets that repeat the same targets, on the zero of the first."""

    def __init__(self, circle: Circle, first: Sequence[Reading], errors: ErrorSizes) -> None:
        self.circle, self._errors = circle, errors
        self.turns: dict[Circle, Turn] = {circle: Turn(0.0, 0.0)}
        self.by_target: dict[str, list[Reading]] = _by_target(first)
        self._sets_of = {target: [circle] for target in self.by_target}

    def take(self, circle: Circle, readings: Sequence[Reading]) -> bool:
        """Adds a set if most of the targets that it repeats agree on its zero. Returns whether it did."""
        by_target = _by_target(readings)
        turn = self._turn_for(by_target)
        if turn is None:
            return False
        number, self.turns[circle] = len(self.turns), turn
        for target, to_target in by_target.items():
            turned = (reading.turned(turn.angle)._replace(set_number=number) for reading in to_target)
            self.by_target.setdefault(target, []).extend(turned)
            self._sets_of.setdefault(target, []).append(circle)
        return True

    def zero_variance(self, target: str) -> float:
        """What a direction gains from the zeros of its sets, if it was not read in all of them."""
        own, count = len(self._sets_of[target]), len(self.turns)
        if own == count:
            return 0.0
        return fmean(turn.variance for circle, turn in self.turns.items() if circle != self.circle) * (
            1 / own - 1 / count
        )

    def _turn_for(self, by_target: dict[str, list[Reading]]) -> Turn | None:
        shifts: list[tuple[float, float, float]] = []  # each with its tolerance and the new set's variance
        for target in (target for target in by_target if target in self.by_target):
            earlier, later = self._direction(self.by_target[target]), self._direction(by_target[target])
            if earlier and later:
                # A pole that was held on its mark again must not part the sets.
                replaced = 2 * (self._errors.centring / later.distance) ** 2 if later.distance else 0.0
                tolerance = APART_SIGMAS * math.sqrt(earlier.variance + later.variance + replaced)
                shifts.append((earlier.value - later.value, tolerance, later.variance))
        for trial, own_tolerance, _ in sorted(shifts, key=lambda shift: shift[1]):
            agreeing = [
                (apart, variance)
                for shift, tolerance, variance in shifts
                if abs(apart := math.remainder(shift - trial, math.tau)) < math.hypot(tolerance, own_tolerance)
            ]
            if len(agreeing) >= _LEAST_COMMON_TARGETS and 2 * len(agreeing) > len(shifts):
                aparts, variances = zip(*agreeing, strict=True)
                return Turn(trial + fmean(aparts), fmean(variances) / len(variances))
        return None

    def _direction(self, readings: Sequence[Reading]) -> _Direction | None:
        read = [(reading.direction, reading) for reading in readings if reading.direction is not None]
        if not read:
            return None
        first = read[0][0]
        unwrapped = [(first + math.remainder(value - first, math.tau), reading) for value, reading in read]
        mean, share = face_mean(unwrapped)
        distance = next((reading.distance for reading in readings if reading.distance), None)
        return _Direction(mean, share * self._errors.direction**2, distance)


def join_sets(sets: Sequence[tuple[Circle, Sequence[Reading]]], errors: ErrorSizes) -> list[Rounds]:
    """Each set goes to the latest earlier ones that it repeats, or else stands by itself."""
    joined: list[Rounds] = []
    for circle, readings in sets:
        if not any(earlier.take(circle, readings) for earlier in reversed(joined)):
            joined.append(Rounds(circle, readings, errors))
    return joined


def _by_target(readings: Sequence[Reading]) -> dict[str, list[Reading]]:
    by_target = defaultdict(list)
    for reading in readings:
        by_target[reading.target].append(reading)
    return dict(by_target)
