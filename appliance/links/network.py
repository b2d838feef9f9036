"""Syncing over HTTP whenever there is a way through. Bundles are sealed, so the path need not be trusted."""

import http.client
import ipaddress
import json
import random
import ssl
from contextlib import closing, suppress
from functools import partial
from urllib.parse import SplitResult, urlsplit

from appliance.domain.problems import Problem, Unavailable, excerpt
from appliance.formats.entries import Entry
from appliance.runtime import logs
from appliance.runtime.backoff import Backoff
from appliance.runtime.settings import links as settings
from appliance.runtime.supervisor import OK, Life
from appliance.store import Store
from appliance.store.engine import current
from appliance.store.power import supply
from appliance.store.sync import exchange, peers, unstored
from appliance.store.sync.exchange import Taken
from appliance.store.sync.peers import Peer

PATH = "/api/v1/exchange"
# Seconds between calls when all is well, and the first and longest waits when it is not.
EVERY, FIRST_PAUSE, LONGEST_PAUSE = 30, 2, 300
_PATIENCE = 30


def run(store: Store, life: Life) -> None:
    """Having no network is this box's normal state, so it is said without being called a fault."""
    backoff = Backoff(FIRST_PAUSE, LONGEST_PAUSE)
    while True:
        try:
            called = sync(store)
            said = _sync_drill(store)
        except Problem as problem:
            life.report(OK, problem)
            # The jitter keeps a town's refuges from all calling at the moment that the network returns.
            wait = backoff.pause() * random.uniform(0.5, 1)
        else:
            life.report(OK, said)
            backoff.reset()
            wait = EVERY if called and not supply.saving(store) else LONGEST_PAUSE
        if not life.wait(wait):
            return


def _sync_drill(store: Store) -> Problem | None:
    """A headquarters that is not taking part must not slow the calls that bring real warnings."""
    try:
        if (stage := current.store_in_use(store)).drill:
            sync(stage)
    except Problem as problem:
        return problem
    return None


def sync(store: Store) -> bool:
    """False if no address of headquarters is known."""
    partners, url = peers.partners(store), store.settings[settings.URL]
    reachable = [(peer, url or peer.card.address) for peer in partners if url or peer.card.address]
    if url and not partners:
        # Each end learns the other's card, for its manager to accept.
        _call(store, url, None, [])
    failures = []
    for peer, address in reachable:
        try:
            exchange.converse(store, peer, exchange.OVER_A_NETWORK, partial(_call, store, address))
        except Problem as problem:
            failures.append(problem)
    if failures and len(failures) == len(reachable):
        raise failures[0]
    return bool(reachable)


def _call(store: Store, address: str, peer: Peer | None, batch: list[Entry]) -> Taken:
    status, body = _post(settings.web_address(address), exchange.bundle(store, peer, batch))
    if status not in (200, 202):
        cause = str(status)
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            cause = excerpt(json.loads(body)["error"], 150)
        raise Unavailable("Headquarters refused: %(cause)s", cause=cause)
    taken = unstored.take(store, body, exchange.NETWORK)
    if (
        taken.sender is None
        or taken.sender.state != peers.TRUSTED
        or peer is None
        or taken.sender.id != peer.id
    ):
        raise Problem("Another box answers at headquarters' address. A manager must check its fingerprint.")
    if status == 202:
        raise exchange.not_accepted(store)
    return taken


def _post(address: str, data: bytes) -> tuple[int, bytes]:
    """No redirect is followed: a hotel's sign-in page is not headquarters."""
    try:
        url = urlsplit(address)
        with closing(_connection(url)) as connection:
            connection.request("POST", url.path + PATH, data, {"Content-Type": "application/octet-stream"})
            response = connection.getresponse()
            return response.status, response.read(exchange.MOST_OVER_A_NETWORK)
    except (OSError, http.client.HTTPException, ValueError) as error:
        raise Unavailable("Headquarters cannot be reached: %(cause)s.", cause=logs.cause(error)) from None


def _connection(url: SplitResult) -> http.client.HTTPConnection:
    if url.scheme != "https":
        return http.client.HTTPConnection(url.netloc, timeout=_PATIENCE)
    if _is_numeric(url.hostname or ""):
        # A box's certificate is its own. Its signature on the answer is what shows who it is.
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    else:
        context = ssl.create_default_context()
    return http.client.HTTPSConnection(url.netloc, timeout=_PATIENCE, context=context)


def _is_numeric(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return True
