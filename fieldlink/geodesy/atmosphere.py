"""The first-velocity correction of a distance, in ppm: corrected = measured × (1 + ppm·1e-6).

Each maker's instruments measure as if in a reference air of their own, so the formulas differ by several ppm. They are
those of the manuals: Leica's for 658 nm, Sokkia's for the CX and SRX, Topcon's for the GPT-3100N.
"""

from __future__ import annotations

from typing import Literal

Maker = Literal["Leica", "Sokkia", "Topcon"]

HPA_PER_MMHG = 1013.25 / 760
_ZERO_CELSIUS_K = 273.15
_LEICA_HUMIDITY, _SOKKIA_HUMIDITY = 60.0, 50.0  # per cent, in their reference air


def first_velocity_ppm(maker: Maker, celsius: float, hpa: float, humidity_percent: float | None = None) -> float:
    """Return the whole correction for this maker's distances. The pressure is that at the instrument.

    With no humidity, that of the maker's reference air is taken. Topcon's formula has none.
    """
    kelvin = _ZERO_CELSIUS_K + celsius
    if maker == "Topcon":
        return 279.85 - 79.585 * hpa / kelvin
    if maker == "Sokkia":
        vapour = _vapour_hpa(celsius, _SOKKIA_HUMIDITY if humidity_percent is None else humidity_percent)
        return 282.324 - (0.294362 * hpa - 0.04127 * vapour) / (1 + 0.003661 * celsius)
    vapour = _vapour_hpa(celsius, _LEICA_HUMIDITY if humidity_percent is None else humidity_percent)
    return 286.338 - (0.29535 * hpa - 0.04126 * vapour) / (kelvin / _ZERO_CELSIUS_K)


def celsius_from(fahrenheit: float) -> float:
    return (fahrenheit - 32) / 1.8


def _vapour_hpa(celsius: float, humidity_percent: float) -> float:
    """Return the partial pressure of water vapour, by the Magnus-Tetens formula."""
    saturated: float = 10 ** (7.5 * celsius / (237.3 + celsius) + 0.7857)
    return saturated * humidity_percent / 100
