"""Every correction in the journal, with its reason and time; also those that were undone."""

from __future__ import annotations

from contextlib import suppress

from fieldlink.deliverables.report.blocks import Section, Table, Text
from fieldlink.deliverables.report.subject import Subject, utc
from fieldlink.model.actions import Correct, Undo, parse_action
from fieldlink.model.corrections.wording import describe
from fieldlink.text.language import _


def section(subject: Subject) -> Section:
    result, actions = subject.result, []
    for entry in subject.entries:
        if entry.kind == "action" and entry.whole:
            with suppress(ValueError):  # an entry that cannot be read is a finding already
                actions.append((entry, parse_action(entry.data)))
    undone = {action.entry: entry.id for entry, action in reversed(actions) if isinstance(action, Undo)}
    rows = []
    for entry, action in actions:
        if isinstance(action, Correct):
            what = "; ".join(describe((step,), result.recorded) for step in action.steps)
            state = _("in force") if entry.id in result.assembly.survey.corrections else _("NOT applied")
            if entry.id in undone:
                state = _("undone by entry {number}", number=undone[entry.id])
        elif isinstance(action, Undo):
            what, state = _("undo entry {number}", number=action.entry), ""
        else:
            continue
        rows.append([str(entry.id), utc(entry.time), what, action.reason or _("none given"), state])
    if not rows:
        return Section(_("Corrections"), [Text(_("The journal records no correction."))])
    headings = [_("Entry"), _("Time"), _("Correction"), _("Reason"), _("State")]
    return Section(
        _("Corrections"), [Text(_("A correction never changes a raw reading.")), Table(headings, "nnttt", rows)]
    )
