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
_UNSEEN = 1e-6  # a share of redundancy


@dataclass(frozen=True)
class MixedFit:
    """`sensitivity` is the Jacobian of the parameters, then the adjusted observations, by the observations."""

    observed: Uncertain
    parameters: Floats
    residuals: Floats
    sensitivity: Floats
    chi_square: float
    dof: int
    _slope: Floats
    _seen: Floats
    _weight: Floats

    def linearised(self, function: Model) -> tuple[Floats, Floats]:
        """A function of the parameters and adjusted observations, and its Jacobian by what was observed."""
        count, adjusted = len(self.parameters), self.observed.values + self.residuals
        jacobian = derivatives(lambda both: function(both[:count], both[count:]), np.r_[self.parameters, adjusted])
        return function(self.parameters, adjusted), jacobian @ self.sensitivity

    def derive(self, function: Model) -> Uncertain:
        """Propagates in one step from the observations, so that no correlation is lost on the way."""
        values, jacobian = self.linearised(function)
        return Uncertain(values, carry(jacobian, self.observed.covariance))

    def drop(self, rows: Ints) -> tuple[float, int]:
        """How far chi-square falls if these observations may each hold a blunder, and the degrees of freedom used."""
        block = np.ix_(rows, rows)
        strengths, directions = np.linalg.eigh(self._seen[block])
        seen = strengths > _UNSEEN * self._weight[block].trace()
        return float(((self._slope[rows] @ directions[:, seen]) ** 2 / strengths[seen]).sum()), int(seen.sum())


def solve_mixed(conditions: Model, start: Floats, observed: Uncertain) -> MixedFit:
    """Each step is linearised at the adjusted observations (Pope 1972)."""
    parameters, residuals = start, np.zeros(len(observed.values))
    for iteration in range(50):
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
        checking, step = weight - weight @ a @ gain, -gain @ misclosure
        correlates = weight @ (misclosure + a @ step)
        parameters, residuals = parameters + step, -observed.covariance @ b.T @ correlates
        chi_square = max(float(correlates @ (misclosure + a @ step)), 0.0)
        if iteration and step @ normal @ step < 1e-9 * max(chi_square, 1):
            seen = b.T @ checking @ b
            sensitivity = np.vstack([-gain @ b, np.eye(len(residuals)) - observed.covariance @ seen])
            tests = b.T @ correlates, seen, b.T @ weight @ b
            return MixedFit(observed, parameters, residuals, sensitivity, chi_square, len(a) - len(start), *tests)
    raise AdjustmentError(_("The fit does not settle. Look for a gross fault or exchanged names among the points."))


def _swapped(conditions: Model, observations: Floats, parameters: Floats) -> Floats:
    return conditions(parameters, observations)


def rotation(vector: Floats) -> Floats:
    """The turn about a vector by its length (Rodrigues)."""
    x, y, z = vector
    cross, angle = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.linalg.norm(vector) / np.pi
    return np.asarray(np.eye(3) + np.sinc(angle) * cross + np.sinc(angle / 2) ** 2 / 2 * cross @ cross)


def spread(points: Floats) -> tuple[Floats, Floats]:
    """The root-mean-square extent along each principal axis, longest first, and those axes as right-handed rows."""
    centred = points - points.mean(axis=0)
    _, extents, axes = np.linalg.svd(np.vstack([centred, np.zeros((3, points.shape[1]))]), full_matrices=False)
    axes[-1] *= np.sign(np.linalg.det(axes))
    return extents / np.sqrt(len(points)), axes
