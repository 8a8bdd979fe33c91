"""The XML input of GNU Gama's gama-local. Whatever its axes, the records are in east and north."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count
from typing import Any

from drivers.decoder import WholeFileDecoder, cause_of
from drivers.errors import InputError
from drivers.language import _, later, ngettext
from drivers.networks.gama_values import MILLIMETRE, angle, band_rows, correlated_runs, number
from drivers.records import Covariance, Note, Observation, Point, PointRole, Preferences, Quantity, Record
from drivers.text import clean_name
from drivers.xml_tree import Element, parse_xml

_QUANTITIES: dict[str, tuple[Quantity, str]] = {
    "direction": ("direction", "direction-stdev"),
    "angle": ("angle", "angle-stdev"),
    "azimuth": ("azimuth", "azimuth-stdev"),
    "z-angle": ("zenith", "zenith-angle-stdev"),
    "distance": ("distance", "distance-stdev"),
    "s-distance": ("slope_distance", "distance-stdev"),
    "dh": ("height_difference", ""),
}
_AXES = {"n": ("north", 1.0), "s": ("north", -1.0), "e": ("east", 1.0), "w": ("east", -1.0)}
_OF_AXIS: dict[str, tuple[Quantity, Quantity]] = {
    "east": ("east", "vector_east"),
    "north": ("north", "vector_north"),
    "height": ("height", "vector_height"),
}
_GROUPS = ("obs", "height-differences", "coordinates", "vectors")
_HEIGHT_ONLY = ("height_difference", "vector_height", "height")
_IN_HEIGHT = (*_HEIGHT_ONLY, "zenith", "slope_distance")
_LENGTHS = ("distance", "slope_distance", "height_difference")
_CURE = later("Correct the element.")


@dataclass
class _Declared:
    line: int
    values: dict[str, float] = field(default_factory=dict)
    plan: PointRole | None = None
    height: PointRole | None = None


# An observation's fields, and what turns the file's stdev into metres or radians: negative where the sign was turned.
_Reading = tuple[dict[str, Any], float]


class GamaDecoder(WholeFileDecoder):
    def decode_file(self, data: bytes) -> list[Record]:
        self._at = root = parse_xml(data, self.name)
        self._points: dict[str, _Declared] = {}
        self._last_line, self._on_line, self._circles = 0, 0, count(1)
        try:
            return self._network(root)
        except KeyError as error:
            cause = _("<{tag}> has no attribute {arg}.", tag=self._at.tag, arg=error.args[0])
        except (ValueError, OverflowError) as error:
            cause = _(
                "In <{tag}>, {cause_of}.",
                tag=self._at.tag,
                cause_of=cause_of(ValueError(error) if isinstance(error, OverflowError) else error),
            )
        raise InputError(f"{self.name}:{self._at.line}", cause, _(_CURE))

    def _network(self, root: Element) -> list[Record]:
        if [child.tag for child in root.children] != ["network"]:
            raise ValueError(_("there must be exactly one <network>"))
        self._at = network = root.children[0]
        axes, sense = (network.attributes.get(*pair).strip() for pair in (("axes-xy", "ne"), ("angles", "left-handed")))
        if not re.fullmatch("[ns][ew]|[ew][ns]", axes) or sense not in ("left-handed", "right-handed"):
            raise ValueError(_("axes-xy={axes!r} or angles={sense!r} is not known", axes=axes, sense=sense))
        self._axes = {"x": _AXES[axes[0]], "y": _AXES[axes[1]], "z": ("height", 1.0)}
        self._sense = 1.0 if sense == "left-handed" else -1.0
        preferences, records = self._parameters(network)
        blocks = [child for child in network.children if child.tag == "points-observations"]
        for self._at in (child for block in blocks for child in block.children):
            if self._at.tag == "point":
                self._declare(self._at)
            elif self._at.tag == "coordinates":
                for self._at in (child for child in self._at.children if child.tag == "point"):  # noqa: B020
                    self._declare(self._at)
            elif self._at.tag not in _GROUPS:
                raise ValueError(_("the element is not one of gama-local's"))
        records += [self._point(name, point) for name, point in self._points.items() if point.plan or point.height]
        self._in_plan = {name for name, point in self._points.items() if point.plan}
        self._in_height = {name for name, point in self._points.items() if point.height}
        self._dropped: list[dict[str, Any]] = []
        for block in blocks:
            self._at = block
            defaults = {key: [*map(number, text.split())] for key, text in block.attributes.items() if "stdev" in key}
            for group in (child for child in block.children if child.tag in _GROUPS):
                records += self._group(group, defaults)
        preferences = preferences.model_copy(update={"starting_lengths": _horizontal_lengths(self._dropped)})
        return [preferences, *records, *self._dropped_note()]

    def _parameters(self, network: Element) -> tuple[Preferences, list[Record]]:
        given: dict[str, str] = {}
        for child in network.children:
            if child.tag == "parameters":
                self._at, given = child, given | child.attributes
        source, sigmas = f"{self.name}:{self._at.line}", given.get("sigma-act", "aposteriori").strip()
        self._reference_sigma, confidence = number(given.get("sigma-apr", "10")), number(given.get("conf-pr", "0.95"))
        if sigmas not in ("apriori", "aposteriori") or not 0.5 < confidence < 1:
            raise ValueError(_("sigma-act must be apriori or aposteriori, and conf-pr between 0.5 and 1"))
        preferences = Preferences(
            source=source,
            aposteriori=sigmas == "aposteriori",
            alpha=round(1 - confidence, 12),
            gross_m=number(given.get("tol-abs", "1000")) * MILLIMETRE,
        )
        if not given.keys() & {"latitude", "ellipsoid"}:
            return preferences, []
        text = _("latitude and ellipsoid are not applied: plumb lines are taken as parallel")
        cure = _("Reduce the zenith angles for curvature first, and remove the attribute.")
        return preferences, [Note(source=source, text=text, severity="error", cure=cure)]

    def _declare(self, element: Element) -> None:
        given = element.attributes
        point = self._points.setdefault(_name(given["id"]), _Declared(element.line))
        if ("x" in given) != ("y" in given):
            raise ValueError(_("x and y must be given together"))
        point.values |= {axis: sign * number(given[key]) for key, (axis, sign) in self._axes.items() if key in given}
        for key in ("adj", "fix"):
            letters = given.get(key, "").strip()
            if not re.fullmatch("(xy|XY)?[zZ]?", letters):
                raise ValueError(
                    _("{key}={letters!r} is none of xy, z and xyz, in lower or upper case", key=key, letters=letters)
                )
            for letter in letters:
                role: PointRole = "fixed" if key == "fix" else "datum" if letter.isupper() else "approximate"
                point.plan, point.height = (point.plan, role) if letter in "zZ" else (role, point.height)

    def _point(self, name: str, point: _Declared) -> Point:
        source, values = f"{self.name}:{point.line}", point.values
        if (point.plan == "fixed" and "east" not in values) or (point.height == "fixed" and "height" not in values):
            raise InputError(
                source, _("Point {name} is fixed but has no value.", name=name), _("Give its coordinates, or use adj.")
            )
        return Point(
            source=source,
            name=name,
            east_m=values.get("east") if point.plan else None,
            north_m=values.get("north") if point.plan else None,
            height_m=values.get("height") if point.height else None,
            role=point.plan or "approximate",
            height_role=point.height,
        )

    def _source(self, line: int) -> str:
        self._on_line = self._on_line + 1 if line == self._last_line else 1
        self._last_line = line
        return f"{self.name}:{line}" if self._on_line == 1 else f"{self.name}:{line}#{self._on_line}"

    def _group(self, group: Element, defaults: dict[str, list[float]]) -> list[Record]:
        readings: list[_Reading] = []
        matrix, self._circle = group.find("cov-mat"), f"{self.name} {next(self._circles)}"
        for element in group.children:
            self._at = element
            if element.tag in _QUANTITIES:
                readings.append(self._reading(element, group, defaults, needs_stdev=not matrix))
            elif (group.tag, element.tag) in (("vectors", "vec"), ("coordinates", "point")):
                if not matrix:
                    raise ValueError(_("its group has no cov-mat"))
                readings += self._components(element)
            elif element is not matrix:
                raise ValueError(_("the element does not belong in <{tag}>", tag=group.tag))
        self._at = matrix or group
        covariances: list[Record] = []
        if matrix:
            rows = band_rows(matrix, len(readings))
            for (fields, unit), row in zip(readings, rows, strict=True):
                fields["sigma"] = math.sqrt(row[0]) * abs(unit)
            covariances = [_covariance(readings, rows, run) for run in correlated_runs(rows)]
        kept = [fields for fields, _ in readings if self._takes_part(fields)]
        directions = [fields for fields in kept if "circle" in fields]
        notes: list[Record] = []
        if len(directions) > 1 and len({fields["target"] for fields in directions}) == 1:
            kept = [fields for fields in kept if "circle" not in fields]
            text = _("as in gama-local, a set of directions to a single target takes no part")
            notes.append(Note(source=directions[0]["source"], text=text, severity="info", cure=_("Nothing to do.")))
        return [*map(Observation.trusted, kept), *covariances, *notes]

    def _reading(
        self, element: Element, group: Element, defaults: dict[str, list[float]], needs_stdev: bool
    ) -> _Reading:
        given, (quantity, default) = element.attributes, _QUANTITIES[element.tag]
        if quantity in _LENGTHS:
            value, unit = number(given["val"]), MILLIMETRE
        else:
            value, unit = angle(given["val"])
            if value % math.tau > math.pi if quantity == "zenith" else self._sense < 0:
                value, unit = -value % math.tau, -unit
        stdev = 0.0
        if "stdev" in given:
            stdev = number(given["stdev"])
        elif "dist" in given:
            stdev = self._reference_sigma * math.sqrt(abs(number(given["dist"])))
        elif terms := defaults.get(default):
            stdev = terms[0] if len(terms) == 1 else terms[0] + terms[1] * abs(value / 1000) ** (*terms, 1)[2]
        if needs_stdev and not 0 < stdev < math.inf:
            raise ValueError(_("there is no stdev above zero, and no default for it"))
        fields: dict[str, Any] = {
            "source": self._source(element.line),
            "quantity": quantity,
            "station": _name(given.get("from") or group.attributes["from"]),
            "value": value,
            "sigma": stdev * abs(unit),
        }
        if quantity == "angle":
            back, fore = ("to", "rs") if "rs" in given else ("bs", "fs")
            return fields | {"backsight": _name(given[back]), "target": _name(given[fore])}, unit
        fields["target"] = _name(given["to"])
        if quantity == "direction":
            fields["circle"] = self._circle
        elif quantity in ("zenith", "slope_distance"):
            fields["instrument_height_m"] = number(given.get("from_dh") or group.attributes.get("from_dh", "0"))
            fields["target_height_m"] = number(given.get("to_dh", "0"))
        return fields, unit

    def _components(self, element: Element) -> list[_Reading]:
        given, is_vector = element.attributes, element.tag == "vec"
        ends = [_name(given[key]) for key in (("from", "to") if is_vector else ("id", "id"))]
        return [
            (
                {
                    "source": self._source(element.line),
                    "quantity": _OF_AXIS[axis][is_vector],
                    "station": ends[0],
                    "target": ends[1],
                    "value": sign * number(given[f"d{key}" if is_vector else key]),
                },
                sign * MILLIMETRE,
            )
            for key, (axis, sign) in self._axes.items()
            if is_vector or key in given
        ]

    def _takes_part(self, fields: dict[str, Any]) -> bool:
        quantity, target = fields["quantity"], fields["target"]
        ends = (fields["station"], target, fields.get("backsight", target))
        if (quantity in _HEIGHT_ONLY or self._in_plan.issuperset(ends)) and (
            quantity not in _IN_HEIGHT or self._in_height.issuperset(ends)
        ):
            return True
        self._dropped.append(fields)
        return False

    def _dropped_note(self) -> list[Record]:
        if not self._dropped:
            return []
        first = self._dropped[0]
        text = ngettext(
            "{count} observation takes no part, as in gama-local, because a coordinate that it needs is neither fixed "
            "nor adjusted; it is from {station} to {target}",
            "{count} observations take no part, as in gama-local, because a coordinate that they need is neither "
            "fixed nor adjusted; the first is from {station} to {target}",
            len(self._dropped),
            station=first["station"],
            target=first["target"],
        )
        return [Note(source=first["source"], text=text, severity="warning", cure=_("Give those points fix or adj."))]


@lru_cache(maxsize=1024)
def _name(text: str) -> str:
    if not (name := clean_name(text)):
        raise ValueError(_("a point's id is empty"))
    return name


def _horizontal_lengths(dropped: list[dict[str, Any]]) -> tuple[tuple[str, str, float], ...]:
    """The slope distances that take no part, reduced by their zenith angles. gama-local too starts from these."""
    sines = {
        frozenset((fields["station"], fields["target"])): abs(math.sin(fields["value"]))
        for fields in dropped
        if fields["quantity"] == "zenith"
    }
    return tuple(
        (fields["station"], fields["target"], fields["value"] * sines[line])
        for fields in dropped
        if fields["quantity"] == "slope_distance"
        and (line := frozenset((fields["station"], fields["target"]))) in sines
    )


def _covariance(readings: list[_Reading], rows: list[list[float]], run: range) -> Covariance:
    def entry(one: int, other: int) -> float:
        row, offset = rows[min(one, other)], abs(one - other)
        return row[offset] * (readings[one][1] * readings[other][1]) if offset < len(row) else 0.0

    sources = tuple(readings[place][0]["source"] for place in run)
    return Covariance(
        source=sources[0], sources=sources, matrix=tuple(tuple(entry(one, other) for other in run) for one in run)
    )
