"""What to do next, at the terminal."""

from __future__ import annotations

from rich.console import Console
from rich.table import Table
from rich.text import Text

from fieldlink.field.procedures.guide import Guide
from fieldlink.ui.terminal.tables import STYLES


class GuideView:
    """Prints a guide when it changes, and of its table only the rows with a new reading, until the end."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._shown: Guide | None = None

    def update(self, guide: Guide | None) -> None:
        before, self._shown = self._shown, guide
        if not guide or (before and guide._replace(offers=()) == before._replace(offers=())):
            return
        headings, *rows = guide.table or [()]
        if before and before.table and not guide.finished:
            counts_before = [row[:2] for row in before.table]
            for name, *cells in (row for row in rows if row[:2] not in counts_before):
                figures = ", ".join(f"{heading} {cell}" for heading, cell in zip(headings[1:], cells, strict=True))
                self._console.print(f"  {headings[0]} {name}: {figures}", style="dim")
        for caution in guide.cautions:
            self._console.print(caution, style=STYLES["warning"])
        self._console.print(Text.assemble(f"{guide.title}: ", (guide.headline, "bold")))
        for line in guide.lines:
            self._console.print(f"  {line}")
        if guide.finished and rows:
            table = Table(*headings, box=None)
            for row in rows:
                table.add_row(*map(Text, row))
            self._console.print(table)
