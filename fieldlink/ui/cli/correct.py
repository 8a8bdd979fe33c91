"""The command that corrects a stored job."""

from typing import Annotated

import typer

from fieldlink.text.language import _
from fieldlink.ui.cli.options import Details, JobFolder, Json


def correct(
    job: JobFolder,
    words: Annotated[list[str] | None, typer.Argument(help="Such as: exclude P12 P13. None lists them all.")] = None,
    reason: Annotated[str, typer.Option(help="Why; it goes into the journal and the report.")] = "",
    details: Details = False,
    as_json: Json = False,
) -> None:
    """Correct a job, accept a finding's cure, or undo. Raw readings never change."""
    from fieldlink import api
    from fieldlink.engine.run import current_result
    from fieldlink.field.commands.grammar import USAGE
    from fieldlink.job.folder import Job
    from fieldlink.ui.terminal.tables import correction_lines
    from fieldlink.ui.terminal.view import make_console, show_result

    result = api.correct(job, *words, reason=reason) if words else current_result(Job.open(job))
    if as_json:
        print(result.to_json())
    elif words:
        show_result(make_console(), result, Job.open(job).title, details=details)
    else:
        print(*(f"  {_(form):32}{_(effect)}" for form, effect in USAGE.values()), sep="\n")
        print("", *([line.plain for line in correction_lines(result)] or [_("No correction is in force.")]), sep="\n")
    raise typer.Exit(1 if words and not result.passed else 0)
