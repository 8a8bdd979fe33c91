"""Gathers what the checks and the diagnosis found, and puts it in order of use."""

from __future__ import annotations

from dataclasses import dataclass

from adjust.network import TERRESTRIAL
from fieldlink.engine.checks import coverage, heights_only
from fieldlink.engine.checks.lookalikes import Lookalikes, Spellings
from fieldlink.engine.checks.ordering import ordered
from fieldlink.engine.checks.prism_cures import with_prism_findings
from fieldlink.engine.checks.review import Review
from fieldlink.engine.checks.setup_checks import setup_findings, steep_setups
from fieldlink.engine.checks.turning_points import with_pole_named
from fieldlink.engine.diagnosis.diagnose import Diagnosis
from fieldlink.engine.diagnosis.recorded_constants import Settled, recorded_findings
from fieldlink.engine.georeference.markers import unmatched
from fieldlink.engine.solve.assembly import Assembly
from fieldlink.engine.solve.points import Points
from fieldlink.model.finding import Finding


@dataclass(frozen=True)
class Evidence:
    """What the earlier stages made of one survey."""

    whole: Assembly
    """Every observation."""
    kept: Assembly
    """Without the gross faults."""
    diagnosis: Diagnosis
    review: Review
    points: Points
    prisms: Settled
    with_one_constant: Assembly
    """Every observation, but no prism has two constants: that has a finding of its own."""


def gather_findings(
    evidence: Evidence, spellings: Spellings, *, of_input: list[Finding], of_mirrors: list[Finding]
) -> list[Finding]:
    """Each cause with its symptoms under it, then the rest. Findings of one severity keep the order given here."""
    setups = evidence.whole.survey.setups
    causes = [
        [*with_pole_named(group, evidence.review), *coverage.shots_by_a_moved_circle(group, setups, evidence.points)]
        for group in evidence.diagnosis.groups
    ]
    of_constants = recorded_findings(evidence.prisms, evidence.review.first, evidence.review.settings.tolerance)
    causes = with_prism_findings(causes, of_constants, evidence.whole)
    of_setups = _setup_findings(evidence)
    symptoms = [*evidence.review.symptoms, *(each for each in of_setups if each.code == "face_mismatch")]
    others = [
        *of_input,
        *_steep_sights(evidence),
        *_untied_gnss_markers(evidence.whole),
        *_lookalike_names(evidence, spellings),
        *evidence.whole.control.findings,
        *evidence.review.gaps,
        *_unplaced_side_shots(evidence),
        *heights_only.side_shot_findings(evidence.review.final),
        *(each for each in of_setups if each.code != "face_mismatch"),
        *of_mirrors,
        *evidence.review.untested,
    ]
    return ordered(causes, symptoms, others)


def _setup_findings(evidence: Evidence) -> list[Finding]:
    """What the setups show by themselves, less what a diagnosed mistake in a name accounts for."""

    def findings_in(assembly: Assembly) -> list[Finding]:
        return [finding for reduced in assembly.setups for finding in setup_findings(reduced)]

    # Readings that were parted into separate points no longer disagree.
    found = findings_in(evidence.kept if evidence.diagnosis.renames_points else evidence.with_one_constant)
    if evidence.diagnosis.sets_a_wrong_station_aside:
        # Sightings booked at the wrong station look like a circle that moved, until they are set aside.
        found = [each for each in found if each.code != "disturbed_setup"]
        found += [each for each in findings_in(evidence.kept) if each.code == "disturbed_setup"]
    return found


def _steep_sights(evidence: Evidence) -> list[Finding]:
    if evidence.review.settings.reading.vertical_angles:  # the job says where they count from
        return []
    return steep_setups(evidence.whole.setups)


def _untied_gnss_markers(assembly: Assembly) -> list[Finding]:
    """GNSS markers, other than bases, that no terrestrial observation reaches."""
    survey = assembly.survey
    if not survey.gnss:
        return []
    gnss_sources = {record.source for record in survey.gnss}
    from_gnss = [row for row in survey.observations if row.source.partition("#")[0] in gnss_sources]
    bases = {row.station for row in survey.observations if row.quantity == "vector_east"}
    markers = {row.target: row.source for row in from_gnss if row.target not in bases}
    observed = {name for row in assembly.observations if row.kind in TERRESTRIAL for name in row.points}
    finding = unmatched(markers, observed)
    return [finding] if finding else []


def _lookalike_names(evidence: Evidence, spellings: Spellings) -> list[Finding]:
    if evidence.review.final.failure:
        return []
    if evidence.diagnosis.renames_points:  # the new names are alike on purpose
        return []
    return Lookalikes(evidence.kept, evidence.points, spellings, evidence.review.final.datum).findings()


def _unplaced_side_shots(evidence: Evidence) -> list[Finding]:
    final = evidence.review.final
    return [] if final.failure else coverage.side_shot_findings(evidence.points, final.solution)
