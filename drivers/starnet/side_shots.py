"""STAR*NET computes each side shot alone, after the adjustment. A point of its own for each has the same effect."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from drivers.language import _
from drivers.records import Note, Observation, Point, Record, Vector
from drivers.starnet.values import second_name

_MOST_NAMED = 12


def with_own_names(records: Sequence[Record], side_shots: Sequence[str]) -> list[Record]:
    """A side shot to a name that is in use gets a second name. `side_shots` are the sources of their lines."""
    lines = set(side_shots)
    if not lines:
        return list(records)
    taken: set[str] = set()
    by_line: dict[str, list[int]] = defaultdict(list)
    for place, record in enumerate(records):
        if isinstance(record, Observation) and (line := record.source.rpartition("#")[0]) in lines:
            by_line[line].append(place)
        elif isinstance(record, Observation | Vector):
            taken.update((record.station, record.target, getattr(record, "backsight", "")))
        elif isinstance(record, Point) and {record.role, record.height_role or record.role} != {"approximate"}:
            taken.add(record.name)
    result, repeated = list(records), dict[str, str]()
    for line, places in by_line.items():
        name = vars(records[places[0]])["target"]
        if name in taken:
            repeated.setdefault(name, line)
            name = second_name(name, taken)
        for place in places:
            unreduced = vars(records[place])["unreduced"].model_copy(update={"side_shot": True})
            result[place] = records[place].model_copy(update={"target": name, "unreduced": unreduced})
        taken.add(name)
    if repeated:
        first = next(iter(repeated))
        text = _(
            "side shots are no part of the network, so each further shot to {names} gives a point such as {second}",
            names=", ".join(list(repeated)[:_MOST_NAMED]),
            second=second_name(first, ()),
        )
        cure = _("To have them checked against each other and adjusted, change SS to M.")
        result.append(Note(source=repeated[first], text=text, severity="info", cure=cure, ambiguous=True))
    return result
