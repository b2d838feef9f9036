"""A stay of months: the longest wait during each long job, and what a tap, the outbox and a restore cost."""

import csv
import io
import itertools
import os
import shutil
import statistics
import subprocess
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from datetime import date
from pathlib import Path

from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from appliance.domain import presence
from appliance.domain.cards import Card
from appliance.domain.roles import Role
from appliance.store import Store
from appliance.store.box import accounts
from appliance.store.gate.verdicts import Door
from appliance.store.people import intake
from appliance.store.sync import exchange, outbox
from appliance.virtual import people
from benchmarks import _long_stay
from benchmarks._figures import Figure, at_most
from benchmarks._measuring import Client, found, memory
from tests.support.alerts import cap
from tests.support.links import as_peer, pair
from tests.support.processes import COMMAND, Box

# A smaller number here gives a quick look.
DAYS = int(os.environ.get("DAYS", _long_stay.DAYS))
IMPORTED, CARD = 30_000, "0114B3D100000001"


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def command(box: Box, *arguments: object) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB."""
    began = time.perf_counter()
    words = [*COMMAND, "--data", str(box.folder), *map(str, arguments)]
    process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak, status = 0, Path(f"/proc/{process.pid}/status")
    while process.poll() is None:
        peak = max([peak, *(int(line.split()[1]) for line in status.open() if line.startswith("VmHWM"))])
        time.sleep(0.05)
    assert process.returncode == 0, arguments
    return time.perf_counter() - began, peak * 1024 / 1e6


class Crowd(ExitStack):
    """Registrations and alerts come through the server, and taps from a process of their own."""

    def __init__(self, box: Box) -> None:
        super().__init__()
        headers = {"Authorization": f"Bearer {box.token()}"}
        self._box, self._numbers = box, itertools.count()
        self._server = self.enter_context(Box(box.folder)).serve("--only", "web")
        self._port, self._headers = self._server.port, headers
        self._door = Door(self.enter_context(Store(box.folder)), "bench")

    def during(self, what: str, *arguments: object) -> Iterator[Figure]:
        return self._beside(what, lambda: command(self._box, *arguments))

    def during_import_by_page(self, file: Path) -> Iterator[Figure]:
        """The job then shares the server's process, and its one lock on Python, with every request."""
        with Store(self._box.folder) as store:
            who = accounts.create(store, "Aya", Role.MANAGER, "long enough")
            cookie = {"Cookie": f"refuge_login={accounts.issue(store, accounts.LOGIN, who)}"}
        clerk = Client(self._port, defaultdict(list), cookie)
        csrf = found(r'name="csrf" value="(.+?)"', clerk.ask("", "/staff/more"))

        def when_ready(path: str, sign: str) -> None:
            while sign not in clerk.ask("", path):
                time.sleep(1)

        def upload() -> None:
            boundary, body = encode_multipart(
                {"csrf": csrf, "file": FileStorage(io.BytesIO(file.read_bytes()), "a")}
            )
            kind = {"Content-Type": f"multipart/form-data; boundary={boundary}"}
            (sender := Client(self._port, defaultdict(list), cookie | kind)).ask("", "/staff/import", body)
            when_ready(sender.location, "first rows")
            clerk.ask("", sender.location, {"csrf": csrf, "presence": "here"})
            when_ready(sender.location, "Imported")

        what = "importing 30,000 rows by page"
        return self._beside(what, lambda: (timed(upload), memory(self._server.process.pid) * 2**20 / 1e6))

    def _beside(self, what: str, job: Callable[[], tuple[float, float]]) -> Iterator[Figure]:
        waits: dict[str, list[float]] = defaultdict(list)
        stop, faults = threading.Event(), list[BaseException]()

        def keep_coming() -> None:
            try:
                while not stop.wait(0.1):
                    self._come(client, waits)
            except Exception as error:
                faults.append(error)

        self._come(client := Client(self._port, waits, self._headers), defaultdict(list))
        waits.clear()
        (thread := threading.Thread(target=keep_coming)).start()
        try:
            seconds, peak = job()
        finally:
            stop.set()
            thread.join()
        assert not faults, faults
        every = [each for kind in waits.values() for each in kind]
        beside = f"{len(every)} tries in {seconds:.0f} s, none refused"
        yield at_most(f"Longest wait while {what}", max(every), 0.5, " s", beside)
        yield at_most(f"Memory for {what}", peak, 200, " MB")

    def _come(self, client: Client, waits: dict[str, list[float]]) -> None:
        number = next(self._numbers)
        client.ask("registration", "/api/v1/people", f'{{"name": "Fictional {number}"}}')
        alert = cap(f"A{number}", time.time(), event="Earthquake")
        client.ask("alert", "/api/v1/alerts", alert.decode())
        waits["tap"].append(timed(lambda: self._door.tap(Card(CARD))))


