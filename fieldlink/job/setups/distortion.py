"""Finds a scale, turn or distance constant between the readings and the stored coordinates, and takes it out.

With one, every shot implies another station, and a real move would not stand out.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median

from fieldlink.job.setups.runs import Run, Shot

_LEAST_PAIRS = 3  # that it must bring to agree
_LEAST_SHARE = 0.6  # of all pairs, that must agree in the end
_LEAST_STEP = 0.1  # metres between two targets, or radians between their directions


def undistorted(runs: Sequence[Run]) -> Sequence[Run]:
    """The runs with the stations that their shots imply without the distortion, if there is one."""
    if len(runs) <= _LEAST_PAIRS:
        return runs
    shots = [shot for run in runs for shot in run.shots if shot.reach]
    pairs = [(one, next_) for one, next_ in pairwise(shots) if abs(_vector(one) - _vector(next_)) > _LEAST_STEP]
    most, best = max(_agreeing(pairs, lambda shot: shot) + _LEAST_PAIRS - 1, _LEAST_SHARE * len(pairs)), None
    for mend in (_fitted(pairs, _vector), _fitted(pairs, _direction)):
        if (count := _agreeing(pairs, mend)) > most:
            most, best = count, mend
    return [run.with_shots(best) for run in runs] if best else runs


def _vector(shot: Shot) -> complex:
    """As a complex number, so that one factor both scales and turns it."""
    return complex(*shot.vector)


def _direction(shot: Shot) -> complex:
    return _vector(shot) / shot.reach if shot.reach else 0j


def _fitted(pairs: Sequence[tuple[Shot, Shot]], term: Callable[[Shot], complex]) -> Callable[[Shot], Shot]:
    """What mends a shot, if each is off by the same multiple of `term`. The median passes over moves and odd shots."""
    ratios = [
        (complex(*one.station) - complex(*other.station)) / step
        for one, other in pairs
        if abs(step := term(one) - term(other)) > _LEAST_STEP
    ] or [0j]
    factor = complex(median(ratio.real for ratio in ratios), median(ratio.imag for ratio in ratios))

    def mend(shot: Shot) -> Shot:
        station = complex(*shot.station) - factor * term(shot)
        return shot._replace(station=(station.real, station.imag))

    return mend


def _agreeing(pairs: Sequence[tuple[Shot, Shot]], mend: Callable[[Shot], Shot]) -> int:
    return sum(mend(one).is_from(mend(other).station) for one, other in pairs)
