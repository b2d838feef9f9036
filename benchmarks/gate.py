"""From a card's answer to its verdict, stored and then on a gate screen in Chromium, with 10,000 people."""

import http.client
import os
import random
import shutil
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import sync_playwright

from appliance.domain import presence
from appliance.domain.gate import Mode
from appliance.runtime.doorbell import Doorbell
from appliance.store import Store
from appliance.store.gate import screens, taps
from appliance.store.people import intake
from appliance.virtual import nfc, people
from appliance.web.public.gate import COOKIE
from appliance.web.server import THREADS
from benchmarks._figures import Figure, at_most
from tests.support.processes import Box, eventually

PEOPLE, TAPS = 10_000, 400
# Some have lived here for two months, and a tap reads all of a person's entries.
RESIDENTS, THEIR_MOVES = 100, 240
STORED_MS, SHOWN_MS = 50, 300
# Each change of the screen is timed at the frame that draws it.
STAMP = """new MutationObserver(() => document.querySelector(".fresh") && requestAnimationFrame(() => {
    window.shownAt = Date.now();
})).observe(document.getElementById("faces"), { subtree: true, attributes: true })"""


class Timed(nfc.Felica):
    detected = 0.0

    def answer(self, technology: str, command: bytes) -> bytes | None:
        answer = super().answer(technology, command)
        self.detected = self.detected or (time.time() if answer else 0.0)
        return answer


def card_of(number: int) -> str:
    return f"0114{number:012X}"


def fill(store: Store) -> None:
    everyone = (member for members in people.households(PEOPLE, store.today()) for member in members)
    with store.transaction():
        for number, values in enumerate(everyone):
            person = intake.add(store, "benchmark", values | {"card": card_of(number)})
            if number < RESIDENTS:
                places = presence.PRESENT * (THEIR_MOVES // 2)
                store.record("benchmark", *(presence.moved(person, each, store.refuge) for each in places))


def cards() -> Iterator[Timed]:
    """A quarter are long-time residents, a quarter are unknown, and none comes twice."""
    for turn in range(TAPS // 4):
        for number in (turn, 1000 + turn, 5000 + turn, PEOPLE + turn):
            yield Timed(bytes.fromhex(card_of(number)))


def tap_all(reader: nfc.Reader, stored: Doorbell, page: Any) -> tuple[list[float], list[float]]:
    """The box rings the signals' doorbell once a verdict is committed, and here that is ours."""
    to_store, to_screen, chance = [], [], random.Random(1)
    for card in cards():
        # Or the taps would fall into step with the screen's polling.
        time.sleep(chance.uniform(0, 0.12))
        page.evaluate("window.shownAt = 0")
        reader.put(card)
        stored.wait(10)
        to_store.append(1000 * (time.time() - card.detected))
        shown = eventually(lambda: page.evaluate("window.shownAt"))
        to_screen.append(shown - 1000 * card.detected)
    reader.put()
    return to_store, to_screen


@contextmanager
def screen_in_chromium(url: str, key: str) -> Iterator[Any]:
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page()
        page.context.add_cookies([{"name": COOKIE, "value": key, "url": url}])
        page.goto(f"{url}/gate")
        page.evaluate(STAMP)
        yield page


@contextmanager
def more_screens(port: int, key: str, count: int) -> Iterator[None]:
    """They ask as the script does."""
    closing = threading.Event()

    def watch() -> None:
        connection = http.client.HTTPConnection("127.0.0.1", port)
        while not closing.wait(0.12):
            ask(connection, "/gate/state", Cookie=f"{COOKIE}={key}")

    threads = [threading.Thread(target=watch) for _ in range(count)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        closing.set()
        for thread in threads:
            thread.join()


def ask(connection: http.client.HTTPConnection, path: str, **headers: str) -> float:
    began = time.perf_counter()
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    assert response.read()
    assert response.status == 200, response.status
    return 1000 * (time.perf_counter() - began)


def first_page(port: int) -> float:
    connection, times = http.client.HTTPConnection("127.0.0.1", port), []
    for _ in range(200):
        times.append(ask(connection, "/"))
        time.sleep(0.02)
    return statistics.median(times)


def share_of_a_core(pid: int, seconds: float = 10) -> float:
    def used() -> float:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    before = used()
    time.sleep(seconds)
    return (used() - before) / seconds


def slowest(name: str, times: list[float], target: int) -> Figure:
    p99 = statistics.quantiles(times, n=100)[98]
    return at_most(f"{name}, p99", p99, target, " ms", f"median {statistics.median(times):.0f}")


def figures() -> Iterator[Figure]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        reader, store = stack.enter_context(nfc.Reader()), stack.enter_context(Store(folder))
        store.settings.update({"refuge.code": "B1", "refuge.name": "Benchmark", "nfc.reader": reader.path})
        fill(store)
        key, stored = screens.set_up(store, "benchmark", "", Mode.TOGGLE), Doorbell(folder, taps.SIGNALS)
        stack.callback(stored.close)
        server = stack.enter_context(Box(folder)).serve()
        alone, idle = first_page(server.port), share_of_a_core(server.process.pid)
        with screen_in_chromium(server.url, key) as page:
            watched = share_of_a_core(server.process.pid)
            with more_screens(server.port, key, 2 * THREADS - 1):
                beside = first_page(server.port)
                to_store, to_screen = tap_all(reader, stored, page)
    yield slowest("Card to verdict stored", to_store, STORED_MS)
    yield slowest("Card to verdict on the screen", to_screen, SHOWN_MS)
    yield Figure("Idle with a reader; with a screen too", f"{idle:.1%}; {watched:.1%} of a core")
    yield Figure(f"First page beside {2 * THREADS} screens", f"{beside / alone:.2f}× as long as with none")
