"""Column names in English and Portuguese, in any case, with or without accents and units."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

_NAMES = {
    "point": "point|name|id|point name|point id|pt|ponto|nome|vertice|marco|nome do ponto|pto",
    "east": "east|easting|e|este|leste|coordenada e|utm e|coordenada este|coordenada leste",
    "north": "north|northing|n|norte|coordenada n|utm n|coordenada norte",
    "x": "x|coordenada x",
    "y": "y|coordenada y",
    "height": "height|elevation|h|z|cota|altitude|altura|elev|coordenada z|altitude ortometrica",
    "role": "role|papel|funcao",
    "sigma": "sigma|sd|stdev|std|standard deviation|desvio|desvio padrao|dp|precisao",
    "sigma_east": "sigma east|sigma e|sigma este|sigma leste|desvio e|dp e",
    "sigma_north": "sigma north|sigma n|sigma norte|desvio n|dp n",
    "sigma_height": "sigma height|sigma h|sigma z|sigma cota|sigma altitude|desvio h|dp h",
    "code": "code|description|codigo|descricao|desc",
    "kind": "kind|type|tipo",
    "station": "station|from|at|estacao|de|est|ponto ocupado",
    "backsight": "backsight|bs|re|ponto de re|ponto re",
    "target": "target|to|foresight|ponto visado|visado|pv|alvo|vante|para|visada",
    "value": "value|valor|observacao|medida",
    "set": "set|serie",
    "instrument_height": "instrument height|hi|ih|altura do instrumento|altura instrumento|ai|alt instrumento"
    "|height of instrument|altura do aparelho",
    "target_height": "target height|prism height|reflector height|ht|th|hr|altura do prisma|altura prisma|hp|ap"
    "|altura do alvo|altura do sinal|alt prisma|altura do bastao|altura do refletor|height of target|rod height",
    "hz": "hz|horizontal angle|direction|ha|angulo horizontal|ang horizontal|ah|direcao|leitura horizontal",
    "zenith": "zenith|zenith angle|vertical angle|v|va|za|angulo vertical|angulo zenital|ang vertical|ang zenital"
    "|zenital|zenite|av",
    "slope_distance": "slope distance|slope|distancia inclinada|dist inclinada|di",
    "horizontal_distance": "horizontal distance|hd|distancia horizontal|dist horizontal|dh",
}
_COLUMNS = {spelling: column for column, spellings in _NAMES.items() for spelling in spellings.split("|")}
_UNITS = {
    "m": "m|metre|metres|meter|meters|metro|metros",
    "mm": "mm",
    "cm": "cm",
    "km": "km",
    "ft": "ft|feet|foot|pes",
    "degrees": "deg|degrees|decimal degrees|graus|graus decimais|decimal",
    "packed": "ddd mmss|dd mmss|ggg mmss|gg mmss|packed|dms|gms",
    "gon": "gon|grad|grads|grados",
    "arcsec": "arcsec|sec|seconds|segundos",
}
_UNIT_OF = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings.split("|")}
_OTHER_UNIT = re.compile(
    r"yd|yards?|in|inch(?:es)?|dm|chains?|links?|mi|miles?|\w* ?(?:survey )?(?:ft|feet|foot)(?: us)?"
    r"|\w+met(?:re|er|ro)s?|mils?|m?rad|radians?|radianos?|mgon|cc|percent"
)
_NUMBER_SIGN = re.compile(r"[Nn]\.? ?°")
# X (E), Norte (Y) and the like say which way their axis points.
_AXIS_PAIR = re.compile(r"[xy] (\w+)|(\w+) [xy]")
_BRACKETED_UNIT = re.compile(r"[(\[]m[)\]]")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


class Header(NamedTuple):
    column: str
    unit: str = ""
    unread_unit: str = ""
    """What stands in brackets, if it is a unit but none of ours."""


def plain(text: str) -> str:
    """Lower case, no accents, words parted by single blanks."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("σ", "sigma ")
    letters = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", letters))


def read_header(cell: str, more: dict[str, str] | None = None) -> Header | None:
    """`more` adds spellings, each with its column, that only one kind of table has."""
    columns = _COLUMNS | more if more else _COLUMNS
    if _NUMBER_SIGN.fullmatch(cell):
        return None
    pair = _AXIS_PAIR.fullmatch(plain(_BRACKETED_UNIT.sub("", cell)))
    if pair and (axis := _COLUMNS.get(pair[1] or pair[2])) in ("east", "north"):
        return Header(axis)
    bracket = _BRACKETS.search(cell)
    name, unit = plain(_BRACKETS.sub(" ", cell)), _UNIT_OF.get(plain(bracket[1]), "") if bracket else ""
    if name not in columns and name.rpartition(" ")[2] in _UNIT_OF:
        name, _, suffix = name.rpartition(" ")
        unit = _UNIT_OF[suffix]
    column = columns.get(name) or _abbreviated(name, columns)
    is_unread = bracket and not unit and (bracket[1] == "%" or _OTHER_UNIT.fullmatch(plain(bracket[1])))
    return Header(column, unit, bracket[1] if bracket and is_unread else "") if column else None


def _abbreviated(name: str, columns: dict[str, str]) -> str | None:
    """`Alt. Inst.` is `altura do instrumento`. One word alone is too little to go by."""
    words = _telling_words(name)
    if len(words) < 2 or not name[0].isalpha():
        return None
    found = {
        column
        for spelling, column in columns.items()
        if spelling[0] == name[0] and len(whole := _telling_words(spelling)) == len(words)
        if all(
            word == full or (len(word) > 2 and full.startswith(word)) for word, full in zip(words, whole, strict=True)
        )
    }
    return found.pop() if len(found) == 1 else None


def _telling_words(name: str) -> list[str]:
    return [word for word in name.split() if word not in ("do", "da", "de", "of")]
