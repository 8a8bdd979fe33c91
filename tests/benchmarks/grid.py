"""A square grid with directions and distances to eight neighbours: `python -m tests.benchmarks.grid`."""

import json
import math
import shutil
import tempfile
from itertools import product
from pathlib import Path
from random import Random
from statistics import median_low

from drivers.xml_tree import parse_xml
from tests.benchmarks.measure import FIELDLINK, cost_of


def write_grid(path, side, *, approximate=True):
    random, corners = Random(side), (0, side - 1)
    truth = {spot: [100 * step + random.uniform(-10, 10) for step in spot] for spot in product(range(side), repeat=2)}
    with path.open("w") as file:
        file.write('<?xml version="1.0"?>\n<gama-local xmlns="http://www.gnu.org/software/gama/gama-local"><network>\n')
        file.write('<parameters sigma-act="apriori"/>\n<points-observations direction-stdev="10" distance-stdev="2">\n')
        for (row, column), (x, y) in truth.items():
            if row in corners and column in corners:
                rest = f'x="{x:.5f}" y="{y:.5f}" fix="xy"'
            else:
                rest = f'x="{x:.1f}" y="{y:.1f}" adj="xy"' if approximate else 'adj="xy"'
            file.write(f'<point id="{row}_{column}" {rest}/>\n')
        for (row, column), (x, y) in truth.items():
            file.write(f'<obs from="{row}_{column}">\n')
            zero = random.uniform(0, 400)
            for other in product(range(row - 1, row + 2), range(column - 1, column + 2)):
                if other in truth and other != (row, column):
                    dx, dy, to = truth[other][0] - x, truth[other][1] - y, f"{other[0]}_{other[1]}"
                    direction = (math.atan2(dy, dx) * 200 / math.pi - zero + random.gauss(0, 0.001)) % 400
                    file.write(f'<direction to="{to}" val="{direction:.5f}"/>\n')
                    file.write(f'<distance to="{to}" val="{math.hypot(dx, dy) + random.gauss(0, 0.002):.4f}"/>\n')
            file.write("</obs>\n")
        file.write("</points-observations></network></gama-local>\n")
    return path


def main(folder):
    def ours(name):
        return cost_of([*FIELDLINK, "adjust", folder / f"{name}.gkf", "--json"], folder / f"{name}.json", repeats=3)

    write_grid(folder / "small.gkf", 50)
    write_grid(folder / "bare.gkf", 50, approximate=False)
    write_grid(folder / "large.gkf", 100)
    small, bare, large = ours("small"), ours("bare"), ours("large")
    print(f"fieldlink,  2,500 stations: {small}")
    print(f"  with no approximate coordinates: {bare}")
    print(f"fieldlink, 10,000 stations: {large}; {large.seconds / small.seconds:.1f} times as long")
    if not shutil.which("gama-local"):
        print("gama-local is not on the path, so nothing is compared.")
        return
    # In turns, because a shared machine's speed drifts from one minute to the next.
    command = ["gama-local", folder / "small.gkf", "--algorithm", "envelope", "--cov-band", 0]
    turns = [(cost_of([*command, "--xml", folder / "g.xml"]), ours("small")) for _ in range(5)]
    ratios = sorted(theirs.seconds / own.seconds for theirs, own in turns)
    gama, own = (median_low(costs) for costs in zip(*turns, strict=True))
    print(f"In turns, 2,500 stations: gama-local {gama}, fieldlink {own}")
    print(f"  {median_low(ratios):.1f} times our time, from {ratios[0]:.1f} to {ratios[-1]:.1f}")
    print(f"  {gama.megabytes / own.megabytes:.1f} times our memory")
    points = json.loads((folder / "small.json").read_text())["points"]
    apart = max(
        abs(float(point.find(key).text) - points[point.find("id").text][axis])
        for point in parse_xml((folder / "g.xml").read_bytes(), "g.xml").find("coordinates").find("adjusted").children
        for key, axis in (("x", "north"), ("y", "east"))
    )
    print(f"  coordinates at most {apart * 1000:.4f} mm apart")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
