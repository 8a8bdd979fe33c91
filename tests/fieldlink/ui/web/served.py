"""A command or a session that serves the page, and a client for it. All of it stays on this machine's loopback."""

import json
import re
import shutil
import subprocess
import threading
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from fieldlink.field.session.operator import Operator
from fieldlink.field.session.session import Session
from fieldlink.job.folder import Job
from fieldlink.ui.web.feeds import LiveFeed
from fieldlink.ui.web.server.hosting import PageServer
from tests.support import COMMAND, wait_for


def chromium():
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def command(*arguments, log, **options):
    """The process, once it has printed the page's address into `log`. With --json, standard output is a pipe."""
    words = [*COMMAND, *map(str, arguments), "--no-browser", "--page-port", "0"]
    with log.open("w") as file:
        output = subprocess.PIPE if "--json" in words else file
        process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=output, stderr=file, text=True, **options)
    with process:
        try:
            wait_for(lambda: re.search(rb"http://\S+\s", log.read_bytes()) or process.poll() is not None)
            process.address = re.search(rb"http://\S+", log.read_bytes())[0].decode()
            yield process
        finally:
            process.kill()


@contextmanager
def live_page(job, source, port=0):
    """The session and its page's address, in this process."""
    with Session(Job.open(job), source) as session:
        operator = Operator(session)
        with PageServer(LiveFeed(operator), pytest.fail, port=port) as server, operator:
            thread = threading.Thread(target=lambda: all(session.updates()))
            thread.start()
            try:
                yield session, server.address
            finally:
                session.stop()
                thread.join()


def request(address, path="", body=None, **headers):
    """As the page itself would send it, but for `headers`; one that is None is left out."""
    url = urlsplit(address)
    own = {"Host": url.netloc, "Origin": None if body is None else f"http://{url.netloc}"}
    sent = {name.replace("_", "-"): value for name, value in (own | headers).items() if value}
    with closing(HTTPConnection(url.hostname, url.port, timeout=60)) as connection:
        data = body if body is None or isinstance(body, bytes) else json.dumps(body)
        connection.request("GET" if body is None else "POST", url.path + path, data, sent)
        response = connection.getresponse()
        response.body = response.read()
    return response


class Client:
    def __init__(self, address):
        self.address, self.version = address, -1
        self.run = json.loads(request(address, "start", {}).body)["run"]

    def ask(self, path, **body):
        return json.loads(request(self.address, path, {"run": self.run, "version": self.version, **body}).body)

    def state(self, condition=bool, **body):
        """The next one that meets the condition."""
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline:
            state = self.ask("state", **body)
            self.version = state.get("version", self.version)
            if "plan" in state and condition(state):
                return state
        raise AssertionError("the state never came")
