"""A data folder in which 1,000 people have lived for 90 days: about 900,000 entries."""

import json
import random
from collections.abc import Iterator
from pathlib import Path

from appliance.domain import presence
from appliance.domain.events import Change
from appliance.domain.people import ANSWERED, HOUSEHOLD
from appliance.domain.quantities import ONE
from appliance.features.living.rules.rounds import CHECKED
from appliance.features.relief.rules.stock import HANDED_OUT, RECEIVED, Lot
from appliance.features.relief.store import handouts, stock
from appliance.formats import entries
from appliance.formats.entries import Entry
from appliance.store import Store
from appliance.store.people import roster
from appliance.virtual import refuge

PEOPLE, DAYS, DAY = 1000, 90, 86400
MEALS = (
    Lot("rice", "kg", "", ONE // 10),
    Lot("instant_noodles", "pack", "", ONE),
    Lot("side_dish", "package", "", ONE),
)
# The share of daily checks that report a cough.
COUGHING = 0.008

Happening = tuple[int, str, Change]


def build(folder: Path, days: int = DAYS) -> None:
    """Each day, each person has six taps, three hand-outs and a check. The last day ends now."""
    clock = refuge.Behind()
    clock.seconds = days * DAY
    with Store(folder, clock) as store, store.db.in_bulk(), store.transaction():
        refuge.fill(store, PEOPLE)
        people, chance = [each["id"] for each in roster.everyone(store)], random.Random(1)
        starts = [store.now() + day * DAY for day in range(days)]
        store.receive(
            _entries(store, (each for start in starts for each in _day(store, people, start, chance)))
        )


def _day(store: Store, people: list[str], start: int, chance: random.Random) -> Iterator[Happening]:
    delivery = stock.body([meal._replace(quantity=meal.quantity * len(people)) for meal in MEALS])
    yield start, "manager", Change(RECEIVED, delivery, topic=stock.topic(store.refuge, str(start)))
    for person in people:
        kind, body = (ANSWERED, {"symptoms": ["cough"]}) if chance.random() < COUGHING else (CHECKED, {})
        yield start + 60, HOUSEHOLD, Change(kind, body, person)
    for turn, meal in enumerate(MEALS):
        when = start + (turn + 1) * DAY // 3
        for where, early in ((presence.OUTSIDE, 7200), (presence.INSIDE, 3600)):
            for second, person in enumerate(people, when - early):
                yield second, "(gate)", presence.moved(person, where, store.refuge)
        yield from _meal(store, people, meal, when - 1800)


def _meal(store: Store, people: list[str], meal: Lot, when: int) -> Iterator[Happening]:
    served, body = handouts.start(store, meal.item, meal, []), stock.body([meal])
    store.db.run(handouts.RoundRow.update(time=when, open=False).where(handouts.RoundRow.id == served))
    topics = [stock.topic(store.refuge, f"{served}.{place // 100}") for place in range(len(people))]
    alike = {"round": served, "time": when, "body": json.dumps(body)}
    rows = [alike | {"person": person, "topic": topic} for person, topic in zip(people, topics, strict=True)]
    store.db.insert_many(handouts.Collection, rows)
    return ((when, "desk", Change(HANDED_OUT, body, topic=topic)) for topic in topics)


def _entries(store: Store, happenings: Iterator[Happening]) -> Iterator[Entry]:
    operation, seen = store.operation, entries.encode({})
    for seq, (when, actor, change) in enumerate(happenings, store.journal.last_seq(store.box) + 1):
        about = change.person, change.topic, operation, seen
        yield Entry(store.box, seq, when, actor, change.kind, *about, entries.encode(change.body))
