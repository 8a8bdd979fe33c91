"""What is wrong in each real survey of the corpus, if anything.

All verdicts are model-labelled from the raw numbers: face differences, repeated and reciprocal lines, and closures.
None comes from fieldlink's findings. The judging may be tuned on `KNOWN`; `HELD_OUT` is only ever counted.
"""

from typing import Literal, NamedTuple


class Blunder(NamedTuple):
    """A finding names it by one of `codes`, with all of `points`, and one of `any_of` and of `sources` if given."""

    codes: tuple[str, ...]
    points: tuple[str, ...] = ()
    any_of: tuple[str, ...] = ()
    size: Literal["large", "small", "harmless"] = "large"
    """A large one must be an error, ahead of any false one. A small one may be a warning; a harmless one, unsaid."""
    sources: frozenset[str] = frozenset()

    def is_named_by(self, finding):
        named = set(finding.points)
        return (
            finding.code in self.codes
            and named.issuperset(self.points)
            and (not self.any_of or not named.isdisjoint(self.any_of))
            and (not (self.sources and finding.sources) or not self.sources.isdisjoint(finding.sources))
        )


class Verdict(NamedTuple):
    """`paths` are in the corpus, as `fieldlink adjust` is given them."""

    paths: tuple[str, ...]
    blunders: tuple[Blunder, ...] = ()

    @property
    def name(self):
        return "+".join(path.partition("/")[2] for path in self.paths)

    @property
    def to_be_told(self):
        return [blunder for blunder in self.blunders if blunder.size != "harmless"]

    @property
    def sound(self):
        return not self.to_be_told

    def is_true(self, finding):
        return any(blunder.is_named_by(finding) for blunder in self.blunders)

    def is_told(self, blunder, findings):
        """Whether a large blunder is an error with no false one before it, and a small one at least a warning."""
        if blunder.size != "large":
            return any(map(blunder.is_named_by, leading(findings, "error", "warning")))
        for finding in leading(findings, "error"):
            if blunder.is_named_by(finding):
                return True
            if not self.is_true(finding):
                break
        return False


def leading(findings, *severities):
    return [finding for finding in findings if finding.under is None and finding.severity in severities]


def survey(paths, *blunders):
    return Verdict(tuple(paths.split("+")), blunders)


_READING = ("outlier", "face_mismatch")
_NAME = ("wrong_target",)
_CONSTANT = ("prism_constant",)
_OPEN = ("undetermined",)

# The faces differ by 95″ at 16 m, which is 7 mm.
_RAIL_POINTING = Blunder(_READING, ("STN742", "UT74710"), size="harmless")
# CUL74D shares no point with any other setup, so the job's control cannot place it.
_RAIL_CULVERT = Blunder(_OPEN, any_of=("CUL74D", "DB74830", "DB74810", "OUTLET"), size="harmless")
# 344.099 m was measured, and the control gives 344.087 m.
_ULLO_CONTROL = Blunder(("scale", "control_moved", "backsight_mismatch"), size="harmless")

