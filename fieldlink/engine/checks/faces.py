"""Faces and sets that disagree, judged by their significance and by their size at the target."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from adjust import ARCSECOND, Kind
from adjust.start.gaps import listed
from drivers.records import Severity
from fieldlink.engine.checks.repeats import LIKELY_AXIS_ERROR, SIGNIFICANT, SUSPECT, Axes, Repeat, Repeats
from fieldlink.engine.checks.two_heights import booked_two_ways
from fieldlink.job.settings import Tolerance
from fieldlink.model.finding import Finding
from fieldlink.text.figures import amount, span
from fieldlink.text.labels import kind_plural
from fieldlink.text.language import _, ngettext

# Sigmas between two readings that make an error: of the job's own scatter, and with `strict`, of the stated sigmas.
_BEYOND_DOUBT, _STRICT_ERROR = 5.0, 6.0
_LARGE_AXIS_ERROR = 30 * ARCSECOND


class _Mismatch(NamedTuple):
    repeat: Repeat
    severity: Severity
    difference: float
    normal: float
    """The largest difference that would have passed."""

    @property
    def size_m(self) -> float:
        return self.repeat.at_target(self.difference)


def face_findings(repeats: Repeats, tolerance: Tolerance) -> list[Finding]:
    """One finding for each setup or target that needs measuring again, and one for each lesser severity."""
    findings, mismatches = [], []
    for repeat in repeats.suspect:
        if booked_twice := booked_two_ways(repeat, repeats, tolerance):
            findings.append(booked_twice)
        elif mismatch := (_strict_mismatch(repeat) if tolerance.strict else _mismatch(repeat, repeats, tolerance)):
            mismatches.append(mismatch)
    return [*findings, *map(_mismatch_finding, _grouped(mismatches)), *_axis_findings(repeats)]


def _strict_mismatch(repeat: Repeat) -> _Mismatch:
    severity: Severity = "error" if repeat.stated_sigmas > _STRICT_ERROR else "warning"
    return _Mismatch(repeat, severity, repeat.spread.spread, (SUSPECT + repeat.allowance) * repeat.spread.sigma)


def _mismatch(repeat: Repeat, repeats: Repeats, tolerance: Tolerance) -> _Mismatch | None:
    kind = repeat.spread.kind
    difference, sigma = repeat.range_without(repeats.steady), repeat.sigma * repeats.noise(kind)
    sigmas = difference / sigma - repeat.allowance
    if sigmas < SIGNIFICANT:
        return None
    severity = tolerance.severity(repeat.at_target(difference), tolerance.blunder_m(repeat.length_m))
    if severity == "error" and (sigmas < _BEYOND_DOUBT or _may_be_an_axis_error(repeat, repeats)):
        severity = "warning"
    return _Mismatch(repeat, severity, difference, (SIGNIFICANT + repeat.allowance) * sigma)


def _may_be_an_axis_error(repeat: Repeat, repeats: Repeats) -> bool:
    """Whether this is the job's first pair of faces, and differs by no more than an instrument's own error might."""
    if repeat.axis_error is None or len(repeat.spread.values) > 2 or not repeats.has_one_pair(repeat.spread.kind):
        return False
    return _LARGE_AXIS_ERROR / 2 < abs(repeat.axis_error) < LIKELY_AXIS_ERROR


def _grouped(mismatches: list[_Mismatch]) -> list[list[_Mismatch]]:
    """Errors go together by setup, or by target where a setup has no other. The rest go by severity."""
    targets_at_fault: dict[str, set[str]] = defaultdict(set)
    for each in mismatches:
        if each.severity == "error":
            targets_at_fault[each.repeat.setup].add(each.repeat.spread.target)
    groups: dict[Hashable, list[_Mismatch]] = defaultdict(list)
    for each in mismatches:
        if each.severity != "error":
            groups[each.severity].append(each)
        elif len(targets_at_fault[each.repeat.setup]) > 1:
            groups["setup", each.repeat.setup].append(each)
        else:
            groups["target", each.repeat.spread.target].append(each)
    return list(groups.values())


def _mismatch_finding(group: Sequence[_Mismatch]) -> Finding:
    """States the largest mismatch, and lists the other lines."""
    worst, *others = sorted(group, key=lambda each: -each.size_m)
    station, spread = worst.repeat.station, worst.repeat.spread
    size = amount(worst.difference, angular=spread.kind.angular)
    if spread.kind.angular:
        size = _("{angle} ({length} at the target)", angle=size, length=amount(worst.size_m))
    message = _(
        "Setup {station}: the {what} to {target} differ by {size} {between}, where up to {limit} is normal "
        "({sources}).",
        station=station,
        what=_("heights from the zenith angles") if spread.kind == Kind.HEIGHT_DIFFERENCE else kind_plural(spread.kind),
        target=spread.target,
        size=size,
        between=_("between the faces") if spread.two_faces and len(spread.sources) == 2 else _("between readings"),
        limit=amount(worst.normal, angular=spread.kind.angular),
        sources=span(spread.sources),
    )
    lines = list(dict.fromkeys((each.repeat.station, each.repeat.spread.target) for each in (worst, *others)))
    if len(lines) > 1:
        names = [f"{start} > {end}" for start, end in lines[1:]]
        message += " " + _("The readings also disagree on {lines}.", lines=listed(names, 4))
    targets = listed(list(dict.fromkeys(target for _station, target in lines)), 4)
    advice = _("Sight {target} again in both faces.", target=targets)
    if worst.severity == "info":
        advice = _("Nothing to do, unless the job needs the last millimetres.")
    points = tuple(dict.fromkeys(name for line in lines for name in line))
    sources = tuple(dict.fromkeys(source for each in (worst, *others) for source in each.repeat.spread.sources))
    return Finding("face_mismatch", worst.severity, points, message, advice, sources, {"size_m": worst.size_m})


def _axis_findings(repeats: Repeats) -> list[Finding]:
    """One for the job. A setup's own errors count too, since a job may have been measured with several instruments."""
    shown = {each.applied for each in repeats.all} | {repeats.steady}
    largest = Axes(*(max(map(abs, errors)) for errors in zip(*shown, strict=True)))
    errors = []
    if largest.collimation > _LARGE_AXIS_ERROR:
        errors.append(_("a collimation error of {size}", size=amount(largest.collimation, angular=True)))
    if largest.index_error > _LARGE_AXIS_ERROR:
        errors.append(_("an index error of {size}", size=amount(largest.index_error, angular=True)))
    if not errors:
        return []
    message = ngettext(
        "The instrument has {errors}. It cancels in the mean of two faces.",
        "The instrument has {errors}. They cancel in the mean of two faces.",
        len(errors),
        errors=listed(errors),
    )
    advice = _("Calibrate the instrument. Until then, read in both faces whatever matters.")
    in_both_faces = {each.setup: each.station for each in repeats.all if each.spread.two_faces}
    stations = tuple(dict.fromkeys(in_both_faces.values()))
    return [Finding("face_mismatch", "warning", stations, message, advice, tuple(in_both_faces))]
