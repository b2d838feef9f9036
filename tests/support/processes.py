"""The real `refuge` command."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import ExitStack, suppress
from functools import cache

import click
from click.testing import CliRunner

from appliance.cli import main

COMMAND = (sys.executable, "-m", "appliance.cli")


def eventually(look, seconds=30):
    """The first true result of `look`."""
    deadline = time.monotonic() + seconds
    while not (result := look()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


class Running:
    """`refuge serve` or `refuge demo`, on a free port of the loopback address."""

    def __init__(self, *arguments, ready=r"Staff: ", **options):
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        command = [*COMMAND, *map(str, arguments), "--host", "127.0.0.1", "--port", "0"]
        self.process = subprocess.Popen(command, stderr=self._log, **options)
        try:
            eventually(lambda: re.search(ready, self.log) or self.process.poll() is not None, 120)
            assert self.process.poll() is None, self.log
            self.url = re.search(r"Evacuees: (\S+)/", self.log)[1]
            self.port = int(self.url.rpartition(":")[2])
            urllib.request.urlopen(f"{self.url}/healthz", timeout=60).close()
        except BaseException:
            self.process.kill()
            raise

    @property
    def log(self):
        return os.pread(self._log.fileno(), 2**20, 0).decode(errors="replace")

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(20)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
        self._log.close()


class Demo(Running):
    def __init__(self, people=120, *arguments):
        super().__init__("demo", "--people", people, *arguments, ready="Data folder")
        self.password = re.search(r"Password: (\S+)", self.log)[1]
        self.folder = re.search(r"until the demo ends: (.+)", self.log)[1]


@cache
def _compiled_templates():
    return tempfile.TemporaryDirectory(prefix="refuge-templates-")


def _in_this_process(arguments):
    def run():
        try:
            main.run(arguments)
        except SystemExit as end:
            # As Python does when it exits with a message.
            if isinstance(end.code, str):
                print(end.code, file=sys.stderr)
            sys.exit(1 if isinstance(end.code, str) else end.code)

    result = CliRunner().invoke(click.Command("refuge", callback=run), catch_exceptions=False)
    return subprocess.CompletedProcess(arguments, result.exit_code, result.stdout, result.stderr)


class Box(ExitStack):
    """Commands run in the test's own process, unless they are to run `apart`. Servers never do."""

    def __init__(self, folder, apart=False):
        super().__init__()
        self.folder, self.apart = folder, apart
        # The folder that holds the package, for a test that has a changed copy of it.
        self.software = None

    def run(self, *arguments, ok=True):
        """Gives the finished process, having checked that it succeeded, or failed, in plain words."""
        arguments = ["--data", str(self.folder), *map(str, arguments)]
        if self.apart or self.software:
            options = {"capture_output": True, "encoding": "utf-8", "timeout": 300, "cwd": self.software}
            done = subprocess.run([*COMMAND, *arguments], **options)
        else:
            done = _in_this_process(arguments)
        assert (done.returncode == 0) == ok, done.stderr
        assert not re.search("Traceback|fault in the software", done.stderr), done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json").stdout)

    def token(self, role="manager"):
        return self.run("token", "create", f"a {role}", "--role", role).stdout.strip()

    def serve(self, *arguments, **options):
        # Otherwise each server compiles the templates again.
        with suppress(OSError):
            (self.folder / "run/templates").symlink_to(_compiled_templates().name)
        return self.enter_context(
            Running("serve", "--data", self.folder, *arguments, cwd=self.software, **options)
        )
