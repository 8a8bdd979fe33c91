"""The comments in which fieldlink's own export keeps what STAR*NET has no line for."""

from __future__ import annotations

from collections.abc import Iterable

from drivers.text import clean_name

FIRST_LINE = "# Exported by fieldlink"
NAME = "#name "
"""Before the word that stands for a point in this file, and then its true name."""
SHARES = "shares "
"""Begins the comment on a line whose values are correlated with others."""


def is_exported(data: bytes) -> bool:
    return data.startswith(FIRST_LINE.encode())


def true_names(lines: Iterable[str]) -> dict[str, str]:
    pairs = (line.removeprefix(NAME).split(None, 1) for line in lines if line.startswith(NAME))
    return {clean_name(pair[0]): clean_name(pair[1]) for pair in pairs if len(pair) == 2}
