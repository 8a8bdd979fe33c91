"""Side shots that the network needs, in case an assumed azimuth has to hang on them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

from adjust import Point
from fieldlink.engine.reduce.occupation import Occupation


def azimuth_carriers(occupations: Sequence[Occupation], wanted: set[str], given: Mapping[str, Point]) -> set[str]:
    """The first side shot of each setup whose lines in the network all lead, with no distance, to unknown points.

    Such points may stay open, and the setup's orientation would stay open with them.
    """
    at: dict[str, list[Occupation]] = defaultdict(list)
    for occupation in occupations:
        at[occupation.station].append(occupation)

    def is_firm(station: str, target: str) -> bool:
        """Whether the target is known, or measured its distance to the station."""
        if target in given and not math.isnan(given[target].east):
            return True
        return any(station in other.distances for other in at.get(target, ()))

    carriers: set[str] = set()
    for occupation in occupations:
        shared = occupation.targets & wanted
        if not shared or not occupation.distances.keys().isdisjoint(shared):
            continue
        if not any(is_firm(occupation.station, target) for target in shared):
            carriers.update(list(occupation.distances)[:1])
    return carriers
