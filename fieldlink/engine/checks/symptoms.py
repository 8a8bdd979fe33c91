"""What the adjusted network shows: failed closures and tests, and lines that disagree.

The diagnosis judges the same evidence. So a symptom by itself is an error only where the job's own limits, or
`strict`, make it one; under a cause, it takes that cause's severity.
"""

from __future__ import annotations

import numpy as np

from adjust import GlobalTest, Kind, Network, Observation, Role, Solution
from adjust.arrays import HEIGHT, Floats, Ints
from adjust.placings import total_sigmas
from adjust.statistics.significance import OutlierTest
from drivers.records import Severity
from fieldlink.engine.solve.closure_limits import CheckedClosure
from fieldlink.job.settings import Tolerance
from fieldlink.model.finding import Finding
from fieldlink.text.figures import amount
from fieldlink.text.labels import formula_text, freedom, part_label, quantity_label
from fieldlink.text.language import _, ngettext

_MOST_OF_A_KIND = 10
_FALSE_ALARM = 0.003


def closure_findings(closures: list[CheckedClosure], tolerance: Tolerance) -> list[Finding]:
    """One for each failed closure, and for the worst waived one if it is large. If many fail, the rest share one."""
    failed = [checked for checked in closures if not checked.passed]
    findings = [_closure_finding(checked, tolerance) for checked in failed[:_MOST_OF_A_KIND]]
    worst = max(closures, key=_largest_waived_m, default=None)
    if worst and worst.passed and _largest_waived_m(worst) > tolerance.control_m(np.nan_to_num(worst.closure.length)):
        findings.append(_closure_finding(worst, tolerance))
    if rest := failed[_MOST_OF_A_KIND:]:
        message = ngettext(
            "{count} more route does not close within its limits.",
            "{count} more routes do not close within their limits.",
            len(rest),
        )
        points = tuple(dict.fromkeys(name for checked in rest for name in checked.closure.route))
        severity: Severity = "error" if any(_is_enforced(checked, tolerance) for checked in rest) else "warning"
        findings.append(Finding("closure_exceeded", severity, points, message, _("The report and --json list them.")))
    return findings


def _largest_waived_m(checked: CheckedClosure) -> float:
    lengths = (check for check in checked.checks if check.waived and check.quantity != "angular")
    return max((abs(check.misclosure) for check in lengths), default=0.0)


def _is_enforced(checked: CheckedClosure, tolerance: Tolerance) -> bool:
    return tolerance.strict or not checked.is_predicted


def _closure_finding(checked: CheckedClosure, tolerance: Tolerance) -> Finding:
    over = [check for check in checked.checks if not check.passed] or [
        check for check in checked.checks if check.waived
    ]
    failures = [
        _(
            "{quantity} {size}, over the limit of {limit} ({formula})",
            quantity=quantity_label(check.quantity),
            size=amount(check.misclosure, angular=check.quantity == "angular"),
            limit=amount(check.limit, angular=check.quantity == "angular"),
            formula=formula_text(check.formula),
        )
        for check in over
    ]
    route = checked.closure.route
    message = _(
        "The route {route} does not close within {against}: {failures}.",
        route=route_text(route),
        against=checked.against,
        failures="; ".join(failures),
    )
    if checked.set_aside:
        advice = _("That is with readings that were set aside, and the route is open without them. Measure them again.")
    else:
        advice = _(
            "Measure again what the other findings name, or else the angles and legs of this route. Then exclude the "
            "old readings: a closure keeps those that it was walked with."
        )
    only_height = all(check.quantity == "height" for check in over)
    part = "vertical" if only_height else "horizontal"
    points = tuple(dict.fromkeys(route))
    severity: Severity = "error" if _is_enforced(checked, tolerance) else "warning"
    return Finding("closure_exceeded", severity, points, message, advice, checked.set_aside, part=part)


def route_text(route: tuple[str, ...]) -> str:
    return " > ".join(
        route if len(route) <= 8 else (*route[:4], _("({count} more)", count=len(route) - 7), *route[-3:])
    )


def global_test_finding(test: GlobalTest, tolerance: Tolerance) -> Finding:
    low, high = test.bounds
    figures = _(
        "chi-square is {chi_square:.2f} with {freedom}, where {low:.2f} to {high:.2f} is expected",
        chi_square=test.chi_square,
        freedom=freedom(test.dof),
        low=low,
        high=high,
    )
    part = part_label(test.name)
    if test.too_high:
        message = _("The {part} adjustment fails the global test: {figures}.", part=part, figures=figures)
        advice = _("Look for a blunder first; only then raise the instrument's sigmas.")
        return Finding("global_test", "error" if tolerance.strict else "info", (), message, advice, part=test.name)
    message = _("The {part} observations agree better than their sigmas say: {figures}.", part=part, figures=figures)
    return Finding(
        "global_test", "info", (), message, _("No blunder shows. If this is usual, lower the instrument's sigmas.")
    )


