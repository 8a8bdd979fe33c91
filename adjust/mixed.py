"""The mixed (Gauss-Helmert) model: conditions f(parameters, observations) = 0, with errors in every observation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.propagation import Uncertain, carry, derivatives

Model = Callable[[Floats, Floats], Floats]
_UNCHECKED = 1e-6  # a smaller share of redundancy is rounding error
_MOST_ITERATIONS = 50
_SETTLED = 1e-9  # a step's size in the metric of the normal matrix, as a share of chi-square (or of 1)


@dataclass(frozen=True)
class MixedFit:
    """The result of a mixed adjustment. Residuals are adjusted minus observed.

    `sensitivity` is the Jacobian of the parameters, then the adjusted observations, by the observations.
    """

    observed: Uncertain
    parameters: Floats
    residuals: Floats
    sensitivity: Floats
    chi_square: float
    dof: int
    _weighted_residuals: Floats  # BᵀK, which is −P·v but needs no inverse of the covariance
    _weighted_residual_cofactors: Floats  # P·Qv·P
    _weight: Floats  # the same, were the parameters known

    def linearised(self, function: Model) -> tuple[Floats, Floats]:
        """A function of the parameters and adjusted observations, and its Jacobian by what was observed."""
        count, adjusted = len(self.parameters), self.observed.values + self.residuals
        jacobian = derivatives(lambda both: function(both[:count], both[count:]), np.r_[self.parameters, adjusted])
        return function(self.parameters, adjusted), jacobian @ self.sensitivity

    def derive(self, function: Model) -> Uncertain:
        """A function of the parameters and adjusted observations, with its covariance.

        It propagates in one step from the observations, so that no correlation is lost on the way.
        """
        values, jacobian = self.linearised(function)
        return Uncertain(values, carry(jacobian, self.observed.covariance))

    def chi_square_drop(self, rows: Ints) -> tuple[float, int]:
        """How far chi-square falls if these observations may each hold a blunder, and the degrees of freedom used."""
        block = np.ix_(rows, rows)
        eigenvalues, eigenvectors = np.linalg.eigh(self._weighted_residual_cofactors[block])
        checked = eigenvalues > _UNCHECKED * self._weight[block].trace()
        components = self._weighted_residuals[rows] @ eigenvectors[:, checked]
        return float((components**2 / eigenvalues[checked]).sum()), int(checked.sum())


def solve_mixed(conditions: Model, start: Floats, observed: Uncertain) -> MixedFit:
    """The least-squares fit of conditions(parameters, observations) = 0, from the parameters `start`.

    Each step is linearised at the adjusted observations (Pope 1972).
    """
    parameters, residuals = start, np.zeros(len(observed.values))
    for iteration in range(_MOST_ITERATIONS):
        adjusted = observed.values + residuals
        a = derivatives(partial(_swapped, conditions, adjusted), parameters)
        b = derivatives(partial(conditions, parameters), adjusted)
        misclosure = np.ravel(conditions(parameters, adjusted)) - b @ residuals
        try:
            weight = np.linalg.inv(carry(b, observed.covariance))
            normal = a.T @ weight @ a
            gain = np.linalg.solve(normal, a.T @ weight)
        except np.linalg.LinAlgError:
            raise AdjustmentError(_("The points do not determine the fit, or a sigma is 0.")) from None
        step = -gain @ misclosure
        correlates = weight @ (misclosure + a @ step)
        parameters = parameters + step
        residuals = -observed.covariance @ b.T @ correlates
        chi_square = max(float(correlates @ (misclosure + a @ step)), 0.0)
        if iteration and step @ normal @ step < _SETTLED * max(chi_square, 1):
            correlate_cofactors = weight - weight @ a @ gain
            cofactors = b.T @ correlate_cofactors @ b
            sensitivity = np.vstack([-gain @ b, np.eye(len(residuals)) - observed.covariance @ cofactors])
            tests = b.T @ correlates, cofactors, b.T @ weight @ b
            return MixedFit(observed, parameters, residuals, sensitivity, chi_square, len(a) - len(start), *tests)
    raise AdjustmentError(_("The fit does not settle. Look for a gross fault or exchanged names among the points."))


def _swapped(conditions: Model, observations: Floats, parameters: Floats) -> Floats:
    return conditions(parameters, observations)


def rotation(vector: Floats) -> Floats:
    """The matrix that turns about a vector by its length in radians, right-handed (Rodrigues)."""
    x, y, z = vector
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    # np.sinc(t) is sin(πt)/πt, which is safe at an angle of 0.
    half_turns = np.linalg.norm(vector) / np.pi
    return np.asarray(np.eye(3) + np.sinc(half_turns) * cross + np.sinc(half_turns / 2) ** 2 / 2 * cross @ cross)


def principal_axes(points: Floats) -> tuple[Floats, Floats]:
    """The root-mean-square extent along each principal axis, longest first, and those axes as right-handed rows."""
    centred = points - points.mean(axis=0)
    # Rows of zeros change nothing, but give a full set of axes even for one or two points.
    _, extents, axes = np.linalg.svd(np.vstack([centred, np.zeros((3, points.shape[1]))]), full_matrices=False)
    axes[-1] *= np.sign(np.linalg.det(axes))
    return extents / np.sqrt(len(points)), axes
