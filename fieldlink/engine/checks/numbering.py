"""The last step in ordering the findings, which gives each the number that people see and `accept` takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from fieldlink.model.finding import FRAME, SEVERITY_ORDER, CauseCode, Finding

_CAUSES = get_args(CauseCode)


def leading_first(findings: Sequence[Finding]) -> list[Finding]:
    """The leading findings by severity, then those under them, cause by cause. Ties keep their order.

    So the things to do are numbers 1, 2 and 3, however many symptoms the first has.
    """
    leading = [place for place, finding in enumerate(findings) if finding.under is None]
    leading.sort(key=lambda place: _urgency(findings[place]))
    new_places = {old: new for new, old in enumerate(leading)}
    followers = [replace(each, under=new_places[each.under]) for each in findings if each.under is not None]
    followers.sort(key=lambda finding: finding.under or 0)
    return [*(findings[place] for place in leading), *followers]


def _urgency(finding: Finding) -> tuple[int, bool]:
    """The least comes first. A wrong frame counts as a cause: it explains whatever scale error is diagnosed."""
    is_cause = finding.code in _CAUSES or finding.part == FRAME
    return SEVERITY_ORDER[finding.severity], not is_cause
