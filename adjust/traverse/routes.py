"""Finds the loops and the links between known points, with no route typed in.

The book is read from its start, and a route is settled by what has been read when it closes. So later work can add
routes, but never take one away. Each book is also read alone, so that its own routes do not depend on the others.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import NamedTuple

from adjust.traverse.visits import Span, Visits

Sights = dict[int, list[int]]  # the targets that each visit measured a leg to, in the order of the visits
_KNOWN = -1  # all known points as one, so that a link is just another cycle
_Graph = dict[int, list[tuple[int, int]]]  # the legs that leave each node


class Route(NamedTuple):
    """The points in the order of the walk, and the visits that closed it. A loop ends on its first point."""

    points: tuple[int, ...]
    span: Span


class _Stop(NamedTuple):
    """A point of a walk, with the visit that measured from it or to it."""

    point: int
    visit: int
    before: _Stop | None
    origin: int  # the point that the walk began on
    from_control: bool  # whether the walk has been on a known point


def find_routes(
    visits: Visits, sights: Sights, known: Container[int], most_ties: float = math.inf
) -> tuple[list[Route], int]:
    """The routes that the crew walked, then the shortest that each other leg closes; and how many were left out.

    Of the second kind, each book gives its first `most_ties`.
    """
    by_book: dict[int | None, Sights] = defaultdict(dict)
    for visit, targets in sights.items():
        by_book[visits.book[visit]][visit] = targets
    if len(by_book) > 1:
        by_book[None] = sights
    walked: dict[tuple[tuple[int, ...], int], Route] = {}
    ties: list[Route] = []
    tied: set[tuple[int, int]] = set()
    left_out = 0
    for book, own in by_book.items():
        walks: dict[frozenset[int], list[Span]] = defaultdict(list)
        for route in _once_a_walk(_walked(visits, own, known, book)):
            walked.setdefault((route.points, route.span.first), route)
            walks[frozenset(route.points)].append(route.span)
        first_visits = set({visits.station[visit]: visit for visit in reversed(own)}.values())
        new_corners = first_visits & visits.with_angles
        legs = _first_measured(visits, own)
        closing = [leg for leg in _closing(legs, known) if leg not in tied]
        tied.update(closing)
        wanted = closing if len(closing) <= most_ties else closing[: int(most_ties)]
        left_out += len(closing) - len(wanted)
        for route in _shortest(legs, set(wanted), known, book):
            # A loop that began with a backsight to its last station closes one setup before the walk does.
            spans = walks.get(frozenset(route.points), ())
            if not any(
                span.last <= route.span.last or (span.first <= route.span.last and span.last in new_corners)
                for span in spans
            ):
                ties.append(route)
    return [*walked.values(), *ties], left_out


def _walked(visits: Visits, sights: Sights, known: Container[int], book: int | None) -> list[Route]:
    """The routes from setup to setup: first those that end on a setup, then, longest first, on a foresight.

    A setup follows its backsight or the last setup that sighted it, whichever is later. So a spur breaks no walk.
    """
    occupied: dict[int, _Stop] = {}
    sighted_from: dict[int, _Stop] = {}
    by_setup: list[Route] = []
    by_foresight: list[Route] = []
    for visit, targets in sights.items():
        station = visits.station[visit]
        backsight = next((target for target in targets if target in occupied or target in known), -1)
        joined = [stop for stop in (occupied.get(backsight), sighted_from.get(station)) if stop]
        before = max(joined, key=lambda stop: stop.visit, default=None)
        if before and (station in known or station in occupied) and (back := _back_to(station, before, known)):
            start, points = back
            closed = _route(points, known, Span(start.visit, before.visit, book))
            by_setup += closed
            # After a spur or a side loop, the walk goes on as if it had not left this station.
            passed_control = any(point in known for point in (points if closed else points[1:-1]))
            if start.point == station and not passed_control:
                before = start.before
        elif not before and backsight in known and station not in known:
            before = _Stop(backsight, visit, None, backsight, from_control=True)
        from_control = station in known or bool(before and before.from_control)
        here = _Stop(station, visit, before, before.origin if before else station, from_control)
        for target in targets:
            sighted_from[target] = here
            if (target == here.origin or (from_control and target in known)) and (
                back := _back_to(target, here, known)
            ):
                by_foresight += _route(back[1], known, Span(back[0].visit, visit, book))
        occupied[station] = here
    return by_setup + sorted(by_foresight, key=lambda route: -len(route.points))


def _once_a_walk(routes: list[Route]) -> list[Route]:
    """Each route as it first closed, and again only when all of it has been walked again."""
    closed: dict[tuple[int, ...], int] = {}
    kept = set()
    for route in sorted(routes, key=lambda route: route.span.last):
        if route.span.first > closed.get(route.points, -1):
            closed[route.points] = route.span.last
            kept.add(route)
    return [route for route in dict.fromkeys(routes) if route in kept]


def _back_to(end: int, last: _Stop, known: Container[int]) -> tuple[_Stop, list[int]] | None:
    """The stop at which a route to `end` began, and the route's points; None if the walk has none.

    A route to a known point began on the last known point. Any other is a loop, through one known point at most.
    """
    points, known_passed = [end], 0
    stop: _Stop | None = last
    while stop and known_passed < 2:
        points.append(stop.point)
        if stop.point == end or (end in known and stop.point in known):
            return stop, points[::-1]
        known_passed += stop.point in known
        stop = stop.before
    return None


def _route(points: list[int], known: Container[int], span: Span) -> list[Route]:
    """The route, unless it is a single leg or goes back on itself. A loop begins on its known point, if it has one."""
    if len(set(points)) < 3 or len(set(points[1:])) < len(points) - 1:
        return []
    first = next((place for place, point in enumerate(points) if point in known), 0)
    return [Route((*points[first:], *points[1 : first + 1]), span)]


def _first_measured(visits: Visits, sights: Sights) -> dict[tuple[int, int], tuple[int, int]]:
    """Each leg, as the visit that first measured it and its target, with its station and target."""
    legs: dict[tuple[int, int], tuple[int, int]] = {}
    seen: set[tuple[int, int]] = set()
    for visit, targets in sights.items():
        station = visits.station[visit]
        for target in targets:
            if (station, target) not in seen:
                seen.update(((station, target), (target, station)))
                legs[visit, target] = (station, target)
    return legs


def _closing(legs: Mapping[tuple[int, int], tuple[int, int]], known: Container[int]) -> Iterator[tuple[int, int]]:
    """The legs that close a cycle: they join what those before them have joined already (union-find)."""
    leader: dict[int, int] = {}

    def find(node: int) -> int:
        while (above := leader.get(node, node)) != node:
            leader[node] = leader.get(above, above)
            node = above
        return node

    for leg, (start, end) in legs.items():
        tail, head = _node(start, known), _node(end, known)
        one, other = find(tail), find(head)
        if one == other and tail != head:
            yield leg
        leader[one] = other


def _shortest(
    legs: Mapping[tuple[int, int], tuple[int, int]],
    wanted: set[tuple[int, int]],
    known: Container[int],
    book: int | None,
) -> Iterator[Route]:
    """For each wanted leg, the shortest route that it closes over the legs before it."""
    graph: _Graph = defaultdict(list)
    turn: dict[int, int] = {}
    remaining = len(wanted)
    for leg, (start, end) in legs.items():
        if not remaining:
            return
        turn.setdefault(start, len(turn))
        tail, head = _node(start, known), _node(end, known)
        if leg in wanted:
            remaining -= 1
            steps = [*_path_back(graph, start, end, known), (start, end)]
            yield Route(_in_order(steps, known, turn), Span(0, leg[0], book))
        if tail != head:
            graph[tail].append((start, end))
            graph[head].append((end, start))


def _path_back(graph: _Graph, start: int, end: int, known: Container[int]) -> list[tuple[int, int]]:
    """The fewest legs from a leg's end to its start. A loop on one known point is preferred to a link between two."""
    if start not in known and end not in known:
        return _shortest_path(graph, end, start, known)
    control, other = (start, end) if start in known else (end, start)
    *steps, last = _shortest_path(graph, other, _KNOWN, known)
    steps.append((last[0], control) if (last[0], control) in graph[last[0]] else last)
    return steps if control == start else [(head, tail) for tail, head in reversed(steps)]


