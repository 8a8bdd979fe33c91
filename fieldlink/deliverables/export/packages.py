"""XML documents, and the zip files that office formats keep them in."""

from __future__ import annotations

import io
import re
import zipfile
from xml.etree.ElementTree import Element, indent, tostring

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def storable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def xml_bytes(root: Element | str) -> bytes:
    if not isinstance(root, str):
        indent(root)
        root = tostring(root, encoding="unicode")
    return storable(f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n').encode()


def zipped(members: dict[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            # OpenDocument is recognised by its first member, which must not be compressed.
            archive.writestr(name, content, zipfile.ZIP_STORED if name == "mimetype" else zipfile.ZIP_DEFLATED)
    return data.getvalue()
