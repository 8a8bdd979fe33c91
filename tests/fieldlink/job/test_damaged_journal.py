import shutil
import sqlite3
from contextlib import closing
from random import Random

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import fieldlink
from drivers.errors import InputError
from fieldlink.job.folder import Job
from fieldlink.job.journal.database import write_journal
from fieldlink.job.journal.store import Entry, Journal, read_entries
from fieldlink.job.journal.timeline import current_survey
from tests.journal_file import sql
from tests.recorded import BOOK, DATA, LINES, received, recorded_job
from tests.support import run

PAGE = 4096
WRITTEN = [("in", "gsi", line) for line in LINES[:90]]
WRITTEN[40:40] = [("file", "é.gsi", DATA), ("end", "", b""), ("more", "é.gsi", DATA[:4070])]


@pytest.fixture(autouse=True)
def no_session_is_running(monkeypatch):
    monkeypatch.setattr("fieldlink.job.journal.database._COMMIT_TAKES", 0)


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    """A journal as a kill leaves it, with all in its -wal file, and the same after a good end."""
    path = tmp_path_factory.mktemp("images") / "journal.sqlite"
    with closing(Journal(path)) as journal:
        journal.fold_in()
        for item in WRITTEN:
            journal.append(*item)
        running = path.read_bytes(), path.with_name("journal.sqlite-wal").read_bytes()
    return running, path.read_bytes()


def read(folder, main, wal=None):
    """The ids that come back. Each must hold what was written under it, and any loss must be told."""
    for old in folder.glob("journal.*"):
        old.unlink()
    files = {folder / "journal.sqlite": main} | ({folder / "journal.sqlite-wal": wal} if wal else {})
    for path, content in files.items():
        path.write_bytes(content)
    entries = read_entries(folder / "journal.sqlite")
    kept = [entry for entry in entries if entry.kind != "lost"]
    assert all(entry[2:5] == WRITTEN[entry.id - 1] for entry in kept)
    ids = {entry.id for entry in kept}
    told, before = set(), 0
    for entry in entries:
        if entry.kind == "lost" and entry.stream != "nothing":
            told.update(range(before + 1, entry.id + 1 if entry.stream == "gap" else len(WRITTEN) + 1))
        before = entry.id
    assert ids | told >= set(range(1, len(WRITTEN) + 1))
    assert {path: path.read_bytes() for path in files} == files
    return ids


def flipped(data, at, mask):
    return data[:at] + bytes([data[at] ^ mask]) + data[at + 1 :]


def test_a_flipped_byte_costs_one_entry_at_most(tmp_path, images):
    main, random = images[1], Random(1)
    heads = [page + at for page in range(0, len(main), PAGE) for at in range(10)]
    ids = [main.index(line) - back for line in LINES[:90:30] for back in range(13, 25)]
    for at in {*range(130), *heads, *ids, *random.sample(range(len(main)), 150)} - {62, 63}:  # those two: the format
        assert len(read(tmp_path, flipped(main, at, random.randrange(1, 256)))) >= len(WRITTEN) - 1, at


def test_zeroed_pages_and_cut_files_give_every_line_that_is_still_there(tmp_path, images):
    main = images[1]
    places = {number: main.rindex(b"ingsi" + item[2]) for number, item in enumerate(WRITTEN, 1) if item[0] == "in"}
    rows = {number: main[at - 20 : at + len(WRITTEN[number - 1][2]) + 11] for number, at in places.items()}
    zeroed = [
        main[:at] + bytes(size) + main[at + size :] for size in (512, PAGE) for at in range(0, len(main) - 1, PAGE)
    ]
    for damaged in (*zeroed, *(main[:at] for at in range(50, len(main), 1777))):
        there = {number for number, row in rows.items() if row in damaged}
        assert read(tmp_path, damaged) >= there


def test_damage_in_the_wal_file_does_not_cost_all_that_follows(tmp_path, images):
    (main, wal), random = images[0], Random(2)
    assert len(read(tmp_path, main, wal)) == len(WRITTEN)
    for at in (17, *random.sample(range(len(wal) - 2 * PAGE), 4)):
        assert len(read(tmp_path, main, flipped(wal, at, 0x55))) >= len(WRITTEN) - 1
    assert len(read(tmp_path, b"", wal)) == len(WRITTEN)


def test_a_missing_wal_file_is_told_for_good(tmp_path):
    job = recorded_job(tmp_path / "job")
    with closing(Journal(job / "journal.sqlite")) as journal:
        journal.append("start", "", b"{}")
        journal.fold_in()
        journal.append("in", "gsi", LINES[0])
        copy = shutil.copytree(job, tmp_path / "copy", ignore=shutil.ignore_patterns("*-wal"))
    for _ in range(2):
        assert sum("-wal is absent" in finding.message for finding in fieldlink.adjust(copy).findings) == 1
        Journal(copy / "journal.sqlite").close()


def spoil(job, text):
    path = job / "journal.sqlite"
    path.write_bytes(flipped(data := path.read_bytes(), data.index(text) + 5, 1))
    return path.read_bytes()


def stations_of(job):
    return {
        round(each.hz_rad, 4): setup.station
        for setup in current_survey(Job.open(job)).setups
        for each in setup.sightings
    }


def test_sightings_after_a_lost_station_do_not_join_the_station_before(tmp_path):
    job = recorded_job(tmp_path)
    sound = stations_of(job)
    place = [place for place, record in enumerate(BOOK) if record.kind == "station"][3]
    spoil(job, LINES[place])
    assert stations_of(job) == {hz: "STATION1" if at == BOOK[place].name else at for hz, at in sound.items()}
    done = run("adjust", job, "--json")
    assert done.returncode == 1
    assert f"entries {place + 1} to {place + 1} are lost" in done.stdout


