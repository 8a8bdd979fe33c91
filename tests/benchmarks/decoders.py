"""How fast GSI is decoded: python -m tests.benchmarks.decoders. The aim is 50,000 sightings a second."""

import random
import time

from drivers.formats import decode_bytes
from drivers.records import Sighting
from drivers.totalstation.gsi import GsiDecoder
from simulators.gsi_lines import gsi_bytes

COUNT = 50_000


def in_pieces(data):
    decoder = GsiDecoder("port")
    return [record for start in range(0, len(data), 64) for record in decoder.feed(data[start : start + 64])]


def bare_split(data):
    """The yardstick: only cutting the lines into words and making integers of them."""
    return [[int(word[7:]) for word in line.split()[1:]] for line in data.decode().splitlines()]


def seconds(read, data):
    start = time.process_time()
    assert len(read(data)) == COUNT
    return time.process_time() - start


def main():
    draw = random.Random(1).uniform
    book = (
        Sighting(
            source="", target=f"P{n}", hz_rad=draw(0, 6), zenith_rad=draw(1, 2), slope_m=draw(2, 900), target_height_m=2
        )
        for n in range(COUNT)
    )
    data = gsi_bytes(book)
    ways = {"bare split": bare_split, "whole file": lambda data: decode_bytes(data, "f"), "64-byte pieces": in_pieces}
    best = {name: min(seconds(read, data) for _ in range(5)) for name, read in ways.items()}
    for name, taken in best.items():
        print(f"{name:15} {COUNT / taken:9,.0f} sightings a second  {taken / best['bare split']:4.1f} x the bare split")


if __name__ == "__main__":
    main()
