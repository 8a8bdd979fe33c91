import ast
import string

import polib
import pytest

from fieldlink.text import language
from tests.support import ROOT


def templates():
    for package in ("adjust", "drivers", "fieldlink"):
        for path in (ROOT / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("_", "later"):
                    assert not isinstance(node.args[0], ast.JoinedStr), f"{path}:{node.lineno} cannot be translated"
                    yield from literals(node.args[0])


def literals(node):
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def fields(template):
    return {field[1:3] for field in string.Formatter().parse(template) if field[1]}


def test_every_template_has_a_portuguese_one_with_the_same_fields():
    catalogue = language.portuguese()
    assert [template for template in templates() if not catalogue.get(template)] == []
    assert [template for template, text in catalogue.items() if fields(template) != fields(text)] == []


def test_no_template_has_two_translations():
    catalogue = language.portuguese()
    entries = [entry for path in (ROOT / "fieldlink/locale/pt_BR").glob("*.po") for entry in polib.pofile(str(path))]
    assert [entry.msgid for entry in entries if entry.msgstr != catalogue[entry.msgid]] == []


@pytest.mark.parametrize(("setting", "expected"), [("pt_BR.UTF-8", "1,50"), ("de_DE", "1.50"), ("C", "1.50")])
def test_the_locale_picks_the_language(monkeypatch, setting, expected):
    monkeypatch.setenv("LANGUAGE", setting)
    language.choose()
    assert language._("{size:.2f}", size=1.5) == expected
