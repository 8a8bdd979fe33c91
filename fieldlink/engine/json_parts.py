"""The parts of a result as JSON. docs/json.md describes every key; keys are never removed or renamed."""

from __future__ import annotations

import math
from collections.abc import Container

import numpy as np

from adjust import ARCSECOND, Kind, Solution
from adjust.network import ANGULAR
from adjust.statistics.ellipses import ellipse_axes, ellipse_factor
from adjust.traverse.conditions import ConditionSolution
from fieldlink.engine.checks.verdict import Verdict
from fieldlink.engine.parcels.parcel import Parcel, Ring
from fieldlink.engine.reduce.reduction import ReducedSetup
from fieldlink.engine.solve.closure_limits import CheckedClosure
from fieldlink.engine.solve.datum import ASSUMED
from fieldlink.engine.solve.methods import Comparison
from fieldlink.engine.solve.points import Points
from fieldlink.geodesy.frame import Frame
from fieldlink.model.actions import Correct
from fieldlink.model.finding import Json
from fieldlink.text.figures import number, numbers

_KINDS = {kind: kind.name.lower() for kind in Kind}


def points_as_dict(points: Points, solution: Solution | None, provisional: Container[str]) -> Json:
    major, minor, bearing = ellipse_axes(points.covariances)
    factor = ellipse_factor(0.95, solution.ellipse_dof if solution else None)
    ellipses = np.column_stack([major * factor, minor * factor, np.degrees(bearing).round(2)])
    rows = numbers(np.column_stack([points.coordinates, points.sigmas, ellipses]))
    return {
        name: {
            "east": row[0],
            "north": row[1],
            "height": row[2],
            "sigma_east": row[3],
            "sigma_north": row[4],
            "sigma_height": row[5],
            "fixed": fixed,
            "side_shot": place >= points.first_shot,
            "provisional": name in provisional,
            "major_95": row[6],
            "minor_95": row[7],
            "major_bearing_deg": row[8],
        }
        for place, (name, row, fixed) in enumerate(zip(points.names, rows, points.fixed.tolist(), strict=True))
        if name not in points.direction_only
    }


def adjustments_as_list(solution: Solution) -> list[Json]:
    return [
        {
            "name": test.name,
            "dof": test.dof,
            "chi_square": number(test.chi_square),
            "variance_factor": number(test.variance_factor),
            "passed": test.passed,
            "chi_square_bounds": [number(bound, 4) for bound in test.bounds],
            "sigma_scale": number(solution.sigma_scale[2 if test.name == "vertical" else 0]),
            "critical_w": number(solution.outlier_test.critical_w, 4),
            "critical_tau": number(solution.outlier_test.critical_tau(test.dof), 4),
        }
        for test in solution.tests
    ]


def closure_as_dict(checked: CheckedClosure) -> Json:
    closure = checked.closure
    return {
        "route": list(closure.route),
        "angular_arcsec": number(closure.angular / ARCSECOND, 3),
        "east_m": number(closure.east),
        "north_m": number(closure.north),
        "height_m": number(closure.height),
        "length_m": number(closure.length),
        "passed": checked.passed,
        "angles": closure.angles,
        "linear_m": number(closure.linear),
        "balanced_east_m": number(closure.balanced_east),
        "balanced_north_m": number(closure.balanced_north),
        "balanced_linear_m": number(closure.balanced_linear),
        "relative": number(closure.relative, 0),
        "against": checked.against,
        "checks": [
            {
                "quantity": check.quantity,
                "limit": number(check.limit / (ARCSECOND if check.quantity == "angular" else 1)),
                "formula": check.formula,
                "passed": check.passed,
            }
            for check in checked.checks
        ],
    }


def comparison_as_dict(comparison: Comparison) -> Json:
    by_conditions, listed = comparison.conditions, []
    if by_conditions:
        for condition, misclosure, correlate in zip(
            by_conditions.conditions, by_conditions.w, by_conditions.k, strict=True
        ):
            unit = ARCSECOND if condition.kind == "angle" else 1.0
            figures = {"misclosure": number(misclosure / unit), "correlate": number(correlate * unit)}
            listed.append({"kind": condition.kind, "points": list(condition.points), **figures})
    return {
        "coordinates_m": number(comparison.coordinates, 9),
        "sigmas_m": number(comparison.sigmas, 9),
        "agreed": comparison.agreed,
        "chi_square": number(by_conditions.chi_square) if by_conditions else None,
        "conditions": listed,
    }


