"""What a method has to say, laid out once for the terminal and for HTML."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from fieldlink.model.finding import SCHEMA, Finding, finding_as_dict


class Grid(NamedTuple):
    """The first column names each row."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


class Sheet(ABC):
    findings: list[Finding]

    @abstractmethod
    def blocks(self) -> Iterator[str | Grid]: ...

    @abstractmethod
    def figures(self) -> dict[str, Any]: ...

    @property
    def passed(self) -> bool:
        return not any(finding.severity == "error" for finding in self.findings)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        findings = [finding_as_dict(finding) for finding in self.findings]
        return {"schema": SCHEMA, "passed": self.passed, **self.figures(), "findings": findings}

    def to_html(self) -> str:
        """A fragment with no heading, style or script."""
        parts = [
            _html_table(block) if isinstance(block, Grid) else f"<p>{escape(block)}</p>" for block in self.blocks()
        ]
        parts += [
            f'<p class="{each.severity}">{escape(each.message)} {escape(each.advice)}</p>' for each in self.findings
        ]
        return "\n".join(parts)


def _html_table(grid: Grid) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in grid.rows)
    head = f"<caption>{escape(grid.title)}</caption><thead>{row('th', grid.headings)}</thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>"
