"""1,000 people by radio beside their CSV under xz, and by bundle beside importing that CSV."""

import csv
import io
import lzma
import random
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import date
from pathlib import Path

from appliance.formats.roster.reading import read_roster
from appliance.links import folders
from appliance.store import Store
from appliance.store.people import exporting, importing, intake
from appliance.virtual import people
from benchmarks._figures import Figure, at_most
from tests.support.links import Air, Town, roster

PEOPLE = 1000


def bare_csv() -> bytes:
    """Only what the people said: no ids, times or worked-out columns. It is the harder one to beat."""
    rows = [each for members in people.households(PEOPLE, date(2027, 3, 11)) for each in members]
    out = io.StringIO()
    writer = csv.DictWriter(out, list(dict.fromkeys(column for row in rows for column in row)))
    writer.writeheader()
    writer.writerows(
        {key: ";".join(cell) if isinstance(cell, list) else cell for key, cell in row.items()} for row in rows
    )
    return out.getvalue().encode()


def bring_in(store: Store) -> None:
    importing.apply(store, "clerk", read_roster(DATA, intake.context(store)), False)


def one_by_one(store: Store) -> None:
    """Over an hour, by three clerks, so that times and authors cost what they really would."""
    chance = random.Random(1)
    for members in people.households(PEOPLE, date(2027, 3, 11)):
        store.clock.advance(chance.randrange(16))
        clerk = chance.choice(["Aya", "Budi", "(household)"])
        for each in members:
            intake.add(store, clerk, each)


def xz(data: bytes) -> int:
    return len(lzma.compress(data, preset=9))


def by_radio(fill: Callable[[Store], None], loss: float) -> tuple[int, float, int]:
    with tempfile.TemporaryDirectory() as folder, Town(Path(folder)) as town:
        refuge, air, out = town.refuge("N1"), Air(town.hq, loss), io.BytesIO()
        fill(refuge)
        air.caller(refuge).send_report()
        air.caller(refuge).send_roster()
        town.hq.clock.time = refuge.clock.time
        assert roster(town.hq) == roster(refuge)
        exporting.export(refuge, "bench", out, "csv")
        return air.bytes, air.time / 60, xz(out.getvalue())


def by_bundle() -> list[float]:
    with tempfile.TemporaryDirectory() as name, Town(Path(name)) as town:
        refuge, seconds = town.refuge("N1"), []
        for work in (
            lambda: bring_in(refuge),
            lambda: folders.write(refuge, town.folder),
            lambda: folders.read(town.hq, town.folder),
        ):
            began = time.perf_counter()
            work()
            seconds.append(time.perf_counter() - began)
        assert len(roster(town.hq)) == PEOPLE
        return seconds


def figures() -> Iterator[Figure]:
    for name, fill in (("imported", bring_in), ("registered over an hour", one_by_one)):
        sent, minutes, exported = by_radio(fill, 0)
        lossy = statistics.median(by_radio(fill, 0.2 + seed / 1e4)[1] for seed in range(3))
        beside = f"{sent:,} bytes; {sent / xz(DATA):.2f}× the answers alone"
        yield at_most(f"By radio, {name}", sent / exported, 1.2, "× `xz -9`", beside)
        yield Figure("Its time; with 20% of frames lost", f"{minutes:.1f}; {lossy:.1f} min")
    imported, written, read = map(statistics.median, zip(*(by_bundle() for _ in range(7)), strict=True))
    yield at_most("Writing a bundle", written / imported, 1, "× import")
    yield at_most("Reading it", read / imported, 1, "× import")


DATA = bare_csv()
