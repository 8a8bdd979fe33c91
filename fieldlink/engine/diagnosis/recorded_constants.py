"""Puts right the prism constants that the file itself shows to be wrong, so that the search sees what is left."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from adjust.statistics.significance import chi_square_above
from fieldlink.engine.checks.prism_constants import Conflict, conflict_findings
from fieldlink.engine.solve.adjusted import Adjusted, Solver
from fieldlink.engine.solve.assembly import Assembler
from fieldlink.job.settings import Tolerance
from fieldlink.model.actions import Exclude
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.finding import Finding

_DECISIVE = 9.0  # in chi-square
_MOST_TRIALS = 6
_FITS_ALPHA = 0.01


class Settled(NamedTuple):
    conflicts: tuple[Conflict, ...]
    adjusted: Adjusted
    """With the cures of those that are sure, and without the less likely distances of the others."""


def settle(first: Adjusted, conflicts: tuple[Conflict, ...], *, assembler: Assembler, solver: Solver) -> Settled:
    """Lets the network choose between a target's two constants, where it fits with one and clearly not with the other.

    A network that fits with neither has other faults too, and those may favour the wrong constant.
    """
    in_network = {source for row in first.assembly.observations for source in row.sources} if conflicts else set()
    checked = [each for each in conflicts if not in_network.isdisjoint(each.wrong_sources)]
    if not checked:
        return Settled(conflicts, first)

    def adjusted_with(cured: Sequence[Conflict], left_out: Sequence[Conflict] = ()) -> Adjusted:
        survey = corrected(first.assembly.survey, [conflict.cure() for conflict in cured])
        survey = corrected(survey, [Exclude(sources=each.wrong_sources, parts=("distance",)) for each in left_out])
        return solver.adjust_afresh(assembler.assemble(survey))

    choice = {conflict: conflict for conflict in checked}
    # With three constants for one target, the cures of its pairs would add up.
    simple = [each for each in checked if sum(other.target == each.target for other in conflicts) == 1]
    best = adjusted_with(simple)
    if len(simple) > 1 and _is_decisively_better(other := adjusted_with([each.reversed() for each in simple]), best):
        choice |= {each: each.reversed()._replace(sure=False) for each in simple}
        best = other
    for conflict in simple[:_MOST_TRIALS]:
        turned = choice | {conflict: choice[conflict].reversed()}
        other = adjusted_with([turned[each] for each in simple])
        if _is_decisively_better(other, best):
            choice, best = turned, other
        elif not _is_decisively_better(best, other):
            continue
        choice[conflict] = choice[conflict]._replace(sure=True)
    if unsure := [conflict for conflict in choice.values() if not conflict.sure]:
        best = adjusted_with([conflict for conflict in choice.values() if conflict.sure], unsure)
    return Settled(tuple(choice.get(conflict, conflict) for conflict in conflicts), best)


def recorded_findings(settled: Settled, first: Adjusted, tolerance: Tolerance) -> list[Finding]:
    """The findings on the conflicts. Where these are in the network, they have the chi-squares, as any cause has."""
    findings = conflict_findings(settled.conflicts, tolerance)
    before, after = first.usable_solution, settled.adjusted.usable_solution
    if not before or not after or after is before:
        return findings
    fit = {"chi_square_before": before.chi_square, "chi_square_after": after.chi_square}
    return [replace(each, figures=each.figures | fit) for each in findings]


def _is_decisively_better(one: Adjusted, other: Adjusted) -> bool:
    ours, theirs = one.usable_solution, other.usable_solution
    if not ours or not theirs or not ours.dof:
        return False
    return ours.chi_square < min(chi_square_above(ours.dof, _FITS_ALPHA), theirs.chi_square - _DECISIVE)
