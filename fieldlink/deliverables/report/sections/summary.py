"""The first page: who and what, and how far the result can be trusted."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib.metadata import PackageNotFoundError, version

from fieldlink.deliverables.delivery import provisional_caution
from fieldlink.deliverables.parties import property_facts, surveyor_facts
from fieldlink.deliverables.report.blocks import Block, Check, Facts, Section, Table, Text
from fieldlink.deliverables.report.subject import Subject, utc
from fieldlink.model.family import Numbered, in_reading_order
from fieldlink.model.finding import Finding
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.text.units import small

_MOST_WARNINGS = 5  # in full; the summary must stay on its page


def section(subject: Subject, others: Sequence[Section]) -> Section:
    settings, delivery = subject.result.settings.report, subject.delivery
    checks = [(number, check) for number, each in enumerate(others, 2) for check in each.checks]
    rows = [(check.name, check.outcome, check.detail, str(number)) for number, check in checks]
    cautions, warnings = list(_cautions(subject)), _warnings(subject)
    # A side shot is unchecked by its nature, so that alone is no reservation about the survey.
    has_reservations = bool(cautions) or not all(_only_on_side_shots(each.finding, subject) for each in warnings)
    blocks: list[Block] = [
        _headline(subject, [check for _number, check in checks], has_reservations),
        Table([_("Check"), _("Result"), _("Detail"), _("Section")], "tttn", rows),
        *(Text(caution, "caution") for caution in cautions),
        *(Text(text, "caution" if has_reservations else "note") for text in _warning_texts(warnings)),
        *(Text(note, "note") for note in _unchecked_points(subject)),
        Facts(
            [
                *property_facts(settings),
                (_("Client"), settings.client),
                *surveyor_facts(settings),
                (_("Coordinate system"), delivery.system),
                *_extent(subject),
                (_("Notes"), settings.notes),
                (_("Computed"), f"{utc(time.time())}, fieldlink {_version()}"),
            ]
        ),
    ]
    return Section(_("Summary"), blocks)


def _headline(subject: Subject, checks: Sequence[Check], has_reservations: bool) -> Text:
    delivery = subject.delivery
    if delivery.state == "failed":
        failed = [check.name for check in checks if check.outcome.passed is False]
        delivery.notices.append(_("Failed: {names}.", names="; ".join(failed)))
        return Text(f"✗ {delivery.standing}", "fail")
    if delivery.state == "unchecked":
        return Text(f"? {delivery.standing}", "open")
    if left_open := [check.name for check in checks if check.outcome.passed is None]:
        delivery.notices.append(_("Not checked: {names}.", names="; ".join(left_open)))
    if has_reservations or left_open:
        return Text("? " + _("No check failed, but not everything is checked. See below."), "open")
    if any(check.outcome.outside == "high" for check in checks):
        return Text("✓ " + _("Every check passed, or is accepted as too small to go back for. See below."), "pass")
    return Text(f"✓ {delivery.standing}", "pass")


def _cautions(subject: Subject) -> Iterator[str]:
    result, points = subject.result, subject.delivery.points
    datum = result.adjusted.datum
    if datum.assumed_points or datum.orientation_is_assumed:
        yield _("The position or the orientation is assumed: the coordinates are not tied to any reference system.")
    if provisional := [point.name for point in points if point.name in result.provisional]:
        yield provisional_caution(provisional)
    if lost := [point.name for point in points if math.isnan(point.east) and math.isnan(point.height)]:
        caution = _("No coordinates could be computed for: {names}.", names=listed(lost))
        yield caution
        subject.delivery.notices.append(caution)
    if aside := [str(number) for number, finding in enumerate(result.findings, 1) if finding.set_aside]:
        yield _("Observations were set aside as gross faults: see finding {numbers}.", numbers=listed(aside))


def _warnings(subject: Subject) -> list[Numbered]:
    """Those that lead come first."""
    warnings = [each for each in in_reading_order(subject.result.findings) if each.finding.severity == "warning"]
    return sorted(warnings, key=lambda each: each.finding.under is not None)


def _only_on_side_shots(finding: Finding, subject: Subject) -> bool:
    if finding.code != "unchecked" or finding.sources or not finding.points:
        return False
    points = subject.result.points
    return all(points.index.get(name, -1) >= points.first_shot for name in finding.points)


def _warning_texts(warnings: Sequence[Numbered]) -> Iterator[str]:
    for number, finding in warnings[:_MOST_WARNINGS]:
        yield _("Warning, finding {number}: {message}", number=number, message=finding.message)
    if rest := sorted(each.number for each in warnings[_MOST_WARNINGS:]):
        yield _("More warnings: {count}. See finding {numbers}.", count=len(rest), numbers=listed(map(str, rest)))


def _unchecked_points(subject: Subject) -> Iterator[str]:
    """Only a note, since any of them that is no side shot has a warning too."""
    if unchecked := [point.name for point in subject.delivery.points if point.flag == "unchecked"]:
        yield _("A blunder would not show in these points, side shots included: {names}.", names=listed(unchecked))


def _extent(subject: Subject) -> Iterator[tuple[str, str]]:
    result, points = subject.result, subject.delivery.points
    count = Counter(point.point_class for point in points)
    yield (
        _("Points"),
        _(
            "control: {control}; adjusted: {adjusted}; side shots: {shots}; assumed: {assumed}",
            control=count["control"],
            adjusted=count["adjusted"],
            shots=count["side_shot"],
            assumed=count["assumed"],
        ),
    )
    if result.sightings:
        yield (
            _("Field work"),
            _(
                "setups: {setups}; sightings: {sightings}",
                setups=len(result.assembly.setups),
                sightings=result.sightings,
            ),
        )
    in_plan = [(math.hypot(point.sigma_east, point.sigma_north), point.name) for point in points]
    for label, sigmas in (
        (_("Largest sigma in plan"), in_plan),
        (_("Largest sigma in height"), [(point.sigma_height, point.name) for point in points]),
    ):
        if worst := max((pair for pair in sigmas if pair[0] > 0), default=None):
            yield label, f"{small(worst[0])} ({worst[1]})"
    yield _("Corrections in force"), str(len(result.assembly.survey.corrections))


def _version() -> str:
    try:
        return version("fieldlink")
    except PackageNotFoundError:  # run from a source folder
        return ""
