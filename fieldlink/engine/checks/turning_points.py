"""A pole that is booked with two heights on one turning point.

A line of heights has one check, which any of its sightings could fail. The field book may still tell which one did.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from adjust import Closure, Network, Observation
from fieldlink.engine.checks.review import Review
from fieldlink.model.finding import Finding
from fieldlink.text.figures import amount, span
from fieldlink.text.language import _

_FITS_SIGMAS = 3.0


class _Rebooked(NamedTuple):
    """The two sightings, in the order of the route whose misclosure their pole heights account for."""

    arriving: Observation
    leaving: Observation
    tolerance_m: float

    @property
    def size_m(self) -> float:
        return abs(self.leaving.target_height - self.arriving.target_height)


def with_pole_named(group: Sequence[Finding], review: Review) -> list[Finding]:
    """A cause and its rivals, led by such a pole if just one of them has the cause's size."""
    cause, *under = group
    network = review.final.network
    if not (network and review.final.assembly.survey.heights_only):
        return list(group)
    in_doubt = {name for finding in under if finding.code == "ambiguous" for name in finding.points}
    size = abs(cause.figures.get("size_m", 0.0))
    # Where something was set aside, the rows of a broken closure are those of another network.
    closures = [checked.closure for checked in review.closures if review.final is review.first]
    poles = {
        pole.arriving.target: pole
        for closure in closures
        for pole in _rebooked(closure, network)
        if pole.arriving.target in in_doubt and abs(pole.size_m - size) < pole.tolerance_m
    }
    return [_named(cause, *poles.values()), *under] if len(poles) == 1 else list(group)


def _rebooked(closure: Closure, network: Network) -> Iterator[_Rebooked]:
    tolerance = _FITS_SIGMAS * closure.height_sigma
    for one, other in pairwise(closure.height_rows):
        arriving, leaving = network.observations[one[0]], network.observations[other[0]]
        step = leaving.target_height - arriving.target_height
        if arriving.target == leaving.target and abs(closure.height - step) < tolerance < abs(closure.height):
            yield _Rebooked(arriving, leaving, tolerance)


def _named(cause: Finding, pole: _Rebooked) -> Finding:
    first, second = pole.arriving, pole.leaving
    sources = first.sources + second.sources
    message = _(
        "The pole on {target} is booked {one:.3f} from {station} and {other:.3f} from {other_station} ({sources}). "
        "One of the two is probably wrong: the {size} between them is what the line misses by.",
        target=first.target,
        one=first.target_height,
        station=first.station,
        other=second.target_height,
        other_station=second.station,
        sources=span(sources),
        size=amount(pole.size_m),
    )
    advice = _("If the pole was not changed there, correct the wrong height with `ht`.")
    points = (first.target, first.station, second.station)
    return replace(cause, code="target_height", points=points, message=message, advice=advice, sources=sources, cure=())
