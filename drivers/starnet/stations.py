"""The lines that give a station's coordinates: C, P and E, and their forms with an ellipsoidal height."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

from drivers.language import _
from drivers.records import Observation, Point, PointRole
from drivers.starnet import values
from drivers.starnet.lines import DEFAULT, FIXED, FREE, MISSING, Line, fields, without_heights
from drivers.starnet.options import Options
from drivers.starnet.project import JobType

CODES = ("C", "CH", "P", "PH", "E", "EH")
_Axis = Literal["east", "north", "height"]


class _Given(NamedTuple):
    value: float
    sigma: float | None
    """0 holds it; None leaves it free."""


def station_records(line: Line, name: str, options: Options, job_type: JobType) -> list[Point | Observation]:
    axes = _axes(line, options)
    found = fields(line.words[1:], len(axes))
    given = {
        axis: _Given(_value(line.code, axis, text, options), _sigma(error, options))
        for axis, text, error in zip(axes, found.values, found.errors, strict=True)
        if text != MISSING
    }
    idle = {"2D": ("height",), "LEV": ("east", "north"), "3D": ()}[job_type]
    given = {axis: each for axis, each in given.items() if axis not in idle}
    if ("east" in given) != ("north" in given):
        raise ValueError(_("one of the two plan coordinates is missing"))
    if not given:
        return []
    point: dict[str, object] = {"source": line.source, "name": name, "code": line.description}
    held_alone: list[Observation] = []
    plan_role: PointRole | None = None
    if "east" in given:
        east, north = given["east"], given["north"]
        keys = ("lon_deg", "lat_deg") if line.code.startswith("P") else ("east_m", "north_m")
        point |= dict(zip(keys, (east.value, north.value), strict=True))
        if (east.sigma is None) == (north.sigma is None):
            plan_role = _role(east, north)
            point |= {"sigma_east_m": east.sigma or None, "sigma_north_m": north.sigma or None}
        elif line.code.startswith("P"):
            raise ValueError(_("a latitude or a longitude cannot be held alone"))
        else:
            axis: _Axis = "north" if east.sigma is None else "east"
            plan_role, (value, sigma) = "approximate", given[axis]
            source = f"{line.source}#{axis}"
            held_alone = [
                Observation(source=source, quantity=axis, station=name, target=name, value=value, sigma=sigma)
            ]
    if height := given.get("height"):
        point |= {"height_m": height.value, "sigma_height_m": height.sigma or None}
        point["ellipsoidal"] = line.code.endswith("H") or options.ellipsoidal
        if plan_role and plan_role != _role(height):
            point["height_role"] = _role(height)
    point["role"] = plan_role or _role(given["height"])
    return [Point.model_validate(point), *held_alone]


def _axes(line: Line, options: Options) -> tuple[_Axis, ...]:
    """Whether there is a height follows from the count, wherever that leaves no doubt."""
    if line.code.startswith("E"):
        return ("height",)
    plan: tuple[_Axis, ...] = ("east", "north") if options.east_first and line.code[0] == "C" else ("north", "east")
    words = without_heights(line.words[1:])[0]
    has_plan_errors = len(words) == 4 and (
        not options.in_3d or words[2] in (FIXED, FREE, DEFAULT) or "in_3d" not in options.stated
    )
    if has_plan_errors and words[3] == FIXED and words[2] not in (FIXED, FREE, DEFAULT) and values.number(words[2]) > 1:
        has_plan_errors = False  # a height with a single mark, rather than a sigma of metres
    return plan if len(words) == 2 or has_plan_errors else (*plan, "height")


def _value(code: str, axis: _Axis, text: str, options: Options) -> float:
    if axis == "height" or not code.startswith("P"):
        return values.number(text) * options.metres
    degrees = math.degrees(values.angle(text, gons=False))
    if axis == "north" and abs(degrees) > 90:
        raise ValueError(_("the latitude is over 90°"))
    return -degrees if axis == "east" and options.positive_west else degrees


def _sigma(error: str, options: Options) -> float | None:
    if error in (FREE, DEFAULT):
        return None
    if (sigma := 0.0 if error == FIXED else values.number(error)) < 0:
        raise ValueError(_("a sigma is negative"))
    return sigma * options.metres


def _role(*given: _Given) -> PointRole:
    if given[0].sigma is None:
        return "approximate"
    return "weighted" if any(each.sigma for each in given) else "fixed"
