"""Joins the covariances of GNSS positions that share errors: those of one network solution, and those of a move."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.start.gaps import listed
from drivers.records import Covariance
from fieldlink.engine.georeference.markers import file_named_in
from fieldlink.engine.georeference.observations import Rows, geodetic_of
from fieldlink.geodesy.ellipsoid import GRS80
from fieldlink.geodesy.systems import System
from fieldlink.model.finding import Finding
from fieldlink.text.language import _

if TYPE_CHECKING:
    from drivers.gnss.records import GnssPosition

Errors = Mapping[str, Mapping[str, float]]
"""Those of each position's move, by its source and then by their cause."""


def correlate(rows: Rows, system: System, positions: list[GnssPosition], errors: Errors) -> list[Finding]:
    """Replaces the covariances of such positions in `rows` by one for them all."""
    own = {each.source: each for each in rows.covariances}
    networks = {file_named_in(each.source) for each in positions if each.cross_covariances}
    linked = [
        each
        for each in positions
        if each.source in own and (each.source in errors or file_named_in(each.source) in networks)
    ]
    if not linked:
        return []
    findings: list[Finding] = []
    joint = _joint(linked, own, system, errors, findings)
    sigmas = {source: joint.matrix[place][place] ** 0.5 for place, source in enumerate(joint.sources)}
    rows.covariances[:] = [each for each in rows.covariances if each.sources[0] not in sigmas] + [joint]
    rows.observations[:] = [
        row.model_copy(update={"sigma": sigmas[row.source]}) if row.source in sigmas else row
        for row in rows.observations
    ]
    return findings


def _joint(
    positions: list[GnssPosition], own: dict[str, Covariance], system: System, errors: Errors, findings: list[Finding]
) -> Covariance:
    blocks = [own[each.source] for each in positions]
    owner = np.array([place for place, block in enumerate(blocks) for _source in block.sources])
    # A row for each observed coordinate, which is two for a position whose height is not used.
    jacobians = system.jacobians(GRS80.geocentric(geodetic_of(positions)))
    by_xyz = np.vstack([jacobian[: len(block.sources)] for jacobian, block in zip(jacobians, blocks, strict=True)])
    matrix = np.zeros((len(owner), len(owner)))
    for place, block in enumerate(blocks):
        matrix[np.ix_(owner == place, owner == place)] = block.matrix
    between = _between_stations(positions, by_xyz, owner)
    if np.linalg.eigvalsh(matrix + between)[0] > 0:
        matrix += between
    else:
        findings.append(_impossible(positions))
    causes = sorted({cause for each in positions for cause in errors.get(each.source, ())})
    shares = np.array([[errors.get(each.source, {}).get(cause, 0.0) for cause in causes] for each in positions])[owner]
    matrix += (shares @ shares.T) * (by_xyz @ by_xyz.T)
    return Covariance(
        source=positions[0].source,
        sources=tuple(source for block in blocks for source in block.sources),
        matrix=tuple(map(tuple, ((matrix + matrix.T) / 2).tolist())),
    )


def _between_stations(positions: list[GnssPosition], by_xyz: Floats, owner: Ints) -> Floats:
    """The files' covariances of each station with the others, in the job's axes."""
    count = len(positions)
    files = np.array([file_named_in(each.source) for each in positions])
    places = np.array([-1 if each.network_place is None else each.network_place for each in positions])
    lower = np.zeros((count, count, 3, 3))
    for row, position in enumerate(positions):
        if position.cross_covariances:
            earlier = (files == files[row]) & (places >= 0) & (places < places[row])
            lower[row, earlier] = np.frombuffer(position.cross_covariances).reshape(-1, 3, 3)[places[earlier]]
    design = np.zeros((len(owner), count, 3))
    design[np.arange(len(owner)), owner] = by_xyz
    by_all = design.reshape(len(owner), -1)
    half = by_all @ lower.transpose(0, 2, 1, 3).reshape(3 * count, -1) @ by_all.T
    return np.asarray(half + half.T)


def _impossible(positions: list[GnssPosition]) -> Finding:
    stations = [each for each in positions if each.cross_covariances]
    files = listed(list(dict.fromkeys(file_named_in(each.source) for each in stations)))
    message = _(
        "{files}: the correlations between the stations are impossible together, and are not used.", files=files
    )
    return Finding("unchecked", "warning", (), message, _("Download or export it again, and do not edit it."))
