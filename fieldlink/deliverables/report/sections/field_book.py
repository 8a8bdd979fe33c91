"""Every setup and sighting as it was read, with a remark on each that was later changed or left out."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from adjust import Kind
from drivers.records import ANGULAR, Observation, Sighting
from fieldlink.deliverables.report.blocks import Block, Section, Table, Text
from fieldlink.deliverables.report.numbers import fixed, small
from fieldlink.deliverables.report.sections.rtk_book import rtk_tables
from fieldlink.deliverables.report.subject import Subject
from fieldlink.engine.reduce.readings import folded
from fieldlink.engine.result import Result
from fieldlink.job.setups.faces import in_face_of
from fieldlink.model.actions import ALL_PARTS
from fieldlink.model.corrections.anchors import without_stale
from fieldlink.model.corrections.applying import corrected
from fieldlink.model.survey import Setup, Survey, file_of
from fieldlink.text.language import _
from fieldlink.text.units import kind_labels
from fieldlink.text.words import NOTHING, bearing

Remarks = Mapping[str, Sequence[str]]  # by source


def section(subject: Subject) -> Section | None:
    recorded = subject.result.recorded
    if not recorded.setups and not recorded.observations and not recorded.rtk:
        return None
    about = _(
        "The readings as they were recorded, before any correction or reduction; lengths are in metres. "
        "A remark marked * tells what was changed or left out afterwards."
    )
    remarks = _remarks(subject.result)
    blocks: list[Block] = [Text(about), *(_setup_table(setup, recorded, remarks) for setup in recorded.setups)]
    if recorded.observations:
        headings = [_("Observation"), _("Points"), _("Observed"), "σ", _("Source"), _("Remark")]
        labels = kind_labels()
        rows = [_observation_row(row, labels, remarks) for row in recorded.observations]
        blocks.append(Table(headings, "ttnnst", rows, _("Observations that came already reduced")))
    blocks += rtk_tables(subject.result)
    return Section(_("Field book"), blocks)


def _setup_table(setup: Setup, recorded: Survey, remarks: Remarks) -> Table:
    has_horizontals = any(each.slope_m is None and (each.horizontal_m or each.vertical_m) for each in setup.sightings)
    figures = [_("Horizontal circle"), _("Zenith angle"), _("Slope distance")]
    figures += [_("Horizontal distance"), _("Vertical distance")] if has_horizontals else []
    figures.append(_("Target height"))
    rows = []
    for sighting, face_two in _as_read(setup):
        sent = recorded.conditions.as_read(sighting)
        changes = list(remarks.get(sighting.source, ()))
        if sent.slope_m != sighting.slope_m:
            changes.insert(0, _("with the typed weather and prism: {length} m", length=_length(sighting.slope_m, 4)))
        file, _colon, line = sighting.source.rpartition(":")
        rows.append(
            [
                sighting.target,
                _("F2") if face_two else _("F1"),
                _angle(sighting.hz_rad),
                _angle(sighting.zenith_rad),
                _length(sent.slope_m, 4),
                *([_length(sent.horizontal_m, 4), _length(sent.vertical_m, 4)] if has_horizontals else []),
                _length(sighting.target_height_m, 3),
                line if file == file_of(setup.source) else sighting.source,
                f"{sighting.code} {_marked(changes)}".strip(),
            ]
        )
    headings = [_("Target"), _("Face"), *figures, _("Line"), _("Code and remarks")]
    return Table(headings, "pt" + "n" * len(figures) + "nt", rows, _caption(setup))


def _caption(setup: Setup) -> str:
    caption = _(
        "Station {name}, instrument height {height} m ({source})",
        name=setup.station,
        height=_length(setup.instrument_height, 3),
        source=setup.source,
    )
    if backsight := setup.backsight:
        circle = bearing(backsight.circle_rad, 1)
        caption += "; " + _("backsight {name} at {circle}", name=backsight.target or NOTHING, circle=circle)
    return caption


def _as_read(setup: Setup) -> Iterator[tuple[Sighting, bool]]:
    """Each sighting, and whether it is in face 2. A circle that grouping turned to face 1 is turned back."""
    sightings = setup.sightings
    began_in_face_two = next((each.zenith_rad > math.pi for each in sightings if each.zenith_rad is not None), False)
    for place, (sighting, (face_two, *_folded)) in enumerate(zip(sightings, folded(sightings), strict=True)):
        if sighting.zenith_rad is not None or sighting.hz_rad is None:
            yield sighting, face_two
            continue
        is_second_half = sighting.source == f"{sightings[place - 1].source}.2" and not sighting.horizontal_m
        if is_second_half or (began_in_face_two and in_face_of(sightings[:place], sighting)):
            yield sighting.model_copy(update={"hz_rad": sighting.hz_rad + math.pi}), True
        else:
            yield sighting, face_two


def _observation_row(row: Observation, labels: Mapping[Kind, str], remarks: Remarks) -> list[str]:
    angular = row.quantity in ANGULAR
    sigma = NOTHING if row.sigma is None else small(row.sigma, angular=angular) if row.sigma else _("held")
    label = labels[Kind[row.quantity.upper()]]
    return [label, _ends(row), _value(row), sigma, row.source.partition("#")[0], _marked(remarks.get(row.source, ()))]


def _ends(row: Observation) -> str:
    if row.quantity == "angle":
        return f"{row.backsight} – {row.station} – {row.target}"
    return " → ".join(dict.fromkeys((row.station, row.target)))


def _value(row: Observation) -> str:
    return bearing(row.value, 1) if row.quantity in ANGULAR else fixed(row.value, 4)


def _angle(angle: float | None) -> str:
    return NOTHING if angle is None else bearing(angle, 1)


def _length(length: float | None, decimals: int) -> str:
    return NOTHING if length is None else fixed(length, decimals)


def _marked(remarks: Sequence[str]) -> str:
    return "* " + "; ".join(remarks) if remarks else ""


def _remarks(result: Result) -> Remarks:
    """What the operator's corrections did to each record, and then what the diagnosis did."""
    in_force, _stale = without_stale(result.recorded)
    remarks = defaultdict(list)
    for source, change in _changes(result.recorded, corrected(in_force, in_force.steps)):
        remarks[source].append(change)
    for source, change in _changes(result.whole.survey, result.assembly.survey):
        remarks[source].append(_("{change} (gross fault)", change=change))
    return remarks


