"""Closures need horizontal distances and height differences, also where a file gives its lines on the slope."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from adjust import Kind, Network
from fieldlink.model.survey import line_of


def with_horizontal_legs(network: Network) -> Network:
    """Each slope distance and zenith angle of one data line become those two. All rows keep their places."""
    rows = list(network.observations)
    zeniths = {line_of(rows[row].sources[0]): row for row in network.rows(Kind.ZENITH).tolist() if rows[row].sources}
    kind, value, sigma = network.kind.copy(), network.value.copy(), network.sigma.copy()
    for first in network.rows(Kind.SLOPE_DISTANCE).tolist() if zeniths else ():
        slope = rows[first]
        if slope.sources and (second := zeniths.get(line_of(slope.sources[0]))) is not None:
            zenith = rows[second]
            sine, cosine, across = abs(math.sin(zenith.value)), math.cos(zenith.value), slope.value * zenith.sigma
            rise = slope.value * cosine + slope.instrument_height - slope.target_height
            kind[[first, second]] = Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE
            value[[first, second]] = slope.value * sine, rise
            sigma[first] = math.hypot(slope.sigma * sine, across * cosine)
            sigma[second] = math.hypot(slope.sigma * cosine, across * sine)
    changed = np.flatnonzero(kind != network.kind).tolist()
    if not changed:
        return network
    for row in changed:
        rows[row] = rows[row]._replace(kind=Kind(kind[row]), value=float(value[row]), sigma=float(sigma[row]))
    apart = tuple(
        each for each in network.correlations if (kind[list(each.rows)] == network.kind[list(each.rows)]).all()
    )
    return replace(network, observations=rows, kind=kind, value=value, sigma=sigma, correlations=apart)
