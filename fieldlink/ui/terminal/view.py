"""The terminal view. It only ever adds lines, so the operator can type under it and scroll back through the day."""

from __future__ import annotations

import re
from dataclasses import replace

from rich.console import Console
from rich.text import Text

from adjust.traverse.closure import expected_closure
from drivers.records import Sighting
from fieldlink.engine.checks.verdict import Verdict
from fieldlink.engine.result import Result
from fieldlink.engine.solve.closure_limits import CheckedClosure
from fieldlink.field.sources.source import Link
from fieldlink.model.family import Family, families
from fieldlink.model.finding import COVERAGE, LIMITS, Finding
from fieldlink.model.survey import Setup
from fieldlink.text.figures import dms, figure
from fieldlink.text.labels import code_label, counted_sightings
from fieldlink.text.language import _, decimal, ngettext
from fieldlink.tools.answers.at_the_tripod import answers_at_the_tripod
from fieldlink.ui.terminal import closures, tables
from fieldlink.ui.terminal.details import show_checks, show_details
from fieldlink.ui.terminal.outcome import in_plain_words, outcome_text
from fieldlink.ui.terminal.safe_console import SafeConsole
from fieldlink.ui.terminal.summary import show_summary

_MOST_CLOSURES = 3  # at one time
_WIDTH_IN_A_FILE = 120
_FIGURES = re.compile(r"(?<![\w:])[-+]?\d(?:[.,]?\d)*(?:e[+-]\d+)?")


def make_console(*, stderr: bool = False) -> Console:
    console = SafeConsole(stderr=stderr)
    if not console.is_terminal:
        console.width = _WIDTH_IN_A_FILE
    return console


def show_result(console: Console, result: Result, title: str, *, details: bool = False, in_job: bool = True) -> None:
    """`in_job` is False for loose files, which have no journal to take a correction."""
    if details:
        show_details(console, result, title)
    else:
        show_summary(console, result, title, correctable=in_job)


class LiveView:
    """Shows each sighting, and each closure and leading error or warning when it first appears.

    With `details` it adds the symptoms, and the statistics after each setup.
    """

    def __init__(self, console: Console, *, details: bool = False) -> None:
        self._console, self._details = console, details
        self._closures: list[CheckedClosure] = []
        self._corrections: list[int] | None = None
        self._shown: set[object] = set()
        self._errors: dict[object, Finding] = {}
        self._answers: set[str] = set()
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
        if not completed:  # they are for the tripod, and cost an adjustment at each setup of a replay
            self._show_answers(result)
        if not (completed and self._details):  # then they come with the statistics
            self._show_closures(result)
        for name, parcel in result.parcels.items():
            if parcel.measured and self._is_new(("parcel", name, round(parcel.area, 1))):
                self._console.print(tables.parcel_line(parcel))
        self._show_findings(result)
        if result.verdict and result.verdict != self._verdict:
            self._verdict = result.verdict
            self._console.print(tables.verdict_line(result.verdict))
        self._show_outcome_of_a_correction(result)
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

    def _show_answers(self, result: Result) -> None:
        """Those that have changed. Rounds have their own figures."""
        if result.recorded.fieldwork.in_rounds:
            return
        answers = answers_at_the_tripod(result)
        for answer in answers:
            if answer.text not in self._answers:
                self._console.print(f"  {answer.title}: {answer.text}", style="dim")
        self._answers = {answer.text for answer in answers}

    def _show_closures(self, result: Result) -> None:
        if result.closures is self._closures:  # as after a side shot
            return
        self._closures = result.closures
        new = closures.by_importance(checked for checked in result.closures if self._is_new(_state_of(checked)))
        for checked in new[:_MOST_CLOSURES]:
            lines = closures.full_lines(checked) if self._details else closures.brief_lines(checked)
            self._console.print(*lines, sep="\n")
        if rest := new[_MOST_CLOSURES:]:
            self._console.print(closures.more_closures(rest))

    def _show_findings(self, result: Result) -> None:
        # A traverse is open until its last setup, so an untested limit waits for the final result.
        # The verdict says what is unchecked.
        silent = (LIMITS,) if self._details else (LIMITS, COVERAGE)
        current = {
            _identity(family.leader): family
            for family in families(result.findings)
            if family.leader.severity != "info" and family.leader.part not in silent
        }
        self._show_cleared(result)
        for key, family in current.items():
            if family.leader.severity == "error":
                # A warning that has grown into an error is news, and so is a cause that has lost its rivals.
                is_news = self._is_new((key, "error", bool(family.alternatives)))
                self._errors[key] = family.leader
                self._shown.add(key)
            else:
                is_news = self._is_new(key)
            if is_news:
                self._show_leader(family, result)
            for _number, finding in family.followers if self._details else ():
                if finding.severity != "info" and self._is_new(_identity(finding)):
                    self._console.print(tables.finding_text(finding if is_news else replace(finding, under=None)))

    def _show_cleared(self, result: Result) -> None:
        """An error is cleared once nothing of its kind is left; until then it may only have moved."""
        standing = {finding.code for finding in result.findings if finding.severity != "info"}
        cleared = {key: finding for key, finding in self._errors.items() if finding.code not in standing}
        for key in cleared:
            del self._errors[key]
            self._shown -= {key, (key, "error", True), (key, "error", False)}
        for code, points in {finding.code: finding.points for finding in cleared.values()}.items():
            text = _("Cleared: {code} {names}", code=code_label(code), names=", ".join(points[:4]))
            self._console.print(text, style=tables.STYLES["good"])

    def _show_leader(self, family: Family, result: Result) -> None:
        leader = family.leader
        if self._details:
            self._console.print(tables.finding_text(leader))
            return
        advice = "" if family.alternatives else leader.advice
        self._console.print(tables.finding_text(replace(leader, message=in_plain_words(leader, result), advice=advice)))
        if family.alternatives:
            self._console.print(f"  {family.deciding_sighting}", style="bold")

    def _show_outcome_of_a_correction(self, result: Result) -> None:
        """The operator who has just accepted a cure wants to know whether that was enough."""
        before, self._corrections = self._corrections, list(result.recorded.corrections)
        if before is not None and before != self._corrections:
            self._console.print(outcome_text(result))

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
        if self._details:
            show_checks(self._console, result)
        network, closed = result.adjusted.network, {name for each in result.closures for name in each.closure.route}
        if network and setup.station in network.index and setup.station not in closed:
            expected = expected_closure(network, setup.station)
            self._console.print(closures.expected_line(expected) if expected else "")


def _state_of(checked: CheckedClosure) -> object:
    """A closure is shown again when it gains a check, as from its closing angle, or when one turns."""
    return "closure", checked.closure.route, tuple((check.quantity, check.passed) for check in checked.checks)


def _identity(finding: Finding) -> object:
    """A finding whose figures change with each sighting is still the same finding."""
    if finding.severity == "warning" and finding.code in ("outlier", "unchecked"):
        return finding.code, finding.advice
    if "chi_square_before" in finding.figures:  # a diagnosed cause, whose words change as the evidence grows
        return finding.code, finding.part, finding.points[:2], finding.sources[:1]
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
