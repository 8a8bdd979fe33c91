"""What the operator books during a session, as journal actions."""

from __future__ import annotations

from drivers.errors import InputError
from drivers.text import clean_name
from fieldlink.field.commands.values import is_number, not_understood
from fieldlink.model.actions import Action, FinishSetup, NameTarget, SetCode, StartSetup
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
    "measure": (
        later("measure [NAME] [HEIGHT] [CODE]"),
        later("have the instrument measure; Enter alone does the same"),
    ),
    "code": (later("code [CODE]"), later("the code of the new points that follow; `code` alone ends it")),
    "finish": (later("finish"), later("the setup is complete")),
    "list": (later("list"), later("show all findings with their numbers, and the corrections in force")),
    "help": (later("help"), later("list the commands")),
    "quit": (later("quit"), later("end the session, once all that was typed is done")),
}
_TALLEST = 20.0  # metres; more is millimetres or a slip


def actions_for(words: list[str]) -> list[Action]:
    match words:
        case ["station", name, *rest] if len(rest) <= 1:
            return [StartSetup(name=clean_name(name), instrument_height_m=height(rest[0]) if rest else None)]
        case ["target", _name, *_rest]:
            return [naming(words)]
        case ["height", "auto"]:
            return [NameTarget(height_from_instrument=True)]
        case ["height", value]:
            return [NameTarget(target_height_m=height(value))]
        case ["code", *code]:
            return [SetCode(code=clean_name(" ".join(code)))]
        case ["finish"]:
            return [FinishSetup()]
    raise not_understood(words, USAGE)


def naming(words: list[str]) -> NameTarget:
    """The name, target height and code after `target` or `measure`. A dash leaves the name or the height as it is."""
    name, target_height = [*words[1:], "", ""][:2]
    return NameTarget(
        name="" if name == "-" else clean_name(name),
        target_height_m=None if target_height in ("", "-") else height(target_height),
        code=clean_name(" ".join(words[3:])),
    )


def height(text: str) -> float:
    """A typed height in metres, with either decimal mark."""
    if not is_number(text) or abs(metres := float(text.replace(",", "."))) > _TALLEST:
        raise InputError(text, _("This is not a height in metres."), _("Write it as 1.550 or 1,550."))
    return metres
