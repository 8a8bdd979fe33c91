"""One score for hypotheses of any size, and the choice of how many causes the data support."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from adjust import Kind
from adjust.statistics.significance import chi_square_above
from fieldlink.engine.diagnosis.case import GROSS_LENGTH
from fieldlink.engine.diagnosis.hypothesis import JOB_WIDE, Cause, FaultType, Tested, angle_rows, vector_of
from fieldlink.engine.diagnosis.prisms import is_possible_constant

_RIVAL_ODDS = 1 / 50  # against the best; a hypothesis with less is not offered
_LEADER_ODDS = 1 / 4.5  # with more, it may lead if its kind of fault is the likeliest
_MOST_RIVALS = 40
_BELOW_THE_MARK = 0.3  # metres
_WIDEST_REFRACTION = 1.0  # from the job's coefficient
_ALONG_THE_LINE = 0.3  # of a zenith angle's error; noise may put so much there
_WIDENINGS = (FaultType.SIGHTING, FaultType.ZENITH, FaultType.VECTOR, FaultType.SET)
_NEEDED_DROP = 4.0  # two sigmas: what one more unknown must take from chi-square to be asked for


def _occam(statistic: float, rank: int) -> float:
    """The price of parameters free to take any size (Schwarz 1978, with the fault's own size as the range)."""
    return rank * (1 + math.log1p(statistic / rank)) if rank else 0.0


def score(tested: Tested, variance: float) -> float:
    """Twice the log of the odds on this hypothesis, up to a constant."""
    statistic = tested.drop / variance
    return statistic - _occam(statistic, tested.rank) + 2 * math.log(tested.hypothesis.fault.prior)


def is_possible(tested: Tested) -> bool:
    """Whether a fault of this size can happen: no pole has a negative height, and no prism a constant of metres."""
    hypothesis = tested.hypothesis
    if hypothesis.fault.code == "prism_constant":
        return is_possible_constant(tested)
    if hypothesis.fault.code == "scale":
        factor = 1 - tested.values[0]
        return bool(0.25 < factor < 4 or any(abs(factor / 10.0**power - 1) < 0.01 for power in (-3, -2, 2, 3)))
    if hypothesis.fault == FaultType.REFRACTION:
        return bool(abs(tested.values[0]) < _WIDEST_REFRACTION)
    if hypothesis.fault == FaultType.ZENITH:
        return _keeps_the_slope_distance(tested)
    if hypothesis.fault == FaultType.OFF_CENTRE:
        return bool(np.linalg.norm(tested.values) < GROSS_LENGTH)  # else it stood on another point
    if hypothesis.fault.code not in ("target_height", "instrument_height"):
        return True
    row = tested.network.observations[hypothesis.rows[0]]
    booked = row.target_height if hypothesis.fault.code == "target_height" else row.instrument_height
    return not booked - tested.values[0] < min(booked, 0) - _BELOW_THE_MARK


def _keeps_the_slope_distance(tested: Tested) -> bool:
    """Whether the errors in distance and height move the target across the line, as a wrong zenith angle does."""
    network, rows = tested.network, np.array([column.rows[0] for column in tested.hypothesis.columns])
    is_height = network.kind[rows] == Kind.HEIGHT_DIFFERENCE
    line = network.value[rows] + is_height * network.target_minus_instrument_height[rows]
    size, along = np.linalg.norm(tested.values), abs(tested.values @ line) / np.linalg.norm(line)
    return bool(size > GROSS_LENGTH or along < _ALONG_THE_LINE * size)


def best_of(candidates: Sequence[Tested], variance: float) -> Cause:
    """The likeliest of the candidates with its rivals, one for each thing that the surveyor would have to do."""
    ranked = sorted(candidates, key=lambda tested: -round(score(tested, variance), 6))
    top = score(ranked[0], variance)
    first_at: dict[object, Tested] = {}
    odds: dict[Tested, float] = {}
    odds_of_code: dict[str, float] = defaultdict(float)
    for tested in ranked:
        against_top = math.exp(min(score(tested, variance) - top, 0) / 2)
        if against_top < _RIVAL_ODDS or len(odds) > _MOST_RIVALS:
            break
        if not any(_only_widens(tested, other, variance) for other in odds):
            odds_of_code[tested.hypothesis.fault.code] += against_top
            if first_at.setdefault(place_of(tested), tested) is tested:
                odds[tested] = against_top
    # Where many fit alike, the likeliest kind of fault leads, not the one hypothesis with the largest prior.
    close = [tested for tested in odds if odds[tested] > _LEADER_ODDS]
    best = max(close, key=lambda tested: round(odds_of_code[tested.hypothesis.fault.code], 6))
    rivals = tuple(tested for tested in odds if tested is not best)
    return Cause(best, rivals, tuple(odds[tested] / odds[best] for tested in (best, *rivals)), variance)


def _only_widens(wide: Tested, narrow: Tested, variance: float) -> bool:
    """Whether a hypothesis is another with more unknowns, which the observations do not ask for or cannot give."""
    more = wide.rank - narrow.rank
    if more < 0 or wide.hypothesis.fault not in _WIDENINGS:
        return False
    shared = np.isin(narrow.hypothesis.rows, wide.hypothesis.rows)
    is_wider = shared.any() if more else shared.all() and bool(wide.hypothesis.columns)
    return bool(is_wider) and (wide.drop - narrow.drop) / variance < _NEEDED_DROP * max(more, 1)


def place_of(tested: Tested) -> object:
    """Equal for hypotheses that would send the surveyor to do the same thing."""
    hypothesis, network = tested.hypothesis, tested.network
    fault, row = hypothesis.fault, hypothesis.rows[0]
    if hypothesis.names:
        return fault.code, frozenset(hypothesis.names), fault == FaultType.SWAPPED_CONTROL
    if fault in JOB_WIDE:
        return fault.code
    one_target = len(set(network.target[hypothesis.rows])) == 1
    if fault in (FaultType.POLE_HEIGHT, FaultType.ALL_INSTRUMENT_HEIGHTS):
        return fault, row
    if fault == FaultType.TARGET_HEIGHT_AT_POINT:
        return fault.code, None, network.target[row]
    if fault.code in ("outlier", "target_height") and fault != FaultType.TARGET_HEIGHT_RUN and one_target:
        target = None if len(angle_rows(tested)) else network.target[row]
        return fault.code, network.station[row], target, vector_of(network, row)
    if fault == FaultType.OFF_CENTRE:  # a mark may have been occupied several times
        return fault.code, network.placing_of[row, 0]
    return fault.code, network.station[row], network.target[row] if fault == FaultType.SIGHTING else None


class Chances(NamedTuple):
    """What noise has to fake a cause with: the sum of all hypotheses' priors, and the degrees of freedom."""

    all_odds: float
    dof: int

    def price_of(self, cause: Cause, alpha: float) -> float:
        """The gain in likelihood at which a cause is significant, with alpha shared among the tests (Bonferroni)."""
        return chi_square_above(max(cause.best.rank, 1), alpha / self._tests_like(cause))

    def chance_of(self, cause: Cause, gain: float) -> float:
        """The alpha at which this gain would be just the cause's price."""
        return float(special.chdtrc(max(cause.best.rank, 1), max(gain, 0))) * self._tests_like(cause)

    def _tests_like(self, cause: Cause) -> float:
        """Alternatives that fit alike are one and the same test, but each degree of freedom is another."""
        return max(self.all_odds / (cause.best.hypothesis.fault.prior * sum(cause.odds)), self.dof, 1)


def believed_count(gains: Sequence[float], prices: Sequence[float]) -> int:
    """How many causes of a chain pay their way. `gains` are those of the first, of the first two, and so on."""
    return int(np.argmax([0, *(np.array(gains) - np.cumsum(prices))]))
