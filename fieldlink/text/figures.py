"""Angles, lengths and plain numbers, as messages, tables and JSON give them."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from adjust.arrays import Floats
from drivers.units import ARCSECOND, GON
from fieldlink.text.language import _, decimal, style


def dms(angle: float, decimals: int = 0) -> str:
    """An angle as people read it: in degrees, minutes and seconds, or in gon if that was chosen."""
    if style.angles == "gon":
        return f"{decimal(angle / GON, f'.{4 + decimals}f')} gon"
    seconds = round(abs(math.degrees(angle)) * 3600, decimals)
    minutes, seconds = divmod(seconds, 60)
    width = 3 + decimals if decimals else 2
    sign = "-" if angle < 0 else ""
    return f"{sign}{minutes // 60:.0f}°{minutes % 60:02.0f}′{decimal(seconds, f'0{width}.{decimals}f')}″"


def amount(value: float, *, angular: bool = False) -> str:
    """A size without its sign, in the unit that a surveyor would say it in."""
    size = abs(value)
    if not angular:
        return f"{decimal(size, '.3f')} m" if size >= 0.09995 else f"{decimal(size * 1000, '.1f')} mm"
    if size >= 300 * ARCSECOND:
        return dms(size)
    return (
        f"{decimal(size / GON * 1000, '.2f')} mgon" if style.angles == "gon" else f"{decimal(size / ARCSECOND, '.1f')}″"
    )


def signed_mm(metres: float) -> str:
    """A prism constant, as an instrument shows it."""
    return f"{decimal(round(metres * 1000, 1) + 0.0, '+g')} mm"


def span(sources: tuple[str, ...]) -> str:
    """Sources for a sentence: "day1.gsi:4, 5", or "day1.gsi:4 to 19" for many."""
    if not sources:
        return ""
    if len({source.rpartition(":")[0] for source in sources}) == 1:
        sources = tuple(sorted(sources, key=lambda source: [*map(int, re.findall(r"\d+", source.rpartition(":")[2]))]))
    file = sources[0].rpartition(":")[0] + ":"
    rest = [source.removeprefix(file) for source in sources[1:]]
    return (
        ", ".join([sources[0], *rest])
        if len(rest) < 4
        else _("{count} records from {source} to {rest}", count=len(sources), source=sources[0], rest=rest[-1])
    )


def figure(value: float, decimals: int, scale: float = 1.0) -> str:
    """A cell of a terminal table: never a minus zero, and a dash for what is not known."""
    return decimal(round(value * scale, decimals) + 0.0, f".{decimals}f") if math.isfinite(value) else "-"


def number(value: float, decimals: int = 7) -> float | None:
    """A value for JSON: rounded, never a minus zero, and None for what is not known."""
    return round(float(value), decimals) + 0.0 if math.isfinite(value) else None


def numbers(values: Floats, decimals: int = 7) -> list[Any]:
    """As `number`, for a whole array at once."""
    rounded, finite = values.round(decimals) + 0.0, np.isfinite(values)
    listed: list[Any] = (rounded if finite.all() else np.where(finite, rounded, np.array(None))).tolist()
    return listed


def round_below(value: float) -> float:
    """The largest 1, 2 or 5 times a power of ten that is not above the value."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))
