"""GNSS vectors whose file does not say where they start, as correlated differences in the job's frame."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from adjust.arrays import Floats
from drivers.records import Covariance, Observation, Point, Quantity, Vector
from fieldlink.geodesy.ellipsoid import horizons
from fieldlink.geodesy.frame import Frame
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey
from fieldlink.text.figures import span
from fieldlink.text.language import _

_COMPONENTS: tuple[Quantity, ...] = ("vector_east", "vector_north", "vector_height")
Approximate = Callable[[str], tuple[float, float, float]]


def with_vectors(survey: Survey, approximate: Approximate) -> Survey:
    """`approximate` gives a point's east, north and height from the other observations; NaN where they give none."""
    frame = survey.frame
    starts = _positions(survey.vectors, survey.points, frame, approximate) if frame and frame.placed else {}
    rows, covariances = list(survey.observations), list(survey.covariances)
    for vector in survey.vectors:
        if frame and vector.station in starts:
            own, covariance = _in_frame(vector, starts[vector.station], frame)
            rows += own
            covariances.append(covariance)
    findings = []
    if unplaced := [vector for vector in survey.vectors if vector.station not in starts]:
        findings.append(_not_used(unplaced, has_frame=bool(frame)))
    if frame and starts and frame.heights != "ellipsoidal" and not frame.geoid:
        message = _("The GNSS vectors give ellipsoidal height differences, and the job has no geoid to level them.")
        advice = _('Under [frame] in job.toml, set heights = "ellipsoidal", or "levelled" with a geoid.')
        findings.append(Finding("ambiguous", "warning", (), message, advice))
    return replace(
        survey, observations=tuple(rows), covariances=tuple(covariances), remarks=(*survey.remarks, *findings)
    )


def _positions(
    vectors: Sequence[Vector], points: Sequence[Point], frame: Frame, approximate: Approximate
) -> dict[str, Floats]:
    """Geocentric, to a metre or so: carried along the vectors, from held points before any others."""
    neighbours: dict[str, list[tuple[str, Floats]]] = defaultdict(list)
    for vector in vectors:
        step = np.array([vector.dx_m, vector.dy_m, vector.dz_m])
        neighbours[vector.station].append((vector.target, step))
        neighbours[vector.target].append((vector.station, -step))
    held = [point.name for point in points if point.east_m is not None and point.role != "approximate"]
    found: dict[str, Floats] = {}
    for seed in (*held, *neighbours):
        if seed in found or seed not in neighbours or math.isnan((place := approximate(seed))[0]):
            continue
        found[seed] = frame.system.datum.ellipsoid.geocentric(frame.geodetic(np.array([place])))[0]
        reached = [seed]
        for name in reached:
            for other, step in neighbours[name]:
                if other not in found:
                    found[other] = found[name] + step
                    reached.append(other)
    return found


def _in_frame(vector: Vector, start: Floats, frame: Frame) -> tuple[list[Observation], Covariance]:
    system, ellipsoid = frame.system, frame.system.datum.ellipsoid
    start = start + vector.instrument_height_m * horizons(ellipsoid.geodetic(start[None]))[0, 2]
    antennas = ellipsoid.geodetic(np.array([start, start + np.array([vector.dx_m, vector.dy_m, vector.dz_m])]))
    coordinates = system.from_geodetic(antennas)
    coordinates[:, 2] -= [vector.instrument_height_m, vector.target_height_m]
    if frame.heights == "levelled":
        coordinates[:, 2] -= frame.undulations(antennas)
    # The factors and the centring are stated in plan and height.
    horizon = horizons(antennas[:1])[0]
    factors, added = (np.array(pair)[[0, 0, 1]] for pair in (vector.factors, vector.added_sigmas_m))
    local = horizon @ np.array(vector.covariance_m2) @ horizon.T * np.outer(factors, factors) + np.diag(added**2)
    jacobian = system.jacobians(ellipsoid.geocentric(antennas[1:]))[0] @ horizon.T
    count = 2 if vector.in_plan_only else 3
    covariance = (jacobian @ local @ jacobian.T)[:count, :count]
    rows = [
        Observation(
            source=f"{vector.source}#{quantity}",
            quantity=quantity,
            station=vector.station,
            target=vector.target,
            value=coordinates[1, axis] - coordinates[0, axis],
            sigma=math.sqrt(covariance[axis, axis]),
        )
        for axis, quantity in enumerate(_COMPONENTS[:count])
    ]
    matrix = ((covariance + covariance.T) / 2).tolist()
    return rows, Covariance(source=vector.source, sources=tuple(row.source for row in rows), matrix=matrix)


def _not_used(vectors: Sequence[Vector], *, has_frame: bool) -> Finding:
    sources = tuple(vector.source for vector in vectors)
    message = _(
        "These GNSS vectors are not used, as nothing says where on earth they lie: {sources}.", sources=span(sources)
    )
    advice = (
        _("Enter the coordinates of one of their stations.")
        if has_frame
        else _("Adjust the project file, or set crs under [frame] in job.toml.")
    )
    names = tuple(dict.fromkeys(name for vector in vectors for name in (vector.station, vector.target)))
    return Finding("undetermined", "error", names, message, advice, sources)
