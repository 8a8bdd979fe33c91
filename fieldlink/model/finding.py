"""A finding, and the words that findings share."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import Literal

from drivers.records import Severity
from drivers.units import ARCSECOND, GON
from fieldlink.model.actions import Correction
from fieldlink.text.language import _, decimal, style

Symptom = Literal[
    "closure_exceeded",
    "global_test",
    "face_mismatch",
    "reciprocal_mismatch",
    "backsight_mismatch",
    "tolerance_exceeded",
    "bias",
]
CauseCode = Literal[
    "outlier",
    "wrong_target",
    "wrong_station",
    "swapped_names",
    "target_height",
    "instrument_height",
    "prism_constant",
    "scale",
    "disturbed_setup",
    "control_moved",
    "weights",
]
GapCode = Literal["unchecked", "undetermined", "ambiguous", "unreadable"]
FRAME = "frame"  # the part of a finding about the job's coordinate system or conventions


@dataclass(frozen=True)
class Finding:
    """`points` names every point concerned, the station too; `sources` the records."""

    code: Symptom | CauseCode | GapCode
    severity: Severity
    points: tuple[str, ...]
    message: str
    advice: str
    sources: tuple[str, ...] = ()
    figures: dict[str, float] = field(default_factory=dict)
    """Sizes and test values, each with its unit in its name."""
    cure: tuple[Correction, ...] = ()
    set_aside: bool = False
    """Whether the observations were left out as a gross fault."""
    part: str = ""
    """The adjustment that it concerns, if it concerns one alone."""
    under: int | None = None
    """The place in the list of the cause that this is a symptom of, or an alternative to."""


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
