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
    """The template in the installed language, with its `{fields}` filled in."""
    text = _translations.gettext(template) if template else ""  # gettext keeps its header under the empty text
    return _fill(text, **values) if values else text


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> str:
    """As `_`, in the form that the language has for this count. The count fills the field `{count}`."""
    return _fill(_translations.ngettext(singular, plural, count), count=count, **values)


def later(template: str) -> str:
    """Marks a text for translation that goes through `_` only later, when it is shown."""
    return template
