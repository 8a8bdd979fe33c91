"""The page's findings: a card for each leading one, which holds its rivals, symptoms and statistics."""

from __future__ import annotations

from fieldlink.engine.result import Result
from fieldlink.model.corrections.wording import describe
from fieldlink.model.family import Family, Numbered, families
from fieldlink.model.finding import Finding, Json
from fieldlink.text.labels import chi_square_fall
from fieldlink.text.language import _
from fieldlink.text.words import severity_labels
from fieldlink.ui.web.content import details
from fieldlink.ui.web.content.forms import because, form

_MOST_LEADING, _MOST_UNDER_ONE, _MOST_SOURCES = 50, 30, 200


def findings_of(result: Result) -> Json:
    """One flat list, each leading finding before those under it. Numbers are those that `accept` takes."""
    every = families(result.findings)
    listed = [(family, member) for family in every[:_MOST_LEADING] for member in family.members[: 1 + _MOST_UNDER_ONE]]
    sources = {source for _family, member in listed for source in member.finding.sources[:_MOST_SOURCES]}
    ends = details.ends_of(result, sources)
    return {
        "findings": [_card(member, ends, result) | _place_in(family, member) for family, member in listed],
        "moreFindings": details.left_out(len(result.findings) - len(listed)),
    }


def _place_in(family: Family, member: Numbered) -> Json:
    if member.number == family.number:
        return {"under": None, "decides": family.deciding_sighting}
    return {"under": family.number, "rival": member.gist if member in family.alternatives else ""}


def _card(member: Numbered, ends: dict[str, tuple[str, str]], result: Result) -> Json:
    number, finding = member
    sources = finding.sources[:_MOST_SOURCES]
    return {
        "number": number,
        # It keeps a finding chosen while the numbers change. A cause and its own copy among the rivals must differ.
        "key": " ".join((finding.code, finding.part, str(finding.under is None), *finding.points[:2], *sources[:1])),
        "severity": finding.severity,
        "label": severity_labels()[finding.severity],
        "message": finding.message,
        "advice": finding.advice,
        "statistics": chi_square_fall(finding.figures),
        "points": finding.points[:_MOST_SOURCES],
        "sources": sources,
        "lines": list(dict.fromkeys(ends[source] for source in sources if source in ends)),
        "accept": _accept_form(finding, number, result) if finding.cure else None,
    }


def _accept_form(finding: Finding, number: int, result: Result) -> Json:
    cure = _("The cure: {correction}.", correction=describe(finding.cure, result.recorded))
    return form(_("Accept cure"), "accept", str(number), *because(required=False), about=f"{finding.message}\n{cure}")
