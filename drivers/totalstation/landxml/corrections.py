"""The corrections that a LandXML file lists. Some exports' distances include the ppm and some do not, and none says."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from drivers.language import _
from drivers.records import Sighting
from drivers.totalstation.landxml.document import Document, number_of, properties
from drivers.xml_tree import Element

_CURVATURE_PER_M = (1 - 0.13 / 2) / 6_378_000  # in Leica's formula for the horizontal distance
_LEAST_TELLING_M = 3e-4  # a smaller correction is lost in the rounding of the coordinates
_FITS_SHARE = 0.25  # of the correction
_CLEAR_MAJORITY = 0.75
_NEGLIGIBLE_M = 1e-3


class Listed(NamedTuple):
    """What was set in the instrument for one reading."""

    prism_constant_m: float | None = None
    atmospheric_ppm: float | None = None
    geometric_ppm: float | None = None


class Shot(NamedTuple):
    element: Element
    sighting: Sighting
    listed: Listed
    stored_line: complex | None
    """From the station to the target by the file's own coordinates, as north + i·east."""


class Corrections:
    def __init__(self, document: Document) -> None:
        self._document = document
        # HeXML has them in its own block, and older exports in Features.
        self._sets = {each.attributes.get("uniqueID"): each.attributes for each in document.hexagon("TPSCorrection")}
        features = (each for each in document.all("Feature") if each.attributes.get("code") == "TPSCorrection")
        self._sets |= {values.get("oID"): values for values in map(properties, features)}
        self._details: dict[tuple[str | None, str | None], list[Element]] = {}
        for each in document.hexagon("RawObservation"):
            key = (document.parent[each].attributes.get("uniqueID"), each.attributes.get("targetPntRef"))
            self._details.setdefault(key, []).append(each)

    def listed_for(self, setup: Element, reading: Element) -> Listed:
        """Readings that name the same target are paired with its details in turn, so ask once for each."""
        target = reading.find("TargetPoint")
        keys = [(setup.attributes.get("id"), target.attributes.get(key)) for key in ("pntRef", "name") if target]
        waiting = next((self._details[key] for key in keys if key in self._details), None)
        own = properties(reading)
        if waiting:
            own |= (waiting.pop(0) if len(waiting) > 1 else waiting[0]).attributes
        values = self._sets.get(own.get("tpsCorrectionRef") or own.get("TPSCorrectionRef", ""), {})
        constant = self._document.metres(Element("", own, reading.line), "reflectorConstant")
        return Listed(constant, *(number_of(values.get(key, ""), key) for key in ("atmosphericPPM", "geometricPPM")))

    def applied(self, shots: Sequence[Shot]) -> dict[str, Sighting]:
        """By source, the sightings with a listed ppm, whose distances now include it if that is known."""
        self._tell_of_the_rest(shots)
        shots = [shot for shot in shots if shot.listed.atmospheric_ppm is not None and shot.sighting.slope_m]
        largest = max((abs(_correction_m(shot)) for shot in shots), default=0.0)
        included = self._document.options.ppm_included
        if included is None and largest:
            included = _shown_to_be_included(shots)
        cure = _(
            "Compare one distance with the instrument's display. "
            "ppm_included = true or false under [reading] in job.toml settles it."
        )
        if included is None and largest:
            text = _(
                "the distances are taken to include the atmospheric correction that the file lists, "
                "which is up to {size:.1f} mm",
                size=1000 * largest,
            )
            self._document.tell(shots[0].element, text, cure, "warning" if largest >= _NEGLIGIBLE_M else "info")
            return {}
        if not included and largest and self._document.options.ppm_included is None:
            text = _(
                "the file's own coordinates show that its distances lack the atmospheric correction, "
                "so up to {size:.1f} mm is applied",
                size=1000 * largest,
            )
            self._document.tell(shots[0].element, text, cure, "info")
        corrected = {}
        for shot in shots:
            slope = (shot.sighting.slope_m or 0.0) + (0.0 if included else _correction_m(shot))
            changes = {"slope_m": slope, "ppm": shot.listed.atmospheric_ppm}
            corrected[shot.sighting.source] = shot.sighting.model_copy(update=changes)
        return corrected

    def _tell_of_the_rest(self, shots: Sequence[Shot]) -> None:
        document, grid = self._document, _("For grid distances, set crs under [frame] in job.toml.")
        if scaled := next((shot for shot in shots if shot.listed.geometric_ppm), None):
            text = _("the file's geometric correction, {ppm:.1f} ppm, is not applied", ppm=scaled.listed.geometric_ppm)
            document.tell(scaled.element, text, grid, "info")
        settings = {
            "scaleFactor": (1, grid),
            "prismConstant": (0, _("Compare one distance with the instrument's display.")),
        }
        for element in document.all("SurveyHeader", "Corrections") if shots else ():
            for key, (neutral, cure) in settings.items():
                with suppress(ValueError):
                    if float(value := element.attributes.get(key, "")) == neutral:
                        continue
                    document.tell(
                        element, _("the file's {key}, {value}, is not applied", key=key, value=value.strip()), cure
                    )
            if element.attributes.get("applyAtmosphericCorrection") in ("true", "1"):
                text = _("the file asks for an atmospheric correction; its distances are taken to include it")
                document.tell(element, text, settings["prismConstant"][1])


def _correction_m(shot: Shot) -> float:
    """The ppm acts on the path through the air, which is the distance less the prism's constant."""
    path = (shot.sighting.slope_m or 0.0) - (shot.listed.prism_constant_m or 0.0)
    return path * (shot.listed.atmospheric_ppm or 0.0) * 1e-6


def _shown_to_be_included(shots: Sequence[Shot]) -> bool | None:
    """The instrument computed its coordinates from the corrected distances, so they tell which the file holds."""
    with_it = without_it = telling = 0
    for shot in shots:
        slope, zenith = shot.sighting.slope_m or 0.0, shot.sighting.zenith_rad
        if not shot.stored_line or not zenith:
            continue
        effect = _correction_m(shot) * abs(math.sin(zenith))
        if abs(effect) < _LEAST_TELLING_M:
            continue
        horizontal = slope * abs(math.sin(zenith)) * (1 - _CURVATURE_PER_M * slope * math.cos(zenith))
        excess = abs(shot.stored_line) - horizontal * (1 + (shot.listed.geometric_ppm or 0.0) * 1e-6)
        telling += 1
        with_it += abs(excess) < _FITS_SHARE * abs(effect)
        without_it += abs(excess - effect) < _FITS_SHARE * abs(effect)
    return with_it > without_it if max(with_it, without_it) > _CLEAR_MAJORITY * telling else None
