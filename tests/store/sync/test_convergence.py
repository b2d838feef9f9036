"""Three refuges and headquarters edit, erase and sync by all three ways, with everything going wrong."""

import random
from contextlib import suppress
from types import SimpleNamespace

import pytest

from appliance.domain import fields, ids
from appliance.domain.problems import Problem
from appliance.links import network
from appliance.links.radio import caller
from appliance.runtime import keys
from appliance.store.box import check
from appliance.store.engine import blanking, retiming
from appliance.store.people import erasure, intake
from appliance.store.people import roster as people
from appliance.store.sync import exchange, hq_messages, outbox, peers
from appliance.store.sync.outbox import Size
from appliance.web.app import create_app
from tests.store.engine.test_journal import contents
from tests.support.clock import DAY, START
from tests.support.links import Air, as_peer, bundle, carry, roster

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("ready_made")]


class Week:
    def __init__(self, town, seed, monkeypatch):
        self.chance, self.hq = random.Random(seed), town.hq
        self.refuges = [town.refuge(code) for code in ("A", "B", "C")]
        self.sticks, self.client, self.loss = [], create_app(town.hq).test_client(), 0.3
        monkeypatch.setattr(network, "_post", self.post)
        monkeypatch.setattr(exchange, "OVER_A_NETWORK", Size(5, 2**20))
        for refuge in self.refuges:
            refuge.settings.update({"hq.url": "http://hq.invalid"})

    def post(self, address, data):
        """A network that loses the request, or the answer, or delivers twice."""
        for _ in range(self.chance.choice([1, 1, 2])):
            self.perhaps_fail()
            response = self.client.post(network.PATH, data=data)
        self.perhaps_fail()
        return response.status_code, response.data

    def perhaps_fail(self):
        if self.chance.random() < self.loss / 2:
            raise Problem("lost")

    def edit(self, store):
        chance, known = self.chance, list(roster(store))
        values = {
            "phone": str(chance.randrange(99)),
            "disclosure": chance.choice(fields.CHOICES["disclosure"]),
            "presence": chance.choice(fields.PRESENCES[:3]),
            "decision": chance.choice(fields.COLOURS),
            "allergens": chance.sample(fields.LISTS["allergens"], 2),
            "treatment": chance.choice(fields.CHOICES["treatment"]),
        }
        given, dice = dict(chance.sample(sorted(values.items()), 2)), chance.random()
        if store is not self.hq and (dice < 0.4 or not known):
            traveller = chance.randrange(12)
            card = (
                {"card": f"{traveller:08}"}
                if traveller < 3 and not people.by(store, "card", f"{traveller:08}")
                else {}
            )
            intake.add(store, "desk", {"name": f"Person {traveller}", **card, **given})
        elif known and dice < 0.85:
            intake.update(store, "desk", chance.choice(known), given)
        elif known and dice < 0.92:
            erasure.erase_person(store, "manager", chance.choice(known))
        elif dice > 0.99:
            erasure.erase_operation(store, "manager")
        elif store is not self.hq:
            hq_messages.ask(store, "desk", "water", chance.randrange(1, 99))

    def upset_clock(self, store):
        store.clock.time = self.chance.choice([0, START - DAY, START, START + 3650 * DAY])
        if self.chance.random() < 0.5:
            store.record(
                "clock", retiming.corrected(1, store.journal.last_seq(store.box), 3600), operation=""
            )

    def step(self):
        chance = self.chance
        refuge, anyone = chance.choice(self.refuges), chance.choice([self.hq, *self.refuges])
        anyone.clock.advance(chance.randrange(600))
        match chance.choices(["edit", "clock", "write", "read", "radio", "network"], [12, 1, 2, 2, 1, 1])[0]:
            case "edit":
                self.edit(anyone)
            case "clock":
                self.upset_clock(anyone)
            case "write":
                sender, recipient = chance.sample([refuge, self.hq], 2)
                self.sticks.append((recipient, bundle(sender, recipient)))
            # Some sticks are never read, some late, and some twice.
            case "read" if self.sticks:
                exchange.take(*chance.choice(self.sticks), exchange.STICK)
            case "radio":
                air = Air(self.hq, self.loss, 0.05, chance.random())
                air.cut_after = chance.choice([None, 6, 12])
                with suppress(Problem):
                    air.caller(refuge).send_report()
                    air.caller(refuge).send_roster()
            case "network":
                with suppress(Problem):
                    network.sync(refuge)

    def settle(self):
        self.loss = 0
        ways = (lambda r: carry(r, self.hq, r), network.sync, lambda r: Air(self.hq).caller(r).send_roster())
        for refuge in self.refuges * 4:
            self.chance.choice(ways)(refuge)


@pytest.mark.parametrize("seed", range(12))
def test_headquarters_ends_up_with_the_same_complete_tables(request, monkeypatch, seed):
    # Box ids break ties, and the radio waits at random, so these must come from the seed too.
    monkeypatch.setattr(ids, "secrets", random.Random(seed))
    monkeypatch.setattr(caller, "random", random.Random(seed))
    monkeypatch.setattr(keys, "secrets", SimpleNamespace(token_bytes=random.Random(seed).randbytes))
    town = request.getfixturevalue("town")
    week, hq = Week(town, seed, monkeypatch), town.hq
    for _ in range(220):
        week.step()
    week.settle()
    for recipient, data in week.sticks:
        exchange.take(recipient, data, exchange.STICK)

    # The reference never touches a link: it is handed every box's own entries, in order.
    reference = town.box("REF", "hq")
    for store in (*week.refuges, hq):
        reference.receive([entry for entry in store.journal.entries() if entry.box == store.box])
    assert contents(hq) == contents(reference)
    assert check.faults(hq) == []

    compared = 0
    for refuge in week.refuges:
        assert outbox.count(refuge, as_peer(refuge, hq)) == outbox.count(hq, as_peer(hq, refuge)) == 0
        assert set(refuge.journal.boxes()) <= {refuge.box, hq.box}
        refuge.clock.time = hq.clock.time
        erased = {entry.person for entry in hq.journal.entries() if entry.kind == blanking.PERSON_ERASED}
        assert not erased & set(roster(refuge))
        for person, row in roster(refuge).items():
            if {event.person for event in people.load(hq, person).events} == {person}:
                assert people.get(hq, person) == row
                compared += 1
    assert (compared > 0, len(peers.partners(hq))) == (True, 3)
