"""The current setup's readings to known points, less what was expected of them. They are shown, never judged."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from adjust import Kind, Observation, Solution
from adjust.arrays import HEIGHT, Ints
from fieldlink.engine.checks.coverage import unchecked_rows
from fieldlink.engine.reduce.occupation import Occupation
from fieldlink.geodesy import cogo
from fieldlink.text.language import _
from fieldlink.text.words import fixed
from fieldlink.tools.answers.known_before import KnownBefore
from fieldlink.tools.answers.ties import Anchor, reductions

_Misfit = tuple[Observation, float]  # a mean reading, and how far off it is at the target, in metres


@dataclass(frozen=True)
class Difference:
    """Measured less expected, in metres on the ground; NaN for what cannot be compared."""

    target: str
    distance_m: float
    across_m: float
    """Positive where the line of sight passes to the right of the expected position."""
    height_m: float

    @property
    def largest_m(self) -> float:
        return max(abs(each) for each in (self.distance_m, self.across_m, self.height_m) if not math.isnan(each))

    @property
    def text(self) -> str:
        clauses = [
            (self.distance_m, _("distance {size}", size=_signed(self.distance_m))),
            (self.across_m, _("across {size}", size=_signed(self.across_m))),
            (self.height_m, _("height {size}", size=_signed(self.height_m))),
        ]
        return f"{self.target}: {', '.join(text for size, text in clauses if not math.isnan(size))}."


def backsight_differences(occupation: Occupation, rows: Sequence[Observation], known: KnownBefore) -> list[Difference]:
    """From a station that was known before. `rows` are its means to the network's points, as read on the ground.

    The adjustment's residuals would show only a part of these, since it has moved the points to fit the readings.
    """
    station, here = Anchor(occupation.station), known.position(occupation.station)
    misfits: list[_Misfit] = []
    sights: dict[Hashable, list[tuple[Observation, float, float]]] = defaultdict(list)
    for row in rows:
        target, there = Anchor(row.target), known.position(row.target)
        frame = known.ties.frame_between(station, target)
        if frame and not frame.reduces:  # the job says that its readings are on the grid already
            frame = None
        turn, stretch, lift = reductions(frame, here, there, (row.instrument_height, row.target_height)).tolist()
        azimuth, distance = cogo.inverse(here, there)
        in_plan = not math.isnan(azimuth) and known.ties.in_plan(station, target).gives_distance
        if row.kind == Kind.HEIGHT_DIFFERENCE and known.ties.in_height(station, target):
            misfits.append((row, row.value + lift - float(there[HEIGHT] - here[HEIGHT])))
        elif row.kind == Kind.DISTANCE and in_plan:
            misfits.append((row, row.value - (distance - stretch)))
        elif row.kind == Kind.DIRECTION and in_plan:
            sights[row.circle].append((row, azimuth - turn - row.value, distance - stretch))
    for of_one_set in sights.values():
        misfits += _across(of_one_set, known)
    return _by_target(rows, misfits)


def residuals(solution: Solution, own_rows: Ints) -> list[Difference]:
    """Of a free station, whose readings to known points alone say where it is: measured less adjusted."""
    network, unchecked = solution.network, unchecked_rows(solution)
    misfits = []
    for place in own_rows[~unchecked[own_rows] & (solution.checked_share[own_rows] > 0)].tolist():
        row, size = network.observations[place], -float(solution.residuals[place])
        if row.kind == Kind.DIRECTION:
            size *= cogo.inverse(solution.point(row.station), solution.point(row.target))[1]
        misfits.append((row, size))
    return _by_target([row for row, _size in misfits], misfits)


def _across(sights: Sequence[tuple[Observation, float, float]], known: KnownBefore) -> Iterator[_Misfit]:
    """Each sight comes with the orientation that it gives, and its length. One target alone only orients the circle."""
    waiting = list(sights)
    while waiting:
        # The station may be the hinge between two parts, and the angle from one to the other is then not known.
        first = Anchor(waiting[0][0].target)
        together = [each for each in waiting if known.ties.in_plan(first, Anchor(each[0].target)).gives_distance]
        waiting = [each for each in waiting[1:] if each not in together]
        if len({row.target for row, *_rest in together}) > 1:
            rows, orientations, lengths = zip(*together, strict=True)
            yield from zip(rows, cogo.offsets_across(orientations, lengths), strict=True)


def _by_target(rows: Iterable[Observation], misfits: Iterable[_Misfit]) -> list[Difference]:
    """In the order of first sighting. Of readings that disagree too much to be averaged, the worst counts."""
    worst: dict[str, dict[Kind, float]] = {row.target: {} for row in rows}
    for row, size in misfits:
        if abs(size) >= abs(worst[row.target].get(row.kind, 0.0)):  # false for NaN
            worst[row.target][row.kind] = size
    kinds = (Kind.DISTANCE, Kind.DIRECTION, Kind.HEIGHT_DIFFERENCE)
    return [
        Difference(target, *(sizes.get(kind, math.nan) for kind in kinds)) for target, sizes in worst.items() if sizes
    ]


def _signed(size_m: float) -> str:
    return f"{fixed(size_m * 1000, 0, '+')} mm" if abs(size_m) < 1 else f"{fixed(size_m, 3, '+')} m"
