"""Bands and calls, joined to their wearers for staff to read."""

from collections import Counter
from typing import Any, NamedTuple

from appliance.domain.fields import Values
from appliance.domain.presence import PRESENT
from appliance.store import Store, band_calls, bands, people
from appliance.store.band_calls import Call, RequestRow
from appliance.store.bands import Band
from appliance.store.people import PersonRow as P

# The order in which a call lists its bands: those that need someone to go and look come first.
STATES = (
    bands.UNREACHABLE,
    band_calls.EXPIRED,
    band_calls.WAITING,
    bands.SENT,
    band_calls.CANCELLED,
    band_calls.PUT_OUT,
    bands.CONFIRMED,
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
        return self.band.low or self.state == bands.UNREACHABLE or bool(self.old_colours)


def lines(store: Store) -> list[Line]:
    """Every band that is worn or has been heard, in order of number."""
    known, worn = bands.known(store), bands.wearers(store)
    rows = _rows(store)
    numbers = worn.keys() | {number for number, band in known.items() if band.address}
    return [
        _line(known.get(each) or Band(each), worn.get(each, bands.NOBODY), rows) for each in sorted(numbers)
    ]


def line_of(store: Store, person: Values) -> Line:
    wearer = bands.Wearer(person["id"], person.get("colour", ""), person["presence"] in PRESENT)
    return _line(bands.get(store, person["band"]), wearer, {person["id"]: person})


def of_call(store: Store, call: Call) -> list[Line]:
    """Each with the state of its request, and the person for whom that was made."""
    requests = band_calls.progress(store, RequestRow.call == call.id)
    called = RequestRow.select().where(RequestRow.call == call.id)
    known = bands.known(store, bands.BandRow.number.in_(called.select(RequestRow.band)))
    rows = {row["id"]: row for row in people.where(store, P.id.in_(called.select(RequestRow.person)))}
    found = [
        Line(known.get(each.band) or Band(each.band), rows.get(each.person), each.state, [])
        for each in requests
    ]
    return sorted(found, key=lambda line: STATES.index(line.state))


def strays(store: Store, call: Call) -> list[Line]:
    """Bands that answered a call to a colour by mistake, or may have done."""
    if call.kind != band_calls.COLOUR:
        return []
    known, worn = bands.known(store).values(), bands.wearers(store)
    wrong = {
        band.number: band
        for band in known
        if band.strayed == call.id
        or call.subject in bands.old_colours(band, worn.get(band.number, bands.NOBODY))
    }
    rows = _rows(store, P.band.in_(list(wrong)[:1000]))
    found = [_line(band, worn.get(number, bands.NOBODY), rows) for number, band in sorted(wrong.items())]
    return sorted(found, key=lambda line: (line.band.strayed != call.id, line.person is None))


def recent(store: Store, most: int) -> list[tuple[Call, dict[str, int]]]:
    """The latest calls, each with how many of its requests are in each state."""
    latest = band_calls.calls(store, limit=most)
    requests = band_calls.progress(store, RequestRow.call >= latest[-1].id) if latest else []
    counts = Counter((each.call.id, each.state) for each in requests)
    return [
        (call, {each: counts[call.id, each] for each in STATES if counts[call.id, each]}) for call in latest
    ]


def _rows(store: Store, *conditions: Any) -> dict[str, Values]:
    return {row["id"]: row for row in people.where(store, P.band.is_null(False), *conditions)}


def _line(band: Band, wearer: bands.Wearer, rows: dict[str, Values]) -> Line:
    return Line(band, rows.get(wearer.person), band.state, bands.old_colours(band, wearer))
