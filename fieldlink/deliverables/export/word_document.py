"""Paragraphs as a Word document on A4, with only the parts that the format requires."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Literal, NamedTuple
from xml.sax.saxutils import escape

from fieldlink.deliverables.export.packages import xml_bytes, zipped

_SCHEMAS = "http://schemas.openxmlformats.org"
_TYPES = (
    f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Override PartName="/word/document.xml" '
    'ContentType="application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"/></Types>'
)
_RELATIONS = (
    f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships"><Relationship Id="rId1" '
    f'Type="{_SCHEMAS}/officeDocument/2006/relationships/officeDocument" Target="word/document.xml"/></Relationships>'
)
_A4 = (
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1418" w:right="1134" w:bottom="1134" w:left="1701" '
    'w:header="709" w:footer="709" w:gutter="0"/></w:sectPr>'
)
# Alignment, space above in twentieths of a point, and whether it is bold.
_STYLES = {
    "title": ("center", 0, True),
    "warning": ("left", 240, True),
    "line": ("left", 60, False),
    "body": ("both", 240, False),
    "signature": ("center", 720, False),
    "centred": ("center", 0, False),
}


class Paragraph(NamedTuple):
    text: str
    style: Literal["title", "warning", "line", "body", "signature", "centred"]


def word_document(paragraphs: Sequence[Paragraph]) -> bytes:
    """Each title after the first begins a page."""
    # The signatures stay together, and with some of the text that they sign.
    signed = [
        any(each.style == "signature" for each in paragraphs[place : place + 3]) for place in range(len(paragraphs))
    ]
    body = "".join(
        _paragraph(each, new_page=place > 0 and each.style == "title", keep=signed[place])
        for place, each in enumerate(paragraphs)
    )
    document = f'<w:document xmlns:w="{_SCHEMAS}/wordprocessingml/2006/main"><w:body>{body}{_A4}</w:body></w:document>'
    parts = {"[Content_Types].xml": _TYPES, "_rels/.rels": _RELATIONS, "word/document.xml": document}
    return zipped({name: xml_bytes(text) for name, text in parts.items()})


def _paragraph(paragraph: Paragraph, *, new_page: bool, keep: bool) -> str:
    alignment, above, bold = _STYLES[paragraph.style]
    layout = "<w:keepNext/>" * keep + "<w:pageBreakBefore/>" * new_page
    layout += f'<w:spacing w:before="{above}"/><w:jc w:val="{alignment}"/>'
    letters = '<w:rFonts w:ascii="Arial" w:hAnsi="Arial"/>' + "<w:b/>" * bold + '<w:sz w:val="22"/>'
    # A minus left at the end of a line would put the latitude in the north.
    pieces = (
        f'<w:t xml:space="preserve">{escape(piece)}</w:t>' for piece in re.split(r"(?<= )-(?=\d)", paragraph.text)
    )
    return f"<w:p><w:pPr>{layout}</w:pPr><w:r><w:rPr>{letters}</w:rPr>{'<w:noBreakHyphen/>'.join(pieces)}</w:r></w:p>"
