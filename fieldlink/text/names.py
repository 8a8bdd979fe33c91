"""Names in a sentence."""

from collections.abc import Iterable

from fieldlink.model.finding import Finding
from fieldlink.text.language import _

_MOST = 12


def listed(names: Iterable[str]) -> str:
    every = list(names)
    first = ", ".join(every[:_MOST])
    return first if len(every) <= _MOST else _("{names} and {count} more", names=first, count=len(every) - _MOST)


def unmatched_findings(names: Iterable[str]) -> list[Finding]:
    spare = tuple(names)
    text = _("These names match nothing and are left out: {names}.", names=listed(spare))
    return [Finding("unchecked", "warning", spare, text, _("Check their spelling."))] if spare else []
