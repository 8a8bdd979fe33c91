import json
from random import Random

import pytest

import fieldlink
from fieldlink.job.folder import Job
from fieldlink.tools.preanalysis.prediction import predict
from simulators.synthetic import layouts
from simulators.synthetic.survey import Noise, measure, write_job
from tests.support import EXAMPLES, published, run

LAYOUT = layouts.traverse(6, Random(1))


def planned(folder, tolerance=""):
    job = write_job(folder, LAYOUT, Noise())
    rows = [
        f"{name},{east:.3f},{north:.3f},{height:.3f},{'fixed' if name in LAYOUT.control else 'approximate'}"
        for name, (east, north, height) in LAYOUT.points.items()
    ]
    (job / "control.csv").write_text("\n".join(["point,east,north,height,role", *rows]))
    lines = [f"{station},{target}" for station, targets in LAYOUT.setups for target in targets]
    (job / "plan.csv").write_text("\n".join(["station,target", *lines]))
    (job / "job.toml").write_text((job / "job.toml").read_text() + f"[tolerance]\n{tolerance}\n")
    return job, job / "plan.csv"


def test_the_prediction_is_what_the_survey_then_gives(tmp_path):
    done = run("plan", *planned(tmp_path / "plan"), "--json")
    predicted = json.loads(done.stdout)
    job = write_job(tmp_path / "survey", LAYOUT, Noise(), measure(LAYOUT, Noise(), Random(1)))
    measured = fieldlink.adjust(job).to_dict()
    assert done.returncode == 0
    for name, point in measured["points"].items():
        for key in ("major_95", "minor_95", "sigma_height"):
            assert predicted["points"][name][key] == pytest.approx(point[key], rel=0.01)
    for key in ("redundancy", "mdb"):
        assert [row[key] for row in predicted["observations"]] == pytest.approx(
            [row[key] for row in measured["observations"]], rel=0.01
        )


def test_a_measured_job_is_planned_with_its_a_priori_sigmas():
    expected = published("ufpe")
    scale = expected["horizontal"]["variance_factor"] ** 0.5
    point = predict(Job.open(EXAMPLES["ufpe"])).points["P2"]
    assert point.sigma_north == pytest.approx(expected["points"]["P2"]["sigma_north"] / scale, abs=1e-5)


@pytest.mark.parametrize(
    ("tolerance", "code"), [("class = 'IP'", "closure_exceeded"), ("position_m = 0.003", "undetermined")]
)
def test_a_plan_that_cannot_meet_the_tolerance_fails(tmp_path, tolerance, code):
    prediction = predict(Job.of(planned(tmp_path, tolerance)))
    assert (prediction.passed, prediction.findings[0].code) == (False, code)


def test_a_point_with_no_approximate_coordinates_is_named(tmp_path):
    job, plan = planned(tmp_path)
    plan.write_text("station,target\nB,NEW\n")
    with pytest.raises(fieldlink.InputError, match=r"plan.csv:2: The point 'NEW' has no approximate"):
        predict(Job.of([job, plan]))
