"""The sizes of the errors in a sighting, by owner: the pointing, the line, the pole and the tripod."""

from __future__ import annotations

from collections.abc import Hashable

from adjust import ARCSECOND, Placing
from adjust.extras import EARTH_RADIUS
from fieldlink.job.settings import Instrument, Reduction

_REFRACTION_SIGMA = 0.13  # of the coefficient k


class ErrorSizes:
    """Sigmas in metres and radians. Those of angles are for one pointing in one face."""

    def __init__(self, instrument: Instrument, reduction: Reduction) -> None:
        # The data sheet's figure is for the mean of two faces.
        self.direction = 2**0.5 * instrument.direction_sigma_arcsec * ARCSECOND
        self.zenith = 2**0.5 * instrument.zenith_sigma_arcsec * ARCSECOND
        self.centring = instrument.centring_sigma_mm * 1e-3
        self.taped_height = instrument.height_sigma_mm * 1e-3
        self.distance_meter = instrument.distance_sigma
        self._refraction = _REFRACTION_SIGMA if reduction.curvature_refraction else 0.0

    def refraction(self, horizontal_m: float) -> float:
        """What the hour's unknown refraction does to a height difference."""
        return self._refraction * horizontal_m**2 / (2 * EARTH_RADIUS)

    def placing(self, key: Hashable, *, with_height: bool = True) -> Placing:
        return Placing(key, self.centring, self.taped_height if with_height else 0.0)
