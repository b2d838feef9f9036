"""Calls for help and health signals on any link, an amateur one too."""

from collections.abc import Iterator
from functools import partial

from appliance.features.living.formats import briefs
from appliance.features.living.store import help_requests, outbreak_news
from appliance.formats import keys
from appliance.links.radio.traffic import Briefs, Due
from appliance.store import Store
from appliance.store.sync import peers

KINDS = (keys.Kind.CALL, keys.Kind.SIGNAL)


def calls_due(store: Store) -> Iterator[Due]:
    for each in help_requests.to_air(store):
        message = peers.identity(store).sign(keys.Kind.CALL, briefs.write_call(each))
        yield message, partial(help_requests.note_aired, store, each)


def signals_due(store: Store) -> Iterator[Due]:
    for each in outbreak_news.to_air(store):
        message = peers.identity(store).sign(keys.Kind.SIGNAL, briefs.write_signal(each))
        yield message, partial(outbreak_news.note_aired, store, each)


def take(store: Store, signed: keys.Signed) -> bool:
    """At headquarters, take in a call or a signal from the radio.

    False if it is not from a trusted refuge.
    """
    peer = peers.get(store, signed.key)
    if peer is None or peer.state != peers.TRUSTED:
        return False
    if signed.kind == keys.Kind.CALL:
        help_requests.hear(store, peer.card.code, briefs.read_call(signed.body))
    else:
        outbreak_news.keep(store, peer.card.code, briefs.read_signal(signed.body))
    return True


BRIEFS = Briefs(calls_due, signals_due, lambda kind: kind in KINDS, take)
