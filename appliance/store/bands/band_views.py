"""Bands and calls, joined to their wearers for staff to read."""

from collections import Counter
from typing import Any, NamedTuple

from appliance.domain.fields import Values
from appliance.domain.presence import PRESENT
from appliance.store import Store
from appliance.store.bands import lighting, wristbands
from appliance.store.bands.lighting import Lighting, RequestRow
from appliance.store.bands.wristbands import Band
from appliance.store.people import roster
from appliance.store.people.roster import PersonRow as P

# The order in which a call lists its bands: those that need someone to go and look come first.
STATES = (
    wristbands.UNREACHABLE,
    lighting.EXPIRED,
    lighting.WAITING,
    wristbands.SENT,
    lighting.CANCELLED,
    lighting.PUT_OUT,
    wristbands.CONFIRMED,
)


class Line(NamedTuple):
    band: Band
    # None if nobody wears it.
    person: Values | None
    state: str
    # The colours whose calls it may answer by mistake.
    old_colours: list[str]

    @property
    def needs_attention(self) -> bool:
        return self.band.low or self.state == wristbands.UNREACHABLE or bool(self.old_colours)


def lines(store: Store) -> list[Line]:
    """Every band that is worn or has been heard, in order of number."""
    known, worn = wristbands.known(store), wristbands.wearers(store)
    rows = _rows(store)
    numbers = worn.keys() | {number for number, band in known.items() if band.address}
    return [
        _line(known.get(each) or Band(each), worn.get(each, wristbands.NOBODY), rows)
        for each in sorted(numbers)
    ]


def line_of(store: Store, person: Values) -> Line:
    wearer = wristbands.Wearer(person["id"], person.get("colour", ""), person["presence"] in PRESENT)
    return _line(wristbands.get(store, person["band"]), wearer, {person["id"]: person})


def of_call(store: Store, call: Lighting) -> list[Line]:
    """A call's bands, each with the state of its request and the person that it was made for."""
    requests = lighting.progress(store, RequestRow.call == call.id)
    called = RequestRow.select().where(RequestRow.call == call.id)
    known = wristbands.known(store, wristbands.BandRow.number.in_(called.select(RequestRow.band)))
    rows = {row["id"]: row for row in roster.where(store, P.id.in_(called.select(RequestRow.person)))}
    found = [
        Line(known.get(each.band) or Band(each.band), rows.get(each.person), each.state, [])
        for each in requests
    ]
    return sorted(found, key=lambda line: STATES.index(line.state))


def strays(store: Store, call: Lighting) -> list[Line]:
    """Bands that answered a call to a colour by mistake, or may have done."""
    if call.kind != lighting.COLOUR:
        return []
    known, worn = wristbands.known(store).values(), wristbands.wearers(store)
    wrong = {
        band.number: band
        for band in known
        if band.strayed == call.id
        or call.subject in wristbands.old_colours(band, worn.get(band.number, wristbands.NOBODY))
    }
    rows = _rows(store, P.band.in_(list(wrong)[:1000]))
    found = [_line(band, worn.get(number, wristbands.NOBODY), rows) for number, band in sorted(wrong.items())]
    return sorted(found, key=lambda line: (line.band.strayed != call.id, line.person is None))


def recent(store: Store, most: int) -> list[tuple[Lighting, dict[str, int]]]:
    """The latest calls, each with how many of its requests are in each state."""
    latest = lighting.calls(store, limit=most)
    requests = lighting.progress(store, RequestRow.call >= latest[-1].id) if latest else []
    counts = Counter((each.call.id, each.state) for each in requests)
    return [
        (call, {each: counts[call.id, each] for each in STATES if counts[call.id, each]}) for call in latest
    ]


def _rows(store: Store, *conditions: Any) -> dict[str, Values]:
    return {row["id"]: row for row in roster.where(store, P.band.is_null(False), *conditions)}


def _line(band: Band, wearer: wristbands.Wearer, rows: dict[str, Values]) -> Line:
    return Line(band, rows.get(wearer.person), band.state, wristbands.old_colours(band, wearer))
