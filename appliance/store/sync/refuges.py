"""The directory of refuges. It is in the journal, and outlasts any one disaster."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import peewee

from appliance.domain.events import Change, Event
from appliance.domain.names import words
from appliance.domain.problems import Conflict, Problem, Unavailable
from appliance.domain.sync import refuges
from appliance.domain.sync.refuges import HAZARDS, MOST_CAPACITY, Listed, Refuge
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Rows, Schema, TopicTable
from appliance.store.engine.shapes import Shape
from appliance.store.engine.statements import Statement, among
from appliance.store.engine.store import JobKind
from appliance.store.sync import refuge_changes

PREFIX = "site:"
# A box says where it stands. That only fills gaps in what headquarters has.
SET, ANNOUNCED, REMOVED = "site.set", "site.announced", "site.removed"

# Takes a refuge's old code and its new one.
RECODED: Hook[Callable[[Store, str, str], None]] = Hook(Part.RECORDS)


class Site(Model):
    topic = peewee.TextField(primary_key=True)
    code = peewee.TextField(index=True)
    name = peewee.TextField()
    lat = peewee.DoubleField(null=True)
    lon = peewee.DoubleField(null=True)
    capacity = peewee.BigIntegerField(null=True)
    address = peewee.TextField()
    phone = peewee.TextField()
    # JSON lists.
    facilities = peewee.TextField()
    safe_from = peewee.TextField()
    words = peewee.TextField()


def _rows(code: str, events: Sequence[Event]) -> Rows:
    announced: dict[str, Any] = {}
    given: dict[str, Any] = {}
    for event in events:
        if event.kind == REMOVED:
            announced, given = {}, {}
        elif event.kind in (SET, ANNOUNCED):
            (given if event.kind == SET else announced).update(event.body)
    if announced or given:
        refuge = _checked(code, announced | {name: value for name, value in given.items() if value})
        lists = {name: json.dumps(getattr(refuge, name)) for name in ("facilities", "safe_from")}
        yield refuge._asdict() | lists | {"words": "".join(words(code + refuge.name + refuge.address))}


def _checked(code: str, body: Mapping[str, Any]) -> Refuge:
    """Another version may have written anything."""
    texts = {name: body[name] for name in ("name", "address", "phone") if isinstance(body.get(name), str)}
    lists: dict[str, Any] = {
        name: tuple(item for item in body[name] if isinstance(item, str))
        for name in ("facilities", "safe_from")
        if isinstance(body.get(name), list)
    }
    capacity, placed = body.get("capacity"), refuges.is_position(body.get("lat"), body.get("lon"))
    refuge = Refuge(code, code)._replace(**texts, **lists)
    return refuge._replace(
        lat=float(body["lat"]) if placed else None,
        lon=float(body["lon"]) if placed else None,
        capacity=capacity if type(capacity) is int and 0 < capacity <= MOST_CAPACITY else None,
        safe_from=tuple(hazard for hazard in HAZARDS if hazard in refuge.safe_from),
    )


_AT_A_TIME = 100

SCHEMA = Schema("refuges", derived=[TopicTable(Site, PREFIX, _rows)])


def _texts(stored: str) -> tuple[str, ...]:
    return tuple(json.loads(stored))


_REFUGES = Shape(Refuge, Site, facilities=_texts, safe_from=_texts)
_NAMES = Statement(Site.select(Site.code, Site.name).where(among(Site.code, "codes")))


def listed(store: Store, *where: Any, limit: int | None = None, skip: int = 0) -> list[Refuge]:
    """In order of code. The conditions are on `Site`."""
    query = _REFUGES.select(*where).order_by(Site.code)
    return _REFUGES.read(store.db, query.limit(limit).offset(skip) if limit else query)


def find(store: Store, code: str) -> Refuge | None:
    return next(iter(listed(store, Site.code == code)), None)


def names(store: Store, codes: Sequence[str]) -> dict[str, str]:
    return dict(store.db.rows(_NAMES, codes=list(codes)))


def matching(text: str) -> list[Any]:
    return [Site.words ** f"%{word}%" for word in words(text)[:8]]


def save(store: Store, actor: str, code: str, **values: Any) -> None:
    """Add a refuge, or change these of its fields."""
    if not refuges.is_code(code):
        raise Problem("Use up to 24 letters and digits, like SKH01.")
    with store.transaction():
        known = find(store, code)
        _record(store, actor, _changes((known or Refuge(code, code))._replace(**values), known))


def recode(store: Store, actor: str, old: str, new: str) -> None:
    """Give a listed site the code that its box goes by."""
    with store.transaction():
        if old != new and (site := find(store, old)):
            if any(event.kind == SET for event in _since_removal(store, new)):
                raise Conflict("Another refuge has the code %(code)s.", code=new)
            _record(store, actor, [*_changes(site._replace(code=new), None), _removal(old)])
        for follow in RECODED.offered():
            follow(store, old, new)


def remove(store: Store, actor: str, code: str) -> None:
    with store.transaction():
        _record(store, actor, [_removal(code)] if find(store, code) else [])


def take_list(store: Store, actor: str, given: Listed) -> Counter[str]:
    """Counts those "added", "updated" and "unchanged". What the list leaves blank is kept."""
    with store.transaction() if (light := len(given.refuges) <= _AT_A_TIME) else store.jobs.turn():
        known = {each.code: each for each in listed(store)}
        outcome, changes = Counter[str](), []
        for refuge in _coded(given, known):
            old = known.get(refuge.code)
            filled = {name: value for name, value in refuge._asdict().items() if value}
            changes += (new := _changes(old._replace(**filled) if old else refuge, old))
            outcome["added" if old is None else "updated" if new else "unchanged"] += 1
        steps = (changes[start : start + _AT_A_TIME] for start in range(0, len(changes), _AT_A_TIME))
        store.jobs.run(JOB.name, actor, ([(each.topic, each.body) for each in step] for step in steps), light)
    return outcome


def _step(store: Store, actor: Any, step: Any) -> None:
    _record(store, actor, [Change(SET, body, topic=topic) for topic, body in step])


JOB = JobKind("directory", _step)


def announce(store: Store) -> None:
    """At a refuge: let headquarters put this box on its map, even with no directory."""
    own = {"name": store.settings[box.NAME], "lat": store.settings[box.LAT], "lon": store.settings[box.LON]}
    if refuges.is_position(own["lat"], own["lon"]):
        said = [each.body for each in _since_removal(store, store.refuge) if each.kind == ANNOUNCED]
        if said[-1:] != [own]:
            # The roster must still be able to leave a full disk.
            with suppress(Unavailable), store.transaction():
                _record(store, "(link)", [Change(ANNOUNCED, own, topic=PREFIX + store.refuge)])


def _coded(given: Listed, known: Mapping[str, Refuge]) -> list[Refuge]:
    """Each row is a site of its own, and is the same site when the list is imported again."""
    alike, used = defaultdict(list), set()
    for each in known.values():
        alike[each.identity].append(each)
    wanted, coded = {each.code for each in given.refuges}, []
    for refuge in given.refuges:
        twins = sorted(alike[refuge.identity], key=lambda twin: twin.position != refuge.position)
        codes = [twin.code for twin in twins if twin.code not in wanted]
        old = known.get(refuge.code)
        if refuge.code and (old is None or refuges.same_site(old, refuge)):
            # Staff may have given it its box's code since.
            codes.insert(0 if old else len(codes), refuge.code)
        made_up = (code for code in refuges.made_up_codes(refuge) if code not in known)
        code = next(code for some in (codes, made_up) for code in some if code not in used)
        if refuge.code and code not in known and code != refuge.code:
            given.notes.append(_clash(refuge, code))
        used.add(code)
        coded.append(refuge._replace(code=code))
    return coded


def _clash(refuge: Refuge, code: str) -> Problem:
    values = {"value": refuge.code, "name": refuge.name, "code": code}
    return Problem("Another refuge has the code %(value)s, so %(name)s is %(code)s.", **values)


def _changes(new: Refuge, old: Refuge | None) -> list[Change]:
    before = (old or Refuge(new.code, ""))._asdict()
    body = {name: value for name, value in new._asdict().items() if _differs(value, before[name])}
    if body.keys() & {"lat", "lon"}:
        body |= {"lat": new.lat, "lon": new.lon}
    return [Change(SET, body, topic=PREFIX + new.code)] if body else []


def _differs(new: Any, old: Any) -> bool:
    return bool(set(new) != set(old) if isinstance(old, tuple) else new != old)


def _removal(code: str) -> Change:
    return Change(REMOVED, {}, topic=PREFIX + code)


def _since_removal(store: Store, code: str) -> list[Event]:
    events = store.journal.about_topic(PREFIX + code)
    return events[max((at for at, event in enumerate(events) if event.kind == REMOVED), default=0) :]


def _record(store: Store, actor: str, changes: Sequence[Change]) -> None:
    if changes:
        note_news(store, (entry.topic for entry in store.record(actor, *changes, operation="")))


def note_news(store: Store, topics: Iterable[str | None]) -> None:
    if codes := [topic.removeprefix(PREFIX) for topic in topics if topic and topic.startswith(PREFIX)]:
        refuge_changes.note(store, *codes)
