"""The typed air and prism, what the instrument applies by itself, and what was done to each live distance."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from drivers.records import Sighting
from fieldlink.geodesy.atmosphere import Maker, first_velocity_ppm
from fieldlink.geodesy.prisms import SHEET, as_absolute, as_keyed
from fieldlink.model.actions import Weather

OLD_AFTER_HOURS = 3  # a morning warms by several degrees, and each is 1 ppm
DROPPED_AFTER_HOURS = 10  # longer than a day's work, shorter than a night

_MAKERS: dict[str, Maker] = {
    "gsi": "Leica",
    "gsi-online": "Leica",
    "geocom": "Leica",
    "sokkia": "Sokkia",
    "topcon": "Topcon",
}


def maker_of(driver: str) -> Maker | None:
    return _MAKERS.get(driver)


class TypedAir(NamedTuple):
    weather: Weather
    doubts: tuple[str, ...] = ()
    hours: int = 0
    """Whole hours since it was typed."""

    @property
    def is_dropped(self) -> bool:
        return self.hours >= DROPPED_AFTER_HOURS


class TypedPrism(NamedTuple):
    name: str
    """Empty where a number was typed."""
    constant_m: float
    keyed_for: Maker | None = None
    """For a number: the maker of the first instrument that measured to it, whose convention it is in."""

    @property
    def is_glass(self) -> bool:
        return self.name != SHEET.name

    def keyed_m(self, maker: Maker) -> float:
        absolute_m = self.constant_m if self.name else as_absolute(self.constant_m, self.keyed_for or maker)
        return as_keyed(absolute_m, maker)


@dataclass(frozen=True)
class Distance:
    """The conditions of one live distance, or of the next. Constants are in the maker's convention."""

    maker: Maker | None = None
    air: TypedAir | None = None
    prism: TypedPrism | None = None
    own_ppm: float | None = None
    own_constant_m: float | None = None
    """What the instrument applied by itself, as it or the operator told; None while that is not known."""
    reflectorless: bool | None = None
    to_a_surface: bool = False
    """Whether it is taken to have missed the typed prism on purpose."""
    constant_was_changed: bool = False
    """Whether the instrument's constant was set to that of another prism after this one was typed."""
    entry: int = 0
    """That of the last action that bears on it."""

    @property
    def ppm(self) -> float | None:
        """The whole correction that the typed air asks for."""
        if not self.maker or not self.air or self.air.is_dropped:
            return None
        weather = self.air.weather
        return first_velocity_ppm(self.maker, weather.celsius, weather.hpa, weather.humidity_percent)

    @property
    def constant_m(self) -> float | None:
        """The whole constant that the typed prism asks for."""
        return self.prism.keyed_m(self.maker) if self.maker and self.prism and not self.to_a_surface else None

    @property
    def added_ppm(self) -> float | None:
        return None if self.own_ppm is None or (ppm := self.ppm) is None else ppm - self.own_ppm

    @property
    def added_m(self) -> float | None:
        if self.own_constant_m is None or (constant_m := self.constant_m) is None:
            return None
        return round(constant_m - self.own_constant_m, 5)

    @property
    def waits_for_ppm(self) -> bool:
        return self.own_ppm is None and self.ppm is not None

    @property
    def waits_for_constant(self) -> bool:
        return self.own_constant_m is None and self.constant_m is not None


@dataclass(frozen=True)
class Conditions:
    now: Distance = field(default_factory=Distance)
    """What the next distance gets, if the instrument stays as it was for the last."""
    distances: Mapping[str, Distance] = field(default_factory=dict)
    """By source: the live distances for which an air or a prism was typed."""
    slopes_read_m: Mapping[str, float | None] = field(default_factory=dict)
    """Their slope distances as the instrument sent them."""

    def as_read(self, sighting: Sighting) -> Sighting:
        if sighting.source not in self.slopes_read_m:
            return sighting
        return sighting.model_copy(update={"slope_m": self.slopes_read_m[sighting.source]})
