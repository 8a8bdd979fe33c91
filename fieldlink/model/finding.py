"""A finding: something that is wrong, assumed or unchecked, with what to do about it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from drivers.records import Severity
from fieldlink.model.actions import Correction
from fieldlink.text.figures import number

SCHEMA = 1  # of all that `--json` prints
Json = dict[str, Any]

Symptom = Literal[
    "closure_exceeded",
    "global_test",
    "face_mismatch",
    "reciprocal_mismatch",
    "backsight_mismatch",
    "tolerance_exceeded",
    "bias",
]
CauseCode = Literal[
    "outlier",
    "wrong_target",
    "wrong_station",
    "swapped_names",
    "target_height",
    "instrument_height",
    "prism_constant",
    "scale",
    "disturbed_setup",
    "setup_off_centre",
    "control_moved",
    "weights",
]
GapCode = Literal["unchecked", "undetermined", "ambiguous", "unreadable"]
SEVERITY_ORDER: dict[Severity, int] = {"error": 0, "warning": 1, "info": 2}
FRAME = "frame"  # the part of a finding about the job's coordinate system or conventions
LIMITS = "limits"  # the part of a finding about a limit or a closure that was not tested
COVERAGE = "coverage"  # the part of a finding about what nothing checks yet, which a verdict also says
UNFINISHED = "unfinished"  # the part of a finding about what more sightings would settle; it faults no setup


@dataclass(frozen=True)
class Finding:
    """`points` names every point concerned, the station too; `sources` the records."""

    code: Symptom | CauseCode | GapCode
    severity: Severity
    points: tuple[str, ...]
    message: str
    advice: str
    sources: tuple[str, ...] = ()
    figures: dict[str, float] = field(default_factory=dict)
    """Sizes and test values, each with its unit in its name."""
    cure: tuple[Correction, ...] = ()
    set_aside: bool = False
    """Whether the observations were left out as a gross fault."""
    part: str = ""
    """The adjustment that it concerns, if it concerns one alone."""
    under: int | None = None
    """The place in the list of the cause that this is a symptom of, or an alternative to."""


def finding_as_dict(finding: Finding) -> Json:
    return {
        "code": finding.code,
        "severity": finding.severity,
        "points": list(finding.points),
        "message": finding.message,
        "advice": finding.advice,
        "sources": list(finding.sources),
        "set_aside": finding.set_aside,
        "under": finding.under,
        "cure": [correction.model_dump(mode="json") for correction in finding.cure],
        **{name: number(value, 5) for name, value in finding.figures.items()},
    }
