"""Advertising to boxes on the same network, and lodging with one of them what cannot reach headquarters."""

import json
import socket
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, suppress

from appliance.domain.problems import Problem, Unavailable, excerpt
from appliance.features.living import settings
from appliance.features.living.formats import greetings
from appliance.features.living.formats.greetings import Greeting
from appliance.features.living.rules.neighbours import by_preference
from appliance.features.living.store import neighbours
from appliance.formats import keys
from appliance.formats.reports import digest
from appliance.links.asking import ask
from appliance.runtime.supervisor import OK, Life
from appliance.store import Store
from appliance.store.sync import contact, peers

PATH = "/api/v1/neighbour"
# Seconds between adverts. While headquarters has answered lately, a message first gets `GRACE` to reach it.
EVERY, GRACE, _LATELY = 30, 10, 600
MOST_FOUND = 20
_PATIENCE = 5


def run(store: Store, life: Life) -> None:
    with ExitStack() as stack:
        target = store.settings[settings.BROADCAST]
        beacon = stack.enter_context(closing(Beacon(store, target))) if target else None
        while True:
            if _is_in_touch(store) and neighbours.stranded(store) and not life.wait(GRACE):
                return
            addresses = [*store.settings[settings.ADDRESSES], *(beacon.turn() if beacon else ())]
            life.report(OK, next(iter(look_round(store, addresses)), None))
            if not life.wait(EVERY):
                return


def look_round(store: Store, addresses: Iterable[str]) -> list[Problem]:
    """Greet each neighbour, then lodge with one what cannot reach headquarters. Gives what went wrong."""
    problems, met = [], {}
    for address in dict.fromkeys(addresses):
        try:
            met[address] = _greet(store, address)
        except Problem as problem:
            problems.append(problem)
    neighbours.note_seen(store, {each.card.code: each.advert for each in met.values()})
    try:
        while met and _lodge(store, met):
            pass
    except Problem as problem:
        problems.insert(0, problem)
    return problems


def _lodge(store: Store, met: dict[str, Greeting]) -> bool:
    """Lodge one batch of messages with the best neighbour that takes it. False once nothing is left."""
    if not (batch := neighbours.stranded(store)):
        return False
    cargo, offers = neighbours.sealed(store, batch), [(address, each.advert) for address, each in met.items()]
    failure = Problem("No neighbour has enough battery and space to keep messages.")
    for address in by_preference(offers, len(cargo), store.settings[settings.HOURS]):
        try:
            met[address] = _greet(store, address, cargo)
        except Problem as problem:
            failure = problem
        else:
            neighbours.note_lodged(store, batch, met[address].card.code)
            return True
    raise failure


def _greet(store: Store, address: str, cargo: bytes = b"") -> Greeting:
    question = neighbours.greeting(store, cargo)
    headers = {"Content-Type": "application/octet-stream"}
    status, body = ask("POST", address + PATH, question, headers, _PATIENCE)
    if status != 200:
        cause = str(status)
        with suppress(ValueError, TypeError, KeyError, RecursionError):
            cause = excerpt(json.loads(body)["error"], 150)
        raise Unavailable("%(url)s refused: %(cause)s", url=address, cause=cause)
    answer = greetings.read(body)
    if answer.about != digest(question) or answer.card.role != "refuge":
        raise keys.damaged()
    if peers.meet(store, answer.card).state != peers.TRUSTED:
        raise Problem("A manager must pair these two boxes first.")
    return answer


def _is_in_touch(store: Store) -> bool:
    last = contact.last(store)
    return last is not None and abs(store.now() - last) < _LATELY


class Beacon:
    """Broadcasts this box's advert, and hears others'.

    Those can be replayed, so only their address is used.
    """

    def __init__(self, store: Store, target: tuple[str, int]) -> None:
        self._store, self._target = store, target
        # Each box's address, and when it was last heard.
        self._found: dict[bytes, tuple[str, float]] = {}
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        for option in (socket.SO_BROADCAST, socket.SO_REUSEADDR):
            self._socket.setsockopt(socket.SOL_SOCKET, option, 1)
        self._socket.setblocking(False)
        self._socket.bind(("", target[1]))

    def turn(self) -> list[str]:
        """Broadcast once, and give the addresses of the neighbours that were heard lately."""
        # With the cable out, there is nowhere to send it.
        with suppress(OSError):
            self._socket.sendto(neighbours.greeting(self._store), self._target)
        now, own = self._store.clock.monotonic(), peers.identity(self._store).key
        self._found |= {key: (address, now) for key, address in self._heard() if key != own}
        paired = {peer.card.key for peer in peers.listed(self._store) if peer.state == peers.TRUSTED}
        recent = (key for key, (_, then) in self._found.items() if now - then < _LATELY)
        kept = sorted(recent, key=lambda key: key not in paired)[:MOST_FOUND]
        self._found = {key: self._found[key] for key in kept}
        return [address for address, _ in self._found.values()]

    def close(self) -> None:
        self._socket.close()

    def _heard(self) -> Iterator[tuple[bytes, str]]:
        with suppress(OSError):
            for _ in range(10 * MOST_FOUND):
                data, (host, _) = self._socket.recvfrom(4096)
                with suppress(Problem):
                    heard = greetings.read(data)
                    yield heard.card.key, f"http://{host}:{heard.port}"
