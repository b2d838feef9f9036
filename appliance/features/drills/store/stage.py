"""The stage: a copy of the store on which a drill is played, and which is thrown away afterwards.

Tables are copied unless their schema says otherwise, so a new subject needs no thought of drills.
The stage has a box id of its own, as any copy has.
"""

import json
import shutil
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, TypeVar

import peewee

from appliance.domain import ids
from appliance.domain.people import ADDED
from appliance.domain.problems import Problem, Unavailable
from appliance.features.drills.rules.rundown import VIRTUAL
from appliance.runtime import files
from appliance.runtime.settings import Setting, Settings, site
from appliance.store import Store
from appliance.store.box import disk
from appliance.store.engine import copying, current, overlay, schema
from appliance.store.engine.database import Damaged, Model
from appliance.store.engine.journal import EntryRow
from appliance.store.engine.schema import InDrill
from appliance.store.engine.statements import Statement, slot
from appliance.store.engine.store import CORE, Fact
from appliance.store.engine.tables import Tables
from appliance.store.people.roster import PersonRow
from appliance.store.sync import contact

T = TypeVar("T")


class StageFact(Model):
    name = peewee.TextField(primary_key=True)
    value = peewee.TextField()


_FACT = Statement(StageFact.select(StageFact.value).where(StageFact.name == slot("name")))


class _Settings(Settings):
    """The box's own settings, except that opening the refuge in a drill does not open the real one."""

    def __init__(self, real: Settings, folder: Path) -> None:
        self.path, self._real, self._own = real.path, real, Settings(folder)

    def __getitem__(self, setting: Setting[T]) -> T:
        return (self._own if setting.key == site.OPEN.key else self._real)[setting]

    def given(self) -> dict[str, str]:
        return {
            key: text for key, text in self._real.given().items() if key != site.OPEN.key
        } | self._own.given()

    def update(self, texts: Mapping[str, str]) -> None:
        self._real.update({key: text for key, text in texts.items() if key != site.OPEN.key})
        self._own.update({key: text for key, text in texts.items() if key == site.OPEN.key})


class Stage(Store):
    """The store of one drill. It can be written to only while that drill is on."""

    def __init__(self, real: Store, drill: str) -> None:
        if not (folder := _folder(real) / drill).is_dir():
            raise _lost()
        self.real, self.drill, self.folder, self.clock = real, drill, real.folder, real.clock
        self.settings = _Settings(real.settings, folder)
        self.db = overlay.over(real.db, folder)
        self.db.admit = self._admit
        self._assemble()
        self._tables = Tables(self.db, self.journal, schema.declared())
        # After an update it could lack a table, and would then write to the real one.
        is_behind = schema.lacking() or schema.outdated(self.db, [CORE, *schema.declared()])
        if is_behind or not self.db.has_table("stage_fact"):
            self.db.close()
            raise _lost()
        self.box = self.fact("box")

    def fact(self, name: str) -> Any:
        if name.startswith(current.SHARED_FACTS.offered()):
            return super().fact(name)
        return json.loads(self.db.value(_FACT, name=name) or "null")

    def set_fact(self, name: str, value: object) -> None:
        model = Fact if name.startswith(current.SHARED_FACTS.offered()) else StageFact
        with self.transaction():
            self.db.remembered.pop(name, None)
            self.db.delete(model, name=name)
            self.db.insert(model, name=name, value=json.dumps(value))

    def _admit(self) -> None:
        if self.fact(current.FACT) != {"id": self.drill, "on": True}:
            raise Unavailable("The drill is over, so this was not saved.")
        self._read_id()


def of(real: Store, drill: str) -> Store:
    if (opened := real.stage) is None or opened.drill != drill:
        opened = real.stage = Stage(real, drill)
    return opened


def real_people(real: Store, query: Any) -> list[str]:
    """The real people whom a query on `PersonRow` finds on the stage. With no stage, nobody."""
    if drill := real.fact(current.FACT):
        E = EntryRow
        virtual = E.select(E.id).where(E.person == PersonRow.id, E.kind == ADDED, E.actor == VIRTUAL)
        with suppress(Damaged):
            return of(real, drill["id"]).db.column(query.where(~peewee.fn.EXISTS(virtual)))
    return []


def build(real: Store, drill: str) -> None:
    schema.require_all()
    if not real.db.is_remote and disk.space(real.folder).free < 2 * real.db.size() + disk.HEADROOM:
        raise Unavailable("There is not enough room on the disk for a drill.")
    (folder := _folder(real) / drill).mkdir(0o770)
    shared = [model for each in schema.declared() if each.in_drill == InDrill.SHARED for model in each.local]
    shared.append(Fact)
    empty = [
        m
        for each in schema.declared()
        if each.in_drill == InDrill.EMPTY
        for m in (*each.local, *each.personal)
    ]
    own = {"box": ids.new_box_id(), "operation": ids.random_code(8), contact.FACT: None}
    facts = dict(real.db.rows(Fact.select())) | {name: json.dumps(value) for name, value in own.items()}
    with closing(overlay.create(real.db, folder)) as db:
        copying.copy(real.db, db, without=[*shared, *empty])
        with db.transaction():
            for model in shared:
                db.run(f'DROP TABLE "{model._meta.table_name}"')
            schema.create(db, StageFact)
            # Entries beyond this one are the drill's.
            facts["copied"] = str(db.value(EntryRow.select(peewee.fn.MAX(EntryRow.id))) or 0)
            db.insert_many(StageFact, ({"name": name, "value": value} for name, value in facts.items()))
    # The folders' names must be on the card before the box says that it is in this drill.
    for each in (folder, folder.parent, real.folder):
        files.sync(each)


def sweep(real: Store) -> None:
    """Erase every stage but the one in use. Call it with `lock` held."""
    kept = (real.fact(current.FACT) or {}).get("id")
    real.jobs.forget_other_drills(kept or "")
    for folder in _folder(real).iterdir():
        if folder.name != kept:
            with suppress(Problem):
                overlay.empty(real.db, folder)
            shutil.rmtree(folder)


def any_exist(real: Store) -> bool:
    return any(_folder(real).glob("*"))


def lock(real: Store) -> Any:
    """The lock that lets one process at a time begin or end a drill."""
    _folder(real).mkdir(0o770, exist_ok=True)
    return files.locked(_folder(real))


def _folder(real: Store) -> Path:
    return real.folder / "drill"


def _lost() -> Damaged:
    return Damaged("The drill's records can no longer be read.")
