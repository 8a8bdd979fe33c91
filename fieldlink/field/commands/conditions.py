"""The commands `weather`, `prism` and `applied`, as journal actions, and what to tell the operator about them."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Literal

from drivers.errors import InputError
from drivers.text import printable
from fieldlink.field.commands.values import NUMBER, is_number, not_understood
from fieldlink.geodesy.atmosphere import HPA_PER_MMHG, celsius_from
from fieldlink.geodesy.prisms import PRISMS, prism_named
from fieldlink.model import condition_wording as wording
from fieldlink.model.actions import Action, SetApplied, SetPrism, SetWeather, Weather
from fieldlink.model.conditions import OLD_AFTER_HOURS, Distance, maker_of
from fieldlink.model.survey import Survey
from fieldlink.text.language import _, later

USAGE = {
    "weather": (
        later("weather CELSIUS HPA [HUMIDITY]"),
        later("the air from now on, with the pressure at the instrument; `weather auto` leaves it to the instrument"),
    ),
    "prism": (
        later("prism NAME_OR_MM"),
        later(
            "the prism from now on, by name or as keyed into this instrument; `prism auto` leaves it to the instrument"
        ),
    ),
    "applied": (
        later("applied ppm N | applied prism MM"),
        later("what is set in an instrument that does not tell; type it again if you change that"),
    ),
}

_HPA_PER = {"hpa": 1.0, "mbar": 1.0, "mb": 1.0, "kpa": 10.0, "mmhg": HPA_PER_MMHG, "inhg": 25.4 * HPA_PER_MMHG}
_UNITS = {"c", "f", "%", "mm", "ppm", *_HPA_PER}
_COLDEST_C, _HOTTEST_C = -50.0, 55.0
_HOT_C = 45.0  # more is likelier a cool day in Fahrenheit
_LEAST_HPA, _MOST_HPA = 500.0, 1150.0  # from 5500 m up to a deep mine
_MOST_MMHG = 795.0  # as hPa, this is the pressure 2000 m up
_LEAST_MM, _MOST_MM = 0.1, 100.0  # less, other than 0, is metres
_MOST_PPM = 500.0


def actions_for(words: list[str]) -> list[Action]:
    """Raises InputError. `weather` or `prism` alone gives no action: it only asks for the `status`."""
    match [words[0], *_with_units_joined(words[1:])]:
        case ["weather" | "prism"]:
            return []
        case ["weather", "auto"]:
            return [SetWeather()]
        case ["weather", temperature, pressure, *rest] if len(rest) <= 1:
            return [_weather(temperature, pressure, rest[0] if rest else None)]
        case ["prism", "auto"]:
            return [SetPrism()]
        case ["prism", value] if re.fullmatch(f"{NUMBER}(mm)?", value):
            return [SetPrism(constant_m=_constant_m(value))]
        case ["prism", *name]:
            return [_named_prism(" ".join(name))]
        case ["applied", "ppm", value]:
            return [SetApplied(ppm=_ppm(value))]
        case ["applied", "prism" | "prisma", value]:
            return [SetApplied(constant_m=_constant_m(value))]
    raise not_understood(words, USAGE)


def _with_units_joined(words: list[str]) -> list[str]:
    """In lower case, with "910 hPa" as one word."""
    joined: list[str] = []
    for word in words:
        plain = re.sub("[°º]", "", word.lower()).replace("\N{MINUS SIGN}", "-")
        if plain in _UNITS and joined and is_number(joined[-1]):
            joined[-1] += plain
        else:
            joined.append(plain)
    return joined


def _quantity(text: str, units: Collection[str], problem: InputError) -> tuple[float, str]:
    """A number with either decimal mark, and its unit if it has one."""
    match = re.fullmatch(f"({NUMBER})(.*)", text)
    if not match or (match[2] and match[2] not in units):
        raise problem
    return float(match[1].replace(",", ".")), match[2]


def _weather(temperature: str, pressure: str, humidity: str | None) -> SetWeather:
    (celsius, temperature_unit), (hpa, pressure_unit) = _celsius(temperature), _hpa(pressure)
    doubts: list[Literal["fahrenheit", "mmhg"]] = []
    if not temperature_unit and celsius > _HOT_C:
        doubts.append("fahrenheit")
    if not pressure_unit and hpa <= _MOST_MMHG:
        doubts.append("mmhg")
    percent = None if humidity is None else _humidity_percent(humidity)
    return SetWeather(weather=Weather(celsius=celsius, hpa=hpa, humidity_percent=percent), doubts=tuple(doubts))


def _celsius(text: str) -> tuple[float, str]:
    cure = _("The temperature comes first, as in `weather 25 1005`. Write Fahrenheit as 77F.")
    problem = InputError(printable(text), _("This is not an air temperature in °C."), cure)
    value, unit = _quantity(text, ("c", "f"), problem)
    celsius = celsius_from(value) if unit == "f" else value
    if not _COLDEST_C <= celsius <= _HOTTEST_C:
        raise problem
    return celsius, unit


def _hpa(text: str) -> tuple[float, str]:
    cure = _("Write it as 1005, or with its unit: 754mmHg, 29.68inHg, 100.5kPa.")
    problem = InputError(printable(text), _("This is not an air pressure in hPa."), cure)
    value, unit = _quantity(text, _HPA_PER, problem)
    hpa = value * _HPA_PER[unit or "hpa"]
    if not _LEAST_HPA <= hpa <= _MOST_HPA:
        raise problem
    return hpa, unit


def _humidity_percent(text: str) -> float:
    problem = InputError(
        printable(text), _("This is not a humidity in per cent."), _("Write it as 60, or leave it out.")
    )
    percent, _unit = _quantity(text, ("%",), problem)
    if not 0 <= percent <= 100 or 0 < percent < 1:
        raise problem
    return percent


def _constant_m(text: str) -> float:
    cure = _("Write it in millimetres, as -30 or 17.5.")
    problem = InputError(printable(text), _("This is not a prism constant in millimetres."), cure)
    millimetres, _unit = _quantity(text, ("mm",), problem)
    if millimetres and not _LEAST_MM <= abs(millimetres) <= _MOST_MM:
        raise problem
    return round(millimetres / 1000, 5)


def _ppm(text: str) -> float:
    cure = _("Write it as the instrument shows it, such as 0 or -12.")
    problem = InputError(printable(text), _("This is not a correction in ppm."), cure)
    ppm, _unit = _quantity(text, ("ppm",), problem)
    if abs(ppm) > _MOST_PPM:
        raise problem
    return ppm


def _named_prism(name: str) -> SetPrism:
    if not (prism := prism_named(name)):
        cure = _("Type its constant in mm, or one of: {names}.", names=", ".join(each.name for each in PRISMS))
        raise InputError(printable(name), _("No prism of this name is known."), cure)
    return SetPrism(name=prism.name, constant_m=prism.absolute_m)


def status(survey: Survey, driver: str = "") -> list[str]:
    """Lines for the operator: the air, the prism, and then whatever needs an answer.

    `driver` is the session's. It gives the maker before this instrument has sent a distance.
    """
    now, maker = survey.conditions.now, maker_of(driver)
    has_measured = bool(now.maker) and maker in (None, now.maker)
    if not has_measured:
        now = Distance(maker, now.air, now.prism) if now.maker else replace(now, maker=maker)
    lines = [
        _("Air: {air}", air=wording.air_text(now)),
        _("Prism: {prism}", prism=wording.prism_text(now)),
        *_notes(now, has_measured=has_measured),
    ]
    earlier = (distance for distance in survey.conditions.distances.values() if distance.maker == now.maker)
    distances = [*earlier, now] if has_measured else []
    if any(distance.waits_for_ppm for distance in distances):
        lines.append(wording.ppm_question())
    if any(distance.waits_for_constant for distance in distances):
        lines.append(wording.constant_question())
    return lines


def _notes(now: Distance, *, has_measured: bool) -> list[str]:
    notes = []
    if now.air and now.air.is_dropped:
        notes.append(_("The weather typed {hours} hours ago is dropped. Type the present one.", hours=now.air.hours))
    elif now.air:
        notes += wording.air_doubts(now.air)
        if now.air.hours >= OLD_AFTER_HOURS:
            notes.append(_("This weather is {hours} hours old. Type it again.", hours=now.air.hours))
    if doubt := wording.prism_doubt(now):
        notes.append(f"{doubt} {wording.prism_doubt_advice()}")
    if now.prism and has_measured and now.reflectorless is None and now.added_m:
        notes.append(_("The instrument does not tell its mode: type `prism auto` before reflectorless shots."))
    return notes