def _node(point: int, known: Container[int]) -> int:
    return _KNOWN if point in known else point


def path_from_control(edges: Iterable[tuple[int, int]], known: Mapping[int, object], tip: int) -> list[int]:
    """The shortest chain of legs from a known point to this one; empty if there is none."""
    graph: _Graph = defaultdict(list)
    for start, end in edges:
        graph[_node(start, known)].append((start, end))
        graph[_node(end, known)].append((end, start))
    steps = [] if tip in known else _shortest_path(graph, _KNOWN, tip, known)
    return [steps[0][0], *(end for _, end in steps)] if steps else []


def _shortest_path(graph: _Graph, source: int, goal: int, known: Container[int]) -> list[tuple[int, int]]:
    """The fewest legs from one node to another, each as its start and end; empty if there is no way."""
    reached_by = {source: (source, source)}
    queue = deque([source])
    while queue and goal not in reached_by:
        for step in graph[queue.popleft()]:
            node = _KNOWN if step[1] in known else step[1]
            if node not in reached_by:
                reached_by[node] = step
                queue.append(node)
    steps = []
    while goal != source and goal in reached_by:
        steps.append(reached_by[goal])
        goal = _KNOWN if steps[-1][0] in known else steps[-1][0]
    return steps[::-1]


def _in_order(steps: list[tuple[int, int]], known: Container[int], turn: Mapping[int, int]) -> tuple[int, ...]:
    """A cycle of legs as a route: from a known point if it has one, and in the order of its stations' turns."""

    def when(point: int) -> int:
        return turn.get(point, len(turn))

    first = min(range(len(steps)), key=lambda place: (steps[place][0] not in known, when(steps[place][0])))
    steps = steps[first:] + steps[:first]
    route = (steps[0][0], *(end for _, end in steps))
    inner = route[1:-1]
    # The ends are often control that was occupied at another time, so the inner points decide if they can.
    forwards = when(inner[0]) < when(inner[-1]) if len(inner) > 1 else when(route[0]) <= when(route[-1])
    return route if forwards else route[::-1]
