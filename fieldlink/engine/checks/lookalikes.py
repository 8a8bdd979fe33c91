"""Two names for one point. No residual shows a mistyped name: it makes a new point, and takes a check away."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from adjust import Kind
from adjust.arrays import EAST, HEIGHT, NORTH
from adjust.start.gaps import listed
from fieldlink.engine.checks.point_names import Spellings, adjacent_numbers
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.datum import Datum
from fieldlink.engine.solve.points import Points
from fieldlink.model.actions import Rename
from fieldlink.model.finding import CauseCode, Finding
from fieldlink.text.figures import amount
from fieldlink.text.language import _, later
from fieldlink.text.names import is_made_name

_SAME_PLACE, _SAME_LEVEL, _SAME_LENGTH = 0.08, 0.15, 0.02  # metres
_SAME_MARK = 0.03  # metres; further apart, two points may be a mark and its witness
_FAR_APART = 1.0  # metres
_MOST_FINDINGS, _MOST_PAIRS, _MOST_CANDIDATES = 5, 50, 200


class _Pair(NamedTuple):
    """Two names that may be one point's."""

    one: str
    other: str
    evidence: str
    probable: bool = False
    safe_to_merge: bool = True


class _Neighbour(NamedTuple):
    """A point at the place of a station or a control point."""

    name: str
    mark: str
    apart_m: float


