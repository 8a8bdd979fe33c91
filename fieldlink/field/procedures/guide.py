"""What to do next, as the terminal and the page show it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from fieldlink.engine.result import Result


class Offer(NamedTuple):
    """A command that fits just now."""

    label: str
    words: tuple[str, ...]
    key: str


class Guide(NamedTuple):
    title: str
    headline: str
    lines: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    table: tuple[tuple[str, ...], ...] = ()
    """The first row holds the headings."""
    offers: tuple[Offer, ...] = ()
    finished: bool = False
    """Whether the rounds are complete, or the pole is on its point."""


Teacher = Callable[[Result], Guide]
"""Gives the next step of a lesson."""
