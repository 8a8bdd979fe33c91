"""Splits a setup's readings wherever the circle was re-set or moved. Each set has one orientation."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from adjust import ARCSECOND
from fieldlink.engine.reduce.means import LEAST_SCATTER_M
from fieldlink.engine.reduce.readings import Reading
from fieldlink.job.settings import Instrument

# Two readings differ by twice the sigma of a two-face mean; this is six times that.
_JUMP_SIGMAS = 12
_LEAST_JUMP = 30 * ARCSECOND
# A pole that is placed twice may stand this many centring sigmas from where it stood: four sigmas of a difference.
_REPLACED_POLE_SIGMAS = 4 * math.sqrt(2)
LEAST_RESET = math.radians(5)  # nobody re-sets a circle by less on purpose
_SAME_MOVE_SHARE = 0.05
# Distances that differ by more than this are to different places, whatever the name.
_SAME_PLACE_M, _SAME_PLACE_PER_METRE = 0.03, 1e-4


class Set(NamedTuple):
    readings: list[Reading]
    shift: float = 0.0
    """How much more the circle reads than in the set before; 0 for the first, or where the operator cut."""
    witness: str = ""
    """The target that showed the shift."""


def split_sets(readings: Sequence[Reading], resets: Collection[str], instrument: Instrument) -> list[Set]:
    jump = max(_JUMP_SIGMAS * instrument.direction_sigma_arcsec * ARCSECOND, _LEAST_JUMP)
    sway = _REPLACED_POLE_SIGMAS * max(instrument.centring_sigma_mm * 1e-3, LEAST_SCATTER_M)
    sets = [Set([])]
    seen: dict[str, Reading] = {}
    # What the targets that this set lacks would read. Without it, one that opens the next set would join this one.
    expected: dict[str, Reading] = {}
    for place, reading in enumerate(readings):
        if reading.source in resets and sets[-1].readings:
            sets.append(Set([]))
            seen, expected = {}, {}
        elif (shift := _move_at(readings, place, seen, expected, jump)) and not _is_within(sway, shift, reading):
            earlier = sets[-1].readings
            keep = _last_of_old_circle(earlier, readings[place:], reading.target, jump)
            if earlier[0].source in resets:
                keep = min(keep, _start_of_next_round(earlier, readings[0].target, reading.target))
            sets.append(Set(earlier[keep:], shift, reading.target))
            del earlier[keep:]
            expected = {target: old.turned(shift) for target, old in (expected | seen).items()}
            seen = {moved.target: moved for moved in reversed(sets[-1].readings) if moved.direction is not None}
        sets[-1].readings.append(reading)
        if reading.direction is not None:
            if not seen and abs(_shift(expected.get(reading.target), reading) or 0) > jump:
                expected = {}  # only excluded readings came before, and they were on another zero
            seen.setdefault(reading.target, reading)
        elif reading.excluded_direction is not None:
            expected.setdefault(reading.target, reading._replace(direction=reading.excluded_direction))
    return sets


def _move_at(
    readings: Sequence[Reading], place: int, seen: dict[str, Reading], expected: dict[str, Reading], jump: float
) -> float | None:
    """By how much the circle moved, if this reading shows that it did."""
    reading = readings[place]
    if reading.target in seen:
        shift = _shift(seen[reading.target], reading)
        return shift if shift and abs(shift) > jump and _circle_moved(readings, place, seen, shift, jump) else None
    shift = _shift(expected.get(reading.target), reading)
    if not shift or abs(shift) < LEAST_RESET:
        return None
    witnessed = (again for later in readings[place + 1 :] if (again := _shift(seen.get(later.target), later)))
    return shift if _is_same_move(shift, next(witnessed, 0.0), jump) else None


def _is_within(metres: float, shift: float, reading: Reading) -> bool:
    """Whether a shift is this small at the target. A short sight must not orient the long ones that follow it."""
    return bool(reading.distance and abs(shift) * reading.distance < metres)


def _is_same_move(shift: float, other: float, jump: float) -> bool:
    """A large move is plain even if one of its two witnesses is a little out."""
    allowed = max(min(jump, abs(shift) / 2), _SAME_MOVE_SHARE * abs(shift))
    return abs(math.remainder(other - shift, math.tau)) < allowed


def _shift(earlier: Reading | None, reading: Reading) -> float | None:
    """How far the direction to a target has changed; None unless the two readings are to the same place."""
    if not earlier or earlier.direction is None or reading.direction is None:
        return None
    if earlier.distance and reading.distance:
        allowed = _SAME_PLACE_M + _SAME_PLACE_PER_METRE * earlier.distance
        if abs(earlier.distance - reading.distance) > allowed:
            return None
    return math.remainder(reading.direction - earlier.direction, math.tau)


def _circle_moved(readings: Sequence[Reading], place: int, seen: dict[str, Reading], shift: float, jump: float) -> bool:
    """Whether a changed direction is the circle's doing, and not one bad reading."""
    reading = readings[place]
    earlier = [other for other in readings[:place] if other.target == reading.target]
    recent = _shift(earlier[-1], reading)
    if recent is not None and abs(recent) < jump:
        return False  # the first reading was the odd one
    repeated = False  # on the same target, which a pole in the wrong place would do too
    for later in readings[place + 1 :]:
        if (again := _shift(seen.get(later.target), later)) is None:
            continue
        agrees = _is_same_move(shift, again, jump)
        if later.target != reading.target:
            return agrees
        if len(earlier) == 1 and earlier[0].face_two != reading.face_two:
            continue
        if not agrees or abs(shift) > LEAST_RESET:
            return agrees or repeated
        repeated = True
    if repeated:
        return True
    completes_a_pair = sum(1 if other.face_two == reading.face_two else -1 for other in earlier) < 0
    # With no second witness, only the backsight is believed: a repeat of any other target is likelier mistyped.
    zeroed = abs(math.remainder(reading.direction or 0, math.tau)) < _LEAST_JUMP
    return not completes_a_pair and (reading.target == readings[0].target or zeroed)


def _start_of_next_round(after_a_cut: Sequence[Reading], backsight: str, witness: str) -> int:
    """A cut in mid-round leaves the round's first targets with nothing to compare with. They open the next one."""
    targets = [reading.target for reading in after_a_cut]
    if backsight in (witness, targets[0]) or backsight not in targets:
        return len(targets)
    start = targets.index(backsight)
    return len(targets) if witness in targets[start:] else start


def _last_of_old_circle(earlier: list[Reading], later: Sequence[Reading], witness: str, jump: float) -> int:
    """The circle may have moved before it showed: targets that read the same afterwards belong to the new set."""
    again: dict[str, Reading] = {}
    for reading in later:
        again.setdefault(reading.target, reading)
    keep = len(earlier)
    for place in reversed(range(len(earlier))):
        reading = earlier[place]
        shift = _shift(reading, again[reading.target]) if reading.target in again else None
        if reading.target == witness or abs(shift or 0) > jump:
            break
        if shift is not None:
            keep = place
    return keep
