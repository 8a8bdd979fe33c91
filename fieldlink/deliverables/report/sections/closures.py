"""Each traverse's misclosures, with the formula of each limit."""

from __future__ import annotations

import math
from collections.abc import Iterator

from fieldlink.deliverables.report.accepted import why_accepted
from fieldlink.deliverables.report.blocks import Block, Cell, Check, Outcome, Section, Table, Text, outcome_of_all
from fieldlink.deliverables.report.subject import Subject
from fieldlink.engine.solve.closure_limits import PREDICTED, CheckedClosure
from fieldlink.model.finding import LIMITS
from fieldlink.text.labels import formula_text
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.text.units import small
from fieldlink.text.words import NOTHING, fixed

_MOST_PASSED = 300  # a dense network has thousands; every one that is over a limit is shown


def section(subject: Subject) -> Section:
    closures, title = subject.result.closures, _("Closures")
    untested = [finding for finding in subject.result.findings if finding.part == LIMITS]
    cautions = [Text(finding.message, "caution") for finding in untested]
    unapplied = [Check(_("Limits"), Outcome(None), each.message) for each in untested if each.severity == "warning"]
    if not closures:
        none = _("No traverse or level line closes.")
        # A network with no traverse in it is not the worse for that; its tests say whether it is checked.
        redundant = any(test.dof for test in subject.result.adjustments)
        left_open = [] if redundant else [Check(title, Outcome(None), none)]
        return Section(title, [Text(none), *cautions], left_open + unapplied)
    formulas = _(
        "A misclosure is computed minus known. The linear one is √(fE² + fN²), after the angular one is spread "
        "equally; the relative one is that over the length. Under a root stands the number of angles, or the length "
        "in km. σ is the misclosure's sigma, propagated from those of the observations."
    )
    blocks: list[Block] = [Text(formulas), *cautions]
    headings = [_("Misclosure"), _("Value"), _("Formula of the limit"), _("Limit"), _("Result")]
    failed = [checked for checked in closures if not checked.passed]
    waived = [checked for checked in closures if checked.passed and _is_waived(checked)]
    passed = [checked for checked in closures if checked.passed and not _is_waived(checked)]
    accepted = why_accepted(subject.result.settings.tolerance)
    for checked in failed + waived + passed[:_MOST_PASSED]:
        closure = checked.closure
        route = " → ".join(closure.route) + (
            f" ({fixed(closure.length, 3)} m)" if math.isfinite(closure.length) else ""
        )
        blocks.append(Table(headings, "tnnnt", list(_rows(checked)), route))
        blocks.append(Text(_("Limits: {source}.", source=_against(checked)), "small"))
        if _is_waived(checked):
            blocks.append(Text(_("A misclosure is over its predicted limit.") + f" {accepted}", "note"))
        if checked.set_aside:
            blocks.append(
                Text(_("With readings that were set aside: {names}.", names=listed(checked.set_aside)), "small")
            )
    if more := len(passed[_MOST_PASSED:]):
        blocks.append(Text(_("More closures within their limits, which --json lists: {count}.", count=more)))
    if subject.result.settings.tolerance.standard or subject.result.settings.tolerance.class_name:
        caution = _("The figures of NBR 13133 come from secondary sources and are unconfirmed against its text.")
        blocks.append(Text(caution, "caution"))
    outcomes = [checked.passed if checked.checks else None for checked in closures]
    against = "; ".join(dict.fromkeys(map(_against, closures)))
    good = outcomes.count(True) - len(waived)
    detail = _("{good} of {count} within the limits: {source}", good=good, count=len(closures), source=against)
    outcome = outcome_of_all(outcomes)
    if waived:
        detail += ". " + _("Over a predicted limit: {count}.", count=len(waived)) + f" {accepted}"
        outcome = outcome._replace(outside="high")
    return Section(title, blocks, [Check(title, outcome, detail), *unapplied])


def _is_waived(checked: CheckedClosure) -> bool:
    return any(check.waived for check in checked.checks)


def _against(checked: CheckedClosure) -> str:
    return _("predicted from the observations' sigmas") if checked.against == _(PREDICTED) else checked.against


def _rows(checked: CheckedClosure) -> Iterator[list[Cell]]:
    closure, checks = checked.closure, {str(check.quantity): check for check in checked.checks}

    def pair(east: float, north: float) -> str:
        return f"{small(east, sign='+')}; {small(north, sign='+')}"

    def row(quantity: str, label: str, value: str) -> list[Cell]:
        if not (check := checks.get(quantity)):
            return [label, value, NOTHING, NOTHING, _("no limit set")]
        formula = formula_text(check.formula)
        limit = check.formula if quantity == "relative" else small(check.limit, angular=quantity == "angular")
        return [label, value, formula, limit, Outcome(check.passed, "high" if check.waived else "")]

    if math.isfinite(closure.angular):
        yield row("angular", _("angular"), small(closure.angular, angular=True, sign="+"))
    if math.isfinite(closure.linear):
        yield [_("fE; fN, angles as measured"), pair(closure.east, closure.north), "", "", ""]
        if math.isfinite(closure.angular):
            yield [_("fE; fN, angles balanced"), pair(closure.balanced_east, closure.balanced_north), "", "", ""]
        yield row("linear", _("linear"), small(closure.balanced_linear))
        yield row("relative", _("relative"), f"1:{closure.relative:.0f}" if closure.relative < 1e8 else "0")
    if math.isfinite(closure.height):
        yield row("height", _("in height"), small(closure.height, sign="+"))
