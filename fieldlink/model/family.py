"""A leading finding together with the symptoms and rivals under it, which stand further down the list."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, get_args

from drivers.records import Severity
from fieldlink.model.finding import CauseCode, Finding

_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-ZÀ-Ý])")
_SIGMA_OR_SOURCE = re.compile(r" \((?:± |[^()]*:\d)[^()]*\)")


class Numbered(NamedTuple):
    number: int
    """Its place in the list, from 1."""
    finding: Finding

    @property
    def gist(self) -> str:
        """The message's first sentence, without sigmas and line numbers: enough to tell rivals apart."""
        return _SIGMA_OR_SOURCE.sub("", _SENTENCE_END.split(self.finding.message)[0])


@dataclass(frozen=True)
class Family:
    number: int
    leader: Finding
    followers: list[Numbered] = field(default_factory=list)

    @property
    def members(self) -> list[Numbered]:
        return [Numbered(self.number, self.leader), *self.followers]

    def has(self, *severities: Severity) -> bool:
        """Whether the leader or any finding under it is of one of these severities."""
        return any(finding.severity in severities for _number, finding in self.members)

    @property
    def doubts(self) -> list[Finding]:
        """What the cause leaves open. If it has rivals, the first of these names the sighting that decides."""
        return [finding for _number, finding in self.followers if finding.code == "ambiguous"]

    @property
    def alternatives(self) -> list[Numbered]:
        """The causes that the readings cannot choose between, likeliest first; none if the cause is sure."""
        rivals = [each for each in self.followers if _is_rival(each.finding)]
        if not rivals or not self.doubts:
            return []
        return [self.members[0], *rivals] if self.leader.cure else rivals

    @property
    def deciding_sighting(self) -> str:
        """What to measure to choose between the alternatives, as a sentence; empty if there are none."""
        return self.doubts[0].advice if self.alternatives else ""


def families(findings: Sequence[Finding]) -> list[Family]:
    """One for each leading finding, in the list's order."""
    by_place = {place: Family(place + 1, each) for place, each in enumerate(findings) if each.under is None}
    for number, finding in enumerate(findings, 1):
        if finding.under is not None:
            by_place[finding.under].followers.append(Numbered(number, finding))
    return list(by_place.values())


def in_reading_order(findings: Sequence[Finding]) -> list[Numbered]:
    """Every finding with its number, each cause directly followed by what is under it."""
    return [member for family in families(findings) for member in family.members]


def _is_rival(finding: Finding) -> bool:
    was_tested = bool(finding.cure or finding.figures)  # a mere remark on the cause has neither
    return finding.severity == "info" and finding.code in get_args(CauseCode) and was_tested
