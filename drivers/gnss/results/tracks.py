"""Tells a static solution from a kinematic one, for files that do not say which they are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from drivers.gnss.records import Vector

_ENOUGH_ROWS = 10


class Estimate(NamedTuple):
    xyz: Vector
    sigma_m: float
    """The root of the sum of the three variances."""


def converges(rows: Sequence[Estimate], last_digit_m: float) -> bool:
    """A static filter keeps near its final answer, and after n epochs moves by about its sigma over √n a step.

    That ratio was 0.4 to 0.9 in the static solutions tried, and 2 or more in kinematic ones of a still antenna.
    """
    if sum(math.dist(row.xyz, rows[-1].xyz) > 10 * row.sigma_m + 0.05 for row in rows) > len(rows) / 10:
        return False
    if len(rows) < _ENOUGH_ROWS:
        return True
    tail = rows[len(rows) // 2 :]
    step = median(math.dist(one.xyz, other.xyz) for one, other in pairwise(tail))
    return step <= 1.4 * median(row.sigma_m for row in tail) / math.sqrt(len(rows)) + 2 * last_digit_m
