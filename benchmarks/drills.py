"""What drill mode costs a page in peacetime, and how long going in and out of a drill takes."""

import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

from appliance.store import Store
from appliance.store.engine import current
from appliance.store.people import intake
from appliance.virtual import people
from appliance.web.app import create_app
from benchmarks._figures import Figure, at_most
from tests.support.alerts import HERE, cap, take
from tests.support.drills import begin, end

PEOPLE = 2000


def processor_time(work: Callable[[], object], times: int = 1) -> float:
    began = time.process_time()
    for _ in range(times):
        work()
    return (time.process_time() - began) / times


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder)) as store:
        store.settings.update(HERE | {"refuge.code": "B1", "site.requests_per_second": "10000"})
        with store.transaction():
            for members in people.households(PEOPLE, date(2027, 1, 1)):
                for each in members:
                    intake.add(store, "benchmark", each | {"presence": "expected"})
        client = create_app(store).test_client()
        assert client.get("/").status_code == 200
        page, look = (
            processor_time(lambda: client.get("/"), 1000),
            processor_time(lambda: current.look(store), 10_000),
        )
        yield at_most("Asking the mode", 100 * look / page, 5, "% of the first page")
        yield Figure(f"Starting, with {PEOPLE:,} enrolled", f"{processor_time(lambda: begin(store)):.2f} s")
        stage, drilled = current.store_in_use(store), processor_time(lambda: client.get("/"), 1000)
        yield Figure("The first page in a drill", f"{drilled / page:.2f}× the real one")
        take(store, cap(sent=time.time()))
        stopping = processor_time(lambda: current.look(store))
        yield Figure("Stopping for a real warning", f"{stopping * 1000:.0f} ms")
        yield Figure("Reporting and erasing", f"{processor_time(lambda: end(stage)):.2f} s")
