"""How far a backup has read the store, and so what the store has that is new to it."""

import hashlib
from collections import Counter
from typing import NamedTuple, Self

from peewee import fn

from appliance.formats.backups import MOST_SECTIONS, Label
from appliance.runtime.settings import box
from appliance.store import Store
from appliance.store.backups import contents, own_entries
from appliance.store.engine import change_log, schema
from appliance.store.engine.change_log import Place
from appliance.store.engine.database import Database
from appliance.store.engine.forks import Fork
from appliance.store.engine.journal import EntryRow as E
from appliance.store.engine.store import ERASURES, FILE, Fact

# Stands for the small files among the digests of the small tables.
FILES = "(files)"
_DIGESTED = 64


class Bookmark(NamedTuple):
    # A digest of what must stay the same for a backup to be added to.
    basis: str = ""
    # The id of the last entry, and a digest of the latest ones, which a store that has gone back lacks.
    entry: int = 0
    entry_digest: str = ""
    # The end of the change log. 0 if the store had none.
    line: int = 0
    token: int = 0
    # A digest of the facts and files in which a change makes a backup due.
    watched: str = ""
    # The digests of the small tables and files, which are written whole whenever they differ.
    small: dict[str, str] = {}  # noqa: RUF012

    @classmethod
    def of(cls, label: Label) -> Self:
        """An empty one, if the label has none that this version can use."""
        given = {name: label.bookmark.get(name) for name in cls._fields}
        is_sound = all(type(given[name]) is type(each) for name, each in cls._field_defaults.items())
        return cls(**label.bookmark) if is_sound and given == label.bookmark else cls()

    @property
    def place(self) -> Place:
        return Place(self.line, self.token)


class Tally(NamedTuple):
    """The journal's entries by box, and how many of them are erasures."""

    entries: dict[str, int]
    erasures: int


def tally(store: Store, earlier: Label | None = None) -> Tally:
    """With the label of a backup of this store, only the entries since then are counted."""
    entries, erasures, after = Counter[str](), 0, 0
    if earlier and _has_entries_of(store, mark := Bookmark.of(earlier)):
        entries, erasures, after = Counter(earlier.entries), earlier.erasures, mark.entry
    # Counting by the index of boxes needs no sorting, but reads all of it. An expression keeps it out of use.
    writer = "box || ''" if after else "box"
    entries.update(
        dict(store.db.rows(f"SELECT {writer}, COUNT(*) FROM entry WHERE {_after(after)} GROUP BY 1"))
    )
    erasures += store.db.value(f"SELECT COUNT(*) FROM entry WHERE {_after(after)} AND kind IN {ERASURES}")
    return Tally(dict(sorted(entries.items())), erasures)


def is_of(store: Store, label: Label) -> bool:
    """Whether the store has only gained entries since this backup was taken of it."""
    return _has_entries_of(store, Bookmark.of(label))


def can_add_to(store: Store, earlier: Label) -> bool:
    """An erasure changes old entries, so after one a backup begins afresh."""
    mark = Bookmark.of(earlier)
    return (
        earlier.number + 1 < MOST_SECTIONS
        and _has_entries_of(store, mark)
        and _has_log(store.db)
        and change_log.has(store.db, mark.place)
        and not store.db.row(E.select(E.id).where(E.id > mark.entry, E.kind.in_(ERASURES)).limit(1))
    )


def is_current(store: Store, earlier: Label) -> bool:
    """Whether nothing has changed since this backup that would make another due."""
    mark, small = Bookmark.of(earlier), contents.small_files(store.folder)
    with store.db.snapshot():
        if not _has_log(store.db):
            return earlier.state == contents.describe(store, store.db.stream, small).state
        return (
            can_add_to(store, earlier)
            and (mark.entry, mark.watched) == (_last_entry(store.db), _watched(store, small))
            and not change_log.matters_since(store.db, mark.place)
        )


def label(store: Store, small: dict[str, bytes], earlier: Label | None = None) -> Label:
    """For a section that follows `earlier`, or else for a first one. Ask inside a snapshot."""
    db, counted, now = store.db, tally(store, earlier), store.now()
    last, watched = _last_entry(db), _watched(store, small)
    place = change_log.end(db) if _has_log(db) else Place(0, 0)
    digests = {each._meta.table_name: _digest(db.rows(each.select())) for each in contents.small_tables()}
    mark = Bookmark(
        _basis(store), last, _entry_digest(db, last), *place, watched, digests | {FILES: _digest(small)}
    )
    state = (
        _digest((counted, mark.entry_digest, place, watched))
        if place.id
        else contents.describe(store, db.stream, small).state
    )
    return Label(
        refuge=store.refuge,
        operation=store.operation,
        time=now,
        people=db.value("SELECT COUNT(*) FROM person"),
        erasures=counted.erasures,
        entries=counted.entries,
        state=state,
        files={FILE: contents.size(store)} | {name: len(data) for name, data in small.items()},
        zone=str(store.settings[box.ZONE]),
        number=earlier.number + 1 if earlier else 0,
        begun=earlier.begun if earlier else now,
        checks=own_entries.checks(store),
        bookmark=mark._asdict(),
    )


def _after(entry: int) -> str:
    return f"id > {entry:d}" if entry else "TRUE"


def _has_entries_of(store: Store, mark: Bookmark) -> bool:
    return (mark.basis, mark.entry_digest) == (_basis(store), _entry_digest(store.db, mark.entry))


def _has_log(db: Database) -> bool:
    return change_log.covers(db, contents.watched())


def _basis(store: Store) -> str:
    healed = store.db.rows(Fork.select().order_by(Fork.new))
    return _digest((store.identity.box, healed, schema.stored_versions(store.db), schema.lacking()))


def _last_entry(db: Database) -> int:
    return int(db.value(E.select(fn.MAX(E.id))) or 0)


def _entry_digest(db: Database, entry: int) -> str:
    latest = E.select(E.id, E.box, E.seq, E.time, E.person, E.body).where(E.id <= min(entry, 2**62))
    return _digest(db.rows(latest.order_by(E.id.desc()).limit(_DIGESTED)))


def _watched(store: Store, small: dict[str, bytes]) -> str:
    return _digest((list(contents.lasting(store.db.rows(Fact.select().order_by(Fact.name)))), small))


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
