"""The classes of Decreto 89.817/1984, and of the PEC-PCD, which puts a tighter one in front of them."""

from __future__ import annotations

from typing import NamedTuple

from adjust.arrays import Floats
from adjust.map_accuracy import Grade, grade

# The limit for 90% of the points (PEC) and the standard error (EP), by PEC-PCD class.
_PLAN_MM = {"A": (0.28, 0.17), "B": (0.5, 0.3), "C": (0.8, 0.5), "D": (1.0, 0.6)}
_HEIGHT_INTERVALS = {"A": (0.27, 1 / 6), "B": (1 / 2, 1 / 3), "C": (3 / 5, 2 / 5), "D": (3 / 4, 1 / 2)}
_IN_THE_DECREE = {"B": "A", "C": "B", "D": "C"}
CONTOUR_INTERVALS = {1000: 1, 2000: 1, 5000: 2, 10_000: 5, 25_000: 10, 50_000: 20, 100_000: 50, 250_000: 100}
LEAST_POINTS = 20


class Grades(NamedTuple):
    pcd: dict[str, Grade]

    @classmethod
    def of(cls, discrepancies: Floats, unit: float, alpha: float) -> Grades:
        """`unit` is a millimetre of the map on the ground, for two columns; the contour interval for one."""
        limits = _PLAN_MM if discrepancies.shape[1] == 2 else _HEIGHT_INTERVALS
        return cls({name: grade(discrepancies, pec * unit, ep * unit, alpha) for name, (pec, ep) in limits.items()})

    @property
    def decree(self) -> dict[str, Grade]:
        return {old: self.pcd[new] for new, old in _IN_THE_DECREE.items()}


def best_met(grades: dict[str, Grade]) -> str | None:
    """By the 90% rule and the RMSE."""
    return next((name for name, each in grades.items() if each.met), None)


def best_precision(grades: dict[str, Grade]) -> str | None:
    """By chi-square, which a bias does not affect."""
    return next((name for name, each in grades.items() if each.precise), None)
