"""Scanning a day of multi-GNSS RINEX, against decompressing it: python -m tests.benchmarks.rinex_scan"""

import math
import random
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import hatanaka

from drivers.formats import read_file
from tests.benchmarks.measure import FIELDLINK, cost_of
from tests.drivers.gnss.samples import rinex_epoch, rinex_header

CODES = [f"{kind}{band}" for band in ("1C", "2W", "5Q") for kind in "CLDS"]
SATELLITES = [f"{system}{number:02}" for system in "GREC" for number in range(1, 10)]


def write_days(path, days):
    """Smooth values with a receiver's noise, so that Hatanaka's differences are of the usual size."""
    noise = random.Random(1).gauss
    with path.open("w") as file:
        file.write(rinex_header(3.04, codes=CODES, systems="GREC"))
        for second in range(0, days * 86_400, 30):
            file.write(rinex_epoch(3.04, second, SATELLITES, ()).partition("\n")[0] + "\n")
            for at, name in enumerate(SATELLITES):
                wave = math.sin(second / 7000 + at)
                metres = 2.3e7 + 2e6 * wave
                band = ((metres, 0.3), (metres * 5.25, 0.02), (3000 * wave, 0.05), (45, 0.5))
                file.write(name + "".join(f"{noise(*value):14.3f}  " for value in band * 3).rstrip() + "\n")


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as folder:
        day, days, packed = (Path(folder, name) for name in ("day.rnx", "days.rnx", "day.crx"))
        write_days(day, 1)
        write_days(days, 4)
        # First, while this process is small: a child's peak memory starts from its parent's.
        whole, longer = (cost_of([*FIELDLINK, "read", path, "--json"], repeats=5) for path in (day, days))
        packed.write_bytes(hatanaka.rnx2crx(day.read_bytes()))
        script = "import hatanaka, sys; hatanaka.decompress(sys.argv[1])"
        peer = cost_of([sys.executable, "-c", script, packed], repeats=5)
        assert read_file(day)[0].epochs == 2880
        works = {
            "decompress": lambda: hatanaka.crx2rnx(packed.read_bytes()),
            "scan plain": lambda: read_file(day),
            "scan Hatanaka": lambda: read_file(packed),
        }
        rounds = [{title: seconds(work) for title, work in works.items()} for _ in range(9)]
        times = {title: median(each[title] for each in rounds) for title in works}
        print(f"{day.stat().st_size / 1e6:.1f} MB plain, {packed.stat().st_size / 1e6:.1f} MB in Hatanaka form")
    for title, taken in times.items():
        print(f"{title:<22}{taken:6.3f} s  {taken / times['decompress']:.2f} times")
    print(f"process, decompress   {peer.seconds:6.2f} s")
    print(f"process, read 1 day   {whole}  {whole.seconds / peer.seconds:.2f} times")
    print(f"process, read 4 days  {longer}")


if __name__ == "__main__":
    main()
