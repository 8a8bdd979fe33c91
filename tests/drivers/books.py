"""One small survey in every format, written from the formats' descriptions.

The station S (E 1000, N 2000, height 100, instrument 1.5) sights B due north with the circle at 0, then P and Q with
the circle at 90° and 225°. The prism is at 1.8.
"""

import math
from functools import partial, reduce

# Target, circle, zenith angle, slope distance
SHOTS = [("B", 0, 90, 100.0), ("P", 90, 81, 50.0), ("Q", 225, 99, 20.0)]


def checked(text):
    return text + f"{reduce(lambda total, letter: total ^ ord(letter), text, 0):03d}"


def gts6_text(shots=SHOTS):
    text = "_'S_(_)1.500"
    for name, hz, v, slope in shots:
        level = slope * math.sin(math.radians(v))
        frame = checked(f"?+{slope * 1000:08.0f}m{v:03d}0000+{hz:03d}0000d+{level * 1000:08.0f}t60+00+00")
        text += f"_+{name}_ {frame}_*_,1.800"
    return text + "_"


def gts6_blocks(text):
    pieces = [text[start : start + 128].ljust(128) for start in range(0, len(text), 128)]
    return [f"\x02{checked(piece + str(count % 10))}\x03\r\n" for count, piece in enumerate(pieces)]


def sdr(version, name, real, digits="113111"):
    def line(head, names, *numbers):
        return head + "".join(text.rjust(name) for text in names) + "".join(f"{n:<{real}.3f}" for n in numbers)

    return [
        f"00NMSDR{version} V04-04.02     01-Jan-26 08:00 {digits}",
        line("02TP", "S", 2000, 1000, 100, 1.5),
        line("07TP", "SB", 0, 0),
        line("03NM", "", 1.8),
        *(line("09F1", ("S", target), slope, v, hz) for target, hz, v, slope in SHOTS),
    ]


def m5(text, *values):
    parts = [f"{kind:2} {value:14.4f} {unit:4}" for kind, value, unit in values] + [" " * 22] * 3
    return f"For M5|Adr 00001|{text:31}|{'|'.join(parts[:3])}| "


def zeiss_r(start, text, *values):
    parts = [f"{kind:2} {value:11.4f} {unit:4}" for kind, value, unit in values] + [" " * 19] * 3
    return f"{start}|{text:10}|{'|'.join(parts[:3])}|"


def rec500(text, *values):
    parts = [f"{kind:2}{value:{width}.4f}" for (kind, value, _unit), width in zip(values, (12, 13, 9), strict=False)]
    return f"   0001 {text:27} {' '.join(parts)}".ljust(79)


def zeiss(line, text, point):
    return [
        line(text("KN STAT")),
        line(point("S", "S"), ("Y", 1000, "m"), ("X", 2000, "m"), ("Z", 100, "m")),
        line(text("POLAR")),
        line(text("INPUT"), ("th", 1.8, "m"), ("ih", 1.5, "m")),
        *(line(point(n, ""), ("SD", s, "m"), ("Hz", h / 0.9, "grd"), ("V1", v / 0.9, "grd")) for n, h, v, s in SHOTS),
    ]


def foif_shot(name, hz, zenith, slope, kind="F"):
    level, rise = slope * math.sin(math.radians(zenith)), slope * math.cos(math.radians(zenith))
    north, east = 2000 + level * math.cos(math.radians(hz)), 1000 + level * math.sin(math.radians(hz))
    lengths = ",".join(f"{value:.4f}" for value in (level, slope, rise, 1.8, north, east, 99.7 + rise))
    return f"{kind},{name},{hz * 7200},{zenith * 7200},{lengths},0,1,26,1,5,10,0,0,------,"


def card(text):
    return f"{text},{-sum(f'{text},'.encode()) & 255:02X}"


def each(template):
    return [line for n, h, v, s in SHOTS for line in template.format(n=n, h=h, v=v, s=s).split("\n")]


