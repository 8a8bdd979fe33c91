"""Gathers what the checks and the diagnosis found, and puts it in order of use."""

from __future__ import annotations

from dataclasses import dataclass

from adjust.network import TERRESTRIAL
from fieldlink.engine.checks import coverage, heights_only
from fieldlink.engine.checks.booked_heights import implausible_heights
from fieldlink.engine.checks.faces import face_findings
from fieldlink.engine.checks.lookalikes import Lookalikes
from fieldlink.engine.checks.moved_circle import moved_circles, shots_before_a_reset, shots_by_a_moved_circle
from fieldlink.engine.checks.open_points import with_open_points_as_one
from fieldlink.engine.checks.ordering import ordered
from fieldlink.engine.checks.point_names import Spellings
from fieldlink.engine.checks.prism_cures import with_prism_findings
from fieldlink.engine.checks.repeats import RecentRepeats, Repeats
from fieldlink.engine.checks.review import Review
from fieldlink.engine.checks.rtk_occupations import with_occupations_named
from fieldlink.engine.checks.setup_checks import incomplete_records, steep_setups
from fieldlink.engine.checks.turning_points import with_pole_named
from fieldlink.engine.checks.two_heights import with_the_whole_pole, with_two_heights_named
from fieldlink.engine.diagnosis.diagnose import Diagnosis
from fieldlink.engine.diagnosis.large_faults import is_distorted
from fieldlink.engine.diagnosis.recorded_constants import Settled, recorded_findings
from fieldlink.engine.georeference.markers import unmatched
from fieldlink.engine.solve import assumptions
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
    evidence: Evidence,
    spellings: Spellings,
    recent: RecentRepeats,
    *,
    of_input: list[Finding],
    of_mirrors: list[Finding],
) -> list[Finding]:
    """Each cause with its symptoms under it, then the rest. Findings of one severity keep the order given here."""
    diagnosis, tolerance = evidence.diagnosis, evidence.review.settings.tolerance
    # Readings that were parted into separate points no longer disagree.
    setups = (evidence.kept if diagnosis.renames_points else evidence.with_one_constant).setups
    repeats = recent.of(setups)
    causes = _causes(evidence, repeats)
    # Sightings booked at the wrong station look like a circle that moved, until they are set aside.
    on_their_stations = evidence.kept.setups if diagnosis.sets_a_wrong_station_aside else setups
    of_setups = [
        *face_findings(repeats, tolerance),
        *moved_circles(on_their_stations, repeats, tolerance),
        *shots_before_a_reset(on_their_stations, evidence.points),
        *implausible_heights(setups),
    ]
    seen_in_setups, symptoms_in_setups = _beside_the_diagnosis(of_setups, causes)
    symptoms, gaps = [*evidence.review.symptoms, *symptoms_in_setups], _gaps(evidence)
    if diagnosis.errors_left_in and is_distorted(evidence.review.final):  # that is why points could not be placed
        symptoms += [gap for gap in gaps if gap.code == "undetermined"]
        gaps = [gap for gap in gaps if gap.code != "undetermined"]
    others = [
        *of_input,
        *_steep_sights(evidence),
        *_untied_gnss_markers(evidence.whole),
        *_lookalike_names(evidence, spellings),
        *seen_in_setups,
        *evidence.whole.control.findings,
        *gaps,
        *heights_only.side_shot_findings(evidence.review.final),
        *incomplete_records(evidence.whole.setups),
        *of_mirrors,
        *evidence.review.untested,
    ]
    return ordered(causes, symptoms, others)


def _causes(evidence: Evidence, repeats: Repeats) -> list[list[Finding]]:
    """The diagnosed causes, each with what is under it, and with what the field book adds to the network's evidence."""
    review, tolerance = evidence.review, evidence.review.settings.tolerance
    causes = []
    for group in evidence.diagnosis.groups:
        named = with_pole_named(with_two_heights_named(group, repeats, tolerance), review)
        named = with_occupations_named(named, review.first)
        named = [with_the_whole_pole(finding, evidence.whole.survey.setups) for finding in named]
        causes.append([*named, *shots_by_a_moved_circle(named, evidence.whole.survey.setups, evidence.points)])
    return with_prism_findings(causes, recorded_findings(evidence.prisms, review.first, tolerance), evidence.whole)


def _beside_the_diagnosis(found: list[Finding], causes: list[list[Finding]]) -> tuple[list[Finding], list[Finding]]:
    """The findings that stand alone, and those that are symptoms. A height that is diagnosed too is told once."""
    leading = [group[0] for group in causes]
    diagnosed = {source for cause in leading for source in cause.sources}
    alone, symptoms = [], []
    for finding in found:
        if finding.code.endswith("_height") and any(_is_told_by(cause, finding) for cause in leading):
            continue
        if finding.code == "face_mismatch" or (finding.code == "target_height" and diagnosed & set(finding.sources)):
            symptoms.append(finding)
        else:
            alone.append(finding)
    return alone, symptoms


def _is_told_by(cause: Finding, height: Finding) -> bool:
    if cause.code != height.code:
        return False
    return cause.points[:1] == height.points if cause.code == "instrument_height" else cause.sources == height.sources


def _gaps(evidence: Evidence) -> list[Finding]:
    """What is assumed, undetermined or unchecked: one finding for each kind."""
    review = evidence.review
    side_shots = [] if review.final.failure else coverage.side_shot_findings(evidence.points, review.final.solution)
    return with_open_points_as_one([*assumptions.condensed(review.gaps), *side_shots], evidence.points, review.settings)


def _steep_sights(evidence: Evidence) -> list[Finding]:
    if evidence.review.settings.reading.vertical_angles:  # the job says where they count from
        return []
    return steep_setups(evidence.whole.setups)


def _untied_gnss_markers(assembly: Assembly) -> list[Finding]:
    """GNSS markers, other than bases, that no terrestrial observation reaches."""
    survey = assembly.survey
    if not survey.gnss:
        return []
    gnss_sources = {record.source for record in survey.gnss if record.kind != "rtk"}
    from_gnss = [row for row in survey.observations if row.source.partition("#")[0] in gnss_sources]
    bases = {row.station for row in survey.observations if row.quantity == "vector_east"}
    markers = {row.target: row.source for row in from_gnss if row.target not in bases}
    observed = {name for row in assembly.observations if row.kind in TERRESTRIAL for name in row.points}
    observed.update(shot.name for shot in survey.rtk)
    finding = unmatched(markers, observed)
    return [finding] if finding else []


def _lookalike_names(evidence: Evidence, spellings: Spellings) -> list[Finding]:
    if evidence.review.final.failure:
        return []
    return Lookalikes(evidence.kept, evidence.points, spellings, evidence.review.final.datum).findings()
