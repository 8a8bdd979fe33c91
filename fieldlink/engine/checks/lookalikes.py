"""Two names for one point. No residual shows a mistyped name: it makes a new point, and takes a check away."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import combinations, islice

import numpy as np

from adjust import Kind
from adjust.arrays import EAST, HEIGHT, NORTH
from drivers.records import Severity
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.datum import Datum
from fieldlink.engine.solve.points import Points
from fieldlink.model.actions import Rename
from fieldlink.model.finding import Finding
from fieldlink.text.figures import amount
from fieldlink.text.language import _, later

_SAME_PLACE, _SAME_LEVEL, _SAME_LENGTH = 0.08, 0.15, 0.02  # metres
_MOST = 5


class Spellings:
    """Finds names that differ only in case, spacing or leading zeros. A list that only grew is not read again."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._first: dict[str, str] = {}
        self._pairs: list[tuple[str, str]] = []

    def alike(self, names: list[str]) -> list[tuple[str, str]]:
        """Each later spelling, with the first."""
        if names[: len(self._names)] != self._names:
            self._names, self._first, self._pairs = [], {}, []
        for name in names[len(self._names) :]:
            if (other := self._first.setdefault(_squeezed(name), name)) != name:
                self._pairs.append((name, other))
        self._names = names
        return self._pairs


class Lookalikes:
    def __init__(self, assembly: Assembly, points: Points, spellings: Spellings, datum: Datum) -> None:
        self._assembly, self._points, self._spellings = assembly, points, spellings
        self._datum = datum
        self._stations = {setup.station for setup in assembly.survey.setups}
        self._structural = self._stations.union(assembly.control.points)

    def findings(self) -> list[Finding]:
        found: dict[frozenset[str], Finding] = {}
        for search in (self._same_lines, self._same_line_at_a_hinge, self._same_spelling, self._same_place):
            # A station under two names loses a closure; a detail point, only a check shot.
            for finding in sorted(islice(search(), 10 * _MOST), key=lambda each: each.code != "wrong_station")[:_MOST]:
                found.setdefault(frozenset(finding.points), finding)
        return list(found.values())

    def _finding(self, one: str, other: str, severity: Severity, evidence: str) -> Finding:
        """The name that is less used is taken for the mistake."""
        uses = Counter(name for reduced in self._assembly.setups for name in (reduced.setup.station, *reduced.targets))
        control = self._assembly.control.points
        wrong, right = sorted((one, other), key=lambda name: (name in control, uses[name], name in self._stations))
        return Finding(
            "wrong_station" if wrong in self._stations else "wrong_target",
            severity,
            (wrong, right),
            _(
                later("{wrong} and {right} are probably one point: {evidence}.")
                if severity == "error"
                else later("{wrong} and {right} are possibly one point: {evidence}."),
                wrong=wrong,
                right=right,
                evidence=evidence,
            ),
            _("If so, rename {wrong} to {right}.", wrong=wrong, right=right),
            cure=(Rename(old=wrong, new=right),),
        )

    def _same_place(self) -> Iterator[Finding]:
        points, control = self._points, self._assembly.control.points
        if not self._assembly.setups:
            return
        overlaid = self._datum.overlaid(self._assembly.shots)
        order = np.argsort(points.coordinates[:, EAST])
        easts = points.coordinates[order, EAST]
        anchors = np.array(
            [place for place, name in enumerate(points.names[: points.first_shot]) if name in self._structural],
            dtype=int,
        )
        anchors = anchors[~np.isnan(points.coordinates[anchors, EAST])]
        low, high = (np.searchsorted(easts, points.coordinates[anchors, EAST] + side * _SAME_PLACE) for side in (-1, 1))
        crowded = high - low > 1
        for anchor, start, stop in zip(
            anchors[crowded].tolist(), low[crowded].tolist(), high[crowded].tolist(), strict=True
        ):
            for place in order[start:stop].tolist():
                if (
                    place == anchor
                    or abs(points.coordinates.item(place, NORTH) - points.coordinates.item(anchor, NORTH)) > _SAME_PLACE
                ):
                    continue
                offset, pair = (
                    points.coordinates[place] - points.coordinates[anchor],
                    (points.names[place], points.names[anchor]),
                )
                if all(name in control for name in pair) or not overlaid.isdisjoint(pair):
                    continue
                if not abs(offset[HEIGHT]) > _SAME_LEVEL:
                    yield self._finding(
                        *pair, "warning", _("they are {size} apart", size=amount(math.hypot(*offset[:HEIGHT])))
                    )

    def _same_spelling(self) -> Iterator[Finding]:
        names = self._points.names
        for name, other in self._spellings.alike(names):
            apart = math.dist(*(self._points.coordinates[names.index(each), :HEIGHT] for each in (name, other)))
            evidence = _("their names differ only in case, spacing or leading zeros")
            far = _(", though they are {apart:.1f} m apart", apart=apart) if apart > 1 else ""
            yield self._finding(name, other, "warning", evidence + far)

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

    def _reach(self, hub: str) -> dict[str, float]:
        """The distances from a point: as measured, or else from the control's coordinates."""
        here, measured = self._assembly.control.points.get(hub), self._distances.get(hub, {})
        known = (point for point in self._assembly.points if here and point is not here and not math.isnan(point.east))
        return {point.name: math.dist(point[1:3], here[1:3]) for point in known if here} | measured

    def _same_line_at_a_hinge(self) -> Iterator[Finding]:
        """A misspelt backsight or station makes a part hinge. Its first line is then one that the rest has too."""
        for hub, name, members, sets in self._datum.hinges:
            reach = self._reach(hub)
            own = members.union(*(shots.names for shots in self._assembly.shots if shots.circle in sets))
            for other in reach if name in reach else ():
                if other in own or abs(reach[other] - reach[name]) >= _SAME_LENGTH:
                    continue
                # Two stations may well stand equally far from a turning point, and two details from a station.
                if self._stations.issuperset((name, other)) or self._structural.isdisjoint((name, other)):
                    continue
                one, another = self._points.positions([name, other])[:, HEIGHT]
                if not abs(one - another) > _SAME_LEVEL:
                    evidence = _(
                        "each is {reach:.2f} m from {hub}, and no known backsight orients that line",
                        reach=reach[name],
                        hub=hub,
                    )
                    yield self._finding(name, other, "error", evidence)

    def _same_lines(self) -> Iterator[Finding]:
        """A point with no coordinates, as far from a neighbour as another point is."""
        points = self._points
        lost = {points.names[place] for place in np.flatnonzero(np.isnan(points.coordinates[:, EAST])).tolist()}
        if not lost - points.direction_only:
            return
        for hub, measured in self._distances.items():
            if hub in lost or lost.isdisjoint(measured):
                continue
            reach = self._reach(hub)
            candidates = [name for name in reach if name in self._structural or name in lost][:200]
            candidates += [name for name in reach if name not in candidates][
                : 200 * bool(lost & self._stations & reach.keys())
            ]
            for one, other in combinations(candidates, 2):
                apart = abs(reach[one] - reach[other])
                if (
                    (one in lost) != (other in lost)
                    and apart < _SAME_LENGTH
                    and not self._structural.isdisjoint((one, other))
                ):
                    evidence = _(
                        "each is {reach:.2f} m from {hub}, and one has no coordinates", reach=reach[one], hub=hub
                    )
                    yield self._finding(one, other, "error", evidence)


@lru_cache(maxsize=200_000)
def _squeezed(name: str) -> str:
    return re.sub(r"^0+(?=\d+$)", "", re.sub(r"\s", "", name).casefold())
