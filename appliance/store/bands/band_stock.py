"""Handing bands out, taking them back, and their labels."""

from typing import NamedTuple

from appliance.domain.presence import LEFT
from appliance.domain.problems import Conflict, Problem
from appliance.runtime.settings import xbee
from appliance.store import Store
from appliance.store.bands import lighting, wristbands
from appliance.store.people import claims, intake, roster

MOST_LABELS = 200
_LAST = 0xFFFFFFF


class Label(NamedTuple):
    band: str
    claim_code: str


def hand_out(store: Store, actor: str, person: str, band: str) -> str | None:
    """Give someone a band. If that is a swap, this gives the number of the one that it replaces."""
    with store.transaction():
        old: str | None = intake.require(store, person).get("band")
        if old == band:
            return None
        reused = bool(roster.by(store, "band", band))
        intake.update(store, actor, person, {"band": band})
        for number in filter(None, (old, band if reused else None)):
            _retire(store, actor, number)
    return old


def take_back(store: Store, actor: str, band: str) -> None:
    with store.transaction():
        if not (wearers := roster.by(store, "band", band)):
            raise Conflict("Nobody is wearing band %(band)s.", band=band)
        for wearer in wearers:
            if wearer["presence"] != LEFT and not wearer.keys() & {"name", "card"}:
                raise Conflict(
                    "This band is all that identifies its wearer. First add their name, or check them out."
                )
            intake.update(store, actor, wearer["id"], {"band": ""})
        _retire(store, actor, band)


def labels(store: Store, first: str, count: int) -> list[Label]:
    """Printing a label again gives the same claim code, until that is used or its band is taken back."""
    start = int(first, 16)
    if start + count - 1 > _LAST:
        raise Problem("Band numbers end at FFFFFFF.")
    numbers = [f"{number:07X}" for number in range(start, start + count)]
    with store.transaction():
        return [Label(number, claims.for_band(store, number)) for number in numbers]


def _retire(store: Store, actor: str, band: str) -> None:
    """The last wearer has read the claim code, so it must not open the next wearer's record."""
    claims.withdraw(store, band)
    if store.settings[xbee.PORT] and wristbands.get(store, band).lit_until > store.clock.monotonic():
        lighting.put_out(store, actor, band)