KNOWN = (
    # Five reciprocal height differences over 140 to 200 m disagree by 15 to 21 mm.
    survey("surveys/road-monitoring"),
    survey("surveys/road-monitoring/survey.gsi"),
    survey("surveys/rail-corrected", _RAIL_POINTING, _RAIL_CULVERT),
    survey("surveys/rail-corrected/survey.gsi", _RAIL_POINTING),
    survey("surveys/culvert-decimal-words.gsi"),
    survey("surveys/road-angles-only.gsi"),
    survey("surveys/staff-range-level.gsi"),
    survey("surveys/site01.fbk"),
    # The first backsight has no distance, and the station's own name.
    survey("surveys/stored-azimuth.sdr", Blunder(_NAME, ("1",), size="harmless")),
    survey("totalstation/leica-gsi/network-22-setups.gsi"),
    survey("totalstation/geodimeter/ullo.job+totalstation/geodimeter/ullo.are", _ULLO_CONTROL),
    survey("totalstation/geodimeter/ullo.job"),
    # Against its author's correction, six rail prisms are short by 26 or 31 mm, and the stations' prisms by 15 mm.
    survey(
        "surveys/rail-wrong-prisms.gsi",
        Blunder(_CONSTANT, any_of=("UB74790", "UT74790", "UB74670", "UT74650", "UT74940", "UT74470")),
        Blunder(_CONSTANT, any_of=("STN741", "STN742", "STN743", "STN11", "STN12", "STN13"), size="harmless"),
        _RAIL_POINTING,
    ),
    # The third setup on STN16 is 30 and 33 mm from the other two. Three constants fit equally, so any counts:
    # +49 mm on all distances, −49 mm on those to stations, and +24 mm on those to all other prisms.
    survey("surveys/rail-off-centre.gsi", Blunder(("setup_off_centre",), ("STN16",)), Blunder(_CONSTANT)),
    # No distance was measured between TSO1 and TSO2.
    survey(
        "surveys/angle-only-backsight.sdr",
        Blunder(_OPEN, ("TSO1",), size="small"),
        Blunder(_OPEN, ("32",), size="harmless"),  # the side shots from TSO1
    ),
    # One zenith reading of 14 is 82″ from their median, which is 41 mm.
    survey("totalstation/leica-gsi/loop-6-setups.gsi", Blunder(("outlier",), ("7", "8"))),
    # Two loops miss by 73 mm, and share the run from I to N. These are its change points.
    survey(
        "totalstation/leica-gsi/level-gsi16.gsi",
        Blunder(("outlier", "closure_exceeded"), any_of=("1#9", "2#9", "3#9", "4#8", "5#8", "6#8", "7#7")),
    ),
    # The rod is booked as 5.50 ft and then as 5.33 ft, at the same zenith angle: 52 mm.
    survey("totalstation/carlson-rw5/traverse-19-legs.rw5", Blunder(("target_height",), ("105", "1009"))),
    survey("totalstation/topcon-gts6/gts210-four-setups.210", Blunder(_NAME, ("111",))),
)

_HEIGHT = ("target_height", "instrument_height", "outlier")
_ERTOLA_REUSED = tuple(str(number) for number in (*range(1, 37), *range(300, 373)))

HELD_OUT = (
    # The first distance to E4 is 25 mm short of the second and 27 mm short of the control. Other lines agree to 11 mm.
    survey("fieldbooks/113503.FBK", Blunder(("outlier", "backsight_mismatch"), ("E1", "E4"), size="small")),
    # 109 numbers are used twice in the first setup. STAZ03 to STAZION1 rises 0.667 m and, from the next setup, 0.732 m.
    survey(
        "totalstation/leica-gsi/ertola-gsi8.gsi",
        Blunder(_NAME, any_of=_ERTOLA_REUSED),
        Blunder(_HEIGHT, any_of=("STAZ03", "STAZION1")),
    ),
    # Two names are each given to two targets of a setup; three stations sight their own names; 2000 is the first
    # target of every setup, whatever it is. The faces to 1172 differ by 42 mm. Most setups are tied by no distance.
    survey(
        "totalstation/leica-idex/tcr705.idx",
        Blunder(_NAME, ("1297", "42434159")),
        Blunder(_NAME, ("1107",)),
        Blunder(_READING, ("1186", "1172"), size="small"),
        *(Blunder((*_NAME, "wrong_station"), (name,), size="small") for name in ("1038", "1198", "42433272")),
        Blunder(_NAME, any_of=("2000", "1267", "1268", "43433270"), size="harmless"),
        Blunder(_OPEN, size="harmless"),
    ),
    # The backsight is 37 mm in 493 m from its control, and 34 mm in height.
    survey(
        "totalstation/nikon-raw/npl332-grid.raw",
        Blunder(("backsight_mismatch", "scale", "control_moved"), size="small"),
    ),
    # On two days the zenith angle to A3 agrees to 6″, but the instrument is booked 64 mm lower.
    survey("totalstation/nikon-raw/ruide-r2.raw", Blunder(_HEIGHT, ("AMILA2",))),
    # The two distances to S1 differ by 32 mm.
    survey("totalstation/topcon-gts7/south-nts350.gt7", Blunder((*_READING, *_CONSTANT), ("S2", "S1"))),
    # The first shot has the station's number.
    survey("totalstation/trimble-m5/m3-b.m5", Blunder(_NAME, ("1",), size="small")),
    # Setup 51 books a sighting of 43 as 51. It misses 108-3327 and 22, as the other setups have them, by 57 and 30 mm.
    # Station 1 is sighted as 43.
    survey(
        "totalstation/trimble-m5/m3-four-setups.m5",
        Blunder(_NAME, ("51",)),
        Blunder(
            ("outlier", "setup_off_centre", *_NAME, *_CONSTANT), any_of=("51", "108-3327", "22", "43"), size="harmless"
        ),
        Blunder(("wrong_station", *_NAME), ("1", "43"), size="harmless"),
    ),
)
