"""The findings for a cause: the cause itself and, where the data cannot choose, its rivals and what would."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from adjust import Kind, Solution
from adjust.arrays import Floats
from adjust.solver.weights import working_sigmas
from adjust.start.gaps import listed
from fieldlink.engine.diagnosis.explain import explain
from fieldlink.engine.diagnosis.hypothesis import Cause, FaultType, Tested
from fieldlink.engine.diagnosis.linear import Outcome
from fieldlink.model.finding import Finding
from fieldlink.text.labels import code_label, kind_plural, part_label
from fieldlink.text.language import _, decimal, later, ngettext

_MOST_RIVALS_STATED = 12
# Where the sigmas are too small anyway, causes beyond these are as likely noise as faults.
_MOST_AMID_NOISE = 3
_IN_THE_CONTROL = (FaultType.CONTROL_PLAN, FaultType.CONTROL_HEIGHT, FaultType.SWAPPED_CONTROL)
# Measuring the same lines again would repeat these.
_LASTING = (FaultType.SWAPPED_AXES, *_IN_THE_CONTROL, FaultType.SCALE, FaultType.GRID_SCALE, FaultType.JOB_CONSTANT)


def state_outcome(outcome: Outcome, solution: Solution) -> list[list[Finding]]:
    """Each cause with what belongs under it."""
    groups, doubtful = [], defaultdict(list)
    counts: Counter[str] = Counter()
    for cause in outcome.causes:
        part, group = cause.best.part, state(cause, set_aside=False)
        counts[part] += 1
        test = next(test for test in solution.tests if test.name == part)
        if cause.rivals and test.chi_square < 1.2 * test.bounds[1]:  # slight, and unsure
            group[0] = replace(group[0], severity="warning")
        if part in outcome.variances and counts[part] > _MOST_AMID_NOISE:
            doubtful[part].append(replace(group[0], severity="warning"))
        else:
            groups.append(group)
    for part, variance in outcome.variances.items():
        if runner_up := outcome.runners_up.get(part):
            first, *rivals = (_finding(tested, rival=True) for tested in (runner_up.best, *runner_up.rivals))
            message = _("If it is one fault instead: {message}", message=first.message)
            doubtful[part] += [replace(first, severity="warning", message=message), *rivals[:_MOST_RIVALS_STATED]]
        groups.append([_weights_finding(solution, part, variance, outcome.residuals), *doubtful[part]])
    return groups


def state(cause: Cause, *, set_aside: bool) -> list[Finding]:
    """The first finding is the cause; the others belong under it."""
    first = _finding(cause.best, rival=False, sure=cause.sure, set_aside=set_aside)
    aliases = [alias for tested in (cause.best, *cause.rivals[:3]) if (alias := _as_disturbed_circle(tested))]
    if not cause.rivals:
        return [first, *aliases]
    rivals = [_finding(rival, rival=True) for rival in cause.rivals]
    points = tuple(dict.fromkeys(name for finding in (first, *rivals) for name in finding.points))
    kinds = listed(list(dict.fromkeys(code_label(finding.code).replace("_", " ") for finding in rivals)))
    message = ngettext(
        "The observations cannot tell this from {count} other cause that fits about as well ({kinds}).",
        "The observations cannot tell this from {count} other causes that fit about as well ({kinds}).",
        len(rivals),
        kinds=kinds,
    )
    return [
        first,
        Finding("ambiguous", "warning", points, message, _separating_sighting(cause)),
        *rivals[:_MOST_RIVALS_STATED],
        *aliases,
    ]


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


def _finding(tested: Tested, *, rival: bool, sure: bool = False, set_aside: bool = False) -> Finding:
    explanation, fault = explain(tested), tested.hypothesis.fault
    message = explanation.stated(_("probably") if sure else _("possibly"))
    message += " " + _(
        "Allowing for it takes chi-square from {figure} to {other_figure}.",
        figure=_figure(tested.before),
        other_figure=_figure(tested.after),
    )
    if set_aside:
        message += " " + _(
            later("As a gross fault it is set aside: the control is not held.")
            if fault in _IN_THE_CONTROL
            else later("As a gross fault it is set aside.")
        )
    return Finding(
        fault.code,
        "info" if rival else "error",
        explanation.points,
        message,
        explanation.advice,
        () if fault in _LASTING else tested.network.sources_of(tested.hypothesis.rows),
        explanation.figures | {"chi_square_before": tested.before, "chi_square_after": tested.after},
        explanation.cure,
        set_aside,
        tested.part if _in_one_part(tested) else "",
    )


def _in_one_part(tested: Tested) -> bool:
    fault, in_plan = tested.hypothesis.fault, tested.network.in_plan[tested.hypothesis.rows]
    return fault != FaultType.SCALE and (fault.code == "outlier" or len(set(in_plan)) == 1)


def _figure(chi_square: float) -> str:
    return decimal(chi_square, ".2f" if chi_square < 10 else ".0f" if chi_square < 1e6 else ".1e")


def _predicted_errors(tested: Tested) -> Floats:
    """How far, in sigmas, each observation would change if it were measured again with care."""
    network, hypothesis = tested.network, tested.hypothesis
    errors = np.zeros(len(network.kind))
    if hypothesis.fault in _LASTING:
        return errors
    for column, value in zip(hypothesis.columns, tested.values, strict=False):
        errors[column.rows] += column.coefficients * np.nan_to_num(value)
    errors /= working_sigmas(network, np.arange(len(errors)))
    if not hypothesis.columns:
        errors[hypothesis.rows] = 100.0
    return errors


def _separating_sighting(cause: Cause) -> str:
    best = _predicted_errors(cause.best)
    gaps = np.array([np.abs(best - _predicted_errors(rival)) for rival in cause.rivals])
    merit = np.minimum(gaps, 4).sum(axis=0) + 1e-3 * np.minimum(np.abs(best), 100)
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


def _weights_finding(solution: Solution, part: str, variance: float, residuals: Floats) -> Finding:
    fit = solution.fit
    squares, kinds = fit.squares_of(residuals), solution.network.kind[fit.model.rows]
    redundancy, inside = solution.redundancy[fit.model.rows], solution.parts[part][fit.model.rows]
    ratios = [
        f"{kind_plural(Kind(kind))} {decimal(np.sqrt(max(squares[rows].sum(), 0) / redundancy[rows].sum()), '.1f')}"
        for kind in np.unique(kinds[inside]).tolist()
        if redundancy[rows := inside & (kinds == kind)].sum() > 0.5
    ]
    test = next(test for test in solution.tests if test.name == part)
    factor = float(np.sqrt(variance))
    sigma = factor / float(np.sqrt(2 * test.dof))
    by_kind = f" ({listed(ratios)})" if len(ratios) > 1 else ""
    message = _(
        "The {part} sigmas are probably too small: the misfit is spread over many observations, {factor:.1f} (± "
        "{sigma:.1f}) times what they allow{kinds}.",
        part=part_label(part),
        factor=factor,
        sigma=sigma,
        kinds=by_kind,
    )
    advice = _(
        "Check the centring and the instrument, then give sigmas that match the conditions ([instrument] in job.toml)."
    )
    figures = {
        "size_factor": factor,
        "sigma_factor": sigma,
        "chi_square_before": test.chi_square,
        "chi_square_after": test.chi_square / variance,
    }
    return Finding("weights", "warning", (), message, advice, figures=figures, part=part)
