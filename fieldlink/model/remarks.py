"""Findings about the input itself."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from drivers.records import Note, Point, Sighting, Unreadable
from fieldlink.model.finding import Finding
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


def given_twice(first: Point, second: Point, apart: float) -> Finding:
    return Finding(
        "ambiguous",
        "error" if apart > 0.05 and first.source.rpartition(":")[0] == second.source.rpartition(":")[0] else "warning",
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
