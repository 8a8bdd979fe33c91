"""Given coordinates as the adjustment takes them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

from adjust import Kind, Observation, Point, Role
from drivers import records
from fieldlink.model import remarks
from fieldlink.model.finding import Finding

_ROLES = {"fixed": Role.FIXED, "datum": Role.DATUM}
_SAME = 5e-4


@dataclass(frozen=True)
class Control:
    points: dict[str, Point]
    weighted: dict[str, list[Observation]]
    """Coordinates that are observations with a sigma."""
    findings: list[Finding]


class _Same:
    """Hashes a tuple of records by identity, which is all that the cache needs and far quicker."""

    def __init__(self, given: tuple[records.Point, ...]) -> None:
        self.given = given

    def __hash__(self) -> int:
        return id(self.given)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.given is self.given


def control_of(given: tuple[records.Point, ...]) -> Control:
    return _control_of(_Same(given))


@lru_cache(maxsize=4)
def _control_of(same: _Same) -> Control:
    """The first record to give a point's position or height counts, and a fixed one comes before a mere start."""
    in_plan: dict[str, records.Point] = {}
    in_height: dict[str, records.Point] = {}
    starts: dict[str, records.Point] = {}  # heights that only start, beside a position that may be held
    findings = []
    for record in sorted(same.given, key=lambda record: record.role == "approximate"):
        has_height = record.height_m is not None or record.height_role is not None
        if has_height and record.height_role == "approximate":
            starts.setdefault(record.name, record)
            has_height = False
        first = (
            in_plan.setdefault(record.name, record) if record.east_m is not None or record.role == "datum" else record
        )
        first_height = in_height.setdefault(record.name, record) if has_height else record
        apart = math.dist(
            (first.east_m or 0, first.north_m or 0, first_height.height_m or 0),
            (record.east_m or 0, record.north_m or 0, record.height_m or 0),
        )
        if apart > _SAME and record.role != "approximate":
            findings.append(remarks.given_twice(first if first is not record else first_height, record, apart))
    points, weighted = {}, {}
    for name in dict.fromkeys(record.name for record in same.given):
        plan, height = in_plan.get(name), in_height.get(name, starts.get(name))
        axes = [_axis(plan, Kind.EAST), _axis(plan, Kind.NORTH), _axis(height, Kind.HEIGHT)]
        plan_role = Role.FREE if axes[0][2] or axes[1][2] else axes[0][1]
        points[name] = Point(name, axes[0][0], axes[1][0], axes[2][0], plan_role, axes[2][1])
        if observed := [observation for _, _, observation in axes if observation]:
            weighted[name] = observed
    return Control(points, weighted, findings)


def _axis(record: records.Point | None, kind: Kind) -> tuple[float, Role, Observation | None]:
    if not record:
        return math.nan, Role.FREE, None
    value, sigma, role = {
        Kind.EAST: (record.east_m, record.sigma_east_m, record.role),
        Kind.NORTH: (record.north_m, record.sigma_north_m, record.role),
        Kind.HEIGHT: (record.height_m, record.sigma_height_m, record.role_of_height),
    }[kind]
    if value is None:
        return math.nan, Role.DATUM if role == "datum" else Role.FREE, None
    if role != "weighted":
        return value, _ROLES.get(role, Role.FREE), None
    if not (sigma or (kind != Kind.HEIGHT and (record.sigma_east_m or record.sigma_north_m))):
        return value, Role.FIXED, None
    return value, Role.FREE, Observation(kind, record.name, record.name, value, sigma or 0.0, sources=(record.source,))
