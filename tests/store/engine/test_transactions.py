import contextlib

import pytest

from appliance.domain.problems import Problem, Unavailable
from appliance.store.people import intake, roster

pytestmark = pytest.mark.both_databases


def test_an_inner_transaction_that_fails_leaves_nothing_and_the_outer_one_goes_on(store):
    done = []
    with store.transaction():
        intake.add(store, "a", {"name": "Before"})
        with contextlib.suppress(Problem), store.transaction():
            intake.add(store, "a", {"name": "Half done"})
            store.db.after_commit(lambda: done.append("inner"))
            raise Problem("This is needed.")
        intake.add(store, "a", {"name": "After"})
        store.db.after_commit(lambda: done.append("outer"))
    assert ([each["name"] for each in roster.everyone(store)], done) == (["Before", "After"], ["outer"])


@pytest.mark.sqlite_only
def test_once_sqlite_has_given_up_the_whole_transaction_nothing_more_of_it_is_written(store):
    def work():
        with store.transaction():
            intake.add(store, "a", {"name": "Before"})
            with contextlib.suppress(Problem), store.transaction():
                # As SQLite does by itself when the disk is full.
                store.db.run("ROLLBACK")
                raise Problem("This is needed.")
            intake.add(store, "a", {"name": "After"})

    with pytest.raises(Unavailable):
        work()
    intake.add(store, "a", {"name": "Next"})
    assert [each["name"] for each in roster.everyone(store)] == ["Next"]
