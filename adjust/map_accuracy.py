"""The statistics of a map's discrepancies at check points (Galo and Camargo 1994; FGDC-STD-007.3-1998)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from adjust.arrays import Floats
from adjust.statistics.significance import chi_square_above

_ROUNDING = 1e-7  # metres; a discrepancy that equals the limit is within it


class Axis(NamedTuple):
    """One axis's sample: Student's t for bias, two-sided, and chi-square for precision, one-sided."""

    points: int
    mean: float
    sd: float
    rmse: float
    t_critical: float
    chi_square_critical: float

    @classmethod
    def of(cls, discrepancies: Floats, alpha: float) -> Axis:
        dof, mean, sd = len(discrepancies) - 1, float(discrepancies.mean()), float(discrepancies.std(ddof=1))
        critical = float(-special.stdtrit(dof, alpha / 2)), chi_square_above(dof, alpha)
        return cls(dof + 1, mean, sd, rmse(discrepancies), *critical)

    @property
    def t(self) -> float:
        return self.mean * math.sqrt(self.points) / max(self.sd, 10 * _ROUNDING)

    @property
    def biased(self) -> bool:
        return abs(self.t) > self.t_critical

    def chi_square(self, sigma: float) -> float:
        return (self.points - 1) * (self.sd / sigma) ** 2


class Grade(NamedTuple):
    """A sample against one class: its limit for 90% of the points, and its standard error."""

    limit: float
    standard_error: float
    share_within: float
    met: bool
    chi_squares: tuple[float, ...]
    precise: bool


def rmse(discrepancies: Floats) -> float:
    """Of one column, or radial for two."""
    return math.sqrt((discrepancies**2).sum() / len(discrepancies))


def grade(discrepancies: Floats, limit: float, standard_error: float, alpha: float) -> Grade:
    """`discrepancies` has two columns in plan, which share the standard error equally, or one in height."""
    share = float((np.linalg.norm(discrepancies, axis=1) <= limit + _ROUNDING).mean())
    axes = [Axis.of(column, alpha) for column in discrepancies.T]
    chi_squares = tuple(axis.chi_square(standard_error / math.sqrt(len(axes))) for axis in axes)
    met = share >= 0.9 and rmse(discrepancies) <= standard_error + _ROUNDING
    return Grade(limit, standard_error, share, met, chi_squares, max(chi_squares) <= axes[0].chi_square_critical)


def nssda(discrepancies: Floats) -> float:
    """Accuracy at 95%. NaN in plan where one axis's RMSE is under 0.6 of the other's: the standard has no formula."""
    errors = sorted(rmse(column) for column in discrepancies.T)
    if len(errors) == 1:
        return 1.96 * errors[0]
    return 2.4477 * sum(errors) / 2 if errors[0] >= 0.6 * errors[1] else math.nan
