"""The checks on an adjusted network. They stay the same while only side shots arrive, so each is made once."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from adjust.traverse.search import Closures, ClosureSearch
from fieldlink.engine.checks import coverage, symptoms, unapplied
from fieldlink.engine.checks.broken_closures import broken_closures
from fieldlink.engine.checks.support import Support, support_of
from fieldlink.engine.reduce.errors import ErrorSizes
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.closure_limits import CheckedClosure, check_closures
from fieldlink.engine.solve.closures import closures_in
from fieldlink.job.settings import Settings
from fieldlink.model.finding import COVERAGE, Finding
from fieldlink.text.language import _


@dataclass(frozen=True)
class Review:
    first: Adjusted
    """With every observation."""
    final: Adjusted
    """With the gross faults set aside."""
    settings: Settings
    search: ClosureSearch
    misnamed: bool = False
    """Whether a gross fault is a wrong name. That makes routes which nobody walked."""
    errors_left_in: frozenset[str] = frozenset()
    """The parts of the adjustment in which the diagnosis found an error that is not set aside."""

    @cached_property
    def _found(self) -> Closures:
        return closures_in(self.final, self.settings.tolerance.limits(), self.search)

    @cached_property
    def closures(self) -> list[CheckedClosure]:
        """The closures against their limits, with those whose routes were broken by setting a fault aside."""
        limits = self.settings.tolerance.limits()
        closures = check_closures(self._found.found, limits)
        if not self.settings.tolerance.strict:
            # A predicted limit knows neither the day's noise nor the control's errors. The diagnosis knows both.
            small = self.settings.tolerance.blunder_m()
            in_plan, in_height = (self.errors_left_in <= {other} for other in ("vertical", "horizontal"))
            closures = [checked.waived(small, in_plan=in_plan, in_height=in_height) for checked in closures]
        if self.final.network is self.first.network:
            return closures
        as_measured = check_closures(closures_in(self.first, limits, self.search).found, limits)
        broken = broken_closures(as_measured, closures, self.first, self.final)
        if self.misnamed and closures:  # a route with no closing angle, beside sound ones, was made by the name
            broken = [checked for checked in broken if not math.isnan(checked.closure.angular)]
        return closures + broken

    @cached_property
    def untested(self) -> list[Finding]:
        """The limits that were applied to nothing, and the closures that were not tested."""
        if not self.first.network:  # nothing is measured yet
            return []
        limits = self.settings.tolerance.limits()
        return [
            *unapplied.unapplied_limits([checked.closure for checked in self.closures], limits),
            *unapplied.unapplied_position_limit(limits),
            *unapplied.untested_loops(self._found.left_out),
        ]

    @cached_property
    def symptoms(self) -> list[Finding]:
        """Failed closures, lines that disagree, failed global tests and outliers."""
        tolerance = self.settings.tolerance
        found = symptoms.closure_findings(self.closures, tolerance)
        if self.final.network:
            found += symptoms.line_findings(self.final.network, tolerance)
        if solution := self.final.usable_solution:
            found += [symptoms.global_test_finding(test, tolerance) for test in solution.tests if test.passed is False]
            if outliers := symptoms.flagged_finding(solution, tolerance):
                found.append(outliers)
        return found

    @cached_property
    def support(self) -> Support:
        """How well the last setup is checked."""
        errors = ErrorSizes(self.settings.instrument, self.settings.reduction)
        return support_of(self.first, self.final, self.closures, errors)

    @cached_property
    def gaps(self) -> list[Finding]:
        """What is undetermined, assumed or unchecked; or else why the adjustment failed."""
        final = self.final
        if final.unsettled:
            advice = _(
                "All was kept as asked, so the coordinates are only where the iteration stopped. Do not use them."
            )
            return [Finding("undetermined", "error", (), final.unsettled, advice)]
        if final.failure:
            advice = _("No coordinates are given until this is mended.")
            return [Finding("undetermined", "error", (), final.failure, advice)]
        found = [*coverage.gap_findings(final), *final.datum.findings]
        if not final.solution:
            return found
        shots = [name for name in final.solution.network.names if name in final.assembly.survey.declared_side_shots]
        once = coverage.single_rtk_shots(final.solution, final.assembly.survey)
        if unchecked := coverage.unchecked_finding(final.solution, [*shots, *once]):
            found.append(unchecked)
        if shots:
            found.append(coverage.sighted_from_one_station(shots, "info", COVERAGE))
        if once:
            found.append(coverage.occupied_once(once, final.solution))
        return found
