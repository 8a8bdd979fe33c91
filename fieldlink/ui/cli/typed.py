"""The lines that are typed at the terminal during a session."""

from __future__ import annotations

from rich.console import Console

from fieldlink.engine.result import Result
from fieldlink.field.commands import vocabulary
from fieldlink.field.session.operator import Operator
from fieldlink.model.family import in_reading_order
from fieldlink.text.language import _
from fieldlink.ui.terminal.tables import correction_lines, finding_text


class TypedLines:
    def __init__(self, operator: Operator, console: Console) -> None:
        self._operator, self._console = operator, console
        self._listed: Result | None = None  # the result whose findings were last shown with numbers

    def obey(self, line: str) -> None:
        operator = self._operator
        try:
            words = vocabulary.split(line, empty="measure" if operator.session.source.measures else "help")
            if operator.ending and words[0] != "stop":
                return
            if words[0] == "help":
                self._console.print(*(f"  {form:40}{effect}" for form, effect in vocabulary.help_rows()), sep="\n")
                self._console.print(_("A correction may end with `because` and your reason."))
            elif words[0] == "list":
                self._list()
            else:
                operator.obey(words, self._listed if words[1:2] and words[1].isdecimal() else None)
        except Exception as error:  # it would end the keyboard's thread, and nothing more could be typed
            operator.tell_of(error)

    def _list(self) -> None:
        self._listed = result = self._operator.session.current()
        if result:
            self._console.print(*(finding_text(each, n) for n, each in in_reading_order(result.findings)), sep="\n")
            self._console.print(*correction_lines(result), sep="\n")
