"""A network as gama-local's XML input, in the axes and angles for which version 2.24 is right: x north, clockwise."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from adjust import Kind, Network, Observation, Placing, Role, Solution
from adjust.arrays import EAST, HEIGHT, NORTH, Floats, Sparse
from adjust.network import HORIZONTAL_ANGULAR, OBSERVED_COORDINATES, VECTOR_COMPONENTS
from adjust.placings import shared_errors
from drivers.errors import InputError
from drivers.networks.gama_values import CENTESIMAL_SECOND, MILLIMETRE
from drivers.units import GON
from fieldlink.deliverables.delivery import Delivery
from fieldlink.deliverables.export.reduced_rows import side_shot_rows
from fieldlink.engine.solve.heights_only import is_heighting
from fieldlink.text.language import _

_TAGS = {
    Kind.DIRECTION: "direction",
    Kind.ANGLE: "angle",
    Kind.AZIMUTH: "azimuth",
    Kind.ZENITH: "z-angle",
    Kind.DISTANCE: "distance",
    Kind.SLOPE_DISTANCE: "s-distance",
    Kind.HEIGHT_DIFFERENCE: "dh",
}
_XYZ = {Kind.NORTH: "x", Kind.EAST: "y", Kind.HEIGHT: "z"}
_XYZ |= {Kind.VECTOR_NORTH: "dx", Kind.VECTOR_EAST: "dy", Kind.VECTOR_HEIGHT: "dz"}
_HELD = 0.01  # cc or mm; gama-local has no fixed observations
_TO_A_MARK = 1000.0  # metres


def gkf_file(delivery: Delivery) -> bytes:
    result, solution = delivery.result, delivery.result.solution
    delivery.located()
    assert solution
    network = solution.network
    if network.extras:
        cause = _("gama-local has no extra unknowns.")
        raise InputError("[adjustment] unknowns", cause, _("Remove them for this export."))
    positions = dict(zip(result.points.names, result.points.coordinates.copy(), strict=True))
    rows = dict(enumerate([*network.observations, *side_shot_rows(result), *_placed_marks(solution, positions)]))
    rows = {
        place: row
        for place, row in rows.items()
        if not (place < len(network.kind) and math.isnan(solution.residuals[place]))
        if not any(math.isnan(positions[name][HEIGHT if _element(row.kind)[1] else EAST]) for name in row.points)
    }
    shared = shared_errors(network, solution.as_start().coordinates)
    shared.resize((max(rows) + 1, max(shared.shape[1], 1)))  # the rows that were added here share nothing
    sigmas = "apriori" if (solution.sigma_scale == 1).all() else "aposteriori"
    lines = [
        '<?xml version="1.0" encoding="utf-8"?>',
        '<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">',
        '<network axes-xy="ne" angles="left-handed">',
        f'<parameters sigma-apr="1" sigma-act="{sigmas}" conf-pr="{1 - solution.alpha:g}" tol-abs="1000000"/>',
        f"<description>{escape(delivery.title)}</description>",
        "<points-observations>",
        *(_point(network, name, position) for name, position in positions.items() if not np.isnan(position).all()),
        *(line for group in _groups(network, rows) for line in _group(network, group, shared)),
        "</points-observations>\n</network>\n</gama-local>\n",
    ]
    return "\n".join(lines).encode()


def _placed_marks(solution: Solution, positions: dict[str, Floats]) -> Iterator[Observation]:
    """gama-local knows no point that is only a direction. A made-up distance places it and changes nothing else."""
    network, first = solution.network, solution.fit.model.first_orientation + len(solution.network.circles)
    for number, place in enumerate(np.flatnonzero(solution.start.direction_only).tolist(), first):
        mark, bearing = network.names[place], solution.parameters[number]
        row = next(row for row in network.observations if mark in row.points and row.kind in HORIZONTAL_ANGULAR)
        station = row.target if row.station == mark else row.station
        positions[mark][:HEIGHT] = positions[station][:HEIGHT] + _TO_A_MARK * np.array(
            [np.sin(bearing), np.cos(bearing)]
        )
        yield Observation(Kind.DISTANCE, station, mark, _TO_A_MARK, 0.01)


def _point(network: Network, name: str, position: Floats) -> str:
    place = network.index.get(name)
    roles = network.roles[place] if place is not None else np.zeros(3)
    if place is not None:
        # A free datum is measured from the given values, so they must be the ones written.
        position = np.where((roles == Role.DATUM) & ~np.isnan(network.given[place]), network.given[place], position)
    text, letters = f"<point id={quoteattr(name)}", {"fix": "", "adj": ""}
    for axes, keys in (((NORTH, EAST), "xy"), ((HEIGHT,), "z")):
        if not math.isnan(position[axes[0]]):
            text += "".join(f' {key}="{position[axis]:.7f}"' for axis, key in zip(axes, keys, strict=True))
            role = roles[axes[0]]
            letters["fix" if role == Role.FIXED else "adj"] += keys.upper() if role == Role.DATUM else keys
    return text + "".join(f' {key}="{value}"' for key, value in letters.items() if value) + "/>"


def _element(kind: Kind) -> tuple[str, bool]:
    """The element that holds this kind, and whether it needs heights."""
    tag = "coordinates" if kind in OBSERVED_COORDINATES else "vectors" if kind in VECTOR_COMPONENTS else "obs"
    in_height = kind in (Kind.HEIGHT_DIFFERENCE, Kind.VECTOR_HEIGHT, Kind.HEIGHT, Kind.ZENITH, Kind.SLOPE_DISTANCE)
    return "height-differences" if kind == Kind.HEIGHT_DIFFERENCE else tag, in_height


def _groups(network: Network, rows: dict[int, Observation]) -> list[dict[int, Observation]]:
    """What must share an element: a circle's directions, a point's or vector's components, correlated rows.

    An element has one circle, so what a tripod's later circles share with its first is left out.
    """
    key_of: dict[int, Hashable] = {}
    shares_poles = is_heighting(network)
    first_circle: dict[Placing | None, Hashable] = {}
    for row in rows.values():
        if row.placings and row.kind == Kind.DIRECTION:
            first_circle.setdefault(row.placings[0], (row.station, row.circle))
    for place, row in rows.items():
        own: Hashable = None
        if row.kind == Kind.DIRECTION:
            own = row.station, row.circle
        elif row.kind in _XYZ:
            own = row.points
        elif row.placings and shares_poles:
            own = "one matrix for all tripods"
        elif row.placings:
            own = first_circle.get(row.placings[0], row.placings[0])
        key_of[place] = _element(row.kind)[0], own or (place if _correlated(network, place) else None)
    for members, _covariance in network.correlations:
        keys = [key_of[place] for place in members if place in key_of]
        key_of = {place: keys[0] if key in keys else key for place, key in key_of.items()}
    groups: dict[Hashable, dict[int, Observation]] = defaultdict(dict)
    for place, row in rows.items():
        groups[key_of[place]][place] = row
    return list(groups.values())


def _correlated(network: Network, place: int) -> bool:
    return any(place in members for members, _covariance in network.correlations)


def _group(network: Network, rows: dict[int, Observation], shared: Sparse) -> Iterator[str]:
    first = next(iter(rows.values()))
    tag, circles = _element(first.kind)[0], {(r.station, r.circle) for r in rows.values() if r.kind == Kind.DIRECTION}
    if len(circles) > 1 or any(_element(row.kind)[0] != tag for row in rows.values()):
        cause = _("gama-local cannot express the correlations of the {observation}.", observation=first)
        raise InputError(first.sources[0], cause, _("Export another format."))
    sharing = [place for place, row in rows.items() if row.placings and shared.indptr[place] < shared.indptr[place + 1]]
    with_matrix = first.kind in _XYZ or bool(sharing) or any(_correlated(network, place) for place in rows)
    yield f"<{tag}{''.join(f' from={quoteattr(station)}' for station, _circle in circles)}>"
    order = list(dict.fromkeys([*sharing, *rows]))  # the side shots come last, which keeps the matrix's band narrow
    if first.kind in _XYZ:
        order = []
        for components in _components(rows):
            order += components.values()
            row = rows[order[-1]]
            ends = f"vec from={quoteattr(row.station)} to" if tag == "vectors" else "point id"
            values = "".join(f' {key}="{rows[place].value:.7f}"' for key, place in components.items())
            yield f"<{ends}={quoteattr(row.target)}{values}/>"
    else:
        yield from (_observation(rows[place]) for place in order)
    if with_matrix:
        yield from _matrix(network, rows, order, shared[order])
    yield f"</{tag}>"


def _components(rows: dict[int, Observation]) -> list[dict[str, int]]:
    counts: Counter[object] = Counter()
    items: dict[object, dict[str, int]] = defaultdict(dict)
    for place, row in rows.items():
        counts[row.points, row.kind] += 1
        items[row.points, counts[row.points, row.kind]][_XYZ[row.kind]] = place
    for item in items.values():
        if sorted(item) not in (["dx", "dy", "dz"], ["x", "y"], ["x", "y", "z"], ["z"]):
            row = rows[next(iter(item.values()))]
            cause = _("gama-local cannot take the {observation} alone.", observation=row)
            raise InputError(row.sources[0], cause, _("Give all its components."))
    return [dict(sorted(item.items())) for item in items.values()]


def _unit(row: Observation) -> float:
    return CENTESIMAL_SECOND if row.kind.angular else MILLIMETRE


def _observation(row: Observation) -> str:
    ends = {"bs": row.backsight, "fs": row.target} if row.kind == Kind.ANGLE else {"to": row.target}
    ends = ends if row.kind == Kind.DIRECTION else {"from": row.station} | ends
    value = abs(math.remainder(row.value, math.tau)) if row.kind == Kind.ZENITH else row.value
    text = "".join(f" {key}={quoteattr(name)}" for key, name in ends.items())
    text += f' val="{value % math.tau / GON:.10f}"' if row.kind.angular else f' val="{value:.8f}"'
    if row.kind in (Kind.ZENITH, Kind.SLOPE_DISTANCE):
        text += f' from_dh="{row.instrument_height:.5f}" to_dh="{row.target_height:.5f}"'
    return f'<{_TAGS[row.kind]}{text} stdev="{row.sigma / _unit(row) or _HELD:.9g}"/>'


def _matrix(network: Network, rows: dict[int, Observation], order: list[int], shared: Sparse) -> Iterator[str]:
    units = np.array([_unit(rows[place]) for place in order])
    matrix = np.diag([(rows[place].sigma or _HELD * unit) ** 2 for place, unit in zip(order, units, strict=True)])
    for members, covariance in network.correlations:
        kept = [number for number, place in enumerate(members) if place in rows]
        places = [order.index(members[number]) for number in kept]
        matrix[np.ix_(places, places)] = covariance[np.ix_(kept, kept)]
    matrix += (shared @ shared.T).toarray()
    down, across = np.nonzero(matrix)
    band = int((across - down).max())
    yield f'<cov-mat dim="{len(order)}" band="{band}">'
    for number, row in enumerate(matrix / np.outer(units, units)):
        yield " ".join(f"{value:.12g}" for value in row[number : number + band + 1])
    yield "</cov-mat>"
