"""A mirror's measurements from tables."""

from __future__ import annotations

import numpy as np

from adjust import ARCSECOND
from adjust.mirrors import Scene
from adjust.propagation import Uncertain
from drivers.errors import InputError
from drivers.tables.headers import plain
from drivers.tables.table import Row, Table
from fieldlink.engine.mirror.fiducials import read_distances
from fieldlink.engine.mirror.reflection import Reflection
from fieldlink.job.folder import StrPath
from fieldlink.job.point_file import PLANE, guess_findings, notation_of, open_table, read_points, reading, spelled
from fieldlink.model.finding import Finding
from fieldlink.text.language import _
from fieldlink.text.names import listed

_ROLES = spelled(
    {
        "fiducial": "fiducial|mark|marca|marca fiducial",
        "virtual": "virtual|mirrored|espelhado|refletido|imagem",
        "direct": "direct|real|direto",
        "instrument": "instrument|station|instrumento|estacao",
        "attitude": "attitude|atitude",
    }
)
_COLUMNS = spelled({"azimuth": "azimuth|azimute", "tilt": "tilt|inclinacao"})
_USUAL_SIGMA = 0.001  # metres


def mirror(points: StrPath, fiducials: StrPath | None = None, *, limit: float | None = None) -> Reflection:
    """The real targets for a table of marks and virtual targets. `limit` is the largest sigma to accept, in metres."""
    table = open_table(points, _COLUMNS)
    if "kind" in table.columns:
        table.columns.setdefault("role", table.columns["kind"])
    table.require("point", "role", "height")
    by_role = _by_role(table)
    if not by_role["virtual"]:
        raise InputError(
            table.name, _("No row has the role virtual."), _("Give that role to what was seen in the mirror.")
        )
    roles = [role for role in ("fiducial", "virtual", "direct", "instrument") for _row in by_role[role]]
    attitude = _attitude(by_role["attitude"][0]) if by_role["attitude"] else None
    table.rows = [row for role in dict.fromkeys(roles) for row in by_role[role]]
    given = read_points(table, repeats=True)
    given.require_axes(PLANE)
    for row, role, place, sigmas in zip(table.rows, roles, given.places, given.sigmas, strict=True):
        if np.isnan(place).any() or (role in ("fiducial", "virtual") and not sigmas.all()):
            cause = _("{name} needs three coordinates, and a sigma above 0.", name=row.name("point"))
            raise InputError(row.source, cause, _("Correct the row, or put # before it."))
    marks, virtual, direct, instrument = (
        np.flatnonzero(np.array(roles) == role) for role in ("fiducial", "virtual", "direct", "instrument")
    )
    images = {given.names[row]: row for row in virtual}
    if unmatched := [given.names[row] for row in direct if given.names[row] not in images]:
        cause = _("No virtual target has the name of {names}.", names=listed(unmatched))
        raise InputError(table.name, cause, _("Check their spelling."))
    pairs = np.array([(images[given.names[row]], row) for row in direct], dtype=np.int64).reshape(-1, 2)
    measured = Uncertain.independent(given.places, np.nan_to_num(given.sigmas, nan=_USUAL_SIGMA))
    scene = Scene(measured, marks, virtual, pairs, attitude)
    eye = given.places[instrument[0]] if len(instrument) else None
    found = Reflection(table.name, given.names, scene, eye, read_distances(fiducials) if fiducials else (), limit)
    found.findings += guess_findings(table)
    if assumed := tuple(given.names[row] for row in (*marks, *virtual, *direct) if np.isnan(given.sigmas[row]).any()):
        text = _("A sigma of 1 mm is assumed for {names}.", names=listed(assumed))
        found.findings.append(Finding("weights", "warning", assumed, text, _("Add a sigma column.")))
    return found


def _by_role(table: Table) -> dict[str, list[Row]]:
    found: dict[str, list[Row]] = {role: [] for role in _ROLES.values()}
    for row in table.rows:
        with reading(row):
            role = _ROLES.get(plain(row.cell("role")))
            if not role:
                raise ValueError(_("the role is none of {choices}", choices=", ".join(found)))
            for other in found[role]:
                if role in ("instrument", "attitude") or other.name("point") == row.name("point"):
                    raise ValueError(_("{name} is also at {source}", name=row.name("point"), source=other.source))
            found[role].append(row)
    return found


def _attitude(row: Row) -> Uncertain:
    notation = notation_of(row.table, "azimuth", "tilt")
    with reading(row):
        azimuth, tilt, sigma = row.angle("azimuth", notation), row.angle("tilt", notation), row.number("sigma")
        if azimuth is None or tilt is None or not sigma or sigma < 0:
            raise ValueError(_("an attitude needs an azimuth, a tilt, and a sigma in arc seconds"))
        return Uncertain.independent(np.array([azimuth, tilt]), sigma * ARCSECOND)
