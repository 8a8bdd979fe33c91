"""Splits a Leica GSI line into words and converts their values. Words are found by pattern, not by column."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from drivers.language import _
from drivers.text import clean_name
from drivers.units import DEGREE, GON, MIL, packed, sexagesimal

Words = dict[int, Any]
"""By word index: text, or metres or radians. A word filled with dashes is left out."""
_Convert = Callable[[str, str], Any]

_HEAD = re.compile(r"\s+\*?([0-9]{2}[0-9.]{1,4})([+-])")
_RUN_ON = re.compile(r"[1-9][0-9][0-9.]{4}[+]")
_NUMBER = re.compile(r"[0-9]*\.?[0-9]+")
_MOST_SHORTCUTS = 6
# With more decimals, a point follows the metres or degrees; with one, the millimetres; with up to two, the seconds.
_MOST_DECIMALS_OF_SMALL_UNIT = 2
_ANGLES = {21, 22, 25}
_LENGTHS = {31, 32, 33, *range(81, 89), *range(330, 337)}
_TEXTS = {11, 16, *range(41, 50), 71}
LENGTH_DIVISORS = {"0": 1e3, "6": 1e4, "8": 1e5, "1": 1e3, "7": 1e4}
_ANGLE_UNITS = {"2": (GON, 1e5), "3": (DEGREE, 1e5), "5": (MIL, 1e4)}


class WordReader:
    """Reads the lines of one stream. It remembers their layouts, which is how it knows a damaged line."""

    def __init__(self, foot: float) -> None:
        self._foot = foot
        self._plans: dict[tuple[str, ...], list[tuple[int, int, _Convert]]] = {}
        self._regular: set[tuple[str, ...]] = set()
        self._shortcuts: list[tuple[re.Pattern[str], tuple[str, ...], list[tuple[int, int, _Convert]]]] = []
        self._length_unit = "0"
        self.heads: list[str] = []
        """The word heads of the last line read."""
        self.doubts: list[str] = []
        """What had to be assumed; the caller empties it."""

    def read(self, line: str) -> Words:
        for pattern, later_heads, converters in self._shortcuts:
            if match := pattern.fullmatch(line):
                values = match.groups()
                self.heads = [values[0], *later_heads]
                return {index: convert(values[place], values[place + 1]) for place, index, convert in converters}
        return self._read_any(line)

    def _add_shortcut(self, layout: tuple[str, ...], width: int) -> None:
        """Most lines repeat a few layouts. One pattern for a whole, undamaged line reads it much faster."""
        plan, pieces = {place // 3: (index, convert) for place, index, convert in self._plans[layout]}, []
        for place, head in enumerate(layout[1:]):
            digits = "0-9A-Za-z_" if place in plan and plan[place][1] is _text else "0-9"
            value = f"([+-])([{digits}]{{{width}}})" if place in plan else r"[+-]\S*"
            pieces.append((re.escape(head) if place else f"({head}[0-9.]{{4}})") + value)
        converters = [(1 + 2 * count, *word) for count, word in enumerate(plan.values())]
        self._shortcuts.append((re.compile(re.escape(layout[0]) + " ".join(pieces)), layout[2:], converters))

    def _read_any(self, line: str) -> Words:
        before, *parts = _HEAD.split(" " + line)
        if before or not parts:
            raise ValueError(_("it does not begin with a GSI word"))
        self.heads = heads = parts[::3]
        first = heads[0][:2]
        layout = ("*" if line[0] == "*" else "", first if first in ("11", "41") else heads[0], *heads[1:])
        plan = self._plans.get(layout) or self._plan(layout)
        width = 16 if layout[0] or len(parts[2]) > 12 else 8
        words: Words = {}
        regular = True
        for place, index, convert in plan:
            value = parts[place + 2]
            if convert is _text:
                cut_off = index == 16 and not value and place + 3 == len(parts)
                if cut_off or len(value) > 2 * width or not value.isprintable() or _RUN_ON.search(value):
                    raise ValueError(_("word {index} is damaged", index=index))
            elif len(value) != width or not (value.isdigit() and value.isascii()):
                if value.endswith("-") and not value.strip("0-."):
                    continue
                regular &= self._check_irregular(index, value, width, layout)
            words[index] = convert(parts[place + 1], value)
        if regular and layout not in self._regular:
            self._regular.add(layout)
            if first == "11" and layout in self._plans and len(self._shortcuts) < _MOST_SHORTCUTS:
                self._add_shortcut(layout, 16 if layout[0] else 8)
        return words

    @property
    def length_step(self) -> float:
        """The last digit of a length, in metres."""
        return (self._foot if self._length_unit in "17" else 1.0) / LENGTH_DIVISORS[self._length_unit]

    def ends_early(self) -> bool:
        """Whether the last line read stops short of a longer one that began alike."""
        heads = tuple(self.heads[1:])
        return any(len(seen) > len(heads) + 2 and seen[2 : 2 + len(heads)] == heads for seen in self._regular)

    def _check_irregular(self, index: int, value: str, width: int, layout: tuple[str, ...]) -> bool:
        """Custom format files break the widths on every line; a bad cable breaks them on one."""
        if len(value) > 2 * width or not _NUMBER.fullmatch(value):
            raise ValueError(_("word {index} holds {value!r}, which is not a number", index=index, value=value[:24]))
        if "." in value and (layout not in self._regular or len(value) == width + 1):
            self._check_decimal_point(index, value, width)
            return False
        if layout in self._regular or abs(len(value) - width) > 2:
            raise ValueError(
                _(
                    "word {index} has {count} characters where {width} digits belong",
                    index=index,
                    count=len(value),
                    width=width,
                )
            )
        self.doubts.append(
            _(
                "word {index} has {count} digits instead of {width}, and was read as it stands",
                index=index,
                count=len(value),
                width=width,
            )
        )
        return False

    def _check_decimal_point(self, index: int, value: str, width: int) -> None:
        """Real files add a point to a whole word, after the millimetres or the seconds. Any other is a guess."""
        head = next(head for head in self.heads if head.startswith(str(index)))
        known_decimals = (1,) if index in _LENGTHS else (1, 2) if head.endswith("4") else ()
        is_known = len(value) == width + 1 and _decimals(value) in known_decimals
        if _decimals(value) <= _MOST_DECIMALS_OF_SMALL_UNIT and not is_known and float(value):
            self.doubts.append(
                _("word {index} has a decimal point in an unusual place, so its unit was guessed", index=index)
            )

    def _plan(self, layout: tuple[str, ...]) -> list[tuple[int, int, _Convert]]:
        plan: list[tuple[int, int, _Convert]] = []
        for place, head in enumerate(layout[1:]):
            index = int(head[:3] if head[2:3].isdigit() else head[:2])
            unit = head[5:] or "."
            if any(index == earlier for _, earlier, _ in plan) or (place and index in (110, 410)):
                raise ValueError(_("two lines have run together"))
            if index in _TEXTS:
                plan.append((3 * place, index, _text))
            elif index in _ANGLES:
                plan.append((3 * place, index, _angle(index, unit)))
            elif index in _LENGTHS:
                plan.append((3 * place, index, self._length(index, unit)))
        if len(self._plans) < 1000:
            self._plans[layout] = plan
        return plan

    def _length(self, index: int, unit: str) -> _Convert:
        if unit == ".":
            unit = self._length_unit
            step = _("{step:.5f}", step=1 / LENGTH_DIVISORS[unit]).rstrip("0") + (" ft" if unit in "17" else " m")
            self.doubts.append(_("word {index} names no unit, and was read in steps of {step}", index=index, step=step))
        if unit not in LENGTH_DIVISORS:
            raise ValueError(_("word {index} is a length, but its unit digit is {unit}", index=index, unit=unit))
        self._length_unit = unit
        # Only a word in hundredths of a millimetre has two decimals after its millimetres.
        return _scaled(self._foot if unit in "17" else 1.0, LENGTH_DIVISORS[unit], 2 if unit == "8" else 1)


def _text(_sign: str, value: str) -> str:
    text = value.lstrip("0")
    return "0" if not text else "" if not text.strip("-") else clean_name(text)


def _decimals(value: str) -> int:
    return len(value.partition(".")[2])


def _scaled(unit: float, divisor: float, decimals_of_thousandths: int = 0) -> _Convert:
    """A value with a point and up to `decimals_of_thousandths` decimals is in thousandths of the unit."""

    def convert(sign: str, value: str) -> float:
        if "." not in value:
            return int(sign + value) / divisor * unit
        in_thousandths = _decimals(value) <= decimals_of_thousandths
        return float(sign + value) / (1000 if in_thousandths else 1) * unit

    return convert


def _angle(index: int, unit: str) -> _Convert:
    if unit in _ANGLE_UNITS:
        return _scaled(*_ANGLE_UNITS[unit])
    if unit != "4":
        raise ValueError(_("word {index} is an angle, but its unit digit is {unit}", index=index, unit=unit))
    return _sexagesimal


def _sexagesimal(sign: str, value: str) -> float:
    if "." in value:
        whole, _point, fraction = value.lstrip("0").partition(".")
        if len(fraction) <= _MOST_DECIMALS_OF_SMALL_UNIT or len(whole) > len("DDD"):  # DDDMMSS.ss
            whole = whole.zfill(len("DDDMMSS"))
            whole, fraction = whole[:-4], whole[-4:] + fraction
        return packed(f"{sign}{whole}.{fraction}")
    return sexagesimal(int(value[:-5]), int(value[-5:-3]), int(value[-3:]) / 10, negative=sign == "-")
