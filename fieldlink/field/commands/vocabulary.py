"""Every command of a session, and how a typed line is cut into its words."""

from __future__ import annotations

import shlex

from drivers.errors import InputError
from fieldlink.field.commands import booking, conditions, grammar, procedures
from fieldlink.field.commands.portuguese import COMMANDS, in_english, unaccented
from fieldlink.text.language import _

# A command that is cut short is the first of these that fits. A correction must be typed in full.
_MAY_BE_CUT = booking.USAGE | procedures.USAGE | conditions.USAGE
USAGE = _MAY_BE_CUT | grammar.USAGE


def split(line: str, *, empty: str = "help") -> list[str]:
    """The words of a typed line, with the command in full and in English. A name with blanks goes in quotes."""
    try:
        first, *rest = shlex.split(line.replace("\\", "\\\\")) or [empty]
    except ValueError:
        raise InputError(line, _("A quote is not closed."), _("Close it.")) from None
    typed = "help" if first == "?" else unaccented(first)
    if typed not in USAGE and typed not in COMMANDS:
        words = (*_MAY_BE_CUT, *(word for word, command in COMMANDS.items() if command in _MAY_BE_CUT))
        typed = next((word for word in words if word.startswith(typed)), typed)
    return in_english([typed, *rest])


def help_rows() -> list[tuple[str, str]]:
    return [(_(form), _(effect)) for form, effect in USAGE.values()]
