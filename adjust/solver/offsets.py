"""How far each tripod and pole stood from its mark, as unknowns beside the coordinates.

An offset is observed to be 0, with the sigma of centring or of a taped height. That gives the same solution as the
full covariance of a setup's observations would, and keeps the normal matrix sparse however many targets there are.
"""

from __future__ import annotations

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.network import Network


class Offsets:
    """Three parameters for each placing, from number `first` on: east, north and height, in metres.

    An offset moves an observation as its mark's coordinate would. These derivatives, the levers, are constants between
    calls of `renew_levers`: a part that is free to turn then stays exactly free, whatever its offsets.
    """

    def __init__(self, network: Network, first: int) -> None:
        self._network, self._first = network, first
        sigmas = network.placing_sigmas.ravel()
        self.count = len(sigmas)
        self._is_unknown = sigmas > 0
        self.unknowns: Ints = first + np.flatnonzero(self._is_unknown)
        self.sigmas: Floats = sigmas[self._is_unknown]
        self._entries: tuple[Ints, Ints, Ints] | None = None
        self._levers: Floats | None = None

    def renew_levers(self) -> None:
        """Has the next linearisation take the levers from its own coordinates."""
        self._levers = None

    def entries(self, rows: Ints, places: Ints, columns: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
        """The places, columns and values of the derivatives by the offsets, given those by all other parameters."""
        if self._entries is None:
            self._entries = self._find_entries(rows, places, columns)
        chosen, offset_places, offset_columns = self._entries
        if self._levers is None:
            self._levers = values[chosen]
        return offset_places, offset_columns, self._levers

    def _find_entries(self, rows: Ints, places: Ints, columns: Ints) -> tuple[Ints, Ints, Ints]:
        network, row = self._network, rows[places]
        point, axis = np.divmod(columns, 3)  # past the coordinates, `point` is no point's number
        is_end = [point == ends[row] for ends in (network.station, network.target, network.backsight)]
        placing = np.select(is_end, list(network.placing_of[row].T), default=-1)
        chosen = np.flatnonzero(placing >= 0)
        offset = 3 * placing[chosen] + axis[chosen]
        chosen, offset = chosen[self._is_unknown[offset]], offset[self._is_unknown[offset]]
        return chosen, places[chosen], self._first + offset
