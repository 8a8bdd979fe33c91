"""Runs `python -m fieldlink` in a fork of a process that has loaded the slow libraries, which halves its start-up.

None of our own packages is loaded before the fork. So each command still imports them in its own order, has its own
streams, environment and folder, and ends as any program does.
"""

import atexit
import gc
import json
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from importlib import import_module

LIBRARIES = ("pydantic.main", "rich.table", "scipy.sparse.csgraph", "scipy.special", "typer")
LONGEST_MESSAGE = 1 << 20

_idle_servers = []


def run_forked(arguments, *, typed, cwd, timeout):
    """As `subprocess.run` with captured text. Linux only: elsewhere the libraries may not survive a fork."""
    server = _idle_servers.pop() if _idle_servers else _start_server()
    request = {"arguments": arguments, "cwd": os.fspath(cwd or os.getcwd()), "environment": dict(os.environ)}  # noqa: PTH109
    with ExitStack() as stack:
        (its_stdin, stdin), (stdout, its_stdout), (stderr, its_stderr) = _pipe(stack), _pipe(stack), _pipe(stack)
        with its_stdin, its_stdout, its_stderr:
            streams = [its_stdin.fileno(), its_stdout.fileno(), its_stderr.fileno()]
            socket.send_fds(server, [json.dumps(request).encode()], streams)
        child = int(server.recv(LONGEST_MESSAGE))
        threads = stack.enter_context(ThreadPoolExecutor(3))
        threads.submit(_type, stdin, typed)
        output, errors = threads.submit(stdout.read), threads.submit(stderr.read)
        ended = False
        try:
            ended = bool(select.select([server], [], [], timeout)[0])
        finally:
            if not ended:
                os.kill(child, signal.SIGKILL)
        status = int(server.recv(LONGEST_MESSAGE))
    _idle_servers.append(server)
    if not ended:
        raise subprocess.TimeoutExpired(arguments, timeout, output.result(), errors.result())
    return subprocess.CompletedProcess(arguments, status, output.result(), errors.result())


def _pipe(stack):
    source, sink = os.pipe()
    return stack.enter_context(os.fdopen(source)), stack.enter_context(os.fdopen(sink, "w"))


def _type(stdin, typed):
    with stdin:
        stdin.write(typed)


def _start_server():
    ours, its = socket.socketpair(type=socket.SOCK_SEQPACKET)
    with its:
        # Python sets up its standard streams by what they are at the start, so they must be pipes already.
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen(
            [sys.executable, "-P", __file__, str(its.fileno())], pass_fds=[its.fileno()], **pipes
        )
    atexit.register(process.communicate)
    atexit.register(ours.close)  # this runs first, and ends the server
    return ours


def _serve(client):
    """Returns only in a child, with the request that it is to carry out."""
    while True:
        message, streams, *_ = socket.recv_fds(client, LONGEST_MESSAGE, 3)
        if not message:
            sys.exit()
        if not (child := os.fork()):
            client.close()
            for number, stream in enumerate(streams):
                os.dup2(stream, number)
                os.close(stream)
            return json.loads(message)
        for stream in streams:
            os.close(stream)
        client.send(b"%d" % child)
        client.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))


def _become_the_command(arguments, cwd, environment):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv[1:] = arguments
    sys.path[:0] = [cwd, *filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))]
    runpy.run_module("fieldlink", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    for library in LIBRARIES:
        import_module(library)
    gc.freeze()
    _become_the_command(**_serve(socket.socket(fileno=int(sys.argv[1]))))
