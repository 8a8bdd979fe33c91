"""A file of NMEA sentences, taken as one occupation and named after the file."""

from __future__ import annotations

from drivers.errors import InputError
from drivers.gnss.nmea.average import averaged
from drivers.gnss.nmea.sentences import SENTENCE, Fix, Sentences
from drivers.gnss.results.position import marker_in
from drivers.language import _, ngettext
from drivers.records import Note, Record


def read(data: bytes, name: str) -> list[Record]:
    sentences, start = Sentences(), None
    fixes: list[Fix] = []
    faults: list[tuple[int, str]] = []
    for number, line in enumerate(data.splitlines(), 1):
        for match in () if line.startswith(b"#") else SENTENCE.finditer(line.decode("latin-1")):
            try:
                fixes += filter(None, [sentences.take(match, number)])
            except ValueError as error:
                faults.append((number, str(error)))
            start = start or (sentences.time_of(fixes[0]) if fixes else None)
    if not fixes:
        place, why = (
            (f"{name}:{faults[0][0]}", " " + _("(of this one, {fault})", fault=faults[0][1])) if faults else (name, "")
        )
        cure = _("Turn on GGA and GST in the receiver, and log again once it has a fix.")
        raise InputError(place, _("It is an NMEA log, but no GGA sentence holds a fix{why}.", why=why), cure)
    records = averaged(fixes, name, marker_in(name), start)
    for number, cause in faults[:1]:
        text = ngettext(
            "{count} damaged sentence was left out: {cause}",
            "{count} damaged sentences were left out; of this one, {cause}",
            len(faults),
            cause=cause,
        )
        records.append(Note(source=f"{name}:{number}", text=text, severity="info", cure=_("If many, check the cable.")))
    return records
