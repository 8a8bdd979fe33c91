"""Finds the closures of an adjusted network, with its setups and files told apart."""

from __future__ import annotations

import math

import numpy as np

from adjust.traverse.search import Closures, ClosureSearch
from adjust.traverse.visits import Visits
from fieldlink.engine.reduce.occupation import setups_of
from fieldlink.engine.reduce.rounds import SetId
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.closure_limits import limited_quantities
from fieldlink.engine.solve.datum import ASSUMED
from fieldlink.engine.solve.height_lines import as_height_lines
from fieldlink.engine.solve.horizontal_legs import with_horizontal_legs
from fieldlink.job.settings.standards import Limits
from fieldlink.model.survey import file_of

# A dense network has thousands of small loops. With no limit to hold them to, they tell less than its residuals do.
MOST_SMALL_LOOPS = 500


def closures_in(adjusted: Adjusted, limits: Limits, search: ClosureSearch) -> Closures:
    """Every closure, if the job sets a limit. If not, the small loops of each file stop at `MOST_SMALL_LOOPS`."""
    network, solution = adjusted.network, adjusted.solution
    if not network:
        return Closures([], 0)
    # No route runs along an assumed distance, or closes on an assumed azimuth.
    exact = np.flatnonzero(network.sigma == 0).tolist()
    network = network.without([row for row in exact if network.observations[row].group == ASSUMED])
    network = with_horizontal_legs(network)
    setups = [setups_of(row)[0] if isinstance(row.circle, SetId) else None for row in network.observations]
    files = [file_of(row.sources[0]) if row.sources else "" for row in network.observations]
    most = math.inf if limited_quantities(limits) else MOST_SMALL_LOOPS
    closures = search.closures(
        network, solution.coordinates if solution else None, Visits(network, setups, files), most
    )
    if adjusted.assembly.survey.heights_only:
        return closures._replace(found=as_height_lines(closures.found, network, adjusted.assembly))
    return closures
