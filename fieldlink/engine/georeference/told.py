"""What job.toml adds to GNSS positions: the frames that their files do not name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from adjust.start.gaps import listed
from fieldlink.engine.georeference.markers import file_named_in
from fieldlink.engine.georeference.sessions import file_name_of
from fieldlink.geodesy.realizations import realization_named
from fieldlink.job.settings.motion import MotionSettings, frame_and_epoch
from fieldlink.model.finding import Finding
from fieldlink.model.survey import Survey
from fieldlink.text.language import _

if TYPE_CHECKING:
    from drivers.gnss.records import GnssPosition


def with_told_frames(positions: list[GnssPosition], frames: Mapping[str, str]) -> list[GnssPosition]:
    """A known frame that the file names with its epoch stands."""
    return [_with_frame(each, text) if (text := _told(each, frames)) else each for each in positions]


def _told(position: GnssPosition, frames: Mapping[str, str]) -> str | None:
    if not frames:
        return None
    return frames.get(file_named_in(position.source)) or frames.get(file_name_of(position))


def _states_its_frame(position: GnssPosition) -> bool:
    return bool(position.epoch and realization_named(position.frame or ""))


def _with_frame(position: GnssPosition, text: str) -> GnssPosition:
    if _states_its_frame(position):
        return position
    frame, epoch = frame_and_epoch(text)
    return position.model_copy(update={"frame": frame, "epoch": epoch or position.epoch})


def idle_settings(survey: Survey, positions: Sequence[GnssPosition], settings: MotionSettings) -> Iterator[Finding]:
    """A mistyped name would otherwise leave its position to the default, unnoticed."""
    if not positions:
        return
    if names := sorted(settings.velocities.keys() - {each.marker for each in positions}):
        message = _("velocities under [gnss] names {names}, but no GNSS position has that name.", names=listed(names))
        yield Finding("ambiguous", "warning", tuple(names), message, _("Use the point's name in the survey."))
    open_to_it = [
        each
        for each in (survey.gnss if settings.frames else ())
        if each.kind == "gnss_position" and not _states_its_frame(each)
    ]
    files = {name for each in open_to_it for name in (file_named_in(each.source), file_name_of(each))}
    if names := sorted(settings.frames.keys() - files):
        message = _(
            "frames under [gnss] is not used for {names}: there is no such GNSS result, or it names its own frame.",
            names=listed(names),
        )
        yield Finding("ambiguous", "warning", (), message, _("Correct the file's name, or remove the entry."))
