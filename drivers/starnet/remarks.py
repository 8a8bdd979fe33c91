"""What the reader tells of a project or a bare data file as a whole."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from drivers.language import _, ngettext
from drivers.records import Note, Observation
from drivers.starnet.data_lines import Reading
from drivers.starnet.options import Options

_MAY_MISLEAD = {"unit", "east_first", "positive_west", "gons"}  # the adjustment cannot show these to be wrong


def notes_on(reading: Reading, source: str, of_the_listing: Sequence[tuple[str, str]]) -> Iterator[Note]:
    """`of_the_listing` has the source and name of each option that changes no result."""
    rows = [record for record in reading.records if isinstance(record, Observation)]
    if project := reading.project:
        present = {row.quantity for row in rows} | {record.kind for record in reading.records}
        yield from (each.note() for each in project.unsupported if present.intersection(each.matters_to))
        text = _("its observations have the project's weights and refraction, and all lengths are shown in metres")
        yield Note(source=source, text=text, severity="info", ambiguous=True)
    else:
        yield from _assumptions(reading, source, rows)
    if free := [row.source for row in rows if row.unreduced and row.unreduced.free]:
        text = ngettext(
            "{count} value is marked free, and takes no part",
            "{count} values from here on are marked free, and take no part",
            len(free),
        )
        yield Note(source=free[0].partition("#")[0], text=text, severity="info")
    if lines := reading.passed_over:
        text = ngettext(
            "{count} line takes no part in a {job_type} adjustment",
            "{count} lines from here on take no part in a {job_type} adjustment",
            len(lines),
            job_type=reading.job_type,
        )
        yield Note(source=lines[0], text=text, severity="info")
    if of_the_listing:
        names = ", ".join(dict.fromkeys(f".{name}" for _source, name in of_the_listing))
        text = _("these options change no result, and are not followed: {names}", names=names)
        yield Note(source=of_the_listing[0][0], text=text, severity="info")


def _assumptions(reading: Reading, source: str, rows: Sequence[Observation]) -> Iterator[Note]:
    said = [_assumption(name, options) for name, options in reading.assumed.items()]
    if any(row.sigma is None for row in rows):
        said.append(_("the job's sigmas where a line gives none"))
    if any(row.quantity == "zenith" and row.unreduced and row.unreduced.refraction is None for row in rows):
        said.append(_("the job's refraction"))
    if not said:
        return
    said.append(_("the job's coordinate system, or else a local plane"))
    yield Note(
        source=source,
        text=_("a STAR*NET data file without its project is read with these assumptions: {said}", said="; ".join(said)),
        severity="warning" if _MAY_MISLEAD & reading.assumed.keys() else "info",
        cure=_("For STAR*NET's own settings and weights, adjust the .snproj or its listing. Or add .UNITS and .ORDER."),
        ambiguous=True,
    )


def _assumption(name: str, options: Options) -> str:
    return {
        "unit": _("metres"),
        "gons": _("angles in gon") if options.gons else _("bare angles as DDD.MMSS"),
        "east_first": _("east before north") if options.east_first else _("north before east"),
        "from_first": _("stations in the order At-From-To"),
        "positive_west": _("longitudes positive to the west"),
        "in_3d": _("3D lines") if options.in_3d else _("2D lines"),
        "delta": _("horizontal distances and height differences")
        if options.delta
        else _("slope distances and zenith angles"),
        "level": _("levelled lines weighted by their length and level_sigma_mm"),
        "instrument": _("no instrument library for .INSTRUMENT"),
    }[name]
