"""From GNSS markers to the survey's point names, and what is wrong with a result before it is used."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from adjust.start.gaps import listed
from fieldlink.model.finding import Finding
from fieldlink.model.survey import file_of
from fieldlink.text.labels import judged
from fieldlink.text.language import _, ngettext

if TYPE_CHECKING:
    from drivers.gnss.records import GnssBaseline, GnssOccupation, GnssPosition

    Solved = GnssPosition | GnssBaseline

_CUT_TO = 4  # characters, in the epoch-by-epoch files of the PPP services
_NO_NAME = ("", "UNKNOWN")


def file_named_in(source: str) -> str:
    """A GNSS result's source may be the file alone, with no line."""
    return file_of(source) or source


def point_name(marker: str, source: str, told: Mapping[str, str], names: Collection[str]) -> str:
    """As job.toml says, by file or by marker; else the point that differs only in case and punctuation."""
    path = PurePosixPath(file_named_in(source))
    for key in (str(path), path.name, marker):
        if key in told:
            return told[key]
    marker = path.name.partition(".")[0] if marker.upper() in _NO_NAME else marker
    alike = [name for name in names if _bare(name) == _bare(marker)] if marker not in names else []
    if not alike and len(marker) == _CUT_TO and marker not in names and path.suffix.lower() == ".pos":
        alike = [name for name in names if name.upper().startswith(marker.upper())]
    return alike[0] if len(alike) == 1 else marker


def _bare(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


def ends_of(record: Solved) -> tuple[str, ...]:
    return (record.marker,) if record.kind == "gnss_position" else (record.base, record.rover)


def refusal(record: Solved) -> Finding | None:
    reason = record.unusable or ("" if record.covariance_m2 else _("it gives no sigmas"))
    if not reason:
        return None
    message = _("{file} does not become control: {reason}.", file=file_named_in(record.source), reason=reason)
    advice = _(
        "Use a static result with its sigmas, or put the coordinates in the control file with sigmas of your own."
    )
    return Finding("unchecked", "warning", tuple(filter(None, ends_of(record))), message, advice, (record.source,))


def cautions(records: Sequence[Solved], formal_factor: float) -> Iterator[Finding]:
    def note(chosen: list[Solved], text: str, advice: str) -> Iterator[Finding]:
        if chosen:
            names = tuple(dict.fromkeys(name for record in chosen for name in ends_of(record)))
            files = listed(list(dict.fromkeys(file_named_in(record.source) for record in chosen)))
            yield Finding(
                "unchecked", "warning", names, f"{files}: {text}", advice, tuple(each.source for each in chosen)
            )

    yield from note(
        [record for record in records if record.at_marker is not True],
        _("the height may be the antenna's and not the mark's."),
        _("Check that the antenna height was applied."),
    )
    yield from note(
        [record for record in records if record.formal],
        _("RTKLIB's sigmas are too small, and are multiplied by {formal_factor:g}.", formal_factor=formal_factor),
        _("formal_factor under [gnss] in job.toml changes that."),
    )
    yield from note(
        [record for record in records if record.kind == "gnss_baseline" and not record.fixed],
        _("the ambiguities are not fixed, so the baseline may be decimetres out."),
        _("Observe for longer."),
    )


def unprocessed(occupation: GnssOccupation) -> Finding:
    message = _(
        "{file} holds raw GNSS observations of {marker}, not a position.",
        file=file_named_in(occupation.source),
        marker=occupation.marker or _("a mark"),
    )
    message += " " + _("The occupation is {verdict}.", verdict=judged(occupation.verdict, occupation.reasons))
    advice = _("Have it processed by a PPP service or by `fieldlink gnss`, and add the result.")
    return Finding(
        "unchecked",
        "info" if occupation.verdict == "good" else "warning",
        (occupation.marker,),
        message,
        advice,
        (occupation.source,),
    )


def unmatched(markers: Mapping[str, str], observed: Collection[str]) -> Finding | None:
    """`markers` gives each GNSS point's source. With no observation at all, nothing can match yet."""
    names = tuple(name for name in markers if name not in observed)
    if not names or not observed:
        return None
    message = ngettext(
        "The GNSS marker {names} matches no observed point, so it ties nothing.",
        "The GNSS markers {names} match no observed point, so they tie nothing.",
        len(names),
        names=listed(names),
    )
    advice = _(
        'If it is observed under another name, add markers = {{"{name}" = "NAME"}} under [gnss] in job.toml.',
        name=names[0],
    )
    return Finding("undetermined", "warning", names, message, advice, tuple(markers[name] for name in names))