def test_the_halves_of_two_lines_do_not_make_a_reading(tmp_path):
    lost = LINES[6][48:] + LINES[7][:48]
    job = recorded_job(tmp_path, [*LINES[:6], LINES[6][:48], lost, LINES[7][48:], *LINES[8:]])
    spoil(job, lost)
    setups = current_survey(Job.open(job)).setups
    assert BOOK[6].target not in [each.target for setup in setups for each in setup.sightings]


def test_a_watched_file_is_not_joined_across_a_gap_and_heals_when_watched_again(tmp_path):
    job, (first, second) = recorded_job(tmp_path / "job", []), (30, 50)
    parts = [b"".join(lines) for lines in (LINES[:first], LINES[first:second], LINES[second:])]
    with closing(Journal(job / "journal.sqlite")) as journal:
        for kind, part in zip(("file", "more", "more"), parts, strict=True):
            journal.append(kind, "day.gsi", part)
    sound = stations_of(job)
    spoil(job, LINES[first])
    after = stations_of(job)
    assert len(after) > len(sound) - (second - first)
    assert all(station in (sound[hz], "STATION1") for hz, station in after.items())
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox/day.gsi").write_bytes(DATA)
    list(fieldlink.watch(job, tmp_path / "inbox", until_idle=0.1))
    assert stations_of(job) == sound


@pytest.mark.parametrize("target", [LINES[20], b"SQLite format 3"])
def test_recording_into_a_damaged_journal_keeps_the_evidence_and_the_ids(tmp_path, target):
    job = recorded_job(tmp_path, LINES[:50])
    damaged = spoil(job, target)
    before = read_entries(job / "journal.sqlite")
    with closing(Journal(job / "journal.sqlite")) as journal:
        journal.append("in", "gsi", LINES[50])
    assert (job / "journal.damaged-1.sqlite").read_bytes() == damaged
    assert read_entries(job / "journal.sqlite")[:-1] == before
    assert received(job) == b"".join(line for line in LINES[:51] if line != target)
    Journal(job / "journal.sqlite").close()
    assert not (job / "journal.damaged-2.sqlite").exists()


@pytest.mark.parametrize("killed", [False, True])
def test_a_newer_journal_is_refused_untouched(tmp_path, killed):
    job = recorded_job(tmp_path / "job", LINES[:9])
    with closing(sqlite3.connect(job / "journal.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
        job = shutil.copytree(job, tmp_path / "killed") if killed else job
    before = {path: path.read_bytes() for path in job.iterdir() if not path.name.endswith("-shm")}
    done = run("adjust", job)
    assert (done.returncode, "format 2, from a newer fieldlink" in done.stderr) == (2, True)
    for use in (fieldlink.replay, lambda job: fieldlink.watch(job, job), lambda job: [fieldlink.correct(job, "undo")]):
        with pytest.raises(InputError, match="newer fieldlink"):
            list(use(job))
    assert {path: path.read_bytes() for path in before} == before


def test_a_clock_that_jumps_changes_nothing(tmp_path):
    steady, jumpy = recorded_job(tmp_path / "steady"), recorded_job(tmp_path / "jumpy", [])
    times = Random(1).choices([-1e9, 0, 1.7e9, 2**31, 1e18], k=len(LINES))
    entries = [Entry(n, at, "in", "gsi", line) for n, (at, line) in enumerate(zip(times, LINES, strict=True), 1)]
    write_journal(jumpy / "journal.sqlite", entries)
    assert fieldlink.adjust(jumpy).to_json() == fieldlink.adjust(steady).to_json()
    assert len(run("replay", jumpy, "--traffic").stdout.splitlines()) == len(LINES)


def cut_out(job, ids, *, vacuum=True):
    """As another program could, by first dropping the trigger that forbids it."""
    sql(job, "DROP TRIGGER never_removed")
    sql(job, f"DELETE FROM entries WHERE id IN ({', '.join(map(str, ids))})")
    if vacuum:
        sql(job, "VACUUM")


@given(st.sets(st.integers(1, len(WRITTEN) - 1), min_size=1, max_size=30), st.booleans(), st.booleans())
@example({5}, True, False)
@example({len(WRITTEN) - 1}, True, False)
@example({2, len(WRITTEN) - 1}, True, True)
def test_deleted_rows_leave_their_gaps_where_they_were(tmp_path, images, deleted, vacuum, header_broken):
    path = tmp_path / "journal.sqlite"
    path.write_bytes(images[1])
    cut_out(tmp_path, deleted, vacuum=vacuum)
    main = flipped(path.read_bytes(), 3, 1) if header_broken else path.read_bytes()
    ids, left = read(tmp_path, main), set(range(1, len(WRITTEN) + 1)) - deleted
    assert ids == left if vacuum else ids >= left  # until a vacuum, a deleted row may still be in the file


def test_a_station_that_was_deleted_and_vacuumed_away_does_not_join_two_setups(tmp_path):
    place = [place for place, record in enumerate(BOOK) if record.kind == "station"][1]
    job = recorded_job(tmp_path, LINES[: place + 6])
    sound = stations_of(job)
    cut_out(job, [place + 1])
    assert stations_of(job) == {hz: "STATION1" if at == BOOK[place].name else at for hz, at in sound.items()}
    (loss,) = (finding.message for finding in fieldlink.adjust(job).findings if finding.code == "unreadable")
    assert f"entries {place + 1} to {place + 1} are lost" in loss
