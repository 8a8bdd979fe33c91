"""Reports that come as PDF."""

from __future__ import annotations

import io
import logging

from pypdf import PdfReader

from drivers.errors import InputError
from drivers.language import _
from drivers.records import Note

logging.getLogger("pypdf").setLevel(logging.CRITICAL)  # it would print its repairs among our output


def first_page(data: bytes, name: str) -> str:
    try:
        return "\n".join(page.extract_text() for page in PdfReader(io.BytesIO(data)).pages[:1])
    except Exception:  # pypdf has many errors for bad bytes, and not all are its own
        raise InputError(name, _("The PDF is cut short, damaged or locked."), _("Download it again.")) from None


def why_not_read(text: str, name: str) -> Note:
    if "CSRS-PPP" in text:
        what, cure = (
            _("CSRS-PPP's PDF report, which is not read"),
            _("Use the .sum of the same download, or the whole zip."),
        )
    else:
        what, cure = _("a PDF, but not the text of an IBGE-PPP or OPUS report"), _("Use the service's own download.")
    return Note(source=name, text=_("it is {what}", what=what), severity="info", cure=cure)
