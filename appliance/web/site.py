"""What a running site shares between its requests."""

import copy
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from math import ceil
from typing import Any, cast

from flask import Blueprint, Flask, current_app, g, has_request_context, request
from werkzeug.exceptions import TooManyRequests
from werkzeug.local import LocalProxy

from appliance.domain.floods import HASTE
from appliance.domain.problems import Unavailable
from appliance.runtime.limits import Limit
from appliance.runtime.settings import site as settings
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.engine.current import Mode, look
from appliance.store.engine.database import Damaged
from appliance.web import senders

GUESSES = 10
SECONDS_PER_GUESS = 30
# Behind a home router a whole gym has one address. It may slip this often at once, and then once a second.
GUESSES_OF_A_CROWD = 300
# A stranger may send this many seconds' worth of requests at once.
BURST_SECONDS = 30
# Once its address has sent too many, a phone with a cookie may send so many at once, then so many a second.
PHONE_BURST, PHONE_RATE = 100, 5


class AlwaysReal(Blueprint):
    """Pages that are about the box itself, or answer outsiders. During a drill, any other is on its stage."""


class Site:
    def __init__(self, store: Store, demo: bool) -> None:
        self.store = store
        self.demo = demo
        self.views = audit.Views(store)
        rate = store.settings[settings.REQUESTS]
        self.requests = Limit(rate * BURST_SECONDS, rate, store.clock.monotonic)
        self.phones = Limit(PHONE_BURST, PHONE_RATE, store.clock.monotonic)
        self.guesses = Limit(GUESSES, 1 / SECONDS_PER_GUESS, store.clock.monotonic)
        self.crowds = Limit(GUESSES_OF_A_CROWD, 1, store.clock.monotonic)
        # For what one subject keeps in memory, under its own name.
        self.kept: dict[str, Any] = {}
        # What was added to the app after it was made, and must be again if it is made anew.
        self.additions: list[Callable[[Flask], None]] = []
        self._in_drill: Site | None = None

    def on(self, store: Store) -> "Site":
        """A stage gets a site of its own, so that nothing kept in memory passes between the two."""
        if not store.drill:
            self._in_drill = None
            return self
        if (other := self._in_drill) is None or other.store is not store:
            other = copy.copy(self)
            other.store, other._in_drill = store, None
            other.kept = {name: value for name, value in self.kept.items() if name == "places"}
            self._in_drill = other
        return other


def mode() -> Mode:
    """Settled once for each request, so that none begins in a drill and ends in earnest."""
    if (known := g.get("mode")) is None:
        real = current_app.extensions["site"].store
        try:
            known = g.mode = look(real)
        except Damaged:
            # The page that says so must still open.
            known = g.mode = Mode(real)
    return cast(Mode, known)


def is_always_real() -> bool:
    return isinstance(current_app.blueprints.get(request.blueprint or ""), AlwaysReal)


def _site() -> Site:
    if (chosen := g.get("site")) is None:
        chosen = current_app.extensions["site"]
        if has_request_context() and not is_always_real():
            chosen = g.site = chosen.on(mode().store)
    return cast(Site, chosen)


site = cast(Site, LocalProxy(_site))
store = cast(Store, LocalProxy(lambda: _site().store))


def the_store() -> Store:
    """The store itself, for another thread or a hot loop. `store` only stands in for it during a request."""
    return _site().store


def address() -> str:
    """Where phones reach the box, with no slash at the end."""
    return store.settings[settings.ADDRESS] or request.host_url.rstrip("/")


def wait_for_a_request() -> float:
    """Count a stranger's request. Gives the seconds to wait, if there have been too many.

    When one phone has used up its address's share, the others there have a second one.
    """
    if not (wait := site.requests.take(request.remote_addr)):
        return 0
    if (phone := senders.phone()) is None:
        senders.introduce()
        return wait
    return site.phones.take(phone.id) or site.requests.take((request.remote_addr, "known phones"))


@contextmanager
def guessing(what: Hashable, account: str = "", known_device: str = "") -> Iterator[None]:
    """Each attempt that raises counts against this phone, and more lightly against its address.

    Phones that keep their cookie are counted apart from those that do not. A `known_device` has proved itself
    before, so nobody else's slips count against it.
    """
    phone = senders.phone()
    address = (what, request.remote_addr, bool(phone and phone.age >= HASTE))
    limits: list[tuple[Limit, Hashable]] = [(site.guesses, (what, known_device or senders.introduce()))]
    if not known_device:
        limits.append((site.crowds, address))
        # A password is far easier to guess than a code, so a new cookie must not bring more tries at it.
        limits += [(site.guesses, (what, request.remote_addr, account))] if account else []
    with ExitStack() as refunds:
        for limit, key in limits:
            if wait := limit.take(key):
                raise TooManyRequests(retry_after=ceil(wait))
            refunds.callback(limit.give_back, key)
        try:
            yield
        except Exception as error:
            if not isinstance(error, Unavailable):
                refunds.pop_all()
            raise
