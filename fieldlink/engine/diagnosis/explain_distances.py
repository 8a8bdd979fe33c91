"""Words and cures for faults that many distances share: prism constants and scale."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from adjust import Kind, Observation
from adjust.start.gaps import listed
from drivers.units import INTERNATIONAL_FOOT
from fieldlink.engine.diagnosis.case import LIKELY, Case, Explanation
from fieldlink.engine.diagnosis.hypothesis import FaultType
from fieldlink.engine.diagnosis.prisms import constant_in
from fieldlink.model.actions import CorrectDistances
from fieldlink.text.figures import amount, signed_mm
from fieldlink.text.language import _

# Against Leica's round prism: its mini and 360° prisms, and tape or no prism. Against no prism: other makers' prisms.
_USUAL_CONSTANTS_M = (0.0175, 0.0231, 0.030, 0.0344, 0.040)
_WRONG_UNIT = 10  # millimetres typed as centimetres
_FITS_SIGMAS = 2.0
_LARGEST_SIGMA_M = 0.005  # with more, some known value would always fit


def shared_constant(case: Case) -> Explanation:
    """Of a setup, a kind of prism or the job. `checks.prism_cures` settles which side shots the cure reaches."""
    fault, size = case.hypothesis.fault, case.size(_("too long"), _("too short"))
    figures, points, setups = case.figures(), case.hypothesis.names, tuple[str, ...](("",))
    advice = _("Check the prism type set in the instrument against the prism in use.")
    if fault == FaultType.SETUP_CONSTANT:
        points, setups = (case.station,), case.setups
        claim = _(
            "Setup {station}: all distances are {likely} {size}, as from a wrong prism constant.",
            station=case.station,
            size=size,
            likely=LIKELY,
        )
    elif fault == FaultType.PRISM_KIND:
        figures["recorded_constant_m"] = constant_in(_distances(case.rows)[0]) or 0.0
        claim = _(
            "The distances measured with a prism constant of {constant} are {likely} {size}: those to {names}.",
            constant=signed_mm(figures["recorded_constant_m"]),
            names=listed(points),
            size=size,
            likely=LIKELY,
        )
    elif fault == FaultType.METER_CONSTANT:
        claim = _("All distances in the job are {likely} {size}, whatever the prism.", size=size, likely=LIKELY)
        advice = _("Check the instrument's own constant on a known line.")
    else:
        claim = _(
            "All distances in the job are {likely} {size}, as from a wrong prism constant.", size=size, likely=LIKELY
        )
    error, remark = _error_to_cure(case, case.rows, case.value, case.sigma)
    cure = tuple(CorrectDistances(setup=setup, constant_m=-error) for setup in setups)
    if fault == FaultType.PRISM_KIND:
        cure = (CorrectDistances(sources=case.sources, constant_m=-error),)
    return Explanation(claim + remark, advice, points, cure, case.gross(), (), figures)


def target_constants(case: Case) -> Explanation:
    """Of one target, or of several. The cure reaches the network's distances to them, and no side shot."""
    observations, names = case.network.observations, case.hypothesis.names
    by_error: dict[float, list[Observation]] = defaultdict(list)
    remark = ""
    for column, value, sigma in zip(case.hypothesis.columns, case.tested.values, case.tested.sigmas, strict=True):
        rows = _distances([observations[row] for row in column.rows.tolist()])
        error, remark = _error_to_cure(case, rows, float(value), float(sigma))
        by_error[error] += rows
    if len(names) == 1:
        claim = _(
            "The distances to {target} from {names} are {likely} {size}, as from a wrong prism constant.",
            target=names[0],
            names=listed(list(dict.fromkeys(row.station for row in case.rows))),
            size=case.size(_("too long"), _("too short")),
            likely=LIKELY,
        )
        claim += remark
    else:
        sizes = [
            _(
                "those to {names} are {size} {sense}",
                names=listed(sorted({row.target for row in rows})),
                size=amount(error),
                sense=_("too long") if error > 0 else _("too short"),
            )
            for error, rows in by_error.items()
        ]
        claim = _(
            "The prism constant {likely} differs by target. Of the distances, {sizes}.",
            sizes="; ".join(sizes),
            likely=LIKELY,
        )
    cure = tuple(
        CorrectDistances(sources=tuple(source for row in rows for source in row.sources), constant_m=-error)
        for error, rows in by_error.items()
    )
    advice = _("Check which prism stands on {names}, and set its constant.", names=listed(names))
    largest = int(abs(case.tested.values).argmax())
    figures = {"size_m": float(case.tested.values[largest]), "sigma_m": float(case.tested.sigmas[largest])}
    return Explanation(claim, advice, names, cure, case.gross(), (), figures)


def _distances(rows: Sequence[Observation]) -> list[Observation]:
    return [row for row in rows if row.kind != Kind.HEIGHT_DIFFERENCE]


def _error_to_cure(case: Case, rows: Sequence[Observation], value: float, sigma: float) -> tuple[float, str]:
    """A known difference of constants if one fits the estimate, with a sentence that says so; or else the estimate."""
    usual = [sign * constant for constant in _USUAL_CONSTANTS_M for sign in (1, -1)]
    own, *others = {constant_in(row) for row in _distances(rows)}
    in_file, in_use = list[float](), list[float]()
    if own is not None and not others:
        recorded = {constant for row in case.network.observations if (constant := constant_in(row)) is not None}
        in_file = [own - constant for constant in sorted(recorded - {own})]
        in_use = [own - constant for constant in (0.0, *usual) if constant != own]
    mistyped = [factor * constant for constant in usual for factor in (_WRONG_UNIT, _WRONG_UNIT - 1)]
    for known in (in_file, in_use, usual, mistyped):
        nearest = min(known, key=lambda error: abs(error - value), default=None)
        if nearest is None or sigma > _LARGEST_SIGMA_M or abs(nearest - value) > _FITS_SIGMAS * sigma:
            continue
        if own is not None and (known is in_file or known is in_use):
            remark = _(
                "A constant of {right} in place of {wrong} fits.", right=signed_mm(own - nearest), wrong=signed_mm(own)
            )
        elif known is usual:
            remark = _("Common prisms differ by {names}.", names=amount(nearest))
        else:
            remark = _("A constant typed in the wrong unit would make it {size}.", size=amount(nearest))
        return round(nearest, 4), f" {remark}"
    return round(value, 4), ""


def scale(case: Case) -> Explanation:
    factor, figures = 1 - case.value, {"size_ppm": case.value * 1e6, "sigma_ppm": case.sigma * 1e6}
    sense = _("too long") if case.value > 0 else _("too short")
    size = f"{abs(case.value) * 1e6:.0f} ppm (± {case.sigma * 1e6:.0f}) {sense}"
    claim = _("All distances are {likely} {size} for the control.", size=size, likely=LIKELY)
    advice = _("Check the instrument's ppm and scale factor, and whether the control is on a map grid.")
    for ratio, words in (
        (INTERNATIONAL_FOOT, _("All distances are {likely} in feet, taken for metres.", likely=LIKELY)),
        (1 / INTERNATIONAL_FOOT, _("All distances are {likely} in metres, taken for feet.", likely=LIKELY)),
    ):
        if abs(factor / ratio - 1) < 0.01:
            claim, advice = words, _("Check the units of the instrument and of the control.")
    cure = case.hypothesis.relabel or (CorrectDistances(factor=round(factor, 8)),)
    return Explanation(claim, advice, (), cure, 0.0, (), figures)
