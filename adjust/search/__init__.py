"""Starting values for points that fix each other only together, so that no construction reaches them one by one.

A few such points at a time are adjusted from many random positions, with the placed points held.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Bools, Floats, Ints
from adjust.errors import Gap
from adjust.network import Kind, Network
from adjust.search.growth import grown
from adjust.search.patch import Patch
from adjust.start import Start
from adjust.start.gaps import either_side_gap, groups, mirror_gap, no_fit_gap, unsure_gap
from adjust.start.loci import tied

# Points adjusted together. The fewer they are, the likelier is a random start to reach their true positions.
_PATCH_SIZES = (4, 8, 14, 24)
_TRIES = 64  # in each round
_MOST_ROUNDS, _ROUNDS_IN_VAIN = 6, 3
# After so many tries have found a solution, another that none found is unlikely.
_ENOUGH_FITS, _ENOUGH_UNCHECKED_FITS = 12, 48
_MOST_FAILURES, _MOST_ROWS = 3, 1000  # these bound the time
# In widths of the patch. The held points are approximate themselves, so even the true positions do not fit exactly.
_FITS, _NOISE, _SAME_PLACE = 2e-3, 2e-5, 2e-3


class _Found(NamedTuple):
    """Coordinates for all points, with NaN where none were found, and any choice that had to be made."""

    coordinates: Floats
    gaps: tuple[Gap, ...] = ()


def completed(network: Network, start: Start, max_iterations: int) -> Start:
    """`start`, with the points that it left out or only guessed, as far as a search can place them.

    The effort rises steeply with `max_iterations`, so that a diagnosis's many quick trials search only small patches.
    """
    effort = max_iterations**2  # rounds times observations
    choices: tuple[Gap, ...] = ()
    while effort > 0:
        if start.sure is None or not (start.provisional or any(gap.code == "undetermined" for gap in start.gaps)):
            break
        search = _Search(network, start, effort)
        found = search.next_patch(start.sure)
        effort = search.effort
        if not found:
            start = replace(start, gaps=tuple(search.explained(gap) for gap in start.gaps))
            break
        new = ~np.isnan(found.coordinates)
        searched = {*start.searched, *np.flatnonzero(new.any(axis=1)).tolist()}
        given = np.where(new, found.coordinates, search.held)
        choices += (*search.choices_held(), *found.gaps)
        start = replace(grown(network, given, start.direction_only, max_iterations), searched=tuple(sorted(searched)))
    return replace(start, gaps=(*choices, *start.gaps))


class _Search:
    """The search for one patch. `held` has the coordinates that it is fitted to, and NaN for the open ones."""

    def __init__(self, network: Network, start: Start, effort: int) -> None:
        self._network, self._start = network, start
        self._ends = network.ends
        self._misfits: set[str] = set()
        self._failures = 0
        self.effort = effort  # what is left
        self.held = start.coordinates

    def next_patch(self, sure: Floats) -> _Found | None:
        """The first few points that can be placed. A wrong guess would spoil the fit, so guesses are open at first."""
        network, start = self._network, self._start
        wanted = np.isnan(start.coordinates[:, EAST])
        wanted[list(start.provisional)] = True
        with_guesses = np.column_stack([start.coordinates[:, :HEIGHT], sure[:, HEIGHT]])
        has_guesses = not np.array_equal(sure, with_guesses, equal_nan=True)
        for held in (sure, with_guesses) if has_guesses else (sure,):
            self.held = held
            is_open = np.isnan(held[:, EAST]) & ~start.direction_only
            if held is sure:
                is_open[list(start.provisional)] = True  # some lack only their height
            for members, _ties, rows in groups(network, is_open, network.in_plan):
                if wanted[members].any() and (found := self._in_group(members, np.array(rows))):
                    return found
        return None

    def choices_held(self) -> list[Gap]:
        """The earlier guesses that now stand as given."""
        guesses = [gap for gap in self._start.gaps if gap.code == "ambiguous"]
        return [gap for gap in guesses if not np.isnan(self.held[self._network.index[gap.points[0]], EAST])]

    def explained(self, gap: Gap) -> Gap:
        """The gap, reworded if its points have enough observations and the search found no positions to fit them."""
        misfits = [name for name in gap.points if name in self._misfits]
        return no_fit_gap(gap.points, misfits) if gap.code == "undetermined" and misfits else gap

    def _in_group(self, members: list[int], rows: Ints) -> _Found | None:
        """Positions from the smallest patch that has just one solution, or else a choice in the largest."""
        choice = None
        for patch in self._patches(members, rows):
            if self._failures >= _MOST_FAILURES or _ROUNDS_IN_VAIN * len(patch.rows) > self.effort:
                break
            solutions = self._solutions(patch)
            if not solutions:
                self._failures += 1
                self._misfits.update(self._network.names[point] for point in patch.points)
                continue
            best = solutions[0]
            apart = np.array([_apart(patch, best, other) for other in solutions])
            in_doubt = np.asarray(apart.any(axis=0))
            if in_doubt.all():
                gap = self._choice_gap(patch, best, solutions[apart.sum(axis=1).argmax()])
            elif len(solutions) < _ENOUGH_UNCHECKED_FITS and not patch.is_redundant():
                gap = unsure_gap(tuple(self._network.names[point] for point in patch.points))
            else:
                return _Found(self._for_all_points(patch, np.where(in_doubt[:, None], np.nan, best)))
            choice = _Found(self._for_all_points(patch, best), (gap,))
        return choice

    def _solutions(self, patch: Patch) -> list[Floats]:
        """The positions of the try that fits best, and then of all that fit about as well. Empty if none fits."""
        # With no redundancy there are often several exact solutions, and the true one may be the hardest to reach.
        enough = _ENOUGH_FITS if patch.is_redundant() else math.inf
        tries: list[tuple[float, Floats]] = []
        found: list[Floats] = []
        for done in range(1, _MOST_ROUNDS + 1):
            self.effort -= len(patch.rows)
            positions, misclosures = patch.adjusted_from_random(_TRIES)
            tries = sorted([*tries, *zip(misclosures.tolist(), positions, strict=True)], key=itemgetter(0))
            least = tries[0][0]
            if least < _FITS * patch.width:
                found = [other for misclosure, other in tries if tied(least, misclosure, _NOISE * patch.width)]
            if len(found) >= enough or (not found and done >= _ROUNDS_IN_VAIN):
                break
        return found

    def _for_all_points(self, patch: Patch, positions: Floats) -> Floats:
        coordinates = np.full(self.held.shape, np.nan)
        coordinates[patch.points] = positions
        return coordinates

    def _choice_gap(self, patch: Patch, taken: Floats, other: Floats) -> Gap:
        """All of the patch's points are in doubt. The first named is the one that moves most."""
        shifts = np.nan_to_num(taken - other)
        order = np.argsort(-np.linalg.norm(shifts, axis=1))
        first, points = order[0], patch.points[order].tolist()
        if np.hypot(*shifts[first, :HEIGHT]) < abs(shifts[first, HEIGHT]):
            both = np.where(np.isnan(taken[first]), self.held[points[0]], [taken[first], other[first]])
            return either_side_gap(self._network, points, *both)
        return mirror_gap(self._network, points, *(complex(*each[first, [NORTH, EAST]]) for each in (taken, other)))

    def _patches(self, members: list[int], rows: Ints) -> Iterator[Patch]:
        """Ever larger patches of a group, each cut down to the points that its observations determine."""
        ordered = self._best_tied_first(self._worth_searching(members, rows), rows)
        earlier: list[int] = []
        for size in _PATCH_SIZES:
            points = ordered[:size]
            while points:
                patch = Patch(self._network, self.held, points, self._start.direction_only)
                determined = patch.determined_points()
                if determined == points:
                    break
                points = determined
            if points and len(patch.rows) > _MOST_ROWS:
                break
            if len(points) > len(earlier):
                earlier = points
                yield patch
            if size >= len(ordered):
                break

    def _worth_searching(self, members: list[int], rows: Ints) -> list[int]:
        """A point with just two loci tells nothing of the others, and can be constructed from them."""
        network, kept = self._network, np.zeros(len(self.held), dtype=bool)
        kept[members] = True
        in_space = np.zeros(len(kept), dtype=bool)
        in_space[self._ends[rows[network.in_height[rows]]]] = True
        rows = rows[~self._start.direction_only[self._ends[rows]].any(axis=1)]
        while True:
            ends = self._ends[rows]
            named = np.r_[ends[:, :2].ravel(), ends[network.kind[rows] == Kind.ANGLE, 2]]
            directions = rows[network.circle[rows] >= 0]
            first_of_set = directions[np.unique(network.circle[directions], return_index=True)[1]]
            loci = np.bincount(named, minlength=len(kept))
            loci -= np.bincount(network.station[first_of_set], minlength=len(kept))  # it only orients the set
            dangling: Bools = kept & (loci <= 2) & ~in_space
            if not dangling.any():
                break
            kept &= ~dangling
            rows = rows[~dangling[ends].any(axis=1)]
        is_one_construction = len(members) == 1 and not in_space[members[0]]
        return [] if is_one_construction else np.flatnonzero(kept).tolist()

    def _best_tied_first(self, points: list[int], rows: Ints) -> list[int]:
        """The points for the largest patch. Each has the most observations with held points and those before it."""
        waiting = np.isnan(self.held[:, EAST])
        waiting[points] = True
        ends, left, ordered = self._ends[rows], set(points), list[int]()
        while left and len(ordered) < _PATCH_SIZES[-1]:
            open_ends = np.where(waiting[ends], ends, -1)
            last = open_ends.max(axis=1)
            alone = ((open_ends == last[:, None]) | (open_ends < 0)).all(axis=1)
            # An observation with the patch counts double, which keeps the patch in one piece.
            with_patch = alone & np.isin(ends, ordered).any(axis=1)
            ties = Counter([*last[alone].tolist(), *last[with_patch].tolist()])
            ordered.append(max(sorted(left), key=ties.__getitem__))
            left.remove(ordered[-1])
            waiting[ordered[-1]] = False
        return ordered


def _apart(patch: Patch, one: Floats, other: Floats) -> Bools:
    """Which points lie elsewhere in another solution."""
    apart: Bools = np.linalg.norm(np.nan_to_num(one - other), axis=1) > _SAME_PLACE * patch.width
    return apart
