"""The findings for a cause: the cause itself and, where the data cannot choose, its rivals and what would."""

from __future__ import annotations

from collections.abc import Container, Hashable
from dataclasses import replace

import numpy as np

from adjust import Kind
from adjust.arrays import Floats
from adjust.solver.weights import working_sigmas
from adjust.start.gaps import listed
from drivers.records import Severity
from fieldlink.engine.diagnosis.explain import explain
from fieldlink.engine.diagnosis.hypothesis import JOB_WIDE, Cause, FaultType, Tested, angle_rows
from fieldlink.engine.diagnosis.sizes import BEYOND_DOUBT
from fieldlink.model.actions import Exclude, FreeControl
from fieldlink.model.finding import Finding
from fieldlink.text.labels import code_label
from fieldlink.text.language import _, later, ngettext

_MOST_RIVALS_STATED = 12
_MOST_WITH_ALIAS = 4
_IN_THE_CONTROL = (FaultType.CONTROL_PLAN, FaultType.CONTROL_HEIGHT, FaultType.SWAPPED_CONTROL)
# Measuring the same lines again would repeat these.
_LASTING = (FaultType.SWAPPED_AXES, *_IN_THE_CONTROL, *JOB_WIDE)
# In sigmas: the error of an observation that is simply wrong, and a difference that surely parts two hypotheses.
_WHOLLY_WRONG, _DECISIVE = 100.0, 4.0


def state(
    cause: Cause, severity: Severity, sets_with_side_shots: Container[Hashable], *, set_aside: bool = False
) -> list[Finding]:
    """The finding for a cause, followed by those that belong under it.

    It carries its cure only if that is safe to accept with one key. If not, the cures are with the alternatives.
    """
    offered = [_with_the_noise(tested, cause.variance) for tested in cause.alternatives[: 1 + _MOST_RIVALS_STATED]]
    alternatives = [_finding(tested, sure=cause.sure) for tested in offered]
    first = replace(alternatives[0], severity=severity)
    if set_aside:
        note = _(
            later("As a gross fault it is set aside: the control is not held.")
            if cause.best.hypothesis.fault in _IN_THE_CONTROL
            else later("As a gross fault it is set aside.")
        )
        first = replace(first, message=f"{first.message} {note}", set_aside=True)
    aliases = [alias for tested in offered[:_MOST_WITH_ALIAS] if (alias := _as_disturbed_circle(tested))]
    if not _is_worth_curing(first, cause):
        first, alternatives = replace(first, cure=()), [replace(each, cure=()) for each in alternatives]
    if not cause.rivals and first.cure and (either := _either_direction(cause.best, sets_with_side_shots)):
        return [replace(first, cure=()), *either, *aliases]
    if not cause.rivals:
        return [first, *aliases]
    doubt = _doubt(cause, alternatives, "info" if severity == "info" else "warning")
    if all(rival.cure == first.cure for rival in alternatives[1:]):
        return [first, doubt, *alternatives[1:], *aliases]
    return [replace(first, cure=()), doubt, *alternatives, *aliases]


def _with_the_noise(tested: Tested, variance: float) -> Tested:
    return replace(tested, sigmas=tested.sigmas * np.sqrt(max(variance, 1)))


def _is_worth_curing(finding: Finding, cause: Cause) -> bool:
    """Leaving out a reading or freeing a control point weakens the network, by more than a small fault bends it."""
    weakens = any(isinstance(step, Exclude | FreeControl) for step in finding.cure)
    return finding.severity == "error" or (cause.chance < BEYOND_DOUBT and not weakens)


def _doubt(cause: Cause, alternatives: list[Finding], severity: Severity) -> Finding:
    points = tuple(dict.fromkeys(name for finding in alternatives for name in finding.points))
    kinds = dict.fromkeys(code_label(rival.hypothesis.fault.code).replace("_", " ") for rival in cause.rivals)
    message = ngettext(
        "The observations cannot tell this from {count} other cause that fits about as well ({kinds}).",
        "The observations cannot tell this from {count} other causes that fit about as well ({kinds}).",
        len(cause.rivals),
        kinds=listed(list(kinds)),
    )
    return Finding("ambiguous", severity, points, message, _separating_sighting(cause))


