"""What is wrong with a setting's value, in the chosen language; pydantic says it in English alone."""

from __future__ import annotations

from typing import Any

from fieldlink.text.language import _, later

_BY_TYPE = {
    "missing": later("Field required"),
    "greater_than": later("Input should be greater than {gt:g}"),
    "greater_than_equal": later("Input should be greater than or equal to {ge:g}"),
    "less_than": later("Input should be less than {lt:g}"),
    "less_than_equal": later("Input should be less than or equal to {le:g}"),
    "literal_error": later("Input should be {expected}"),
    "too_short": later("Input should have at least {min_length} items"),
    "too_long": later("Input should have at most {max_length} items"),
}
_TABLE, _LIST = later("Input should be a table"), later("Input should be a list")
_NUMBER = later("Input should be a valid number")
_BY_FAMILY = {
    "float": _NUMBER,
    "finite": _NUMBER,
    "int": later("Input should be a whole number"),
    "bool": later("Input should be true or false"),
    "string": later("Input should be a valid text, in quotes"),
    "list": _LIST,
    "tuple": _LIST,
    "dict": _TABLE,
    "model": _TABLE,
}


def in_words(error: Any) -> str:
    """`error` is one of a ValidationError's."""
    template = _BY_TYPE.get(error["type"]) or _BY_FAMILY.get(error["type"].partition("_")[0])
    if not template:
        return str(error["msg"]).removeprefix("Value error, ")
    limits = error.get("ctx", {})
    if "expected" in limits:
        limits = {"expected": limits["expected"].replace("' or '", "' " + _("or") + " '")}
    return _(template, **limits)
