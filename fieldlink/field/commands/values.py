"""Typed numbers, and what to say to a command that is mistyped."""

from __future__ import annotations

import re
from collections.abc import Mapping

from drivers.errors import InputError
from drivers.text import printable
from fieldlink.text.language import _

NUMBER = r"[+-]?[0-9]*[.,]?[0-9]+"

Usage = Mapping[str, tuple[str, str]]
"""By command: its form and its effect, both still to be translated."""


def is_number(text: str) -> bool:
    """With either decimal mark."""
    return bool(re.fullmatch(NUMBER, text))


def number(text: str, largest: float) -> float:
    if not is_number(text) or abs(value := float(text.replace(",", "."))) > largest:
        cause = _("This is not a number of at most {largest:g}.", largest=largest)
        raise InputError(text, cause, _("Check it and its unit."))
    return value


def not_understood(words: list[str], usage: Usage) -> InputError:
    cure = _("Type: {usage}", usage=_(usage[words[0]][0])) if words[0] in usage else _("Type help for the list.")
    return InputError(printable(" ".join(words)), _("This command is not understood."), cure)
