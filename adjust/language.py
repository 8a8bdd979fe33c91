"""Messages are in English, unless an application puts its own `translate` here."""

from collections.abc import Callable

translate: Callable[..., str] = str.format


def _(template: str, /, **values: object) -> str:
    return translate(template, **values)
