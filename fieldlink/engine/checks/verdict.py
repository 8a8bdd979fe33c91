"""Before you move: one verdict on the current setup."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from adjust.start.gaps import listed
from fieldlink.engine.checks.own_errors import Tripod, is_gap, targets_in_error, targets_of_failed_closures
from fieldlink.engine.checks.support import Support
from fieldlink.engine.checks.what_checked import failed_closure_text, what_checked
from fieldlink.job.settings import Tolerance
from fieldlink.model.family import Family, families
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup
from fieldlink.text.language import _, later

State = Literal["good", "remeasure", "unchecked"]

_HEADLINES = {
    "good": later("Good to move"),
    "remeasure": later("Re-measure before you move"),
    "unchecked": later("Unchecked"),
}
_MOST_NAMES = 4


@dataclass(frozen=True)
class Verdict:
    state: State
    station: str
    message: str
    """The headline, a colon, and the detail."""
    remeasure: tuple[str, ...] = ()
    """The targets to sight again."""
    unchecked: tuple[str, ...] = ()
    """The sightings, from here or earlier, that this setup leans on and that nothing checks."""
    best_target: str | None = None

    @property
    def headline(self) -> str:
        return self.message.partition(": ")[0]

    @property
    def detail(self) -> str:
        return self.message.partition(": ")[2]


def verdict_on(setup: Setup, findings: Sequence[Finding], support: Support, tolerance: Tolerance) -> Verdict:
    """Red for an error in this setup, green once something has checked it, and otherwise yellow."""
    tripod, every = Tripod([*support.earlier_setups, setup]), families(findings)
    errors = [family for family in every if family.has("error")]
    in_error = [name for family in errors for name in targets_in_error(tripod, family, support)]
    again = tuple(dict.fromkeys(in_error or targets_of_failed_closures(tripod, support)))

    state: State
    if again:
        state, sentences = "remeasure", [f"{listed(again)}.", *failed_closure_text(support)]
    elif support.checked:
        state, sentences = "good", _why_good(tripod, every, support, tolerance) + _other_errors(tripod, errors)
    else:
        state, sentences = "unchecked", _why_unchecked(tripod, support) + _other_errors(tripod, errors)
    message = f"{_(_HEADLINES[state])}: {' '.join(sentences)}"
    return Verdict(state, setup.station, message, again, support.unchecked, support.best_target)


def _why_good(tripod: Tripod, every: Sequence[Family], support: Support, tolerance: Tolerance) -> list[str]:
    doubts = [family for family in every if not is_gap(family.leader) and family.has("warning", "error")]
    clauses = what_checked(tripod, support, doubts, tolerance)
    if support.traverse_open:
        clauses.append(_("traverse still open"))
    elif support.unchecked:
        clauses.append(_("still unchecked: {names}", names=listed(support.unchecked, _MOST_NAMES)))
    sentences = ["; ".join(clauses) + "."]
    warnings = (family for family in doubts if not family.has("error"))
    if any(tripod.is_named_by(finding) for family in warnings for _number, finding in family.members):
        sentences.append(_("There is a warning on this setup."))
    return sentences


def _why_unchecked(tripod: Tripod, support: Support) -> list[str]:
    if support.hinges_alone:
        return [_("this setup's orientation is only assumed."), _("Sight a second point that is already surveyed.")]
    sentences = [_("nothing checks this setup yet.")]
    if any((sighting.zenith_rad or 0.0) > math.pi for sighting in tripod.sightings):
        sentences.append(_("Two faces check only the pointing."))
    if support.best_target:
        sentences.append(_("A sighting to {best_target} would help most.", best_target=support.best_target))
    return sentences


def _other_errors(tripod: Tripod, errors: Sequence[Family]) -> list[str]:
    """What this setup has yet to fix, and whether the rest of the job has errors."""
    if not errors:
        return []
    here = {tripod.station, *tripod.targets}
    gaps = [each.leader for each in errors if is_gap(each.leader) and not here.isdisjoint(each.leader.points)]
    sentences = []
    if names := [name for gap in gaps if gap.code == "undetermined" for name in gap.points if name in here]:
        sentences.append(_("Not fixed yet: {names}.", names=listed(list(dict.fromkeys(names)), _MOST_NAMES)))
    if gaps:
        sentences.append(gaps[0].advice)
    if len(errors) > len(gaps):
        sentences.append(_("There are errors elsewhere in the job."))
    return sentences
