"""Finds the points that keep an adjustment from settling, so that the rest can be solved without them.

Where a point's circles or rays miss each other, the least-squares position is one at which they run side by side.
The normal equations are singular there, and each step towards it is longer than the last.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, Floats, Ints
from adjust.errors import Gap
from adjust.search.patch import Patch
from adjust.solution import Solution
from adjust.solver.weights import working_sigmas
from adjust.start.gaps import groups, no_crossing_gap, unsettled_gap

_SLOW = 8  # iterations; sound geometry needs fewer, so only after these is a slow iteration a sign of anything
_WEAK = 5.0  # metres that a point moves for each metre of change in an observation
# How much of that leverage one step changes. It is 1/4 where two circles just touch, and more where they miss.
_NONLINEAR = 0.1
_INFLUENTIAL = 0.2  # of the greatest leverage
_MOVES_TOO = 0.5  # of the longest step
_GROSS = 25.0  # sigmas; a residual this large in the linear model is a blunder, which a diagnosis can name
_MOST_SOUND = 5  # points tried in vain, after which those with still shorter steps are passed over
_LARGEST_GROUP = 24  # points; the test of a group's rank is dense


class Unsolvable(NamedTuple):
    """Points to leave out, in plan or else in height, and the gap that says why."""

    points: list[int]
    in_height: bool
    gap: Gap


def unsolvable_points(solution: Solution, max_iterations: int) -> list[Unsolvable]:
    """The points whose observations are enough in number, but meet at no single position."""
    fit = solution.fit
    found = list(_singular(solution))
    is_stuck = not fit.converged and fit.iterations < max_iterations
    if is_stuck or fit.iterations >= _SLOW:
        found += _Leverage(solution).nearly_singular()
    return found


def blundered_rows(solution: Solution) -> Ints:
    """The observations that grossly contradict others even in the linear model, where any two loci cross."""
    fit = solution.fit
    normals, rows = fit.normals, fit.model.rows
    step = normals.step(normals.weighted_design.T @ fit.residuals, fit.residuals, np.zeros(len(fit.unknowns)))
    residuals = (fit.residuals + normals.design @ step)[: len(rows)]
    blundered: Ints = rows[np.abs(residuals) > _GROSS * working_sigmas(solution.network, rows)]
    return blundered


def least_settled(solution: Solution) -> tuple[int, int]:
    """The point that would still move most, and the observation of it that fits worst."""
    network, fit = solution.network, solution.fit
    point = int(np.abs(fit.last_step).argmax()) // 3
    own = fit.model.rows[(network.ends[fit.model.rows] == point).any(axis=1)]
    own = own if len(own) else fit.model.rows
    return point, int(own[np.argmax(np.abs(solution.residuals[own]) / working_sigmas(network, own))])


def unsettled_point(solution: Solution) -> Unsolvable:
    """The point to give up first, where nothing explains why the iteration did not settle."""
    point, worst = least_settled(solution)
    in_height = _is_vertical(solution.fit.last_step.reshape(-1, 3)[point])
    return Unsolvable([point], in_height, unsettled_gap(solution.network, point, worst))


def _is_vertical(step: Floats) -> bool:
    return bool(abs(step[HEIGHT]) > np.hypot(*step[:HEIGHT]))


def _singular(solution: Solution) -> Iterator[Unsolvable]:
    """Points that came to rest just where the normal equations are singular."""
    network, start = solution.network, solution.start
    not_estimable = np.isnan(solution.coordinates[:, EAST]) & ~np.isnan(start.coordinates[:, EAST])
    for members, _ties, rows in groups(network, not_estimable, network.in_plan & ~np.isnan(solution.residuals)):
        if len(members) > _LARGEST_GROUP:
            continue
        if points := Patch(network, solution.coordinates, members, start.direction_only).determined_points():
            own = np.array(rows)[np.isin(network.ends[rows], points).any(axis=1)].tolist()
            yield Unsolvable(points, False, no_crossing_gap(network, points, own))


class _Leverage:
    """How far each observation can move a point along its last step, by the last linear model."""

    def __init__(self, solution: Solution) -> None:
        self._network, self._fit = solution.network, solution.fit
        self._rows = rows = solution.fit.model.rows
        self._ends = solution.network.ends[rows]
        self._blundered = blundered_rows(solution)
        self._steps = solution.fit.last_step.reshape(-1, 3)
        self._step_lengths = np.linalg.norm(self._steps, axis=1)
        positions = solution.fit.parameters[: self._steps.size].reshape(-1, 3)
        self._lengths = np.linalg.norm(positions[self._ends[:, 1]] - positions[self._ends[:, 0]], axis=1)

    def nearly_singular(self) -> Iterator[Unsolvable]:
        taken, sound = np.zeros(len(self._steps), dtype=bool), 0
        for point in np.argsort(-self._step_lengths).tolist():
            if sound >= _MOST_SOUND or not self._step_lengths[point]:
                return
            if taken[point]:
                continue
            found = self._behind(point)
            if not found:
                sound += 1
            elif not taken[found.points].any():
                taken[found.points] = True
                yield found

    def _behind(self, point: int) -> Unsolvable | None:
        """What makes this point move, if that is loci which do not cross. They may be another point's."""
        normals, push = self._fit.normals, np.zeros(self._fit.model.size)
        push[3 * point : 3 * point + 3] = self._steps[point] / self._step_lengths[point]
        push = push[self._fit.unknowns]
        response = normals.times(push[:, None])[:, 0]
        leverage = np.abs(normals.weighted_design @ response)[: len(self._rows)]
        leverage /= np.where(self._fit.model.angular, np.maximum(self._lengths, np.finfo(float).eps), 1)
        if leverage.max() < _WEAK:
            return None
        influential = leverage > _INFLUENTIAL * leverage.max()
        involved = np.unique(self._ends[influential])
        culprits = involved[self._step_lengths[involved] >= _MOVES_TOO * self._step_lengths[involved].max()]
        own = np.asarray(np.isin(self._ends, culprits).any(axis=1))
        length, step = self._lengths[influential & own].max(), self._step_lengths[culprits].max()
        if self._fit.converged:  # on the very spot where the loci touch, the sigma is longer than the sights
            is_singular = push @ response > length**2
        else:
            is_singular = step * leverage.max() > _NONLINEAR * length
        if not is_singular or np.isin(self._rows[own], self._blundered).any():
            return None
        by_heights = self._network.in_height[self._rows[own & influential]].all()
        in_height = bool(by_heights) and _is_vertical(self._steps[culprits[0]])
        exact = self._network.sigma[self._rows] == 0  # it has no weight, and so shows no leverage
        rows = self._rows[own & (influential | exact)].tolist()
        return Unsolvable(
            culprits.tolist(), in_height, no_crossing_gap(self._network, culprits.tolist(), rows, in_height=in_height)
        )
