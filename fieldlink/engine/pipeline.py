"""From a survey to its result. The result depends on the survey alone; what is kept between calls only saves time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, get_args

from adjust import AdjustmentError
from adjust.network import TERRESTRIAL
from drivers.errors import InputError
from drivers.records import Severity
from fieldlink.engine.checks import coverage, symptoms
from fieldlink.engine.checks.lookalikes import Lookalikes, Spellings
from fieldlink.engine.checks.ordering import ordered
from fieldlink.engine.checks.setup_checks import setup_findings, steep_setups
from fieldlink.engine.checks.verdict import Support, support_of, verdict_on
from fieldlink.engine.diagnosis.diagnose import Diagnosis, Diagnostician
from fieldlink.engine.georeference.georeferencer import Georeferencer
from fieldlink.engine.georeference.markers import unmatched
from fieldlink.engine.mirror.sightings import without_mirror
from fieldlink.engine.parcels.register import Register, parcel_findings
from fieldlink.engine.result import Result
from fieldlink.engine.solve.adjusted import Adjusted, Solver
from fieldlink.engine.solve.assembly import Assembler, Assembly
from fieldlink.engine.solve.closure_limits import CheckedClosure, check_closures
from fieldlink.engine.solve.methods import METHODS, Comparison, points_by_conditions, points_by_rule
from fieldlink.engine.solve.points import Points
from fieldlink.job.settings import Settings
from fieldlink.model import remarks
from fieldlink.model.actions import ExchangeAxes, Rename
from fieldlink.model.corrections.anchors import without_stale
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey
from fieldlink.text.language import _

if TYPE_CHECKING:
    from fieldlink.engine.mirror.in_job import Reflector


@dataclass(frozen=True)
class _Review:
    """All that follows from the network, and so stays the same while only side shots arrive."""

    base: Adjusted
    diagnosis: Diagnosis
    final: Adjusted
    settings: Settings

    @cached_property
    def closures(self) -> list[CheckedClosure]:
        limits = self.settings.tolerance.limits()
        closures = check_closures(self.final.closures, limits)
        if self.final is self.base:
            return closures
        # Setting a fault aside may break the very route that showed it.
        covered = {name for checked in closures for name in checked.closure.route}
        broken = [
            checked
            for checked in check_closures(self.base.closures, limits)
            if not checked.passed and not covered.issuperset(checked.closure.route)
            # A route with no closing angle, beside sound ones, was made by the fault itself.
            if not (closures and math.isnan(checked.closure.angular))
        ]
        return closures + broken

    @cached_property
    def symptoms(self) -> list[Finding]:
        found = symptoms.closure_findings(self.closures)
        found += symptoms.line_findings(self.final.network) if self.final.network else []
        solution = None if self.final.failure else self.final.solution
        if solution:
            found += [symptoms.global_test_finding(test) for test in solution.tests if test.passed is False]
            found += filter(None, [symptoms.flagged_finding(solution)])
        return found

    @cached_property
    def support(self) -> Support:
        solution = None if self.final.failure else self.final.solution
        return support_of(self.base.assembly.survey.setups[-1], solution, self.settings.instrument)

    @cached_property
    def gaps(self) -> list[Finding]:
        final = self.final
        if final.unsettled:
            advice = _(
                "All was kept as asked, so the coordinates are only where the iteration stopped. Do not use them."
            )
            return [Finding("undetermined", "error", (), final.unsettled, advice)]
        if final.failure:
            return [
                Finding("undetermined", "error", (), final.failure, _("No coordinates are given until this is mended."))
            ]
        unchecked = coverage.unchecked_finding(final.solution) if final.solution else None
        return [*coverage.gap_findings(final), *final.datum.findings, *filter(None, [unchecked])]


def _untied_markers(assembly: Assembly) -> list[Finding]:
    survey = assembly.survey
    if not survey.gnss:
        return []
    sources = {record.source for record in survey.gnss}
    named = {row.target: row.source for row in survey.observations if row.source.partition("#")[0] in sources}
    bases = {row.station for row in survey.observations if row.quantity == "vector_east"}
    observed = {name for row in assembly.observations if row.kind in TERRESTRIAL for name in row.points}
    return list(filter(None, [unmatched({name: at for name, at in named.items() if name not in bases}, observed)]))


def _of_the_setups(whole: Assembly, kept: Assembly, diagnosis: Diagnosis) -> list[Finding]:
    """Sightings booked at the wrong station look like a circle that moved, until they are set aside."""
    found = [finding for reduced in whole.setups for finding in setup_findings(reduced)]
    if not any(group[0].code == "wrong_station" and group[0].set_aside for group in diagnosis.groups):
        return found
    still = [each for reduced in kept.setups for each in setup_findings(reduced) if each.code == "disturbed_setup"]
    return [each for each in found if each.code != "disturbed_setup"] + still


def _merged(findings: list[Finding], more: Iterable[Finding]) -> list[Finding]:
    """Causes and their symptoms keep their places, by which they refer to each other."""
    kept = max((place + 1 for place, each in enumerate(findings) if each.under is not None or each.cure), default=0)
    return findings[:kept] + sorted([*findings[kept:], *more], key=lambda each: get_args(Severity).index(each.severity))


class Pipeline:
    def __init__(self, settings: Settings, *, keep_all: bool = False, method: str = "parametric") -> None:
        if method not in METHODS:
            raise InputError(
                "--method",
                _("There is no method {method!r}.", method=method),
                _("Use one of: {names}.", names=", ".join(METHODS)),
            )
        self._settings, self._keep_all, self._method = settings, keep_all, method
        self._assembler, self._solver = Assembler(settings), Solver(settings)
        self._georeferencer = Georeferencer(settings)
        self._register, self._spellings = Register(settings.parcels), Spellings()
        self._review: _Review | None = None
        self._last_points: Points | None = None

    def result(self, survey: Survey) -> Result:
        sound, stale = without_stale(survey)
        # The control must be the right way round before it can be placed in a frame.
        turned = [step for step in sound.steps if isinstance(step, ExchangeAxes)]
        sound = self._georeferenced(corrected(sound, turned))
        direct, coded = without_mirror(
            corrected(sound, [step for step in sound.steps if step not in turned]), self._settings
        )
        whole = self._assembler.assemble(direct)
        base, review = self._solver.adjust(whole), self._review
        if review and review.base is base:
            diagnosis = review.diagnosis
        else:
            diagnosis = Diagnostician(base, self._assembler, self._solver, keep_all=self._keep_all).diagnose()
        kept = self._assembler.assemble(corrected(whole.survey, diagnosis.aside)) if diagnosis.aside else whole
        final = self._solver.adjust(kept) if diagnosis.aside else base
        if self._keep_all and final.failure and final.solution:
            final = replace(final, failure=None, unsettled=final.failure)
        if not (review and review.base is base and review.final is final):
            review = self._review = _Review(base, diagnosis, final, self._settings)
        points, comparison = self._points(final, kept)
        # Readings that were parted into separate points no longer disagree.
        parted = any(isinstance(correction, Rename) for correction in diagnosis.aside)
        own = _of_the_setups(kept if parted else whole, kept, diagnosis)
        mismatches = [finding for finding in own if finding.code == "face_mismatch"]
        others = [
            *stale,
            *remarks.condensed(sound.remarks),
            *([] if self._settings.reading.vertical_angles else steep_setups(whole.setups)),
            *_untied_markers(whole),
            *([] if final.failure or parted else Lookalikes(kept, points, self._spellings).findings()),
            *whole.control.findings,
            *review.gaps,
            *([] if final.failure else coverage.side_shot_findings(points, final.solution)),
            *(finding for finding in own if finding.code != "face_mismatch"),
        ]
        points, mirrors, mirrored = self._reflector.apply(coded, kept, final, points) if coded else (points, [], [])
        others += mirrored
        groups = [
            [*each, *coverage.shots_by_a_moved_circle(each, whole.survey.setups, points)] for each in diagnosis.groups
        ]
        findings = ordered(groups, [*review.symptoms, *mismatches], others)
        verdict = verdict_on(whole.survey.setups[-1], findings, review.support) if whole.survey.setups else None
        result = Result(self._settings, survey, kept, final, points, review.closures, findings, verdict, comparison)
        result.mirrors = mirrors
        result.parcels = self._register.parcels(points, result.solution, result.frame)
        result.findings = _merged(findings, parcel_findings(result.parcels))
        return result

    @cached_property
    def _reflector(self) -> Reflector:
        from fieldlink.engine.mirror.in_job import Reflector

        return Reflector(self._settings)

    def _georeferenced(self, survey: Survey) -> Survey:
        return self._georeferencer.apply(survey) if survey.gnss or self._settings.frame.crs else survey

    def _points(self, final: Adjusted, kept: Assembly) -> tuple[Points, Comparison | None]:
        if self._method == "parametric" or final.failure or not final.solution:
            self._last_points = Points(final, kept, self._last_points)
            return self._last_points, None
        try:
            if self._method == "conditions":
                return points_by_conditions(final, kept, final.solution)
            return points_by_rule(final, kept, final.solution, "compass" if self._method == "compass" else "transit")
        except AdjustmentError as error:
            raise InputError(f"--method {self._method}", str(error), "") from None
