"""Sightings whose face the zenith angle does not show. They are turned into face 1 for the reduction."""

from __future__ import annotations

import math
from collections.abc import Sequence

from drivers.records import Sighting


def pointings(sighting: Sighting) -> list[Sighting]:
    """A record that holds both faces, as one sighting for each. Its distance counts once."""
    hz, zenith = sighting.hz_face2_rad, sighting.zenith_face2_rad
    if hz is None and zenith is None:
        return [sighting]
    if hz is not None and zenith is None:
        hz = (hz + math.pi) % math.tau
    first = sighting.model_copy(update={"hz_face2_rad": None, "zenith_face2_rad": None})
    second = {"source": f"{sighting.source}.2", "hz_rad": hz, "zenith_rad": zenith}
    return [first, first.model_copy(update=second | dict.fromkeys(("slope_m", "horizontal_m", "vertical_m")))]


def in_face_of(earlier: Sequence[Sighting], sighting: Sighting) -> Sighting | None:
    """A sighting with a distance and no zenith angle, turned, if the setup has so far been worked in face 2 alone."""
    if sighting.zenith_rad is not None or sighting.hz_rad is None or not sighting.horizontal_m:
        return None
    zeniths = (other.zenith_rad for other in earlier if other.zenith_rad is not None)
    if next(zeniths, 0) <= math.pi or not all(zenith > math.pi for zenith in zeniths):
        return None
    return sighting.model_copy(update={"hz_rad": (sighting.hz_rad + math.pi) % math.tau})
