"""One line: it answers whoever rings, and in between rings those whom a warning is for."""

from contextlib import closing, suppress

from appliance.domain.problems import Problem
from appliance.features.warnings import settings
from appliance.features.warnings.rules.warning_text import Translate
from appliance.features.warnings.services.phone import baresip
from appliance.features.warnings.services.phone.baresip import Baresip
from appliance.features.warnings.services.phone.call import Call, HungUp
from appliance.features.warnings.services.phone.menu import Menu
from appliance.features.warnings.store import delivery_queue, held_alerts, replies
from appliance.features.warnings.store.delivery_queue import VOICE, Dispatch
from appliance.features.warnings.store.recipients import Recipient
from appliance.runtime.supervisor import OK, Life
from appliance.store import Store

# Seconds for which a caller may keep the line while a warning waits to go out.
GRACE = 90


def run(store: Store, translate: Translate, life: Life) -> None:
    with baresip.running(
        store.settings[settings.PHONE], store.settings[settings.ACCOUNT], life.wake
    ) as stack:
        life.report(OK)
        while not life.stopping.is_set():
            if isinstance(due := delivery_queue.next_due(store, VOICE), tuple):
                _turn_away(stack)
                _ring(store, Call(stack, life.stopping.is_set), *due, translate)
            elif not (event := stack.event(0)):
                life.wait(due)
            elif event.get("type") == "CALL_INCOMING":
                _answer(store, stack, event["id"], translate, life)
            elif event.get("type") in ("REGISTER_OK", "REGISTER_FAIL"):
                refused = Problem("The SIP exchange does not accept this box.")
                life.report(OK, refused if event["type"] == "REGISTER_FAIL" else None)


def _turn_away(stack: Baresip) -> None:
    """Hang up on anyone who is ringing in, so that the line is free for a warning to go out."""
    while event := stack.event(0):
        if event.get("type") == "CALL_INCOMING":
            Call(stack, lambda: False, event["id"]).close()


def _answer(store: Store, stack: Baresip, name: str, translate: Translate, life: Life) -> None:
    began = store.clock.monotonic()

    def must_end() -> bool:
        is_long = store.clock.monotonic() - began > GRACE
        return life.stopping.is_set() or (
            is_long and isinstance(delivery_queue.next_due(store, VOICE), tuple)
        )

    with closing(Call(stack, must_end, name)) as call, suppress(HungUp):
        call.answer()
        Menu(store, call, translate).greet()


def _ring(store: Store, call: Call, dispatch: Dispatch, person: Recipient, translate: Translate) -> None:
    warning = held_alerts.standing(store, dispatch.key)
    if warning is None or replies.has_answered(store, dispatch.key, person.id):
        delivery_queue.drop(store, dispatch)
        return
    # Counted as missed until it is heard, so that nobody whose call breaks the service can block the queue.
    delivery_queue.finish(store, dispatch, Problem("Nobody answered, or they hung up before the end."))
    with closing(call), suppress(HungUp):
        Menu(store, call, translate).warn(
            person, warning, told=lambda: delivery_queue.finish(store, dispatch)
        )
