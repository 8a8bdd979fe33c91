"""Grows a set of placed points outwards: by traverse where it can, by intersection and resection where it must."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field, replace

from adjust.start.lines import TRUE_NORTH, Lines, medoid
from adjust.start.loci import Circle, Loci, Ray, Sight, tied

_LOOKAHEAD = 3  # further ambiguous points to follow; each doubles the work
_NOISE = 1e-3  # of the distance between a point's two positions; misclosures that differ by less decide nothing


@dataclass
class Figure:
    """Points placed in one plane system: the job's own, or a local one that is fitted to it later."""

    lines: Lines
    scaled: bool = True  # False: begun on a line of unknown length, so distances do not apply
    mirrorable: bool = False  # built from distances alone, so it may be its own reflection
    positions: dict[int, complex] = field(default_factory=dict)
    rotations: dict[int, complex] = field(default_factory=dict)  # of the clusters that are oriented
    ambiguous: dict[int, list[complex]] = field(default_factory=dict)  # points with two possible positions
    _frontier: deque[int] = field(default_factory=deque)  # neighbours of placed points, to be tried next
    _waiting: set[int] = field(default_factory=set)  # tried in vain; tried again when a cluster is oriented

    def place(self, positions: dict[int, complex]) -> None:
        """Adds these points, and orients each cluster that now has a line between two placed points."""
        self.positions.update(positions)
        estimates: dict[int, list[tuple[float, complex]]] = defaultdict(list)
        for point, here in positions.items():
            self.ambiguous.pop(point, None)
            self._waiting.discard(point)
            for other, line in self.lines[point].items():
                if other not in self.positions:
                    self._frontier.append(other)
                elif line.cluster >= 0 and line.cluster not in self.rotations and self.positions[other] != here:
                    offset = self.positions[other] - here
                    estimates[line.cluster].append((abs(offset), offset / abs(offset) / line.heading))
        for cluster, found in estimates.items():
            longest_first = sorted(found, key=lambda estimate: -estimate[0])
            self.rotations[cluster] = medoid([rotation for _, rotation in longest_first])
        if estimates:
            self._frontier.extend(sorted(self._waiting))

    def grow(self) -> None:
        """Places every point that has just one possible position: polar points first, then the best connected."""
        deferred: list[tuple[int, int]] = []  # a heap, in which a point may stand more than once
        pending: set[int] = set()
        while self._frontier or deferred:
            if self._frontier:
                point = self._frontier.popleft()
                if point in self.positions:
                    continue
                if polar := self._polar(point):
                    self.place({point: medoid(polar)})
                    continue
                self._waiting.add(point)
                pending.add(point)
                placed_neighbours = sum(other in self.positions for other in self.lines[point])
                heapq.heappush(deferred, (-placed_neighbours, point))
                continue
            point = heapq.heappop(deferred)[1]
            if point in pending and point not in self.positions:
                pending.remove(point)
                self._intersect(point)

    def _intersect(self, point: int) -> None:
        """Places a point where its loci meet, or notes that they meet twice."""
        loci = self.loci(point)
        solutions = loci.solutions() if len(loci) > 1 else []
        if len(solutions) == 1:
            self.place({point: solutions[0]})
        elif solutions:
            self.ambiguous[point] = solutions

    def _polar(self, point: int) -> list[complex]:
        """The point's position from each placed neighbour that has a distance and an oriented direction to it."""
        return [
            self.positions[other] - line.length * line.heading * self.rotations[line.cluster]
            for other, line in self.lines[point].items()
            if line.length and other in self.positions and line.cluster in self.rotations and self.scaled
        ]

    def loci(self, point: int) -> Loci:
        """The loci of a point, from its lines to placed points."""
        loci = Loci()
        bundles: dict[int, list[Sight]] = defaultdict(list)
        for other, line in self.lines[point].items():
            if other not in self.positions:
                continue
            there = self.positions[other]
            length = line.length if self.scaled else 0.0
            if length:
                loci.circles.append(Circle(there, length))
            if line.cluster in self.rotations:
                loci.rays.append(Ray(there, -line.heading * self.rotations[line.cluster]))
            elif line.cluster >= 0:
                bundles[line.cluster].append(Sight(there, line.heading, length))
        loci.bundles = [bundle for bundle in bundles.values() if len(bundle) > 1]
        return loci

    def is_handed(self) -> bool:
        """Whether an angle among the placed points tells them from their mirror image."""
        sights = Counter(
            line.cluster
            for point in self.positions
            for other, line in self.lines[point].items()
            if line.cluster >= 0 and other in self.positions
        )
        # Each line counts from both ends, so more than 2 means two lines of one cluster: an angle.
        return TRUE_NORTH in sights or any(count > 2 for count in sights.values())

    def leads_nowhere(self, point: int) -> bool:
        """Whether all of a point's neighbours are placed already."""
        return all(other in self.positions for other in self.lines[point])

    def resolve_an_ambiguity(self) -> bool:
        """Places one ambiguous point, if what follows from its two positions rules one out. Says whether it did."""
        for point, options in self.ambiguous.items():
            if self.leads_nowhere(point):
                continue
            outcomes = [(self._misclosure_ahead(point, option, _LOOKAHEAD), option) for option in options]
            (least, best), (worse, _) = sorted(outcomes, key=lambda pair: pair[0])
            if not tied(least, worse, _NOISE * abs(options[0] - options[1])):
                self.place({point: best})
                self.grow()
                return True
        return False

    def _misclosure_ahead(self, point: int, position: complex, depth: int) -> float:
        """The least total misclosure among the points that follow from this position."""
        trial = replace(
            self,
            positions=dict(self.positions),
            rotations=dict(self.rotations),
            ambiguous={},
            _frontier=deque(),
            _waiting=set(self._waiting),
        )
        trial.place({point: position})
        trial.grow()
        added = [other for other in trial.positions if other not in self.positions]
        misclosure = sum(trial.loci(other).misclosure(trial.positions[other]) for other in added)
        if depth and trial.ambiguous:
            following, options = next(iter(trial.ambiguous.items()))
            misclosure += min(trial._misclosure_ahead(following, option, depth - 1) for option in options)
        return misclosure
