"""The words of notes and errors. An application that speaks another language replaces `translate`."""

from collections.abc import Callable

translate: Callable[..., str] | None = None


def _(template: str, /, **values: object) -> str:
    if translate:
        return translate(template, **values)
    return template.format(**values) if values else template


def later(template: str) -> str:
    """Marks a text that is made at import, and goes through `_` when it is shown."""
    return template
