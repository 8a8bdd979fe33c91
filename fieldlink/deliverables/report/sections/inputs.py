"""Every file behind the result, with its checksum."""

from __future__ import annotations

import hashlib
from collections import defaultdict

from drivers.errors import InputError
from fieldlink.deliverables.inputs import input_files
from fieldlink.deliverables.report.blocks import Block, Section, Table, Text
from fieldlink.deliverables.report.subject import Subject, utc
from fieldlink.job.journal.watched import watched_files
from fieldlink.text.language import _


def section(subject: Subject) -> Section:
    headings, rows = [_("File"), _("Bytes"), "SHA-256"], []
    for name, path in input_files(subject.job).items():
        try:
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
                rows.append((name, str(file.tell()), digest))
        except OSError as error:
            raise InputError(path, _("It cannot be read ({cause}).", cause=error.strerror), "") from None
    blocks: list[Block] = [Table(headings, "tnc", rows)]
    if entries := subject.entries:
        received = defaultdict(list)
        for entry in entries:
            if entry.kind == "in" and entry.whole:
                received[_("received by {driver}", driver=entry.stream)].append(entry.data)
        inside = watched_files(entries) | {name: b"".join(parts) for name, parts in received.items()}
        rows = [(name, str(len(data)), hashlib.sha256(data).hexdigest()) for name, data in inside.items()]
        span = _(
            "Journal entries: {count}, from {first} to {last}.",
            count=len(entries),
            first=utc(entries[0].time),
            last=utc(entries[-1].time),
        )
        blocks += [Text(span), Table(headings, "tnc", rows, _("Inside the journal"))]
    return Section(_("Input files"), blocks)
