"""Makes the observations of one data line, each with the standard error that STAR*NET would begin with."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from drivers.language import _
from drivers.records import ANGULAR, Observation, Quantity, Unreduced
from drivers.starnet import values
from drivers.starnet.lines import DEFAULT, FIXED, FREE, MISSING, Fields
from drivers.starnet.options import Options

_EARTH_RADIUS = 6_372_000.0  # metres; STAR*NET's default
_USUAL_REFRACTION = 0.14
_PLUMB_M = 1e-4


class Ends(NamedTuple):
    station: str
    target: str
    backsight: str = ""


class Value(NamedTuple):
    """As written."""

    text: str
    error: str = DEFAULT


class RowMaker:
    """For one line. Each observation's source is the line's, with its quantity after `#` if the line has several."""

    def __init__(self, source: str, options: Options, *, in_plan_only: bool, side_shot: bool) -> None:
        self._source, self._options, self._side_shot = source, options, side_shot
        self._in_plan_only = in_plan_only or options.reduces_3d

    def horizontal_angle(
        self, quantity: Quantity, ends: Ends, value: Value, circle: str = "", radians: float | None = None
    ) -> list[Observation]:
        """An angle, a direction or an azimuth. `radians` replaces the value's text."""
        if value.text == MISSING or (ends.backsight == ends.target and not self._side_shot):
            return []  # the latter is the shot to the backsight itself, of which only the distance counts
        read = values.azimuth if quantity == "azimuth" else values.angle
        radians = read(value.text, gons=self._options.gons) if radians is None else radians
        return [self._row(quantity, ends, radians % math.tau, value.error, circle=circle)]

    def distance_and_vertical(self, ends: Ends, line: Fields, first: int) -> list[Observation]:
        """From the line's value `first` on: a distance, and in 3D a zenith angle or a height difference."""
        distance, *rest = map(Value, line.values[first:], line.errors[first:])
        vertical = rest[0] if rest else Value(MISSING)
        is_slope = bool(rest) and not self._options.delta
        if is_slope and self._in_plan_only and distance.text != MISSING:
            return self._reduced_to_plan(ends, distance, vertical)
        return [
            *self.distance(ends, distance, line.heights, is_slope=is_slope),
            *self.vertical(ends, vertical, line.heights),
        ]

    def distance(self, ends: Ends, value: Value, heights: tuple[float, float], *, is_slope: bool) -> list[Observation]:
        if value.text == MISSING:
            return []
        if is_slope and self._in_plan_only:
            return self._reduced_to_plan(ends, value, Value(MISSING))
        quantity: Quantity = "slope_distance" if is_slope else "distance"
        return [self._row(quantity, ends, self._length(value), value.error, heights=heights if is_slope else None)]

    def vertical(self, ends: Ends, value: Value, heights: tuple[float, float]) -> list[Observation]:
        if value.text == MISSING or self._in_plan_only:
            return []
        if not self._options.delta:
            return [self._row("zenith", ends, self._zenith(value), value.error, heights=heights)]
        rise = (values.number(value.text) + heights[0] - heights[1]) * self._options.metres
        return [self._row("height_difference", ends, rise, value.error)]

    def levelled(self, ends: Ends, rise: float, error: str, default_sigma: float) -> Observation:
        sigma = default_sigma if error in (DEFAULT, FREE) else self._stated_sigma("height_difference", error)
        return Observation(
            source=self._source,
            quantity="height_difference",
            station=ends.station,
            target=ends.target,
            value=rise,
            sigma=sigma,
            unreduced=Unreduced(free=True) if error == FREE else None,
        )

    def _length(self, value: Value) -> float:
        if (length := values.number(value.text) * self._options.metres) <= 0:
            raise ValueError(_("a distance must be more than 0"))
        return length

    def _zenith(self, value: Value) -> float:
        zenith = values.angle(value.text, gons=self._options.gons)
        if zenith < 0:
            raise ValueError(_("the zenith angle is negative"))
        return min(zenith, math.tau - zenith)

    def _reduced_to_plan(self, ends: Ends, slope: Value, vertical: Value) -> list[Observation]:
        if vertical.text == MISSING:
            raise ValueError(_("a slope distance needs a zenith angle on its line to count in a 2D adjustment"))
        length, zenith = self._length(slope), self._zenith(vertical)
        refraction = _refraction(self._options)
        bend = 1 - (_USUAL_REFRACTION if refraction is None else refraction)
        horizontal = length * math.sin(zenith - bend * length * math.sin(zenith) / (2 * _EARTH_RADIUS))
        return [self._row("distance", ends, horizontal, slope.error)] if horizontal > _PLUMB_M else []

    def _row(
        self,
        quantity: Quantity,
        ends: Ends,
        value: float,
        error: str,
        circle: str = "",
        heights: tuple[float, float] | None = None,
    ) -> Observation:
        options = self._options
        by_default = error in (DEFAULT, FREE)
        sigma = self._default_sigma(quantity, value) if by_default else self._stated_sigma(quantity, error)
        centred = by_default or (options.add_centring and error != FIXED)
        below, above = heights or (0.0, 0.0)
        return Observation(
            source=f"{self._source}#{quantity}",
            quantity=quantity,
            station=ends.station,
            target=ends.target,
            backsight=ends.backsight if quantity == "angle" else "",
            value=value,
            sigma=sigma,
            circle=circle,
            instrument_height_m=below * options.metres,
            target_height_m=above * options.metres,
            unreduced=_unreduced(options, quantity, centred, by_default, error == FREE, self._side_shot),
        )

    def _stated_sigma(self, quantity: Quantity, error: str) -> float:
        if error == FIXED:
            return 0.0
        if (sigma := values.number(error)) < 0:
            raise ValueError(_("a sigma is negative"))
        return sigma * (self._options.angular_error if quantity in ANGULAR else self._options.metres)

    def _default_sigma(self, quantity: Quantity, value: float) -> float | None:
        if (instrument := self._options.instrument) is None:
            return None
        if quantity in ("distance", "slope_distance"):
            parts = (instrument.distance, instrument.distance_ppm * 1e-6 * value)
            sigma = math.hypot(*parts) if self._options.propagated_ppm else sum(parts)
        else:
            sigma = getattr(instrument, quantity)
        if not (sigma or instrument.instrument_centring or instrument.target_centring):
            raise ValueError(_("the project gives no standard error for this kind of observation"))
        return sigma


def _refraction(options: Options) -> float | None:
    return options.refraction if options.curve else 1.0


@lru_cache(maxsize=64)
def _unreduced(
    options: Options, quantity: Quantity, centred: bool, by_default: bool, free: bool, side_shot: bool
) -> Unreduced:
    instrument = options.instrument if centred else None
    on_plane = "distance" in options.on_grid
    follows_distances = quantity in ("slope_distance", "height_difference") or (
        quantity == "zenith" and not options.curve
    )
    on_grid = on_plane if follows_distances else quantity in options.on_grid
    return Unreduced(
        instrument_centring_m=instrument.instrument_centring if instrument else 0.0,
        target_centring_m=instrument.target_centring if instrument else 0.0,
        vertical_centring_m=instrument.vertical_centring if instrument else 0.0,
        ppm=instrument.height_difference_ppm if instrument and by_default else 0.0,
        refraction=_refraction(options),
        scale=1.0 if on_plane else options.scale,
        plane_height_m=None if on_plane else options.plane_height,
        on_grid=on_grid,
        free=free,
        side_shot=side_shot,
    )
