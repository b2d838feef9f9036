"""A box as the people around it know it: a site, a command and some cables. Nothing here opens a store."""

import http.client
import itertools
import json
import os
import re
import resource
import secrets
import select
import socket
import subprocess
import sys
import threading
import time
import tty
from contextlib import ExitStack, closing, contextmanager, suppress

from flask import Flask
from werkzeug import Request, Response

from tests.support.processes import eventually
from tests.support.web import Visitor
from tests.week.machine import SKIPPED

PASSWORD = "a fictional password"
_ADDRESSES = (f"127.0.{n // 250 % 250 + 1}.{n % 250 + 1}" for n in itertools.count())


def _free_port():
    """Below those that the system hands out, one of which could be taken while the box is off."""
    with suppress(OSError), socket.create_server(("127.0.0.1", 20_000 + secrets.randbelow(10_000))) as free:
        return free.getsockname()[1]


class Calendar:
    def __init__(self, path):
        self.path, self._skipped = path, 0.0
        path.write_bytes(SKIPPED.pack(0))

    def now(self):
        return time.time() + self._skipped

    def skip(self, seconds):
        self._skipped += seconds
        with self.path.open("r+b") as file:
            file.write(SKIPPED.pack(self._skipped))


class Site(ExitStack):
    def __init__(self, folder, calendar, code):
        super().__init__()
        self.folder, self.code, self.kills, self.retries = folder, code, 0, 0
        self._options = {"env": os.environ | {"WEEK_CLOCK": str(calendar.path)}}
        self._process, self.token = None, ""
        self._log = folder.with_suffix(".log")
        self.port = eventually(_free_port)
        self.callback(self.pull_the_plug)

    def run(self, *arguments):
        done = subprocess.run(
            self._command(*arguments), capture_output=True, text=True, timeout=900, **self._options
        )
        assert done.returncode == 0, (self.code, arguments, done.stderr)
        return done.stdout

    def switch_on(self):
        with self._log.open("a") as log:
            command = self._command("serve", "--host", "127.0.0.1", "--port", self.port)
            self._process = subprocess.Popen(command, stderr=log, **self._options)

    def pull_the_plug(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    def crash(self):
        self.kills += 1
        self.pull_the_plug()
        self.switch_on()

    def save_card(self):
        """Gives every file of the data folder, as copying the card after a clean stop does."""
        self.pull_the_plug()
        self.run("status")
        saved = {path: path.read_bytes() for path in self.folder.rglob("*") if self._is_on_card(path)}
        self.switch_on()
        return saved

    def go_back(self, saved=None):
        """The database's log is lost, and any of `saved` are put back."""
        self.pull_the_plug()
        for path in self.folder.rglob("*"):
            is_replaced = saved and len(saved) > 1 and self._is_on_card(path) and path not in saved
            if is_replaced or path.name in ("refuge.db-wal", "refuge.db-shm"):
                path.unlink()
        for path, data in (saved or {}).items():
            path.write_bytes(data)
        self.switch_on()

    @contextmanager
    def full(self):
        """The kernel lets the server write to no file."""
        self.api("/status")
        before = resource.prlimit(self._process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(self._process.pid, resource.RLIMIT_FSIZE, (0, before[1]))
        yield
        resource.prlimit(self._process.pid, resource.RLIMIT_FSIZE, before)

    def _is_on_card(self, path):
        return path.is_file() and not path.is_relative_to(self.folder / "run")

    def faults(self):
        return re.findall(
            r".*(?:Traceback|fault in the software| failed: \w+Error at ).*", self._log.read_text()
        )

    def ask(self, method, path, body=None, headers=None, source="127.0.0.1"):
        """Sends the same request again until it is answered, as someone who taps Reload does."""

        def attempt():
            assert self._process.poll() in (None, -9), self._log.read_text()
            connection = http.client.HTTPConnection("127.0.0.1", self.port, 120, (source, 0))
            with closing(connection), suppress(ConnectionError, http.client.HTTPException):
                connection.connect()
                self.retries += next(tries) > 0
                connection.request(method, path, body, headers or {})
                answer = connection.getresponse()
                return answer.status, answer.getheaders(), answer.read()

        tries = itertools.count()
        return eventually(attempt, 180)

    def api(self, path, body=None):
        headers = {"Authorization": f"Bearer {self.token}", "Idempotency-Key": secrets.token_hex(8)}
        data = json.dumps(body) if isinstance(body, dict) else body
        status, _, answer = self.ask("GET" if body is None else "POST", f"/api/v1{path}", data, headers)
        assert status < 300, (self.code, path, answer)
        return json.loads(answer)

    def phone(self):
        """A new one, with an address of its own."""
        source = next(_ADDRESSES)

        @Request.application
        def forward(request):
            sent = request.method, request.full_path, request.get_data(), dict(request.headers)
            status, headers, body = self.ask(*sent, source)
            return Response(body, status, headers)

        (app := Flask(__name__)).wsgi_app = forward
        return Visitor(app)

    def manager(self):
        visitor = self.phone()
        page = visitor.get("/staff/sign-in").press("Sign in", name="Manager", password=PASSWORD)
        assert not page.errors.count("password"), page.errors
        return visitor

    def roster(self):
        return json.loads(self.run("export", "--format", "json"))["people"]

    def _command(self, *arguments):
        return [sys.executable, "-m", "tests.week.machine", "--data", str(self.folder), *map(str, arguments)]


class Cable(ExitStack):
    """Two serial ports, wired to each other."""

    def __init__(self):
        super().__init__()
        pairs, stop = [os.openpty(), os.openpty()], threading.Event()
        for near, far in pairs:
            tty.setraw(far)
            self.callback(os.close, near)
            self.callback(os.close, far)
        self.ends = [os.ttyname(far) for _, far in pairs]
        (one, _), (other, _) = pairs
        thread = threading.Thread(target=self._carry, args=({one: other, other: one}, stop))
        thread.start()
        self.callback(thread.join)
        self.callback(stop.set)

    @staticmethod
    def _carry(across, stop):
        for end in across:
            os.set_blocking(end, False)
        while not stop.is_set():
            for end in select.select(list(across), [], [], 0.1)[0]:
                # With nobody reading the far end, the bytes are lost, as on a wire.
                with suppress(BlockingIOError):
                    os.write(across[end], os.read(end, 4096))
