"""The network seen as lines between points, each with a length, a heading or both.

A position is the complex number north + i·east, so that its argument is a bearing. Angles alone fix the headings
of many lines relative to each other; such lines form a cluster, which has one unknown rotation.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from adjust.arrays import HEIGHT, Floats
from adjust.network import Kind, Network

TRUE_NORTH = 0  # the cluster of azimuths, whose rotation is known


@dataclass(slots=True)
class Line:
    """From one point towards another."""

    length: float = 0.0  # 0: not measured
    cluster: int = -1  # -1: no heading
    heading: complex = 0j


Lines = dict[int, dict[int, Line]]
_Sight = tuple[int, int, complex]


def medoid(values: Sequence[complex]) -> complex:
    """The value nearest to all the others, so that one gross fault among three or more does no harm."""
    if len(values) < 3:
        return values[0]
    some = values[:7]
    return min(some, key=lambda value: sum(abs(value - other) for other in some))


def find_lines(network: Network, coordinates: Floats) -> Lines:
    lines: Lines = defaultdict(lambda: defaultdict(Line))
    vectors = _vectors(network)
    lengths: dict[tuple[int, int], list[float]] = defaultdict(list)
    for start, end, length in [*horizontal_lengths(network, coordinates), *((a, b, abs(v)) for a, b, v in vectors)]:
        lengths[(start, end) if start < end else (end, start)].append(length)
    for (start, end), measured in lengths.items():
        lines[start][end].length = lines[end][start].length = sorted(measured)[(len(measured) - 1) // 2]
    _give_headings(lines, _bundles(network, vectors))
    return lines


def ends_and_values(network: Network, *kinds: Kind) -> list[tuple[int, int, float]]:
    rows = network.rows(*kinds)
    columns = (network.station[rows].tolist(), network.target[rows].tolist(), network.value[rows].tolist())
    return list(zip(*columns, strict=True))


def horizontal_lengths(network: Network, coordinates: Floats) -> list[tuple[int, int, float]]:
    lengths = ends_and_values(network, Kind.DISTANCE)
    sines = {frozenset(ends): abs(math.sin(zenith)) for *ends, zenith in ends_and_values(network, Kind.ZENITH)}
    rises = network.rise[network.rows(Kind.SLOPE_DISTANCE)].tolist()
    for (start, end, slope), rise in zip(ends_and_values(network, Kind.SLOPE_DISTANCE), rises, strict=True):
        up = coordinates[end, HEIGHT] - coordinates[start, HEIGHT] + rise
        sine = sines.get(frozenset((start, end)), math.sqrt(1 - (up / slope) ** 2) if abs(up) < slope else 1.0)
        lengths.append((start, end, slope * sine))
    return lengths


def _vectors(network: Network) -> list[tuple[int, int, complex]]:
    easts = {(start, end): east for start, end, east in ends_and_values(network, Kind.VECTOR_EAST)}
    return [
        (start, end, complex(north, easts[start, end]) or 1e-9)
        for start, end, north in ends_and_values(network, Kind.VECTOR_NORTH)
        if (start, end) in easts
    ]


def _bundles(network: Network, vectors: list[tuple[int, int, complex]]) -> dict[Hashable, list[_Sight]]:
    """Sights that share a zero: all azimuths (first), each circle's directions, each angle's two arms."""
    bundles: dict[Hashable, list[_Sight]] = defaultdict(list)
    bundles["north"] = [(start, end, vector / abs(vector)) for start, end, vector in vectors]
    bundles["north"] += [(a, b, cmath.rect(1, value)) for a, b, value in ends_and_values(network, Kind.AZIMUTH)]
    rows = network.rows(Kind.DIRECTION, Kind.ANGLE)
    columns = (network.circle, network.station, network.backsight, network.target, np.exp(1j * network.value))
    for row, circle, station, back, target, reading in zip(
        rows.tolist(), *(column[rows].tolist() for column in columns), strict=True
    ):
        if circle >= 0:
            bundles[circle].append((station, target, reading))
        else:
            bundles["angle", row] = [(station, back, 1), (station, target, reading)]
    return bundles


def _give_headings(lines: Lines, bundles: dict[Hashable, list[_Sight]]) -> None:
    sharing: dict[tuple[int, int], list[Hashable]] = defaultdict(list)
    for key, sights in bundles.items():
        for start, end, _ in sights:
            sharing[(start, end) if start < end else (end, start)].append(key)
    reached: set[Hashable] = set()
    for cluster, first in enumerate(bundles):
        if first in reached:
            continue
        reached.add(first)
        queue = deque([first])
        while queue:
            sights = bundles[queue.popleft()]
            votes = [lines[a][b].heading / reading for a, b, reading in sights if lines[a][b].cluster >= 0]
            zero = medoid(votes) if votes else 1
            for start, end, reading in sights:
                out, back = lines[start][end], lines[end][start]
                if out.cluster >= 0:
                    continue
                out.cluster = back.cluster = cluster
                out.heading, back.heading = zero * reading, -zero * reading
                for key in sharing[(start, end) if start < end else (end, start)]:
                    if key not in reached:
                        reached.add(key)
                        queue.append(key)
