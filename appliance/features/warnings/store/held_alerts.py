"""The alerts that this box holds, and how each stands.

They are local. What a box believes depends on how an alert reached it, so one refuge's say-so must not
become another's. Only headquarters passes alerts on (`bulletins`).
"""

import secrets
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import peewee

from appliance.domain.problems import Conflict
from appliance.features.warnings import settings
from appliance.features.warnings.formats.alerts import packing
from appliance.features.warnings.rules import alerts, areas, warnings
from appliance.features.warnings.rules.alerts import Alert, Area
from appliance.features.warnings.rules.areas import Match, Position
from appliance.features.warnings.rules.warnings import Held, Standing, State
from appliance.features.warnings.store import unsaved_alerts
from appliance.runtime import doorbell
from appliance.runtime.settings import box, site
from appliance.store import Store
from appliance.store.engine import current as engine
from appliance.store.engine.database import Instant, Model
from appliance.store.engine.schema import InDrill, Schema
from appliance.store.engine.statements import Statement, slot

SERVICES = ALARMS, DELIVERY, PHONE = ("alarms", "delivery", "phone")
MOST_KEPT, MOST_UNTRUSTED, MOST_RELATED = 5000, 200, 200
# Seconds for which an alert can outlast its own dates, on a box that does not know the time.
_LONGEST = 7 * 86400
_OVER = (State.EXPIRED, State.REPLACED, State.CANCELLED)


class AlertRow(Model):
    key = peewee.TextField(primary_key=True)
    # Changes whenever this alert, or one related to it, does.
    stamp = peewee.TextField()
    received = Instant(index=True)
    # These three are by the sender's clock.
    sent = peewee.BigIntegerField()
    ends = peewee.BigIntegerField(index=True)
    told = peewee.BigIntegerField(null=True)
    # The position for which it was found to be about somewhere else, so that pages need not look again.
    far_from = peewee.TextField()
    # Replaced, cancelled, or a cancellation itself, for the same reason.
    spent = peewee.BooleanField()
    status = peewee.TextField()
    hazard = peewee.TextField()
    rank = peewee.IntegerField()
    source = peewee.TextField()
    trusted = peewee.BooleanField()
    live = peewee.BooleanField()
    # Cut down for the radio.
    brief = peewee.BooleanField()
    verdict = peewee.TextField()
    verdict_by = peewee.TextField()
    hidden = peewee.BooleanField()
    packed = peewee.BlobField()

    class Meta:
        table_name = "alert"


class Mention(Model):
    """A name that an alert mentions: its own, its series', or a reference.

    Alerts that share one are related.
    """

    name = peewee.TextField(index=True)
    key = peewee.TextField(index=True)

    class Meta:
        table_name = "alert_mention"


SCHEMA = Schema("alerts", local=[AlertRow, Mention], in_drill=InDrill.SHARED)

A = AlertRow


def _unended(now: Any, since: Any) -> Any:
    return (A.ends > now) | ((A.received > since) & (A.received + A.ends - A.sent > now))


_CURRENT = Statement(
    A.select(A.key, A.stamp, A.received).where(
        _unended(slot("now"), slot("since")), A.far_from != slot("position"), ~A.spent
    )
)
_HELD = Statement(
    A.select(A.packed, A.source, A.trusted, A.received, A.live, A.told, A.verdict).where(A.key == slot("key"))
)
_NAMED = Mention.alias()
_NEIGHBOURS = Statement(
    Mention.select(Mention.key)
    .where(Mention.name.in_(_NAMED.select(_NAMED.name).where(_NAMED.key == slot("key"))))
    .distinct()
)


class _Judged(NamedTuple):
    basis: tuple[Any, ...]
    at: int
    standing: Standing


# Only a saving of work: each is checked against the database before it is used.
_judged: WeakKeyDictionary[Store, dict[str, _Judged]] = WeakKeyDictionary()


def position(store: Store) -> Position:
    lat, lon = store.settings[box.LAT], store.settings[box.LON]
    point = None if lat is None or lon is None else (lat, lon)
    return Position(point, store.settings[settings.GEOCODES], store.refuge)


def languages(store: Store) -> tuple[str, ...]:
    return store.settings[settings.LANGUAGES] or tuple(dict.fromkeys((store.settings[site.LANGUAGE], "en")))


def keep(store: Store, held: Held, brief: bool = False) -> bool:
    """Store an alert, and say if it was new. A copy that is more trusted, or whole, replaces a lesser one."""
    key = held.alert.key
    if store.drill and held.alert.status != alerts.ACTUAL:
        held = replace(held, source=warnings.DRILL)
    with store.transaction():
        if not (known := _stored(store, key)):
            store.db.insert(A, key=key, verdict="", verdict_by="", hidden=False, **_row(store, held, brief))
            _prune(store, held)
        elif changes := _improvement(store, known, held, brief):
            amend(store, key, **changes)
        else:
            return False
        _mention(store, key)
        _touch(store, key)
    return True


