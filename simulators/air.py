"""How the air slows the light of a distance meter, by the IAG's closed formula of 1999."""

from __future__ import annotations

import math
from typing import NamedTuple

WAVELENGTH_M = 658e-9
_ZERO_CELSIUS = 273.15
_PSYCHROMETER = 0.000662  # per kelvin


class Air(NamedTuple):
    """The defaults are the air in which a Leica needs no correction."""

    celsius: float = 12.0
    hpa: float = 1013.25
    humidity_percent: float = 60.0

    @property
    def ppm(self) -> float:
        """The correction that a distance measured in this air needs."""
        return (1e6 + Air()._refractivity()) / (1e6 + self._refractivity()) * 1e6 - 1e6

    @property
    def wet_celsius(self) -> float:
        """What the wet bulb of a psychrometer shows, found by bisection."""
        low, high = self.celsius - 40, self.celsius
        for _step in range(40):
            wet = (low + high) / 2
            vapour_hpa = _saturation_hpa(wet) - _PSYCHROMETER * self.hpa * (self.celsius - wet)
            low, high = (wet, high) if vapour_hpa < self._vapour_hpa() else (low, wet)
        return wet

    def _vapour_hpa(self) -> float:
        return _saturation_hpa(self.celsius) * self.humidity_percent / 100

    def _refractivity(self) -> float:
        micrometres, kelvin = WAVELENGTH_M * 1e6, self.celsius + _ZERO_CELSIUS
        standard = 287.6155 + 4.88660 / micrometres**2 + 0.06800 / micrometres**4
        return (standard * _ZERO_CELSIUS / 1013.25 * self.hpa - 11.27 * self._vapour_hpa()) / kelvin


def _saturation_hpa(celsius: float) -> float:
    return 6.112 * math.exp(17.62 * celsius / (243.12 + celsius))
