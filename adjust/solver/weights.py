"""The weight matrix: the inverse of the observations' covariance, block by block."""

import numpy as np
from scipy import sparse

from adjust.arrays import ARCSECOND, Floats, Ints, Sparse
from adjust.network import ANGULAR, Network

# An observation held exactly also enters at an ordinary weight. That changes no result, because its residual is
# forced to zero, and it keeps the normal matrix regular where the constraint is what fixes the datum.
_HELD_ANGLE_SIGMA = 2 * ARCSECOND
_HELD_LENGTH_SIGMA = 0.002  # metres


def working_sigmas(network: Network, rows: Ints) -> Floats:
    """The sigmas that these rows are weighted by: their own, or an ordinary one for a row that is held exactly."""
    stand_in = np.where(ANGULAR.mask(network.kind[rows]), _HELD_ANGLE_SIGMA, _HELD_LENGTH_SIGMA)
    return np.where(network.sigma[rows] > 0, network.sigma[rows], stand_in)


def weight_matrix(network: Network, rows: Ints, offset_sigmas: Floats) -> Sparse:
    """P for the observations in `rows`, and then the offsets.

    A correlated group that lost members keeps the covariance of the rest.
    """
    place_of = np.full(len(network.kind), -1)
    place_of[rows] = np.arange(len(rows))
    uncorrelated = np.ones(len(rows), dtype=bool)
    parts: list[tuple[Floats, Ints, Ints]] = []
    for members, covariance in network.correlations:
        places = place_of[list(members)]
        kept = places >= 0
        places = places[kept]
        uncorrelated[places] = False
        inverse = np.linalg.inv(covariance[np.ix_(kept, kept)]).astype(np.float64)
        block_rows, block_columns = np.nonzero(inverse)
        parts.append((inverse[block_rows, block_columns], places[block_rows], places[block_columns]))
    single = np.flatnonzero(uncorrelated)
    parts.append((working_sigmas(network, rows[single]) ** -2.0, single, single))
    size = len(rows) + len(offset_sigmas)
    parts.append((offset_sigmas**-2.0, np.arange(len(rows), size), np.arange(len(rows), size)))
    values, entry_rows, entry_columns = (np.concatenate(part) for part in zip(*parts, strict=True))
    return sparse.csr_array((values, (entry_rows, entry_columns)), shape=(size, size))
