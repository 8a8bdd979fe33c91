"""The statistics of a map's discrepancies at check points (Galo and Camargo 1994; FGDC-STD-007.3-1998)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from adjust.arrays import Floats
from adjust.statistics.significance import chi_square_above

_ROUNDING = 1e-7  # metres; a discrepancy that equals the limit is within it
_LEAST_SD = 10 * _ROUNDING  # keeps t finite when all discrepancies are equal
_SHARE_WITHIN_LIMIT = 0.9

# The NSSDA's factors from RMSE to 95%, and the least ratio of the two axes' RMSEs for which the second holds.
_VERTICAL_95, _HORIZONTAL_95 = 1.96, 2.4477
_LEAST_RMSE_RATIO = 0.6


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
        """The statistics of one axis's discrepancies, in metres, with critical values at the level `alpha`."""
        dof = len(discrepancies) - 1
        mean, sd = float(discrepancies.mean()), float(discrepancies.std(ddof=1))
        critical = float(-special.stdtrit(dof, alpha / 2)), chi_square_above(dof, alpha)
        return cls(dof + 1, mean, sd, rmse(discrepancies), *critical)

    @property
    def t(self) -> float:
        return self.mean * math.sqrt(self.points) / max(self.sd, _LEAST_SD)

    @property
    def biased(self) -> bool:
        return abs(self.t) > self.t_critical

    def chi_square(self, sigma: float) -> float:
        """The test value of the sample's variance against this standard deviation."""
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
    """The root-mean-square error of one column, or the radial one of two."""
    return math.sqrt((discrepancies**2).sum() / len(discrepancies))


def grade(discrepancies: Floats, limit: float, standard_error: float, alpha: float) -> Grade:
    """The sample judged against one class's limit and standard error, in metres.

    `discrepancies` has two columns in plan, which share the standard error equally, or one in height.
    """
    share = float((np.linalg.norm(discrepancies, axis=1) <= limit + _ROUNDING).mean())
    axes = [Axis.of(column, alpha) for column in discrepancies.T]
    chi_squares = tuple(axis.chi_square(standard_error / math.sqrt(len(axes))) for axis in axes)
    met = share >= _SHARE_WITHIN_LIMIT and rmse(discrepancies) <= standard_error + _ROUNDING
    return Grade(limit, standard_error, share, met, chi_squares, max(chi_squares) <= axes[0].chi_square_critical)


def nssda(discrepancies: Floats) -> float:
    """Accuracy at 95%. NaN in plan where one axis's RMSE is under 0.6 of the other's: the standard has no formula."""
    errors = sorted(rmse(column) for column in discrepancies.T)
    if len(errors) == 1:
        return _VERTICAL_95 * errors[0]
    if errors[0] >= _LEAST_RMSE_RATIO * errors[1]:
        return _HORIZONTAL_95 * sum(errors) / 2
    return math.nan
