"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

JobFolder = Annotated[Path, typer.Argument(metavar="JOB", help="The job's folder.")]
JobOrFiles = Annotated[list[Path], typer.Argument(help="A job's folder, loose files, or both.")]
Method = Annotated[str, typer.Option(help="parametric, conditions, or the compass or transit rule.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON alone.")]
Details = Annotated[bool, typer.Option("--details", help="Show every point, statistic and finding.")]
KeepAll = Annotated[bool, typer.Option("--keep-all", help="Set no gross fault aside.")]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Open no browser window.")]
UntilIdle = Annotated[
    float | None, typer.Option(min=0, metavar="SECONDS", help="End when nothing has arrived for this long.")
]
PagePort = Annotated[
    int | None, typer.Option(min=0, max=65535, metavar="PORT", help="The field page's port; 0 takes any free one.")
]
Share = Annotated[bool, typer.Option("--share", help="Let a phone in the same network open the page, with a token.")]
Stay = Annotated[bool, typer.Option("--stay", help="Keep serving the field page until quit or Ctrl-C.")]
