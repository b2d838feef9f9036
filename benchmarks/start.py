"""Starting the box with its features on and off, beside the floor, and the `refuge status` command."""

import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from appliance.domain.roles import Role
from appliance.runtime.subjects import FEATURES
from appliance.store import Store
from appliance.store.box import accounts
from appliance.virtual import refuge
from benchmarks._figures import Figure, at_most
from benchmarks._measuring import Client, floor_port, memory
from benchmarks.desk import PEOPLE, register
from tests.support.processes import COMMAND, Running

TURNS = 11
# The release that loaded every subject for any command.
BEFORE = "bd6a6b4"
PROJECT = Path(__file__).parents[1]


def in_turns(*timed: Callable[[], float]) -> list[float]:
    """The median of each. They take turns, so that a busy moment slows all."""
    return [
        statistics.median(each)
        for each in zip(*([one() for one in timed] for _ in range(TURNS)), strict=True)
    ]


def first_page(data: Path, what: str, most: float) -> Figure:
    """From starting the process to its first page, in Japanese."""

    def timed(port_of: Callable[[ExitStack], int], path: str) -> float:
        with ExitStack() as stack:
            began = time.perf_counter()
            Client(port_of(stack), defaultdict(list)).ask("", path)
            return time.perf_counter() - began

    def bare(stack: ExitStack) -> int:
        return floor_port(stack, Path(tempfile.mkdtemp(dir=data.parent)))

    def ours(stack: ExitStack) -> int:
        command = [*COMMAND, "serve", "--data", data, "--host", "127.0.0.1", "--port", "0"]
        server = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE))
        stack.callback(server.terminate)
        assert server.stderr
        return int(server.stderr.readline().strip(b"/\n").rpartition(b":")[2])

    floor, seconds = in_turns(lambda: timed(bare, "/page"), lambda: timed(ours, "/?lang=ja"))
    return at_most(f"Start to first page, {what}", seconds / floor, most, "× floor", f"{seconds:.2f} s")


def memory_used(data: Path) -> Figure:
    """The server's peak at its first page, and after a registration and a manager's look at the roster."""
    with Store(data) as store:
        login = accounts.issue(store, accounts.LOGIN, accounts.create(store, "bench", Role.MANAGER, None))
    with Running("serve", "--data", data) as server:
        (phone := Client(server.port, defaultdict(list))).ask("", "/?lang=ja")
        at_first = memory(server.process.pid)
        register(phone)
        staff = Client(server.port, defaultdict(list), {"Cookie": f"refuge_login={login}"})
        for path in ("/staff/", "/staff/people"):
            staff.ask("", path)
        in_use = f"{memory(server.process.pid):.0f} MiB once in use"
    return at_most("Memory at the first page, every feature off", at_first, 50, " MiB", in_use)


def status(data: Path, people: int) -> Figure:
    """Each release has a store of its own, since the earlier one cannot open a later format."""
    archive = subprocess.run(
        ["git", "archive", BEFORE, "appliance"], capture_output=True, cwd=PROJECT, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(earlier := data.parent / BEFORE, filter="data")
    filling = "import sys, pathlib; from appliance.store import Store; from appliance.virtual import refuge; "
    filling += f"refuge.fill(Store(pathlib.Path(sys.argv[1])), {people})"
    subprocess.run(
        [sys.executable, "-c", filling, old := data.with_name(f"old{people}")], cwd=earlier, check=True
    )

    def timed(software: Path, data: Path) -> float:
        began = time.perf_counter()
        subprocess.run(
            [*COMMAND, "status", "--json", "--data", data], capture_output=True, cwd=software, check=True
        )
        return time.perf_counter() - began

    before, now = in_turns(lambda: timed(earlier, old), lambda: timed(PROJECT, data))
    what = f"{people:,} people" if people else "nobody"
    return at_most(
        f"`refuge status` with {what}, to that of {BEFORE}", now / before, 0.5, "×", f"{now:.2f} s"
    )


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        with Store(data := Path(folder, "box")) as store:
            refuge.fill(store, 0)
            yield status(data, 0)
            refuge.fill(store, PEOPLE)
            yield status(data, PEOPLE)
            yield first_page(data, "every feature on", 2.5)
            store.settings.update({"features.off": ",".join(FEATURES)})
        yield first_page(data, "every feature off", 2)
        yield memory_used(data)
