"""A finished result at the terminal: all of it, as `--details` gives it."""

from __future__ import annotations

from collections import Counter
from itertools import islice

from rich.console import Console

from fieldlink.engine.result import Result
from fieldlink.model.family import in_reading_order
from fieldlink.model.finding import Finding
from fieldlink.text.labels import extra_text
from fieldlink.text.language import _, ngettext
from fieldlink.ui.terminal import closures, tables
from fieldlink.ui.terminal.outcome import outcome_text

_MOST_POINTS, _MOST_CLOSURES, _MOST_RIVALS = 200, 8, 3


def show_details(console: Console, result: Result, title: str) -> None:
    console.print(tables.title_rule(title))
    if result.frame:
        console.print(str(result.frame))
    console.print(tables.points_table(result, islice(result.points, _MOST_POINTS)))
    if len(result.points) > _MOST_POINTS:
        console.print(
            ngettext(
                "{count} more point is in the output of --json.",
                "{count} more points are in the output of --json.",
                len(result.points) - _MOST_POINTS,
            )
            + "\n"
        )
    if result.solution and (residuals := tables.residuals_table(result.solution)):
        console.print(residuals)
    for parcel in result.parcels.values():
        if parcel.measured:
            console.print(tables.sides_table(parcel), tables.parcel_line(parcel), "", sep="\n")
    show_checks(console, result)
    for name, (value, sigma) in result.solution.extras.items() if result.solution else ():
        console.print(extra_text(name, value, sigma))
    if result.comparison:
        console.print(str(result.comparison))
    for line in tables.correction_lines(result):
        console.print(line)
    console.print()
    _list_findings(console, result.findings)
    console.print()
    console.print(outcome_text(result))  # last, where it stays in sight


def _list_findings(console: Console, findings: list[Finding]) -> None:
    rivals: Counter[int | None] = Counter()
    for number, finding in in_reading_order(findings):
        is_rival = finding.under is not None and finding.severity == "info"
        rivals[finding.under] += is_rival
        if not is_rival or rivals[finding.under] <= _MOST_RIVALS:
            console.print(tables.finding_text(finding, number))
    if more := sum(max(count - _MOST_RIVALS, 0) for count in rivals.values()):
        console.print(_("Less likely causes not shown: {count}. The report and --json list them.", count=more))


def show_checks(console: Console, result: Result) -> None:
    ranked = closures.by_importance(result.closures)
    for checked in ranked[:_MOST_CLOSURES]:
        console.print(*closures.full_lines(checked), sep="\n")
    if rest := ranked[_MOST_CLOSURES:]:
        console.print(closures.more_closures(rest))
    for line in tables.test_lines(result):
        console.print(line)
