"""What a GSI line says that the instrument has already applied: ppm, prism constant and compensator.

No reading depends on these words, so a damaged one is merely left out.
"""

from __future__ import annotations

import re
from typing import Any

from drivers.totalstation.gsi_words import LENGTH_DIVISORS

_UNIT_AND_VALUE = r"\.[0-9.]{2}([01678])([+-](?:[0-9]{8}|[0-9]{16}))(?!\S)"
_PPM_AND_CONSTANT = re.compile(r"[ *]51\.[0-9.]{3}([+-][0-9]{1,12})([+-][0-9]{3,7})(?!\S)")  # the constant in mm
_CONSTANT = re.compile(rf"[ *]58{_UNIT_AND_VALUE}")
_PPM = re.compile(rf"[ *]59{_UNIT_AND_VALUE}")  # its unit digit gives the decimals, as for a length
_COMPENSATOR = re.compile(r"[ *]22\.([013])[0-9.]{2}[+-]")  # the flag in the vertical angle's head
_COMPENSATOR_OFF = "0"
_FEET = "17"  # unit digits
_LARGEST_PPM = 1000  # an instrument takes no more


def applied_in(line: str, foot_m: float) -> dict[str, Any]:
    """Return the fields of a sighting that the words give. Words 58 and 59 are finer than 51, so they come first."""
    line = f" {line}"
    fields: dict[str, Any] = {}
    if word := _PPM_AND_CONSTANT.search(line):
        fields["ppm"], fields["prism_constant_m"] = float(word[1]), int(word[2]) / 1000
    if "58." in line and (word := _CONSTANT.search(line)):
        fields["prism_constant_m"] = int(word[2]) / LENGTH_DIVISORS[word[1]] * (foot_m if word[1] in _FEET else 1.0)
    if "59." in line and (word := _PPM.search(line)):
        fields["ppm"] = int(word[2]) / LENGTH_DIVISORS[word[1]]
    if abs(fields.get("ppm", 0)) >= _LARGEST_PPM:
        del fields["ppm"]
    if word := _COMPENSATOR.search(line):
        fields["compensator_on"] = word[1] != _COMPENSATOR_OFF
    return fields