def _either_direction(tested: Tested, sets_with_side_shots: Container[Hashable]) -> list[Finding]:
    """A wrong angle is a wrong backsight or a wrong foresight. Which it is matters only to the side shots."""
    pair = [tested.network.observations[row] for row in angle_rows(tested).tolist()]
    if not pair or pair[0].circle not in sets_with_side_shots:
        return []
    message = _("The observations cannot tell which of the two directions is wrong. The side shots hang on that.")
    advice = _("To decide, sight both targets and one of the side shots from {station} again.", station=pair[0].station)
    findings = [Finding("ambiguous", "warning", (pair[0].station, pair[0].target, pair[1].target), message, advice)]
    for wrong, right in (pair, pair[::-1]):
        message = _("The {wrong} is possibly the wrong one.", wrong=wrong)
        advice = _("Without it, {target} orients the side shots.", target=right.target)
        cure = (Exclude(sources=wrong.sources, parts=("direction",)),)
        findings.append(Finding("outlier", "info", wrong.points, message, advice, wrong.sources, cure=cure))
    return findings


def _as_disturbed_circle(tested: Tested) -> Finding | None:
    """The first or last direction of a round is wrong alone if the circle moved just after or before it."""
    network, row = tested.network, tested.hypothesis.rows[0]
    if tested.hypothesis.fault != FaultType.READING or network.kind[row] != Kind.DIRECTION:
        return None
    same = np.flatnonzero(network.used & (network.circle == network.circle[row]))
    if row not in (same[0], same[-1]):
        return None
    sight = network.observations[row]
    message = _(
        later("A circle that moved at {station} just after the sighting to {target} would look the same.")
        if row == same[0]
        else later("A circle that moved at {station} just before the sighting to {target} would look the same."),
        station=sight.station,
        target=sight.target,
    )
    advice = _("Sight the backsight again. If it has changed, the side shots are affected too.")
    return Finding("disturbed_setup", "info", (sight.station, sight.target), message, advice, sight.sources)


def _finding(tested: Tested, *, sure: bool) -> Finding:
    explanation, fault = explain(tested), tested.hypothesis.fault
    return Finding(
        fault.code,
        "info",
        explanation.points,
        explanation.stated(_("probably") if sure else _("possibly")),
        explanation.advice,
        () if fault in _LASTING else tested.network.sources_of(tested.hypothesis.rows),
        explanation.figures | {"chi_square_before": tested.before, "chi_square_after": tested.after},
        explanation.cure,
        part=tested.part if _in_one_part(tested) else "",
    )


def _in_one_part(tested: Tested) -> bool:
    fault, in_plan = tested.hypothesis.fault, tested.network.in_plan[tested.hypothesis.rows]
    return fault != FaultType.SCALE and (fault.code == "outlier" or len(set(in_plan)) == 1)


def _predicted_errors(tested: Tested) -> Floats:
    """How far, in sigmas, each observation would change if it were measured again with care."""
    network, hypothesis = tested.network, tested.hypothesis
    count = len(network.kind)
    if hypothesis.fault in _LASTING:
        return np.zeros(count)
    errors = hypothesis.errors(tested.values, count) / working_sigmas(network, np.arange(count))
    if not hypothesis.columns:
        errors[hypothesis.rows] = _WHOLLY_WRONG
    return errors


def _separating_sighting(cause: Cause) -> str:
    """Advice to measure what parts the best hypothesis from the most rivals."""
    best = _predicted_errors(cause.best)
    gaps = np.array([np.abs(best - _predicted_errors(rival)) for rival in cause.rivals])
    tie_break = np.minimum(np.abs(best), _WHOLLY_WRONG) / (10 * _WHOLLY_WRONG)
    merit = np.minimum(gaps, _DECISIVE).sum(axis=0) + tie_break
    if gaps.max() < 1:
        names = list(cause.best.hypothesis.names) or [_("the control")]
        return _("To decide, tie {names} to one more known point, by a direction and a distance.", names=listed(names))
    row = cause.best.network.observations[int(merit.argmax())]
    if row.kind == Kind.ANGLE:
        return _(
            "To decide, measure the angle at {station} from {backsight} to {target} again.",
            station=row.station,
            backsight=row.backsight,
            target=row.target,
        )
    return _(
        later("To decide, sight {target} from {station} again, with both heights measured afresh.")
        if row.kind == Kind.HEIGHT_DIFFERENCE
        else later("To decide, sight {target} from {station} again, with its backsight, in both faces."),
        target=row.target,
        station=row.station,
    )
