"""Commands that write deliverables."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fieldlink.text.language import _
from fieldlink.ui.cli.options import JobOrFiles, KeepAll, Method
from fieldlink.ui.cli.unused import point_out_unused

if TYPE_CHECKING:
    from fieldlink.deliverables.delivery import Delivery

_FORMATS = (
    ".csv, .xlsx, .dxf, .geojson, .kml, .xml (LandXML), .gsi, .gkf (gama-local) or .dat (STAR*NET); for parcels, "
)
_FORMATS += ".ods (SIGEF), or .txt or .docx (boundary description)."


def report(
    job_or_files: JobOrFiles,
    output: Annotated[Path, typer.Option("--output", "-o", help="The .pdf or .html file to write.")],
    keep_all: KeepAll = False,
    method: Method = "parametric",
) -> None:
    """Write the report to print and sign."""
    from fieldlink.deliverables.report.document import write_report
    from fieldlink.engine.run import adjust_job
    from fieldlink.job.folder import Job

    job = Job.of(job_or_files)
    point_out_unused(job)
    _tell(write_report(job, adjust_job(job, keep_all=keep_all, method=method), output))


def export(
    job_or_files: JobOrFiles,
    output: Annotated[Path, typer.Option("--output", "-o", help=f"The extension picks the format: {_FORMATS}")],
    keep_all: KeepAll = False,
    method: Method = "parametric",
) -> None:
    """Write the adjusted job for another program."""
    from fieldlink.deliverables.export.formats import write_export
    from fieldlink.engine.run import adjust_job
    from fieldlink.job.folder import Job

    job = Job.of(job_or_files)
    point_out_unused(job)
    _tell(write_export(adjust_job(job, keep_all=keep_all, method=method), output, job))


def _tell(delivery: Delivery) -> None:
    for line in (_("Wrote {path}.", path=delivery.path), delivery.standing, *delivery.notices):
        typer.echo(line)
    raise typer.Exit(0 if delivery.passed else 1)
