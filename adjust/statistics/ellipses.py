"""Error ellipses."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats


@dataclass(frozen=True)
class Ellipse:
    """Semi-axes in metres, and the major axis's bearing in radians, clockwise from north, from 0 to π."""

    major: float
    minor: float
    bearing: float


def ellipse_factor(confidence: float | None, dof: int | None = None) -> float:
    """The factor from the standard ellipse to one that holds the truth with this probability.

    Give `dof` when the covariance was scaled by an estimated variance factor: Fisher's F then replaces chi-square.
    """
    if confidence is None:
        return 1.0
    if not 0 < confidence < 1:
        raise ValueError(f"A confidence lies between 0 and 1, such as 0.95; {confidence} does not.")
    # In two dimensions both quantiles have a closed form.
    if dof:
        return math.sqrt(dof * ((1 - confidence) ** (-2 / dof) - 1))
    return math.sqrt(-2 * math.log1p(-confidence))


def ellipse_axes(covariances: Floats) -> tuple[Floats, Floats, Floats]:
    """Standard semi-major axis, semi-minor axis and bearing, for covariances that begin with east and north."""
    east, north, mixed = covariances[..., 0, 0], covariances[..., 1, 1], covariances[..., 0, 1]
    # The two eigenvalues are their mean plus and minus half their difference.
    mean, half_difference = (east + north) / 2, np.hypot((north - east) / 2, mixed)
    bearing = np.arctan2(2 * mixed, north - east) / 2 % np.pi
    return np.sqrt(np.maximum(mean + half_difference, 0)), np.sqrt(np.maximum(mean - half_difference, 0)), bearing


def ellipse(covariance: Floats, confidence: float | None = None, dof: int | None = None) -> Ellipse:
    """The error ellipse of a covariance that begins with east and north; standard unless a confidence is given."""
    major, minor, bearing = ellipse_axes(covariance)
    factor = ellipse_factor(confidence, dof)
    return Ellipse(float(major) * factor, float(minor) * factor, float(bearing))
