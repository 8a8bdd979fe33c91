"""Critical values. Quantiles come from scipy.special, because importing scipy.stats doubles the start-up time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from adjust.arrays import Floats


def chi_square_above(dof: float, probability: float) -> float:
    """The value that chi-square exceeds with this probability."""
    return float(special.chdtri(dof, probability))


def level_for_each(alpha: float, tests: int) -> float:
    """The level at which each of several tests keeps the chance of any false alarm at alpha (Šidák 1967)."""
    return -math.expm1(math.log1p(-alpha) / max(tests, 1))


@dataclass(frozen=True)
class GlobalTest:
    """The two-sided chi-square test of one adjustment: `horizontal`, `vertical` or `3d`."""

    name: str
    dof: int
    chi_square: float
    alpha: float = 0.05

    @property
    def variance_factor(self) -> float:
        """The a posteriori variance of unit weight: 1 if the sigmas were right, NaN with no redundancy."""
        return self.chi_square / self.dof if self.dof else math.nan

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and highest chi-square that pass."""
        if not self.dof:
            return math.nan, math.nan
        return chi_square_above(self.dof, 1 - self.alpha / 2), chi_square_above(self.dof, self.alpha / 2)

    @property
    def too_high(self) -> bool:
        return self.chi_square > self.bounds[1]

    @property
    def passed(self) -> bool | None:
        """Whether chi-square is within the bounds; None when there is no redundancy to test."""
        return self.bounds[0] <= self.chi_square <= self.bounds[1] if self.dof else None


@dataclass(frozen=True)
class OutlierTest:
    """Baarda's w-test and Pope's tau-test of `tests` observations, with `alpha` for all of them together."""

    tests: int
    alpha: float = 0.05
    power: float = 0.8

    @property
    def level(self) -> float:
        """The significance level for each single observation."""
        return level_for_each(self.alpha, self.tests)

    @property
    def critical_w(self) -> float:
        """The largest |w| that passes."""
        return float(-special.ndtri(self.level / 2))

    def critical_tau(self, dof: int) -> float:
        """The largest |tau| that passes (Pope 1976). With one degree of freedom every tau is 1, so none can fail."""
        if dof < 2:
            return math.inf
        student = float(-special.stdtrit(dof - 1, self.level / 2))
        return student * math.sqrt(dof / (dof - 1 + student**2))

    @property
    def noncentrality(self) -> float:
        """Baarda's λ₀: the square of the shift in w that the test finds at its power."""
        return (self.critical_w + float(special.ndtri(self.power))) ** 2


def minimal_detectable_bias(sigma: Floats, redundancy: Floats, test: OutlierTest) -> Floats:
    """Smallest blunder that the w-test finds at the test's power, in sigma's unit (Baarda 1968)."""
    return sigma * np.sqrt(test.noncentrality / redundancy)
