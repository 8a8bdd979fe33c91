"""Carries out the operator's commands in a session."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future

from drivers.errors import InputError
from drivers.text import printable
from fieldlink.engine.result import Result
from fieldlink.field.commands import booking, grammar
from fieldlink.field.session.session import Session
from fieldlink.model.actions import Correct, Undo
from fieldlink.model.corrections.wording import describe
from fieldlink.text.language import _

Tell = Callable[[str, bool], None]
"""Takes a text for the operator, and whether it is trouble. It may be called later, from another thread."""


def obey(session: Session, words: list[str], tell: Tell, shown: Result | None) -> None:
    """Carries out one command, or raises InputError. `shown` is the result whose numbered findings were last seen."""
    if words[0] == "quit":
        session.end()
    elif words[0] == "measure":
        name, height = booking.measurement(words)
        failure = _("NOT MEASURED") + (f" ({name})" if name else "")
        _tell_if_it_fails(session.measure(name, height), tell, failure, trouble=True)
    elif words[0] in grammar.USAGE:
        tell(_correct(session, words, shown), False)
    else:
        failure = _("The typed value counts, but is not set in the instrument")
        for action in booking.actions_for(words):
            _tell_if_it_fails(session.act(action), tell, failure, trouble=False)
        tell(printable(_("Recorded: {command}", command=" ".join(words))), False)


def _correct(session: Session, words: list[str], shown: Result | None) -> str:
    """Journals a correction or an undo, and returns what to tell the operator."""
    command, reason = _split_off_reason(words)
    accepting = words[0] == "accept"
    if not reason and words[0] not in ("accept", "undo"):
        reason = _("No reason was given in the field.")
    # The number after `accept` is one that the operator saw, and new sightings may have renumbered the findings.
    result = shown if accepting and shown else session.current()
    if result is None:
        raise InputError(words[0], _("There is no result yet."), _("Try again in a moment."))
    action = grammar.correction_for(command, result, reason)
    if isinstance(action, Undo):
        session.correct(action)
        undone = result.recorded.corrections[action.entry]
        return _("Undone: {correction}", correction=describe(undone.steps, result.recorded))
    if accepting and not _is_still_offered(action, session.current()):
        raise InputError(" ".join(words), _("That finding has changed or gone."), _("Look at the findings again."))
    session.correct(action)
    return _("Corrected: {correction}", correction=describe(action.steps, result.recorded))


def _split_off_reason(words: list[str]) -> tuple[list[str], str]:
    """The words before `because`, and the text after it."""
    for place, word in enumerate(words):
        if word.lower() in ("because", "porque"):
            return words[:place], " ".join(words[place + 1 :])
    return words, ""


def _is_still_offered(cure: Correct, now: Result | None) -> bool:
    return now is None or any(finding.cure == cure.steps for finding in now.findings)


def _tell_if_it_fails(outcome: Future[str] | None, tell: Tell, failure: str, *, trouble: bool) -> None:
    def show(done: Future[str]) -> None:
        if done.result():
            tell(f"{failure}: {done.result()}", trouble)

    if outcome:
        outcome.add_done_callback(show)
