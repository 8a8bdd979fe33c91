"""Measured values as the report's tables show them."""

from __future__ import annotations

import math

from adjust import ARCSECOND, Kind, Observation
from adjust.network import TERRESTRIAL
from drivers.units import GON
from fieldlink.text.figures import dms
from fieldlink.text.language import _, style
from fieldlink.text.words import NOTHING, bearing, fixed

_LARGE_ANGLE = 1000 * ARCSECOND


def small(value: float, *, angular: bool = False, sign: str = "") -> str:
    """A sigma, a residual or a misclosure, with its unit."""
    if not math.isfinite(value):
        return NOTHING
    if not angular:
        return f"{millimetres(value, sign)} mm" if abs(value) < 1 else f"{fixed(value, 3, sign)} m"
    if abs(value) > _LARGE_ANGLE:
        return (sign if value > 0 else "") + dms(value)
    return (
        f"{fixed(value / GON * 1000, 2, sign)} mgon"
        if style.angles == "gon"
        else f"{fixed(value / ARCSECOND, 1, sign)}″"
    )


def millimetres(value: float, sign: str = "") -> str:
    return fixed(value * 1000, 1, sign)


def observed(row: Observation) -> str:
    return bearing(row.value, 1) if row.kind.angular else fixed(row.value, 4)


def ends(row: Observation) -> str:
    if row.kind == Kind.ANGLE:
        return f"{row.backsight} – {row.station} – {row.target}"
    return " → ".join(row.points)


def kind_labels() -> dict[Kind, str]:
    return {
        **{kind: kind.label for kind in TERRESTRIAL},
        Kind.VECTOR_EAST: "ΔE",
        Kind.VECTOR_NORTH: "ΔN",
        Kind.VECTOR_HEIGHT: "ΔH",
        Kind.EAST: _("control E"),
        Kind.NORTH: _("control N"),
        Kind.HEIGHT: _("control H"),
    }
