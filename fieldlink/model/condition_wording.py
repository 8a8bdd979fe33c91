"""The air and the prism of a distance in words, for the operator, the findings and the report."""

from __future__ import annotations

from fieldlink.geodesy.atmosphere import HPA_PER_MMHG
from fieldlink.geodesy.prisms import as_absolute, is_usual
from fieldlink.model.actions import Weather
from fieldlink.model.conditions import Distance, TypedAir, TypedPrism
from fieldlink.text.figures import signed_mm
from fieldlink.text.language import _, decimal


def weather_text(weather: Weather) -> str:
    text = f"{_tenths(weather.celsius)} °C, {_tenths(weather.hpa)} hPa"
    return text if weather.humidity_percent is None else f"{text}, {_tenths(weather.humidity_percent)}%"


def _tenths(value: float) -> str:
    return decimal(round(value, 1) + 0.0, "g")


def _ppm(value: float) -> str:
    return f"{decimal(round(value, 1) + 0.0, '+.1f')} ppm"


def air_text(distance: Distance) -> str:
    if not distance.air or distance.air.is_dropped:
        return _left_alone(None if distance.own_ppm is None else _ppm(distance.own_ppm))
    typed = weather_text(distance.air.weather)
    if distance.ppm is None:
        return f"{typed}."
    whole = _("{weather}: {ppm} for a {maker}.", weather=typed, ppm=_ppm(distance.ppm), maker=distance.maker)
    if distance.own_ppm is None or distance.added_ppm is None:
        return f"{whole} {_nothing_added()}"
    return f"{whole} {_difference(_ppm(distance.own_ppm), _ppm(distance.added_ppm))}"


def prism_text(distance: Distance) -> str:
    own_m = distance.own_constant_m
    if not distance.prism or distance.to_a_surface:
        return _left_alone(None if own_m is None else signed_mm(own_m))
    if not distance.maker or distance.constant_m is None:
        return _as_typed(distance.prism)
    whole = _(
        "{constant} as keyed into a {maker} ({absolute} absolute).",
        constant=signed_mm(distance.constant_m),
        maker=distance.maker,
        absolute=signed_mm(as_absolute(distance.constant_m, distance.maker)),
    )
    if distance.prism.name:
        whole = f"{distance.prism.name}, {whole}"
    if own_m is None or distance.added_m is None:
        return f"{whole} {_nothing_added()}"
    return f"{whole} {_difference(signed_mm(own_m), signed_mm(distance.added_m))}"


def _as_typed(prism: TypedPrism) -> str:
    if prism.name:
        return _("{name}, {constant} absolute.", name=prism.name, constant=signed_mm(prism.constant_m))
    return _("{constant}, as you would key it into this instrument.", constant=signed_mm(prism.constant_m))


def _left_alone(own: str | None) -> str:
    return _("As the instrument applies it.") if own is None else _("As the instrument applies it: {own}.", own=own)


def _difference(own: str, added: str) -> str:
    return _("The instrument applies {own}; fieldlink adds {added}.", own=own, added=added)


def _nothing_added() -> str:
    return _("Nothing is added while the instrument's own value is not known.")


def ppm_question() -> str:
    return _("Which atmospheric correction is set in the instrument? Type it once: `applied ppm N`.")


def constant_question() -> str:
    return _("Which prism constant is set in the instrument? Type it once: `applied prism MM`.")


def air_doubts(air: TypedAir) -> list[str]:
    """A question for each number that may be in another unit."""
    weather, doubts = air.weather, []
    if "fahrenheit" in air.doubts:
        question = _(
            "Is {value} in °C? To confirm it, type the weather again with `{value}C`; for Fahrenheit, `{value}F`.",
            value=_tenths(weather.celsius),
        )
        doubts.append(question)
    if "mmhg" in air.doubts:
        question = _(
            "{value} hPa is the pressure high in the mountains; {value} mmHg would be {hpa:.0f} hPa. Type the weather "
            "again with `{value}hPa` or `{value}mmHg`.",
            value=_tenths(weather.hpa),
            hpa=weather.hpa * HPA_PER_MMHG,
        )
        doubts.append(question)
    return doubts


def prism_doubt(distance: Distance) -> str:
    """Empty unless the typed constant is unlike any prism's, and the instrument has another."""
    if not distance.maker or distance.constant_m is None or distance.added_m == 0:
        return ""
    absolute_m = as_absolute(distance.constant_m, distance.maker)
    if is_usual(absolute_m):
        return ""
    return _(
        "A constant of {constant} in a {maker} is {absolute} absolute, which no usual prism has.",
        constant=signed_mm(distance.constant_m),
        maker=distance.maker,
        absolute=signed_mm(absolute_m),
    )


def prism_doubt_advice() -> str:
    return _("Check the sign. A prism marked 30 mm is `prism -30` on a Sokkia or Topcon, and `prism 4.4` on a Leica.")
