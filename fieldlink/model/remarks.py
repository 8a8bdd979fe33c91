"""Findings about the input itself."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from drivers.records import Note, Point, Sighting, Unreadable
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Setup, file_of
from fieldlink.text.figures import amount, span
from fieldlink.text.language import _, ngettext
from fieldlink.text.names import listed

_MOST_UNREADABLE = 20


def unreadable(record: Unreadable) -> Finding:
    message = _("{source} was skipped: {cause}.", source=record.source, cause=record.cause)
    return Finding("unreadable", record.severity, (), message, record.cure, (record.source,))


def noted(note: Note) -> Finding:
    message = f"{note.source}: {note.text.rstrip('.')}."
    return Finding(
        "ambiguous" if note.ambiguous else "unreadable", note.severity or "info", (), message, note.cure, (note.source,)
    )


def repeated(sightings: Sequence[Sighting]) -> Finding:
    sources = tuple(sighting.source for sighting in sightings)
    message = ngettext(
        "{count} sighting arrived twice and counts once ({sources}).",
        "{count} sightings arrived twice and count once ({sources}).",
        len(sources),
        sources=span(sources),
    )
    return Finding(
        "unreadable", "info", (), message, _("Nothing to do, if the same job was sent or listed again."), sources
    )


def negative_zenith(sighting: Sighting) -> Finding:
    message = _("{source} was skipped: its zenith angle is negative.", source=sighting.source)
    advice = _(
        "Correct the line. If the angles count from the horizon, set vertical_angles under [reading] in job.toml."
    )
    return Finding("unreadable", "warning", (), message, advice, (sighting.source,))


def face_assumed(station: str, sighting: Sighting) -> Finding:
    message = _(
        "Setup {station}: sightings from {source} on have no zenith angle to show their face. They are taken to be in "
        "face 2, like those before them.",
        station=station,
        source=sighting.source,
    )
    advice = _("Check that one of these points is not on the opposite side of the station.")
    return Finding("unchecked", "warning", (station,), message, advice, (sighting.source,))


def _targets(sightings: Iterable[Sighting]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(sighting.target for sighting in sightings))


def odd_coordinates(station: str, sightings: Sequence[Sighting], largest: float, *, stayed: bool) -> Finding:
    """`stayed` tells whether other shots show that the instrument was not moved."""
    names, sources = _targets(sightings), tuple(sighting.source for sighting in sightings)
    message = ngettext(
        "Setup {station}: the coordinates stored for {names} are {size} from where its readings put it. The readings "
        "are used.",
        "Setup {station}: the coordinates stored for {names} are up to {size} from where their readings put them. The "
        "readings are used.",
        len(names),
        station=station,
        names=listed(names),
        size=amount(largest),
    )
    advice = _("After an offset shot, the stored coordinates are the point's and ours are the prism's.")
    if not stayed:
        advice += " " + _("If the instrument was moved, add a station record before {source}.", source=sources[0])
    return Finding("ambiguous", "info" if stayed else "warning", (station, *names), message, advice, sources)


def station_record_disagrees(setup: Setup, apart: float) -> Finding:
    message = _(
        "Setup {station}: the coordinates stored with its shots were computed from a place {size} from that in its "
        "station record. The readings are taken to be from {station}.",
        station=setup.station,
        size=amount(apart),
    )
    advice = _("Nothing to do, unless the instrument stood on another point.")
    return Finding("ambiguous", "warning", (setup.station,), message, advice, (setup.source,))


def from_either_station(before: str, after: str, sightings: Sequence[Sighting]) -> Finding:
    names, sources = _targets(sightings), tuple(sighting.source for sighting in sightings)
    message = _(
        "Nothing shows whether the instrument moved to {after} before or after sighting {names} ({sources}). The "
        "readings are taken to be from {before}.",
        before=before,
        after=after,
        names=listed(names),
        sources=span(sources),
    )
    advice = _("Add a station record where the instrument was moved.")
    return Finding("ambiguous", "warning", (before, after, *names), message, advice, sources)


def set_up_again(before: Setup, after: Setup) -> Finding:
    message = _(
        "Setup {station}: the instrument height changes from {old:.3f} to {new:.3f} m at {source}. It is taken as a "
        "new setup on the same mark.",
        station=after.station,
        old=before.instrument_height or 0.0,
        new=after.instrument_height or 0.0,
        source=after.source,
    )
    advice = _("If the first height was a mistake, correct it. If the instrument was moved, add a station record.")
    return Finding("ambiguous", "warning", (after.station,), message, advice, (after.source,))


def height_corrected(setup: Setup, booked: float, source: str) -> Finding:
    message = _(
        "Setup {station}: the instrument height changes from {old:.3f} to {new:.3f} m at {source}, though the "
        "instrument stayed as it was. {new:.3f} m is used throughout.",
        station=setup.station,
        old=booked,
        new=setup.instrument_height or 0.0,
        source=source,
    )
    return Finding("ambiguous", "warning", (setup.station,), message, _("Check which height is right."), (source,))


def odd_heights(setup: Setup, sightings: Sequence[Sighting]) -> Finding:
    names, sources = _targets(sightings), tuple(sighting.source for sighting in sightings)
    message = _(
        "Setup {station}: an instrument height of {other:.3f} m is recorded with {names}. The setup's {used:.3f} m is "
        "used.",
        station=setup.station,
        other=sightings[0].instrument_height_m or 0.0,
        names=listed(names),
        used=setup.instrument_height or 0.0,
    )
    advice = _("Check which height is right.")
    return Finding("ambiguous", "warning", (setup.station, *names), message, advice, sources)


def given_twice(first: Point, second: Point, apart: float) -> Finding:
    return Finding(
        "ambiguous",
        "error" if apart > 0.05 and file_of(first.source) == file_of(second.source) else "warning",
        (first.name,),
        _(
            "{name} is given twice, {size} apart. {source} is used and {second_source} is not.",
            name=first.name,
            size=amount(apart),
            source=first.source,
            second_source=second.source,
        ),
        _("Remove the wrong one, or rename it if they are two points."),
        (first.source, second.source),
    )


def condensed(remarks: Sequence[Finding]) -> list[Finding]:
    """A wrong baud rate garbles every line; one finding then speaks for most of them."""
    skipped = [remark for remark in remarks if remark.code == "unreadable" and remark.severity != "info"]
    if len(skipped) <= _MOST_UNREADABLE:
        return list(remarks)
    rest = skipped[_MOST_UNREADABLE:]
    sources = tuple(source for remark in rest for source in remark.sources)
    summary = Finding(
        "unreadable",
        "error",
        (),
        ngettext(
            "{count} more record could not be read ({sources}).",
            "{count} more records could not be read ({sources}).",
            len(rest),
            sources=span(sources),
        ),
        _("Check the format, the cable and the line settings. `fieldlink read` lists a file's records."),
        sources,
    )
    folded = {id(remark) for remark in rest}
    return [*(remark for remark in remarks if id(remark) not in folded), summary]


def unmatched_findings(names: Iterable[str]) -> list[Finding]:
    spare = tuple(names)
    text = _("These names match nothing and are left out: {names}.", names=listed(spare))
    return [Finding("unchecked", "warning", spare, text, _("Check their spelling."))] if spare else []
