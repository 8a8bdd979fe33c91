"""A method's sheet at the terminal."""

from __future__ import annotations

from rich.console import Console

from fieldlink.model.sheet import Grid, Sheet
from fieldlink.ui.terminal.tables import finding_text, table


def show_sheet(console: Console, sheet: Sheet) -> None:
    for block in sheet.blocks():
        if isinstance(block, Grid):
            console.print(table(block.title, block.headings[:1], block.headings[1:], block.rows))
        else:
            console.print(block)
    for finding in sheet.findings:
        console.print(finding_text(finding))
