"""A synthetic survey in a journal, and ways to harm the process that records it."""

import os
import pickle
import signal
import time
from contextlib import closing
from random import Random

from fieldlink.job.journal.store import Journal, read_entries
from simulators.gsi_lines import gsi_bytes
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job

LAYOUT = layouts.with_side_shots(layouts.traverse(8, Random(5)), 12, Random(5))
BOOK = measure(LAYOUT, Noise(), Random(5))
DATA = gsi_bytes(BOOK)
LINES = DATA.splitlines(keepends=True)


def recorded_job(folder, pieces=LINES):
    write_job(folder, LAYOUT, Noise())
    with closing(Journal(folder / "journal.sqlite")) as journal:
        for piece in pieces:
            journal.append("in", "gsi", piece)
    return folder


def received(job):
    return b"".join(entry.data for entry in read_entries(job / "journal.sqlite") if entry.kind == "in")


def in_child(work):
    """What `work` returns in a fork of this process, where it may lower limits and privileges for good."""
    source, sink = os.pipe()
    if not (child := os.fork()):
        try:
            try:
                outcome = work()
            except Exception as error:
                outcome = AssertionError(repr(error))
            with os.fdopen(sink, "wb") as pipe:
                pickle.dump(outcome, pipe)
        finally:
            os._exit(0)
    os.close(sink)
    with os.fdopen(source, "rb") as pipe:
        answer = pipe.read()
    assert os.waitpid(child, 0)[1] == 0, "the child was killed"
    if isinstance(outcome := pickle.loads(answer), AssertionError):
        raise outcome
    return outcome


def killed_after(seconds, work):
    if not (child := os.fork()):
        try:
            work()
        finally:
            os._exit(1)
    time.sleep(seconds)
    os.kill(child, signal.SIGKILL)
    assert os.waitpid(child, 0)[1] == signal.SIGKILL, "the child had failed before"
