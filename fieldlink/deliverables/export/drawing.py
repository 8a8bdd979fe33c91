"""DXF in layers, in metres: x is east and y is north."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence

import numpy as np
from ezdxf.filemanagement import new
from ezdxf.layouts.layout import Modelspace

from drivers.errors import InputError
from drivers.text import printable
from fieldlink.deliverables.delivery import Delivery, ListedPoint
from fieldlink.deliverables.ellipses import magnified_ellipses, sight_lines
from fieldlink.text.figures import round_below
from fieldlink.text.language import _
from fieldlink.text.words import fixed

# With their AutoCAD colours.
_LAYERS = {
    "CONTROL": 1, "ASSUMED": 30, "ADJUSTED": 7, "SIDE_SHOTS": 8, "NO_HEIGHT": 6, "FLAGGED": 1, "NAMES": 7,
    "HEIGHTS": 8, "CODES": 4, "SIGHT_LINES": 9, "ELLIPSES": 5, "PARCELS": 3, "NOTES": 7,
}  # fmt: skip
_POINT_LAYERS = {"control": "CONTROL", "assumed": "ASSUMED", "adjusted": "ADJUSTED", "side_shot": "SIDE_SHOTS"}


def dxf_file(delivery: Delivery) -> bytes:
    points, result = delivery.located(in_plan=True), delivery.result
    if not points:
        raise InputError(
            delivery.path, _("No point has a position in plan."), _("Export .csv or .xlsx for heights alone.")
        )
    document = new(_version([*result.parcels, *(each.name + each.code for each in points)]), units=6)
    for name, colour in _LAYERS.items():
        document.layers.add(name, color=colour)
    space, plan = document.modelspace(), result.points.coordinates[:, :2]
    low, high = np.nanmin(plan, axis=0), np.nanmax(plan, axis=0)
    extent = max(float((high - low).max()), 1.0)
    letter = round_below(extent / max(100, 12 * math.sqrt(len(points))))
    document.header["$PDMODE"], document.header["$PDSIZE"] = 3, letter / 2
    document.set_modelspace_vport(1.3 * extent, ((low + high) / 2).tolist())
    _add_points(space, points, letter)
    for start, end in sight_lines(result):
        space.add_line(plan[start].tolist(), plan[end].tolist(), dxfattribs={"layer": "SIGHT_LINES"})
    magnification, ellipses = magnified_ellipses(result, extent)
    for east, north, major, minor, bearing in ellipses.tolist():
        axis = major * math.sin(bearing), major * math.cos(bearing)
        space.add_ellipse((east, north), axis, max(minor / major, 1e-4), dxfattribs={"layer": "ELLIPSES"})
    for parcel in delivery.measured_parcels():
        for ring in parcel.rings:
            corners = result.points.positions(ring.vertices)[:, :2].tolist()
            space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "PARCELS"})
        east, north = result.points.positions(parcel.vertices)[:, :2].mean(axis=0).tolist()
        area = f"{parcel.name}: {fixed(parcel.area, 2)} m²" + " (SGL)" * bool(parcel.plane)
        _add_text(space, "PARCELS", area, east, north, 1.5 * letter)
    notes = delivery.remarks + [_("95% ellipse, magnified {times:.0f} ×", times=magnification)] * bool(len(ellipses))
    for line, note in enumerate(filter(None, notes), 3):
        _add_text(space, "NOTES", note, low[0], low[1] - line * extent / 50, extent / 80)
    text = io.StringIO()
    document.write(text)
    return document.encode(text.getvalue())


def _version(names: Sequence[str]) -> str:
    """R2010 is in UTF-8, which GDAL, and so QGIS, garbles. It is kept for letters that R2000's code page lacks."""
    try:
        "".join(names).encode("cp1252")
    except UnicodeEncodeError:
        return "R2010"
    return "R2000"


def _add_points(space: Modelspace, points: Sequence[ListedPoint], letter: float) -> None:
    has_heights = any(not math.isnan(point.height) for point in points)
    for point in points:
        # Among real heights, a made-up 0 would wreck a terrain model.
        level = not math.isnan(point.height)
        kind = "assumed" if point.flag == "provisional" else point.point_class
        layer = _POINT_LAYERS[kind] if level or not has_heights else "NO_HEIGHT"
        space.add_point((point.east, point.north, point.height if level else 0.0), dxfattribs={"layer": layer})
        labels = {"NAMES": point.name, "HEIGHTS": f"{point.height:z.3f}" if level else "", "CODES": point.code}
        for line, (layer, text) in enumerate(labels.items()):
            if text:
                _add_text(
                    space, layer, text, point.east + letter / 2, point.north + (0.3 - 1.4 * line) * letter, letter
                )
        if point.flag == "flagged":
            space.add_circle((point.east, point.north), letter, dxfattribs={"layer": "FLAGGED"})


def _add_text(space: Modelspace, layer: str, text: str, east: float, north: float, size: float) -> None:
    """CAD takes ^J for a line end, %%d for a degree sign and \\U+00B0 for any character."""
    text = printable(text).replace("^", "^ ").replace("%%", "%%%%%%")
    text = re.sub(r"\\(?=[UM]\+)", r"\\U+005C", text)
    space.add_text(text, height=size, dxfattribs={"layer": layer, "insert": (east, north)})
