"""Prism constants. The absolute one is what a true distance needs added; a Leica counts from its round prism instead.

docs/air-and-prisms.md gives the source of each value.
"""

from __future__ import annotations

from typing import NamedTuple

from fieldlink.geodesy.atmosphere import Maker

_LEICA_ZERO_M = -0.0344
_LEAST_M, _MOST_M = -0.045, 0.0105  # the absolute constants of prisms on sale


class NamedPrism(NamedTuple):
    name: str
    absolute_m: float
    other_names: tuple[str, ...] = ()


SHEET = NamedPrism("tape", 0.0, ("sheet", "fita", "folha"))
PRISMS = (
    NamedPrism("leica-round", -0.0344, ("leica-circular", "GPR1", "GPR111", "GPR113", "GPR121")),
    NamedPrism("leica-mini", -0.0169, ("GMP101", "GMP111")),
    NamedPrism("leica-mini-0", -0.0344),
    NamedPrism("leica-360", -0.0113, ("GRZ4", "GRZ121", "GRZ122")),
    NamedPrism("sokkia-AP01", -0.040, ("AP01",)),
    NamedPrism("sokkia-OR1PA", -0.030, ("OR1PA",)),
    NamedPrism("sokkia-360", -0.007, ("ATP1", "ATP1S")),
    SHEET,
)


def prism_named(name: str) -> NamedPrism | None:
    """Case, blanks and hyphens do not count."""
    plain = _plain(name)
    return next((prism for prism in PRISMS if plain in map(_plain, (prism.name, *prism.other_names))), None)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def as_keyed(absolute_m: float, maker: Maker) -> float:
    """Return the constant to key into this maker's instruments."""
    return round(absolute_m - _zero_m(maker), 5)


def as_absolute(keyed_m: float, maker: Maker) -> float:
    return round(keyed_m + _zero_m(maker), 5)


def _zero_m(maker: Maker) -> float:
    return _LEICA_ZERO_M if maker == "Leica" else 0.0


def is_usual(absolute_m: float) -> bool:
    """A constant that no prism has is more likely the wrong sign, or another maker's convention."""
    return _LEAST_M <= absolute_m <= _MOST_M
