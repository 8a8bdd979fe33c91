"""Adjusts a network by observation equations."""

import numpy as np

from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import Network
from adjust.restarts import restarted
from adjust.solution import Sigmas, Solution
from adjust.solver.iteration import iterate
from adjust.solver.weights import working_sigmas
from adjust.sparse.threads import single_threaded
from adjust.start import Start, starting_values
from adjust.validation import validate

# A restart gets a quarter of the usual iterations, and there is one restart for every four iterations allowed.
_RESTART_ITERATIONS = 25
_ITERATIONS_PER_RESTART = 4
_HELD_TOLERANCE = 1e-6  # metres or radians; an exact observation with a larger residual was not held


class NotConvergedError(AdjustmentError):
    """The iteration did not settle. `last` is where it stopped: a help in finding the blunder, never a result."""

    def __init__(self, last: Solution) -> None:
        network, fit = last.network, last.fit
        steps = np.abs(fit.last_step)
        rows = fit.model.rows
        worst = rows[np.argmax(np.abs(last.residuals[rows]) / working_sigmas(network, rows))]
        super().__init__(
            _(
                "The adjustment did not converge in {iterations} iterations: {name} would still move {steps:.3g} m. "
                "The {observation} fits worst. Look for a gross fault there, or correct the approximate coordinates.",
                iterations=fit.iterations,
                name=network.names[steps.argmax() // 3],
                steps=steps.max(),
                observation=network.observations[worst],
            )
        )
        self.last = last


def solve(
    network: Network,
    *,
    sigmas: Sigmas = "auto",
    alpha: float = 0.05,
    max_iterations: int = 100,
    start: Start | None = None,
) -> Solution:
    """The least-squares solution by observation equations, in metres and radians.

    `sigmas` says whether covariances are multiplied by the variance factor: never (`apriori`), always
    (`aposteriori`), or when the global test fails high (`auto`). `alpha` is the level of the global test, and of
    all outlier tests together. Points that cannot be determined are NaN and explained in `Solution.gaps`.

    Raises AdjustmentError for input with no meaning, and NotConvergedError if the iteration does not settle.
    """
    validate(network)

    def adjust_from(values: Start, iterations: int = min(max_iterations, _RESTART_ITERATIONS)) -> Solution:
        return Solution(network, values, iterate(network, values, iterations), sigmas, alpha)

    with single_threaded():
        first = adjust_from(start or starting_values(network), max_iterations)
        solution = restarted(first, adjust_from, max_iterations // _ITERATIONS_PER_RESTART)
    if not solution.fit.converged:
        raise NotConvergedError(solution)
    contradicted = np.flatnonzero((network.sigma == 0) & (np.abs(solution.residuals) > _HELD_TOLERANCE))
    if len(contradicted):
        raise AdjustmentError(
            _(
                "The {observation} is held fixed (sigma 0), but the control or another fixed observation contradicts "
                "it. Give it a sigma above 0, or remove it.",
                observation=network.observations[contradicted[0]],
            )
        )
    return solution
