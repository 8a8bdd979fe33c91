"""What the operator types during a session, as journal actions."""

from __future__ import annotations

import re
import shlex

from drivers.errors import InputError
from drivers.text import clean_name, printable
from fieldlink.model.actions import Action, FinishSetup, NameTarget, StartSetup
from fieldlink.text.language import _, later

USAGE = {
    "station": (later("station NAME [HEIGHT]"), later("start a setup, with the instrument height in metres")),
    "target": (
        later("target NAME [HEIGHT] [CODE]"),
        later("name the next sighting, and those after it to the same place"),
    ),
    "height": (
        later("height HEIGHT"),
        later("the target height from now on; `height auto` takes the instrument's again"),
    ),
    "measure": (later("measure [NAME] [HEIGHT]"), later("have the instrument measure; Enter alone does the same")),
    "finish": ("finish", later("the setup is complete")),
    "list": ("list", later("show all findings with their numbers, and the corrections in force")),
    "quit": ("quit", later("end the session, once all that was typed is done")),
}
_TALLEST = 20.0  # metres; more is millimetres or a slip


def split(line: str, *, empty: str = "help") -> list[str]:
    """The words of a typed line. A command may be cut to its first letter, and a name with blanks goes in quotes."""
    try:
        first, *rest = shlex.split(line.replace("\\", "\\\\")) or [empty]
    except ValueError:
        raise InputError(line, _("A quote is not closed."), _("Close it.")) from None
    typed = first.lower()
    command = next((name for name in USAGE if name.startswith(typed)), typed)
    return [command, *rest]


def actions_for(words: list[str]) -> list[Action]:
    match words:
        case ["station", name, *rest] if len(rest) <= 1:
            return [StartSetup(name=clean_name(name), instrument_height_m=height(rest[0]) if rest else None)]
        case ["target", name, *rest] if len(rest) <= 2:
            target_height = height(rest[0]) if rest else None
            code = clean_name(" ".join(rest[1:]))
            return [NameTarget(name=clean_name(name), target_height_m=target_height, code=code)]
        case ["height", "auto"]:
            return [NameTarget(height_from_instrument=True)]
        case ["height", value]:
            return [NameTarget(target_height_m=height(value))]
        case ["finish"]:
            return [FinishSetup()]
    raise _not_understood(words)


def measurement(words: list[str]) -> tuple[str, float | None]:
    """The name and target height in a `measure` command."""
    if len(words) > 3:
        raise _not_understood(words)
    name = clean_name(words[1]) if len(words) > 1 else ""
    target_height = height(words[2]) if len(words) > 2 else None
    return name, target_height


def _not_understood(words: list[str]) -> InputError:
    cure = _("Type: {usage}", usage=_(USAGE[words[0]][0])) if words[0] in USAGE else _("Type help for the list.")
    return InputError(printable(" ".join(words)), _("This command is not understood."), cure)


def height(text: str) -> float:
    """A typed height in metres, with either decimal mark."""
    if not re.fullmatch(r"[+-]?[0-9]*[.,]?[0-9]+", text) or abs(float(text.replace(",", "."))) > _TALLEST:
        raise InputError(text, _("This is not a height in metres."), _("Write it as 1.550 or 1,550."))
    return float(text.replace(",", "."))
