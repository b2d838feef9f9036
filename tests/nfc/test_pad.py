import threading

import pytest

from appliance.domain.cards import Card, Trust
from appliance.nfc.pad import Pad
from appliance.nfc.watchdog import MOST_STUCK, Hung, Watchdog
from tests.support.processes import eventually

ONE, OTHER = Card("AA000001"), Card("AA000002")


def touches(*seen, lying=None):
    """Each of `seen` is a time and a card or None. Only steady cards are dealt with, as at an open gate."""
    pad, found = Pad(lying), []
    for now, card in seen:
        if touch := pad.see(card, now, 5):
            pad.settle(touch.card, touch.card.trust is Trust.STEADY)
            found.append(touch)
    return found


def test_a_card_that_flickers_at_the_edge_of_the_field_is_one_tap():
    assert touches((0, ONE), (60, None), (60.2, ONE), (61, None), (61.3, ONE)) == [(ONE, False)]


def test_the_time_for_a_repeat_runs_from_when_the_card_was_lifted():
    found = touches((0, ONE), (600, None), (604, ONE), (605, None), (611, ONE))
    assert [touch.repeated for touch in found] == [False, True, False]


def test_two_cards_in_one_wallet_that_take_turns_are_one_tap_each():
    assert touches(*((n / 10, (ONE, OTHER)[n % 2]) for n in range(100))) == [(ONE, False), (OTHER, False)]


def test_a_phone_s_random_id_does_not_spoil_the_verdict_on_its_steady_one():
    phone = Card("08123456", Trust.CHANGING)
    assert touches((0, ONE), (0.2, phone), (0.4, None)) == [(ONE, False)]
    assert touches((0, ONE), (0.2, phone), (0.8, phone)) == [(ONE, False), (phone, False)]


def test_the_last_card_before_a_restart_counts_unless_it_is_still_lying_there():
    assert touches((0, ONE), lying=ONE.id) == []
    assert touches((0, None), (1, ONE), lying=ONE.id) == [(ONE, False)]


@pytest.mark.parametrize(
    ("second", "after", "trust"),
    [("11111111", 3, Trust.STEADY), ("22222222", 3, Trust.SUSPECT), ("11111111", 60, Trust.UNPROVEN)],
)
def test_an_unproven_id_is_believed_only_if_it_comes_straight_back(second, after, trust):
    found = touches((0, Card("11111111", Trust.UNPROVEN)), (1, None), (after, Card(second, Trust.UNPROVEN)))
    assert found[1] == (Card(second, trust), False)


def test_a_steady_card_that_follows_a_changing_one_can_still_prove_itself():
    changing, steady = Card("11111111", Trust.UNPROVEN), Card("22222222", Trust.UNPROVEN)
    found = touches((0, changing), (1, None), (2, steady), (3, None), (4, steady))
    assert [touch.card.trust for touch in found] == [Trust.UNPROVEN, Trust.SUSPECT, Trust.STEADY]


def test_stuck_calls_do_not_pile_up_threads_and_are_cleaned_up_when_they_end():
    watchdog, freed, cleaned = Watchdog(0.01), threading.Event(), []
    for _ in range(MOST_STUCK + 5):
        with pytest.raises(Hung):
            watchdog.call(freed.wait, if_late=lambda: cleaned.append(True))
    freed.set()
    eventually(lambda: len(cleaned) >= MOST_STUCK)
    assert len(cleaned) == MOST_STUCK
