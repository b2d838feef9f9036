"""This refuge's situation report, and at headquarters the reports that have come in."""

import json
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import orjson
import peewee
from peewee import fn

from appliance.domain.presence import PRESENT
from appliance.domain.sync import reports
from appliance.domain.sync.headcounts import Population
from appliance.domain.sync.reports import Report
from appliance.formats import keys
from appliance.formats import reports as wire
from appliance.formats.entries import MAX_TIME
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.statements import Listed, Statement, slot
from appliance.store.people import roster
from appliance.store.power import supply
from appliance.store.sync import hq_messages, peers, refuge_changes
from appliance.store.sync.peers import Peer, PeerRow

# Seconds. A report that says nothing new is kept only this often.
_REPEAT_STEP = 600

# What this refuge is short of, beyond what staff have asked for: each item with its quantity.
SHORTAGES: Hook[Callable[[Store], Iterable[tuple[str, int]]]] = Hook(Part.HOOKS)
# The people of each shelter that reports by text, or of one, in finer groups than a report has.
COUNTED_BY_TEXT: Hook[Callable[[Store, str | None], Mapping[str, Population]]] = Hook(Part.RECORDS)


class ReportRow(Model):
    id = peewee.AutoField()
    refuge = peewee.TextField()
    # Empty for one that was typed in.
    peer = peewee.TextField()
    # When it was made, or when it came if the refuge's clock was not to be believed.
    time = Instant()
    via = peewee.TextField()
    numbers = peewee.TextField()
    writer = peewee.IntegerField()
    serial = peewee.BigIntegerField()

    class Meta:
        table_name = "report"
        indexes = ((("refuge", "time"), False),)


SCHEMA = Schema("reports", local=[ReportRow], in_drill=InDrill.EMPTY)


class Received(NamedTuple):
    report: Report
    via: str
    name: str


def current(store: Store) -> Report:
    here = roster.read(store, store.db.run(roster.select().where(roster.PersonRow.presence.in_(PRESENT))))
    needs = [
        (each.item, each.quantity) for each in hq_messages.requests(store, store.refuge) if not each.closed
    ]
    for shortages in store.results(SHORTAGES, lambda find: list(find(store))):
        needs += [(item, quantity) for item, quantity in shortages if item not in dict(needs)]
    charges = [each.percent for each in supply.current(store).batteries if each.percent is not None]
    numbers = reports.tally(here, needs, max(charges, default=None))
    time, writer = store.now() if store.clock.trusted() else 0, zlib.crc32(store.box.encode()) % 2**16
    return Report(store.refuge, time, numbers, writer, store.journal.last_seq(store.box))


def signed(store: Store) -> bytes:
    return peers.identity(store).sign(_kind(store), wire.write_report(current(store)))


def _kind(store: Store) -> keys.Kind:
    return keys.Kind.DRILL_REPORT if store.drill else keys.Kind.REPORT


def receive(store: Store, peer: Peer, message: bytes, via: str) -> None:
    """Check and keep a signed report.

    One from a box that is still waiting is not shown until the box is accepted.
    """
    checked = keys.verified(message)
    report = wire.read_report(checked.body)
    if (checked.kind, checked.key, report.refuge) != (_kind(store), peer.card.key, peer.card.code):
        raise keys.damaged()
    with store.transaction():
        if peer.state != peers.TRUSTED:
            store.db.delete(ReportRow, peer=peer.id)
        keep(store, report, via, peer.id)


def keep(store: Store, report: Report, via: str, peer: str = "") -> None:
    """Keep a report.

    One that a late stick brings never displaces a newer one, whatever the refuge's clock said.
    """
    R, numbers = ReportRow, json.dumps(report.numbers)
    alike = (R.refuge == report.refuge) & (R.peer == peer) & (R.writer == report.writer)
    last = R.select(R.time, R.numbers, R.serial).where(alike).order_by(R.id.desc()).limit(1)
    with store.transaction():
        then, before, serial = store.db.row(last) or (0, "", 0)
        time = max(min(report.time or store.now(), store.now()), then if report.serial > serial else 0)
        news = report.serial > serial or before != numbers or time - then >= _REPEAT_STEP
        if news and (report.serial, time) >= (serial, then):
            row = {"refuge": report.refuge, "peer": peer, "writer": report.writer, "serial": report.serial}
            store.db.insert(R, **row, time=time, via=via, numbers=numbers)
            refuge_changes.note(store, report.refuge)


def replace(store: Store, refuge: str, via: str, made: Iterable[Report]) -> None:
    """Make these the only reports of a refuge that came this way. Head counts by text can be taken back."""
    with store.transaction():
        store.db.run(ReportRow.delete().where(ReportRow.refuge == refuge, ReportRow.via == via))
        for report in sorted(made, key=lambda report: report.time):
            row = {"refuge": refuge, "peer": "", "writer": 0, "serial": 0, "time": report.time}
            store.db.insert(ReportRow, **row, via=via, numbers=json.dumps(report.numbers))
        refuge_changes.note(store, refuge)


def latest(store: Store) -> list[Received]:
    """The newest believable report of each refuge."""
    names = {peer.card.code: peer.card.name for peer in peers.partners(store)}
    found = newest(store, reporting(store))
    return [Received(report, via, names.get(code, "")) for code, (report, via) in sorted(found.items())]


def reporting(store: Store) -> list[str]:
    """The codes of the refuges that have reported.

    It takes one look in the index for each, however many reports there are.
    """
    R = ReportRow
    first = R.select(fn.MIN(R.refuge)).cte("codes", recursive=True, columns=["code"])
    after = R.alias()
    onward = after.select(fn.MIN(after.refuge)).where(after.refuge > first.c.code)
    codes = first.union_all(peewee.Select([first], [onward]).where(first.c.code.is_null(False)))
    return list(filter(None, store.db.column(codes.select_from(codes.c.code))))


def newest(store: Store, refuges: Sequence[str], until: int = MAX_TIME) -> dict[str, tuple[Report, str]]:
    """For each of these refuges, its last believable report by then, and how that came."""
    rows = store.db.rows(_NEWEST, codes=list(refuges), until=until)
    return {code: (Report(code, time, orjson.loads(numbers)), via) for code, time, via, numbers in rows}


def first_time(store: Store) -> int | None:
    """The time of the first report that came."""
    first: int | None = store.db.value(ReportRow.select(ReportRow.time).order_by(ReportRow.id).limit(1))
    return first


def history(store: Store, refuge: str, since: int) -> list[Report]:
    R = ReportRow
    query = R.select(R.time, R.numbers).where(R.refuge == refuge, R.time >= since, _believed(R))
    rows = store.db.rows(query.order_by(R.time, R.id))
    return [Report(refuge, time, orjson.loads(numbers)) for time, numbers in rows]


def _believed(row: Any) -> Any:
    trusted = PeerRow.select(PeerRow.key).where(PeerRow.key == row.peer, PeerRow.state == peers.TRUSTED)
    return (row.peer == "") | fn.EXISTS(trusted)


def _newest() -> Statement:
    R, each, asked = ReportRow, ReportRow.alias(), Listed("codes")
    last = each.select(each.id).where(each.refuge == asked.value, each.time <= slot("until"), _believed(each))
    ids = peewee.Select([asked], [last.order_by(each.time.desc(), each.id.desc()).limit(1)])
    return Statement(R.select(R.refuge, R.time, R.via, R.numbers).where(R.id.in_(ids)))


_NEWEST = _newest()
