"""Starting values that lean on a guess may lead to a false minimum, or to one of two true ones. Other guesses tell."""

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

_EFFORT = 20_000  # observations times restarts
_FITS_AS_WELL = 10.0  # in chi-square, over the variance factor
_SAME_PLACE = 0.01  # metres
_FAR_OFF = 100.0  # a variance factor


def restarted(first: Solution, adjust_from: Callable[[Start], Solution], most: int) -> Solution:
    """The best of up to `most` more adjustments. If another fits as well, the result's gaps say so."""
    if not _in_doubt(first):
        return first
    count = min(most, max(_EFFORT // len(first.residuals), 2))
    tried = [first]
    for seed in range(count):
        with suppress(AdjustmentError):
            tried.append(adjust_from(starting_values(first.network, Random(seed))))
    settled = [each for each in tried if each.fit.converged and len(each.fit.misfit) == len(first.fit.misfit)]
    if not settled:
        return first
    least = min(settled, key=lambda each: each.chi_square)
    limit = least.chi_square + _FITS_AS_WELL * max(_variance_factor(least), 1)
    named = {name for gap in least.start.gaps if gap.code == "ambiguous" for name in gap.points}
    for rival in (each for each in settled if each.chi_square < limit):
        apart = np.linalg.norm(rival.coordinates[:, :HEIGHT] - least.coordinates[:, :HEIGHT], axis=1)
        moved = [at for at in np.flatnonzero(apart > _SAME_PLACE).tolist() if least.network.names[at] not in named]
        if moved:
            places = (complex(*each.coordinates[moved[0], [NORTH, EAST]]) for each in (least, rival))
            gaps = (*least.start.gaps, mirror_gap(least.network, moved, *places))
            return Solution(least.network, replace(least.start, gaps=gaps), least.fit, least.sigmas, least.alpha)
    return least


def _in_doubt(solution: Solution) -> bool:
    start = solution.start
    if not start.guessed or (solution.datum_defect and (solution.network.roles == Role.DATUM).any()):
        return False
    if not solution.fit.converged or _variance_factor(solution) > _FAR_OFF:
        return True
    # A part that was hung at any angle, and that the observations fix after all.
    return not np.isnan(solution.coordinates[list(start.hung), EAST]).all()


def _variance_factor(solution: Solution) -> float:
    return solution.chi_square / max(solution.dof, 1)
