"""A static baseline or a PPP position from raw observations, as a .pos file that is fit to be used as control."""

from __future__ import annotations

import io
import math
from datetime import datetime, timedelta
from typing import NamedTuple

from drivers.errors import InputError
from drivers.gnss import formats
from drivers.gnss.records import Site
from drivers.gnss.results.position import decimal_year, marker_in
from drivers.gnss.results.rtklib import APPROXIMATE_BASE, FIXED, REDUCED, SCALED
from drivers.gnss.rinex.body import Body
from fieldlink.text.language import _
from fieldlink.text.names import listed
from fieldlink.tools.rtklib import antex, options
from fieldlink.tools.rtklib.inputs import Inputs, Receiver
from fieldlink.tools.rtklib.rnx2rtkp import run_rnx2rtkp

# RTKLIB takes every epoch for independent, so its sigmas are far too small. This factor is our own.
SIGMA_FACTOR = 10
LONG_BASELINE_M = 30_000  # beyond it, the ionosphere no longer cancels between the two ends
_STALE_CALIBRATIONS = timedelta(days=365)  # a GPS satellite or two is replaced in most years
_LEAST_SIGMA_M = 0.0001  # the last digit that RTKLIB prints
_QUALITY, _SIGMAS, _ROOTS = 5, slice(7, 10), slice(10, 13)


class Solution(NamedTuple):
    text: str
    cautions: list[str]


def solve_baseline(inputs: Inputs) -> Solution:
    base, rover = inputs.base_and_rover()
    given, settings, cautions = inputs.base_position, dict(options.BASELINE), []
    xyz = given.xyz if given else base.xyz
    if xyz is None:
        raise InputError(
            base.name, _("Its header gives no position for the base."), _("Give one with --base-position.")
        )
    settings |= {"ant2-postype": "xyz", "ant2-pos1": xyz[0], "ant2-pos2": xyz[1], "ant2-pos3": xyz[2]}
    if inputs.products[formats.ORBITS]:
        settings["pos1-sateph"] = "precise"
    if rover.xyz and math.dist(xyz, rover.xyz) > LONG_BASELINE_M:
        if min(base.occupation.frequencies, rover.occupation.frequencies) > 1:
            settings |= options.ATMOSPHERE_AND_TIDES
        cautions.append(
            _(
                "The baseline is over {long_baseline_m} km; PPP is likely to do better.",
                long_baseline_m=LONG_BASELINE_M // 1000,
            )
        )
    if base.occupation.antenna != rover.occupation.antenna:
        cautions += _uncalibrated(inputs, (rover, base))
    names = [_marker(rover), _marker(base)]
    if names[0] == names[1]:
        names = [marker_in(rover.name), marker_in(base.name)]
        cautions.append(_("Both headers name the same marker, so the files' names are used instead."))
    header = {"rover": names[0], "base": names[1]}
    header["base pos"] = f"from {given.origin}" if given else f"{APPROXIMATE_BASE}, from its RINEX header"
    if given and given.frame:
        header["frame"] = f"{given.frame} at {given.epoch}" if given.epoch else given.frame
    return _solve(inputs, (rover, base), settings, header, cautions)


def solve_ppp(inputs: Inputs) -> Solution:
    (rover,) = inputs.receivers
    if rover.occupation.frequencies < 2:
        cure = _("Send it to IBGE-PPP or CSRS-PPP, or process it against a base.")
        raise InputError(rover.name, _("It lacks the two frequencies that PPP in RTKLIB needs."), cure)
    settings, cautions = dict(options.PPP), _uncalibrated(inputs, (rover,))
    if inputs.products[formats.ANTENNAS]:
        settings |= options.PPP_WITH_CALIBRATIONS
        cautions += _uncalibrated_satellites(inputs, rover)
    if not inputs.products[formats.CLOCKS]:
        cautions.append(_("There is no clock file, so the orbit file's coarse clocks were used."))
    header = {"rover": _marker(rover)}
    if frame := inputs.products[formats.ORBITS][0][46:51].decode("latin-1").strip():
        site = _site(rover)
        epoch = decimal_year(datetime.fromisoformat(site.start), datetime.fromisoformat(site.end))
        header["frame"] = f"{frame} at {epoch}"
    return _solve(inputs, (rover,), settings, header, cautions)


