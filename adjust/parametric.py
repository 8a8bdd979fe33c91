"""Adjusts a network by observation equations."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from adjust.arrays import EAST, HEIGHT
from adjust.errors import AdjustmentError, CoincidentError
from adjust.language import _
from adjust.network import Network, Role
from adjust.restarts import restarted
from adjust.search import completed
from adjust.solution import Sigmas, Solution
from adjust.solver.iteration import NothingToAdjustError, iterate
from adjust.sparse.threads import single_threaded
from adjust.start import Start, starting_values
from adjust.start.gaps import coincident_gap, dependent_gap
from adjust.unsolvable import Unsolvable, blundered_rows, least_settled, unsettled_point, unsolvable_points
from adjust.validation import validate

_ITERATIONS = 100
# A restart gets a quarter of the usual iterations, and there is one restart for every four iterations allowed.
_RESTART_ITERATIONS = 25
_ITERATIONS_PER_RESTART = 4
_HELD_TOLERANCE = 1e-6  # metres or radians; an exact observation with a larger residual was not held
_MOST_ROUNDS = 12  # of leaving points out and adjusting again


class NotConvergedError(AdjustmentError):
    """The iteration did not settle. `last` is where it stopped: a help in finding the blunder, never a result."""

    def __init__(self, last: Solution) -> None:
        point, worst = least_settled(last)
        super().__init__(
            _(
                "The adjustment did not converge in {iterations} iterations: {name} would still move {steps:.3g} m. "
                "The {observation} fits worst. Look for a gross fault there, or correct the approximate coordinates.",
                iterations=last.fit.iterations,
                name=last.network.names[point],
                steps=np.abs(last.fit.last_step).max(),
                observation=last.network.observations[worst],
            )
        )
        self.last = last


def solve(
    network: Network,
    *,
    sigmas: Sigmas = "auto",
    alpha: float = 0.05,
    max_iterations: int = _ITERATIONS,
    start: Start | None = None,
) -> Solution:
    """The least-squares solution by observation equations, in metres and radians.

    `sigmas` says whether covariances are multiplied by the variance factor: never (`apriori`), always
    (`aposteriori`), or when the global test fails high (`auto`). `alpha` is the level of the global test, and of
    all outlier tests together. Points that cannot be determined are NaN and explained in `Solution.gaps`.

    Raises AdjustmentError for input with no meaning, and NotConvergedError if the iteration does not settle.
    """
    validate(network)
    adjuster = _Adjuster(sigmas, alpha, max_iterations)
    with single_threaded():
        whole = adjuster.adjusted(network, completed(network, start or starting_values(network), max_iterations))
        solution = adjuster.without_unsolvable(whole)
    if not solution.fit.converged:
        raise NotConvergedError(solution)
    _refuse_contradicted(solution)
    return solution


def settled_part(last: Solution) -> Solution | None:
    """What can be solved of an adjustment that did not converge, by giving up the points that keep moving.

    It is a last resort, for these points' observations may be all that shows a blunder. None if nothing settles.
    """
    adjuster, solution = _Adjuster(last.sigmas, last.alpha, _ITERATIONS), last
    with single_threaded(), suppress(AdjustmentError):
        for _round in range(_MOST_ROUNDS):
            solution = adjuster.without_unsolvable(adjuster.without(solution, [unsettled_point(solution)]))
            if solution.fit.converged:
                _refuse_contradicted(solution)
                return solution
    return None


@dataclass(frozen=True)
class _Adjuster:
    sigmas: Sigmas
    alpha: float
    max_iterations: int

    def adjusted(self, network: Network, start: Start) -> Solution:
        """The best fit from these starting values or from other guesses, whether or not it converged."""
        while True:
            try:
                first = self._from(network, start, self.max_iterations)
                break
            except CoincidentError as error:
                if (network.roles[list(error.ends), EAST] == Role.FIXED).all():
                    raise
                network, start = _parted(network, start, error)
        iterations = min(self.max_iterations, _RESTART_ITERATIONS)
        restarts = self.max_iterations // _ITERATIONS_PER_RESTART
        return restarted(first, lambda other: self._from(network, other, iterations), restarts)

    def _from(self, network: Network, start: Start, iterations: int) -> Solution:
        return Solution(network, start, iterate(network, start, iterations), self.sigmas, self.alpha)

    def without_unsolvable(self, solution: Solution) -> Solution:
        """The adjustment without its unsolvable points, unless a blunder would go with them and so stay unnamed."""
        for _round in range(_MOST_ROUNDS):
            unsolvable = unsolvable_points(solution, self.max_iterations)
            if not unsolvable:
                break
            blundered = [] if solution.fit.converged else blundered_rows(solution).tolist()
            try:
                rest = self.without(solution, unsolvable)
            except NothingToAdjustError:
                if blundered:
                    break
                raise
            if np.isnan(rest.residuals[blundered]).any():
                break
            solution = rest
        return solution

    def without(self, earlier: Solution, unsolvable: list[Unsolvable]) -> Solution:
        """The adjustment again without these points, and without any that only they fixed."""
        network, coordinates = earlier.network, earlier.start.coordinates.copy()
        for points, in_height, _gap in unsolvable:
            coordinates[points, HEIGHT if in_height else slice(HEIGHT)] = np.nan
        names = [name for each in unsolvable for name in each.gap.points]
        gaps = [gap for gap in earlier.start.gaps if gap.code != "ambiguous" or gap.points[0] not in names]
        gaps += [each.gap for each in unsolvable]
        left_out = earlier.start.unsolvable.union(names)
        start = replace(earlier.start, coordinates=coordinates, gaps=tuple(gaps), unsolvable=left_out)
        solution = self.adjusted(network, start)
        lost = np.isnan(solution.coordinates) & ~np.isnan(earlier.coordinates + coordinates)
        if not lost.any():
            return solution
        if others := [network.names[at] for at in np.flatnonzero(lost.any(axis=1)) if network.names[at] not in names]:
            gaps.append(dependent_gap(others, names))
        return self.adjusted(network, replace(start, coordinates=np.where(lost, np.nan, coordinates), gaps=tuple(gaps)))


def _parted(network: Network, start: Start, error: CoincidentError) -> tuple[Network, Start]:
    """The network and its start, changed so that no line joins two points at one place.

    Approximate coordinates may be dummies, so they go first. If that does not help, the observations of the line go.
    """
    ends = list(error.ends)
    approximate = [end for end in ends if network.roles[end, EAST] != Role.FIXED]
    given = network.given.copy()
    if (start.coordinates[approximate, :HEIGHT] == given[approximate, :HEIGHT]).all(axis=1).any():
        dummy = (given[:, None, :HEIGHT] == given[ends, :HEIGHT]).all(axis=2).any(axis=1)
        given[dummy & (network.roles[:, EAST] != Role.FIXED), :HEIGHT] = np.nan
        bare = replace(network, given=given)
        return bare, completed(bare, starting_values(bare), _ITERATIONS)
    on_line = np.isin(network.station, ends) & (np.isin(network.target, ends) | np.isin(network.backsight, ends))
    rows = np.flatnonzero(on_line & network.used & network.in_plan & (network.station != network.target)).tolist()
    if not rows:
        raise error
    gaps = dict.fromkeys([*start.gaps, coincident_gap(network, ends, rows)])  # an earlier solution's start has it
    return network.without(rows), replace(start, gaps=tuple(gaps))


def _refuse_contradicted(solution: Solution) -> None:
    network = solution.network
    contradicted = np.flatnonzero((network.sigma == 0) & (np.abs(solution.residuals) > _HELD_TOLERANCE))
    if len(contradicted):
        raise AdjustmentError(
            _(
                "The {observation} is held fixed (sigma 0), but the control or another fixed observation contradicts "
                "it. Give it a sigma above 0, or remove it.",
                observation=network.observations[contradicted[0]],
            )
        )