def flagged_finding(solution: Solution, tolerance: Tolerance) -> Finding | None:
    """One blunder makes many observations fail, so they share a finding."""
    rows = np.flatnonzero(solution.outliers | (solution.tau_outliers & (np.abs(solution.w) > 3)))
    if not len(rows):
        return None
    rows = rows[np.argsort(-np.abs(solution.w[rows]).round(6), kind="stable")]
    flagged = [solution.network.observations[row] for row in rows[:_MOST_OF_A_KIND]]
    message = ngettext(
        "{count} observation fails the outlier test and stays in. It is the {flagged}: residual {size}, w {w:.1f} "
        "against {critical_w:.1f}.",
        "{count} observations fail the outlier test and stay in. The worst is the {flagged}: residual {size}, w "
        "{w:.1f} against {critical_w:.1f}.",
        len(rows),
        flagged=flagged[0],
        size=amount(solution.residuals[rows[0]], angular=flagged[0].kind.angular),
        w=abs(solution.w[rows[0]]),
        critical_w=solution.outlier_test.critical_w,
    )
    points = tuple(dict.fromkeys(name for observation in flagged for name in observation.points))
    sources = tuple(dict.fromkeys(source for observation in flagged for source in observation.sources))
    severity: Severity = "warning" if tolerance.strict else "info"
    return Finding("outlier", severity, points, message, _("Measure the worst one again first."), sources)


def line_findings(network: Network, tolerance: Tolerance) -> list[Finding]:
    """Forward against back, and measured against control."""
    return [
        finding
        for kind in (Kind.DISTANCE, Kind.HEIGHT_DIFFERENCE)
        for check in (_against_control, _reciprocal)
        for finding in check(network, kind, network.rows(kind), tolerance)
    ]


def _worst(differences: Floats, sigmas: Floats) -> list[tuple[int, float]]:
    """The places whose differences are beyond chance, largest first, each with its limit."""
    limits = OutlierTest(len(differences), _FALSE_ALARM).critical_w * sigmas + 1e-6
    excess = np.abs(differences) / limits
    return [
        (place, limits[place]) for place in np.argsort(-excess, kind="stable")[:_MOST_OF_A_KIND] if excess[place] > 1
    ]


def _against_control(network: Network, kind: Kind, rows: Ints, tolerance: Tolerance) -> list[Finding]:
    fixed = network.roles[:, 0 if kind == Kind.DISTANCE else HEIGHT] == Role.FIXED
    rows = rows[fixed[network.station[rows]] & fixed[network.target[rows]]]
    offsets = network.given[network.target[rows]] - network.given[network.station[rows]]
    known = np.hypot(offsets[:, 0], offsets[:, 1]) if kind == Kind.DISTANCE else offsets[:, HEIGHT]
    findings = []
    for place, limit in _worst(network.value[rows] - known, total_sigmas(network)[rows]):
        row = network.observations[rows[place]]
        message = _(
            "The {row} is {value:.3f} m, but the control gives {known:.3f} m: {size} apart, where up to {limit} is "
            "normal.",
            row=row,
            value=row.value,
            known=known[place],
            size=amount(row.value - known[place]),
            limit=amount(limit),
        )
        advice = _(
            "Check that you are on {station} and sighting {target}, their coordinates, and {usual}.",
            station=row.station,
            target=row.target,
            usual=_usual(kind),
        )
        severity = _by_itself(row.value - known[place], tolerance.control_m(_length(row)), tolerance)
        findings.append(
            Finding("backsight_mismatch", severity, row.points, message, advice, row.sources, part=_part(network, kind))
        )
    return findings


def _reciprocal(network: Network, kind: Kind, rows: Ints, tolerance: Tolerance) -> list[Finding]:
    size = len(network.names)
    keys = network.station[rows] * size + network.target[rows]
    order = np.argsort(keys, kind="stable")
    reverse = network.target[rows] * size + network.station[rows]
    partner = order[np.minimum(np.searchsorted(keys[order], reverse), len(rows) - 1)]
    paired = keys[partner] == reverse
    one, other, count = rows[partner[paired]], rows[paired], len(network.kind)
    out, back = np.divmod(np.unique(np.minimum(one, other) * count + np.maximum(one, other)), count)
    differences = network.value[out] + (-1 if kind == Kind.DISTANCE else 1) * network.value[back]
    findings = []
    sigmas = total_sigmas(network)
    for place, limit in _worst(differences, np.hypot(sigmas[out], sigmas[back])):
        first, second = network.observations[out[place]], network.observations[back[place]]
        message = _(
            "The {label} between {station} and {target} is {value:.3f} m forward and {second_value:.3f} m back: "
            "{size} apart, where up to {limit} is normal.",
            label=kind.label,
            station=first.station,
            target=first.target,
            value=first.value,
            second_value=second.value,
            size=amount(differences[place]),
            limit=amount(limit),
        )
        advice = _(
            "Sight {target} from {station} again, and check {usual}.",
            target=second.target,
            station=second.station,
            usual=_usual(kind),
        )
        findings.append(
            Finding(
                "reciprocal_mismatch",
                _by_itself(differences[place], tolerance.blunder_m(_length(first)), tolerance),
                second.points,
                message,
                advice,
                first.sources + second.sources,
                part=_part(network, kind),
            )
        )
    return findings


def _length(row: Observation) -> float:
    return row.value if row.kind == Kind.DISTANCE else 0.0


def _by_itself(difference_m: float, limit_m: float, tolerance: Tolerance) -> Severity:
    if tolerance.strict:
        return "error"
    return "warning" if abs(difference_m) > limit_m else "info"


def _part(network: Network, kind: Kind) -> str:
    if network.joint or (network.in_plan & network.in_height).any():
        return ""
    return "horizontal" if kind == Kind.DISTANCE else "vertical"


def _usual(kind: Kind) -> str:
    return _("the centring and the prism constant") if kind == Kind.DISTANCE else _("the instrument and target heights")
