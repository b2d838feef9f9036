"""A box works through a seeded evening on a logged card. Then its power is cut, at one moment after another.

As a program, this is that evening: `python -m tests.support.power_cuts FOLDER SEED ACTS SYNCHRONOUS`.
"""

import json
import os
import random
import sys
from collections import Counter
from pathlib import Path

from appliance.domain import presence
from appliance.domain.cards import Card as TransitCard
from appliance.formats.roster.reading import read_roster
from appliance.store import Store
from appliance.store.backups import damage, damage_notice, readings, shelf
from appliance.store.box import audit, check
from appliance.store.engine import database, jobs
from appliance.store.engine.jobs import arriving
from appliance.store.gate.verdicts import Door
from appliance.store.people import erasure, importing, intake, roster
from tests.support.clock import SetClock
from tests.support.stand_ins import card

# The evening writes here what it is about to do, and that it was acknowledged. So both are in the log.
SAID = "said"
IMPORTED = 60
ACTS = {"register": 30, "tap": 35, "move": 12, "view": 8, "import": 3, "erase": 3, "back up": 5, "restart": 4}


def evening(folder, seed, acts):
    chance, clock, people = random.Random(seed), SetClock(), {}
    said, store = os.open(folder / SAID, os.O_WRONLY | os.O_CREAT), damage.open_checked(folder, clock)
    for number, act in enumerate(chance.choices(list(ACTS), list(ACTS.values()), k=acts)):
        act, name = act if people else "register", f"Fictional {number}"
        name = chance.choice(sorted(people)) if act in ("tap", "move", "erase") else name
        os.write(said, json.dumps([act, name, number]).encode())
        if act == "register":
            values = {"name": name, "card": f"C0DE{number:04}", "presence": presence.INSIDE}
            people[name] = intake.add(store, "desk", values), TransitCard(values["card"])
        elif act == "tap":
            Door(store, "door").tap(people[name][1])
        elif act == "move":
            intake.update(store, "desk", people[name][0], {"room": f"Room {number}"})
        elif act == "view":
            audit.note(store, name, audit.VIEWED)
        elif act == "import":
            table = "\n".join(["name", *_imported(name)]).encode()
            importing.apply(store, "desk", read_roster(table, intake.context(store)), False)
        elif act == "erase":
            erasure.erase_person(store, "desk", people.pop(name)[0])
        elif act == "back up":
            shelf.tend_all(store)
        else:
            store.close()
            store = damage.open_checked(folder, clock)
        os.write(said, b"null")
        clock.advance(60)
    store.close()


class Promises:
    """What the box must hold, from its acts alone."""

    def __init__(self):
        self.people, self.views, self.backed_up, self.under_way = {}, (), 0, None

    def hear(self, said):
        if said is None:
            self.people, self.views = self._after(*self.under_way)
            self.backed_up = len(self.people) if self.under_way[0] == "back up" else self.backed_up
        self.under_way = said

    def broken(self, store):
        """The act that was under way may have been done or not, but not by half."""
        people = {each["name"]: (each["presence"], each.get("room")) for each in roster.everyone(store)}
        lines = reversed(audit.recent(store, 0, 10**6))
        views = tuple(each.actor for each in lines if each.action == audit.VIEWED)
        allowed = [(self.people, self.views), *([self._after(*self.under_way)] if self.under_way else [])]
        if (people, views) not in allowed:
            yield "an acknowledged write was lost"
        backup = readings.best(shelf.own(store).backups())
        counts = {
            self.backed_up,
            *([len(self.people)] if self.under_way and "back up" in self.under_way else []),
        }
        if (backup.label.people if backup else 0) not in counts:
            yield "an acknowledged backup was lost"

    def _after(self, act, name, number):
        people = dict(self.people)
        if act in ("register", "import"):
            people |= dict.fromkeys([name] if act == "register" else _imported(name), (presence.INSIDE, None))
        elif act == "tap":
            where = presence.OUTSIDE if people[name][0] == presence.INSIDE else presence.INSIDE
            people[name] = where, people[name][1]
        elif act == "move":
            people[name] = people[name][0], f"Room {number}"
        elif act == "erase":
            del people[name]
        return people, (*self.views, name) if act == "view" else self.views


def faults(work, seed, acts, cuts, synchronous=""):
    """How often each kind of fault followed a cut. `synchronous` overrides the store's own setting."""
    folder, chance, found = work.resolve() / "card", random.Random(seed), Counter()
    with Store(folder, SetClock()) as store:
        store.settings.update({"refuge.code": "T1", "site.open": "yes"})
    damage.open_checked(folder, SetClock()).close()
    # The reserve is a megabyte of nothing, which every cut would write again.
    (folder / "reserve").write_bytes(b"")
    sd, check_of_log = card.Card(folder), card.Card(folder)
    command = [sys.executable, "-m", __name__, folder, str(seed), str(acts), synchronous]
    events = card.logged(command, folder, work, cwd=Path(__file__).parents[2])
    _check_log_is_complete(check_of_log, events)
    said, promises = (folder / SAID).stat().st_ino, Promises()
    moments = _moments(events, said, chance, cuts)
    for at, event in enumerate(events):
        if event.inode == said and event.kind == card.WROTE:
            promises.hear(json.loads(event.data))
        else:
            sd.take(event)
        for _ in range(moments[at]):
            sd.cut(chance)
            found.update(_restart(folder, store.box, promises))
    return found


def _check_log_is_complete(sd, events):
    for event in events:
        sd.take(event)
    assert sd.synced() == {path: path.read_bytes() for path in sd.folder.rglob("*") if path.is_file()}


def _moments(events, said, chance, cuts):
    """A third of the cuts come just before a sync, and a third just after an acknowledgement."""
    syncs = [at - 1 for at, each in enumerate(events) if each.kind in (card.SYNCED, card.SYNCED_FOLDER)]
    acknowledged = [at for at, each in enumerate(events) if (each.inode, each.data) == (said, b"null")]
    kinds = [syncs or acknowledged, acknowledged, range(len(events))]
    return Counter(chance.choice(kinds[cut % 3]) for cut in range(cuts))


def _restart(folder, box, promises):
    try:
        store = damage.open_checked(folder, SetClock())
    except Exception as error:
        yield f"the store did not open: {error}"
        return
    with store:
        if damage_notice.notice(store):
            yield "the store was damaged"
        elif store.box != box:
            yield "the store had gone back in time"
        if check.faults(store):
            yield "the check failed"
        yield from promises.broken(store)


def _imported(name):
    return [f"{name} row {row}" for row in range(IMPORTED)]


if __name__ == "__main__":
    # So that imports and erasures soon become long jobs, of several steps.
    arriving.LIGHT_HISTORY, importing._BATCH, jobs.STEP_SECONDS = IMPORTED, IMPORTED // 3, 0
    if sys.argv[4]:
        database._PRAGMAS["synchronous"] = sys.argv[4]
    evening(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