def tap_seconds(store: Store, earlier: int) -> Callable[[], float]:
    """Gives a function that times one more tap of a person with this many earlier events."""
    card, door = f"0114B3D2{earlier:08X}", Door(store, "bench")
    person = intake.add(store, "desk", {"name": "Fictional", "card": card})
    turns = itertools.cycle((presence.OUTSIDE, presence.INSIDE))
    store.record("gate", *(presence.moved(person, next(turns), store.refuge) for _ in range(earlier - 2)))

    def once() -> float:
        store.db.run("DELETE FROM passing")
        last = store.journal.arrivals()
        seconds = timed(lambda: door.tap(Card(card)))
        assert store.journal.arrivals() == last + 1
        return seconds

    return once


def taps(folder: Path) -> Figure:
    with Store(folder) as store:
        few, many = tap_seconds(store, 10), tap_seconds(store, 10_000)
        short, long = map(statistics.median, zip(*((few(), many()) for _ in range(15)), strict=True))
    return at_most(
        "A tap at 10,000 earlier events, to one at 10", long / short, 1.5, "×", f"{1000 * long:.1f} ms"
    )


def write_roster(path: Path) -> None:
    columns = ["household", "name", "reading", "sex", "age", "address", "stay", "disclosure"]
    with path.open("w", newline="") as file:
        (writer := csv.DictWriter(file, columns, extrasaction="ignore")).writeheader()
        for members in people.households(IMPORTED, date(2027, 1, 1)):
            writer.writerows(members)


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        yield taps(folder / "taps")
        north, hq, stick = Box(folder / "north"), Box(folder / "hq"), folder / "stick"
        _long_stay.build(north.folder, DAYS)
        hq.run("init", "--code", "HQ", "--name", "Fictional Town Hall", "--role", "hq")
        with Store(north.folder) as store, Store(hq.folder) as town_hall:
            peer = as_peer(pair(store, town_hall), town_hall)
            yield Figure("Entries", f"{store.journal.arrivals():,}")
            counting = timed(lambda: outbox.count(store, peer))
            yield at_most("Counting what headquarters lacks", 1000 * counting, 100, " ms")
            batch = timed(lambda: exchange.next_batch(store, peer, exchange.OVER_A_NETWORK))
            yield Figure("Choosing the next 2,000 to send", f"{1000 * batch:.0f} ms")
        stick.mkdir()
        seconds, peak = command(north, "bundle", "write", stick)
        yield at_most("Memory for writing its bundle", peak, 200, " MB", f"{seconds:.0f} s")
        north.run("backup", backup := folder / "stay.backup")
        shutil.copytree(
            hq.folder, (quiet := Box(folder / "quiet")).folder, ignore=shutil.ignore_patterns("run")
        )
        reading, _ = command(quiet, "bundle", "read", stick)
        restoring, peak = command(spare := Box(folder / "spare"), "restore", backup)
        yield at_most(
            "Restoring it, to reading its bundle", restoring / reading, 2, "×", f"{restoring:.0f} s"
        )
        yield at_most("Memory for restoring", peak, 200, " MB")
        with Crowd(hq) as crowd:
            yield from crowd.during("merging", "bundle", "read", stick)
        write_roster(folder / "roster.csv")
        with Crowd(spare) as crowd:
            yield from crowd.during("rebuilding", "check", "--rebuild")
            yield from crowd.during("importing 30,000 rows", "import", folder / "roster.csv")
            yield from crowd.during("erasing everyone", "erase", "everyone", "DEMO")
            yield from crowd.during_import_by_page(folder / "roster.csv")
