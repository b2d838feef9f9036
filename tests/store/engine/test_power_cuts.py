"""The power goes beneath SQLite, and takes whatever had not been synced."""

import pytest

from tests.support import power_cuts

pytestmark = [pytest.mark.slow, pytest.mark.sqlite_only]


def test_all_that_was_acknowledged_survives_and_the_store_is_sound(tmp_path):
    assert power_cuts.faults(tmp_path, seed=1, acts=80, cuts=30) == {}


@pytest.mark.parametrize("synchronous", ["off", "normal"])
def test_a_store_that_does_not_wait_for_the_card_is_caught(tmp_path, synchronous):
    found = power_cuts.faults(tmp_path, seed=1, acts=20, cuts=6, synchronous=synchronous)
    assert found["an acknowledged write was lost"]
