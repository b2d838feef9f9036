import threading

import pytest

from appliance.store.engine.turns import Turns
from tests.support.processes import eventually

pytestmark = pytest.mark.both_databases


def test_an_urgent_writer_goes_next_and_the_others_still_get_their_turns():
    turns, order = Turns(), []

    def write(urgent):
        assert turns.acquire(60, urgent)
        order.append(urgent)
        turns.release()

    assert turns.acquire(0)
    assert not turns.acquire(0)
    writers = [threading.Thread(target=write, args=(urgent,)) for urgent in (False, False, False, True)]
    for each in writers:
        each.start()
    eventually(turns._ahead.locked)
    turns.release()
    for each in writers:
        each.join()
    assert order == [True, False, False, False]
