"""Ties a correction to the readings that it was made for. An edited file must never turn it onto another line."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from dataclasses import replace

from drivers.records import Observation, Sighting
from fieldlink.model.actions import Correct, Correction
from fieldlink.model.finding import Finding
from fieldlink.model.rtk import row_sources
from fieldlink.model.survey import Survey
from fieldlink.text.language import _

_PLACE_FIELDS = ("setup", "source", "start", "stop")


def anchored(steps: Sequence[Correction], reason: str, recorded: Survey) -> Correct:
    named = {source for step in steps for source in getattr(step, "sources", ())}
    named |= {getattr(step, field, "") for step in steps for field in _PLACE_FIELDS}
    return Correct(steps=tuple(steps), reason=reason, readings=_readings(recorded, named))


def released(corrections: dict[int, Correct], sources: set[str]) -> dict[int, Correct]:
    """The corrections, no longer tied to these readings, which the journal itself has renamed or withdrawn."""

    def without_them(correction: Correct) -> Correct:
        kept = {source: then for source, then in correction.readings.items() if source not in sources}
        return correction if kept == correction.readings else correction.model_copy(update={"readings": kept})

    return {entry: without_them(correction) for entry, correction in corrections.items()}


def _readings(survey: Survey, sources: set[str]) -> dict[str, int]:
    """A checksum for each; a setup is known by its first sighting."""
    records: dict[str, Sighting | Observation] = {
        row.source: row for row in survey.observations if row.source in sources
    }
    for setup in survey.setups:
        records |= {setup.source: setup.sightings[0]} if setup.source in sources else {}
        records |= {sighting.source: sighting for sighting in setup.sightings if sighting.source in sources}
    of_rtk = {
        source: zlib.crc32(f"{shot.name} {shot.lat_deg:.8f} {shot.lon_deg:.8f}".encode())
        for shot in survey.rtk
        for source in row_sources(shot)
        if source in sources
    }
    # A late answer on what the instrument applies changes a distance, but it stays the same reading.
    return of_rtk | {
        source: _checksum(survey.conditions.as_read(record) if isinstance(record, Sighting) else record)
        for source, record in sorted(records.items())
    }


def _checksum(record: Sighting | Observation) -> int:
    values = (record.hz_rad, record.slope_m) if isinstance(record, Sighting) else (record.value,)
    return zlib.crc32(" ".join([record.target, *(f"{value or 0:.6f}" for value in values)]).encode())


def without_stale(survey: Survey) -> tuple[Survey, list[Finding]]:
    """The survey with only the corrections whose readings are still the same, and a finding for each other one."""
    if not any(correction.readings for correction in survey.corrections.values()):
        return survey, []
    now = _readings(survey, {source for correction in survey.corrections.values() for source in correction.readings})
    stale = {
        entry: changed
        for entry, correction in survey.corrections.items()
        if (changed := tuple(source for source, then in correction.readings.items() if now.get(source) != then))
    }
    findings = [
        Finding(
            "unreadable",
            "error",
            (),
            _(
                "Correction {entry} is not applied: {source} is no longer the reading that it was made for.",
                entry=entry,
                source=sources[0],
            ),
            _("Put the file back as it was, or `undo {entry}` and correct again.", entry=entry),
            sources,
        )
        for entry, sources in stale.items()
    ]
    sound = {entry: correction for entry, correction in survey.corrections.items() if entry not in stale}
    return replace(survey, corrections=sound), findings
