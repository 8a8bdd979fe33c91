"""What a Leica applies to its readings, worked out from the answers that a model gives by GeoCOM."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from drivers.live.geocom_codes import (
    GET_AIR,
    GET_ATMOSPHERIC_PPM,
    GET_COMPENSATOR,
    GET_EDM_MODE,
    GET_PRISM_CONSTANT,
    GET_TARGET_TYPE,
    GET_TOTAL_PPM,
)

QUESTIONS = (
    (GET_TOTAL_PPM, GET_PRISM_CONSTANT),
    (GET_ATMOSPHERIC_PPM, GET_AIR),
    (GET_TARGET_TYPE, GET_EDM_MODE),
    (GET_COMPENSATOR,),
)
"""In each row, a call is made only if the one before it gave no values."""
VALUE_COUNTS = {rpc: 1 for row in QUESTIONS for rpc in row} | {GET_TOTAL_PPM: 2, GET_AIR: 4}

Answers = Mapping[int, Sequence[float]]
"""The values of each call that was answered."""

_SAME_PPM = 1.5  # the models' formulas for the air differ by up to about 1 ppm
_LEAST_AIR_PPM, _MOST_AIR_PPM = -70, 160  # -40 °C at sea level; 30 °C at 5500 m
_REFLECTORLESS_MODES = (5, 8, 11)
_EDM_MODES = range(15)
_FAST_TRACKING_ON_TPS1000 = 5  # that series numbers its modes differently, and has no reflectorless one
_TPS1000 = re.compile(r"TC[AM]?\s*(1[1578]00|2003)")
_SWITCH = {0.0: False, 1.0: True}


class Applied(NamedTuple):
    """None stands for "not known"."""

    ppm: float | None = None
    """For the air alone."""
    prism_constant_m: float | None = None
    reflectorless: bool | None = None
    compensator_on: bool | None = None
    other_ppm: float = 0.0
    """The part of the total scale correction that the air does not explain."""


def applied_in(answers: Answers, model: str) -> Applied:
    """Return what the answers show. `model` is the instrument's name, or empty."""
    first = {rpc: values[0] for rpc, values in answers.items()}
    ppm, other_ppm = _split_ppm(answers)
    return Applied(
        ppm=ppm,
        prism_constant_m=answers[GET_TOTAL_PPM][1] if GET_TOTAL_PPM in answers else first.get(GET_PRISM_CONSTANT),
        reflectorless=_is_reflectorless(first, model),
        compensator_on=_SWITCH.get(first[GET_COMPENSATOR]) if GET_COMPENSATOR in first else None,
        other_ppm=other_ppm if abs(other_ppm) > _SAME_PPM else 0.0,
    )


def _split_ppm(answers: Answers) -> tuple[float | None, float]:
    """Return the atmospheric ppm, and the rest of the total, which can hold a projection's scale."""
    total = answers[GET_TOTAL_PPM][0] if GET_TOTAL_PPM in answers else None
    if GET_ATMOSPHERIC_PPM in answers:
        ppm = answers[GET_ATMOSPHERIC_PPM][0]
        return ppm, 0.0 if total is None else total - ppm
    of_air = _ppm_of_air(*answers[GET_AIR][1:4]) if GET_AIR in answers else None
    if total is None:
        return of_air, 0.0
    if of_air is None:
        return (total, 0.0) if _LEAST_AIR_PPM <= total <= _MOST_AIR_PPM else (None, total)
    if abs(total - of_air) <= _SAME_PPM:
        return total, 0.0
    # Either a geometric part, or an atmospheric ppm that was keyed in as a number. Nothing tells which.
    return None, total - of_air


def _ppm_of_air(hpa: float, dry_celsius: float, wet_celsius: float) -> float | None:
    """Return the correction by Leica's formula for its red laser, or None if the values cannot be air."""
    if not (400 <= hpa <= 1200 and -60 <= dry_celsius <= 70 and -60 <= wet_celsius <= 70):
        return None
    saturation_hpa = 10 ** (7.5 * wet_celsius / (237.3 + wet_celsius) + 0.7857)
    vapour_hpa = max(saturation_hpa - 0.000662 * hpa * (dry_celsius - wet_celsius), 0.0)  # the psychrometer formula
    return 286.338 - (0.29535 * hpa - 0.04126 * vapour_hpa) / (1 + dry_celsius / 273.15)


def _is_reflectorless(values: Mapping[int, float], model: str) -> bool | None:
    if GET_TARGET_TYPE in values:
        return _SWITCH.get(values[GET_TARGET_TYPE])
    mode = values.get(GET_EDM_MODE)
    if mode == _FAST_TRACKING_ON_TPS1000:
        return not _TPS1000.match(model) if model else None
    return mode in _REFLECTORLESS_MODES if mode in _EDM_MODES else None