LINES = {
    "gsi": [
        "110001+0000000S 84..10+01000000 85..10+02000000 86..10+00100000 88..10+00001500 ",
        *(
            f"11000{i}+0000000{n} 21.324+{h:03d}00000 22.324+{v:03d}00000 31..00+{s * 1000:08.0f} 87..10+00001800 "
            for i, (n, h, v, s) in enumerate(SHOTS, 2)
        ),
    ],
    "gts6 joined": [gts6_text()],
    "gts6 framed": [block.rstrip("\r\n") for block in gts6_blocks(gts6_text())],
    "sdr33": sdr("33", 16, 16),
    "sdr20": sdr("20", 4, 10),
    "card": [
        card("M,1.1.26,S,?,1.500,15,760,2000.000,1000.000,100.000,0,1,0,-30,0,0,0,0,0,0,1,0"),
        *map(card, each("{n},Ea,0000,?,1.800,0,{s:.3f},{v}.0000,{h}.0000")),
    ],
    "gts7": [
        *("GTS-700 v3.0", "UNITS   M,D", "STN     S,1.500,", "XYZ     1000.000,2000.000,100.000"),
        *each("SS      {n},1.800,\nSD      {h}.0000,{v}.0000,{s:.3f}"),
    ],
    "nikon": [
        *("CO,Nikon RAW data format V2.00", "CO,Dist Units: Metres", "CO,Angle Units: DDDMMSS"),
        *("MP,S,,2000.000,1000.000,100.000,", "ST,S,,B,,1.500,0.0000,0.0000"),
        *each("SS,{n},1.800,{s:.3f},{h}.0000,{v}.0000,10:00:00,"),
    ],
    "m5": [
        m5("TI  KN STAT"),
        m5(f"PI1 {'S':>11}{'S':>16}", ("Y", 1000, "m"), ("X", 2000, "m"), ("Z", 100, "m")),
        m5("TI  POLAR"),
        m5("TI  INPUT", ("th", 1.8, "m"), ("ih", 1.5, "m")),
        *(m5(f"PI1 {n:>27}", ("SD", s, "m"), ("Hz", h, "DMS"), ("V1", v, "DMS")) for n, h, v, s in SHOTS),
    ],
    "r4": zeiss(partial(zeiss_r, "For R4"), "TR {}".format, "KR {1:3}{0:>4}".format),
    "r5": zeiss(partial(zeiss_r, "For R5|Adr 0001"), "TR {}".format, "KR {1:3}{0:>4}".format),
    "foif": [
        "A,S,2000.0000,1000.0000,100.0000,1.5000,1,26,1,5,10,0,0,",
        "D,DEFAULT,DEFAULT,0,0,1,0,0,1,1,26,1,5,10,0,0,",
        *(foif_shot(*shot) for shot in SHOTS),
    ],
    "landxml": [
        '<LandXML><Units><Metric linearUnit="meter" angularUnit="decimal degrees"/></Units>',
        '<CgPoints><CgPoint name="S" role="control point">2000 1000 100</CgPoint></CgPoints><Survey>',
        '<InstrumentSetup id="s" stationName="S" instrumentHeight="1.5" orientationAzimuth="0">',
        *each(
            '<RawObservation horizAngle="{h}" zenithAngle="{v}" slopeDistance="{s}" targetHeight="1.8">'
            '<TargetPoint name="{n}"/></RawObservation>'
        ),
        "</InstrumentSetup></Survey></LandXML>",
    ],
    "rw5": [
        *("MO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU0", "OC,OPS,N 2000.000,E 1000.000,EL100.000,--"),
        *("BK,OPS,BPB,BS0.0000,BC0.0000", "LS,HI1.500,HR1.800"),
        *each("SS,OPS,FP{n},AR{h}.0000,ZE{v}.0000,SD{s:.3f},--a, b"),
    ],
    "geodimeter": [
        "2=S",
        "3=1.500",
        "37=2000",
        "38=1000",
        "39=100",
        "6=1.800",
        *each("5={n}\n7={h}\n8={v}\n9={s:.3f}"),
    ],
    "idex": [
        *("HEADER", "UNITS", "ANGULAR DMS", "LINEAR METRE", "END UNITS", "END HEADER"),
        *("POINTS(PointNo, PointID, East, North, Elevation, CLASS)", '1,\t"S", 1000, 2000, 100, FIX;', "END POINTS"),
        *("SETUP", 'STN_ID\t"S"', "INST_HT\t1.500;", "END SETUP", "SLOPE(TgtID, Hz, Vz, SDist, RefHt)"),
        *each('"{n}",\t{h}.0,\t{v}.0,\t{s},\t1.8;'),
        "END SLOPE",
    ],
    "fbk": [
        *("UNITS METER DMS", 'NEZ "S" 2000.0 1000.0 100.0', 'STN "S" 1.5', 'BS "B" 0', "PRISM 1.8"),
        *each('AD VA "{n}" {h}.0000 {s:.3f} {v}.0000 "a b"'),
    ],
    "jobxml": [
        "<JOBFile><FieldBook>",
        "<PointRecord><Name>S</Name><Method>Coordinates</Method><SurveyMethod>KeyedIn</SurveyMethod><Grid>"
        "<North>2000</North><East>1000</East><Elevation>100</Elevation></Grid></PointRecord>",
        '<AtmosphereRecord ID="a"><PPM>0</PPM><ApplyPPMToRawDistances>true</ApplyPPMToRawDistances></AtmosphereRecord>',
        '<StationRecord ID="s"><StationName>S</StationName><TheodoliteHeight>1.5</TheodoliteHeight>'
        "<AtmosphereID>a</AtmosphereID></StationRecord>",
        '<TargetRecord ID="t"><TargetHeight>1.8</TargetHeight><PrismConstant>0</PrismConstant></TargetRecord>',
        *each(
            "<PointRecord><Name>{n}</Name><Deleted>false</Deleted><StationID>s</StationID><TargetID>t</TargetID>"
            "<Circle><HorizontalCircle>{h}</HorizontalCircle><VerticalCircle>{v}</VerticalCircle>"
            "<EDMDistance>{s}</EDMDistance></Circle></PointRecord>"
        ),
        "</FieldBook></JOBFile>",
    ],
}
BOOKS = {name: "\r\n".join([*lines, ""]).encode() for name, lines in LINES.items()}


