"""Tells STAR*NET's three kinds of file by their first bytes. Every command loads this, so it imports no reader."""

import re

_NUMBER = rb"[-+]?\.?\d[\d.]*"
_DATA = (
    rb"(?im)^[ \t]*(?:"
    rb"(?:A|M|SS)[ \t]+[^\s,;]+[^\s\w][^\s,;]+[^\s\w][^\s,;]+[ \t]+[-?\d][-\d.]*(?:[ \t]|$)"
    rb"|(?:DV?|V|BM?|L|G1)[ \t]+[^\s,;]+-[^\s,;]+[ \t]+[-+.?\dNS][-\d.EW]*(?:[ \t]|$)"
    rb"|[CP]H?[ \t]+[^\s,;]+(?:[ \t]+-?\d[-\d.]*){2}(?:[ \t]+" + _NUMBER + rb")*[ \t!*&]*(?:['#].*)?$"
    rb"|EH?[ \t]+[^\s,;]+[ \t]+" + _NUMBER + rb"[ \t]*!"
    rb"|(?:D[NM]|T)[ \t]+[^\s,;]+[ \t]+[-NS]?\d+-\d+-\d"
    rb"|DB[ \t]+\S+.*\s+D[NM][ \t]"
    rb"|\.(?:[23]D|UNITS?|ORDER|DELTA|INC\w*|INST\w*|GPS|SEP\w*)(?:[ \t]|$)"
    rb")"
)
_COMMENTS_ONLY = rb"(?:[ \t]*(?:#[^\r\n]*)?[\r\n])+[ \t]*(?:#[^\r\n]*)?"
_LONG_PREAMBLE = 16_000  # bytes
_CODE = rb"(?i)\.|(?:[CPE]H?|[AVLM]|D[VBNME]?|BM?|SS|T[BE]?|G[0-4])(?:\s|$)"


def is_project(head: bytes) -> bool:
    return b"[Adjustment]" in head and bool(re.search(rb"(?:\A|[\r\n])[ \t]*\[Adjustment\][ \t]*[\r\n]", head))


def is_listing(head: bytes) -> bool:
    return b"Summary of Files Used and Option Settings" in head


def is_data(head: bytes) -> bool:
    """One line is surely STAR*NET's, and most begin with one of its codes. No other format opens with pages of `#`."""
    if len(head) >= _LONG_PREAMBLE and re.fullmatch(_COMMENTS_ONLY, head):
        return True
    if not re.search(_DATA, head.replace(b"\r", b"\n")):
        return False
    lines = [text for line in head.splitlines() if (text := line.partition(b"#")[0].strip())]
    coded = [bool(re.match(_CODE, line)) for line in lines]
    return coded[0] and 2 * sum(coded) > len(coded)  # a table's first line is its header
