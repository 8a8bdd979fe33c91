"""The day's noise, learned from the residuals for each kind of observation.

The stated sigmas are the prior, and count as a few degrees of freedom (a scaled inverse chi-square). Tests against
this noise are therefore Student's: cautious in a small network, and as sharp as the work allows in a large one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from scipy import special

from adjust import Kind, Network, Solution
from adjust.arrays import Floats, Ints

PRIOR_DOF = 4.0
_ONE_KIND_APART = 0.15  # the prior probability that the kinds of reading differ in their noise
_CREDIBLE_VARIANCE = 2.0  # times the stated one


class Group(IntEnum):
    """Observations whose noise is learned together."""

    DIRECTIONS = 0
    ZENITH_ANGLES = 1
    DISTANCES = 2
    TRIGONOMETRIC_HEIGHTS = 3
    LEVELLED_HEIGHTS = 4
    VECTORS = 5
    CONTROL_IN_PLAN = 6
    CONTROL_IN_HEIGHT = 7


CONTROL = [Group.CONTROL_IN_PLAN, Group.CONTROL_IN_HEIGHT]
READINGS = [group for group in Group if group not in CONTROL]
_GROUP_OF_KIND = {
    Kind.DIRECTION: Group.DIRECTIONS,
    Kind.ANGLE: Group.DIRECTIONS,
    Kind.AZIMUTH: Group.DIRECTIONS,
    Kind.ZENITH: Group.ZENITH_ANGLES,
    Kind.DISTANCE: Group.DISTANCES,
    Kind.SLOPE_DISTANCE: Group.DISTANCES,
    Kind.HEIGHT_DIFFERENCE: Group.LEVELLED_HEIGHTS,
    Kind.VECTOR_EAST: Group.VECTORS,
    Kind.VECTOR_NORTH: Group.VECTORS,
    Kind.VECTOR_HEIGHT: Group.VECTORS,
    Kind.EAST: Group.CONTROL_IN_PLAN,
    Kind.NORTH: Group.CONTROL_IN_PLAN,
    Kind.HEIGHT: Group.CONTROL_IN_HEIGHT,
}


def groups_of(network: Network) -> Ints:
    """Each observation's group."""
    groups: Ints = np.array([_GROUP_OF_KIND[kind] for kind in sorted(Kind)])[network.kind]
    from_a_tripod = network.placing_of[:, 0] >= 0
    groups[(groups == Group.LEVELLED_HEIGHTS) & from_a_tripod] = Group.TRIGONOMETRIC_HEIGHTS
    return groups


@dataclass(frozen=True)
class Misfit:
    """Each group's share of chi-square, by the stated sigmas, and of the degrees of freedom."""

    squares: Floats
    dof: Floats

    @classmethod
    def of(cls, solution: Solution, residuals: Floats, variances: Floats) -> Misfit:
        """`residuals` are of the fit's equations; `variances` are what each group's were multiplied by for it."""
        rows = solution.fit.model.rows
        groups = groups_of(solution.network)[rows]
        squares = np.bincount(groups, solution.fit.squares_of(residuals), len(Group)) * variances
        dof = np.bincount(groups, solution.redundancy[rows], len(Group))
        return cls(np.maximum(squares, 0), np.maximum(dof, 0))

    @property
    def variances(self) -> Floats:
        """The learned variance of each group, in units of the stated one."""
        return (PRIOR_DOF + self.squares) / (PRIOR_DOF + self.dof)

    def gain_to(self, after: Misfit) -> float:
        """Twice the log of the ratio of the two likelihoods."""
        of_control = likelihood_gain(self.squares[CONTROL], after.squares[CONTROL], self.dof[CONTROL]).sum()
        return float(of_control) + 2 * (after._log_likelihood_of_readings() - self._log_likelihood_of_readings())

    def _log_likelihood_of_readings(self) -> float:
        """As a rule a day is rough or calm for all kinds alike, but the sigma of one kind may be wrong by itself."""
        squares, dof = self.squares[READINGS], self.dof[READINGS]
        alike = _log_student(squares.sum(), dof.sum()) + math.log(1 - _ONE_KIND_APART)
        apart = _log_student(squares, dof).sum() + math.log(_ONE_KIND_APART)
        return float(np.logaddexp(alike, apart))


def _log_student(squares: Floats, dof: Floats) -> Floats:
    """The log likelihood of a sum of squares, averaged over the prior variances, up to a constant."""
    total = PRIOR_DOF + dof
    normalising = special.gammaln(total / 2) - special.gammaln(PRIOR_DOF / 2) + PRIOR_DOF / 2 * math.log(PRIOR_DOF)
    return np.asarray(normalising - total / 2 * np.log(PRIOR_DOF + squares))


def likelihood_gain(before: Floats | float, after: Floats | float, dof: Floats | float) -> Floats:
    """Twice the log of the likelihood ratio for a fall in chi-square, when the noise is not known beforehand."""
    # Stated sigmas that are far too small even afterwards say little about the noise.
    variance = (PRIOR_DOF + after) / (PRIOR_DOF + dof)
    prior_dof = PRIOR_DOF / np.maximum(variance / _CREDIBLE_VARIANCE, 1)
    return np.asarray((prior_dof + dof) * np.log((PRIOR_DOF + before) / (PRIOR_DOF + after)))


def reweighted(network: Network, variances: Floats) -> Network:
    """The network with each group's variances multiplied. Centring and taping go with the lines that they enter."""
    by_row = variances[groups_of(network)]
    placed = network.placing_of[:, 0] >= 0
    centring, taping = (
        float(np.sqrt(by_row[rows].mean())) if rows.any() else 1.0
        for rows in (placed & network.in_plan, placed & network.in_height)
    )
    placings = {
        each._replace(centring_sigma=centring * each.centring_sigma, height_sigma=taping * each.height_sigma): number
        for each, number in network.placings.items()
    }
    return replace(network.rescaled(np.sqrt(by_row)), placings=placings)
