"""Kills a whole session at 300 random moments while its file grows: `python -m tests.benchmarks.kills`. POSIX only."""

import tempfile
from pathlib import Path
from random import Random

import fieldlink
from fieldlink.job.journal.store import read_entries
from tests.recorded import DATA, killed_after, recorded_job

KILLS = 300


def main(folder):
    job, whole, random = recorded_job(folder / "job", []), recorded_job(folder / "whole", []), Random(1)
    (inbox := folder / "inbox").mkdir()
    (inbox / "day.gsi").write_bytes(DATA)
    *_, expected = fieldlink.watch(whole, inbox, until_idle=0.2)
    before = []
    for size in sorted(random.sample(range(len(DATA)), KILLS)):
        (inbox / "day.gsi").write_bytes(DATA[:size])
        killed_after(random.uniform(0, 0.08), lambda: list(fieldlink.watch(job, inbox)))
        entries = read_entries(job / "journal.sqlite")
        assert entries[: len(before)] == before
        assert "lost" not in {entry.kind for entry in entries}
        before = entries
    (inbox / "day.gsi").write_bytes(DATA)
    *_, last = fieldlink.watch(job, inbox, until_idle=0.2)
    print(f"{KILLS} kills, {len(before)} entries. The result is that of an undisturbed run:")
    print(last.to_json() == expected.to_json())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
