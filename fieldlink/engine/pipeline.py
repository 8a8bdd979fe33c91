"""From a survey to its result. The result depends on the survey alone; what is kept between calls only saves time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING

from adjust import AdjustmentError
from adjust.traverse.search import ClosureSearch
from drivers.errors import InputError
from fieldlink.engine.checks import heights_only
from fieldlink.engine.checks.numbering import leading_first
from fieldlink.engine.checks.point_names import Spellings
from fieldlink.engine.checks.prism_constants import conflicts_in
from fieldlink.engine.checks.repeats import RecentRepeats
from fieldlink.engine.checks.review import Review
from fieldlink.engine.checks.verdict import verdict_on
from fieldlink.engine.cut_sheet import cut_sheet, stake_findings
from fieldlink.engine.diagnosis.diagnose import Diagnosis, diagnose
from fieldlink.engine.diagnosis.recorded_constants import settle
from fieldlink.engine.findings import Evidence, gather_findings
from fieldlink.engine.framing import Framer
from fieldlink.engine.mirror.sightings import without_mirror
from fieldlink.engine.parcels.register import Register, parcel_findings
from fieldlink.engine.reduce.declared_shots import with_own_names
from fieldlink.engine.reduce.repeated_lines import with_repeats_correlated
from fieldlink.engine.reduce.unreduced import Finisher
from fieldlink.engine.result import Result
from fieldlink.engine.solve.adjusted import Adjusted, Solver
from fieldlink.engine.solve.assembly import Assembler, Assembly
from fieldlink.engine.solve.free_stations import without_dummy_control
from fieldlink.engine.solve.heights_only import without_plan
from fieldlink.engine.solve.methods import METHODS, Comparison, points_by_conditions, points_by_rule
from fieldlink.engine.solve.points import Points
from fieldlink.engine.solve.unsettled import without_unsettled_points
from fieldlink.job.settings import Settings
from fieldlink.model import remarks
from fieldlink.model.actions import ExchangeAxes
from fieldlink.model.corrections.anchors import without_stale
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup, Survey
from fieldlink.text.language import _

if TYPE_CHECKING:
    from fieldlink.engine.mirror.in_job import PlacedMirror, Reflector


class Pipeline:
    """Keep one for as long as a survey grows: its stages then repeat only the work that new readings change."""

    def __init__(self, settings: Settings, *, keep_all: bool = False, method: str = "parametric") -> None:
        if method not in METHODS:
            raise InputError(
                "--method",
                _("There is no method {method!r}.", method=method),
                _("Use one of: {names}.", names=", ".join(METHODS)),
            )
        self._settings, self._keep_all, self._method = settings, keep_all, method
        self._framer = Framer(settings, keep_all=keep_all)
        self._finisher = Finisher(settings.reduction)
        self._assembler = Assembler(settings)
        self._solver = Solver(settings)
        self._register = Register(settings.parcels)
        self._spellings = Spellings()
        self._repeats = RecentRepeats()
        self._last_points: Points | None = None
        # After a side shot the solver gives the same object again, so these need not run.
        self._diagnose = lru_cache(1)(
            partial(diagnose, assembler=self._assembler, solver=self._solver, keep_all=keep_all)
        )
        self._settle_prisms = lru_cache(1)(partial(settle, assembler=self._assembler, solver=self._solver))
        self._as_judged = lru_cache(1)(self._with_repeats_correlated)
        self._without_unsettled = lru_cache(1)(without_unsettled_points)
        self._review = lru_cache(1)(partial(Review, settings=settings, search=ClosureSearch()))

    def result(self, recorded: Survey) -> Result:
        """Runs the stages in order."""
        # 1. Apply the operator's corrections, and put the control in the job's frame.
        survey, input_findings = self._corrected_and_georeferenced(recorded)
        survey, mirror_setups = without_mirror(survey, self._settings)

        # 2. Reduce the readings, and adjust them all.
        whole = self._assembler.assemble(survey)
        first = self._solver.adjust(whole)

        # 3. Find the causes of any misfit, and adjust again without the gross faults.
        prisms = self._settle_prisms(first, conflicts_in(survey.setups))
        diagnosis = self._diagnose(self._as_judged(prisms.adjusted))
        kept, final = self._without_gross_faults(whole, first, diagnosis)

        # 4. Compute what hangs on the network: side shots, targets seen in a mirror, parcels and stakes.
        direct_points, comparison = self._points(kept, final)
        points, mirrors, mirror_findings = self._with_mirrored(mirror_setups, kept, final, direct_points)
        parcels = self._register.parcels(points, final.usable_solution, final.delivered_frame)
        stakes = cut_sheet(kept.survey, points, final, self._settings.stakeout)

        # 5. Check it all, and give the verdict on the last setup. A parcel has no bearing on that.
        # A name that stood for two points made routes which nobody walked.
        as_measured = final if diagnosis.only_renames_points else first
        review = self._review(
            as_measured, final, misnamed=diagnosis.sets_a_wrong_name_aside, errors_left_in=diagnosis.errors_left_in
        )
        cures = [conflict.cure() for conflict in prisms.conflicts]
        with_one_constant = self._assembler.assemble(corrected(survey, cures)) if cures else whole
        evidence = Evidence(whole, kept, diagnosis, review, direct_points, prisms, with_one_constant)
        findings = gather_findings(
            evidence, self._spellings, self._repeats, of_input=input_findings, of_mirrors=mirror_findings
        )
        tolerance = self._settings.tolerance
        verdict = verdict_on(survey.setups[-1], findings, review.support, tolerance) if survey.setups else None

        return Result(
            settings=self._settings,
            recorded=recorded,
            whole=whole,
            assembly=kept,
            adjusted=final,
            points=points,
            mirrors=mirrors,
            parcels=parcels,
            stakes=stakes,
            closures=review.closures,
            findings=leading_first([*findings, *parcel_findings(parcels), *stake_findings(stakes)]),
            verdict=verdict,
            comparison=comparison,
        )

    def _corrected_and_georeferenced(self, recorded: Survey) -> tuple[Survey, list[Finding]]:
        """The survey to adjust, and the findings on its input."""
        survey, stale_corrections = without_stale(recorded)
        survey, steps = with_own_names(survey), survey.steps
        if survey.heights_only:
            survey = self._finisher.apply(corrected(survey, steps))
            left_out = heights_only.input_findings(survey, self._settings)
            return without_plan(survey), [*stale_corrections, *remarks.condensed(survey.remarks), *left_out]
        # The control must be the right way round before it can be placed in a frame.
        survey = corrected(survey, [step for step in steps if isinstance(step, ExchangeAxes)])
        survey = self._framer.apply(survey)
        survey = corrected(survey, [step for step in steps if not isinstance(step, ExchangeAxes)])
        survey = self._finisher.apply(survey)
        survey, dummies = without_dummy_control(survey)
        return survey, [*stale_corrections, *remarks.condensed(survey.remarks), *dummies]

    def _with_repeats_correlated(self, adjusted: Adjusted) -> Adjusted:
        survey = with_repeats_correlated(adjusted.assembly.survey)
        if survey is adjusted.assembly.survey:
            return adjusted
        return self._solver.adjust_afresh(self._assembler.assemble(survey))

    def _without_gross_faults(
        self, whole: Assembly, first: Adjusted, diagnosis: Diagnosis
    ) -> tuple[Assembly, Adjusted]:
        """The observations that are kept, and their adjustment."""
        kept, final = whole, first
        if diagnosis.aside:
            kept = self._assembler.assemble(corrected(whole.survey, diagnosis.aside))
            final = self._solver.adjust(kept)
        if self._keep_all and final.failure and final.solution:  # the user asked to see where the iteration stopped
            final = replace(final, failure=None, unsettled=final.failure)
        elif final.failure:
            final = self._without_unsettled(final)
        return kept, final

    def _points(self, kept: Assembly, final: Adjusted) -> tuple[Points, Comparison | None]:
        """Every point by the chosen method, and how that compares with the parametric one if it is another."""
        solution = final.usable_solution
        if self._method == "parametric" or not solution:
            self._last_points = Points(final, kept, self._last_points)
            return self._last_points, None
        try:
            if self._method == "conditions":
                return points_by_conditions(final, kept, solution)
            return points_by_rule(final, kept, solution, "compass" if self._method == "compass" else "transit")
        except AdjustmentError as error:
            raise InputError(f"--method {self._method}", str(error), "") from None

    def _with_mirrored(
        self, mirror_setups: Sequence[Setup], kept: Assembly, final: Adjusted, points: Points
    ) -> tuple[Points, list[PlacedMirror], list[Finding]]:
        """The points with the targets seen in a mirror added, the mirrors, and their findings."""
        if not mirror_setups:
            return points, [], []
        return self._reflector.apply(mirror_setups, kept, final, points)

    @cached_property
    def _reflector(self) -> Reflector:
        from fieldlink.engine.mirror.in_job import Reflector  # few jobs need it, and it is slow to load

        return Reflector(self._settings)
