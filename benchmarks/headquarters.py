"""A prefecture, then a country, on PostgreSQL: merging bundles, and the pages beside the floor."""

import os
import random
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from itertools import accumulate, product
from multiprocessing import get_context
from pathlib import Path
from urllib.parse import quote

from appliance.console.output import Progress
from appliance.domain.fields import Values
from appliance.domain.roles import Role
from appliance.formats.pairing_cards import PairingCard
from appliance.links import folders
from appliance.store import Store
from appliance.store.box import accounts
from appliance.store.people import intake
from appliance.store.sync import exchange, peers
from appliance.virtual import people
from benchmarks._figures import Figure
from benchmarks._measuring import Client, floor_port, memory
from tests.support.processes import Box
from tests.support.stand_ins.board import report
from tests.support.stand_ins.postgresql import Server

# A smaller number here gives a quick look.
REFUGES = int(os.environ.get("REFUGES", 2400))
EACH, READS = 196, 300

_SYLLABLES = "あいうえおかきくけこさしすせそたちつてとなにのはひふまみむめもやゆよらりるれわ"
_KANJI = "佐藤鈴木高橋田中渡辺伊山本村小林加吉松井上清水森池阿部石川前岡後近坂原野大西北東宮内谷島崎沢平長"
_GIVEN = "花子幸恵陽美咲結衣和直葵久千代真由彩節七海太郎誠健一翔蓮茂輔悠隆拓也勇浩二湊正夫亮明雄信義"


def _names(kanji: str) -> tuple[list[tuple[str, str]], list[float]]:
    """About 2,000, the commonest of which 1.5% of people have, as with Satō."""
    chance = random.Random(kanji)
    sounds = {each: "".join(chance.sample(_SYLLABLES, 2)) for each in kanji}
    names = [(one + other, sounds[one] + sounds[other]) for one, other in product(kanji, repeat=2)]
    chance.shuffle(names)
    return names, list(accumulate(1 / (rank + 12) for rank in range(len(names))))


FAMILIES, GIVEN = _names(_KANJI), _names(_GIVEN)


def _pick(chance: random.Random, names: tuple[list[tuple[str, str]], list[float]]) -> tuple[str, str]:
    return chance.choices(names[0], cum_weights=names[1])[0]


def evacuees(store: Store, number: int) -> Iterator[Values]:
    chance = random.Random(number)
    for members in people.households(EACH, store.today(), number):
        family = _pick(chance, FAMILIES)
        for member in members:
            name, reading = (" ".join(parts) for parts in zip(family, _pick(chance, GIVEN), strict=True))
            yield member | {"name": name, "reading": reading, "household": f"{number}-{member['household']}"}


def write_bundle(folder: Path, hq: PairingCard, number: int) -> PairingCard:
    """Each comes from a real store of its own."""
    with tempfile.TemporaryDirectory() as own, Store(Path(own)) as store:
        store.db.run("PRAGMA synchronous = off")
        place = {"refuge.lat": str(36 + number % 60 / 15), "refuge.lon": str(139 + number // 60 / 14)}
        store.settings.update({"refuge.code": f"R{number}", "refuge.name": f"架空第{number}小学校"} | place)
        exchange.accept(store, "bench", hq)
        with store.transaction():
            for person in evacuees(store, number):
                intake.add(store, "clerk", person)
        (folder / str(number)).write_bytes(exchange.bundle(store, peers.partners(store)[0]))
        return peers.own_card(store)


def merge(hq: Store, folder: Path, cards: list[PairingCard], numbers: range) -> float:
    """Read them all from one folder, as from a stick. Gives people a second."""
    (stick := folder / f"stick{numbers.start}").mkdir()
    for number in numbers:
        exchange.accept(hq, "bench", cards[number])
        (folder / str(number)).rename(stick / f"{number}.bundle")
    before, began = hq.journal.arrivals(), time.perf_counter()
    notes = folders.read(hq, stick)
    spent = time.perf_counter() - began
    assert [note.bad for note in notes] == [False] * len(numbers)
    assert hq.journal.arrivals() - before >= 2 * len(numbers) * EACH
    return len(numbers) * EACH / spent


def browse(hq: Store, port: int, floor_at: int, login: str, refuges: int) -> dict[str, float]:
    """Each page as a multiple of the floor. Reports keep coming meanwhile."""
    times, chance = defaultdict[str, list[float]](list), random.Random(1)
    floor = Client(floor_at, times)
    staff = Client(port, times, {"Cookie": f"refuge_login={login}", "Accept-Language": "ja"})
    for turn in range(READS):
        if turn % 3 == 0:
            report(hq, f"R{chance.randrange(refuges)}", inside=chance.randint(150, 250), orange=2)
        floor.ask("floor", "/page")
        staff.ask("Overview", "/staff/")
        staff.ask("Map", "/staff/board/refuges.json")
        person = chance.choice(list(evacuees(hq, chance.randrange(refuges))))
        for kind, text in (("name", person["name"]), ("reading", person["reading"])):
            assert person["name"] in staff.ask(f"Search by {kind}", f"/staff/people?q={quote(text)}")
        staff.ask("Search by family name", f"/staff/people?q={quote(person['name'].split()[0])}")
    medians = {name: statistics.median(each) for name, each in times.items()}
    return {name: seconds / medians["floor"] for name, seconds in medians.items() if name != "floor"}


def figures() -> Iterator[Figure]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        # With PostgreSQL's own defaults, and so with every commit synced.
        server, box = stack.enter_context(closing(Server({}))), stack.enter_context(Box(folder / "hq"))
        box.run("init", "--code", "HQ", "--name", "Fictional Ministry", "--role", "hq")
        box.run("database", "move", server.empty())
        hq = stack.enter_context(Store(box.folder))
        login = accounts.issue(hq, accounts.LOGIN, accounts.create(hq, "bench", Role.MANAGER, "benchmark"))
        cards, progress = [], Progress("Writing", 10, "bundles")
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            for card in pool.map(partial(write_bundle, folder, peers.own_card(hq)), range(REFUGES)):
                cards.append(card)
                progress(len(cards), REFUGES)
        ports, peaks, pages = (box.serve().port, floor_port(stack, folder)), [], []
        for numbers in (range(REFUGES // 10), range(REFUGES // 10, REFUGES)):
            rate, total = merge(hq, folder, cards, numbers), numbers.stop * EACH
            peaks.append(memory(os.getpid()))
            yield Figure(f"Merging up to {total:,} people", f"{rate:,.0f} a second", "≥ 3,000", rate >= 3000)
            hq.db.run("VACUUM ANALYZE")
            pages.append(browse(hq, *ports, login, numbers.stop))
        yield Figure("The database", f"{hq.db.size() / 2**20:,.0f} MiB")
    least, most = peaks
    yield Figure("Memory for merging", f"{least:.0f}, then {most:.0f} MiB", "flat", most <= least * 1.2)
    for name in pages[0]:
        small, large = (each[name] for each in pages)
        met = max(small, large) <= 10 and large <= 2 * small
        yield Figure(name, f"{small:.1f}, then {large:.1f}× floor", "≤ 10, at most doubled", met)
