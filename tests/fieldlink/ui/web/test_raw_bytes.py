"""A sighting must lead to its own bytes, whatever the format and however the line cut them."""

import gzip
from contextlib import closing

import pytest

from drivers.formats import decode_bytes
from drivers.text import printable
from fieldlink.job.folder import Job
from fieldlink.job.journal.store import Journal
from fieldlink.job.journal.timeline import current_survey
from fieldlink.ui.web.content.raw import RawBytes
from tests.drivers.books import BOOKS, SHOTS, gts6_blocks, gts6_text
from tests.support import TS06_BYTES, empty_ts06_job


def own_bytes(job):
    raw, setups = RawBytes(job), current_survey(job).setups
    found = [raw.lines(each.source) for setup in setups for each in setup.sightings]
    return ["\n".join(text for text, own in lines if own) for lines in found]


def journalled(folder, entries):
    with closing(Journal(empty_ts06_job(folder) / "journal.sqlite")) as journal:
        for entry in entries:
            journal.append(*entry)
    return Job.open(folder)


@pytest.mark.parametrize("size", [61, 1000])
@pytest.mark.parametrize(("end", "spelled"), [(b"\r\n", "<CR><LF>"), (b"\r", "<CR>"), (b"\r\r\n", "<CR><CR><LF>")])
def test_a_live_sighting_is_its_line_however_it_was_cut(tmp_path, size, end, spelled):
    lines = TS06_BYTES.splitlines()[:14]
    data = b"".join(line + end for line in lines)
    job = journalled(tmp_path, [("in", "gsi", data[at : at + size]) for at in range(0, len(data), size)])
    assert own_bytes(job) == [line.decode() + spelled for line in lines if b" 21.32" in line]


def test_a_line_cut_off_by_the_next_request_does_not_shift_those_after_it(tmp_path):
    request, replies = (
        b"GET/M/WI21/WI22/WI31\r\n",
        [f"21.324+0{n}000000 22.324+09000000 31..00+0001000{n} " for n in "12"],
    )
    entries = [("out", request), ("in", replies[0][:20].encode())]
    for reply in replies:
        entries += [("out", request), ("in", reply.encode() + b"\r\n")]
    job = journalled(tmp_path, [(kind, "gsi-online", data) for kind, data in entries])
    assert own_bytes(job) == [f"{reply}<CR><LF>" for reply in replies]


def test_a_topcon_download_shows_the_blocks_that_hold_the_sighting(tmp_path):
    blocks = [*gts6_blocks(gts6_text()), "\x04"]
    shown = own_bytes(journalled(tmp_path, [("in", "topcon", block.encode()) for block in blocks]))
    assert [f"_+{shot[0]}_" in text for shot, text in zip(SHOTS, shown, strict=True)] == [True] * 3


@pytest.mark.parametrize("name", BOOKS)
def test_in_a_file_of_any_format_the_record_s_own_line_is_marked(tmp_path, name):
    (tmp_path / "book.txt").write_bytes(BOOKS[name])
    job = Job.of([tmp_path / "book.txt"])
    sightings = [record for record in decode_bytes(BOOKS[name], "book.txt") if record.kind == "sighting"]
    assert sightings
    for sighting in sightings:
        shown, number = RawBytes(job).lines(sighting.source), int(sighting.source.partition(":")[2].split(".")[0])
        (own,) = (text for text, own in shown if own)
        if name.startswith("gts6"):
            assert f"_+{sighting.target}_" in own
        else:
            assert own == f"{number}  {printable(BOOKS[name].splitlines()[number - 1].decode())}"


@pytest.mark.parametrize("packed", [bytes, gzip.compress, lambda data: data.decode().encode("utf-16")])
def test_a_watched_file_is_read_from_the_journal(tmp_path, packed):
    data = packed(TS06_BYTES)
    job = journalled(tmp_path, [("file", "card/day.gsi", data[:100]), ("more", "card/day.gsi", data[100:])])
    assert own_bytes(job)[0] == f"2  {TS06_BYTES.splitlines()[1].decode()}"


@pytest.mark.parametrize("source", ["job.toml:1", "control.csv/../job.toml:1", "control.csv:0", "journal/gsi:9", ""])
def test_only_the_inputs_of_the_job_are_shown(tmp_path, source):
    raw = RawBytes(Job.open(empty_ts06_job(tmp_path)))
    assert raw.lines("control.csv:1")
    assert raw.lines(source) == []
