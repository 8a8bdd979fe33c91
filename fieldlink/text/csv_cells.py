"""CSV that a spreadsheet opens without running a name or garbling an accent."""

from __future__ import annotations

import math

_FORMULA_SIGNS = ("=", "+", "-", "@")


def csv_bytes(text: str) -> bytes:
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to show accents


def number_cell(value: float, decimals: int) -> str:
    return "" if math.isnan(value) else f"{value:z.{decimals}f}"


def text_cell(text: str) -> str:
    """After a blank, a spreadsheet sees no formula; and fieldlink, like most readers, trims it."""
    if text.startswith(_FORMULA_SIGNS):
        text = f" {text}"
    # A row that begins with a bare # is a comment.
    return '"{}"'.format(text.replace('"', '""')) if any(mark in text for mark in ' ,;"#|') else text
