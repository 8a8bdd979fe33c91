"""Who may reach the page, and that it never gets in the way of a session or a script."""

import json
import os
import re
import socket
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import pytest

import fieldlink
from fieldlink.field.sources.port import PortSource
from fieldlink.job.examples import copy_example
from fieldlink.job.folder import Job
from fieldlink.job.journal.timeline import recorded_surveys
from fieldlink.ui.web import browser
from fieldlink.ui.web.feeds import ReplayFeed
from fieldlink.ui.web.server import routes
from fieldlink.ui.web.server.hosting import PageServer
from simulators.player import Burst, play
from simulators.wires import SocketWire
from tests.fieldlink.ui.web.served import Client, command, live_page, request
from tests.support import COMMAND, EXAMPLES, TS06_BYTES, empty_ts06_job, posix_only, run, wait_for

LINES = TS06_BYTES.splitlines(keepends=True)


@contextmanager
def replaying(example="ts06", warn=pytest.fail, folder=None, **options):
    job = Job.open(folder or EXAMPLES[example])
    feed = ReplayFeed(job, list(recorded_surveys(job)), keep_all=False)
    with PageServer(feed, warn, **{"port": 0} | options) as server:
        yield server.address


@pytest.fixture(scope="module")
def address():
    with replaying() as served:
        yield served


@pytest.fixture
def job(tmp_path):
    return empty_ts06_job(tmp_path / "job")


def test_the_page_comes_with_a_strict_policy_and_names_no_other_host(address):
    page = request(address)
    policy = page.getheader("Content-Security-Policy")
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert not re.search(r"unsafe|\*|http", policy)
    assert b"//" not in page.body
    assert request(address, "main.js").getheader("Content-Type").startswith("text/javascript")


