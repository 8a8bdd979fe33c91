"""A PPP download states one result in up to five files. This gives each frame and epoch once."""

from __future__ import annotations

from collections.abc import Callable

from drivers.errors import InputError, UnknownFormatError, UnsupportedFormatError
from drivers.gnss import formats
from drivers.gnss.records import GnssPosition
from drivers.language import _
from drivers.records import Record, Sighting, Unreadable
from drivers.unsupported import passed_over

_BEST_FIRST = (formats.IBGE_TXT, formats.OLD_SUM, formats.CSRS_SUM, formats.PDF, formats.PPP_POS, formats.CSRS_CSV)
_NEEDLESS_AFTER = {
    formats.PDF: {formats.IBGE_TXT, formats.CSRS_SUM},
    formats.PPP_POS: {formats.OLD_SUM, formats.CSRS_SUM},
    formats.CSRS_CSV: {formats.OLD_SUM, formats.CSRS_SUM, formats.PPP_POS},
}
_UNCERTAINTY = ("covariance_m2", "correlated", *(name for name in GnssPosition.model_fields if "sigma" in name))


def read_members(
    archive: str, members: list[tuple[str, bytes]], decode: Callable[[bytes, str], list[Record]]
) -> list[Record]:
    """A member that cannot be read spoils no other. Members without a result are named only if none has one."""
    sessions: dict[str, list[tuple[formats.Kind | None, str, bytes]]] = {}
    for name, data in members:
        sessions.setdefault(name.rpartition(".")[0], []).append((formats.kind_of(data), name, data))
    found: list[Record] = []
    idle: list[Record] = []
    unknown: list[Record] = []
    unread: UnsupportedFormatError | None = None
    for files in sessions.values():
        records: list[Record] = []
        read: set[formats.Kind | None] = set()
        for kind, name, data in sorted(files, key=lambda file: _rank(file[0])):
            if kind and _NEEDLESS_AFTER.get(kind, set()) & read:
                continue
            try:
                (idle if kind and not kind.reader else records).extend(decode(data, name))
                read.add(kind)
            except UnknownFormatError as error:
                unknown.append(passed_over(name, error))
                if isinstance(error, UnsupportedFormatError) and error.has_readings:
                    unread = unread or error
            except InputError as error:
                cause = error.cause.rstrip(".")
                records.append(Unreadable(source=error.place, text="", cause=cause, cure=error.cure, severity="error"))
        found += _paired(records)
    if len({record.source.rpartition(":")[0] for record in found if isinstance(record, Sighting)}) > 1:
        # Run together, one book's readings could be tied to another's station.
        raise InputError(
            archive, _("It holds more than one field book."), _("Unpack it, and use the files themselves.")
        )
    if not found and not any(kind for files in sessions.values() for kind, _, _ in files):
        if unread:
            raise unread
        cause = _("No file in the archive is in a known format.")
        raise UnknownFormatError(archive, cause, _("If it is a spreadsheet or a document, save it as CSV."))
    return (found or idle) + unknown


def _rank(kind: formats.Kind | None) -> int:
    return _BEST_FIRST.index(kind) if kind in _BEST_FIRST else len(_BEST_FIRST)


def _paired(records: list[Record]) -> list[Record]:
    """IBGE's official position takes the covariance of the .sum, and the .sum takes the report's geoid."""
    positions = [record for record in records if isinstance(record, GnssPosition)]
    official = next((each for each in positions if (each.frame, each.epoch) == ("SIRGAS2000", 2000.4)), None)
    if not official:
        return records
    session = [each for each in positions if (each.marker, each.start) == (official.marker, official.start)]
    merged = {(official.frame, official.epoch): official}
    for position in session:
        geoid = {"geoid_m": official.geoid_m, "geoid_model": official.geoid_model}
        merged.setdefault((position.frame, position.epoch), position.model_copy(update=geoid))
    if full := next((each for each in session if each.correlated and not each.unusable), None):
        merged[official.frame, official.epoch] = official.model_copy(
            update={name: getattr(full, name) for name in (*_UNCERTAINTY, "unusable")}
        )
    return [*merged.values(), *(record for record in records if record not in session)]
