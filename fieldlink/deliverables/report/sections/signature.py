"""Where the surveyor signs."""

from fieldlink.deliverables.parties import under_the_signature
from fieldlink.deliverables.report.blocks import Section, Signatures, Text
from fieldlink.deliverables.report.subject import Subject
from fieldlink.text.language import _


def section(subject: Subject) -> Section:
    statement = _(
        "This report was computed from the files whose checksums it lists, with the corrections that it lists. "
        "The signature covers it as a whole, with the outcome and the reservations of its summary."
    )
    lines = [[_("Place and date")], under_the_signature(subject.result.settings.report)]
    return Section(_("Responsibility"), [Text(statement), Signatures(lines)], whole=True)
