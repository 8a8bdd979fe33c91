"""What a section is made of. All text is plain; page.html escapes it and lays it out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

from markupsafe import Markup

from fieldlink.text.language import _


class Outcome(NamedTuple):
    """None where nothing was checked. It shows as a word and a sign, never as a colour alone."""

    passed: bool | None
    outside: Literal["", "high", "low"] = ""
    """Where a value lies that is outside its limits, if it is accepted all the same."""

    @property
    def style(self) -> str:
        if self.passed and self.outside:
            return "accepted"
        return {True: "pass", False: "fail", None: "open"}[self.passed]

    def __str__(self) -> str:
        if self.passed and self.outside:
            return "△ " + (_("too high; accepted") if self.outside == "high" else _("too low; accepted"))
        return {True: "✓ " + _("within limits"), False: "✗ " + _("FAILED"), None: "? " + _("not checked")}[self.passed]


def outcome_of_all(outcomes: Sequence[bool | None]) -> Outcome:
    return Outcome(False if False in outcomes else True if outcomes and all(outcomes) else None)


Cell = str | Outcome


@dataclass(frozen=True)
class Text:
    template: ClassVar[str] = "text"
    text: str
    style: str = ""
    """`caution`, `note`, `small` or `heading`."""


@dataclass(frozen=True)
class Facts:
    """Those with no value are left out."""

    template: ClassVar[str] = "facts"
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    template: ClassVar[str] = "table"
    headings: Sequence[str]
    layout: str
    """A letter for each column: `t` text, `p` a point's name, `n` number, `c` checksum, `s` file and line."""
    rows: Sequence[Sequence[Cell]]
    caption: str = ""


@dataclass(frozen=True)
class Figures:
    """Side by side, each with its caption."""

    template: ClassVar[str] = "figures"
    items: Sequence[tuple[Markup, str]]


@dataclass(frozen=True)
class Signatures:
    """A line to sign on, above each list of captions."""

    template: ClassVar[str] = "signatures"
    lines: Sequence[Sequence[str]]


Block = Text | Facts | Table | Figures | Signatures


class Check(NamedTuple):
    """A line of the summary."""

    name: str
    outcome: Outcome
    detail: str


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    checks: Sequence[Check] = field(default_factory=tuple)
    whole: bool = False
    """Whether it must stay on one page."""
