"""The law of propagation of covariances. Areas, mirrors and transformations all get their sigmas here."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats, Sparse

_STEP = 1e-4  # metres or radians, for central differences


class Uncertain(NamedTuple):
    """Values of any shape, and the joint covariance of their elements, row by row."""

    values: Floats
    covariance: Floats

    @classmethod
    def independent(cls, values: Floats, sigmas: Floats | float) -> Uncertain:
        """Uncorrelated values, with one sigma for all or one for each."""
        return cls(values, np.diag(np.broadcast_to(sigmas, values.shape).ravel() ** 2.0))

    @property
    def sigmas(self) -> Floats:
        """The standard deviations, in the shape of the values."""
        return sigmas_of(self.covariance).reshape(self.values.shape)


def sigmas_of(covariance: Floats) -> Floats:
    """The standard deviations in one covariance matrix, or in a stack of them."""
    return np.sqrt(np.maximum(np.diagonal(covariance, axis1=-2, axis2=-1), 0))


def carry(jacobian: Sparse, covariance: Floats) -> Floats:
    """The propagated covariance J·C·Jᵀ, for a dense or sparse J, or for stacks.

    A result is NaN only if it depends on a value whose sigma is.
    """
    unknown = np.isnan(np.diagonal(covariance, axis1=-2, axis2=-1))
    known = np.nan_to_num(covariance) if unknown.any() else covariance
    carried: Floats = jacobian @ np.swapaxes(jacobian @ known, -1, -2)
    lost = (abs(jacobian) @ unknown[..., None].astype(float)) > 0
    return np.where(lost | np.swapaxes(lost, -1, -2), np.nan, carried) if lost.any() else carried


def derivatives(function: Callable[[Floats], Floats], values: Floats) -> Floats:
    """The Jacobian by central differences. Keep the values near 0, and the function smooth over 0.1 mm or 20″."""
    columns = []
    for place in range(values.size):
        step = np.zeros(values.shape)
        step.flat[place] = _STEP
        columns.append(np.ravel(function(values + step) - function(values - step)) / (2 * _STEP))
    return np.column_stack(columns)


def propagate(function: Callable[[Floats], Floats], given: Uncertain) -> Uncertain:
    """The function's values, with their covariance to first order."""
    return Uncertain(function(given.values), carry(derivatives(function, given.values), given.covariance))
