"""The card readers that the box knows of: how each is, and which way it counts."""

from typing import Any, NamedTuple

import peewee

from appliance.domain.gate import Mode
from appliance.domain.problems import Problem, excerpt
from appliance.formats import stored_problems
from appliance.runtime import doorbell
from appliance.runtime.settings import box
from appliance.runtime.settings import gate as settings
from appliance.runtime.supervisor import FAILED, OK, STOPPED
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.statements import Statement

SERVICE = "nfc"


class ReaderRow(Model):
    """A reader that has been seen.

    It outlasts a restart, so that a reader which does not come back is missed.
    """

    name = peewee.TextField(primary_key=True)
    model = peewee.TextField()
    # The part of `nfc.reader` that found it.
    path = peewee.TextField()
    working = peewee.BooleanField()
    faults = peewee.IntegerField()
    # The last fault, kept after it has passed. Unworded, so that each reader gets it in their language.
    fault = peewee.TextField()
    fault_time = Instant(null=True)

    class Meta:
        table_name = "reader"


SCHEMA = Schema("readers", local=[ReaderRow], in_drill=InDrill.SHARED)

_ALL = Statement(ReaderRow.select().order_by(ReaderRow.name))


class Reader(NamedTuple):
    name: str
    model: str
    path: str
    mode: Mode
    state: str
    faults: int
    fault: Problem | None
    fault_time: int | None


def paths(store: Store) -> tuple[str, ...]:
    """Where to look for readers."""
    given = store.settings[settings.READER]
    if given is None:
        return () if store.settings[box.ROLE] == "hq" else (settings.AUTO,)
    return given


def listed(store: Store) -> list[Reader]:
    wanted = paths(store)
    rows = [row for row in store.db.rows(_ALL) if row[2] in wanted]
    running = bool(rows) and doorbell.is_running(store.folder, SERVICE)
    return [
        Reader(
            name,
            model,
            path,
            mode(store, name),
            _state(running, working),
            faults,
            stored_problems.read(fault),
            time,
        )
        for name, model, path, working, faults, fault, time in rows
    ]


def report(store: Store, name: str, model: str, path: str, problem: Problem | None) -> None:
    """Writes only what is news."""
    fault = stored_problems.write(problem)
    with store.transaction():
        row = next((row for row in store.db.rows(_ALL) if row[0] == name), None)
        working, faults, last, time = row[3:] if row else (True, 0, "", None)
        if problem and (working or fault != last):
            faults, last, time = faults + bool(working), fault, store.now()
        new = (name, model, path, problem is None, faults, last, time)
        if new != row:
            store.db.delete(ReaderRow, name=name)
            store.db.insert(ReaderRow, **dict(zip(ReaderRow._meta.sorted_field_names, new, strict=True)))


def forget(store: Store, name: str) -> None:
    """Stop missing a reader that was taken away on purpose."""
    with store.transaction():
        store.db.delete(ReaderRow, name=name)
    doorbell.ring(store.folder, SERVICE)


def mode(store: Store, name: str) -> Mode:
    return (store.settings[settings.MODES] or {}).get(name, Mode.TOGGLE)


def set_mode(store: Store, name: str, new: Mode) -> None:
    require(store, name)
    before = store.settings[settings.MODES]
    modes = {**(before or {}), name: new}
    text = "; ".join(f"{each}={value}" for each, value in modes.items() if value is not Mode.TOGGLE)
    store.settings.update({settings.MODES.key: text})


def require(store: Store, name: str) -> Reader:
    for reader in listed(store):
        if reader.name == name:
            return reader
    raise Problem("There is no reader called “%(name)s”.", name=excerpt(name))


def described(store: Store) -> dict[str, Any]:
    return {
        "readers": [
            {name: getattr(each, name) for name in ("name", "model", "mode", "state", "faults")}
            | {"last_fault": str(each.fault or "")}
            for each in listed(store)
        ]
    }


def _state(running: bool, working: bool) -> str:
    return (OK if working else FAILED) if running else STOPPED
