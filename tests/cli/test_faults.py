"""The real server under a flood of connections, a full disk and a kill."""

import http.client
import json
import resource
import shlex
import socket
import sys
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import pytest

from tests.support import needs
from tests.support.processes import Box, eventually

pytestmark = pytest.mark.slow


def post(connection, token, name):
    body = json.dumps({"name": name, "notes": "n" * 1500})
    connection.request("POST", "/api/v1/people", body, {"Authorization": f"Bearer {token}"})
    response = connection.getresponse()
    return response.status, json.load(response)


def connect(server):
    return closing(http.client.HTTPConnection("127.0.0.1", server.port, timeout=60))


def names(box):
    return {row["name"] for row in json.loads(box.run("export", "--format", "json").stdout)["people"]}


def test_1100_idle_connections_do_not_stop_the_site(box):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(hard, 4096), hard))
    # The server starts with the usual limit of 1,024 files, and must raise it by itself.
    server = box.serve(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (1024, hard)))
    with ExitStack() as stack:
        for number in range(1100):
            idle = stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 60))
            idle.sendall(b"GET / HTTP/1.1\r\nHost: slow" if number % 2 else b"")
        eventually(lambda: len(list(Path(f"/proc/{server.process.pid}/fd").iterdir())) > 1100)
        with connect(server) as connection:
            assert post(connection, box.token(), "Aya")[0] == 201


def test_kill_9_under_load_loses_nothing_that_was_acknowledged(box):
    token, acknowledged = box.token(), []

    def load(server, prefix):
        with connect(server) as connection, suppress(OSError, http.client.HTTPException, ValueError):
            for number in range(10**6):
                if post(connection, token, f"{prefix} {number}")[0] == 201:
                    acknowledged.append(f"{prefix} {number}")

    for turn in range(1, 4):
        server = box.serve()
        clients = [threading.Thread(target=load, args=(server, f"{turn}-{each}")) for each in range(6)]
        for client in clients:
            client.start()
        wanted = len(acknowledged) + 150
        eventually(lambda wanted=wanted: len(acknowledged) > wanted, 120)
        server.process.kill()
        for client in clients:
            client.join()
    assert names(box) >= set(acknowledged)
    box.run("check")


def on_a_small_disk(folder):
    box = Box(Path(folder) / "box")
    box.run("init", "--code", "T1", "--name", "Test")
    token, server, saved = box.token(), box.serve(), set()
    ballast = Path(folder) / "ballast"
    with box, connect(server) as connection:
        ballast.write_bytes(bytes(6 * 2**20))
        while (answer := post(connection, token, f"Person {len(saved)}"))[0] == 201:
            saved.add(answer[1]["name"])
        assert (answer[0], "disk is full" in answer[1]["error"], len(saved) > 3) == (503, True, True), answer
        # Even the smallest write must now fail, and keep what was typed.
        for number in range(50):
            form = f"name=Hana&age=3&token={number:024}"
            connection.request(
                "POST", "/register", form, {"Content-Type": "application/x-www-form-urlencoded"}
            )
            if page := connection.getresponse().read().decode().partition("<main")[2]:
                break
        assert ("disk is full" in page, 'value="Hana"' in page) == (True, True), page
        assert names(box) == saved
        ballast.unlink()
        assert post(connection, token, "Afterwards")[0] == 201
    assert names(box) == saved | {"Afterwards"}
    box.run("check")


def test_a_full_disk_gives_a_plain_message_and_damages_nothing(tmp_path):
    """The disk is a real file system of 8 MiB, mounted in a namespace of this test's own."""
    mount = f"mount -t tmpfs -o size=8m tmpfs {shlex.quote(str(tmp_path))}"
    code = f"from tests.cli.test_faults import on_a_small_disk; on_a_small_disk({str(tmp_path)!r})"
    needs.in_private_mounts(f"{mount} && {shlex.join([sys.executable, '-c', code])}")


@pytest.mark.parametrize(
    ("request_", "status"),
    [
        (b"POST /register HTTP/1.1\r\nContent-Length: 9999999999\r\n\r\n", b"413"),
        (b"GET / HTTP/1.1\r\nX: " + b"x" * 40_000, b"431"),
    ],
    ids=["body", "header"],
)
def test_an_outsize_request_is_refused_before_it_is_read(box, request_, status):
    with socket.create_connection(("127.0.0.1", box.serve().port), 60) as connection:
        connection.sendall(request_)
        assert connection.recv(12).endswith(status)
