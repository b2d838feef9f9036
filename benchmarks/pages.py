"""Every staff page, and the status API, in a long stay."""

import re
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from appliance.domain.roles import Role
from appliance.features.relief.store import handouts
from appliance.store import Store
from appliance.store.backups import shelf
from appliance.store.box import accounts
from appliance.store.people import roster
from appliance.web.app import create_app
from benchmarks import _long_stay
from benchmarks._figures import Figure, at_most
from benchmarks._measuring import Client
from tests.support.processes import Box

TURNS = 5
# It is a file of the whole history, so its cost must follow that.
LEDGER = "/staff/stock/ledger.xlsx"


def addresses(store: Store) -> Iterator[str]:
    """Each address that a manager can GET under /staff, with this stay's people and rounds in it."""
    first, second = (each["id"] for each in roster.where(store, roster.PersonRow.name_key != "")[:2])
    known = {"person": first, "other": second, "round_id": handouts.listed(store)[0].id, "item": "rice"}
    yield from (
        "/staff/presence?hours=720",
        "/staff/people?q=%E5%B1%B1",
        f"/staff/people/{first}?history=all",
    )
    yield from (f"/staff/stock/{each}?item=rice" for each in ("out", "count"))
    for rule in create_app(store).url_map.iter_rules():
        if rule.rule.startswith("/staff/") and "GET" in (rule.methods or ()) and rule.arguments <= set(known):
            yield re.sub(r"<(?:\w+:)?(\w+)>", lambda name: known[name[1]], rule.rule)


def page_times(folder: Path) -> dict[str, float]:
    """The median milliseconds of each page that a refuge has."""
    with Store(folder) as store:
        who = accounts.find(store, "bench") or accounts.create(store, "bench", Role.MANAGER, "benchmark")
        login, paths = accounts.issue(store, accounts.LOGIN, who), list(addresses(store))
        # As on a box that has been running. Otherwise its first backup would be written meanwhile.
        shelf.tend_all(store)
    times = defaultdict[str, list[float]](list)
    with Box(folder) as box:
        port = box.serve().port
        staff = Client(port, times, {"Cookie": f"refuge_login={login}", "Accept-Language": "ja"})
        api = Client(port, times, {"Authorization": f"Bearer {box.token()}"})
        for client, path in [*((staff, each) for each in paths), (api, "/api/v1/status")] * TURNS:
            client.ask(path, path, may_refuse=True)
            if not client.is_shown:
                del times[path]
    return {path: 1000 * statistics.median(each) for path, each in times.items()}


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        _long_stay.build(Path(folder))
        ms = page_times(Path(folder))
    ledger = ms.pop(LEDGER)
    slowest = max(ms, key=ms.__getitem__)
    yield at_most(
        f"The slowest of {len(ms)} staff pages in a long stay", ms[slowest], 100, " ms", f"`{slowest}`"
    )
    yield Figure("The median one", f"{statistics.median(ms.values()):.1f} ms")
    yield Figure("Downloading the whole ledger of stock", f"{ledger:.0f} ms")
