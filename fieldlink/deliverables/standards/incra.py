"""INCRA's positional precision (Manual Técnico para o Georreferenciamento de Imóveis Rurais, 2022, 1.4)."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from adjust import Role
from adjust.arrays import EAST
from adjust.network import OBSERVED_COORDINATES
from fieldlink.deliverables.standards.boundary import Boundary, vertex_code
from fieldlink.deliverables.standards.soundness import measurements_passed
from fieldlink.engine.result import Result
from fieldlink.geodesy.systems import SIRGAS2000
from fieldlink.text.language import _
from fieldlink.text.names import listed

ARTIFICIAL, NATURAL, INACCESSIBLE = 0.5, 3.0, 7.5  # metres
VERTEX_CODE = re.compile(r"[A-Z0-9]{3,4}-([MPVO])-[A-Z0-9]{1,7}")


class VertexCheck(NamedTuple):
    """`passed` is None for a sigma that is within the limit but is not absolute, or is not known."""

    name: str
    code: str
    boundaries: tuple[str, ...]
    sigma: float
    limit: float
    passed: bool | None


class IncraCheck(NamedTuple):
    vertices: list[VertexCheck]
    reservations: list[str]
    """Why the sigmas cannot show conformity."""


def check_incra(result: Result, boundaries: Sequence[Boundary]) -> IncraCheck:
    """Of the parcels' vertices; in a job with no parcel, of every point."""
    sides: dict[str, list[tuple[str, bool]]] = {}
    for ring in (ring for boundary in boundaries for ring in boundary.rings):
        for leg in ring:
            for name in leg.side[:2]:
                sides.setdefault(name, []).append((leg.boundary, leg.stretch.inaccessible))
    if not result.parcels:
        sides = {name: [(result.settings.report.boundary or "", False)] for name in result.points}
    reservations, vertices = list(_reservations(result)), []
    for name, own in sides.items():
        code = vertex_code(result, name)
        # The SIGEF template holds a monument to the artificial limit wherever it stands.
        is_monument = (match := VERTEX_CODE.fullmatch(code)) and match[1] == "M"
        limit = ARTIFICIAL if is_monument else min(_limit(*side) for side in own)
        sigma = math.hypot(*result.points.sigmas[result.points.index[name], :2])
        passed = False if sigma > limit else None if reservations or math.isnan(sigma) else True
        vertices.append(
            VertexCheck(name, code, tuple(dict.fromkeys(kind for kind, _far in own if kind)), sigma, limit, passed)
        )
    return IncraCheck(vertices, reservations)


def _limit(boundary: str, inaccessible: bool) -> float:
    return INACCESSIBLE if inaccessible else NATURAL if boundary.startswith("LN") else ARTIFICIAL


def _reservations(result: Result) -> Iterator[str]:
    frame, datum, solution = result.frame, result.adjusted.datum, result.solution
    if datum.assumed_points or datum.observations or (solution and solution.datum_defect):
        yield _("The datum is assumed or free, so the sigmas are relative to it and not absolute.")
    if not frame or frame.system.datum.code != SIRGAS2000.code:
        yield _("The job is not georeferenced in SIRGAS2000.")
    elif frame.realization and not re.fullmatch(r"SIRGAS ?2000(\D+2000[.,]4)?", frame.realization, re.IGNORECASE):
        yield _("The GNSS control is in {frame}, not in SIRGAS2000 at 2000.4.", frame=frame.realization)
    elif not all(shift.in_sigmas for shift in frame.shifts):
        yield _("The control went through a change of datum, whose error is not in the sigmas.")
    elif frame.shifts:
        yield _("The GNSS control was moved to 2000.4 here, and may differ by centimetres from IBGE's own result.")
    if held := _errorless_control(result):
        yield _(
            "Control is held errorless, so the sigmas are relative to it and not absolute: {names}. "
            "Give it its sigmas.",
            names=listed(held),
        )
    if not any(test.dof for test in result.adjustments if test.name != "vertical"):
        yield _("No measurement in plan is redundant, and INCRA asks for a least-squares adjustment.")
    if not measurements_passed(result):
        yield _("Another check failed, so the sigmas cannot be relied on.")
    if unmeasured := [name for name, parcel in result.parcels.items() if not parcel.measured]:
        yield _("These parcels have no area and are left out: {names}.", names=listed(unmeasured))


def _errorless_control(result: Result) -> list[str]:
    """What the observations reach, and any vertex."""
    if not result.solution:
        return []
    network = result.solution.network
    rows = network.in_plan & ~OBSERVED_COORDINATES.mask(network.kind)
    reached = {
        network.names[place]
        for ends in (network.station, network.target, network.backsight)
        for place in ends[rows].tolist()
    }
    reached.update(name for parcel in result.parcels.values() for ring in parcel.rings for name in ring.vertices)
    held = (network.names[place] for place in np.flatnonzero(network.roles[:, EAST] == Role.FIXED).tolist())
    return [name for name in held if name in reached and name not in result.adjusted.datum.assumed_points]
