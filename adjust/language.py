"""Texts for people. They are in English until an application installs its gettext translations."""

from collections.abc import Callable
from gettext import NullTranslations

_translations = NullTranslations()
_fill: Callable[..., str] = str.format


def install(translations: NullTranslations, fill: Callable[..., str] = str.format) -> None:
    """Uses these translations from now on. `fill` puts values into a template, as `str.format` does."""
    global _translations, _fill
    _translations, _fill = translations, fill


def _(template: str, /, **values: object) -> str:
    return _fill(_translations.gettext(template), **values)


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> str:
    return _fill(_translations.ngettext(singular, plural, count), count=count, **values)
