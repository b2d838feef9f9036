"""Backups in a long stay, a spare that takes one over, and a thousand power cuts."""

import os
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from appliance.features.relief.store.handouts import Collection
from appliance.formats.entries import Entry
from appliance.store import Store
from appliance.store.backups import damage, shelf, writing
from appliance.store.engine.journal import EntryRow
from benchmarks import _long_stay
from benchmarks._figures import Figure, at_most
from benchmarks._measuring import found, memory
from tests.support import power_cuts
from tests.support.clock import SetClock
from tests.support.links import Town, bundle, pair
from tests.support.processes import COMMAND

ROUNDS, GIB, MIB = 144, 2**30, 2**20
EVENINGS, ACTS, CUTS = 10, 300, 100


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as name:
        yield from cuts(Path(name))
        _long_stay.build(Path(name, "long"))
        yield from restoring(Path(name))
        yield from tending(Path(name))


def cuts(work: Path) -> Iterator[Figure]:
    faults = Counter[str]()
    for seed in range(EVENINGS):
        faults += power_cuts.faults(work / f"evening {seed}", seed, ACTS, CUTS)
    yield at_most(f"Faults after {EVENINGS * CUTS:,} power cuts", faults.total(), 0, beside=", ".join(faults))
    lost = power_cuts.faults(work / "unsynced", 0, ACTS, CUTS, "off")["an acknowledged write was lost"]
    yield Figure(f"Losses in {CUTS} cuts with `synchronous=off`", str(lost), "some", lost > 0)


def restoring(work: Path) -> Iterator[Figure]:
    with Town(work) as town, Store(work / "long") as store:
        store.settings.update({"refuge.code": "N1"})
        key = writing.new_recovery_key(store)
        writing.save(pair(store, town.hq), file := work / "long.backup", encrypt=True)
        (stick := work / "courier").mkdir()
        (stick / "long.bundle").write_bytes(bundle(store, town.hq))
    reading, _ = _command("--data", town.hq.folder, "bundle", "read", stick)
    seconds, peak = _command("--data", work / "spare", "restore", file, "--key", key)
    for folder in (town.hq.folder, work / "spare"):
        with Store(folder) as store:
            assert store.db.value("SELECT COUNT(*) FROM entry") > 10 * _long_stay.PEOPLE * _long_stay.DAYS
    beside = f"{seconds:.0f} s, from {file.stat().st_size / MIB:.0f} MiB"
    yield at_most("Restoring a long stay, to reading it as a bundle", seconds / reading, 2, "×", beside)
    yield at_most("Its peak memory", peak * MIB / 1e6, 200, " MB")


def tending(work: Path) -> Iterator[Figure]:
    """The stay's last day happens again, spread over a day of ten-minute rounds."""
    (stick := work / "stick").mkdir()
    with Store(work / "long", clock := SetClock()) as store:
        store.settings.update({"backup.folder": str(stick)})
        clock.advance(_long_stay.DAY - (store.local().hour * 3600 + store.local().minute * 60) - 600)
        day = _last_day(store)
        unlogged = _cost(partial(_hand_out, store, day[1][:300], "a"))[1]
        whole, _ = _cost(partial(shelf.tend_all, store))
        logged = _cost(partial(_hand_out, store, day[1][:300], "b"))[1]
        written, rounds = max(0, logged - unlogged) * len(day[1]) / 300, []
        for turn in range(ROUNDS):
            clock.advance(600)
            _live(store, day, turn)
            rounds.append(_cost(partial(shelf.tend_all, store)))
        written += sum(size for _, size in rounds)
        # Anything less would mean that this file system does not count what is written to it.
        assert written > shelf.own(store).folder.joinpath("000002.backup").stat().st_size
        assert [each.label.entries for each in shelf.own(store).backups()] == [shelf.held(store)] * 2
        idle = statistics.median(_cost(partial(shelf.tend_all, store))[0] for _ in range(9))
        offer = statistics.median(_cost(partial(damage.on_offer, store))[0] for _ in range(9))
    yield at_most("Written in a day of a long stay, card and stick together", written / GIB, 0.3, " GiB")
    adding = statistics.median(seconds for seconds, _ in rounds)
    times = f"{whole:.1f} s; {1000 * adding:.0f} ms; {1000 * idle:.0f} ms"
    yield Figure("The day's first round; a later one; one with nothing new", times)
    yield at_most("Looking for a backup to offer, as the Backups page does", 1000 * offer, 100, " ms")


Day = tuple[list[Entry], list[dict[str, object]]]


def _last_day(store: Store) -> Day:
    last = store.db.value("SELECT MAX(id) FROM entry")
    entries = list(store.journal.entries(EntryRow.id > last - 10 * _long_stay.PEOPLE))
    names = Collection._meta.sorted_field_names[1:]
    rows = store.db.rows(Collection.select().order_by(Collection.serial.desc()).limit(3 * _long_stay.PEOPLE))
    return entries, [dict(zip(names, row[1:], strict=True)) for row in rows]


def _live(store: Store, day: Day, turn: int) -> None:
    """Only the journal and the local tables, since a backup reads no derived ones."""
    with store.transaction():
        numbered = enumerate(day[0][turn::ROUNDS], store.journal.last_seq(store.box) + 1)
        store.journal.add_all([each._replace(box=store.box, seq=seq) for seq, each in numbered])
        _hand_out(store, day[1][turn::ROUNDS], "c")


def _hand_out(store: Store, rows: list[dict[str, object]], mark: str) -> None:
    for row in rows:
        with store.transaction():
            store.db.insert(Collection, **row | {"round": f"{row['round']}{mark}"})


def _cost(work: Callable[[], object]) -> tuple[float, int]:
    """Processor seconds, and bytes sent to the disk."""

    def so_far() -> int:
        return int(found(r"\bwrite_bytes: (\d+)", Path("/proc/self/io").read_text()))

    began, before = time.process_time(), so_far()
    work()
    return time.process_time() - began, so_far() - before


def _command(*arguments: object) -> tuple[float, float]:
    """Its processor seconds, with those of its helpers, and its peak memory in MiB."""
    before, peak = sum(os.times()[2:4]), 0.0
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            # A process that has just ended has no memory to ask about.
            with suppress(AssertionError):
                peak = memory(process.pid)
            time.sleep(0.05)
    assert process.returncode == 0
    return sum(os.times()[2:4]) - before, peak
