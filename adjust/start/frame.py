"""Grows a set of placed points outwards: by traverse where it can, by intersection and resection where it must."""

from __future__ import annotations

import heapq
from collections import Counter, defaultdict, deque
from dataclasses import dataclass, field, replace

from adjust.start.lines import TRUE_NORTH, Lines, medoid
from adjust.start.loci import Circle, Loci, Ray, Sight, tied

_LOOKAHEAD = 3


@dataclass
class Frame:
    """Points placed in one system: the job's own, or a local one that is fitted to it later."""

    lines: Lines
    scaled: bool = True  # False: begun on a line of unknown length, so distances do not apply
    mirrorable: bool = False  # built from distances alone, so it may be its own reflection
    positions: dict[int, complex] = field(default_factory=dict)
    rotations: dict[int, complex] = field(default_factory=dict)
    forks: dict[int, list[complex]] = field(default_factory=dict)  # points with two possible positions
    _frontier: deque[int] = field(default_factory=deque)
    _waiting: set[int] = field(default_factory=set)

    def place(self, positions: dict[int, complex]) -> None:
        self.positions.update(positions)
        votes: dict[int, list[tuple[float, complex]]] = defaultdict(list)
        for point, here in positions.items():
            self.forks.pop(point, None)
            self._waiting.discard(point)
            for other, line in self.lines[point].items():
                if other not in self.positions:
                    self._frontier.append(other)
                elif line.cluster >= 0 and line.cluster not in self.rotations and self.positions[other] != here:
                    offset = self.positions[other] - here
                    votes[line.cluster].append((-abs(offset), offset / abs(offset) / line.heading))
        for cluster, cast in votes.items():
            self.rotations[cluster] = medoid([vote for _, vote in sorted(cast, key=lambda vote: vote[0])])
        if votes:
            self._frontier.extend(sorted(self._waiting))

    def grow(self) -> None:
        """Places every point that has just one possible position."""
        deferred: list[tuple[int, int]] = []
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
                heapq.heappush(deferred, (-sum(other in self.positions for other in self.lines[point]), point))
                continue
            point = heapq.heappop(deferred)[1]
            if point in pending and point not in self.positions:
                pending.remove(point)
                loci = self.loci(point)
                solutions = loci.solutions() if len(loci) > 1 else []
                if len(solutions) == 1:
                    self.place({point: solutions[0]})
                elif solutions:
                    self.forks[point] = solutions

    def _polar(self, point: int) -> list[complex]:
        return [
            self.positions[other] - line.length * line.heading * self.rotations[line.cluster]
            for other, line in self.lines[point].items()
            if line.length and other in self.positions and line.cluster in self.rotations and self.scaled
        ]

    def loci(self, point: int) -> Loci:
        loci = Loci()
        bundles: dict[int, list[Sight]] = defaultdict(list)
        for other, line in self.lines[point].items():
            if other not in self.positions:
                continue
            there, length = self.positions[other], line.length * self.scaled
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
        return TRUE_NORTH in sights or any(count > 2 for count in sights.values())

    def settle_a_fork(self) -> bool:
        """Follows both positions of a point; keeps one if what comes after it rules out the other."""
        for point, options in self.forks.items():
            if all(other in self.positions for other in self.lines[point]):
                continue
            (least, best), (worse, _) = sorted(
                ((self._outlook(point, option, _LOOKAHEAD), option) for option in options), key=lambda pair: pair[0]
            )
            if not tied(least, worse, 1e-3 * abs(options[0] - options[1])):
                self.place({point: best})
                self.grow()
                return True
        return False

    def _outlook(self, point: int, position: complex, depth: int) -> float:
        """The least total misfit among the points that follow from this position."""
        trial = replace(
            self,
            positions=dict(self.positions),
            rotations=dict(self.rotations),
            forks={},
            _frontier=deque(),
            _waiting=set(self._waiting),
        )
        trial.place({point: position})
        trial.grow()
        added = [other for other in trial.positions if other not in self.positions]
        misfit = sum(trial.loci(other).misfit(trial.positions[other]) for other in added)
        if depth and trial.forks:
            fork, options = next(iter(trial.forks.items()))
            misfit += min(trial._outlook(fork, option, depth - 1) for option in options)
        return misfit
