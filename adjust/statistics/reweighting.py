"""Procedures that adjust again and again: data snooping, a robust estimator, variance components."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats
from adjust.errors import AdjustmentError
from adjust.language import _
from adjust.network import Kind, Network
from adjust.parametric import solve
from adjust.solution import Solution

_MOST_ROUNDS = 100
_TIED = 1e-6  # test values that agree to this share differ by rounding alone

_REJECTED_WEIGHT = 1e-8  # not 0, which would make the sigma infinite
_WEIGHTS_SETTLED = 1e-3  # their relative change in one round

_LEAST_REDUNDANCY = 0.5  # a group with less says nothing about its own variance
_FACTORS_SETTLED = 1e-4  # how near to 1 the factors of one round must be
_VANISHED_VARIANCE = 1e-8  # a group's factor that has sunk this low is heading for 0


class Snooped(NamedTuple):
    """`rejected` are places in the observations, worst first; `tied` has, for part, the others that were as bad."""

    solution: Solution
    rejected: list[int]
    tied: list[list[int]]


def snoop(network: Network, *, alpha: float = 0.05, studentized: bool = False) -> Snooped:
    """The solution after iterated data snooping (Baarda 1968), and what was rejected.

    The observation with the largest |w|, or |tau| if `studentized`, is left out until none fails.
    """
    snooped = Snooped(solve(network, alpha=alpha), [], [])
    while True:
        solution = snooped.solution
        failed, values = (solution.tau_outliers, solution.tau) if studentized else (solution.outliers, solution.w)
        if not failed.any():
            return snooped
        sizes = np.where(failed, np.abs(values), 0)
        worst, *tied = np.flatnonzero(sizes > sizes.max() * (1 - _TIED)).tolist()
        again = solve(solution.network.without([worst]), alpha=alpha, start=solution.as_start())
        snooped = Snooped(again, [*snooped.rejected, worst], [*snooped.tied, tied])


class Robust(NamedTuple):
    """`weights` is what is left of part observation's weight, from 1 down to nearly 0."""

    solution: Solution
    weights: Floats


def solve_robustly(network: Network, *, bend: float = 2.5, reject: float = 6.0) -> Robust:
    """The solution by Huber's estimator and then, from there, the redescending IGG III (Yang 1994).

    Both act on standardised residuals. One keeps its full weight up to `bend` sigmas, and has none left at `reject`.
    """
    solution = solve(network, sigmas="apriori")
    residual_sigmas = solution.observation_sigmas * np.sqrt(np.maximum(solution.redundancy, 0))
    # An observation that nothing checks keeps its full weight.
    residual_sigmas = np.where(np.isnan(solution.w) | (residual_sigmas == 0), np.inf, residual_sigmas)
    weights = np.ones(len(residual_sigmas))
    for redescending in (False, True):
        for _round in range(_MOST_ROUNDS):
            sizes = np.maximum(np.nan_to_num(np.abs(solution.residuals) / residual_sigmas), bend)
            earlier, weights = weights, bend / sizes
            if redescending:
                taper = np.maximum(reject - sizes, 0) / (reject - bend)
                weights = np.maximum(weights * taper**2, _REJECTED_WEIGHT)
            if np.allclose(weights, earlier, rtol=_WEIGHTS_SETTLED, atol=0):
                break
            solution = solve(network.rescaled(weights**-0.5), sigmas="apriori", start=solution.as_start())
    return Robust(solution, weights)


class Component(NamedTuple):
    """What a group's variances should be multiplied by (NaN if it has too little redundancy), and its redundancy."""

    variance_factor: float
    redundancy: float


def group_factors(solution: Solution, groups: Sequence[str] | None = None) -> dict[str, Component]:
    """One step of Förstner's (1979) estimate: each group's share of vᵀPv over its share of the redundancy."""
    network, fit = solution.network, solution.fit
    names, member = np.unique(groups or _groups(network), return_inverse=True)
    member = member[fit.model.rows]
    squares = np.bincount(member, fit.weighted_squares, len(names))
    shares = np.bincount(member, solution.redundancy[fit.model.rows], len(names))
    factors = np.where(shares >= _LEAST_REDUNDANCY, squares / np.maximum(shares, _LEAST_REDUNDANCY), np.nan)
    return {str(name): Component(*map(float, pair)) for name, *pair in zip(names, factors, shares, strict=True)}


def variance_components(network: Network) -> tuple[Solution, dict[str, Component]]:
    """The reweighted solution and each group's variance component, iterated until the variances fit the residuals.

    A group is `Observation.group`, or else the kind.
    """
    groups = _groups(network)
    totals, solution = dict.fromkeys(groups, 1.0), solve(network, sigmas="apriori")
    for _round in range(_MOST_ROUNDS):
        step = group_factors(solution, groups)
        factors = {name: part.variance_factor for name, part in step.items() if not np.isnan(part.variance_factor)}
        if all(abs(factor - 1) < _FACTORS_SETTLED for factor in factors.values()):
            never_estimated = {name for name in step if name not in factors and totals[name] == 1}
            final = {name: np.nan if name in never_estimated else totals[name] for name in step}
            return solution, {name: Component(final[name], part.redundancy) for name, part in step.items()}
        totals |= {name: totals[name] * factor for name, factor in factors.items()}
        if min(totals.values()) < _VANISHED_VARIANCE:
            break
        scaled = network.rescaled(np.sqrt([totals[name] for name in groups]))
        solution = solve(scaled, sigmas="apriori", start=solution.as_start())
    raise AdjustmentError(
        _(
            "The variance of the group {group} does not settle. Join it with another group.",
            group=min(totals, key=totals.__getitem__),
        )
    )


def _groups(network: Network) -> list[str]:
    labels = {kind: kind.name.lower() for kind in Kind}
    return [row.group or labels[row.kind] for row in network.observations]
