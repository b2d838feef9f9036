"""Text messages as other subjects use them. With no gateway, a text is refused and counts as failed."""

from collections.abc import Callable, Collection
from functools import cache, partial
from typing import Protocol

from appliance.domain import phone_numbers
from appliance.domain.problems import Conflict
from appliance.runtime import subjects
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.box import services

SERVICE = "sms"
WAITING, SENT, FAILED = "waiting", "sent", "failed"


class Gateway(Protocol):
    """What sends texts. A text is known by the id that `send` gives."""

    def read_number(self, store: Store, typed: str) -> str: ...

    def send(self, store: Store, number: str, text: str, about: str = "", urgent: bool = False) -> str: ...

    def state(self, store: Store, text: str) -> str: ...

    def unsent(self, store: Store) -> Collection[str]: ...

    def take_back(self, store: Store, text: str) -> bool: ...


GATEWAYS: Hook[Gateway] = Hook(Part.RECORDS)
# Each is offered a sender's number and their text, inside the transaction that marks the text handled.
# It claims the text by giving True.
HANDLERS: Hook[Callable[[Store, str, str], bool]] = Hook(Part.HOOKS)


class _NoGateway:
    def read_number(self, store: Store, typed: str) -> str:
        return phone_numbers.read(typed, local_country(store))

    def send(self, store: Store, number: str, text: str, about: str = "", urgent: bool = False) -> str:
        raise Conflict("Text messages are not in use on this box.")

    def state(self, store: Store, text: str) -> str:
        return FAILED

    def unsent(self, store: Store) -> Collection[str]:
        return ()

    def take_back(self, store: Store, text: str) -> bool:
        return False


def is_set_up(store: Store) -> bool:
    """Even while text messages are switched off, since texts may be waiting for the modem."""
    wanted = (
        subjects.use("sms", SERVICE, partial(find, store)) for find in services.CONFIGURED.offered_by("sms")
    )
    return any(SERVICE in (each or ()) for each in wanted)


def gateway() -> Gateway:
    return next(iter(GATEWAYS.offered()), _NoGateway())


def local_country(store: Store) -> str:
    """Judged by the time zone."""
    return _country_of(store.settings[box.ZONE].key)


@cache
def _country_of(zone: str) -> str:
    from importlib import resources

    lines = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8").splitlines()
    return next((line[:2] for line in lines if line.split("\t")[2:3] == [zone]), "")