def _changes(before: Survey, after: Survey) -> Iterator[tuple[str, str]]:
    untouched = set(before.setups).intersection(after.setups)
    earlier = {each.source: (setup, each) for setup in set(before.setups) - untouched for each in setup.sightings}
    for setup in after.setups:
        for sighting in () if setup in untouched else setup.sightings:
            if sighting.source in earlier:
                yield from (
                    (sighting.source, text) for text in _differences(*earlier[sighting.source], setup, sighting)
                )
    later = {row.source: row for row in after.observations}
    for row in before.observations:
        new = later.get(row.source)
        if not new or (row.source in after.excluded and row.source not in before.excluded):
            yield row.source, _("excluded")
        elif new is not row and (_ends(new), new.value) != (_ends(row), row.value):
            yield row.source, _("taken as {points}, {value}", points=_ends(new), value=_value(new))
        elif new.circle != row.circle:
            yield row.source, _("new orientation")


def _differences(old_setup: Setup, old: Sighting, setup: Setup, new: Sighting) -> Iterator[str]:
    names = {"direction": _("direction"), "distance": _("distance"), "height": _("height")}
    parts = [
        part
        for part in ALL_PARTS
        if (new.source, part) in setup.excluded and (new.source, part) not in old_setup.excluded
    ]
    if len(parts) == len(ALL_PARTS):
        yield _("excluded")
    elif parts:
        yield _("excluded: {parts}", parts=", ".join(names[part] for part in parts))
    if new.source in setup.resets and new.source not in old_setup.resets:
        yield _("new orientation")
    for label, was, now in (
        (_("Station"), old_setup.station, setup.station),
        (_("Target"), old.target, new.target),
        (_("Instrument height"), _length(old_setup.instrument_height, 3), _length(setup.instrument_height, 3)),
        (_("Target height"), _length(old.target_height_m, 3), _length(new.target_height_m, 3)),
        (_("Distance"), _length(old.slope_m or old.horizontal_m, 4), _length(new.slope_m or new.horizontal_m, 4)),
    ):
        if was != now:
            yield f"{label.lower()} → {now}"