def _solve(
    inputs: Inputs,
    receivers: tuple[Receiver, ...],
    settings: dict[str, object],
    header: dict[str, str],
    cautions: list[str],
) -> Solution:
    sites = [_site(receiver) for receiver in receivers]
    start, end = max(site.start for site in sites), min(site.end for site in sites)
    if start >= end:
        spans = "; ".join(_("{start} to {end}", start=site.start, end=site.end) for site in sites)
        names = ", ".join(receiver.name for receiver in receivers)
        raise InputError(
            names, _("The observations share no span of time ({spans}).", spans=spans), _("Give files of one session.")
        )
    for number, (receiver, site) in enumerate(zip(receivers, sites, strict=True), 1):
        # Stated outright: where RTKLIB reads them from a header, it can apply them twice or not at all.
        _unused, east, north = Body(io.BytesIO(receiver.data), receiver.name).header.offset_m or (0, 0, 0)
        offsets = {"antdele": east, "antdeln": north, "antdelu": site.antenna_height_m or 0}
        settings |= {f"ant{number}-{key}": value for key, value in offsets.items()}
        # RTKLIB matches parts of names, so an antenna that the file lacks could get another's calibration.
        if antex.model_of(receiver.occupation.antenna) in antex.receiver_models(inputs.calibrations):
            settings[f"ant{number}-anttype"] = receiver.occupation.antenna
        if not site.antenna_height_m:
            cautions.append(
                _("{name} gives no antenna height, so the antenna itself stands for the marker.", name=receiver.name)
            )
    window = ["-ts", *start.replace("-", "/").split("T"), "-te", *end.replace("-", "/").split("T")]
    cropped = any(len(receiver.occupation.sites) > 1 for receiver in receivers)
    data = [receiver.data for receiver in receivers]
    run = run_rnx2rtkp(data, inputs.products, settings | options.OUTPUT, window if cropped else [])
    faults = options.not_in_effect(settings | options.OUTPUT, run.solution, run.messages)
    header["fieldlink"] = f"{SCALED} {SIGMA_FACTOR}"
    if all(site.antenna_height_m is not None for site in sites):
        header["fieldlink"] = f"{REDUCED}; {SCALED} {SIGMA_FACTOR}"
    return Solution(_rewritten(run.solution, header, receivers), faults + cautions)


def _site(receiver: Receiver) -> Site:
    still = [site for site in receiver.occupation.sites if not site.moving]
    if len(still) != 1:
        cause = (
            _("It holds {count} stays on a mark", count=len(still))
            if still
            else _("It says that the antenna was moving")
        )
        cure = _("Export one static occupation to a file; `fieldlink gnss FILE` lists them.")
        raise InputError(receiver.name, _("{cause}, so it has no single static position.", cause=cause), cure)
    return still[0]


def _marker(receiver: Receiver) -> str:
    return receiver.occupation.marker or marker_in(receiver.name)


def _uncalibrated(inputs: Inputs, receivers: tuple[Receiver, ...]) -> list[str]:
    models = {antex.model_of(receiver.occupation.antenna) or "unnamed" for receiver in receivers}
    lacking = ", ".join(sorted(models - antex.receiver_models(inputs.calibrations)))
    advice = _("the height may be wrong by a decimetre. Add an ANTEX file that has it, such as igs20.atx.")
    return (
        [_("No calibration was applied for the antenna {lacking}, so {advice}", lacking=lacking, advice=advice)]
        if lacking
        else []
    )


def _uncalibrated_satellites(inputs: Inputs, rover: Receiver) -> list[str]:
    """Precise orbits are those of the centres of mass, and a satellite's antenna is up to metres from there."""
    start = datetime.fromisoformat(_site(rover).start)  # RTKLIB chooses each calibration once, at the first epoch
    observed = {name for name in rover.occupation.satellites if name.startswith("G")}
    advice = _("The position may be wrong by a decimetre. Use an ANTEX file that covers {day}.", day=start.date())
    if lacking := sorted(observed - antex.satellites_at(inputs.calibrations, start)):
        cause = _(
            "No calibration was applied for the satellites {names}: the ANTEX file has none for that day.",
            names=listed(lacking),
        )
        return [f"{cause} {advice}"]
    release = antex.release_of(inputs.products[formats.ANTENNAS])
    if release and start - release > _STALE_CALIBRATIONS:
        cause = _(
            "The ANTEX file is of {year}, so a satellite launched since gets the calibration of the one it replaced.",
            year=release.year,
        )
        return [f"{cause} {advice}"]
    return []


def _rewritten(text: str, header: dict[str, str], receivers: tuple[Receiver, ...]) -> str:
    """RTKLIB's own layout, so that its tools still read it, with our header lines and scaled sigmas."""
    program, *comments = (line for line in text.splitlines() if line.startswith("%") and "% inp file" not in line)
    added = [*(("inp file", receiver.name) for receiver in receivers), *header.items()]
    rows = [line.split() for line in text.splitlines() if line[:1].isdigit()]
    # A satellite that rises in the last minutes can undo the fix; the static answer is then the last fixed one.
    fixed = [at for at, row in enumerate(rows) if int(row[_QUALITY]) == FIXED]
    if 2 * len(fixed) > len(rows) and fixed[-1] >= 0.9 * len(rows):
        rows = rows[: fixed[-1] + 1]
    for row in rows:
        row[_SIGMAS] = (f"{SIGMA_FACTOR * max(float(sigma), _LEAST_SIGMA_M):.4f}" for sigma in row[_SIGMAS])
        row[_ROOTS] = (f"{SIGMA_FACTOR * float(root):.4f}" for root in row[_ROOTS])
    widths = (10, 12, 14, 14, 14, 3, 3, 8, 8, 8, 8, 8, 8, 6, 6)
    table = (" ".join(field.rjust(width) for field, width in zip(row, widths, strict=False)) for row in rows)
    return "\n".join((program, *(f"% {key:<10}: {value}" for key, value in added), *comments, *table, ""))
