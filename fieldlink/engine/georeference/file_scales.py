"""A grid factor stored in an instrument's file gives way to the frame's own reduction."""

from __future__ import annotations

from dataclasses import replace

from fieldlink.model.cache import per_setup
from fieldlink.model.survey import Setup, Survey


def without_file_scales(survey: Survey) -> Survey:
    setups = tuple(map(_on_the_ground, survey.setups))
    return replace(
        survey, setups=setups, remarks=tuple(each for each in survey.remarks if "scale_factors" not in each.advice)
    )


@per_setup
def _on_the_ground(setup: Setup) -> Setup:
    if not any(sighting.scale for sighting in setup.sightings):
        return setup
    return replace(setup, sightings=tuple(each.model_copy(update={"scale": None}) for each in setup.sightings))
