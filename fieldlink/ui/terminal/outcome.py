"""A result in a sentence or two: whether it passed, and if not, why, and what to measure again."""

from __future__ import annotations

import math

import numpy as np
from rich.text import Text

from adjust import GlobalTest, Kind, Solution
from adjust.start.gaps import listed
from fieldlink.engine.checks.symptoms import route_text
from fieldlink.engine.result import Result
from fieldlink.engine.solve.closure_limits import Check, CheckedClosure
from fieldlink.model.family import Family, families
from fieldlink.model.finding import Finding
from fieldlink.text.figures import amount
from fieldlink.text.labels import part_label
from fieldlink.text.language import _, later, ngettext
from fieldlink.ui.terminal.closures import by_importance, ratio_text
from fieldlink.ui.terminal.tables import STYLES

_ANGLES = (Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
_LENGTHS = (Kind.DISTANCE, Kind.SLOPE_DISTANCE)
_HEIGHTS = (Kind.HEIGHT_DIFFERENCE, Kind.ZENITH)
# By the misclosure that fails: the observations that make it, and what the crew does about it.
_IN_POSITION = (_ANGLES + _LENGTHS, later("Measure this route's distances and angles again"))
_REMEDIES = {
    "angular": (_ANGLES, later("Centre afresh and measure this route's angles again")),
    "linear": _IN_POSITION,
    "relative": _IN_POSITION,
    "height": (_HEIGHTS, later("Measure this route's height differences again")),
}
# In a plain loop every line fits equally badly. One is named only if its w is this many times any other line's.
_STANDS_OUT = 1.1
_MOST_SUSPECTS = 2  # the two ends of one line


def outcome_text(result: Result) -> Text:
    if not result.passed:
        return Text.assemble((_("A check FAILED."), STYLES["error"]), " ", _why(result))
    if result.closures or any(test.dof for test in result.adjustments):
        return Text(_("Every check that could be made passed."), STYLES["good"])
    return Text(_("Nothing is checked yet."), STYLES["warning"])


def closure_to_measure_again(result: Result) -> CheckedClosure | None:
    """The first failed closure that no diagnosed cause may account for."""
    diagnosed = [family for family in families(result.findings) if _may_mend_a_closure(family)]
    parts = {family.leader.part for family in diagnosed}
    for checked in by_importance(result.closures):
        if not checked.passed and not checked.set_aside:
            part = "vertical" if _first_failure(checked).quantity == "height" else "horizontal"
            if parts.isdisjoint(("", "3d", part)):
                return checked
    return None


def in_plain_words(finding: Finding, result: Result) -> str:
    """A finding's message, but that of a failed global test without its statistics."""
    if finding.code == "global_test":
        for test in result.adjustments:
            if test.name == finding.part and test.too_high:
                return _scatter(test, result)
    return finding.message


def _why(result: Result) -> str:
    if checked := closure_to_measure_again(result):
        return f"{_excess(checked)} {_what_to_measure(checked, result.solution)}"
    if result.comparison and result.comparison.agreed is False:
        return _("The condition and parametric methods do not agree.")
    errors = [finding for finding in result.findings if finding.severity == "error"]
    if count := sum(finding.under is None for finding in errors):
        return ngettext("There is {count} error to put right.", "There are {count} errors to put right.", count)
    if failed := [checked for checked in by_importance(result.closures) if not checked.passed]:
        return _excess(failed[0])
    if errors:  # under a cause that is only a warning, so the things to do leave it out
        return f"{in_plain_words(errors[0], result)} {errors[0].advice}"
    if rough := [test for test in result.adjustments if test.too_high and not result.accepts(test)]:
        return _scatter(rough[0], result)
    return _("The global test FAILED on the low side: the sigmas are too cautious. Every other check passed.")


def _may_mend_a_closure(family: Family) -> bool:
    if not family.leader.cure and not family.alternatives:
        return False
    return any(finding.severity == "error" for _number, finding in family.members)


def _first_failure(checked: CheckedClosure) -> Check:
    """The angular one if that fails, since wrong angles spoil the position too."""
    return next(check for check in checked.checks if not check.passed)


def _excess(checked: CheckedClosure) -> str:
    check, route = _first_failure(checked), route_text(checked.closure.route)
    angular = check.quantity == "angular"
    template = {
        "angular": later("The angles of {route} misclose by {size}, which is {excess} over the limit."),
        "linear": later("The route {route} misses its end by {size}, which is {excess} over the limit."),
        "relative": later("The route {route} closes to {ratio}, which is {excess} more than {formula} allows."),
        "height": later("The heights of {route} misclose by {size}, which is {excess} over the limit."),
    }[check.quantity]
    return _(
        template,
        route=route,
        size=amount(check.misclosure, angular=angular),
        excess=amount(abs(check.misclosure) - check.limit, angular=angular),
        ratio=ratio_text(checked.closure),
        formula=check.formula,
    )


def _what_to_measure(checked: CheckedClosure, solution: Solution | None) -> str:
    kinds, remedy = _REMEDIES[_first_failure(checked).quantity]
    stations = _suspect_stations(solution, kinds, set(checked.closure.route)) if solution else []
    if not stations:
        return _("{remedy}, then exclude the old readings.", remedy=_(remedy))
    return _(
        "{remedy}, first at {stations}; then exclude the old readings.", remedy=_(remedy), stations=listed(stations)
    )


def _suspect_stations(solution: Solution, kinds: tuple[Kind, ...], route: set[str]) -> list[str]:
    """Where the route's observations fit worst, if they fail the outlier test and that singles out a few stations."""
    observations = solution.network.observations
    rows = [row for row, each in enumerate(observations) if each.kind in kinds and each.station in route]
    rows = [row for row in rows if observations[row].target in route or observations[row].kind.angular]
    if not solution.outliers[rows].any():
        return []
    sizes = np.nan_to_num(np.abs(solution.w[rows]))
    worst = np.array(rows)[sizes * _STANDS_OUT > sizes.max()].tolist()
    stations = list(dict.fromkeys(observations[row].station for row in worst))
    return stations if len(stations) <= _MOST_SUSPECTS else []


def _scatter(test: GlobalTest, result: Result) -> str:
    text = _(
        "The {part} observations disagree {factor:.1f} times as much as their sigmas allow.",
        part=part_label(test.name),
        factor=math.sqrt(test.variance_factor),
    )
    solution = result.solution
    assert solution  # it was tested
    row = int(np.where(solution.parts[test.name], np.nan_to_num(np.abs(solution.w)), -1).argmax())
    if not solution.outliers[row]:
        return text
    worst = solution.network.observations[row]
    return text + " " + _("The {observation} fits worst: measure it again.", observation=worst)
