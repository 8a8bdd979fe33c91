"""Jobs that the tests of the report and of the exports share."""

import math

import numpy as np
from pyproj import Transformer

from fieldlink.deliverables.export.formats import write_export
from fieldlink.engine.run import adjust_job
from fieldlink.job.folder import Job

# The worked example of the planilhasigef project's tests: latitude, longitude, height; clockwise from the north-west.
FARM = {"A": (-27.50, -48.50, 100), "B": (-27.50, -48.49, 120), "C": (-27.51, -48.49, 150), "D": (-27.51, -48.50, 130)}
FARM_AREA, FARM_SIDES = 1_094_945.787, (988.138, 1108.139, 988.054, 1108.135)
TO_UTM = Transformer.from_crs(4674, 31982)
IN_UTM = {name: (*TO_UTM.transform(lat, lon), height) for name, (lat, lon, height) in FARM.items()}
DEED = """
[report]
surveyor = "The surveyor"
property = "Lot <1> & 2"
boundary = "LA1"
method = "PT1"
[report.vertices]
A = {code = "ABCD-M-0001", method = "PG9"}
B = {code = "ABCD-P-0002"}
C = {code = "ABCD-P-0003"}
D = {code = "ABCD-M-0004"}
[[report.sides]]
from = "A"
to = "B"
boundary = "LN1"
neighbour = "=River"
[[report.sides]]
from = "B"
to = "A"
neighbour = "Lot 3"
registry = "01.234-5"
title_number = "567"
"""


def farm_job(folder, settings=DEED, *, sigmas=(0.03, 0.04, 0.05), vertices="ABCD"):
    """Weighted corners, and one exact but weak distance, so that each corner keeps its given place and sigmas."""
    folder.mkdir(exist_ok=True)
    rows = [",".join(map(str, [name, *position, *sigmas])) for name, position in IN_UTM.items()]
    (folder / "control.csv").write_text(
        "point,east,north,height,sigma_east,sigma_north,sigma_height\n" + "\n".join(rows)
    )
    # Two readings a sigma either side of the truth pass the global test and move nothing.
    length = math.dist(IN_UTM["A"][:2], IN_UTM["C"][:2])
    lines = [f"distance,A,C,{length + step:.6f},5" for step in (-5, 5)]
    (folder / "lines.csv").write_text("kind,station,target,value,sigma\n" + "\n".join(lines))
    (folder / "job.toml").write_text(
        '[inputs]\ncontrol = "control.csv"\nfiles = ["lines.csv"]\n'
        '[frame]\ncrs = "EPSG:31982"\nheights = "ellipsoidal"\ndistances = "grid"\n'
        f"[parcels]\nfarm = {list(vertices)}\n{settings}",
        encoding="utf-8",
    )
    return folder


def shots(*names):
    """Rows of a book at A (1000, 5000, 100) oriented on B to its north: the nth name lies 10·n m east, level."""
    quoted = (name.replace('"', '""') for name in names)
    return [
        "A,1.5,B,1.5,0-00-00,90-00-00,",
        *(f'A,1.5,"{name}",1.5,90-00-00,90-00-00,{10 * n}' for n, name in enumerate(quoted, 1)),
    ]


def exported(folder, path, **options):
    job = Job.open(folder)
    return write_export(adjust_job(job, **options), path, job)


def shoelace(ring):
    """Positive anticlockwise."""
    x, y = (np.array(ring)[:, :2] - ring[0][:2]).T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
