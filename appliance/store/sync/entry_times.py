"""At headquarters: when a refuge's entry was really written, as far as can be told.

Each parcel says what time its sender thought it was. That bounds the error of the sender's clock.
"""

from typing import NamedTuple

import peewee

from appliance.domain.events import Event
from appliance.formats.parcels import Parcel
from appliance.store import Store
from appliance.store.engine import retiming
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.schema import Schema

# Seconds. A parcel that seems to have taken no longer than this came from a clock that is right.
_PROMPT = 600


class Delivery(Model):
    box = peewee.TextField()
    # The sender's last entry when it sealed the parcel, and its own time then.
    last = peewee.BigIntegerField()
    sent = peewee.BigIntegerField()
    received = Instant()

    class Meta:
        primary_key = peewee.CompositeKey("box", "last")


SCHEMA = Schema("deliveries", local=[Delivery])


class Span(NamedTuple):
    earliest: int
    latest: int
    # The order in which headquarters got it, for events of the same second.
    place: int

    def precedes(self, other: "Span") -> bool:
        """Whether this is surely the earlier."""
        return (self.latest, self.place) < (other.earliest, other.place)


def note(store: Store, parcel: Parcel) -> None:
    for _, last in parcel.holdings.get(parcel.box, ())[-1:]:
        row = {"box": parcel.box, "last": last, "sent": parcel.time, "received": store.now()}
        store.db.run(Delivery.insert(**row).on_conflict_ignore())


def span(store: Store, event: Event) -> Span:
    """The earliest and latest times at which an event can have happened.

    A parcel that seems to come from the future has a fast clock. A late one may be slow, or just late.
    """
    place = store.db.value(E.select(E.id).where(E.box == event.box, E.seq == event.seq))
    after = Delivery.select(Delivery.last, Delivery.received - Delivery.sent)
    after = after.where(Delivery.box == event.box, Delivery.last >= event.seq).order_by(Delivery.last)
    last, lag = store.db.row(after.limit(1)) or (0, 0)
    corrected = E.select(E.id).where(E.topic == retiming.TOPIC, E.box == event.box, E.seq > last)
    if abs(lag) <= _PROMPT or store.db.row(corrected):
        lag = 0
    return Span(event.time + min(lag, 0), event.time + lag, place)
