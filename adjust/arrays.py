"""Array types, axis numbers, and the few helpers that every stage needs."""

import math
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = Any  # a scipy.sparse array; scipy ships no types

ARCSECOND = math.pi / 648_000  # radians
EAST, NORTH, HEIGHT = 0, 1, 2

_Angle = TypeVar("_Angle", float, Floats)


def wrap(angle: _Angle) -> _Angle:
    """The same angle between -π and π."""
    return (angle + math.pi) % math.tau - math.pi


def zero_or_nan(values: Floats) -> Floats:
    """0 for each number and NaN for each NaN. Added to a result, it blanks whatever belongs to an unknown value."""
    return 0 * values
