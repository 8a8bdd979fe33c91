"""A rich console that spells out the control characters in what it is given."""

from __future__ import annotations

import sys
from collections.abc import Iterable

from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment

from drivers.text import printable_lines


class SafeConsole(Console):
    def __init__(self, *, stderr: bool) -> None:
        styled = getattr(sys.stderr if stderr else sys.stdout, "styled", None)
        super().__init__(file=styled, stderr=stderr, highlight=False, markup=False, emoji=False)

    def render(self, renderable: RenderableType, options: ConsoleOptions | None = None) -> Iterable[Segment]:
        for segment in super().render(renderable, options):
            plain = segment.control or segment.text.isprintable()
            yield segment if plain else Segment(printable_lines(segment.text), segment.style)
