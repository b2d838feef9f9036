"""A batch of entries and a receipt, packed small enough for a 1200-baud radio.

Entries are taken apart into columns, since like values side by side compress far better than rows do.
They come out again byte for byte.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

import cbor2

from appliance.domain import ids
from appliance.domain.sync import holdings
from appliance.domain.sync.holdings import Holdings
from appliance.formats import entries, keys, pairing_cards, squeezing
from appliance.formats.entries import Entry

VERSION = 1
MAX_ENTRIES = 5000
MAX_UNPACKED = 8 * 2**20

_LONG = 2000
# How an entry names its person.
_NOBODY, _ITSELF, _AS_BEFORE, _LISTED = range(4)
# Stand-ins in a column of values. Bodies that hold true or false are kept whole instead.
_SAME, _OWN_ID = False, True
# These travel as a column that no body can have, which the first release passes over.
_PROOFS = 0


class Parcel(NamedTuple):
    # The sender's box id, and what its store holds. That is the receipt.
    box: str
    holdings: Holdings
    entries: Sequence[Entry] = ()
    # By the sender's clock, right or wrong.
    time: int = 0
    # A `histories.check` for each of the recipient's own boxes. The first release sends none.
    checks: Mapping[str, bytes] | None = None
    # The id under which the recipient last gave a receipt, and how many of each box's entries it confirmed.
    confirmed_by: str = ""
    confirmed: Mapping[str, int] = MappingProxyType({})


def pack(parcel: Parcel) -> bytes:
    shapes: dict[tuple[Any, ...], int] = {}
    order, skips, times, persons, whole = [], [], [], [], []
    columns: dict[str, list[Any]] = defaultdict(list)
    latest: dict[str, Any] = {}
    before = Entry("", 0, 0, "", "", None, None, "", b"", b"")
    for entry in sorted(parcel.entries, key=lambda entry: entry[:2]):
        body, naming, skip = _columns_of(entry.body), _naming(entry, before), entry.seq - before.seq - 1
        fixed = (entry.box, entry.actor, entry.kind, entry.topic, entry.operation, entry.seen)
        order.append(
            shapes.setdefault(
                (*fixed, naming, bool(skip), None if body is None else tuple(body)), len(shapes)
            )
        )
        times.append(entry.time - before.time)
        skips += [skip] if skip else []
        persons += [entry.person] if naming == _LISTED else []
        whole += [entry.body] if body is None else []
        for name, value in (body or {}).items():
            same = name in latest and latest[name] == value
            columns[name].append(_SAME if same else _OWN_ID if value and value == entry.person else value)
            latest[name] = value
        before = entry
    # A long column compresses best by itself, and short ones do better together.
    apart = {name: data for name in columns if len(data := cbor2.dumps(columns[name])) > _LONG}
    together: dict[str | int, Any] = {name: values for name, values in columns.items() if name not in apart}
    if parcel.checks is not None:
        together[_PROOFS] = [dict(parcel.checks), parcel.confirmed_by, dict(parcel.confirmed)]
    lists = [list(shapes), order, skips, times, persons, whole, together]
    blocks = [cbor2.dumps([parcel.box, parcel.time, parcel.holdings, list(apart), *lists]), *apart.values()]
    return bytes([VERSION]) + cbor2.dumps([squeezing.squeeze(block) for block in blocks])


def unpack(data: bytes) -> Parcel:
    if data[:1] > bytes([VERSION]):
        raise pairing_cards.too_new()
    try:
        first, *columns = _blocks(data[1:])
        box, time, held, apart, *lists, together = first
        found = _entries(*lists, together | dict(zip(apart, columns, strict=True)))
        if type(box) is not str or type(time) is not int or not 0 <= time <= entries.MAX_TIME:
            raise keys.damaged()
        return Parcel(box, holdings.read(held), list(found), time, *_proofs(together.get(_PROOFS)))
    except (cbor2.CBORError, ValueError, TypeError, LookupError, AttributeError, RuntimeError):
        raise keys.damaged() from None


def _proofs(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    checks, confirmed_by, confirmed, *_ = value
    kinds = (
        {*map(type, (*checks, confirmed_by, *confirmed))},
        {*map(type, checks.values())},
        {*map(type, confirmed.values())},
    )
    if not (kinds[0] == {str} and kinds[1] <= {bytes} and kinds[2] <= {int}):
        raise keys.damaged()
    return checks, confirmed_by, confirmed


def _blocks(data: bytes) -> Iterator[Any]:
    room = MAX_UNPACKED
    for block in cbor2.loads(data, max_depth=2):
        plain = squeezing.expand(block, room)
        room -= len(plain)
        yield cbor2.loads(plain, max_depth=entries.MAX_DEPTH)


def _entries(shapes: Any, order: Any, *lists: Any) -> Iterator[Entry]:
    if len(order) > MAX_ENTRIES:
        raise squeezing.too_large()
    skips, times, persons, whole = map(iter, lists[:-1])
    columns = {name: iter(values) for name, values in lists[-1].items()}
    latest: dict[str, Any] = {}
    seq, time, person, size = 0, 0, None, 0
    for index in order:
        box, actor, kind, topic, operation, seen, naming, skipped, names = shapes[index]
        seq, time = seq + 1 + (next(skips) if skipped else 0), time + next(times)
        if type(box) is not str or type(seq) is not int or not 0 < seq < 2**53:
            raise keys.damaged()
        person = next(persons) if naming == _LISTED else (None, ids.record_id(box, seq), person)[naming]
        for name in names or ():
            value = next(columns[name])
            latest[name] = latest[name] if value is _SAME else person if value is _OWN_ID else _checked(value)
        body = next(whole) if names is None else entries.encode({name: latest[name] for name in names})
        # One value can be repeated in every entry for a byte each.
        if (size := size + len(body) + len(seen)) > MAX_UNPACKED:
            raise squeezing.too_large()
        yield Entry(box, seq, time, actor, kind, person, topic, operation, seen, body)


def _naming(entry: Entry, before: Entry) -> int:
    if entry.person is None:
        return _NOBODY
    if entry.person == before.person:
        return _AS_BEFORE
    return _ITSELF if entry.person == ids.record_id(entry.box, entry.seq) else _LISTED


def _columns_of(body: bytes) -> dict[str, Any] | None:
    """The body's values, if they are plain and would be written back as the same bytes."""
    values = entries.decode(body)
    return values if all(map(_is_plain, values.values())) and entries.encode(values) == body else None


def _is_plain(value: object) -> bool:
    if type(value) is list:
        return all(type(item) is str for item in value) and sum(map(len, value)) <= entries.MAX_BODY
    return value is None or type(value) in (str, int, bytes)


def _checked(value: object) -> object:
    if not _is_plain(value):
        raise keys.damaged()
    return value
