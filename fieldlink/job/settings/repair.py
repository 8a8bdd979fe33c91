"""Mends what word processors and Brazilian habits do to TOML. It is tried only on text that does not parse."""

import re

_TYPOGRAPHY = str.maketrans(
    {"“": '"', "”": '"', "„": '"', "‘": "'", "’": "'", "\u00a0": " ", "\u202f": " ", "\x1a": ""}
)
_VALUE = r"(?m)^([ \t]*[\w-]+[ \t]*=[ \t]*)"
_END = r"(?=[ \t]*(?:#|$))"


def repaired(text: str) -> str:
    """Every line keeps its number."""
    text = text.translate(_TYPOGRAPHY)
    text = re.sub(rf"{_VALUE}([+-]?[0-9]+),([0-9]+){_END}", r"\1\2.\3", text)
    text = re.sub(rf"{_VALUE}((?i:true|false)){_END}", lambda found: found[1] + found[2].lower(), text)
    return re.sub(r'"[^"\n]*"', lambda quoted: re.sub(r'\\+(?!")', "/", quoted[0]), text)
