"""Projects, includes, and the jobs that hold them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldlink
from drivers.errors import InputError
from drivers.formats import decode_bytes
from fieldlink.job.folder import Job
from fieldlink.job.unused import unused_notices
from tests.fieldlink.starnet.projects import adjusted, plan, project
from tests.fieldlink.ui.web.office import desk_at
from tests.support import posix_only

START = "C A 0 0 ! !\nB A-P 90-00-00 !\n"


def test_options_pass_into_an_include_and_end_with_their_file(tmp_path):
    files = {
        "first.dat": f"{START}.MULT 2\n.INCLUDE C:\\Jobs\\INC\\Part One.dat\nBM A-Q 0-0-0 10",
        "inc/part one.dat": "D A-P 10\n.MULT 3\n.INC deeper.dat # beside this file",
        "inc/deeper.dat": "BM A-R 0-0-0 10",
        "second.dat": "BM A-S 0-0-0 10",
    }
    result = adjusted(tmp_path, files)
    assert [max(plan(result, name)) for name in "PQRS"] == pytest.approx([20, 20, 30, 10])


@pytest.mark.parametrize(
    ("files", "told"),
    [
        ({"job.dat": ".INCLUDE job.dat"}, "job.dat:1: job.dat is read already"),
        ({"job.dat": ".INCLUDE inc.dat", "inc.dat": "\n.INCLUDE JOB.DAT"}, "inc.dat:2: JOB.DAT is read already"),
        ({"job.dat": ".INCLUDE inc.dat\n.INCLUDE inc.dat", "inc.dat": ""}, "job.dat:2: inc.dat is read already"),
        ({"job.dat": ".INCLUDE none.dat"}, "job.dat:1: There is no data file none.dat"),
        ({"job.dat": ".INCLUDE ../outside.dat", "include.dat": ""}, "job.dat:1: There is no data file"),
        ({"job.dat": ".INCLUDE inc0"} | {f"inc{n}": f".INCLUDE inc{n + 1}" for n in range(20)}, "limit of 16"),
    ],
)
def test_includes_cannot_loop_or_leave_the_folder(tmp_path, files, told):
    (tmp_path / "outside.dat").write_text(START)
    (tmp_path / "job").mkdir()
    with pytest.raises(InputError, match=told):
        adjusted(tmp_path / "job", files)


@posix_only
def test_an_include_follows_no_link_out_of_the_folder(tmp_path):
    (tmp_path / "outside.dat").write_text(START)
    (tmp_path / "job").mkdir()
    (tmp_path / "job/inc.dat").symlink_to(tmp_path / "outside.dat")
    with pytest.raises(InputError, match="no data file inc"):
        adjusted(tmp_path / "job", ".INCLUDE inc.dat")


def test_the_files_share_one_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("drivers.starnet.files.MOST_LINES", 15)
    with pytest.raises(InputError, match=r"With b\.dat, the data files are over the limit"):
        adjusted(tmp_path, {"a.dat": "\n" * 10, "b.dat": "\n" * 10})


def test_a_setting_that_cannot_be_read_names_its_line(tmp_path):
    with pytest.raises(InputError, match=r"job.snproj:5: The setting linear_units"):
        adjusted(tmp_path, START, linear_units="Cubits")


def test_data_listed_beside_their_project_count_once(tmp_path):
    project(tmp_path, f"{START}D A-P 10")
    assert fieldlink.adjust(tmp_path / "job.dat", tmp_path / "job.snproj").solution.dof == 0


def test_two_projects_on_the_same_data_are_refused(tmp_path):
    path = project(tmp_path, f"{START}D A-P 10")
    (tmp_path / "copy.snproj").write_bytes(path.read_bytes())
    with pytest.raises(InputError, match=r"It reads job\.dat, and so does another"):
        fieldlink.adjust(path, tmp_path / "copy.snproj")


def test_a_projects_data_are_inputs_of_its_job_and_an_export_is_not(tmp_path):
    project(tmp_path, f"{START}D A-P 10")
    (tmp_path / "job.toml").write_text('[inputs]\nfiles = ["job.snproj"]')
    with pytest.raises(InputError, match="own input files"):
        fieldlink.export(tmp_path, tmp_path / "job.dat")
    fieldlink.export(tmp_path, tmp_path / "out.dat")
    (tmp_path / "forgotten.dat").write_text("D A-P 10")
    assert [notice.split()[0] for notice in unused_notices(Job.open(tmp_path), "")] == ["forgotten.dat"]


@pytest.mark.parametrize("order", [("job.snproj", "job.dat"), ("job.dat", "job.snproj")])
def test_a_project_is_uploaded_file_by_file(tmp_path, order):
    project(tmp_path, f"{START}D A-P 10")
    with desk_at(tmp_path / "jobs") as desk:
        desk.make()
        for name in order:
            desk.upload(name, (tmp_path / name).read_bytes())
        assert desk.card("job.dat")["summary"] == "read through job.snproj"
        assert desk.card("job.snproj")["summary"] == "2 observations, 1 point"
    assert fieldlink.adjust(tmp_path / "jobs/job").solution.dof == 0


@pytest.mark.parametrize(("encoding", "ending"), [("utf-16", "\r\n"), ("utf-8-sig", "\r"), ("cp1252", "\r\r\n")])
def test_files_as_an_editor_saves_them(tmp_path, encoding, ending):
    path = project(tmp_path, f"{START}# côté\nBM A-Pé 0-0-0 10")
    for file in (path, tmp_path / "job.dat"):
        file.write_bytes(file.read_text(encoding="utf-8").replace("\n", ending).encode(encoding))
    assert plan(fieldlink.adjust(path), "Pé") == pytest.approx((0, 10), abs=1e-9)


CODES = (
    "C CH P E A D V DV B M BM SS TB T TE DB DN DM DE L G1 G2 G3 .3D .2D .DELTA .MAP .UNITS .GPS .MULT .REFR .LW .INC"
)
WORDS = "A B A-B A-B-C 1 0 -1 1e300 1e-300 10-00-00 N1-0-0E ! * & ? !!* 1/2 ./. "
WORDS += "ON ANG GONS FACTOR VERT DEFAULT ' #shares 1:1=2"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(st.sampled_from(CODES.split()), st.lists(st.sampled_from(WORDS.split()), max_size=6)), max_size=6
    )
)
def test_no_line_gives_a_traceback(lines):
    text = START * 4 + "\n".join(" ".join([code, *words]) for code, words in lines)
    records = decode_bytes(text.encode(), "job.dat")
    assert records[0].name == "A"
