"""An imported id may be a resident's number. Erasure must take it too, and never take someone else's."""

import pytest

from appliance.domain.problems import Conflict
from appliance.formats import parcels
from appliance.store import status
from appliance.store.backups import shelf
from appliance.store.box import audit, check
from appliance.store.engine.jobs import arriving
from appliance.store.people import erasure, intake, undo_merge
from tests.support.links import carry, roster

pytestmark = pytest.mark.both_databases
ID = "RES123456789"


@pytest.fixture(autouse=True, params=["at once", "as a long job"])
def size(request, monkeypatch):
    if request.param != "at once":
        monkeypatch.setattr(arriving, "LIGHT_HISTORY", 0)


def has_id(store):
    if store.db.is_remote:
        tables = store.db.column("SELECT tablename FROM pg_tables WHERE schemaname = current_schema()")
        return any(ID in repr(store.db.rows(f'SELECT * FROM "{each}"')) for each in tables)
    return any(ID.encode() in path.read_bytes() for path in store.folder.glob("refuge.db*"))


def names(store):
    assert check.faults(store) == []
    return "".join(sorted(each["name"] for each in roster(store).values()))


def add(store, name, person=ID):
    intake.add(store, "desk", {"id": person, "name": name})
    audit.note(store, "desk", audit.VIEWED, person)


@pytest.mark.parametrize("where", ["N1", "HQ"])
@pytest.mark.parametrize("whom", ["one", "everyone"])
def test_it_leaves_every_box(town, where, whom):
    add(north := town.refuge("N1"), "A")
    add(north, "A", "7")
    add(north, "B", "8")
    intake.merge(north, "desk", ID, "7")
    undo_merge.keep_apart(north, "desk", "8", ID)
    carry(north, town.hq, north)
    assert (has_id(north), has_id(town.hq), audit.recent(north, 2, 1)[0].detail) == (True, True, ID)
    store = north if where == "N1" else town.hq
    erasure.erase_person(store, "manager", ID) if whom == "one" else erasure.erase_operation(store, "manager")
    assert not has_id(store)
    carry(north, town.hq, north)
    for each in (north, town.hq):
        assert (has_id(each), names(each), status.ids_kept(each)) == (False, "B" * (whom == "one"), None)


def test_the_person_is_still_not_brought_back(town):
    add(store := town.box("N1"), "A")
    before = list(store.journal.entries())
    erasure.erase_person(store, "manager", ID)
    with pytest.raises(Conflict, match="erased"):
        add(store, "A")
    after = list(store.journal.entries())
    for number, order in enumerate([(before, after), (after[len(before) :], before)]):
        spare = town.box("N1", folder=f"spare{number}")
        for entries in order:
            spare.receive(entries)
        assert (names(spare), has_id(spare)) == ("", False)


@pytest.mark.parametrize("first", ["N1", "S1"])
@pytest.mark.parametrize("erased_before_sending", [True, False])
def test_another_refuges_person_of_that_id_stays(town, first, erased_before_sending):
    north, south = town.refuge("N1"), town.refuge("S1")
    carry(town.hq, north)
    add(north, "A")
    add(south, "B")
    if erased_before_sending:
        erasure.erase_person(north, "manager", ID)
    for each in (north, south) if first == "N1" else (south, north):
        carry(each, town.hq)
    if not erased_before_sending:
        erasure.erase_person(north, "manager", ID)
    intake.update(south, "desk", ID, {"name": "C"})
    for each in (north, south):
        carry(each, town.hq, each)
    assert (names(north), names(south), names(town.hq)) == ("", "C", "C")


def test_it_is_kept_for_a_partner_on_the_first_release_until_that_confirms(town, monkeypatch):
    pack = parcels.pack
    monkeypatch.setattr(parcels, "pack", lambda parcel: pack(parcel._replace(checks=None)))
    add(north := town.refuge("N1"), "A")
    carry(north, town.hq, north)
    erasure.erase_person(north, "manager", ID)
    shelf.tend_all(north)
    north.catch_up()
    assert (has_id(north), "stays until" in str(status.ids_kept(north))) == (True, True)
    carry(north, town.hq, north)
    north.catch_up()
    shelf.tend_all(north)
    assert (has_id(north), status.ids_kept(north), names(town.hq)) == (False, None, "")
    assert [each.label.erasures for each in shelf.own(north).backups()] == [2]


@pytest.mark.parametrize("crossing", [True, False])
def test_after_everyone_is_erased_the_ids_are_free_for_the_next_list(town, crossing):
    add(north := town.refuge("N1"), "A")
    add(north, "B", "2")
    carry(north, town.hq, north)
    erasure.erase_person(north, "manager", "2")
    for store in (town.hq, north):
        erasure.erase_operation(store, "manager")
    if not crossing:
        carry(town.hq, north, town.hq)
    add(north, "C")
    add(north, "D", "2")
    carry(town.hq, north, town.hq)
    for store in (north, town.hq):
        assert (names(store), set(roster(store))) == ("CD", {ID, "2"})
