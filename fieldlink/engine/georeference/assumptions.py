"""What a job's frame takes for granted, said as findings."""

from __future__ import annotations

from collections.abc import Iterator

from fieldlink.geodesy.frame import Frame
from fieldlink.job.settings import FrameSettings
from fieldlink.model.finding import FRAME, Finding
from fieldlink.model.survey import Survey
from fieldlink.text.language import _


def assumptions(options: FrameSettings, frame: Frame, survey: Survey, *, has_levels: bool) -> Iterator[Finding]:
    for shift in (each for each in frame.shifts if not each.in_sigmas):
        message = _(
            "The control is brought into {name} by {shift}. That error is not in the sigmas.",
            name=frame.system.datum.name,
            shift=shift,
        )
        advice = _("For better accuracy, fit a transformation to common points.")
        yield Finding("unchecked", "warning", (), message, advice)
    if frame.reduces and not has_levels and options.site_height_m is None:
        message = _(
            "No height is known, so distances are reduced as if measured at sea level: 16 ppm wrong for each 100 m."
        )
        yield Finding(
            "unchecked", "warning", (), message, _("Set site_height_m under [frame] in job.toml."), part=FRAME
        )
    of_no_stated_north = (row.quantity == "azimuth" and not row.unreduced for row in survey.observations)
    if frame.reduces and not options.azimuths and any(of_no_stated_north):
        message = _("Azimuths are taken as geodetic, and turned by the convergence.")
        yield Finding("ambiguous", "warning", (), message, _('Set azimuths = "geodetic" or "grid" under [frame].'))
