"""A free station's quality as it builds: what fixes it, how well, what checks it, and what to sight next."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from adjust import Kind, Solution
from adjust.arrays import EAST, HEIGHT, NORTH, Ints
from fieldlink.engine.checks.agreements import agreements_of
from fieldlink.engine.checks.coverage import unchecked_rows
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.text.figures import amount
from fieldlink.text.language import _, ngettext
from fieldlink.text.words import bearing, fixed
from fieldlink.tools.answers.known_before import KnownBefore
from fieldlink.tools.answers.next_target import NextTarget, next_target
from fieldlink.tools.answers.ties import Anchor, ties_of

Checked = Literal["fully", "partly", "not"]
_LEAST_FOR_A_FULL_CHECK = 3  # targets


@dataclass(frozen=True)
class FreeStation:
    """Sigmas are in metres and radians, and NaN for what is not fixed yet."""

    station: str
    targets: tuple[str, ...]
    """Those sighted so far whose east and north were known before."""
    distances: int
    """To how many of them a distance was measured."""
    sigma_position_m: float = math.nan
    """The root of the sum of the variances of east and north."""
    sigma_height_m: float = math.nan
    sigma_orientation: float = math.nan
    position_checked: Checked = "not"
    height_checked: bool = False
    provisional: bool = False
    doubt: str = ""
    """Why the geometry leaves the position open or in doubt, and the cure."""
    next_target: NextTarget | None = None

    @property
    def placed(self) -> bool:
        return not math.isnan(self.sigma_position_m)

    @property
    def text(self) -> str:
        count = ngettext("{count} known target", "{count} known targets", len(self.targets))
        if not self.placed:
            return _(
                "{station}: {count}, not placed yet. {advice}", station=self.station, count=count, advice=self._needed()
            )
        sigmas = [
            (self.sigma_position_m, _("position ±{size}", size=amount(self.sigma_position_m))),
            (self.sigma_height_m, _("height ±{size}", size=amount(self.sigma_height_m))),
            (self.sigma_orientation, _("orientation ±{size}", size=amount(self.sigma_orientation, angular=True))),
        ]
        figures = ", ".join(text for sigma, text in sigmas if not math.isnan(sigma))
        sentences = [f"{self.station}: {count}; {figures}.", *self._checks(), self.doubt]
        if self.provisional:
            sentences.append(_("PROVISIONAL: an assumption places it."))
        if best := self.next_target:
            sentences.append(
                _(
                    "Best next: {name}, at circle {reading} and {distance} m, for a position of ±{size}.",
                    name=best.name,
                    reading=bearing(best.circle_reading),
                    distance=fixed(best.distance_m, 1),
                    size=amount(best.sigma_position_m),
                )
            )
        return " ".join(filter(None, sentences))

    def _needed(self) -> str:
        count = len(self.targets)
        if not count:
            return _("Sight two known points with distances, or three without.")
        if count == 1 and self.distances:
            return _("Sight a second known point, with its distance.")
        if count == 1:
            return _("Measure its distance and sight a second known point, or sight two more without distances.")
        if count == 2 and self.distances < count:
            return _("Measure the distances to both, or sight a third known point.")
        return self.doubt or _("Sight another known point, with its distance.")

    def _checks(self) -> list[str]:
        """Whether a blunder would show. That none does is for the verdict to say."""
        position = {
            "fully": _("A blunder would show in the residuals."),
            "partly": _("Some blunders would not show yet."),
            "not": _("Nothing checks the position."),
        }[self.position_checked]
        if self.height_checked or math.isnan(self.sigma_height_m):
            return [position]
        return [position, _("Nothing checks the height.")]


def free_station(adjusted: Adjusted, known: KnownBefore, own_rows: Ints) -> FreeStation | None:
    """None if the station was known before, or if nothing was. `own_rows` are its readings to known points."""
    occupation, solution = adjusted.assembly.occupations[-1], adjusted.usable_solution
    station = Anchor(occupation.station)
    in_plan = set(known.in_plan)
    if not in_plan or station.point in in_plan:
        return None
    targets = tuple(name for name in occupation.lines if name in in_plan)
    doubts = (f"{gap.cause} {gap.cure}" for gap in adjusted.gaps if station.point in gap.points and not gap.incomplete)
    doubt = adjusted.failure or next(doubts, "")
    found = FreeStation(station.point, targets, len(occupation.distances.keys() & targets), doubt=doubt)
    if not (solution and len(targets) > 1 and station.point in solution.network.index):
        return found
    if doubt and len(targets) == 2:  # two positions fit, and the one that was taken may be metres out
        return found
    ties = ties_of(adjusted)

    def is_tied(name: str) -> bool:
        return ties.in_plan(station, Anchor(name)).gives_distance

    if math.isnan(solution.point(station.point)[EAST]) or not all(map(is_tied, targets)):
        return found
    sigmas = solution.point_sigmas[solution.network.index[station.point]].tolist()
    has_height = any(ties.in_height(station, Anchor(name)) for name in known.in_height)
    others = [name for name in known.in_plan if name not in occupation.targets and is_tied(name)]
    position_checked, height_checked = _checked(solution, own_rows)
    return replace(
        found,
        sigma_position_m=math.hypot(sigmas[EAST], sigmas[NORTH]),
        sigma_height_m=sigmas[HEIGHT] if has_height else math.nan,
        sigma_orientation=_sigma_of_orientation(solution, own_rows),
        position_checked=position_checked,
        height_checked=height_checked,
        provisional=ties.is_provisional(station),
        next_target=next_target(solution, occupation, adjusted.frame, targets, others),
    )


def _sigma_of_orientation(solution: Solution, own_rows: Ints) -> float:
    """That of the latest set with a known target."""
    circle = int(solution.network.circle[own_rows].max(initial=-1))
    if circle < 0:
        return math.nan
    variance = solution.cofactors(np.array([[solution.fit.model.first_orientation + circle]])).item()
    return math.sqrt(max(variance, 0.0)) * float(solution.sigma_scale[EAST])


def _checked(solution: Solution, own_rows: Ints) -> tuple[Checked, bool]:
    """Whether a blunder would show in the position, and in the height."""
    agreements = agreements_of(solution, own_rows)
    in_height = any(each.in_height for each in agreements)
    if all(each.in_height for each in agreements):
        return "not", in_height
    in_plan = own_rows[solution.network.kind[own_rows] != Kind.HEIGHT_DIFFERENCE]
    # Two targets check only the length between them: with their names exchanged, the station is mirrored unseen.
    is_mirrorable = len(np.unique(solution.network.target[in_plan])) < _LEAST_FOR_A_FULL_CHECK
    return "partly" if is_mirrorable or unchecked_rows(solution)[in_plan].any() else "fully", in_height