def level_line(start, height, *stations):
    """Each station is a foresight's name, and the back and fore staff readings in metres."""
    lines, at = ["410001+?......1 ", f"110002+{start:0>8} 83..18{height * 1e5:+09.0f} "], start
    for name, back, fore in stations:
        lines += [
            f"110003+{at:0>8} 32...8+02500000 331.08{back * 1e5:+09.0f} ",
            f"110004+{name:0>8} 32...8+02500000 332.08{fore * 1e5:+09.0f} ",
        ]
        at = name
    return "\r\n".join([*lines, ""]).encode()


LEVEL = level_line("A", 10, ("1", 1.5, 1.0), ("B", 1.2, 1.7), ("A", 1.0, 1.001))


def staff(name, kind, reading, mark=""):
    return m5(f"KD1 {name:>8}{mark}", (kind, reading, "m"), ("HD", 25, "m"))


def level_height(name, height):
    return m5(f"KD1 {name:>8}", ("Z", height, "m"))


# The same loop, with one station read twice over and one reading that was repeated.
DINI = "\r\n".join(
    [
        *(m5("TO  Start-Line"), level_height("A", 10)),
        *(staff("A", "Rb", 1.501), staff("1", "Rf", 1.0), staff("1", "Rf", 1.0), staff("A", "Rb", 1.499)),
        *(level_height("1", 10.5), staff("1", "Rb", 1.2), staff("B", "Rf", 1.9, "#####"), staff("B", "Rf", 1.7)),
        *(level_height("B", 10), staff("B", "Rb", 1.0), staff("A", "Rf", 1.001), level_height("A", 9.999)),
        *(m5("KD2        A", ("Db", 75, "m"), ("Df", 75, "m"), ("Z", 9.999, "m")), m5("TO  End-Line"), ""),
    ]
).encode()
