"""What a map is tested against, and its discrepancies in plan or in height."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats
from adjust.map_accuracy import Axis
from drivers.errors import InputError
from fieldlink.job.point_file import PLANE
from fieldlink.text.language import _
from fieldlink.tools.map_accuracy.classes import Grades


@dataclass(frozen=True)
class MapSpecification:
    scale: float
    alpha: float
    contour_interval: float | None
    required_class: str | None
    """Of the PEC-PCD."""

    def __post_init__(self) -> None:
        sizes = (self.scale, 1 if self.contour_interval is None else self.contour_interval)
        if not (all(0 < size < math.inf for size in sizes) and 0 < self.alpha < 0.5):
            cause = _("The scale and the contour interval must be above 0, and alpha between 0 and 0.5.")
            raise InputError("accuracy", cause, _("For 1:50000 at 10%, give --scale 50000 --alpha 0.1."))
        if self.required_class not in (None, "A", "B", "C", "D"):
            cause = _("There is no such choice: {given}.", given=self.required_class)
            raise InputError("--class", cause, _("Use one of: {choices}.", choices="A, B, C, D"))


class Part:
    """The plan, or the heights. Without a `unit` there are no classes."""

    def __init__(
        self, title: str, axes: tuple[str, ...], differences: Floats, unit: float | None, alpha: float
    ) -> None:
        self.title, self.columns = title, [PLANE.index(axis) for axis in axes]
        self.rows = np.flatnonzero(~np.isnan(differences[:, self.columns[0]]))
        self.sample = differences[self.rows][:, self.columns]
        self.axes = {axis: Axis.of(column, alpha) for axis, column in zip(axes, self.sample.T, strict=True)}
        grades = Grades.of(self.sample, unit, alpha) if unit else None
        self.decree, self.pcd = (grades.decree, grades.pcd) if grades else ({}, {})
