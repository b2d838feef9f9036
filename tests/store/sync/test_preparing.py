"""Headquarters opens a folder's bundles in other processes, and must end with the same tables."""

import os

import pytest

from appliance.links import folders
from appliance.store.box import check
from appliance.store.people import intake
from appliance.store.sync import preparing
from tests.support.links import bundle, roster

pytestmark = pytest.mark.slow


def test_prepared_bundles_keep_clashing_ids_apart_and_a_damaged_one_is_named(town, monkeypatch):
    monkeypatch.setattr(preparing, "WORTH_IT", 2)
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    (stick := town.folder / "stick").mkdir()
    for code in "ABC":
        intake.add(refuge := town.refuge(code), "desk", {"id": "1", "name": code, "first_look": "orange"})
        data = bundle(refuge, town.hq)
        (stick / f"{code}.bundle").write_bytes(data[:-9] if code == "B" else data)
    prepared = preparing.ahead(town.hq, sorted(stick.iterdir()))
    assert [each and list(each.people) for each in prepared] == [["1"], None, ["1"]]
    assert [note.bad for note in folders.read(town.hq, stick)] == [False, True, False]
    found = {key: (each["name"], each["colour"]) for key, each in roster(town.hq).items()}
    assert (found, check.faults(town.hq)) == ({"1": ("A", "orange"), "1@C": ("C", "orange")}, [])
