"""The gate's service at work on a store, with a virtual reader beneath real nfcpy."""

from contextlib import contextmanager
from functools import partial

from appliance.runtime.supervisor import Supervisor
from appliance.store.box import services
from appliance.store.gate import taps
from appliance.store.people import roster
from appliance.virtual import nfc
from tests.support.processes import eventually

SUICA = "0114B3D1C0DE0001"


def felica(card=SUICA):
    return nfc.Felica(bytes.fromhex(card))


@contextmanager
def serving(store, name, run, **options):
    supervisor = Supervisor(store.folder, partial(services.report, store))
    supervisor.start({name: partial(run, store, **options)})
    try:
        yield
    finally:
        supervisor.stop()


def state(store, name="nfc"):
    return services.states(store)[name].state


def verdicts(store):
    return [tap.verdict for tap in reversed(taps.recent(store, 1000))]


def where(store, card=SUICA):
    (holder,) = roster.by(store, "card", card)
    return holder["presence"]


def looked(reader, times=2):
    """Wait until the reader has been through this many whole looks."""
    start = reader.looks
    eventually(lambda: reader.looks > start + times)


def tap(store, reader, *cards):
    """Hold cards on the reader until there is a verdict, lift them, and give the verdict."""
    before = len(verdicts(store))
    reader.put(*cards)
    verdict = eventually(lambda: verdicts(store)[before:])[0]
    reader.put()
    looked(reader, 1)
    return verdict
