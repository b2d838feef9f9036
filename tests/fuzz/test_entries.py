"""Another version may write anything in an entry. One odd value must never stop a refuge's exchange."""

from contextlib import ExitStack

import pytest

from appliance.formats import entries
from appliance.store import Store
from appliance.store.box import check
from appliance.virtual import demos, refuge

ODD = [
    None,
    True,
    -1,
    2**70,
    1.5,
    float("nan"),
    "",
    "x",
    "9999-99-99",
    b"\xff",
    [],
    [None],
    [[1]],
    {"a": None},
]

pytestmark = pytest.mark.slow


def test_any_value_anywhere_in_any_kind_of_entry_is_taken_in(store, tmp_path):
    refuge.fill(store, 40)
    with ExitStack() as stack:
        for start in demos.AT_A_REFUGE.offered():
            start(store, stack)
    written = list(store.journal.entries())
    places = {(each.kind, key): each for each in written for key in entries.decode(each.body)}
    assert len({kind for kind, _ in places}) >= 15
    with Store(tmp_path / "other", store.clock) as other, other.transaction():
        other.receive(written)
        for number, ((_, key), entry) in enumerate(places.items()):
            for turn, value in enumerate(ODD, 1):
                body = entries.encode(entries.decode(entry.body) | {key: value})
                seen = entries.encode({entry.box: 10**6})
                other.receive(
                    [
                        entry._replace(
                            box=f"ODD{number}", seq=turn, seen=seen, time=entry.time + number + 1, body=body
                        )
                    ]
                )
        assert check.faults(other) == []
