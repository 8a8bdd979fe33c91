"""The report that a surveyor signs."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fieldlink.deliverables.delivery import Delivery
    from fieldlink.engine.result import Result
    from fieldlink.job.folder import Job, StrPath


def write_report(job: Job, result: Result, path: StrPath) -> Delivery:
    """One self-contained HTML file, in the chosen language."""
    # Every command loads this package for its settings, and only this one needs the rest.
    from fieldlink.deliverables.report.document import write_document

    return write_document(job, result, Path(path))
