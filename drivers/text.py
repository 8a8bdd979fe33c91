"""Bytes to text, and names made safe to show."""

import codecs
import re
import unicodedata

from drivers.errors import InputError
from drivers.language import _

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u200b-\u200f\u202a-\u202e\u2066-\u2069\ufeff]")
_PLAIN_ASCII = bytes(range(32, 127)) + b"\n"
_UTF8_ACCENT = re.compile(rb"\xc3[\x81-\xbc]|\xc2[\xb0\xba]")


def narrow(data: bytes) -> bytes:
    """A file that an editor saved as UTF-16 or UTF-32 or with a byte-order mark, as plain bytes again."""
    head = data[:400]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif len(head) > 3 and head[1::2].count(0) > 0.4 * len(head) > 4 * head[::2].count(0):
        encoding = "utf-16-le"
    elif len(head) > 3 and head[::2].count(0) > 0.4 * len(head) > 4 * head[1::2].count(0):
        encoding = "utf-16-be"
    else:
        return data.removeprefix(codecs.BOM_UTF8)
    return data.decode(encoding, errors="replace").encode()


def decode(data: bytes, encoding: str | None = None) -> str:
    """UTF-8 where it is valid, which text in a code page almost never is; otherwise the code page."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        pass
    if not encoding and _UTF8_ACCENT.search(data):
        # UTF-8 with a stray byte pasted in.
        text = data.decode(errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    try:
        return data.decode(encoding or "cp1252", errors="replace")
    except LookupError:
        raise InputError(
            "[reading] encoding", _("{encoding!r} is not known.", encoding=encoding), _('Use a name such as "cp1252".')
        ) from None


def printable(text: str) -> str:
    """Control characters spelled out, so that they cannot act on a terminal or an instrument."""
    return text if text.isprintable() else _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def printable_lines(text: str) -> str:
    """As `printable`, but line feeds stay."""
    if text.isascii() and not text.encode().translate(None, _PLAIN_ASCII):  # five times quicker on megabytes of JSON
        return text
    return "\n".join(map(printable, text.split("\n")))


def clean_name(text: str) -> str:
    """A point name, trimmed, with single blanks, and with accents composed so that equal names compare equal."""
    return (
        text if text.isalnum() and text.isascii() else printable(unicodedata.normalize("NFC", " ".join(text.split())))
    )
