"""Puts findings in order of use: each cause with its symptoms under it, then the rest by severity."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from fieldlink.model.finding import FRAME, SEVERITY_ORDER, CauseCode, Finding

_UNRELATED, _POSSIBLE, _LIKELY, _SAME_RECORDS = range(4)
_JOB_WIDE = ("scale", "prism_constant", "weights")


def ordered(
    groups: Sequence[Sequence[Finding]], symptoms: Sequence[Finding], others: Sequence[Finding]
) -> list[Finding]:
    """`groups` are the diagnosed causes, each followed by its rivals."""
    seen_directly = [
        finding for finding in others if finding.code in get_args(CauseCode) and finding.severity == "error"
    ]
    families = sorted(
        [*(list(group) for group in groups), *([finding] for finding in seen_directly)],
        key=lambda family: SEVERITY_ORDER[family[0].severity],
    )
    loose = [finding for finding in others if finding not in seen_directly]
    for symptom in symptoms:
        family = max(families, key=lambda family: _relevance(family[0], symptom), default=None)
        if family and _relevance(family[0], symptom):
            family.append(_as_severe_as(family[0], symptom))
        else:
            loose.append(symptom)
    # A wrong zone or a missing height is the cause of whatever scale error is diagnosed.
    scaled = any(family[0].code == "scale" for family in families)
    findings = [each for each in loose if each.part == FRAME and (each.severity == "error" or scaled)]
    loose = [finding for finding in loose if finding not in findings]
    for cause, *under in families:
        place = len(findings)
        findings += [cause, *(replace(finding, under=place) for finding in under)]
    return findings + sorted(loose, key=lambda finding: SEVERITY_ORDER[finding.severity])


def _as_severe_as(cause: Finding, symptom: Finding) -> Finding:
    """A symptom takes its cause's severity: the diagnosis has weighed all the evidence, and the symptom only part."""
    if symptom.code == "outlier" and cause.severity == "error":  # a flag on a residual is never more than a hint
        return replace(symptom, severity="warning")
    return replace(symptom, severity=cause.severity)


def _relevance(cause: Finding, symptom: Finding) -> int:
    """How surely the cause explains the symptom; 0 if it does not."""
    if symptom.code == "global_test" and not symptom.part:  # it is too low
        return _UNRELATED
    if symptom.severity == "error" and cause.severity != "error":
        return _UNRELATED  # such as a limit of the job's own, which must not be hidden
    if set(cause.sources) & set(symptom.sources):
        return _SAME_RECORDS
    if cause.set_aside and not cause.sources and symptom.code == "closure_exceeded":  # as measured, to that control
        return _LIKELY if set(cause.points) & set(symptom.points) else _UNRELATED
    if cause.set_aside or symptom.code == "face_mismatch" or "chi_square_before" not in cause.figures:
        return _UNRELATED
    if cause.part and symptom.part and cause.part not in (symptom.part, "3d"):
        return _UNRELATED
    if symptom.code in ("reciprocal_mismatch", "backsight_mismatch"):
        about_control = cause.code in ("control_moved", "swapped_names") and set(cause.points) & set(symptom.points)
        job_wide = cause.code in _JOB_WIDE and not cause.points
        return _LIKELY if about_control or job_wide else _UNRELATED
    if set(cause.points) & set(symptom.points):
        return _LIKELY
    return _UNRELATED if symptom.points and cause.points else _POSSIBLE
