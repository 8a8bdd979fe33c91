"""Finds the loops and the links between known points, with no route typed in."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping

import numpy as np

from adjust.arrays import Bools, Ints
from adjust.traverse.legs import Legs

# A dense network has thousands of small loops, which tell less than its residuals do. The newest are kept.
MOST_TRAVERSES, MOST_SMALL_LOOPS = 300, 24
_KNOWN = -1  # all known points as one, so that a link is just another cycle
_Graph = dict[int, list[tuple[int, int]]]  # the legs that leave each node


def find_routes(legs: Legs, edges: list[tuple[int, int]], known: Collection[int]) -> Iterator[list[int]]:
    """Independent routes: first those that the crew walked, then the shortest that each other leg closes.

    A loop ends on its first point. Routes run in the order in which their stations were occupied.
    """
    when = _occupation_order(legs)
    ends, walked, later = _in_walking_order(legs, edges, when)
    nodes = np.where(np.isin(ends, list(known)), _KNOWN, ends)
    closing = _closing(nodes.tolist())
    main = walked | (nodes == _KNOWN).any(axis=1)
    traverses = np.flatnonzero(closing & main)[:MOST_TRAVERSES]
    small_loops = np.flatnonzero(closing & ~main)
    newest_small_loops = small_loops[np.argsort(later[small_loops], kind="stable")[-MOST_SMALL_LOOPS:]]
    wanted = {*traverses.tolist(), *newest_small_loops.tolist()}
    graph: _Graph = defaultdict(list)
    for place, ((start, end), (tail, head)) in enumerate(zip(ends.tolist(), nodes.tolist(), strict=True)):
        if place in wanted:
            yield _in_order([(start, end), *_shortest_path(graph, head, tail, known)], known, when.item)
        if tail != head:
            graph[tail].append((start, end))
            graph[head].append((end, start))


def _occupation_order(legs: Legs) -> Ints:
    """Each point's turn as a station. Points that were never occupied come after all that were."""
    when = len(legs.visit_order) + np.arange(len(legs.names))
    when[list(legs.visit_order)] = np.arange(len(legs.visit_order))
    return when


def _in_walking_order(legs: Legs, edges: list[tuple[int, int]], when: Ints) -> tuple[Ints, Bools, Ints]:
    """The edges' ends, whether the crew walked each edge, and the turn of its later end.

    Walked edges come first; then those whose ends are furthest apart in turn; then the earliest.
    """
    ends, moves = (np.array(pairs, dtype=np.int64).reshape(-1, 2) for pairs in (edges, legs.walked))
    to_key = [len(legs.names), 1]  # one number for a pair of points
    walked = np.isin(ends @ to_key, np.sort(moves, axis=1) @ to_key)
    earlier, later = np.sort(when[ends], axis=1).T
    order = np.lexsort((later, earlier - later, ~walked))
    return ends[order], walked[order], later[order]


def _closing(edges: list[list[int]]) -> Bools:
    """Which edges close a cycle: they join what those before them have joined already (union-find)."""
    leader: dict[int, int] = {}

    def find(node: int) -> int:
        while (above := leader.get(node, node)) != node:
            leader[node] = leader.get(above, above)
            node = above
        return node

    closing = []
    for tail, head in edges:
        one, other = find(tail), find(head)
        closing.append(one == other and tail != head)
        leader[one] = other
    return np.array(closing, dtype=bool)


def path_from_control(edges: Iterable[tuple[int, int]], known: Mapping[int, object], tip: int) -> list[int]:
    """The shortest chain of legs from a known point to this one; empty if there is none."""
    graph: _Graph = defaultdict(list)
    for start, end in edges:
        graph[_KNOWN if start in known else start].append((start, end))
        graph[_KNOWN if end in known else end].append((end, start))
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


def _in_order(steps: list[tuple[int, int]], known: Container[int], when: Callable[[int], int]) -> list[int]:
    """A cycle of legs as a route: from a known point if it has one, and in the sense in which it was walked."""
    first = min(range(len(steps)), key=lambda place: (steps[place][0] not in known, when(steps[place][0])))
    steps = steps[first:] + steps[:first]
    route = [steps[0][0], *(end for _, end in steps)]
    inner = route[1:-1]
    # The ends are often control that was occupied at another time, so the inner points decide if they can.
    forwards = when(inner[0]) < when(inner[-1]) if len(inner) > 1 else when(route[0]) <= when(route[-1])
    return route if forwards else route[::-1]
