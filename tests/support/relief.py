"""Shelters, phones and stock for the tests of relief."""

import itertools

from appliance.domain import quantities
from appliance.features.relief.rules.stock import Lot
from appliance.features.relief.store import needs, rations, stock
from appliance.features.sms.store import headcounts, senders, sms_queue
from appliance.store.sync import refuges

SARI, STRANGER = "+6281200000001", "+6281200000099"
EXAMPLE = "SKH01#10#12#40#42#8#7#9#11#6#3#2#3#1#35"
_keys = itertools.count()


def as_headquarters(store):
    store.settings.update({"refuge.role": "hq", "refuge.timezone": "Asia/Jakarta"})
    refuges.save(store, "test", "SKH01", name="Riverside Hall", lat=-7.68, lon=110.84, capacity=300)
    refuges.save(store, "test", "SKH02", name="Market Mosque")
    senders.register(store, senders.Sender("0812-0000-0001", "Sari"))
    return store


def text_in(store, text, sender=SARI):
    """Gives the replies that it got."""
    before = sms_queue.count(store, sms_queue.TextOut.serial > 0)
    sms_queue.receive(store, str(next(_keys)), sender, text)
    made = sms_queue.outgoing(store, most=10_000)
    return [each.text for each in made[: len(made) - before] if each.about.startswith("reply")]


def approved(store, text):
    before = headcounts.waiting(store)
    text_in(store, text)
    (new,) = (each for each in headcounts.waiting(store) if each not in before)
    headcounts.approve(store, "test", new.topic)


def lot(store, item, quantity, expires=""):
    return Lot(item, rations.find(store, item).unit, expires, round(quantity * quantities.ONE))


def put(store, holder, item, quantity, expires=""):
    stock.receive(store, "test", holder, [lot(store, item, quantity, expires)])


def held(store, holder):
    today = store.today().isoformat()
    return {
        item: quantities.number(each.usable(today) - each.overdrawn)
        for item, each in stock.held_by(store, holder).items()
    }


def figures(store, refuge, name="required", days=1):
    lines = needs.of(store, refuge, days).lines if refuge else needs.survey(store, days).total
    return {line.ration.item: quantities.number(getattr(line, name)) for line in lines}
