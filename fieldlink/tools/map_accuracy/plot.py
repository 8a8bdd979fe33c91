"""Discrepancy vectors as SVG."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import numpy as np

from adjust.arrays import Floats
from fieldlink.text.figures import amount
from fieldlink.text.language import _
from fieldlink.text.svg import BLUE, RED, label, north_and_scale, path

_WIDTH, _MARGIN, _LONGEST, _LEGEND = 680, 90, 60, 26


def vector_plot(names: Sequence[str], places: Floats, vectors: Floats, letter: str, limit: float) -> str:
    """Arrows run from the reference towards the map, enlarged. `limit` is the PEC of the class `letter`."""
    low, high, lengths = places.min(axis=0), places.max(axis=0), np.linalg.norm(vectors, axis=1)
    scale, gain = (_WIDTH - 2 * _MARGIN) / max((high - low).max(), 1e-3), _LONGEST / max(lengths.max(), limit)
    height = round((high - low)[1] * scale) + 2 * _MARGIN
    starts = np.array([_WIDTH, height]) / 2 + (places - (low + high) / 2) * [scale, -scale]
    parts = [path(f"M.5 .5H{_WIDTH - 0.5}V{height}H.5Z"), *north_and_scale(_WIDTH, height, scale)]
    for name, (x, y), (east, north), length in zip(names, starts, vectors * gain, lengths, strict=True):
        arrow = _arrow(complex(x, y), complex(east, -north), over=length > limit)
        text = label(x, y + (14 if north > 0 else -6), name, "middle", 'font-weight="bold"' * bool(length > limit))
        dot = f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5"/>'
        parts.append(f"<g><title>{escape(name)}: {amount(length)}</title>{dot}{arrow}{text}</g>")
    legend = _(
        "PEC of PEC-PCD class {name}, {limit:g} m, at the arrows' scale. Longer arrows are thick and red.",
        name=letter,
        limit=float(limit),
    )
    parts += [path(f"M14 {height + 14}h{limit * gain:.1f}", BLUE, 1.5), label(22 + limit * gain, height + 18, legend)]
    title = _("Map less reference (m)")
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height + _LEGEND}" width="{_WIDTH}" '
        f'role="img" font-family="sans-serif" font-size="11"><title>{title}</title>'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(parts)}</svg>'
    )


def _arrow(start: complex, vector: complex, *, over: bool) -> str:
    tip, barb = start + vector, min(7, abs(vector)) * np.exp(1j * np.angle(vector))
    corners = start, tip, tip - barb * np.exp(0.4j), tip, tip - barb * np.exp(-0.4j)
    points = " ".join(f"{corner.real:.1f},{corner.imag:.1f}" for corner in corners)
    colour, width = (RED, 3) if over else (BLUE, 1.3)
    return f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>'
