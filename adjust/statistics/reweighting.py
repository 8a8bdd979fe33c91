"""Procedures that adjust again and again: data snooping, a robust estimator, variance components."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adjust.arrays import Floats
from adjust.errors import AdjustmentError
from adjust.network import Kind, Network
from adjust.parametric import solve
from adjust.solution import Solution

_MOST_ROUNDS = 100
_LEAST_REDUNDANCY = 0.5  # a group with less says nothing about its own variance


class Snooped(NamedTuple):
    """`rejected` are places in the observations, worst first; `tied` has, for each, the others that were as bad."""

    solution: Solution
    rejected: list[int]
    tied: list[list[int]]


def snoop(network: Network, *, alpha: float = 0.05, studentized: bool = False) -> Snooped:
    """Leaves out the observation with the largest w (or tau), until none fails (Baarda 1968)."""
    snooped = Snooped(solve(network, alpha=alpha), [], [])
    while (failed := snooped.solution.tau_outliers if studentized else snooped.solution.outliers).any():
        solution = snooped.solution
        sizes = np.where(failed, np.abs(solution.tau if studentized else solution.w), 0)
        worst, *tied = np.flatnonzero(sizes > sizes.max() * (1 - 1e-6)).tolist()
        again = solve(solution.network.without([worst]), alpha=alpha, start=solution.as_start())
        snooped = Snooped(again, [*snooped.rejected, worst], [*snooped.tied, tied])
    return snooped


class Robust(NamedTuple):
    """`weights` is what is left of each observation's weight, from 1 down to nearly 0."""

    solution: Solution
    weights: Floats


def solve_robustly(network: Network, *, bend: float = 2.5, reject: float = 6.0) -> Robust:
    """Huber's estimator, then the redescending IGG III (Yang 1994) from there, both on standardised residuals.

    A residual keeps its full weight up to `bend` sigmas, and has none left at `reject`.
    """
    solution = solve(network, sigmas="apriori")
    spread = network.sigma * np.sqrt(np.maximum(solution.redundancy, 0))
    spread = np.where(np.isnan(solution.w) | (spread == 0), np.inf, spread)
    weights = np.ones(len(spread))
    for redescending in (False, True):
        for _ in range(_MOST_ROUNDS):
            sizes = np.maximum(np.nan_to_num(np.abs(solution.residuals) / spread), bend)
            earlier, weights = weights, bend / sizes
            if redescending:
                weights = np.maximum(weights * (np.maximum(reject - sizes, 0) / (reject - bend)) ** 2, 1e-8)
            if np.allclose(weights, earlier, rtol=1e-3, atol=0):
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
    squares = np.bincount(member, fit.misfit * (fit.weights @ fit.misfit), len(names))
    shares = np.bincount(member, solution.redundancy[fit.model.rows], len(names))
    factors = np.where(shares >= _LEAST_REDUNDANCY, squares / np.maximum(shares, _LEAST_REDUNDANCY), np.nan)
    return {str(name): Component(*map(float, pair)) for name, *pair in zip(names, factors, shares, strict=True)}


def variance_components(network: Network) -> tuple[Solution, dict[str, Component]]:
    """Iterates until each group's variance fits its residuals. A group is `Observation.group`, or else the kind."""
    groups = _groups(network)
    totals, solution = dict.fromkeys(groups, 1.0), solve(network, sigmas="apriori")
    for _ in range(_MOST_ROUNDS):
        step = group_factors(solution, groups)
        factors = {name: each.variance_factor for name, each in step.items() if not np.isnan(each.variance_factor)}
        if all(abs(factor - 1) < 1e-4 for factor in factors.values()):
            told = {name: totals[name] if name in factors or totals[name] != 1 else np.nan for name in step}
            return solution, {name: Component(told[name], each.redundancy) for name, each in step.items()}
        totals |= {name: totals[name] * factor for name, factor in factors.items()}
        if min(totals.values()) < 1e-8:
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
    labels = [kind.name.lower() for kind in Kind]
    return [row.group or labels[row.kind] for row in network.observations]
