"""What `help` and `list` show on the page."""

from __future__ import annotations

from fieldlink.engine.result import Result
from fieldlink.field.commands.vocabulary import help_rows
from fieldlink.model.corrections.wording import describe
from fieldlink.model.family import in_reading_order
from fieldlink.model.finding import Json
from fieldlink.text.language import _
from fieldlink.text.words import severity_labels

_MOST_FINDINGS = 500


def commands() -> Json:
    return {"title": _("Commands"), "rows": help_rows()}


def findings(result: Result) -> Json:
    labels = severity_labels()
    rows = [
        (str(number), f"{labels[finding.severity]}: {finding.message} {finding.advice}")
        for number, finding in in_reading_order(result.findings)
    ][:_MOST_FINDINGS]
    rows += [
        (_("undo {entry}", entry=entry), f"{describe(made.steps, result.recorded)} ({made.reason})")
        for entry, made in result.recorded.corrections.items()
    ]
    return {"title": _("Findings"), "rows": rows or [("", _("Nothing to report."))]}
