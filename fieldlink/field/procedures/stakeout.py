"""Stake-out: where to turn, and how the pole must move. Lengths are on the ground, whatever the job's frame."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from adjust.arrays import EAST, HEIGHT, NORTH, Floats
from adjust.statistics.ellipses import ellipse
from drivers.errors import InputError
from fieldlink.engine.cut_sheet import Stake, as_array, grid_factor, has_design_height, stake_of
from fieldlink.engine.result import Result
from fieldlink.field.procedures.aiming import Aim, OrientedSetup, target_height_of
from fieldlink.field.procedures.guide import Guide, Offer
from fieldlink.geodesy.cogo import Line
from fieldlink.model.fieldwork import Staking
from fieldlink.text.figures import amount
from fieldlink.text.language import _, later
from fieldlink.text.words import bearing, cut_or_fill, fixed

_CONFIDENCE, _SIGMAS_IN_HEIGHT = 0.95, 1.96
_FARTHEST_M = 10_000  # no pole is seen further: the design is in another system, or has its axes exchanged


class StakeOut:
    """Raises InputError if the setup cannot stake this design."""

    def __init__(self, staking: Staking, result: Result) -> None:
        self.design, self._result = staking.design, result
        self._setup = OrientedSetup(result, in_control_frame=self.design.given)
        self._has_height = has_design_height(self.design, self._setup.setup, result.adjusted)
        self.trial: Stake | None = None
        """The latest shot to the pole, if it gave a position."""
        if staking.trials:
            survey, settings = result.assembly.survey, result.settings.stakeout
            trial = stake_of(self.design, staking.trials[-1], survey, result.points, result.adjusted, settings)
            self.trial = None if math.isnan(trial.staked[EAST]) else trial
        self._wanted = self.trial.wanted if self.trial else as_array(self.design.place)
        if self.design.towards and not self.trial:  # anywhere on it would do, and its start may be the station
            self._wanted = (self._wanted + as_array(self.design.towards)) / 2
        away = math.dist(self._wanted[:HEIGHT], self._setup.station[:HEIGHT])
        if away > _FARTHEST_M:
            cause = _("It lies {distance:.0f} km from the station.", distance=away / 1000)
            cure = _("Check that the design is in the job's system, with east and north the right way round.")
            raise InputError(self.design.name, cause, cure)

    @cached_property
    def aim(self) -> Aim:
        """At the prism over the design point: on the ground as the last shot found it, or else as designed."""
        position = self._wanted.copy()
        if self.trial:
            position[HEIGHT] = self.trial.staked[HEIGHT]
        elif not self._has_height:
            position[HEIGHT] = math.nan
        return self._setup.aim_at(position, target_height_of(self._result))

    def moves(self) -> tuple[float, float]:
        """How far the pole must go out, away from the instrument, and to the right as the instrument sees it."""
        assert self.trial
        east, north = -self.trial.differences[:HEIGHT]
        sight = self.trial.staked - self._setup.station
        azimuth = math.atan2(sight[EAST], sight[NORTH])
        return east * math.sin(azimuth) + north * math.cos(azimuth), east * math.cos(azimuth) - north * math.sin(
            azimuth
        )

    def guide(self, *, turns: bool, centres: bool) -> Guide:
        aim, trial = self.aim, self.trial
        readings = _("Hz {hz}, {distance} m horizontal", hz=bearing(aim.hz_rad), distance=fixed(aim.horizontal_m, 3))
        offers = [
            *([Offer(_("Store"), ("store",), "o")] if trial else []),
            *([Offer(_("Find the prism and measure"), ("find",), "d")] if centres else []),
            *([Offer(_("Turn to it"), ("turn",), "g")] if turns else []),
            Offer(_("End the stake-out"), ("done",), "e"),
        ]
        if trial:
            headline, lines = (
                self._moves_text(),
                [*self._trial_lines(trial), _("Design: {readings}.", readings=readings)],
            )
        else:
            headline, lines = _("Turn to {readings}", readings=readings), self._first_lines()
        title, on_its_point = _("Stake {name}", name=self.design.name), bool(trial and trial.passed)
        title += f" ({trial.point})" if trial else ""
        lines.append(self._uncertainty_text())
        return Guide(title, headline, tuple(lines), tuple(self._cautions()), (), tuple(offers), on_its_point)

    def _first_lines(self) -> list[str]:
        last = self._setup.setup.sightings[-1]
        zenith = _("V {zenith}, for a prism of {height} m.", zenith=bearing(self.aim.zenith_rad), height=self._pole)
        if last.hz_rad is None:
            return [zenith]
        angle = math.remainder(self.aim.hz_rad - last.hz_rad, math.tau)
        way = later("{angle} to the right of {target}.") if angle > 0 else later("{angle} to the left of {target}.")
        return [f"{_(way, angle=bearing(abs(angle)), target=last.target)} {zenith}"]

    @property
    def _pole(self) -> str:
        return fixed(target_height_of(self._result), 3)

    def _moves_text(self) -> str:
        assert self.trial
        out, right = self.moves()
        parts = [
            _(later("out {size} m") if out > 0 else later("in {size} m"), size=fixed(abs(out), 3)),
            _(later("right {size} m") if right > 0 else later("left {size} m"), size=fixed(abs(right), 3)),
        ]
        if not math.isnan(self.trial.differences[HEIGHT]):
            parts.append(cut_or_fill(self.trial.differences[HEIGHT]))
        return " · ".join(parts)

    def _trial_lines(self, trial: Stake) -> list[str]:
        state = (
            later("{size} from the design: within the tolerance.") if trial.passed else later("{size} from the design.")
        )
        sides = _(
            "In is towards the instrument; left and right are as it sees them. Prism {height} m.", height=self._pole
        )
        lines = [f"{_(state, size=amount(trial.horizontal_m))} {sides}"]
        if self.design.towards:
            along, offset = self._on_the_line(trial.staked)
            way = later("{along} m along the line, {offset} m right of it.")
            if offset < 0:
                way = later("{along} m along the line, {offset} m left of it.")
            lines.append(_(way, along=fixed(along, 3), offset=fixed(abs(offset), 3)))
        return lines

    def _on_the_line(self, position: Floats) -> tuple[float, float]:
        assert self.design.towards
        line = Line(as_array(self.design.place), as_array(self.design.towards))
        along, offset = line.along_and_offset(position)
        frame = self._result.adjusted.frame
        return along / grid_factor(frame, (line.start + position) / 2), offset / grid_factor(frame, position)

    @cached_property
    def uncertainty_m(self) -> float:
        """The longer half-axis of the ellipse that the setup alone gives the point."""
        return ellipse(self.aim.covariance, _CONFIDENCE).major

    def _uncertainty_text(self) -> str:
        text = _("The setup gives it ±{size} in plan", size=amount(self.uncertainty_m))
        sigma = float(np.sqrt(self.aim.covariance[HEIGHT, HEIGHT]))
        if self._has_height and math.isfinite(sigma):
            text += _(" and ±{size} in height", size=amount(_SIGMAS_IN_HEIGHT * sigma))
        return f"{text} (95%)."

    def _cautions(self) -> list[str]:
        verdict, cautions = self._result.verdict, []
        if verdict and verdict.state == "remeasure":
            cautions.append(_("This setup has an error. Cure it before you set a stake."))
        if self.uncertainty_m * 1000 > self._result.settings.stakeout.horizontal_mm:
            cautions.append(_("The setup is less sure than the tolerance. Sight more control, or set up nearer."))
        if not self._has_height and self.design.place[HEIGHT] is not None:
            cautions.append(_("No cut or fill: the setup lacks its instrument height, or a tie to a known height."))
        return cautions
