"""The options that we give RTKLIB, and the check that it took them.

Each value means the same in RTKLIB 2.4.3 and in RTKLIB-EX (once demo5). Both take a value that they do not know for
their default, and go on. Options whose defaults differ between the two are stated outright.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from fieldlink.text.language import _
from fieldlink.tools.rtklib.antex import model_of

Options = dict[str, object]

OUTPUT: Options = {
    "out-solformat": "xyz",
    "out-timeform": "hms",
    "out-timesys": "gpst",
    "out-outhead": "on",
    "out-outopt": "on",
}
_STILL: Options = {"pos1-soltype": "forward", "pos1-dynamics": "off"}
# Solid Earth tides are 1. In RTKLIB-EX the option is a sum of flags, and the word "on" reads as 0.
ATMOSPHERE_AND_TIDES: Options = {"pos1-ionoopt": "dual-freq", "pos1-tropopt": "est-ztd", "pos1-tidecorr": 1}
BASELINE: Options = {
    "pos1-posmode": "static",
    "pos1-elmask": 15,
    "pos1-navsys": 61,  # GPS, GLONASS, Galileo, QZSS and BeiDou
    "pos2-armode": "continuous",
    "pos2-gloarmode": "off",  # GLONASS ambiguities do not cancel between makes of receiver
    **_STILL,
}
PPP: Options = {
    "pos1-posmode": "ppp-static",
    "pos1-elmask": 10,
    "pos1-navsys": 1,
    "pos1-sateph": "precise",
    **_STILL,
    **ATMOSPHERE_AND_TIDES,
}
# The phase centre variations of the satellites and of the receiver, and phase wind-up.
PPP_WITH_CALIBRATIONS: Options = {"pos1-posopt1": "on", "pos1-posopt2": "on", "pos1-posopt3": "on"}

# By option: its line in the result's header, and by our value a pattern for what either fork prints there.
_ECHOES: dict[str, tuple[str, dict[object, str]]] = {
    "pos1-posmode": ("pos mode", {"static": "static", "ppp-static": "ppp.static"}),
    "pos1-soltype": ("solution", {"forward": "forward"}),
    "pos1-elmask": ("elev mask", {10: r"10\.0 deg", 15: r"15\.0 deg"}),
    "pos1-dynamics": ("dynamics", {"off": "off"}),
    "pos1-tidecorr": ("tidecorr", {1: "on|solid"}),
    "pos1-ionoopt": ("ionos opt", {"dual-freq": "iono-free.*"}),
    "pos1-tropopt": ("tropo opt", {"est-ztd": "est(imate)? ztd"}),
    "pos1-sateph": ("ephemeris", {"precise": "precise"}),
    "pos1-navsys": ("navi sys", {1: "gps", 61: "gps glonass galileo qzss (bds|beidou)"}),
    "pos2-armode": ("amb res", {"continuous": "continuous"}),
    "pos2-gloarmode": ("amb glo", {"off": "off"}),
}
_NOT_ECHOED_FOR_PPP = "pos1-ionoopt"  # by RTKLIB 2.4.3
_PRINTED_M = 0.00011  # a last digit


def not_in_effect(options: Mapping[str, object], solution: str, messages: str) -> list[str]:
    """A caution for each option that the solution's header, or a message of rnx2rtkp, shows not to have been taken."""
    header = {key: value.strip() for key, value in re.findall(r"^% (\w[\w ]*?) *:(.*)", solution, re.MULTILINE)}
    if "pos mode" not in header:
        return [_("RTKLIB's result does not list its options, so nothing shows that they took effect.")]
    written = {option: f"{option}={value}" for option, value in options.items()}
    cautions = {
        option: _("RTKLIB does not know the option {option}.", option=written[option])
        for option in re.findall(r"invalid option value (\S+)", messages)
        if option in options
    }
    for option, key in _contradicted(options, header):
        asked, line = written[option], f"{key}: {header.get(key, '')}".strip()
        cautions[option] = _('RTKLIB did not apply {option}: its result says "{line}".', option=asked, line=line)
    advice = _("The solution may be wrong by a decimetre or more. Use RTKLIB 2.4.3 b34 or RTKLIB-EX 2.5.")
    return [f"{caution} {advice}" for caution in cautions.values()]


def _contradicted(options: Mapping[str, object], header: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each option that the header does not bear out, with the key of its line there."""
    for option, (key, patterns) in _ECHOES.items():
        if option not in options or (option == _NOT_ECHOED_FOR_PPP and key not in header):
            continue
        if not re.fullmatch(patterns[options[option]], header.get(key, ""), re.IGNORECASE):
            yield option, key
    for end in (1, 2):
        antenna, _bracket, offsets = header.get(key := f"antenna{end}", "").rpartition("(")
        if (asked := options.get(option := f"ant{end}-anttype")) and model_of(antenna) != model_of(str(asked)):
            yield option, key
        yield from _unequal(options, [f"ant{end}-antdel{axis}" for axis in "enu"], offsets, key)
    yield from _unequal(options, [f"ant2-pos{axis}" for axis in "123"], header.get("ref pos", ""), "ref pos")


def _unequal(options: Mapping[str, object], names: list[str], printed: str, key: str) -> Iterator[tuple[str, str]]:
    values = [float(value) for value in re.findall(r"-?\d+\.\d+", printed)]
    for place, name in enumerate(names):
        if name in options and (
            len(values) != len(names) or abs(values[place] - float(str(options[name]))) > _PRINTED_M
        ):
            yield name, key
