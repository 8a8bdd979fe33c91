"""What the page says when a check still fails and no cure is left to accept: why, and what to measure again."""

from __future__ import annotations

from adjust import Solution
from fieldlink.engine.checks.symptoms import route_text
from fieldlink.engine.result import Result
from fieldlink.engine.solve.closure_limits import CheckedClosure
from fieldlink.model.family import families
from fieldlink.model.finding import Json
from fieldlink.text.language import _
from fieldlink.ui.remedies import first_failure, measure_again, what_to_measure, worst_row
from fieldlink.ui.web.content.checks import check_row


def why_it_still_fails(result: Result) -> Json | None:
    """None while a leading finding has a cure, and for a failure that the first finding explains by itself."""
    every = families(result.findings)
    if result.passed or any(family.leader.cure for family in every):
        return None
    failing = [family for family in every if family.has("error")]
    deciding = [family.deciding_sighting for family in failing if family.deciding_sighting]
    if checked := next((checked for checked in result.closures if not checked.passed), None):
        why, again = _failed_closure(checked, result.solution)
    elif result.solution and (tests := [each for each in result.adjustments if result.accepts(each) is False]):
        why, again = _failed_test(result.solution, tests[0].name)
    else:
        return None
    return {"title": _("A check still fails, and no sure cure is left"), "why": why, "again": [*deciding[:1], again]}


def _failed_closure(checked: CheckedClosure, solution: Solution | None) -> tuple[str, str]:
    closure = checked.closure
    check = first_failure(checked)
    row = check_row(check, closure)
    why = _(
        "The route {route} does not close: {quantity} {size}, where {limit} is allowed.",
        route=route_text(closure.route),
        quantity=row["label"],
        size=row["value"],
        limit=row["limit"],
    )
    return why, what_to_measure(checked, None if checked.set_aside else solution)


def _failed_test(solution: Solution, part: str) -> tuple[str, str]:
    test = next(test for test in solution.tests if test.name == part)
    if not test.too_high:
        why = _("The observations agree better than their sigmas say, and the job is strict.")
        return why, _("Nothing needs measuring again. Lower the sigmas under [instrument] in job.toml.")
    why = _(
        "The observations disagree {factor:.1f} times as much as their sigmas allow.", factor=test.variance_factor**0.5
    )
    return why, measure_again(solution, worst_row(solution, part))
