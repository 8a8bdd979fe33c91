"""From STAR*NET's names for coordinate systems, which are CS-MAP's, to EPSG's."""

from __future__ import annotations

import re

_NAMED = {
    "NEWBRUNSWICK83": "EPSG:2953",
    "BRITISHNATGRID": "EPSG:27700",
    "OSGB1936.NATIONALGRID": "EPSG:27700",
    "NZGD2000.NZTM": "EPSG:2193",
}
_UTM_DATUMS = {
    "UTM84": "WGS 84",
    "UTM83": "NAD83",
    "UTM27": "NAD27",
    "UTM83/CSRS": "NAD83(CSRS)",
    "CSRS.UTM": "NAD83(CSRS)",
    "ETRS89.UTM": "ETRS89",
    "SIRGAS2000.UTM": "SIRGAS 2000",
    "SAD69.UTM": "SAD69",
}
_STATES = (
    "AL Alabama,AK Alaska,AZ Arizona,AR Arkansas,CA California,CO Colorado,CT Connecticut,DE Delaware,FL Florida,"
    "GA Georgia,HI Hawaii,ID Idaho,IL Illinois,IN Indiana,IA Iowa,KS Kansas,KY Kentucky,LA Louisiana,ME Maine,"
    "MD Maryland,MA Massachusetts,MI Michigan,MN Minnesota,MS Mississippi,MO Missouri,MT Montana,NE Nebraska,"
    "NV Nevada,NH New Hampshire,NJ New Jersey,NM New Mexico,NY New York,NC North Carolina,ND North Dakota,OH Ohio,"
    "OK Oklahoma,OR Oregon,PA Pennsylvania,RI Rhode Island,SC South Carolina,SD South Dakota,TN Tennessee,TX Texas,"
    "UT Utah,VT Vermont,VA Virginia,WA Washington,WV West Virginia,WI Wisconsin,WY Wyoming"
)
_PARTS = {"N": "North", "S": "South", "E": "East", "W": "West", "C": "Central"}
_CALIFORNIAN_ZONES = ("I", "II", "III", "IV", "V", "VI")


def crs_named(name: str) -> str | None:
    """EPSG's code or name; None for a name that follows no known pattern. Feet or metres is all one here."""
    name = name.strip().upper()
    if name in _NAMED:
        return _NAMED[name]
    if re.fullmatch(r"(?:EPSG:?)?\d{4,5}", name):
        return f"EPSG:{name.removeprefix('EPSG').lstrip(':')}"
    if (utm := re.fullmatch(r"(.+)-(\d\d?)([NS]?)(?:I?F)?", name)) and utm[1] in _UTM_DATUMS:
        return f"{_UTM_DATUMS[utm[1]]} / UTM zone {int(utm[2])}{utm[3] or 'N'}"
    return _state_plane(name)


def _state_plane(name: str) -> str | None:
    states = dict(each.split(" ", 1) for each in _STATES.split(","))
    found = re.fullmatch(r"([A-Z]{2})83(?:-([A-Z]+?|\d+))??-?(?:F|(?<![IV])IF)?", name)
    if not found or found[1] not in states:
        return None
    zone = found[2] or ""
    if zone in _CALIFORNIAN_ZONES:
        zone = str(_CALIFORNIAN_ZONES.index(zone) + 1)
    if zone.isdecimal():
        return f"NAD83 / {states[found[1]]} zone {zone}"
    if not set(zone) <= _PARTS.keys():
        return None
    return " ".join(["NAD83 /", states[found[1]], *(_PARTS[letter] for letter in zone)])
