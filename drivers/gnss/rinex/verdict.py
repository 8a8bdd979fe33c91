"""Whether an occupation is long and complete enough for a static position. The thresholds are our own."""

from __future__ import annotations

from drivers.gnss.records import Verdict
from drivers.language import _, ngettext

# Below the first it is insufficient; below the second it is weak.
MINUTES = (15, 60)
EPOCHS = (20, 60)
COMPLETENESS = (0.5, 0.9)
SATELLITES = (4, 6)
FREQUENCIES = (1, 2)

Shortfall = tuple[Verdict, str]


def shortfalls(
    duration_s: float, epochs: int, completeness: float, satellites: float, frequencies: int
) -> list[Shortfall]:
    minutes = round(duration_s / 60)
    measures = (
        (minutes, MINUTES, _("it lasts {minutes} min, and a good one lasts {good}", minutes=minutes, good=MINUTES[1])),
        (
            epochs,
            EPOCHS,
            ngettext("it has only {count} epoch", "it has only {count} epochs", epochs),
        ),
        (completeness, COMPLETENESS, _("{completeness:.0%} of its epochs are missing", completeness=1 - completeness)),
        (satellites, SATELLITES, _("it has {satellites:.1f} satellites on average", satellites=satellites)),
        (frequencies, FREQUENCIES, _("it has one frequency only") if frequencies else _("it has no carrier phase")),
    )
    return [
        ("insufficient" if value < least else "weak", reason)
        for value, (least, good), reason in measures
        if value < good
    ]


def worst(found: list[Shortfall]) -> Verdict:
    return (
        "insufficient" if any(verdict == "insufficient" for verdict, _reason in found) else "weak" if found else "good"
    )
