"""What the booked target heights add to the diagnosis: one prism position booked two ways, or one pole's sightings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from adjust import Kind
from fieldlink.engine.checks.repeats import SIGNIFICANT, Repeat, Repeats
from fieldlink.engine.reduce.readings import Reading
from fieldlink.job.settings import Tolerance
from fieldlink.model.actions import SetTargetHeight
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup
from fieldlink.text.figures import span
from fieldlink.text.language import _


def booked_two_ways(repeat: Repeat, repeats: Repeats, tolerance: Tolerance) -> Finding | None:
    """The finding, if the prism stayed where it was while its booked height changed."""
    spread = repeat.spread
    booked = sorted({reading.target_height for _value, reading in spread.values})
    if spread.kind != Kind.HEIGHT_DIFFERENCE or len(booked) < 2:
        return None
    to_prism = [value + reading.target_height for value, reading in spread.values]
    left, size = max(to_prism) - min(to_prism), booked[-1] - booked[0]
    normal = (SIGNIFICANT + repeat.allowance) * repeat.sigma * repeats.noise(spread.kind)
    if left > min(normal, size / 2):
        return None
    message = _(
        "Setup {station}: the target height on {target} is booked as {low:.3f} and as {high:.3f} m, but the zenith "
        "angles show that the prism did not move ({sources}).",
        station=repeat.station,
        target=spread.target,
        low=booked[0],
        high=booked[-1],
        sources=span(spread.sources),
    )
    advice = _(
        "Measure the pole again, and give the right height: `ht {station} {target} HEIGHT`.",
        station=repeat.station,
        target=spread.target,
    )
    severity = tolerance.severity(size, tolerance.blunder_m(repeat.length_m))
    points = (repeat.station, spread.target)
    return Finding("target_height", severity, points, message, advice, spread.sources, {"size_m": size})


def with_two_heights_named(group: list[Finding], repeats: Repeats, tolerance: Tolerance) -> list[Finding]:
    """A diagnosed cause with its rivals; or, if they all blame readings of a target so booked, that plainer cause."""
    blamed = {source for finding in group for source in finding.sources}
    for repeat in repeats.suspect:
        if blamed and blamed < set(repeat.spread.sources) and (finding := booked_two_ways(repeat, repeats, tolerance)):
            return _with_the_right_height(finding, group, [reading for _value, reading in repeat.spread.values], blamed)
    return group


def with_the_whole_pole(finding: Finding, setups: Sequence[Setup]) -> Finding:
    """The cure of a height that is wrong wherever it is booked, extended from the network to the side shots."""
    booked = finding.figures.get("booked_m")
    if booked is None or not finding.cure:
        return finding
    sightings = (sighting for setup in setups for sighting in setup.sightings)
    sources = tuple(sighting.source for sighting in sightings if (sighting.target_height_m or 0.0) == booked)
    return replace(finding, cure=(finding.cure[0].model_copy(update={"sources": sources}),))


def _with_the_right_height(
    finding: Finding, group: list[Finding], readings: Sequence[Reading], blamed: set[str]
) -> list[Finding]:
    unblamed = {reading.target_height for reading in readings if reading.source not in blamed}
    wrong = tuple(reading.source for reading in readings if reading.target_height not in unblamed)
    if len(unblamed) > 1 or not wrong:
        return group
    (height,), cause = unblamed, group[0]
    message = finding.message + " " + _("The other observations fit {height:.3f} m.", height=height)
    if cause.set_aside:
        message += " " + _("That sighting is set aside.")
    named = replace(
        finding,
        message=message,
        advice=_("Correct the other height."),
        sources=wrong,
        figures=cause.figures | finding.figures,
        cure=(SetTargetHeight(sources=wrong, height_m=height),),
        set_aside=cause.set_aside,
        part=cause.part,
    )
    return [named]
