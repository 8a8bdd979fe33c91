"""An RTK shot enters the adjustment as three observations. Corrections refer to it by their sources."""

from __future__ import annotations

from drivers.gnss.rtk import RtkShot
from drivers.records import Quantity
from fieldlink.text.language import later

SOLUTION_NAMES = {
    "fixed": later("fixed solution"),
    "float": later("float solution"),
    "code": later("DGPS solution"),
    "autonomous": later("autonomous solution"),
    "unknown": later("not stated"),
}


def quantities_of(shot: RtkShot) -> tuple[Quantity, ...]:
    return ("vector_east", "vector_north", "vector_height") if shot.base else ("east", "north", "height")


def row_sources(shot: RtkShot) -> tuple[str, ...]:
    return tuple(f"{shot.source}#{quantity}" for quantity in quantities_of(shot))