def keep_in_memory(store: Store, arriving: Iterable[Held], brief: bool = False) -> list[str]:
    """As `keep`, for when the card takes nothing. Gives the keys of those that were news."""
    new = []
    # Newest first, so that a cancellation is known before what it cancels.
    for held in sorted(arriving, key=lambda each: -each.alert.sent):
        known = get(store, held.alert.key)
        if not known or (held.trusted and (not known.trusted or (held.live and not known.live))):
            verdict = known.verdict if known and known.trusted else ""
            unsaved_alerts.keep(store, replace(held, verdict=verdict), brief)
            new.append(held.alert.key)
    if new:
        wake(store)
    return new


def get(store: Store, key: str) -> Held | None:
    return unsaved_alerts.get(store, key) or _stored(store, key)


def _stored(store: Store, key: str) -> Held | None:
    if not (row := store.db.row(_HELD, key=key)):
        return None
    packed, source, trusted, received, live, told, verdict = row
    return Held(packing.unpack(bytes(packed)), source, bool(trusted), received, bool(live), told, verdict)


def related(store: Store, key: str) -> list[Held]:
    return list(filter(None, (get(store, each) for each in _related_keys(store, key)[1:])))


def standing(store: Store, key: str) -> Standing | None:
    if (held := get(store, key)) is None:
        return None
    return warnings.judge(held, related(store, key), position(store), store.now(), store.clock.trusted())


def current(store: Store) -> list[Standing]:
    """The alerts that are, or may become, active here. Real ones come first, and of those the gravest."""
    now, here = store.now(), position(store)
    rows = store.db.rows(_CURRENT, now=now, since=now - _LONGEST, position=repr(here))
    if unsaved := unsaved_alerts.everything(store):
        # No stamp tells what these have changed, so all are judged anew.
        return _judged_anew(store, {*(row[0] for row in rows), *(each.alert.key for each in unsaved)})
    if not rows:
        return []
    before, after, trusted = _judged.get(store, {}), {}, store.clock.trusted()
    for key, stamp, received in rows:
        basis, known = (stamp, received, here, trusted), before.get(key)
        if known and known.basis == basis and 0 <= now - known.at < known.standing.steady_for:
            after[key] = known
        elif judged := standing(store, key):
            after[key] = _Judged(basis, now, judged)
    _judged[store] = after
    return sorted((each.standing for each in after.values()), key=_gravity)


def _judged_anew(store: Store, keys: Iterable[str]) -> list[Standing]:
    found = [each for key in keys if (each := standing(store, key)) and each.state not in _OVER]
    _judged[store] = {each.alert.key: _Judged((), store.now(), each) for each in found}
    return sorted(found, key=_gravity)


def steady_for(store: Store) -> float:
    """Seconds until time alone may change what `current` gives."""
    judged = _judged.get(store, {}).values() if current(store) else ()
    return min((each.at + each.standing.steady_for for each in judged), default=float("inf")) - store.now()


def real(store: Store) -> list[Standing]:
    """The real warnings in force here. Each of `SERVICES` is woken when an arrival may have changed them."""
    return [each for each in current(store) if each.shown and not each.is_exercise]


def shown(store: Store) -> list[Standing]:
    """The warnings that head the pages and are spoken. A real warning hides any exercise."""
    found = [each for each in current(store) if each.shown]
    return [each for each in found if not each.is_exercise] or found


def published(store: Store) -> list[Standing]:
    """The warnings that are shown here, and those that this box has issued for other places."""
    own = newest_first(store, unended(store), A.source == warnings.ISSUED)
    return [*shown(store), *(each for each in own if each.active and each.match == Match.ELSEWHERE)]


def is_worth_sending(store: Store, key: str) -> bool:
    """Whether an alert is neither over nor replaced.

    Unlike `active`, this holds of a cancellation or a test too.
    """
    found = standing(store, key)
    is_over = found is None or found.state in _OVER
    return not is_over and bool(store.db.row(A.select(A.key).where(A.key == key, unended(store))))


def newest_first(store: Store, *where: Any) -> Iterator[Standing]:
    """How each alert stands, newest first. The conditions are on `AlertRow`."""
    query = A.select(A.key).order_by(A.sent.desc(), A.key)
    keys = store.db.column(query.where(*where) if where else query)
    keys = keys if where else list(dict.fromkeys([*unsaved_alerts.keys(store), *keys]))
    return filter(None, (standing(store, key) for key in keys))


def unended(store: Store) -> Any:
    """A condition that every active alert meets, wherever it is about."""
    return _unended(store.now(), store.now() - _LONGEST)


def amend(store: Store, key: str, **changes: Any) -> None:
    with store.transaction():
        store.db.run(A.update(**changes).where(A.key == key))
        _touch(store, key)


def forget(store: Store, keys: Iterable[str]) -> None:
    with store.transaction():
        for key in keys:
            store.db.delete(A, key=key)
            _touch(store, key)
            store.db.delete(Mention, key=key)


def wake(store: Store) -> None:
    for name in SERVICES:
        doorbell.ring(store.folder, name)
    if store.fact(engine.FACT):
        engine.announce(store)


def objection(store: Store) -> Conflict | None:
    """Why the feature must not be switched off now."""
    return Conflict("A real warning is in force. Wait until it is over.") if real(store) else None