@pytest.mark.parametrize(
    ("path", "body", "headers"),
    [
        ("", None, {"Host": "other.example"}),
        ("", None, {"Host": "localhost.other.example"}),
        ("start", {}, {"Host": "other.example", "Origin": "http://other.example"}),
        ("start", {}, {"Origin": "http://other.example"}),
        ("start", {}, {"Origin": "http://127.0.0.1:1"}),
        ("command", {}, {"Origin": "null"}),
        ("command", {}, {"Origin": None}),
        ("main.js", None, {"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "script"}),
    ],
)
def test_a_foreign_host_or_origin_is_refused(address, path, body, headers):
    assert request(address, path, body).status == 200
    refused = request(address, path, body, **headers)
    assert refused.status == 403
    assert not refused.getheader("Access-Control-Allow-Origin")


@pytest.mark.parametrize(("body", "status"), [(b"{", 400), ({"words": 3}, 400), ({"name": "x" * 100_000}, 413)])
def test_a_bad_request_gets_a_message(address, body, status):
    answer = request(address, "command", body)
    assert (answer.status, json.loads(answer.body)) == (status, {"error": "The request is not understood."})


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")
def test_only_a_shared_page_answers_at_another_address_and_only_with_its_token():
    with replaying() as own, closing(socket.socket()) as same_port:
        same_port.bind(("127.0.0.2", int(own.split(":")[2].strip("/"))))  # it would be taken, were the page on all
    with replaying(share=True) as shared, replaying(share=True) as other:
        root, token = shared.replace("127.0.0.1", "127.0.0.2").rstrip("/").rsplit("/", 1)
        assert len(token) > 20
        assert token not in other
        assert Client(f"{root}/{token}/").state(step=1)["setup"]["station"] == "P12"
        assert request(f"{root}/{token}/", "main.js").status == 200
        for wrong in ("/", f"/{token[:-1]}/", "/%C3%A9/"):
            assert request(root + wrong).status == request(root + wrong, "start", {}).status == 403
        assert request(f"{root}/{token}/", Host="other.example").status == 403


def test_a_port_that_is_taken_gives_another():
    warnings = []
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with replaying(warn=warnings.append, port=port) as served:
            assert f":{port}/" not in served
            assert request(served).status == 200
    assert f"Port {port} is taken" in warnings[0]


def test_a_server_that_cannot_start_only_warns(monkeypatch, tmp_path):
    monkeypatch.setattr(routes, "make_app", lambda *_: 1 / 0)
    warnings = []
    copy_example("ts06", tmp_path)
    with replaying(warn=warnings.append, folder=tmp_path) as served, pytest.raises(ConnectionError):
        request(served)
    wait_for(lambda: warnings)
    assert "division by zero" in warnings[0]
    assert str(tmp_path / "fieldlink.log") in warnings[0]
    assert "ZeroDivisionError" in (tmp_path / "fieldlink.log").read_text(encoding="utf-8")


def test_a_fault_in_the_page_leaves_the_recording_alone(job, monkeypatch):
    monkeypatch.setattr(routes, "state_of", lambda *_: 1 / 0)
    with closing(SocketWire()) as wire, live_page(job, PortSource(wire.url, "gsi")) as (session, served):
        assert "Recording goes on" in Client(served).ask("state")["error"]
        play(wire, [Burst(0, b"".join(LINES[:5]))])
        wait_for(lambda: session.latest and session.latest.sightings == 4)


def test_a_side_shot_sends_no_block_of_the_network_again(job):
    with closing(SocketWire()) as wire, live_page(job, PortSource(wire.url, "gsi")) as (_, served):
        client = Client(served)
        play(wire, [Burst(0, b"".join(LINES[:17]))])
        before = client.state(lambda state: "sightings: 15" in state["totals"])["plan"]
        play(wire, [Burst(0, LINES[17])])
        after = client.state(lambda state: "sightings: 16" in state["totals"], held=list(before["blocks"]))["plan"]
    assert set(after["blocks"]) == {after["names"][1], after["places"][1]}
    assert after["blocks"][after["names"][1]][-1] == "8"


def test_a_cure_is_taken_from_what_the_page_showed_and_only_once(job):
    with closing(SocketWire()) as wire, live_page(job, PortSource(wire.url, "gsi")) as (session, served):
        client = Client(served)
        play(wire, [Burst(0, TS06_BYTES)])
        client.state(lambda state: "sightings: 49" in state["totals"])
        assert "earlier session" in client.ask("command", words=["accept", "1"], run="old")["error"]
        assert "changed or gone" in client.ask("command", words=["accept", "1"], version=10**6)["error"]
        assert client.ask("command", words=["accept", "1"]) == {}
        assert "changed or gone" in client.ask("command", words=["accept", "1"])["error"]
        assert [step.action for step in session.current().recorded.steps] == ["restation"]


@pytest.mark.parametrize("example", ["loop", "ppp-traverse", "trilateration", "ufpe-as-printed"])
def test_jobs_of_other_kinds_can_be_shown_and_asked_about(example):
    with replaying(example) as served:
        client = Client(served)
        state = client.state()
        *_, (name, (east, *_)) = fieldlink.adjust(EXAMPLES[example]).points.items()
        assert any(name in state["plan"]["blocks"][key] for key in state["plan"]["names"])
        assert client.ask("point", name=name)["facts"][0].startswith(f"E {east:.3f} m")
        for finding in state["findings"]:
            rows = client.ask("finding", words=finding["sources"])["rows"]
            assert {row["source"] for row in rows} == set(finding["sources"])
            assert all(client.ask("sighting", name=row["source"])["raw"] for row in rows[:1])
        assert "changes nothing" in client.ask("command", words=["finish"])["error"]


def test_with_json_a_page_gets_each_sighting_and_standard_output_only_each_setup(job, tmp_path):
    with (
        closing(SocketWire()) as wire,
        command("live", job, "--port", wire.url, "--json", log=tmp_path / "log") as live,
    ):
        client = Client(live.address)
        play(wire, [Burst(0, b"".join(LINES[:13]))])
        client.state(lambda state: "sightings: 11" in state["totals"])
        client.ask("command", name="quit")
        assert client.state(lambda state: state["link"]["state"] == "ended")["setup"]["station"] == "P13"
        assert live.stdout.read().splitlines() == [result.to_json() for result in fieldlink.replay(job)]


def test_without_a_visitor_the_web_packages_are_not_loaded_and_a_script_goes_on(job, tmp_path):
    (tmp_path / "card").mkdir()
    (tmp_path / "card/day.gsi").write_bytes(b"".join(LINES[:10]))
    timed = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = run("watch", job, tmp_path / "card", "--until-idle", 1, "--json", env=timed)
    assert done.returncode == 0
    assert "Field page: http://127.0.0.1:" in done.stderr
    assert "fieldlink.ui.web.feeds" in done.stderr
    assert not re.search("uvicorn|starlette", done.stderr)
    assert [json.loads(line)["sightings"] for line in done.stdout.splitlines()] == [9]


@posix_only
@pytest.mark.parametrize("flags", [[], ["--no-browser"]])
def test_replay_at_a_terminal_stays_and_opens_a_browser_unless_told_not_to(tmp_path, flags):
    opener, opened = tmp_path / "opener", tmp_path / "opened"
    opener.write_text(f'#!/bin/sh\necho NOISE; echo "$1" > "{opened}"\n')
    opener.chmod(0o755)
    (keyboard, terminal), shown = os.openpty(), bytearray()
    environment = os.environ | {"DISPLAY": "none", "BROWSER": str(opener)}
    words = [*COMMAND, "replay", EXAMPLES["loop"], "--page-port", "0", *flags]
    with subprocess.Popen(words, stdin=terminal, stdout=terminal, stderr=terminal, env=environment) as replay:
        try:
            os.set_blocking(keyboard, False)

            def has_shown(text):
                with suppress(BlockingIOError):
                    shown.extend(os.read(keyboard, 65536))
                return text in shown

            if not flags:
                wait_for(lambda: has_shown(b"Ctrl-C") and opened.exists() and opened.read_text())
                assert request(opened.read_text().strip()).status == 200
                replay.terminate()
            wait_for(lambda: has_shown(b"Closure") and replay.poll() is not None)
            assert replay.returncode == (not fieldlink.adjust(EXAMPLES["loop"]).passed)
            assert opened.exists() == has_shown(b"http://") == (not flags)
            assert b"NOISE" not in shown
        finally:
            replay.kill()
            os.close(keyboard)
            os.close(terminal)


def test_a_text_browser_is_never_offered(monkeypatch):
    environments = []
    monkeypatch.setattr(subprocess, "Popen", lambda *_, env, **__: environments.append(env))
    monkeypatch.setenv("TERM", "xterm")
    for name in ("/usr/bin/w3m", "x-www-browser"):
        monkeypatch.setenv("BROWSER", name)
        browser.open_browser("")
    assert [(each.get("TERM"), each.get("BROWSER")) for each in environments] == [(None, None), (None, "x-www-browser")]
