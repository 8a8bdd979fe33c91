"""The plan. Points go in blocks named by their content, so that a new side shot costs one block and not the job."""

from __future__ import annotations

from hashlib import blake2b
from itertools import pairwise

import numpy as np

from fieldlink.deliverables.ellipses import magnified_ellipses, sight_lines
from fieldlink.engine.result import Result
from fieldlink.model.finding import Json
from fieldlink.text.language import _

_BLOCK = 500  # points


def plan_of(result: Result, held: set[str]) -> Json:
    """Lines and `fixed` are by place among the points. Coordinates are for drawing alone, and cut to millimetres."""
    points, blocks = result.points, dict[str, object]()
    places = points.coordinates[:, :2].round(3)
    order: dict[str, list[str]] = {"names": [], "places": []}
    edges = [0, *range(points.first_shot, len(places), _BLOCK), len(places)]
    for start, stop in pairwise(edges):
        names, numbers = points.names[start:stop], places[start:stop].ravel()
        order["names"].append(key := _key("\n".join(["names", *names]).encode()))
        if key not in held:
            blocks[key] = names
        order["places"].append(key := _key(numbers.tobytes()))
        if key not in held:
            blocks[key] = numbers.tolist()
    lines = sight_lines(result)
    observed = places[[*{end for line in lines for end in line}, *range(points.first_shot, len(places))]]
    observed = observed[np.isfinite(observed).all(axis=1)]
    extent = float(np.ptp(observed, axis=0).max()) if len(observed) else 0.0
    magnification, ellipses = magnified_ellipses(result, max(extent, 1.0))
    return {
        **order,
        "blocks": blocks,
        "firstShot": points.first_shot,
        "fixed": np.flatnonzero(points.fixed).tolist(),
        "lines": lines,
        "ellipses": ellipses.round(3).tolist(),
        "magnified": _("95% ellipses × {times:.0f}", times=float(magnification)) if len(ellipses) else "",
        "parcels": [ring for parcel in result.parcels.values() for ring in (parcel.vertices, *parcel.holes)],
    }


def _key(content: bytes) -> str:
    return blake2b(content, digest_size=8).hexdigest()
