"""What is worth knowing after each sighting, for the terminal and the page."""

from __future__ import annotations

from fieldlink.engine.result import Result
from fieldlink.field.commands import conditions
from fieldlink.tools.answers.at_the_tripod import answers_at_the_tripod


def answers_of(result: Result) -> list[tuple[str, str]]:
    """Titles and texts. The air and the prism are among them once either was typed, with any open question."""
    answers = [(answer.title, answer.text) for answer in answers_at_the_tripod(result)]
    now = result.recorded.conditions.now
    return [*answers, ("", " ".join(conditions.status(result.recorded)))] if now.air or now.prism else answers