class Lookalikes:
    def __init__(self, assembly: Assembly, points: Points, spellings: Spellings, datum: Datum) -> None:
        self._assembly, self._points, self._spellings = assembly, points, spellings
        self._datum = datum
        self._stations = {setup.station for setup in assembly.survey.setups}
        self._marks = self._stations.union(assembly.control.points)

    def findings(self) -> list[Finding]:
        """One for each name that looks mistyped, and one for all the points that only lie on a known one."""
        neighbours = self._neighbours()
        mistyped = [each for each in neighbours if self._looks_mistyped(each)]
        at_one_place = (
            _Pair(each.name, each.mark, _("they are {size} apart", size=amount(each.apart_m))) for each in mistyped
        )
        found: dict[frozenset[str], Finding] = {}
        for pairs in (self._same_lines(), self._same_line_at_a_hinge(), self._same_spelling(), at_one_place):
            for finding in self._first_few(pairs):
                found.setdefault(frozenset(finding.points), finding)
        check_shots = [each for each in neighbours if frozenset((each.name, each.mark)) not in found]
        return [*found.values(), *self._check_shot_findings(check_shots)]

    def _first_few(self, pairs: Iterable[_Pair]) -> list[Finding]:
        """Stations come first: one under two names loses a closure, and a detail point only a check shot."""
        by_the_crew = (pair for pair in pairs if not (is_made_name(pair.one) or is_made_name(pair.other)))
        findings = map(self._finding, islice(by_the_crew, _MOST_PAIRS))
        return sorted(findings, key=lambda each: each.code != "wrong_station")[:_MOST_FINDINGS]

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(name for reduced in self._assembly.setups for name in (reduced.setup.station, *reduced.targets))

    def _less_used_first(self, one: str, other: str) -> list[str]:
        control = self._assembly.control.points
        return sorted((one, other), key=lambda name: (name in control, self._uses[name], name in self._stations))

    def _finding(self, pair: _Pair) -> Finding:
        wrong, right = self._less_used_first(pair.one, pair.other)
        code: CauseCode = "wrong_station" if wrong in self._stations else "wrong_target"
        message = _(
            later("{wrong} and {right} are probably one point: {evidence}.")
            if pair.probable
            else later("{wrong} and {right} are possibly one point: {evidence}."),
            wrong=wrong,
            right=right,
            evidence=pair.evidence,
        )
        advice = _("If so, rename {wrong} to {right}.", wrong=wrong, right=right)
        cure = (Rename(old=wrong, new=right),) if pair.safe_to_merge else ()
        return Finding(code, "error" if pair.probable else "warning", (wrong, right), message, advice, cure=cure)

    def _neighbours(self) -> list[_Neighbour]:
        if not self._assembly.setups:
            return []
        points, control = self._points, self._assembly.control.points
        overlaid = self._datum.overlaid(self._assembly.shots)
        found: dict[frozenset[str], _Neighbour] = {}
        for place, mark in self._near_a_mark():
            pair = (points.names[place], points.names[mark])
            if all(name in control for name in pair) or not overlaid.isdisjoint(pair) or any(map(is_made_name, pair)):
                continue
            offset = points.coordinates[place] - points.coordinates[mark]
            if not abs(offset[HEIGHT]) > _SAME_LEVEL:  # also where a height is not known
                name, known = self._less_used_first(*pair) if pair[0] in self._marks else pair
                found.setdefault(frozenset(pair), _Neighbour(name, known, math.hypot(*offset[:HEIGHT])))
        return list(found.values())

    def _near_a_mark(self) -> Iterator[tuple[int, int]]:
        """Each point that lies close to a station or a control point in plan, with that one; by their places."""
        points, coordinates = self._points, self._points.coordinates
        order = np.argsort(coordinates[:, EAST])
        easts = coordinates[order, EAST]
        marks = np.flatnonzero([name in self._marks for name in points.names[: points.first_shot]])
        marks = marks[~np.isnan(coordinates[marks, EAST])]
        low, high = (np.searchsorted(easts, coordinates[marks, EAST] + side * _SAME_PLACE) for side in (-1, 1))
        for mark, start, stop in np.c_[marks, low, high][high - low > 1].tolist():
            for place in order[start:stop].tolist():
                if place != mark and abs(coordinates.item(place, NORTH) - coordinates.item(mark, NORTH)) <= _SAME_PLACE:
                    yield place, mark

    def _looks_mistyped(self, neighbour: _Neighbour) -> bool:
        """Whether the name stands where the mark's is missing. A check shot has the next number, or repeats a line."""
        name, mark = neighbour.name, neighbour.mark
        if neighbour.apart_m > _SAME_MARK:
            return False
        if any(number in self._points.index for number in adjacent_numbers(name)):
            return False
        return not any({name, mark} <= reduced.targets for reduced in self._assembly.setups)

    def _check_shot_findings(self, neighbours: list[_Neighbour]) -> list[Finding]:
        """Storing a check shot under a new number is usual practice. Only a station so stored loses a closure."""
        if not neighbours:
            return []
        neighbours = sorted(neighbours, key=lambda each: (each.name not in self._stations, -each.apart_m))
        places = [
            _("{name} on {mark} ({size})", name=each.name, mark=each.mark, size=amount(each.apart_m))
            for each in neighbours
        ]
        message = _("Taken as check shots, and kept as separate points: {places}.", places=listed(places, 4))
        first = neighbours[0]
        advice = _(
            "To let one check the network, give it the mark's name: `rename {name} {mark}`.",
            name=first.name,
            mark=first.mark,
        )
        names = tuple(dict.fromkeys(name for each in neighbours for name in (each.name, each.mark)))
        return [Finding("unchecked", "warning" if first.name in self._stations else "info", names, message, advice)]

    def _same_spelling(self) -> Iterator[_Pair]:
        names = self._points.names
        for name, other in self._spellings.alike(names):
            apart = math.dist(*(self._points.coordinates[names.index(each), :HEIGHT] for each in (name, other)))
            evidence = _("their names differ only in case, spacing or leading zeros")
            if apart > _FAR_APART:
                evidence += _(", though they are {apart:.1f} m apart", apart=apart)
            # Where an assumption places one of them, the distance between them means nothing.
            known_apart = apart > _SAME_PLACE and self._provisional.isdisjoint((name, other))
            yield _Pair(name, other, evidence, safe_to_merge=not known_apart)

    @cached_property
    def _provisional(self) -> set[str]:
        return self._datum.provisional(self._assembly.shots)

    @cached_property
    def _distances(self) -> dict[str, dict[str, float]]:
        """The measured ones, by either end and then the other."""
        assembly = self._assembly
        lines = [(row.station, row.target, row.value) for row in assembly.observations if row.kind == Kind.DISTANCE]
        lines += [
            (shots.station, name, length)
            for shots in assembly.shots
            for name, length in zip(shots.names, shots.numbers[:, 1].tolist(), strict=True)
        ]
        around: dict[str, dict[str, float]] = defaultdict(dict)
        for station, target, length in lines:
            around[station][target] = around[target][station] = length
        return around

    def _distances_from(self, hub: str) -> dict[str, float]:
        """As measured, or else from the control's coordinates."""
        measured = self._distances.get(hub, {})
        if not (here := self._assembly.control.points.get(hub)):
            return measured
        known = (point for point in self._assembly.points if point is not here and not math.isnan(point.east))
        return {point.name: math.hypot(point.east - here.east, point.north - here.north) for point in known} | measured

    def _same_line_at_a_hinge(self) -> Iterator[_Pair]:
        """A misspelt backsight or station makes a part hinge. Its first line is then one that the rest has too."""
        for hub, name, members, sets in self._datum.hinges:
            lengths = self._distances_from(hub)
            if name not in lengths:
                continue
            own = members.union([name], *(shots.names for shots in self._assembly.shots if shots.circle in sets))
            for other, length in lengths.items():
                if other in own or abs(length - lengths[name]) >= _SAME_LENGTH:
                    continue
                # Two stations may well stand equally far from a turning point, and two details from a station.
                if self._stations.issuperset((name, other)) or self._marks.isdisjoint((name, other)):
                    continue
                one, another = self._points.positions([name, other])[:, HEIGHT]
                if not abs(one - another) > _SAME_LEVEL:
                    evidence = _(
                        "each is {reach:.2f} m from {hub}, and no known backsight orients that line",
                        reach=lengths[name],
                        hub=hub,
                    )
                    yield _Pair(name, other, evidence, probable=True)

    def _same_lines(self) -> Iterator[_Pair]:
        """A point with no coordinates, as far from a neighbour as another point is."""
        points = self._points
        lost = {points.names[place] for place in np.flatnonzero(np.isnan(points.coordinates[:, EAST])).tolist()}
        if not lost - points.direction_only:
            return
        for hub, measured in self._distances.items():
            if hub in lost or lost.isdisjoint(measured):
                continue
            lengths = self._distances_from(hub)
            candidates = [name for name in lengths if name in self._marks or name in lost][:_MOST_CANDIDATES]
            if lost & self._stations & lengths.keys():  # a station's foresight may have been stored as a side shot
                candidates += [name for name in lengths if name not in candidates][:_MOST_CANDIDATES]
            for one, other in combinations(candidates, 2):
                if (one in lost) == (other in lost) or self._marks.isdisjoint((one, other)):
                    continue
                if abs(lengths[one] - lengths[other]) < _SAME_LENGTH:
                    evidence = _(
                        "each is {reach:.2f} m from {hub}, and one has no coordinates", reach=lengths[one], hub=hub
                    )
                    yield _Pair(one, other, evidence, probable=True)
