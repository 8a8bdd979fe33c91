"""The language and the angle unit of everything shown to people. JSON keys and codes never change.

English is in the source. Each `_("...")` has its Brazilian Portuguese in a file under locale/pt_BR.
"""

from __future__ import annotations

import importlib.util
import locale
import os
import re
import string
import sys
from dataclasses import dataclass, field
from importlib import resources
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

import drivers.language
from drivers.errors import InputError
from drivers.language import later

__all__ = ["_", "choose", "decimal", "later", "portuguese", "style"]


@dataclass
class _Style:
    language: str = "en"
    angles: str = "dms"
    catalogue: dict[str, str] = field(default_factory=dict)


style = _Style()


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return decimal(value, format_spec) if isinstance(value, float) else format(value, format_spec)


def _(template: str, /, **values: object) -> str:
    """The template in the chosen language, with its `{fields}` filled in."""
    if style.language == "en":
        return template.format(**values) if values else template
    text = style.catalogue.get(template, template)
    return _Formatter().format(text, **values) if values else text


def decimal(value: float, spec: str) -> str:
    """A number with the language's decimal mark, and never a thousands separator."""
    text = format(value, spec)
    return text if style.language == "en" else text.replace(".", ",")


def choose(language: str | None = None, angles: str | None = None) -> None:
    """With no language, that of the system is taken."""
    code = re.split(r"[-_.@:]", (language or _system_language()).lower())[0]
    if language and code not in ("en", "pt"):
        raise InputError("--lang", f"There is no language {language!r}.", "Use en or pt.")
    style.language = "pt" if code in ("pt", "portuguese") else "en"
    if style.language == "pt" and not style.catalogue:
        style.catalogue = portuguese()
        drivers.language.translate = _
        vars(_adjust_hook())["translate"] = _
    if angles not in (None, "dms", "gon"):
        raise InputError("--angles", _("{angles!r} is not an angle unit.", angles=angles), _("Use dms or gon."))
    style.angles = angles or "dms"


def _adjust_hook() -> ModuleType:
    """adjust.language, loaded without its package: that brings numpy, which `--help` and `ports` must not wait for."""
    name = "adjust.language"
    if name not in sys.modules:
        package = importlib.util.find_spec("adjust")
        spec = package and PathFinder.find_spec(name, package.submodule_search_locations)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


def portuguese() -> dict[str, str]:
    import polib

    files = [file for file in (resources.files("fieldlink") / "locale/pt_BR").iterdir() if file.name.endswith(".po")]
    return {entry.msgid: entry.msgstr for file in files for entry in polib.pofile(file.read_text(encoding="utf-8"))}


def _system_language() -> str:
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        if os.environ.get(name):
            return os.environ[name]
    try:
        return locale.getlocale()[0] or "en"  # Windows sets none of those, and says "Portuguese_Brazil"
    except ValueError:
        return "en"
