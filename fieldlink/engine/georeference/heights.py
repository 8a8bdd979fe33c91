"""Settles what a job's heights are. Ellipsoidal and levelled ones meet only through a geoid."""

from __future__ import annotations

from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from adjust.arrays import Floats
from adjust.start.gaps import listed
from drivers.errors import InputError
from fieldlink.geodesy.geoid import Geoid, constant_geoid, geoid_grid
from fieldlink.job.settings import FrameSettings
from fieldlink.model.finding import Finding
from fieldlink.text.language import _

if TYPE_CHECKING:
    from drivers.gnss.records import GnssPosition


class Heights(NamedTuple):
    kind: Literal["ellipsoidal", "levelled"] | None
    geoid: Geoid | None
    from_gnss: bool
    """Whether GNSS heights may be used."""
    findings: list[Finding]


def chosen_geoid(settings: FrameSettings) -> Geoid | None:
    """Other than the reports' own, which come with the positions."""
    if isinstance(settings.geoid, float):
        return constant_geoid(settings.geoid, _("given"))
    return None if settings.geoid in (None, "ppp") else geoid_grid(Path(str(settings.geoid)))


def settle_heights(
    settings: FrameSettings,
    geoid: Geoid | None,
    positions: list[GnssPosition],
    site: Floats,
    *,
    given: bool,
    gnss: bool,
) -> Heights:
    """`given` says whether other control has heights, and `gnss` whether there is any position or baseline."""
    kind = settings.heights or ("levelled" if settings.geoid is not None else None if given else "ellipsoidal")
    reported = [each for each in positions if each.geoid_m is not None]
    if not geoid and kind == "levelled" and reported and len(reported) == len(positions):
        models = listed(list(dict.fromkeys(each.geoid_model or "geoid" for each in reported)))
        mean = constant_geoid(
            fmean(each.geoid_m or 0.0 for each in reported), _("the mean of the reports' {models}", models=models)
        )
        geoid = mean._replace(from_reports=True)
    if geoid and len(site) and np.isnan(geoid.at(site)).any():
        raise InputError(
            geoid.name, _("The geoid grid does not cover the job."), _("Use one that does; check its axes' order.")
        )
    if not gnss or kind == "ellipsoidal" or (kind == "levelled" and geoid):
        return Heights(kind, geoid, True, [])
    if kind:
        message = _(
            "The GNSS heights are not used: they are ellipsoidal, and the job's are levelled, with no geoid between "
            "them."
        )
        advice = _("Under [frame] in job.toml, set geoid to its height in metres or to a grid file.")
    else:
        message = _(
            "The GNSS heights are not used: they are ellipsoidal, and it is not known whether the other control's "
            "heights are."
        )
        advice = _('Under [frame] in job.toml, set heights = "ellipsoidal", or "levelled" with a geoid.')
    return Heights(
        kind, geoid, False, [Finding("ambiguous", "error", tuple(each.marker for each in positions), message, advice)]
    )
