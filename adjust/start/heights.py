"""Starting heights, and points that only slope distances fix."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from random import Random

import numpy as np

from adjust.arrays import HEIGHT, Bools, Floats
from adjust.errors import Gap
from adjust.network import Kind, Network
from adjust.start.gaps import either_side_gap
from adjust.start.lines import ends_and_values
from adjust.start.loci import tied

_OFF_THE_LEVEL = 1  # metres above the known points' mean: at their level a slope distance says nothing about height
_LEAST_SINE = 1e-6  # a plumb sight must not divide by 0

_COLLINEAR = 1e-6  # the centres' width over their length
_LEAST_SQUARED_OFFSET = 1e-6  # m²; spheres that miss each other still give a start on each side of the centres' plane
_REFINEMENTS = 8
_LEAST_LENGTH = 1e-9  # metres; a position on a centre must not divide by 0
_WEAK_DIRECTION = 1e-3  # a refinement takes no step along a direction whose singular value is below this share
_NOISE = 2e-4  # of the longest distance
_DISTINCT = 10  # positions closer than this many times the noise are one


def carry_heights(network: Network, coordinates: Floats, seed: Bools | None = None) -> None:
    """Fills in heights from known ones. Points in `seed` that none reaches start from the mean of the others."""
    steps: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for start, end, up in _height_steps(network, coordinates):
        steps[start].append((end, up))
        steps[end].append((start, -up))
    heights: list[float] = coordinates[:, HEIGHT].tolist()
    known = [point for point, height in enumerate(heights) if not math.isnan(height)]

    def carry_from(queue: deque[int]) -> None:
        while queue:
            point = queue.popleft()
            for other, up in steps[point]:
                if math.isnan(heights[other]):
                    heights[other] = heights[point] + up
                    queue.append(other)

    carry_from(deque(known))
    assumed = float(coordinates[known, HEIGHT].mean()) + _OFF_THE_LEVEL if known else 0.0
    seeds = [] if seed is None else np.flatnonzero(seed).tolist()
    for point in seeds:
        if math.isnan(heights[point]):
            heights[point] = assumed
            carry_from(deque([point]))
    coordinates[:, HEIGHT] = heights


def on_unreduced_slopes(network: Network, lacks_height: Bools) -> list[int]:
    """The ends of the slope distances that have no zenith angle, and lack a height at either end."""
    if not lacks_height.any():
        return []
    with_zenith = {frozenset(ends) for *ends, _ in ends_and_values(network, Kind.ZENITH)}
    lines = {frozenset(ends) for *ends, _ in ends_and_values(network, Kind.SLOPE_DISTANCE)} - with_zenith
    return sorted({point for line in lines if lacks_height[list(line)].any() for point in line})


def _height_steps(network: Network, coordinates: Floats) -> list[tuple[int, int, float]]:
    """Station, target and height difference from each observation that gives one, trigonometric ones included."""
    steps = ends_and_values(network, Kind.HEIGHT_DIFFERENCE, Kind.VECTOR_HEIGHT)
    rises = network.target_minus_instrument_height[network.rows(Kind.ZENITH)].tolist()
    if not rises:
        return steps
    slopes = {frozenset(ends): length for *ends, length in ends_and_values(network, Kind.SLOPE_DISTANCE)}
    for (start, end, zenith), rise in zip(ends_and_values(network, Kind.ZENITH), rises, strict=True):
        horizontal = math.dist(coordinates[start, :HEIGHT], coordinates[end, :HEIGHT])
        slope = slopes.get(frozenset((start, end)), horizontal / max(abs(math.sin(zenith)), _LEAST_SINE))
        if not math.isnan(slope):
            steps.append((start, end, slope * math.cos(zenith) - rise))
    return steps


def trilaterate_in_space(network: Network, coordinates: Floats, chance: Random | None) -> tuple[list[Gap], list[int]]:
    """Places points of unknown height that have slope distances to three known points and no zenith angle.

    Returns a gap for each point that fits on both sides of the known points' plane, and all the points that were
    placed from the first of those on.
    """
    # For each point: the other end, the slope distance, and how far the sphere's centre is above that end.
    spheres: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
    rises = network.target_minus_instrument_height[network.rows(Kind.SLOPE_DISTANCE)].tolist()
    for (start, end, length), rise in zip(ends_and_values(network, Kind.SLOPE_DISTANCE), rises, strict=True):
        spheres[start].append((end, length, rise))
        spheres[end].append((start, length, -rise))
    zeniths = network.rows(Kind.ZENITH)
    sighted = {*network.station[zeniths].tolist(), *network.target[zeniths].tolist()}
    pending = [point for point in spheres if point not in sighted and np.isnan(coordinates[point]).all()]
    gaps: list[Gap] = []
    doubtful: list[int] = []
    while pending:
        usable = {
            point: [sphere for sphere in spheres[point] if not np.isnan(coordinates[sphere[0]]).any()]
            for point in pending
        }
        point = max(pending, key=lambda candidate: len(usable[candidate]))
        pending.remove(point)
        if len(usable[point]) < 3:
            break
        centres = np.array([coordinates[other] + (0, 0, rise) for other, _, rise in usable[point]])
        found = _meet_spheres(centres, np.array([length for _, length, _ in usable[point]]))
        if chance:
            chance.shuffle(found)
        if found:
            coordinates[point] = found[0]
        if len(found) > 1:
            gaps.append(either_side_gap(network, [point], *found))
        if found and gaps:
            doubtful.append(point)
    return gaps, doubtful


def _meet_spheres(centres: Floats, radii: Floats) -> list[Floats]:
    """Where three or more spheres meet: nowhere if the centres are on a line, else one position or two that tie."""
    middle = centres.mean(axis=0)
    _, extent, axes = np.linalg.svd(centres - middle, full_matrices=False)
    if extent[1] < _COLLINEAR * extent[0] or not extent[0]:
        return []
    local = (centres - middle) @ axes.T  # the first two axes lie in the centres' plane
    # Differences of the spheres' equations are linear in the foot of the point on that plane.
    powers = (local**2).sum(axis=1) - radii**2
    foot = np.linalg.lstsq(2 * local[:, :2], powers - powers.mean())[0]
    squared_offset = float(np.mean(radii**2 - ((local[:, :2] - foot) ** 2).sum(axis=1)))
    offset = math.sqrt(max(squared_offset, _LEAST_SQUARED_OFFSET))
    fits = []
    for side in (1, -1):
        spot = np.array([*foot, side * offset])
        for _ in range(_REFINEMENTS):
            lengths = np.maximum(np.linalg.norm(spot - local, axis=1), _LEAST_LENGTH)
            spot += np.linalg.lstsq((spot - local) / lengths[:, None], radii - lengths, rcond=_WEAK_DIRECTION)[0]
        misclosure = float(np.abs(np.linalg.norm(spot - local, axis=1) - radii).sum())
        fits.append((misclosure, spot @ axes + middle))
    (least, best), (worse, other) = sorted(fits, key=lambda fit: fit[0])
    noise = _NOISE * float(radii.max())
    if tied(least, worse, noise) and math.dist(best, other) > _DISTINCT * noise:
        return [best, other]
    return [best]
