"""What to tell the surveyor about entries that cannot be used."""

from __future__ import annotations

from drivers.records import Note, Record, Unreadable
from fieldlink.job.journal.entry import NOTHING, TAIL, WAL, Entry
from fieldlink.text.language import _


def loss(entry: Entry, before: int) -> Record:
    """For a `lost` or damaged entry, which follows the entry `before`."""
    source = f"journal:{entry.id}"
    if entry.stream == NOTHING:
        text = _("the journal's file was damaged, but every entry is whole")
        return Note(source=source, text=text, severity="warning", cure=_("Copy the job to another disk."))
    if entry.stream == WAL:
        text = _("a session was cut off and its journal.sqlite-wal is absent, so its last entries may be missing")
        cure = _("Copy the whole job folder again, or check that the last sightings and their station are here.")
        return Note(source=source, text=text, severity="warning", cure=cure)
    if entry.stream == TAIL:
        return unusable(entry, _("the journal is damaged, and entries after {last} may be lost", last=before))
    cause = _("the journal is damaged, and entries {first} to {last} are lost", first=before + 1, last=entry.id)
    return unusable(entry, cause)


def unusable(entry: Entry, cause: str) -> Unreadable:
    cure = _(
        "What follows is not tied to the station before it; check its target heights too. "
        "Restore the journal from a copy or upgrade fieldlink, or download the job from the instrument."
    )
    source = f"journal:{entry.id}"
    return Unreadable(source=source, text="", cause=cause, cure=cure, severity="error", may_be_station=True)
