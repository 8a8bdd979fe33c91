"""The weight matrix: the inverse of the observations' covariance, block by block."""

import numpy as np
from scipy import sparse

from adjust.arrays import ARCSECOND, Floats, Ints, Sparse
from adjust.network import Kind, Network

# An observation held exactly also enters at an ordinary weight. That changes no result, because its residual is
# forced to zero, and it keeps the normal matrix regular where the constraint is what fixes the datum.
_HELD_ANGLE_SIGMA = 2 * ARCSECOND
_HELD_LENGTH_SIGMA = 0.002


def working_sigmas(network: Network, rows: Ints) -> Floats:
    stand_in = np.where(network.kind[rows] <= Kind.ZENITH, _HELD_ANGLE_SIGMA, _HELD_LENGTH_SIGMA)
    return np.where(network.sigma[rows] > 0, network.sigma[rows], stand_in)


def weight_matrix(network: Network, rows: Ints) -> Sparse:
    """P for the observations in `rows`. A group that lost members keeps the covariance of the rest."""
    place_of = np.full(len(network.kind), -1)
    place_of[rows] = np.arange(len(rows))
    alone = np.ones(len(rows), dtype=bool)
    parts: list[tuple[Floats, Ints, Ints]] = []
    for members, covariance in network.correlations:
        places = place_of[list(members)]
        kept = places >= 0
        places = places[kept]
        alone[places] = False
        inverse = np.linalg.inv(covariance[np.ix_(kept, kept)]).astype(np.float64)
        down, across = np.nonzero(inverse)
        parts.append((inverse[down, across], places[down], places[across]))
    single = np.flatnonzero(alone)
    parts.append((working_sigmas(network, rows[single]) ** -2.0, single, single))
    values, down, across = (np.concatenate(part) for part in zip(*parts, strict=True))
    return sparse.csr_array((values, (down, across)), shape=(len(rows),) * 2)
