"""Finds, from who sighted whom, the motions in plan that no observation can notice.

A block is a set of lines that no single point parts (a biconnected component). Each block hangs on one point, its
hinge, and so by other blocks on the held points. It can be turned or scaled about its hinge, by any amount, while the
blocks beyond it are only shifted. No observation notices the scaling of a block that has no distance. None notices the
turning of a group: the blocks that sets of directions and angles join, unless an azimuth or the control orients one.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, depth_first_order

from adjust import Kind, Network
from adjust.arrays import Bools, Ints
from adjust.network import DIRECTIONS_AND_ANGLES, DISTANCES, HORIZONTAL_ANGULAR, OBSERVED_COORDINATES, KindSet

_ORIENTING = KindSet({Kind.AZIMUTH, Kind.VECTOR_EAST, Kind.VECTOR_NORTH})


def connected(size: int, tails: Ints, heads: Ints) -> Ints:
    """A label for each of `size` nodes, the same for those that these edges join."""
    graph = sparse.coo_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    labels: Ints = connected_components(graph, directed=False)[1]
    return labels


class Lines:
    """The lines that the observations in plan run along: one for each, and two for an angle. Arrays follow them.

    Nodes are the network's points, and then one for the end of each loose ray. A ray is a line to a point that is never
    occupied and has no distance. Two rays to a point tie nothing together, nor do more from parts that can turn
    against each other: they are loose.
    """

    def __init__(self, network: Network, known: Bools) -> None:
        self.network, count = network, len(network.names)
        rows = np.flatnonzero(network.in_plan & ~OBSERVED_COORDINATES.mask(network.kind))
        angles = rows[network.kind[rows] == Kind.ANGLE]
        self.row: Ints = np.r_[angles, rows]
        self.kind: Ints = network.kind[self.row]
        self.station: Ints = network.station[self.row]
        self.target: Ints = np.r_[network.backsight[angles], network.target[rows]]
        self.gives_scale: Bools = ~HORIZONTAL_ANGULAR.mask(self.kind)
        key = np.minimum(self.station, self.target) * count + np.maximum(self.station, self.target)
        self.has_length: Bools = np.isin(key, key[DISTANCES.mask(self.kind)])
        """Whether a distance was measured along it, from either end."""

        only_sighted = ~known
        only_sighted[self.station] = only_sighted[self.target[self.gives_scale]] = False
        rays = np.unique((self.target * count + self.station)[only_sighted[self.target]])
        ray_count = np.bincount(rays // count, minlength=count)
        self.to_mark: Bools = ray_count[self.target] == 1
        """Whether it is the only ray to its target, which is then known by direction alone."""
        loose = ray_count > 1
        self._loosen(rays[loose[rays // count]])
        while len(tying := self._tying_targets(known, ray_count)):
            loose[tying] = False
            self._loosen(rays[loose[rays // count]])

    def _loosen(self, rays: Ints) -> None:
        """Gives each of these rays, numbered by target and station, an end of its own."""
        count = len(self.network.names)
        ray = self.target * count + self.station
        self.is_loose: Bools = np.isin(ray, rays)
        self.end: Ints = np.where(self.is_loose, count + np.searchsorted(rays, ray), self.target)
        self.point_of: Ints = np.r_[np.arange(count), rays // count]
        """The point that each node stands for."""
        self.part_of: Ints = connected(len(self.point_of), self.station, self.end)
        """For each node, the connected part of the survey that it lies in."""

    def _tying_targets(self, known: Bools, ray_count: Ints) -> Ints:
        """The targets whose rays, taken as loose so far, may fix them or check something after all."""
        count = len(known)
        # Each ray beyond a target's second is a condition.
        ends = count + np.flatnonzero(ray_count[self.point_of[count:]] > 2)
        targets = self.point_of[ends]
        if not len(targets):
            return targets
        parts, first_nodes = np.unique(self.part_of, return_index=True)
        blocks = Blocks(self, np.r_[np.flatnonzero(known), first_nodes[~np.isin(parts, self.part_of[:count][known])]])
        groups = blocks.group[ends]
        # Two rays from one group fix their target, and the others are then ties.
        pairs, repeats = np.unique(groups * count + targets, return_counts=True)
        # A group's turn can always meet one condition, but not several.
        several = (np.bincount(groups)[groups] > 1) & (groups != blocks.group[blocks.ground])
        return np.concatenate([pairs[repeats > 1] % count, targets[several]])


class Blocks:
    """The blocks that hang on the `held` points. A block is numbered as its first node."""

    def __init__(self, lines: Lines, held: Ints) -> None:
        self._lines = lines
        self.ground = len(lines.point_of)
        """One more node, on which the held points hang. Its own number stands for the parts that hang on nothing."""
        self.order, self.of_node, self.hinge = _biconnected(
            self.ground, np.r_[lines.station, held], np.r_[lines.end, np.full(len(held), self.ground)]
        )
        """The nodes from the ground outwards; each node's block; and the node that its block hangs on."""
        station_is_hinge = self.hinge[lines.end] == lines.station
        self.of_line: Ints = self.of_node[np.where(station_is_hinge, lines.end, lines.station)]
        self.scaled: Bools = self.hinge == self.ground
        """For each block, whether a distance or the control gives its size."""
        self.scaled[self.of_line[lines.gives_scale]] = True
        self.group: Ints = self._groups()
        """For each block, a label that it shares with those that it turns with. The ground's cannot turn."""

    def _groups(self) -> Ints:
        lines, network, blocks = self._lines, self._lines.network, self.ground + 1
        circle = network.circle[lines.row]
        # After the blocks comes a node for each set of directions, and then one for each row that is an angle.
        shared_zero = blocks + np.where(circle >= 0, circle, len(network.circles) + lines.row)
        sights = DIRECTIONS_AND_ANGLES.mask(lines.kind)
        oriented = np.r_[self.of_line[_ORIENTING.mask(lines.kind)], np.flatnonzero(self.hinge == self.ground)]
        tails = np.r_[self.of_line[sights], oriented]
        heads = np.r_[shared_zero[sights], np.full(len(oriented), self.ground)]
        return connected(blocks + len(network.circles) + len(network.kind), tails, heads)[:blocks]

    def has_measured_length(self, known: Ints) -> Bools:
        """For each line, whether measured distances or these known points decide its length."""
        lines, scaled = self._lines, self.scaled[self.of_line]
        tails, heads = np.r_[lines.station[scaled], known], np.r_[lines.end[scaled], np.full(len(known), self.ground)]
        piece_of = connected(self.ground + 1, tails, heads)
        # Loose rays that all come from one rigid piece give each other a length.
        return scaled | (lines.is_loose & self._same_at_target(piece_of[lines.station]) & self.rays_turn_together())

    def rays_turn_together(self) -> Bools:
        """For each line, whether all lines to its target are of one group."""
        return self._same_at_target(self.group[self.of_line])

    def _same_at_target(self, labels: Ints) -> Bools:
        """For each line, whether all lines to its target have the same one of these labels."""
        targets = self._lines.target
        one_label = np.zeros(self.ground, dtype=np.int64)
        one_label[targets] = labels
        return ~np.isin(targets, targets[labels != one_label[targets]])

    def beyond(self, chosen: Bools) -> Bools:
        """The nodes that move with these blocks: their own, less the hinges, and all that hang on those."""
        moves, hinge = chosen[self.of_node].tolist(), self.hinge.tolist()
        for node in self.order.tolist():
            moves[node] = moves[node] or moves[hinge[node]]
        return np.array(moves)


def _biconnected(root: int, tails: Ints, heads: Ints) -> tuple[Ints, Ints, Ints]:
    """The nodes in depth-first order from `root`, which is the last, and each one's block and hinge.

    By Hopcroft and Tarjan's rule: a node begins a block if no edge leads from its subtree to above its parent.
    """
    size = root + 1
    tails, heads = np.r_[tails, heads], np.r_[heads, tails]
    graph = sparse.csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size))
    order, parents = depth_first_order(graph, root)
    turn = np.full(size, size)
    turn[order] = np.arange(len(order))
    earliest_neighbour = turn.copy()
    np.minimum.at(earliest_neighbour, tails, turn[heads])

    nodes, parent, turns, earliest = order[1:].tolist(), parents.tolist(), turn.tolist(), earliest_neighbour.tolist()
    for node in reversed(nodes):
        earliest[parent[node]] = min(earliest[parent[node]], earliest[node])
    block, hinge = [root] * size, [root] * size
    for node in nodes:
        above = parent[node]
        if earliest[node] >= turns[above]:
            block[node], hinge[node] = node, above
        else:
            block[node], hinge[node] = block[above], hinge[above]
    return order[1:], np.array(block), np.array(hinge)
