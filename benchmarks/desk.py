"""Register, list and search with 10,000 people, beside the floor; then a crowd, and memory."""

import json
import secrets
import statistics
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote

from appliance.domain.roles import Role
from appliance.store import Store
from appliance.store.box import accounts
from appliance.virtual import refuge
from benchmarks._figures import Figure, at_most
from benchmarks._measuring import Client, floor_port, found, memory
from tests.support.processes import Box

PEOPLE, READS, WRITES, PHONES = 10_000, 400, 100, 200
PERSON = {"name": "架空 花子", "age": "40", "sex": "female"}
STAY = {"stay": "refuge", "disclosure": "yes", "address": "架空町1-2"}


def register(phone: Client) -> str:
    """Every request from the blank form to the return code. Gives the last page."""
    token = found('name="token" value="(.*?)"', phone.ask("evacuee: blank form", "/register?lang=ja"))
    path, page = "/register?lang=ja", ""
    steps = {"person": PERSON | {"token": token}, "health": {"healthy": "yes"}, "stay": STAY, "send": {}}
    for step, body in steps.items():
        phone.ask(f"evacuee: {step}", path, body)
        page = phone.ask(f"evacuee: after {step}", path := phone.location)
    assert 'class="code"' in page
    return page


def weights(port: int) -> tuple[int, int]:
    phone = Client(port, defaultdict(list))
    phone.ask("", found('href="(/static/.*?)"', phone.ask("", "/?lang=ja")))
    first = phone.received
    phone.ask("", found('<img src="(.*?)"', register(phone)))
    return first, phone.received


def measure(floor: Client, staff: Client, api: Client, phone: Client) -> None:
    """The floor and the box take turns, so that a busy moment slows both."""
    for turn in range(READS):
        text = quote(("山田", "たかはし", "花子 森", "silva", "nobody")[turn % 5])
        floor.ask("floor page", "/page")
        staff.ask("list by page", "/staff/people")
        staff.ask("search by page", f"/staff/people?q={text}")
        floor.ask("floor json", "/json")
        api.ask("list by API", "/api/v1/people")
        api.ask("search by API", f"/api/v1/people?q={text}")
    csrf = found('name="csrf" value="(.*?)"', staff.ask("", "/staff/people/new"))
    for _ in range(WRITES):
        floor.ask("floor insert", "/insert", PERSON)
        sent = PERSON | STAY | {"healthy": "yes", "csrf": csrf, "once": secrets.token_hex(8)}
        staff.ask("register by staff page", "/staff/people/new", sent)
        api.ask("register by API", "/api/v1/people", json.dumps(PERSON | STAY))
        register(phone)


def crowd(port: int) -> Figure:
    """Every phone begins at the same moment, and registers with no pause for thought."""
    times, together = defaultdict[str, list[float]](list), threading.Barrier(PHONES)

    def one(number: int) -> None:
        phone = Client(port, times, source=f"127.0.1.{number + 1}")
        together.wait()
        register(phone)

    with ThreadPoolExecutor(PHONES) as pool:
        errors = sum(bool(each.exception()) for each in [pool.submit(one, n) for n in range(PHONES)])
    p99 = statistics.quantiles([each for some in times.values() for each in some], n=100)[-1]
    measured = f"{errors} errors, p99 {p99:.2f} s"
    return Figure(f"{PHONES} phones at once", measured, "none, < 1 s", not errors and p99 < 1)


def beside_floor(times: dict[str, list[float]]) -> Iterator[Figure]:
    ms = {name: statistics.median(each) * 1000 for name, each in times.items()}
    steps = [ms[name] for name in ms if name.startswith("evacuee")]
    ms["register by evacuee's page, the slowest request"] = max(steps)
    for name in sorted(name for name in ms if " by " in name):
        floor = ms["floor insert" if "register" in name else "floor json" if "API" in name else "floor page"]
        most = 2 if "API" in name else 3
        yield at_most(name[0].upper() + name[1:], ms[name] / floor, most, "× floor", f"{ms[name]:.1f} ms")
    whole = f"{sum(steps) / ms['floor insert']:.1f}× floor ({sum(steps):.0f} ms)"
    yield Figure(f"All {len(steps)} requests of an evacuee's registration", whole)


def figures() -> Iterator[Figure]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        with Store(folder / "box") as store:
            refuge.fill(store, PEOPLE)
            accounts.create(store, "bench", Role.MANAGER, "benchmark")
            login = accounts.issue(store, accounts.LOGIN, accounts.Staff("bench", Role.MANAGER))
        box = stack.enter_context(Box(folder / "box"))
        server, times = box.serve(), defaultdict[str, list[float]](list)
        floor = Client(floor_port(stack, folder), times)
        staff = Client(server.port, times, {"Cookie": f"refuge_login={login}", "Accept-Language": "ja"})
        api = Client(server.port, times, {"Authorization": f"Bearer {box.token()}"})
        # Checking a password is the largest single use of memory.
        Client(server.port, times).ask("", "/staff/sign-in", {"name": "bench", "password": "benchmark"})
        measure(floor, staff, api, Client(server.port, times))
        yield from beside_floor(times)
        first, whole = weights(server.port)
        yield at_most("First page, on the wire", first / 1000, 14, " KB")
        yield at_most("A whole registration, on the wire", whole / 1000, 60, " KB")
        yield crowd(server.port)
        yield at_most("Peak memory of the server", memory(server.process.pid), 80, " MiB")
