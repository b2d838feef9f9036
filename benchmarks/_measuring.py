"""What the benchmarks share: a client that times itself, the floor, and a process's memory."""

import http.client
import re
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlencode

FORM = {"Content-Type": "application/x-www-form-urlencoded"}


class Client:
    """One kept-open connection. It times each request under a name, and counts the bytes that come back."""

    def __init__(
        self,
        port: int,
        times: dict[str, list[float]],
        headers: dict[str, str] | None = None,
        source: str = "127.0.0.1",
    ) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port, source_address=(source, 0))
        self._times, self._headers = times, {"Accept-Encoding": "gzip", **(headers or {})}
        self.received, self.location, self.is_shown = 0, "", False

    def ask(
        self, name: str, path: str, body: dict[str, str] | str | bytes | None = None, may_refuse: bool = False
    ) -> str:
        headers = self._headers | (FORM if isinstance(body, dict) else {})
        data = urlencode(body) if isinstance(body, dict) else body
        began = time.perf_counter()
        self._connection.request("GET" if body is None else "POST", path, data, headers)
        response = self._connection.getresponse()
        content = response.read()
        self._times[name].append(time.perf_counter() - began)
        assert response.status < (500 if may_refuse else 400), (path, response.status)
        self.received += len(content) + len(response.headers.as_bytes()) + 20
        self.is_shown = response.status == 200
        self.location = response.getheader("Location", "")
        return content.decode(errors="replace")


def found(pattern: str, text: str) -> str:
    match = re.search(pattern, text)
    assert match, pattern
    return match[1]


def floor_port(stack: ExitStack, folder: Path) -> int:
    command = [sys.executable, "-m", "benchmarks._floor", str(folder / "floor.db")]
    bare = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
    stack.callback(bare.terminate)
    assert bare.stdout
    return int(bare.stdout.readline())


def memory(process: int) -> float:
    """Its peak, in MiB."""
    return int(found(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())) / 1024
