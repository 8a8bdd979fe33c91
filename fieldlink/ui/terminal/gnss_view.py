"""What `fieldlink gnss` prints for a person."""

from __future__ import annotations

from collections.abc import Iterator

from drivers.gnss.records import GnssBaseline, GnssOccupation, GnssPosition
from drivers.records import Note, Record, Unreadable
from fieldlink.text.labels import verdict_label
from fieldlink.text.language import _, decimal


def describe(record: Record) -> list[str]:
    match record:
        case GnssOccupation():
            heading, *details = _occupation(record)
        case GnssBaseline():
            heading, *details = _baseline(record)
        case GnssPosition():
            heading, *details = _position(record)
        case Note():
            return [f"{record.source}: {record.text}. {record.cure}".rstrip()]
        case Unreadable():
            return [f"{record.source}: {record.cause}. {record.cure}"]
        case _:
            return []
    return [heading, *(f"  {line}" for line in details)]


def _baseline(found: GnssBaseline) -> Iterator[str]:
    fields, state = found.model_dump(), _("ambiguities fixed") if found.fixed else _("ambiguities not fixed")
    yield _("Baseline {base} to {rover}: {length_m:.4f} m, {state}", **fields, state=state)
    yield _("dX {dx_m:.4f}  dY {dy_m:.4f}  dZ {dz_m:.4f}", **fields)


def _position(found: GnssPosition) -> Iterator[str]:
    fields = found.model_dump()
    frame = _(", {frame} at {epoch}", **fields) if found.frame else ""
    yield _("Position of {marker}{frame}", marker=found.marker, frame=frame)
    yield _("X {x_m:.4f}  Y {y_m:.4f}  Z {z_m:.4f}", **fields)
    yield _("latitude {lat_deg:.9f}  longitude {lon_deg:.9f}  height {h_m:.4f}", **fields)
    if found.covariance_m2:
        yield _("sigma east {sigma_east_m:.4f}  north {sigma_north_m:.4f}  up {sigma_up_m:.4f}", **fields)
    if found.unusable:
        yield _("Not for control: {unusable}.", **fields)


def _occupation(found: GnssOccupation) -> Iterator[str]:
    marker = found.marker or _("No marker name")
    yield f"{marker} ({found.source.rpartition(':')[0]}): {verdict_label(found.verdict)}"
    yield _(
        "{start} to {end}; epochs: {epochs}, every {interval_s:g} s; gaps: {count}",
        start=found.start,
        end=found.end,
        epochs=found.epochs,
        interval_s=found.interval_s or 0,
        count=len(found.gaps),
    )
    yield _(
        "satellites: {count}, {mean_satellites:.1f} at a time; bands: {frequencies}",
        count=len(found.satellites),
        mean_satellites=found.mean_satellites,
        frequencies=found.frequencies,
    )
    antenna = found.antenna or _("not named")
    yield _("antenna {antenna}, height {height}", antenna=antenna, height=_height(found.antenna_height_m))
    yield from (f"{reason[0].upper()}{reason[1:]}." for reason in found.reasons)
    for site in found.sites if len(found.sites) > 1 else ():
        height = _height(site.antenna_height_m)
        where = (
            _("moving")
            if site.moving
            else _(
                "on {marker}, height {height}: {verdict}",
                marker=site.marker,
                height=height,
                verdict=verdict_label(site.verdict),
            )
        )
        yield _(
            "{start} to {end}, {epochs} epochs, {where}",
            start=site.start,
            end=site.end,
            epochs=site.epochs,
            where=where,
        )


def _height(metres: float | None) -> str:
    return _("not given") if metres is None else f"{decimal(metres, '.3f')} m"
