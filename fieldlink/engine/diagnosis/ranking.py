"""One score for hypotheses of any size, and the choice of how many causes the data support."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from adjust import Kind
from adjust.statistics.significance import chi_square_above
from fieldlink.engine.diagnosis.hypothesis import Cause, FaultType, Tested

# A rival is offered while its odds against the best are better than 1 in 50.
_RIVAL_GAP = 2 * math.log(50)
_MOST_RIVALS = 40
_BELOW_THE_MARK = 0.3  # metres
_CLOSE = 2 * math.log(4.5)
_WIDENINGS = (FaultType.SIGHTING, FaultType.ZENITH, FaultType.VECTOR, FaultType.SET)
# What it costs to say that the sigmas are too small at all, and how far out they usually are, as a log factor.
_WEIGHTS_COST, _WEIGHTS_SPREAD = 7.0, 1.0


def _occam(statistic: float, rank: int) -> float:
    """The price of parameters free to take any size (Schwarz 1978, with the fault's own size as the range)."""
    return rank * (1 + math.log1p(statistic / rank)) if rank else 0.0


def score(tested: Tested, variance: float) -> float:
    """Twice the log of the odds on this hypothesis, up to a constant."""
    statistic = tested.drop / variance
    return statistic - _occam(statistic, tested.rank) + 2 * math.log(tested.hypothesis.fault.prior)


def is_possible(tested: Tested) -> bool:
    """No tripod or pole has a negative height, and only a wrong unit changes all distances several times over."""
    hypothesis = tested.hypothesis
    if hypothesis.fault.code == "scale":
        factor = 1 - tested.values[0]
        return bool(0.25 < factor < 4 or any(abs(factor / 10.0**power - 1) < 0.01 for power in (-3, -2, 2, 3)))
    if hypothesis.fault.code not in ("target_height", "instrument_height"):
        return True
    row = tested.network.observations[hypothesis.rows[0]]
    booked = row.target_height if hypothesis.fault.code == "target_height" else row.instrument_height
    return not booked - tested.values[0] < min(booked, 0) - _BELOW_THE_MARK


def threshold(odds: float, alpha: float) -> float:
    """The score at which one bad observation is significant, with alpha shared among all hypotheses (Bonferroni)."""
    critical = chi_square_above(1, alpha / max(odds, 1))
    return critical - _occam(critical, 1)


def best_of(candidates: Sequence[Tested], variances: Mapping[str, float]) -> Cause:
    ranked = sorted(candidates, key=lambda tested: -round(score(tested, variances[tested.part]), 6))
    top = score(ranked[0], variances[ranked[0].part])
    distinct: dict[object, Tested] = {}
    odds: dict[str, float] = defaultdict(float)
    for tested in ranked:
        behind = top - score(tested, variances[tested.part])
        if behind > _RIVAL_GAP or len(distinct) > _MOST_RIVALS:
            break
        if not any(_only_widens(tested, other, variances[tested.part]) for other in distinct.values()):
            distinct.setdefault(place_of(tested), tested)
            odds[tested.hypothesis.fault.code] += math.exp(-behind / 2)
    # Where many fit alike, the likeliest kind of fault leads, not the one hypothesis with the largest prior.
    close = [tested for tested in distinct.values() if top - score(tested, variances[tested.part]) < _CLOSE]
    best = max(close, key=lambda tested: round(odds[tested.hypothesis.fault.code], 6))
    return Cause(best, tuple(tested for tested in distinct.values() if tested is not best))


def _only_widens(wide: Tested, narrow: Tested, variance: float) -> bool:
    """Whether a hypothesis is another with more unknowns that the observations do not ask for."""
    more = wide.rank - narrow.rank
    if more <= 0 or wide.hypothesis.fault not in _WIDENINGS or (wide.drop - narrow.drop) / variance > 4 * more:
        return False
    return bool(np.isin(narrow.hypothesis.rows, wide.hypothesis.rows).any())


def place_of(tested: Tested) -> object:
    """Equal for hypotheses that would send the surveyor to do the same thing."""
    hypothesis, network = tested.hypothesis, tested.network
    fault, row = hypothesis.fault, hypothesis.rows[0]
    if hypothesis.names:
        return fault.code, frozenset(hypothesis.names), fault == FaultType.SWAPPED_CONTROL
    if fault in (FaultType.SCALE, FaultType.GRID_SCALE, FaultType.JOB_CONSTANT):
        return fault.code
    if (
        fault.code in ("outlier", "target_height")
        and fault != FaultType.TARGET_HEIGHT_RUN
        and len(set(network.target[hypothesis.rows])) == 1
    ):
        is_angle = (
            network.kind[row] == Kind.DIRECTION and (network.used & (network.circle == network.circle[row])).sum() == 2
        )
        station = -1 if fault == FaultType.TARGET_HEIGHT_AT_POINT else network.station[row]
        return fault.code, station, -1 if is_angle else network.target[row]
    return fault.code, network.station[row], fault == FaultType.SIGHTING and network.target[row]


def supported(chain: Sequence[Tested], chi_squares: Sequence[float], dof: int, cost_each: float) -> tuple[int, float]:
    """How many causes of a chain to believe, and the variance factor to believe with them (1 for the given sigmas).

    `chi_squares` has the adjustment's chi-square before the first cause and after each.
    """
    options = []
    for count, chi_square in enumerate(chi_squares):
        left = dof - sum(tested.rank for tested in chain[:count])
        for variance in (1.0, chi_square / left) if 0 < left < chi_square else (1.0,):
            cost = chi_square / variance + dof * math.log(variance)
            cost += _WEIGHTS_COST + (math.log(variance) / 2 / _WEIGHTS_SPREAD) ** 2 if variance > 1 else 0
            cost += sum(cost_each + tested.drop / variance - score(tested, variance) for tested in chain[:count])
            options.append((cost, count, variance))
    return min(options)[1:]
