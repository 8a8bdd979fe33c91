"""The errors that observations share because they were made from, or to, one placing of a tripod or pole."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Ints, Sparse
from adjust.network import ANGULAR, DISTANCES, VECTOR_COMPONENTS, Kind, Network

_SHORTEST_LINE = 1e-6  # metres; a shorter one has no direction
_VECTOR_KIND_OF_AXIS = np.array([Kind.VECTOR_EAST, Kind.VECTOR_NORTH, Kind.VECTOR_HEIGHT])


def shared_errors(network: Network, coordinates: Floats) -> Sparse:
    """U, with a row for each observation and three columns for each placing: what one sigma of its offset does.

    The observations' covariance is their own plus U·Uᵀ. A line whose ends have no coordinates is taken to run north,
    and to be too long for centring to turn it.
    """
    entries = [(np.zeros(0), np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))]
    rows = np.flatnonzero((network.placing_of >= 0).any(axis=1))
    by_target = _by_far_end(network, coordinates, rows, network.target[rows])
    by_backsight = -_by_far_end(network, coordinates, rows, network.backsight[rows])
    by_backsight[network.kind[rows] != Kind.ANGLE] = 0
    for end, derivatives in enumerate((-by_target - by_backsight, by_target, by_backsight)):
        placing = network.placing_of[rows, end]
        placed = placing >= 0
        effects = derivatives[placed] * network.placing_sigmas[placing[placed]]
        columns = 3 * placing[placed, None] + np.arange(3)
        entries.append((effects.ravel(), rows[placed].repeat(3), columns.ravel()))
    values, entry_rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    errors = sparse.csr_array((values, (entry_rows, columns)), shape=(len(network.kind), 3 * len(network.placings)))
    errors.eliminate_zeros()
    return errors


def total_sigmas(network: Network, coordinates: Floats | None = None) -> Floats:
    """Each observation's sigma with that of its placings. Without coordinates, angles leave theirs out."""
    if not network.placings:
        return network.sigma
    if coordinates is not None:
        return np.asarray(np.sqrt(network.sigma**2 + shared_errors(network, coordinates).power(2).sum(axis=1)))
    variances = np.vstack([network.placing_sigmas**2, np.zeros(3)])  # the last row is for the placing -1
    of_ends = variances[network.placing_of[:, 0]] + variances[network.placing_of[:, 1]]
    in_height = (network.kind == Kind.HEIGHT_DIFFERENCE) | (network.kind == Kind.VECTOR_HEIGHT)
    kinds = [(DISTANCES.mask(network.kind) | VECTOR_COMPONENTS.mask(network.kind)) & ~in_height, in_height]
    return np.asarray(np.sqrt(network.sigma**2 + np.select(kinds, [of_ends[:, EAST], of_ends[:, HEIGHT]])))


def _by_far_end(network: Network, coordinates: Floats, rows: Ints, ends: Ints) -> Floats:
    """The derivatives of these observations by the east, north and height of the far end of their line."""
    kinds, line = network.kind[rows], coordinates[ends] - coordinates[network.station[rows]]
    horizontal = np.hypot(line[:, EAST], line[:, NORTH])
    known = horizontal > _SHORTEST_LINE
    horizontal = np.where(known, horizontal, np.inf)
    azimuth = np.where(known, np.arctan2(line[:, EAST], line[:, NORTH]), 0.0)
    up = np.nan_to_num(line[:, HEIGHT] + network.target_minus_instrument_height[rows])
    sloping = np.isin(kinds, (Kind.SLOPE_DISTANCE, Kind.ZENITH))
    elevation = np.where(sloping, np.arctan2(up, horizontal), 0.0)

    sine, cosine, zeros = np.sin(azimuth), np.cos(azimuth), np.zeros(len(rows))
    along = np.column_stack([sine * np.cos(elevation), cosine * np.cos(elevation), np.sin(elevation)])
    clockwise = np.column_stack([cosine, -sine, zeros])
    downwards = np.column_stack([sine * np.sin(elevation), cosine * np.sin(elevation), -np.cos(elevation)])
    by_kind = (
        (kinds == Kind.ZENITH, downwards / np.hypot(horizontal, up)[:, None]),
        (ANGULAR.mask(kinds), clockwise / horizontal[:, None]),
        (DISTANCES.mask(kinds), along),
        (kinds == Kind.HEIGHT_DIFFERENCE, np.column_stack([zeros, zeros, zeros + 1])),
        (VECTOR_COMPONENTS.mask(kinds), (kinds[:, None] == _VECTOR_KIND_OF_AXIS).astype(float)),
    )
    return np.asarray(np.select([chosen[:, None] for chosen, _ in by_kind], [each for _, each in by_kind]))
