"""The terminal view. It only ever adds lines, so the operator can type under it and scroll back through the day."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from rich.console import Console
from rich.text import Text

from adjust.traverse.closure import expected_closure
from drivers.records import Sighting
from fieldlink.engine.checks.verdict import Verdict
from fieldlink.engine.result import Result
from fieldlink.field.sources.source import Link
from fieldlink.model.finding import LIMITS, Finding
from fieldlink.model.survey import Setup
from fieldlink.text.figures import dms, figure
from fieldlink.text.labels import code_label, counted_sightings, extra_text
from fieldlink.text.language import _, decimal, ngettext
from fieldlink.ui.terminal import tables
from fieldlink.ui.terminal.safe_console import SafeConsole

_MOST_POINTS, _MOST_CLOSURES, _MOST_RIVALS = 200, 8, 3
_WIDTH_IN_A_FILE = 120
_FIGURES = re.compile(r"(?<![\w:])[-+]?\d(?:[.,]?\d)*(?:e[+-]\d+)?")


def make_console(*, stderr: bool = False) -> Console:
    console = SafeConsole(stderr=stderr)
    if not console.is_terminal:
        console.width = _WIDTH_IN_A_FILE
    return console


def show_result(console: Console, result: Result, title: str) -> None:
    console.rule(Text(title), align="left")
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
    _show_checks(console, result)
    for name, (value, sigma) in result.solution.extras.items() if result.solution else ():
        console.print(extra_text(name, value, sigma))
    if result.comparison:
        console.print(str(result.comparison))
    for line in tables.correction_lines(result):
        console.print(line)
    console.print()
    _list_findings(console, result.findings)
    if not result.passed and _only_fits_too_well(result):
        text = _("The global test FAILED on the low side: the sigmas are too cautious. Every other check passed.")
        console.print("\n" + text, style=tables.STYLES["warning"])
    elif not result.passed:
        console.print("\n" + _("A check FAILED."), style=tables.STYLES["error"])
    elif any(test.dof for test in result.adjustments):
        console.print("\n" + _("Every check that could be made passed."), style=tables.STYLES["good"])
    else:
        console.print("\n" + _("Nothing is checked yet."), style=tables.STYLES["warning"])


def _only_fits_too_well(result: Result) -> bool:
    agreed = not result.comparison or result.comparison.agreed is not False
    return agreed and all(finding.severity != "error" for finding in result.findings)


def _list_findings(console: Console, findings: list[Finding]) -> None:
    rivals: Counter[int | None] = Counter()
    for number, finding in enumerate(findings, 1):
        is_rival = finding.under is not None and finding.severity == "info"
        rivals[finding.under] += is_rival
        if not is_rival or rivals[finding.under] <= _MOST_RIVALS:
            console.print(tables.finding_text(finding, number))
    if more := sum(max(count - _MOST_RIVALS, 0) for count in rivals.values()):
        console.print(_("Less likely causes not shown: {count}. The report and --json list them.", count=more))


def _show_checks(console: Console, result: Result) -> None:
    closures = sorted(result.closures, key=lambda checked: checked.passed)
    for checked in closures[:_MOST_CLOSURES]:
        console.print(*tables.closure_lines(checked), sep="\n")
    if rest := closures[_MOST_CLOSURES:]:
        console.print(
            _(
                "More closures: {count}. Of those, failed: {other_count}.",
                count=len(rest),
                other_count=sum(not checked.passed for checked in rest),
            )
        )
    for line in tables.test_lines(result):
        console.print(line)


class LiveView:
    """Shows each sighting, and each finding and closure when it first appears."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._shown: set[object] = set()
        self._errors: dict[object, Finding] = {}
        self._link: Link | None = None
        self._verdict: Verdict | None = None

    def resume(self, result: Result) -> None:
        """What was recorded before this session is not listed again."""
        if setups := result.recorded.setups:
            self._shown.update(sighting.source for setup in setups for sighting in setup.sightings)
            self._shown.update(("setup", setup.source) for setup in setups)
            self._console.print(
                _(
                    "So far: {sightings} in {setups}, the last at {station}.",
                    sightings=counted_sightings(result.sightings),
                    setups=ngettext("{count} setup", "{count} setups", len(setups)),
                    station=setups[-1].station,
                )
            )

    def link(self, link: Link) -> None:
        if link != self._link:
            self._link = link
            self._console.print(
                link.text, style=tables.STYLES["warning"] if link.state in ("lost", "silent") else "dim"
            )

    def update(self, result: Result, *, completed: bool) -> None:
        for setup in result.recorded.setups:
            if setup.sightings[-1].source not in self._shown:
                self._show_sightings(setup)
        for checked in result.closures[:_MOST_CLOSURES]:
            if not completed and self._is_new(("closure", checked.closure.route, checked.passed)):
                self._console.print(*tables.closure_lines(checked), sep="\n")
        for name, parcel in result.parcels.items():
            if parcel.measured and self._is_new(("parcel", name, round(parcel.area, 1))):
                self._console.print(tables.parcel_line(parcel))
        self._show_findings(result)
        if result.verdict and result.verdict != self._verdict:
            self._verdict = result.verdict
            self._console.print(tables.verdict_line(result.verdict))
        if completed and result.recorded.setups:
            self._show_completed(result, result.recorded.setups[-1])

    def _is_new(self, key: object) -> bool:
        new = key not in self._shown
        self._shown.add(key)
        return new

    def _show_sightings(self, setup: Setup) -> None:
        if self._is_new(("setup", setup.source)):
            height = _("not given") if setup.instrument_height is None else f"{figure(setup.instrument_height, 3)} m"
            self._console.rule(
                Text(_("Setup {station}, instrument height {height}", station=setup.station, height=height)),
                align="left",
            )
        for sighting in setup.sightings:
            if self._is_new(sighting.source):
                self._console.print(_sighting_line(sighting))

    def _show_findings(self, result: Result) -> None:
        current = {_identity(found): found for found in result.findings}
        for key, gone in self._errors.items():
            if key not in current and gone.code not in {found.code for found in result.findings}:
                self._shown.discard(key)
                self._console.print(
                    _("Cleared: {code} {names}", code=code_label(gone.code), names=", ".join(gone.points[:4])),
                    style=tables.STYLES["good"],
                )
        self._errors = {key: found for key, found in current.items() if found.severity == "error"}
        printed: list[Finding] = []
        for key, finding in current.items():
            # A traverse is open until its last setup, so an untested limit waits for the final result.
            if finding.severity != "info" and finding.part != LIMITS and self._is_new(key):
                follows_its_cause = finding.under is not None and result.findings[finding.under] in printed
                self._console.print(tables.finding_text(finding if follows_its_cause else replace(finding, under=None)))
                printed.append(finding)

    def _show_completed(self, result: Result, setup: Setup) -> None:
        self._console.print(
            _(
                "Setup {station} is complete: {sightings}.",
                station=setup.station,
                sightings=counted_sightings(len(setup.sightings)),
            ),
            style="bold",
        )
        names = dict.fromkeys([setup.station, *(sighting.target for sighting in setup.sightings)])
        self._console.print(tables.points_table(result, [name for name in names if name in result.points][:12]))
        _show_checks(self._console, result)
        network, closed = result.adjusted.network, {name for each in result.closures for name in each.closure.route}
        if network and setup.station in network.index and setup.station not in closed:
            expected = expected_closure(network, setup.station)
            self._console.print(tables.expected_line(expected) if expected else "")


def _identity(finding: Finding) -> object:
    """A finding whose figures change with each sighting is still the same finding."""
    if finding.severity == "warning" and finding.code in ("outlier", "unchecked"):
        return finding.code, finding.advice
    return finding.code, _FIGURES.sub("", finding.message)


def _sighting_line(sighting: Sighting) -> str:
    hz, zenith = ("-" if angle is None else dms(angle) for angle in (sighting.hz_rad, sighting.zenith_rad))
    slope, height = (
        "-" if value is None else decimal(value, ".3f") for value in (sighting.slope_m, sighting.target_height_m)
    )
    return "  " + _(
        "{target:12} Hz {hz:>10}  V {zenith:>10}  slope {slope:>9}  height {height:>5}",
        target=sighting.target,
        hz=hz,
        zenith=zenith,
        slope=slope,
        height=height,
    )
