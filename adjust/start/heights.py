"""Starting heights, and points that only slope distances fix."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from random import Random

import numpy as np

from adjust.arrays import HEIGHT, Bools, Floats
from adjust.errors import Gap
from adjust.language import _
from adjust.network import Kind, Network
from adjust.start.lines import ends_and_values
from adjust.start.loci import tied


def carry_heights(network: Network, coordinates: Floats, seed: Bools | None = None) -> None:
    """Fills in heights from known ones. Points in `seed` that none reaches start from the mean of the others."""
    steps: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for start, end, up in _height_steps(network, coordinates):
        steps[start].append((end, up))
        steps[end].append((start, -up))
    heights: list[float] = coordinates[:, HEIGHT].tolist()
    known = [point for point, height in enumerate(heights) if not math.isnan(height)]

    def spread(queue: deque[int]) -> None:
        while queue:
            point = queue.popleft()
            for other, up in steps[point]:
                if math.isnan(heights[other]):
                    heights[other] = heights[point] + up
                    queue.append(other)

    spread(deque(known))
    # Off the known points' level, where a slope distance says nothing about height.
    usual = float(coordinates[known, HEIGHT].mean()) + 1 if known else 0.0
    for point in [] if seed is None else np.flatnonzero(seed).tolist():
        if math.isnan(heights[point]):
            heights[point] = usual
            spread(deque([point]))
    coordinates[:, HEIGHT] = heights


def _height_steps(network: Network, coordinates: Floats) -> list[tuple[int, int, float]]:
    steps = ends_and_values(network, Kind.HEIGHT_DIFFERENCE, Kind.VECTOR_HEIGHT)
    rises = network.rise[network.rows(Kind.ZENITH)].tolist()
    if not rises:
        return steps
    slopes = {frozenset(ends): length for *ends, length in ends_and_values(network, Kind.SLOPE_DISTANCE)}
    for (start, end, zenith), rise in zip(ends_and_values(network, Kind.ZENITH), rises, strict=True):
        level = math.dist(coordinates[start, :HEIGHT], coordinates[end, :HEIGHT])
        slope = slopes.get(frozenset((start, end)), level / max(abs(math.sin(zenith)), 1e-6))
        if not math.isnan(slope):
            steps.append((start, end, slope * math.cos(zenith) - rise))
    return steps


def trilaterate_in_space(network: Network, coordinates: Floats, chance: Random | None) -> list[Gap]:
    """Places points of unknown height that have slope distances to three known points and no zenith angle."""
    spheres: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
    rises = network.rise[network.rows(Kind.SLOPE_DISTANCE)].tolist()
    for (start, end, length), rise in zip(ends_and_values(network, Kind.SLOPE_DISTANCE), rises, strict=True):
        spheres[start].append((end, length, rise))
        spheres[end].append((start, length, -rise))
    zeniths = network.rows(Kind.ZENITH)
    sighted = {*network.station[zeniths].tolist(), *network.target[zeniths].tolist()}
    pending = [point for point in spheres if point not in sighted and np.isnan(coordinates[point]).all()]
    gaps = []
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
            name, (taken, other) = (
                network.names[point],
                (_("{east:.3f}, {north:.3f}, {up:.3f}", east=east, north=north, up=up) for east, north, up in found),
            )
            cause = _(
                "{name} fits its distances on either side of the known points' plane: ({taken}) was taken, ({other}) "
                "fits too.",
                name=name,
                taken=taken,
                other=other,
            )
            cure = _(
                "Give approximate coordinates for {name}, or a zenith angle or height difference to it.", name=name
            )
            gaps.append(Gap("ambiguous", (name,), cause, cure))
    return gaps


def _meet_spheres(centres: Floats, radii: Floats) -> list[Floats]:
    middle = centres.mean(axis=0)
    _, extent, axes = np.linalg.svd(centres - middle, full_matrices=False)
    if extent[1] < 1e-6 * extent[0] or not extent[0]:
        return []
    local = (centres - middle) @ axes.T
    powers = (local**2).sum(axis=1) - radii**2
    foot = np.linalg.lstsq(2 * local[:, :2], powers - powers.mean())[0]
    above = math.sqrt(max(float(np.mean(radii**2 - ((local[:, :2] - foot) ** 2).sum(axis=1))), 1e-6))
    fits = []
    for side in (1, -1):
        spot = np.array([*foot, side * above])
        for _ in range(8):
            lengths = np.maximum(np.linalg.norm(spot - local, axis=1), 1e-9)
            spot += np.linalg.lstsq((spot - local) / lengths[:, None], radii - lengths, rcond=1e-3)[0]
        fits.append((float(np.abs(np.linalg.norm(spot - local, axis=1) - radii).sum()), spot @ axes + middle))
    (least, best), (worse, other) = sorted(fits, key=lambda fit: fit[0])
    noise = 2e-4 * float(radii.max())
    return [best, other] if tied(least, worse, noise) and math.dist(best, other) > 10 * noise else [best]
