"""A stay of months: restoring it, and counting what headquarters still lacks."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from appliance.domain import presence
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.store import Store
from appliance.store.backups import writing
from appliance.store.people import roster
from appliance.store.sync import outbox
from appliance.virtual import refuge
from benchmarks._figures import Figure, at_most
from tests.support.links import Town, as_peer
from tests.support.processes import Box

PEOPLE, TAPS_A_DAY, SHORT, LONG = 1000, 6, 15, 90


def taps(store: Store, days: int) -> Iterator[Entry]:
    people, last = [each["id"] for each in roster.everyone(store)], store.journal.last_seq(store.box)
    now, operation, seen = store.now(), store.operation, entries.encode({})
    for turn in range(days * TAPS_A_DAY):
        move = presence.moved("", (presence.OUTSIDE, presence.INSIDE)[turn % 2], store.refuge)
        when, body = now + turn * 86400 // TAPS_A_DAY, entries.encode(move.body)
        for seq, person in enumerate(people, last + 1 + turn * len(people)):
            yield Entry(store.box, seq, when, "(gate)", move.kind, person, None, operation, seen, body)


def stay(folder: Path, days: int) -> tuple[float, float]:
    """The seconds that restoring takes, and those for counting the outbox."""
    with Town(folder) as town:
        store = town.refuge("N1")
        refuge.fill(store, PEOPLE)
        store.receive(taps(store, days))
        writing.save(store, folder / "stay.backup", encrypt=False)
        began = time.perf_counter()
        assert outbox.count(store, as_peer(store, town.hq)) > days * TAPS_A_DAY * PEOPLE
        counting = time.perf_counter() - began
    began = time.perf_counter()
    Box(folder / "spare", apart=True).run("restore", folder / "stay.backup")
    return time.perf_counter() - began, counting


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        (short, _), (long, counting) = (stay(Path(folder, str(days)), days) for days in (SHORT, LONG))
    what = f"Restoring {LONG} days of taps, to {SHORT} days"
    yield at_most(what, long / short, 1.2 * LONG / SHORT, "×", f"{long:.0f} s")
    yield at_most("Counting what headquarters lacks of them", 1000 * counting, 100, " ms")
