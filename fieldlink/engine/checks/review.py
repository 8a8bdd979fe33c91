"""The checks on an adjusted network. They stay the same while only side shots arrive, so each is made once."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from fieldlink.engine.checks import coverage, symptoms
from fieldlink.engine.checks.verdict import Support, support_of
from fieldlink.engine.solve.adjusted import Adjusted
from fieldlink.engine.solve.closure_limits import CheckedClosure, check_closures
from fieldlink.job.settings import Settings
from fieldlink.model.finding import Finding
from fieldlink.text.language import _


@dataclass(frozen=True)
class Review:
    first: Adjusted
    """With every observation."""
    final: Adjusted
    """With the gross faults set aside."""
    settings: Settings

    @cached_property
    def closures(self) -> list[CheckedClosure]:
        """The closures against their limits, and any failed one whose route was broken by setting its fault aside."""
        limits = self.settings.tolerance.limits()
        closures = check_closures(self.final.closures, limits)
        if self.final is self.first:
            return closures
        covered = {name for checked in closures for name in checked.closure.route}
        failed = [checked for checked in check_closures(self.first.closures, limits) if not checked.passed]
        broken = [checked for checked in failed if not covered.issuperset(checked.closure.route)]
        if closures:  # a route with no closing angle, beside sound ones, was made by the fault itself
            broken = [checked for checked in broken if not math.isnan(checked.closure.angular)]
        return closures + broken

    @cached_property
    def symptoms(self) -> list[Finding]:
        """Failed closures, lines that disagree, failed global tests and outliers."""
        found = symptoms.closure_findings(self.closures)
        if self.final.network:
            found += symptoms.line_findings(self.final.network)
        if solution := self.final.usable_solution:
            found += [symptoms.global_test_finding(test) for test in solution.tests if test.passed is False]
            if outliers := symptoms.flagged_finding(solution):
                found.append(outliers)
        return found

    @cached_property
    def support(self) -> Support:
        """How well the last setup is checked."""
        last_setup = self.first.assembly.survey.setups[-1]
        support = support_of(last_setup, self.final.usable_solution, self.settings.instrument)
        # However well a hinged part checks itself, the crew should tie it in before they move.
        return support._replace(checked=False) if self.final.datum.hinges_alone(last_setup) else support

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
        if final.solution and (unchecked := coverage.unchecked_finding(final.solution)):
            found.append(unchecked)
        return found
