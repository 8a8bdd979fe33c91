"""The point that was sighted last, with its coordinates and sigmas."""

from __future__ import annotations

import math
from dataclasses import dataclass

from adjust.propagation import sigmas_of
from fieldlink.engine.result import Result
from fieldlink.text.figures import amount
from fieldlink.text.language import _
from fieldlink.text.words import fixed
from fieldlink.tools.answers.ties import anchor_of, ties_of


@dataclass(frozen=True)
class LastShot:
    name: str
    coordinates: tuple[float, ...]
    """East, north and height in the job's frame; NaN for what is not known."""
    sigmas: tuple[float, ...]
    held: bool = False
    """Whether the coordinates are the control's, whatever was measured."""
    provisional: bool = False
    plan_is_assumed: bool = False
    height_is_assumed: bool = False

    @property
    def text(self) -> str:
        axes = [
            f"{letter} {fixed(value, 3)}" + (f" ±{amount(sigma)}" if sigma > 0 else "")
            for letter, value, sigma in zip("ENH", self.coordinates, self.sigmas, strict=True)
            if not math.isnan(value)
        ]
        if not axes:
            return _("{name} has no coordinates yet.", name=self.name)
        return " ".join([f"{self.name}: {'; '.join(axes)}.", *self._cautions()])

    def _cautions(self) -> list[str]:
        if self.provisional:
            return [_("PROVISIONAL: an assumption places it.")]
        if self.plan_is_assumed:
            return [_("On an assumed datum.")]
        return [_("Control, as given.")] * self.held + [
            _("The height is on an assumed datum.")
        ] * self.height_is_assumed


def last_shot(result: Result) -> LastShot | None:
    """None while nothing is sighted."""
    if not (name := _last_target(result)):
        return None
    points, place = result.points, _place(result, name)
    if place is None:
        return LastShot(name, (math.nan,) * 3, (math.nan,) * 3)
    east, north, height = points.coordinates[place].tolist()
    anchor, ties, datum = anchor_of(result, name), ties_of(result.adjusted), result.adjusted.datum
    apart_in_height = datum.height is not None and anchor.point in datum.height.provisional_points
    return LastShot(
        name,
        (east, north, height),
        tuple(sigmas_of(points.covariances[place]).tolist()),
        held=bool(points.fixed[place]) and name in result.assembly.control.points,
        provisional=ties.is_provisional(anchor) or apart_in_height,
        plan_is_assumed=not math.isnan(east) and ties.plan_is_assumed(anchor),
        height_is_assumed=not math.isnan(height) and ties.height_is_assumed(anchor),
    )


def _last_target(result: Result) -> str | None:
    """Under its corrected name."""
    recorded = result.recorded.setups[-1].sightings if result.recorded.setups else ()
    if not recorded:
        return None
    for setup in result.assembly.survey.setups[-1:]:
        if setup.sightings and setup.sightings[-1].source == recorded[-1].source:
            return setup.sightings[-1].target
    return recorded[-1].target  # it was seen in a mirror, and so is not among the direct sightings


def _place(result: Result, name: str) -> int | None:
    """The point's row in the result's arrays. The index of a large job takes milliseconds, so it is the last resort."""
    points, network = result.points, result.adjusted.network
    if name in points.direction_only:
        return None
    if points.names and points.names[-1] == name:
        return len(points.names) - 1
    if network and name in network.index:
        return network.index[name]
    return points.index.get(name)