def _gravity(each: Standing) -> tuple[Any, ...]:
    return each.is_exercise, -each.info().rank, -each.alert.sent, each.alert.key


def _row(store: Store, held: Held, brief: bool) -> dict[str, Any]:
    alert, here = held.alert, position(store)
    alert = fitted(store, alert)
    gravest = max(alert.infos, key=lambda info: info.rank, default=alerts.Info(""))
    far = all(areas.match(info, here) == Match.ELSEWHERE for info in alert.infos)
    return {
        **{name: getattr(held, name) for name in ("received", "told", "source", "trusted", "live")},
        "sent": alert.sent,
        "ends": alert.ends,
        "status": alert.status,
        "stamp": "",
        "spent": False,
        "hazard": gravest.hazard,
        "rank": gravest.rank,
        "far_from": repr(here) if far else "",
        "brief": brief,
        "packed": packing.pack(alert),
    }


def fitted(store: Store, alert: Alert) -> Alert:
    """As it will be kept. For a huge alert this takes seconds, which are best not spent in a transaction."""
    fits = packing.fits(alert, packing.MAX_PACKED)
    return alert if fits else shortened(alert, packing.MAX_PACKED, [position(store)])


def shortened(alert: Alert, most: int, positions: Iterable[Position]) -> Alert:
    """An alert cut down to `most` bytes.

    Shapes that do not fit give way to the codes of the refuges in them.
    """
    places = list(positions)

    def by_code(info: alerts.Info) -> Area:
        codes = [each.code for each in places if areas.match(info, each) == Match.HERE]
        ours = {name for each in places for name, _ in each.geocodes}
        kept = [pair for area in info.areas for pair in area.geocodes if pair[0] in {*ours, areas.REFUGE}]
        return Area(info.where[:100], geocodes=(*kept[:50], *((areas.REFUGE, code) for code in codes)))

    return packing.shortened(alert, most, by_code)


def _improvement(store: Store, known: Held, held: Held, brief: bool) -> dict[str, Any]:
    if not held.trusted:
        return {}
    if not known.trusted:
        # Whatever staff said was said of text that anyone could have written.
        same = packing.pack(known.alert) == packing.pack(held.alert)
        return _row(store, held, brief) | ({} if same else {"verdict": "", "verdict_by": "", "hidden": False})
    changes: dict[str, Any] = {}
    if not brief and store.db.value(A.select(A.brief).where(A.key == held.alert.key)):
        whole = _row(store, held, brief)
        changes |= {name: whole[name] for name in ("packed", "brief", "far_from", "ends")}
    if held.live and not known.live:
        changes |= {"live": True, "told": held.told, "received": held.received}
    if known.alert.status == alerts.EXERCISE and known.source != held.source == warnings.DRILL:
        changes |= {"source": held.source}
    return changes


def _mention(store: Store, key: str) -> None:
    store.db.delete(Mention, key=key)
    if held := _stored(store, key):
        for name in _names(held.alert):
            store.db.insert(Mention, name=name, key=key)


def _names(alert: Alert) -> set[str]:
    return {alert.identifier, alert.thread, *(each.identifier for each in alert.references)}


def _neighbours(store: Store, key: str, unsaved: list[Held]) -> set[str]:
    if not unsaved or not (held := get(store, key)):
        return set(store.db.column(_NEIGHBOURS, key=key))
    names = _names(held.alert)
    stored = store.db.column(Mention.select(Mention.key).where(Mention.name.in_(sorted(names))))
    return {*stored, *(each.alert.key for each in unsaved if names & _names(each.alert))}


def _related_keys(store: Store, key: str) -> list[str]:
    """This key, and then those of the alerts related to it.

    A long chain is cut, but never the direct ones.
    """
    found, unsaved = [key], unsaved_alerts.everything(store)
    for each in found:
        found += sorted(_neighbours(store, each, unsaved) - set(found))
        if len(found) > MOST_RELATED:
            break
    return found


def _touch(store: Store, key: str) -> None:
    keys = _related_keys(store, key)
    family = list(filter(None, (_stored(store, each) for each in keys)))
    spent = [each.alert.key for each in family if warnings.is_spent(each.alert, family)]
    store.db.run(A.update(stamp=secrets.token_hex(6), spent=A.key.in_(spent or [""])).where(A.key.in_(keys)))
    store.db.after_commit(lambda: wake(store))


def _prune(store: Store, held: Held) -> None:
    """Forget the oldest alerts beyond the limits.

    Untrusted ones have a limit of their own, and a trusted one that may still stand is never dropped.
    """
    if held.trusted:
        spare, most = (A.ends < store.now()) & (A.received < store.now() - _LONGEST), MOST_KEPT
    else:
        spare, most = ~A.trusted & (A.verdict != warnings.CONFIRMED), MOST_UNTRUSTED
    oldest = A.select(A.key).where(spare).order_by(A.received.desc()).offset(most).limit(10)
    forget(store, store.db.column(oldest))


def status(store: Store) -> dict[str, Any]:
    found = current(store)
    return {
        "warnings": {"shown": sum(each.shown for each in found), "to_check": sum(each.asks for each in found)}
    }
