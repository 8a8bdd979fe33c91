"""Why a failed statistical test, or a closure over its predicted limit, does not fail the job."""

from __future__ import annotations

from fieldlink.job.settings import Tolerance
from fieldlink.text.language import _


def why_accepted(tolerance: Tolerance) -> str:
    return _(
        "It is accepted because the misfit on the ground is under {blunder:g} mm in the readings (blunder_mm) and "
        "{control:g} mm in the control (control_mm), each plus {ppm:g} ppm of the line.",
        blunder=float(tolerance.blunder_mm),
        control=float(tolerance.control_mm),
        ppm=float(tolerance.blunder_ppm),
    )
