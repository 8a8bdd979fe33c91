"""What the page shows at a glance. Apart from the plan, its size does not grow with the side shots."""

from __future__ import annotations

from fieldlink.engine.checks.symptoms import route_text
from fieldlink.engine.checks.verdict import Verdict
from fieldlink.engine.result import Result
from fieldlink.engine.solve.closure_limits import PREDICTED, Check, CheckedClosure
from fieldlink.model.corrections.wording import describe
from fieldlink.model.family import in_reading_order
from fieldlink.model.finding import Finding
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.text.units import small
from fieldlink.text.words import fixed, severity_labels
from fieldlink.ui.web.content import details
from fieldlink.ui.web.content.plan import plan_of
from fieldlink.ui.web.content.words import Json, because, form
from fieldlink.ui.web.feeds import View

_MOST_FINDINGS, _MOST_CLOSURES, _MOST_SOURCES = 100, 6, 200


def state_of(view: View, held: set[str]) -> Json:
    """`held` names the blocks of points that need not be sent again."""
    result, link, notice, started = view.result, view.link, view.notice, view.started
    state = {
        "version": view.version,
        "link": link._asdict() if link else None,
        "notice": notice._asdict() if notice else None,
        "verdict": _verdict(result.verdict if result else None, view),
        "started": details.heading(started.name, started.instrument_height_m) if started else None,
    }
    if not result:
        return state
    setups, findings = result.assembly.survey.setups, in_reading_order(result.findings)[:_MOST_FINDINGS]
    ends = details.ends_of(result, {source for each in findings for source in each.finding.sources[:_MOST_SOURCES]})
    return state | {
        "totals": _("Setups: {setups}, sightings: {count}", setups=len(setups), count=result.sightings),
        "setups": [(setup.source, setup.station) for setup in setups],
        "setup": details.of_setup(result, setups[-1].source) if setups else None,
        **_closures(result),
        "findings": [_finding(finding, number, ends, result) for number, finding in findings],
        "moreFindings": details.left_out(len(result.findings) - len(findings)),
        "corrections": _corrections(result),
        "plan": plan_of(result, held),
    }


def _verdict(verdict: Verdict | None, view: View) -> Json:
    if view.started:
        before = (
            _("Before, at {station}: {message}", station=verdict.station, message=verdict.message) if verdict else ""
        )
        return {"state": "unchecked", "headline": _("No sighting yet"), "detail": before}
    if not verdict:
        return _without_setup(view.result)
    headline, detail = {
        "good": (_("Good to move"), verdict.message.partition(". ")[2]),
        "remeasure": (_("Re-measure before you move"), listed(verdict.remeasure)),
        "unchecked": (_("Unchecked"), verdict.message.removeprefix(_("Unchecked") + ": ")),
    }[verdict.state]
    return {"state": verdict.state, "headline": headline, "detail": detail}


def _without_setup(result: Result | None) -> Json:
    """A job of reduced observations or of GNSS alone has checks, though no setup to judge."""
    if result and not result.passed:
        return {"state": "remeasure", "headline": _("A check failed"), "detail": ""}
    if result and any(test.dof for test in result.adjustments):
        return {"state": "good", "headline": _("Every check that could be made passed"), "detail": ""}
    return {"state": "unchecked", "headline": _("Nothing is checked yet"), "detail": ""}


def _closures(result: Result) -> Json:
    here = result.verdict.station if result.verdict else ""
    closures = sorted(result.closures, key=lambda checked: (checked.passed, here not in checked.closure.route))
    names = {"horizontal": _("χ² plan"), "vertical": _("χ² heights"), "3d": "χ² 3D"}
    strict = result.settings.tolerance.strict
    tests = [
        {
            "label": names[test.name],
            "value": fixed(test.chi_square, 1),
            "limit": f"{fixed(test.bounds[0] if strict else 0, 1)}–{fixed(test.bounds[1], 1)}",
            **_outcome(passed=bool(result.accepts(test))),
        }
        for test in result.adjustments
        if test.passed is not None
    ]
    return {
        "closures": [_closure(checked) for checked in closures[:_MOST_CLOSURES]],
        "moreClosures": details.left_out(len(closures) - _MOST_CLOSURES),
        "tests": tests,
    }


def _outcome(*, passed: bool) -> Json:
    return {"passed": bool(passed), "outcome": _("within") if passed else _("OUTSIDE")}


def _closure(checked: CheckedClosure) -> Json:
    return {
        "route": route_text(checked.closure.route),
        "against": _("predicted from the observations' sigmas") if checked.against == PREDICTED else checked.against,
        "checks": [_check(check, checked.closure.relative) for check in checked.checks],
    }


def _check(check: Check, relative: float) -> Json:
    labels = {"angular": _("angular"), "linear": _("linear"), "relative": _("relative"), "height": _("in height")}
    value, limit = (small(abs(size), angular=check.quantity == "angular") for size in (check.misclosure, check.limit))
    if check.quantity == "relative":
        value, limit = f"1:{fixed(relative, 0)}" if relative < 1e8 else "0", check.formula
    return {
        "label": labels[check.quantity],
        "value": value,
        "limit": limit,
        **_outcome(passed=check.passed),
    }


def _finding(finding: Finding, number: int, ends: dict[str, tuple[str, str]], result: Result) -> Json:
    sources = finding.sources[:_MOST_SOURCES]
    cure = _("The cure: {correction}.", correction=describe(finding.cure, result.recorded))
    accept = form(_("Accept cure"), "accept", str(number), *because(required=False), about=f"{finding.message}\n{cure}")
    return {
        "number": number,
        "key": " ".join((finding.code, finding.part, *finding.points[:2], *sources[:1])),
        "severity": finding.severity,
        "label": severity_labels()[finding.severity],
        "message": finding.message,
        "advice": finding.advice,
        "under": None if finding.under is None else finding.under + 1,
        "points": finding.points[:_MOST_SOURCES],
        "sources": sources,
        "lines": list(dict.fromkeys(ends[source] for source in sources if source in ends)),
        "accept": accept if finding.cure else None,
    }


def _corrections(result: Result) -> list[Json]:
    cards = []
    for entry, made in result.recorded.corrections.items():
        text = describe(made.steps, result.recorded)
        undo = form(_("Undo"), "undo", str(entry), *because(required=False), about=text)
        cards.append({"text": text, "reason": made.reason, "undo": undo})
    return cards
