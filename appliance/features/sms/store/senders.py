"""The phones that may report by text, and the ways in which they spell a shelter's code."""

import unicodedata
from typing import Any, NamedTuple

import peewee

from appliance.domain.problems import Conflict, Problem
from appliance.features.sms.store import sms_queue
from appliance.formats import lists
from appliance.formats.headcounts import code_key
from appliance.formats.text import read_text
from appliance.store import Store
from appliance.store.engine.database import Model
from appliance.store.engine.schema import Schema
from appliance.store.engine.shapes import Shape
from appliance.store.sync.refuge_codes import Codes

MOST_IN_A_FILE = 10_000
_HEADINGS = {
    "phone": "number|phone number|mobile|tel|電話|電話番号|携帯|携帯電話|telepon|nomor|nomor hp|no hp|hp",
    "name": "氏名|名前|担当者|nama",
    "refuge": "code|shelter|避難所コード|コード|kode|kode posko|posko",
    "group": "グループ|地区|grup|kelompok",
}


class SenderRow(Model):
    number = peewee.TextField(primary_key=True)
    name = peewee.TextField()
    # Empty for a phone that may report for any.
    refuge = peewee.TextField()
    team = peewee.TextField()

    class Meta:
        table_name = "sender"


class CodeAlias(Model):
    key = peewee.TextField(primary_key=True)
    typed = peewee.TextField()
    refuge = peewee.TextField()


SCHEMA = Schema("senders", local=[SenderRow, CodeAlias])


class Sender(NamedTuple):
    number: str
    name: str
    refuge: str = ""
    # The group that staff can write to at once.
    team: str = ""


_SENDERS = Shape(Sender, SenderRow)


def listed(store: Store, *where: Any) -> list[Sender]:
    return _SENDERS.read(store.db, _SENDERS.select(*where).order_by(SenderRow.refuge, SenderRow.number))


def find(store: Store, number: str) -> Sender | None:
    return next(iter(listed(store, SenderRow.number == number)), None)


def register(store: Store, sender: Sender, codes: Codes | None = None) -> None:
    """Let a phone report by text. The number and the code may be spelt in any usual way."""
    refuge = (codes or Codes(store)).require(sender.refuge) if sender.refuge else ""
    sender = sender._replace(number=sms_queue.read_number(store, sender.number), refuge=refuge)
    with store.transaction():
        remove(store, sender.number)
        store.db.insert(SenderRow, **sender._asdict())


def take_list(store: Store, data: bytes) -> int:
    rows, codes = lists.read(data, _HEADINGS, ("phone",), MOST_IN_A_FILE), Codes(store)
    with store.transaction():
        for number, row in rows.items():
            with lists.at_row(number):
                register(store, Sender(*(_tidy(row[column]) for column in _HEADINGS)), codes)
    return len(rows)


def _tidy(cell: str) -> str:
    """Normalise a group's name, so that two spellings which look alike make one group."""
    return " ".join(unicodedata.normalize("NFKC", read_text(cell, 60)).split())


def remove(store: Store, number: str) -> None:
    with store.transaction():
        store.db.delete(SenderRow, number=number)


def recode(store: Store, old: str, new: str) -> None:
    """Move a shelter's phones and aliases to its new code."""
    with store.transaction():
        for model in (SenderRow, CodeAlias):
            store.db.run(model.update(refuge=new).where(model.refuge == old))


def aliases(store: Store) -> dict[str, str]:
    return dict(store.db.rows(CodeAlias.select(CodeAlias.typed, CodeAlias.refuge).order_by(CodeAlias.key)))


def alias_keys(store: Store) -> list[tuple[str, str]]:
    return store.db.rows(CodeAlias.select(CodeAlias.key, CodeAlias.refuge))


def add_alias(store: Store, typed: str, refuge: str) -> None:
    codes = Codes(store)
    code = codes.require(refuge)
    if not code_key(typed):
        raise Problem("This is needed.")
    if code_key(typed) in map(code_key, codes.all):
        raise Conflict("That is already a way to write a shelter's own code.")
    with store.transaction():
        remove_alias(store, typed)
        store.db.insert(CodeAlias, key=code_key(typed), typed=typed, refuge=code)


def remove_alias(store: Store, typed: str) -> None:
    with store.transaction():
        store.db.delete(CodeAlias, key=code_key(typed))
