"""A prediction at the terminal."""

from __future__ import annotations

import numpy as np
from rich.console import Console

from adjust.statistics.ellipses import ellipse_axes, ellipse_factor
from fieldlink.text.figures import amount, figure
from fieldlink.text.labels import freedom
from fieldlink.text.language import _
from fieldlink.tools.preanalysis.prediction import Prediction
from fieldlink.ui.terminal.tables import STYLES, finding_text, table

_WEAKEST = 15


def show_prediction(console: Console, prediction: Prediction) -> None:
    points, solution = prediction.points, prediction.solution
    major, minor = ellipse_axes(points.covariances)[:2]
    sizes = np.column_stack([points.sigmas, np.column_stack([major, minor]) * ellipse_factor(0.95)])
    rows = [
        [name, *(figure(size, 1, 1000) for size in sizes[place].tolist())]
        for name, place in points.index.items()
        if not points.fixed[place]
    ]
    console.print(
        table(_("Predicted precision (mm)"), [_("Point")], ["σE", "σN", "σH", _("Major 95%"), _("Minor 95%")], rows)
    )
    rows = []
    for place in np.argsort(solution.checked_share, kind="stable")[:_WEAKEST].tolist():
        row, mdb, effect = solution.network.observations[place], solution.mdb[place], prediction.effects[place]
        blunder = _("undetectable") if np.isnan(mdb) else amount(mdb, angular=row.kind.angular)
        if row.sigma:
            rows.append([str(row), figure(solution.redundancy[place], 2), blunder, figure(effect, 1, 1000)])
    headings = [_("Redundancy"), _("Detectable blunder"), _("Its effect (mm)")]
    console.print(
        table(_("Weakest observations ({freedom})", freedom=freedom(solution.dof)), [_("Observation")], headings, rows)
    )
    for finding in prediction.findings:
        console.print(finding_text(finding))
    verdict = _("Nothing is predicted to exceed the job's limits.") if prediction.passed else _("The plan FAILS.")
    console.print(verdict, style=STYLES["good" if prediction.passed else "error"])
