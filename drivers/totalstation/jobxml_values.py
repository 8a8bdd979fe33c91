"""The values in a JobXML element."""

from __future__ import annotations

from drivers.fillers import is_blank
from drivers.language import _
from drivers.xml_tree import Element


def text_in(element: Element | None, tag: str) -> str:
    child = element.find(tag) if element else None
    return child.text.strip() if child else ""


def number_in(element: Element | None, tag: str) -> float | None:
    if is_blank(text := text_in(element, tag)):
        return None
    try:
        if abs(value := float(text)) < 1e12:
            return value
    except ValueError:
        pass
    raise ValueError(_("its {tag} {text!r} is not a number", tag=tag, text=text[:24]))
