"""Names in a sentence."""

from collections.abc import Iterable

from fieldlink.text.language import _

_MOST = 12


def listed(names: Iterable[str]) -> str:
    every = list(names)
    first = ", ".join(every[:_MOST])
    return first if len(every) <= _MOST else _("{names} and {count} more", names=first, count=len(every) - _MOST)
