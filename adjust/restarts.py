"""Adjusts again from other guesses. Guessed starting values may lead to a false minimum, or to one of two true ones."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from random import Random

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH
from adjust.errors import AdjustmentError
from adjust.network import Role
from adjust.solution import Solution
from adjust.start import Start, starting_values
from adjust.start.gaps import mirror_gap

_EFFORT = 20_000  # observations times restarts: bounds the time spent on a large network
_LEAST_RESTARTS = 2
_FITS_AS_WELL = 10.0  # a rival's chi-square may be higher by this many variance factors
_SAME_PLACE = 0.01  # metres; two solutions that are closer than this are one
_FAR_OFF = 100.0  # a variance factor so high that the minimum may be a false one


def restarted(first: Solution, adjust_from: Callable[[Start], Solution], most: int) -> Solution:
    """The best of `first` and up to `most` more adjustments. If another fits as well, the result's gaps say so."""
    if not _in_doubt(first):
        return first
    affordable = max(_EFFORT // len(first.residuals), _LEAST_RESTARTS)
    trials = [first]
    for seed in range(min(most, affordable)):
        with suppress(AdjustmentError):
            trials.append(adjust_from(_guessed_again(first, Random(seed))))
    # Chi-squares compare only over the same observations.
    row_count = len(first.fit.model.rows)
    comparable = [trial for trial in trials if trial.fit.converged and len(trial.fit.model.rows) == row_count]
    if not comparable:
        return first
    return _with_ambiguity(min(comparable, key=lambda trial: trial.chi_square), comparable)


def _guessed_again(first: Solution, chance: Random) -> Start:
    """Other starting values for the same points. Those that a search placed stay where they are."""
    network, earlier = first.network, first.start
    given, searched = network.given.copy(), list(earlier.searched)
    given[searched] = earlier.coordinates[searched]
    start = starting_values(replace(network, given=given), chance)
    left_out = np.isnan(earlier.coordinates)
    kept = [gap for gap in earlier.gaps if gap.code == "undetermined" or network.index[gap.points[0]] in searched]
    choices = [
        gap for gap in start.gaps if gap.code == "ambiguous" and not left_out[network.index[gap.points[0]], EAST]
    ]
    coordinates = np.where(left_out, np.nan, start.coordinates)
    return replace(
        start, coordinates=coordinates, gaps=(*choices, *kept), searched=earlier.searched, unsolvable=earlier.unsolvable
    )


def _with_ambiguity(best: Solution, trials: list[Solution]) -> Solution:
    """`best`, with one more gap if a trial fits as well and moves points that no gap calls ambiguous yet."""
    network = best.network
    limit = best.chi_square + _FITS_AS_WELL * max(_variance_factor(best), 1)
    reported = {name for gap in best.start.gaps if gap.code == "ambiguous" for name in gap.points}
    for rival in (trial for trial in trials if trial.chi_square < limit):
        apart = np.linalg.norm(rival.coordinates[:, :HEIGHT] - best.coordinates[:, :HEIGHT], axis=1)
        moved = [at for at in np.flatnonzero(apart > _SAME_PLACE).tolist() if network.names[at] not in reported]
        if moved:
            taken, other = (complex(*trial.coordinates[moved[0], [NORTH, EAST]]) for trial in (best, rival))
            gaps = (*best.start.gaps, mirror_gap(network, moved, taken, other))
            return Solution(network, replace(best.start, gaps=gaps), best.fit, best.sigmas, best.alpha)
    return best


def _in_doubt(solution: Solution) -> bool:
    """Whether other guesses might give another solution."""
    start = solution.start
    is_free_network = solution.datum_defect and (solution.network.roles == Role.DATUM).any()
    if not start.guessed or is_free_network:
        return False
    if not solution.fit.converged or _variance_factor(solution) > _FAR_OFF:
        return True
    # A part that was placed at a guessed rotation, and that the observations fix after all.
    return not np.isnan(solution.coordinates[list(start.unoriented), EAST]).all()


def _variance_factor(solution: Solution) -> float:
    return solution.chi_square / max(solution.dof, 1)
