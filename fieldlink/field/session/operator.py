"""Carries out the operator's commands in a session."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future

from drivers.errors import InputError
from drivers.text import printable
from fieldlink.engine.result import Result
from fieldlink.field.commands import booking, grammar
from fieldlink.field.session.session import Session
from fieldlink.model.actions import Undo
from fieldlink.model.corrections.wording import describe
from fieldlink.text.language import _

Tell = Callable[[str, bool], None]
"""Takes a text for the operator, and whether it is trouble. It may be called later, from another thread."""


def obey(session: Session, words: list[str], tell: Tell, shown: Result | None) -> None:
    """`shown` is the result whose numbered findings the operator last saw. Raises InputError for a bad command."""
    if words[0] == "quit":
        session.end()
    elif words[0] == "measure":
        name, height = booking.measurement(words)
        _when_done(session.measure(name, height), tell, _("NOT MEASURED") + (name and f" ({name})"), trouble=True)
    elif words[0] in grammar.USAGE:
        tell(_correct(session, words, shown), False)
    else:
        for action in booking.actions_for(words):
            _when_done(
                session.act(action), tell, _("The typed value counts, but is not set in the instrument"), trouble=False
            )
        tell(printable(_("Recorded: {command}", command=" ".join(words))), False)


def _correct(session: Session, words: list[str], shown: Result | None) -> str:
    cut = next((place for place, word in enumerate(words) if word.lower() in ("because", "porque")), len(words))
    result, reason = shown if words[0] == "accept" and shown else session.current(), " ".join(words[cut + 1 :])
    if result is None:
        raise InputError(words[0], _("There is no result yet."), _("Try again in a moment."))
    action = grammar.correction_for(
        words[:cut],
        result,
        reason or ("" if words[0] in ("accept", "undo") else _("No reason was given in the field.")),
    )
    now = session.current() if words[0] == "accept" else None
    if now and not isinstance(action, Undo) and not any(finding.cure == action.steps for finding in now.findings):
        raise InputError(" ".join(words), _("That finding has changed or gone."), _("Look at the findings again."))
    session.correct(action)
    if isinstance(action, Undo):
        return _(
            "Undone: {correction}",
            correction=describe(result.recorded.corrections[action.entry].steps, result.recorded),
        )
    return _("Corrected: {correction}", correction=describe(action.steps, result.recorded))


def _when_done(outcome: Future[str] | None, tell: Tell, failure: str, *, trouble: bool) -> None:
    def show(done: Future[str]) -> None:
        if done.result():
            tell(f"{failure}: {done.result()}", trouble)

    if outcome:
        outcome.add_done_callback(show)
