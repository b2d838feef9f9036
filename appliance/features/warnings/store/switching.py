"""What the warnings in force ask of the relays. Working it out writes nothing, so no pin waits."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import peewee

from appliance.domain.problems import N_, Unavailable
from appliance.features.warnings.rules.relays import DOORS, LATCHING, called_for
from appliance.features.warnings.rules.warnings import Standing
from appliance.features.warnings.store import held_alerts, relays
from appliance.features.warnings.store.relays import DRILL, WARNING, Relay
from appliance.store import Store
from appliance.store.box import unsaved
from appliance.store.engine.database import Model
from appliance.store.engine.schema import InDrill, Schema

ACTOR = "(warning)"
NOT_AUTOMATIC, NOT_ARMED = N_("Not switched: it is off automatic"), N_("Not switched: it is not armed")


class Heeded(Model):
    """An alert that has acted on a relay.

    It does so once, so a repeat does not overrule staff who put it back.
    """

    key = peewee.TextField(index=True)
    relay = peewee.IntegerField()
    rank = peewee.IntegerField()


SCHEMA = Schema("switching", local=[Heeded], in_drill=InDrill.SHARED)


class Step(NamedTuple):
    relay: Relay
    # What it is to be on for, "" to put it back, or None to leave it.
    cause: str | None
    alert: str = ""
    rank: int = 0
    # Why it is left.
    excuse: str = ""


class Plan(NamedTuple):
    relays: list[Relay]
    steps: list[Step]

    def is_on(self, relay: Relay) -> bool:
        causes = [step.cause for step in self.steps if step.relay.id == relay.id and step.cause is not None]
        return bool([relay.cause, *causes][-1])


def plan(store: Store) -> Plan:
    listed, current = relays.listed(store), held_alerts.current(store)
    calls = _calls(store, current) if listed else []
    heeded = _heeded(store, [key for each, _ in calls for key in (each.alert.key, *each.earlier)])
    steps: list[Step] = []
    for relay in listed:
        calling = [
            each for each, kinds in calls if relay.kind in kinds and (relay.in_drills or not each.is_exercise)
        ]
        own = list(_called(store, relay, calling, heeded))
        if relay.cause and not any(step.cause for step in own) and _is_over(store, relay, calling):
            own.append(Step(relay, ""))
        steps += own
    return Plan(listed, steps)


def on_starting(store: Store) -> list[Step]:
    """The steps that keep held-open valves shut after a restart, since they shut while the box was down."""
    return [Step(each, relays.RESTART) for each in relays.listed(store) if each.held_open and not each.cause]


def steady_for(store: Store) -> float:
    """Seconds until time alone may call for another plan."""
    waits = [
        each.since + relays.lasts(store, each) - store.now() for each in relays.listed(store) if each.cause
    ]
    return min([*waits, held_alerts.steady_for(store)])


def carry_out(store: Store, steps: Iterable[Step]) -> None:
    """Note the steps. In memory if need be, or a siren that was never noted would never stop."""
    steps = list(steps)
    try:
        _write(store, steps)
    except Unavailable:
        standing = relays.listed(store)
        for step in steps:
            if not step.excuse and (step.cause or (step.cause == "" and step.relay in standing)):
                relays.switch_in_memory(store, ACTOR, step.relay.id, step.cause or "", step.alert)
            if step.alert:
                unsaved.keep(
                    store, UNSAVED, f"{step.relay.id}-{step.alert}", [step.alert, step.relay.id, step.rank]
                )


def _save(store: Store, _: str, heeded: list[Any]) -> None:
    store.db.insert(Heeded, **dict(zip(("key", "relay", "rank"), heeded, strict=True)))


UNSAVED = unsaved.Kind("heeded", _save)


def _write(store: Store, steps: list[Step]) -> None:
    with store.db.transaction(urgent=True):
        standing = {relay.id: relay for relay in relays.listed(store)}
        for step in (step for step in steps if step.relay.id in standing):
            if step.alert:
                store.db.insert(Heeded, key=step.alert, relay=step.relay.id, rank=step.rank)
            if step.excuse:
                relays.note(store, ACTOR, step.relay, step.excuse, step.alert)
            # Staff may have switched it since this was worked out.
            elif step.cause or (step.cause == "" and standing[step.relay.id] == step.relay):
                relays.switch(store, ACTOR, step.relay.id, step.cause or "", step.alert)


def _calls(store: Store, current: Sequence[Standing]) -> list[tuple[Standing, set[str]]]:
    """Each acting warning with the actions that it calls for. A real warning silences a drill's."""
    rules, position = relays.rules(store), held_alerts.position(store)
    is_real = any(each.shown and not each.is_exercise for each in current)
    acting = [each for each in current if each.acts and not (is_real and each.is_exercise)]
    return [(each, kinds) for each in acting if (kinds := called_for(rules, each.infos, position))]


def _heeded(store: Store, keys: Sequence[str]) -> dict[tuple[str, int], int]:
    query = Heeded.select(Heeded.key, Heeded.relay, Heeded.rank).where(Heeded.key.in_(list(keys)))
    rows = [*unsaved.kept(store, UNSAVED).values(), *store.db.rows(query)] if keys else []
    return {(key, relay): rank for key, relay, rank in rows}


def _called(
    store: Store, relay: Relay, calling: Sequence[Standing], heeded: dict[tuple[str, int], int]
) -> Iterator[Step]:
    """The steps that these warnings ask of one relay. An update acts again only if it is graver."""
    for each in calling:
        key, rank = each.alert.key, each.info().rank
        if (key, relay.id) in heeded:
            continue
        before = max((heeded.get((earlier, relay.id), -1) for earlier in each.earlier), default=-1)
        excuse = NOT_AUTOMATIC if relay.blocked else "" if relays.is_armed(store, relay) else NOT_ARMED
        # A drill must not take over, and later release, what is on for a real reason.
        busy = each.is_exercise and relay.cause in (WARNING, relays.HAND)
        # Doors that staff opened are theirs to close.
        busy |= relay.cause == relays.HAND and relay.kind == DOORS
        if excuse:
            yield Step(relay, None, key, -1, excuse)
        elif rank <= before or busy:
            yield Step(relay, None, key, rank)
        else:
            yield Step(relay, DRILL if each.is_exercise else WARNING, key, rank)


def _is_over(store: Store, relay: Relay, calling: Sequence[Standing]) -> bool:
    # A clock that is turned back must not leave a siren on.
    if abs(store.now() - relay.since) >= relays.lasts(store, relay):
        return True
    if relay.cause == DRILL:
        return not calling
    return relay.cause == WARNING and relay.kind not in LATCHING and all(each.is_exercise for each in calling)
