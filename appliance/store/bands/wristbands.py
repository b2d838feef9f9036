"""What the box knows of each band, and who wears it."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import peewee

from appliance.domain.presence import LEFT, PRESENT
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.people import roster
from appliance.store.people.roster import PersonRow as P

SERVICE = "xbee"
# "Sent" means only that the box's own radio was given it.
CONFIRMED, SENT, UNREACHABLE = "confirmed", "sent", "unreachable"
LOW_MILLIVOLTS = 2800


class BandRow(Model):
    """In the order of `Band`'s fields."""

    number = peewee.TextField(primary_key=True)
    address = peewee.TextField()
    state = peewee.TextField()
    heard = Instant(null=True)
    millivolts = peewee.IntegerField()
    sleeps = peewee.BooleanField()
    holds = peewee.TextField()
    shown = peewee.TextField()
    lit_until = peewee.DoubleField()
    strayed = peewee.IntegerField()
    boot = peewee.TextField()

    class Meta:
        table_name = "band"


SCHEMA = Schema("bands", local=[BandRow], in_drill=InDrill.SHARED, fleeting=True)


@dataclass(slots=True)
class Band:
    number: str
    # Empty until the band has spoken, which one built to the published design never does.
    address: str = ""
    state: str = ""
    heard: int | None = None
    millivolts: int = 0
    sleeps: bool = False
    # Every colour that it may have stored, "" being none: more than one while a change is unconfirmed.
    holds: frozenset[str] = frozenset({""})
    # The colour that it last said it was showing.
    shown: str = ""
    # By the monotonic clock. It is set as soon as the band may be lit, confirmed or not.
    lit_until: float = 0
    # The last call to a colour that it answered though its wearer is not that colour.
    strayed: int = 0

    @property
    def low(self) -> bool:
        return 0 < self.millivolts < LOW_MILLIVOLTS


class Wearer(NamedTuple):
    person: str
    colour: str
    present: bool

    @property
    def group(self) -> str:
        """The colour whose calls their band should answer."""
        return self.colour if self.present else ""


NOBODY = Wearer("", "", False)


@cache
def boot() -> str:
    """Monotonic times mean the same in every process, but nothing after the machine has restarted."""
    path = Path("/proc/sys/kernel/random/boot_id")
    return path.read_text().strip() if path.exists() else ""


def known(store: Store, *conditions: Any) -> dict[str, Band]:
    """Bands that have spoken or been sent to. The conditions are on `BandRow`."""
    query = BandRow.select().where(*conditions) if conditions else BandRow.select()
    return {row[0]: _band(row) for row in store.db.rows(query)}


def get(store: Store, number: str) -> Band:
    return known(store, BandRow.number == number).get(number) or Band(number)


def save(store: Store, changed: Iterable[Band]) -> None:
    with store.transaction():
        for band in changed:
            row = dict(zip(Band.__match_args__, astuple(band), strict=True))
            store.db.delete(BandRow, number=band.number)
            store.db.insert(BandRow, **row | {"holds": ",".join(sorted(band.holds)), "boot": boot()})


def wearers(store: Store, *conditions: Any) -> dict[str, Wearer]:
    """The wearer of each band, with their colour today. The conditions are on `PersonRow`."""
    query = P.select(P.band, P.id, roster.colour_on(store.today().isoformat()), P.presence)
    # Entries from another box can leave one band on two records. The last row wins: someone who is here.
    query = query.where(P.band.is_null(False), *conditions).order_by(
        P.presence != LEFT, P.presence.in_(PRESENT), P.rank
    )
    return {
        band: Wearer(person, colour, presence in PRESENT)
        for band, person, colour, presence in store.db.rows(query)
    }


def old_colours(band: Band, wearer: Wearer) -> list[str]:
    """The colours whose calls the band may answer, but should not."""
    return sorted(band.holds - {wearer.group, ""})


def _band(row: tuple[Any, ...]) -> Band:
    band = Band(*row[:-1])
    band.sleeps, band.holds = bool(band.sleeps), frozenset(str(band.holds).split(","))
    if row[-1] != boot():
        band.shown, band.lit_until = "", 0
    return band


def status(store: Store) -> dict[str, Any]:
    worn = set(store.db.column(P.select(P.band).where(P.band.is_null(False), P.presence.in_(PRESENT))))
    in_use = [band for number, band in known(store).items() if number in worn]
    states = {each: sum(band.state == each for band in in_use) for each in (CONFIRMED, SENT, UNREACHABLE)}
    return {"bands": {"worn": len(worn), **states, "low_battery": sum(band.low for band in in_use)}}
