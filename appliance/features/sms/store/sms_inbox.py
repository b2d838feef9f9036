"""What is made of an incoming text that no other subject has claimed, and the one reply that it gets."""

import re
from contextlib import suppress

from appliance.domain import phone_numbers
from appliance.domain.problems import Problem
from appliance.domain.sync import headcounts as rules
from appliance.features.sms import settings
from appliance.features.sms.rules import replies
from appliance.features.sms.store import headcounts, senders, shelter_news, sms_queue
from appliance.features.sms.store.senders import Sender
from appliance.features.sms.store.sms_queue import TextOut
from appliance.formats import headcounts as wire
from appliance.runtime.settings import site
from appliance.store import Store
from appliance.store.people import roster_counts
from appliance.store.sync import refuge_codes

ACTOR, OWN_COUNT = "(sms)", "headcount"
# The outcome of a text that is itself a reply. The others are named after the reply that they get.
REPLY = "reply"
# Replies to one number in an hour. They cost money, and the other end may be a machine.
MOST_REPLIES = {replies.THANKS: 100, replies.UNREGISTERED: 3}
MOST_OTHER_REPLIES = 10
# Seconds after which the duty phone is told again, though it has not yet dealt with the last.
REMINDER = 1800


def read(store: Store, number: str, text: str) -> str:
    """Act on an incoming text and reply to it. Gives what it turned out to be."""
    sender, codes = senders.find(store, number), refuge_codes.Codes(store)
    if replies.is_reply(text) or number == phone_numbers.normal(
        store.settings[settings.HEADQUARTERS], sms_queue.country(store)
    ):
        return REPLY
    if sender is None:
        return _reply(store, number, replies.UNREGISTERED)
    if not wire.is_attempt(text, lambda typed: bool(codes.find(typed))):
        shelter_news.add(store, sender.refuge, sender.name, text)
        return _reply(store, number, replies.NEWS)
    return _count(store, sender, codes.find(wire.code_in(text)), text)


def own_count(store: Store) -> str:
    """This refuge's roster as a head-count text."""
    groups = roster_counts.counted(store, store.refuge).get(store.refuge)
    return sms_queue.marked(store, wire.write(store.refuge, rules.to_text(groups or {})))


def send_own_count(store: Store) -> str:
    """Text this refuge's count to headquarters, and give the text's id. The same one is not queued twice."""
    if not store.settings[settings.HEADQUARTERS]:
        raise Problem("Headquarters' phone number has not been set.")
    with store.transaction():
        text = own_count(store)
        same = sms_queue.outgoing(store, TextOut.state == sms_queue.WAITING, TextOut.text == text)
        return (
            same[0].id
            if same
            else sms_queue.send(store, store.settings[settings.HEADQUARTERS], text, OWN_COUNT)
        )


def _count(store: Store, sender: Sender, code: str | None, text: str) -> str:
    try:
        numbers = wire.read(text)
    except Problem:
        return _reply(store, sender.number, replies.WRONG_FORMAT, code or sender.refuge or "SKH01")
    if code is None:
        typed = re.sub(r"[^\w -]", "", wire.code_in(text))[:24]
        return _reply(store, sender.number, replies.UNKNOWN_CODE, typed)
    doubts = ["phone"] if sender.refuge not in ("", code) else []
    count = headcounts.add(store, ACTOR, code, numbers, sender.name, *doubts)
    if store.settings[settings.APPROVE] == "doubtful" and not count.doubts:
        headcounts.approve(store, ACTOR, count.topic)
    else:
        _tell_duty_phone(store, count)
    return _reply(store, sender.number, replies.THANKS, code, count.total)


def _tell_duty_phone(store: Store, count: headcounts.HeadCount) -> None:
    """Text the duty phone that counts wait.

    Not for each, or a morning's reports would ring it thousands of times.
    """
    told = sms_queue.count(store, TextOut.about == replies.DUTY, _within(store, REMINDER))
    if headcounts.count_waiting(store) == 1 or not told:
        # A duty number that is missing or mistyped must not cost the count.
        with suppress(Problem):
            said = replies.worded(replies.DUTY, _language(store), count.refuge, count.total)
            sms_queue.send(store, store.settings[settings.DUTY], said, replies.DUTY)


def _reply(store: Store, number: str, reply: str, code: str = "", total: int = 0) -> str:
    about = f"reply {reply}"
    sent = sms_queue.count(store, TextOut.number == number, TextOut.about == about, _within(store, 3600))
    if sent < MOST_REPLIES.get(reply, MOST_OTHER_REPLIES):
        sms_queue.send(store, number, replies.worded(reply, _language(store), code, total), about)
    return reply


def _within(store: Store, seconds: int) -> object:
    return TextOut.time.between(store.now() - seconds, store.now())


def _language(store: Store) -> str:
    return store.settings[settings.LANGUAGE] or store.settings[site.LANGUAGE]