def observations_as_list(solution: Solution, conditions: ConditionSolution | None) -> list[Json]:
    network = solution.network
    unit = np.where(ANGULAR.mask(network.kind), ARCSECOND, 1.0)
    columns = (
        numbers((conditions or solution).residuals / unit),
        numbers(solution.observation_sigmas / unit),
        numbers(solution.redundancy, 8),
        numbers(solution.w, 5),
        numbers(solution.tau, 5),
        numbers(solution.mdb / unit, 6),
        solution.outliers.tolist(),
    )
    listed = []
    for observation, residual, sigma, redundancy, w, tau, mdb, outlier in zip(
        network.observations, *columns, strict=True
    ):
        if observation.group == ASSUMED:
            continue
        entry = {
            "kind": _KINDS[observation.kind],
            "station": observation.station,
            "target": observation.target,
            "residual": residual,
            "sigma": sigma,
            "redundancy": redundancy,
            "w": w,
            "tau": tau,
            "mdb": mdb,
            "outlier": outlier,
            "source": observation.sources[0],
        }
        if observation.backsight:
            entry["backsight"] = observation.backsight
        if len(observation.sources) > 1:
            entry["sources"] = list(observation.sources)
        listed.append(entry)
    return listed


def frame_as_dict(frame: Frame) -> Json:
    return {
        "crs": frame.system.code,
        "name": frame.system.name,
        "realization": frame.realization or None,
        "heights": frame.heights,
        "geoid": frame.geoid.name if frame.geoid else None,
        "reductions": frame.reductions,
        "shifts": [shift.as_dict() for shift in frame.shifts],
    }


def verdict_as_dict(verdict: Verdict) -> Json:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in vars(verdict).items()}


def setup_as_dict(reduced: ReducedSetup) -> Json:
    setup = reduced.setup
    return {
        "station": setup.station,
        "source": setup.source,
        "instrument_height_m": setup.instrument_height,
        "sightings": len(setup.sightings),
        "sets": len(reduced.sets),
        "collimation_arcsec": number(reduced.axis_errors.collimation / ARCSECOND, 2),
        "index_error_arcsec": number(reduced.axis_errors.index_error / ARCSECOND, 2),
        "spreads": [
            {
                "kind": _KINDS[spread.kind],
                "target": spread.target,
                "readings": len(spread.sources),
                "spread": number(spread.spread / (ARCSECOND if spread.kind.angular else 1), 5),
            }
            for spread in reduced.spreads
        ],
    }


def parcel_as_dict(parcel: Parcel) -> Json:
    deed = {"area_m2": parcel.deed_area, "share": number(parcel.deed_share), "passed": parcel.deed_passed}
    return {
        **_sizes(parcel),
        "plane": parcel.plane,
        "grid_area_m2": number(parcel.grid_area),
        "deed": deed if parcel.deed_area else None,
        "pending": list(parcel.pending),
        "rings": [_ring(ring) for ring in parcel.rings],
    }


def _sizes(shape: Parcel | Ring) -> Json:
    return {
        "area_m2": number(shape.area),
        "sigma_m2": number(shape.sigma_area),
        "perimeter_m": number(shape.perimeter),
        "sigma_perimeter_m": number(shape.sigma_perimeter),
    }


def _ring(ring: Ring) -> Json:
    sides = [
        {
            "start": side.start,
            "end": side.end,
            "length_m": number(side.length),
            "sigma_length_m": number(side.sigma_length),
            "azimuth_deg": number(math.degrees(side.azimuth), 8),
            "sigma_azimuth_arcsec": number(side.sigma_azimuth / ARCSECOND, 3),
        }
        for side in ring.sides
    ]
    return {**_sizes(ring), "sides": sides}


def correction_as_dict(entry: int, correction: Correct) -> Json:
    steps = [step.model_dump(mode="json") for step in correction.steps]
    return {"number": entry, "reason": correction.reason, "steps": steps}


def unknowns_as_dict(solution: Solution) -> Json:
    return {
        name: {"value": number(value, 10), "sigma": number(sigma, 10)}
        for name, (value, sigma) in solution.extras.items()
    }
