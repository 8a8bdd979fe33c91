"""Judges the readings first, in a network that the control does not bend, and then the control against them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from adjust import Network, Observation, Point, Role, Solution
from adjust.arrays import Floats
from adjust.network import COORDINATE_KIND_OF_AXIS, OBSERVED_COORDINATES
from adjust.solver.iteration import iterate
from adjust.sparse.threads import single_threaded
from fieldlink.engine.diagnosis.noise import CONTROL, READINGS, Group, reweighted
from fieldlink.engine.diagnosis.search import CauseSearch
from fieldlink.job.settings import Tolerance

# Good control is out by about this share of `control_mm` in each axis.
_CONTROL_SIGMA_SHARE = 1 / 8
# With this sigma the control gives a datum and nothing else: the network is minimally constrained, whatever it lacks.
_LOOSE_SIGMA_M = 1.0
_WORTH_REWEIGHTING = 2.0  # times the variance that was used
_MOST_REWEIGHTINGS = 3
_POINTS_FOR_ONE_MORE_FAULT = 10
_ITERATIONS = 4  # from the delivered solution, which is centimetres away at most


class Judgement(NamedTuple):
    readings: CauseSearch
    """Of the readings alone. It gives the day's noise."""
    with_control: CauseSearch
    """Its causes are those to report: the control tells them apart better, and shows some that nothing else does."""


def judge(held: Solution, tolerance: Tolerance) -> Judgement:
    """The causes of a solution's misfit that are small enough for linear tests, and the noise that they leave."""
    stated = np.ones(len(Group))
    as_held = CauseSearch(held, stated)
    is_sound = not as_held.suspects and not any(test.too_high for test in held.tests)
    if is_sound or tolerance.strict:
        return Judgement(as_held, as_held)

    network = _with_control_observed(held, _CONTROL_SIGMA_SHARE * tolerance.control_m())
    control_sigmas = network.sigma[OBSERVED_COORDINATES.mask(network.kind) & (network.sigma > 0)]
    loose = stated.copy()
    loose[CONTROL] = max(_LOOSE_SIGMA_M / control_sigmas.min(initial=_LOOSE_SIGMA_M), 1) ** 2
    readings = _learn(network, held, loose, READINGS)

    variances = readings.variances.copy()
    variances[CONTROL] = 1
    # What only the control shows is one fault, or else the control is poor: a fault for each point would fit anything.
    control_points = len(np.unique(network.station[OBSERVED_COORDINATES.mask(network.kind)]))
    found = Counter(cause.best.part for cause in readings.causes)
    most = {part: found[part] + 1 + control_points // _POINTS_FOR_ONE_MORE_FAULT for part in readings.solution.parts}
    return Judgement(readings, _learn(network, held, variances, CONTROL, most))


def _learn(
    network: Network, held: Solution, variances: Floats, groups: list[Group], most: Mapping[str, int] | None = None
) -> CauseSearch:
    """The search for causes, once these groups' weights agree with the noise that it leaves."""
    start = held.as_start()
    for _ in range(1 + _MOST_REWEIGHTINGS):
        weighted = reweighted(network, variances)
        with single_threaded():
            solution = Solution(weighted, start, iterate(weighted, start, _ITERATIONS), "apriori", held.alpha)
        search = CauseSearch(solution, variances, most, control_is_loose=groups is READINGS)
        variances = variances.copy()
        variances[groups] = np.maximum(search.misfit().variances[groups], 1)
        change = variances / search.variances
        if np.maximum(change, 1 / change).max() < _WORTH_REWEIGHTING:
            break
    return search


def _with_control_observed(held: Solution, sigma_m: float) -> Network:
    """The network in which each held coordinate is one more observation, after all the others."""
    network = held.network
    depends = np.zeros(network.roles.size, dtype=bool)
    parameters = held.fit.jacobian.indices
    depends[parameters[parameters < len(depends)]] = True
    released = depends.reshape(-1, 3) & (network.roles == Role.FIXED)
    released[:, :2] = released[:, :2].any(axis=1, keepdims=True)  # east and north go together
    observed = []
    for place, axis in np.argwhere(released).tolist():
        name = network.names[place]
        observed.append(Observation(COORDINATE_KIND_OF_AXIS[axis], name, name, network.given[place, axis], sigma_m))
    points = [Point(name) for name in network.names]
    longer = Network.of(points, [*network.observations, *observed], network.correlations, joint=network.joint)
    return replace(
        longer,
        given=network.given,
        roles=np.where(released, Role.FREE, network.roles),
        used=np.r_[network.used, np.ones(len(observed), dtype=bool)],
        extras=network.extras,
    )
