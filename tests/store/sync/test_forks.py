"""A box whose whole data folder is put back gives out numbers again. Both histories must survive."""

import io

import pytest

from appliance.domain import ids, presence
from appliance.formats import parcels
from appliance.store import Store
from appliance.store.backups import damage_notice, restoring, writing
from appliance.store.box import check
from appliance.store.people import claims, erasure, intake, visits
from appliance.store.sync import exchange, hq_messages, outbox
from appliance.web.app import create_app
from tests.support.links import Air, as_peer, bundle, carry, roster
from tests.support.web import sign_in

pytestmark = pytest.mark.sqlite_only


def add(store, *names, **details):
    return [intake.add(store, "desk", {"name": name} | details) for name in names]


def names(store):
    return "".join(sorted(each["name"] for each in roster(store).values()))


def saved(town, store):
    """Gives a function that puts every file back as it is now, as writing a card's image does."""
    store.db.scrub()
    before = {path: path.read_bytes() for path in store.folder.iterdir() if path.is_file()}

    def put_back(running=store):
        running.close()
        (store.folder / "last-entry").unlink(missing_ok=True)
        for path, data in before.items():
            if "-shm" not in path.name:
                path.write_bytes(data)
        again = town.enter_context(Store(store.folder, store.clock))
        assert again.box == store.box or running is not store
        return again

    return put_back


def backed_up(store):
    writing.save(store, path := store.folder.parent / "saved.backup", encrypt=False)
    return path.read_bytes()


def restore(store, data):
    with restoring.unpacked(io.BytesIO(data), "", store.folder) as backup:
        restoring.take_in(store, backup)


def opened_by(store, code):
    holders = visits.Holder.select(visits.Holder.person).where(visits.Holder.code == ids.typed_code(code))
    return "".join(roster(store)[each]["name"] for each in store.db.column(holders))


def by_stick(refuge, hq):
    carry(refuge, hq, refuge)


def by_stick_from_headquarters(refuge, hq):
    carry(hq, refuge, hq, refuge)


def by_network(refuge, hq, size=exchange.OVER_A_NETWORK):
    def call(peer, batch):
        sender = exchange.take(hq, exchange.bundle(refuge, peer, batch), exchange.NETWORK).sender
        answer = exchange.bundle(hq, sender, exchange.next_batch(hq, sender, size))
        return exchange.take(refuge, answer, exchange.NETWORK)

    exchange.converse(refuge, as_peer(refuge, hq), size, call)


def in_small_batches(refuge, hq):
    by_network(refuge, hq, outbox.Size(2, 2**20))


def by_radio(refuge, hq):
    Air(hq).caller(refuge).send_roster()


# These need many more exchanges.
SLOW_LINKS = [by_stick_from_headquarters, in_small_batches, by_radio]
LINKS = [by_stick, by_network, *(pytest.param(each, marks=pytest.mark.slow) for each in SLOW_LINKS)]


def assert_settled(refuge, hq):
    carry(refuge, hq, refuge)
    assert roster(refuge) == roster(hq)
    assert (outbox.count(refuge, as_peer(refuge, hq)), damage_notice.lost(refuge)) == (0, 0)
    assert check.faults(refuge) == check.faults(hq) == []


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("later", ["", "X", "XYZ", "TUVWXYZ"])
def test_both_histories_survive_and_nobody_is_counted_twice(town, link, later):
    north = town.refuge("N1")
    add(north, "A")
    by_stick(north, town.hq)
    # B is on the saved card, though headquarters has not confirmed B there.
    add(north, "B")
    put_back = saved(town, north)
    add(north, *"CDE")
    by_stick(north, town.hq)
    again = put_back()
    add(again, *later, first_look="orange")
    if link is by_stick and not later:
        # With nothing new on the first stick, headquarters cannot tell it from an old one.
        link(again, town.hq)
    link(again, town.hq)
    assert names(again) == names(town.hq) == "ABCDE" + later
    assert "".join(p["name"] for p in roster(town.hq).values() if p.get("colour") == "orange") == later
    assert "had lost its latest changes" in str(damage_notice.going_back(again))
    assert again.box != north.box
    add(again, "~")
    assert_settled(again, town.hq)


@pytest.fixture
def forked(town):
    """Gives the refuge as it was before, once C has been registered, confirmed and lost."""
    north = town.refuge("N1")
    add(north, "A")
    put_back = saved(town, north)

    def lose(doing=lambda store: add(store, "C")):
        doing(north)
        by_stick(north, town.hq)
        return put_back()

    lose.put_back = put_back
    return lose


def test_headquarters_has_the_new_people_from_the_first_stick_and_once(town, forked):
    again = forked()
    add(again, "X")
    first = bundle(again, town.hq)
    add(again, "Y")
    for data in (first, bundle(again, town.hq), first):
        exchange.take(town.hq, data, exchange.STICK)
    assert names(town.hq) == "ACXY"
    carry(town.hq, again)
    exchange.take(town.hq, first, exchange.STICK)
    assert names(town.hq) == names(again) == "ACXY"
    assert_settled(again, town.hq)


def test_a_receipt_for_the_other_history_confirms_nothing(town, forked):
    again = forked()
    add(again, "X")
    carry(town.hq, again)
    assert outbox.count(again, as_peer(again, town.hq)) == 4


@pytest.mark.parametrize("link", LINKS)
def test_what_refers_to_a_renumbered_person_follows_them(town, forked, link):
    again = forked(lambda store: add(store, "C", "D", allergens=["egg"]))
    (mother,) = add(again, "X")
    (child,) = add(again, "Y", household=mother)
    nameless = intake.add(again, "desk", {"card": "0102030405060708"})
    code = claims.for_person(again, roster(again)[nameless])
    intake.update(again, "desk", nameless, {"name": "Z"})
    intake.update(again, "desk", nameless, {"name": ""})
    (out,) = again.record("desk", presence.moved(child, "outside", "N1"))
    again.record("desk", presence.undone(child, presence.move_key(out.box, out.seq)))
    link(again, town.hq)
    people = {each.get("name", ""): each for each in roster(again).values()}
    assert people["Y"]["household"] == people["X"]["id"] != people["C"]["id"] == mother
    assert (people["Y"]["presence"], people["X"].get("allergens")) == ("inside", None)
    assert claims.check(again, "", code) == people[""]
    assert_settled(again, town.hq)


@pytest.mark.parametrize("link", LINKS)
def test_two_people_imported_under_one_id_stay_two(town, forked, link):
    again = forked(lambda store: add(store, "C", id="7"))
    add(again, "X", id="7")
    intake.update(again, "desk", "7", {"room": "Gym"})
    link(again, town.hq)
    rooms = {each["name"]: each.get("room") for each in roster(town.hq).values()}
    assert rooms == {"A": None, "C": None, "X": "Gym"}
    assert_settled(again, town.hq)


@pytest.mark.parametrize("link", [by_stick, by_network])
@pytest.mark.parametrize("later", [-60, 60])
def test_so_do_two_who_were_imported_by_a_box_and_its_spare(town, link, later):
    north, spare = town.refuge("N1"), town.box("N1", folder="spare")
    data = backed_up(north)
    add(north, "C", id="7", allergens=["peanut"])
    by_stick(north, town.hq)
    restore(spare, data)
    spare.clock.advance(later)
    add(spare, "X", id="7")
    code = visits.issue(spare, [roster(spare)["7"]])
    link(spare, town.hq)
    link(spare, town.hq)
    assert {each["name"]: each.get("allergens") for each in roster(spare).values()} == {
        "C": ["peanut"],
        "X": None,
    }
    assert opened_by(spare, code) == "X"
    assert "new ids" in str([damage_notice.going_back(each) for each in (spare, town.hq)])
    assert roster(spare) == roster(town.hq)


@pytest.mark.parametrize("link", [by_stick, by_network])
@pytest.mark.parametrize("stays", "CX")
def test_an_erasure_in_one_history_spares_the_others_person_of_that_id(town, forked, link, stays):
    def live(store, name):
        add(store, name, id="7")
        if name != stays:
            erasure.erase_person(store, "manager", "7")

    again = forked(lambda store: live(store, "C"))
    # Of an erased entry, only its time is left to tell it by.
    town.wait(1)
    live(again, "X")
    link(again, town.hq)
    assert names(again) == names(town.hq) == f"A{stays}"
    assert_settled(again, town.hq)


@pytest.mark.parametrize("given", [{}, {"id": "7"}])
def test_a_restored_code_opens_its_own_household(town, given):
    north = town.refuge("N1")
    put_back = saved(town, north)
    (person,) = add(north, "C", **given)
    code = visits.issue(north, [roster(north)[person]])
    data = backed_up(north)
    town.wait(-60)
    add(again := put_back(), "X", **given)
    by_stick(again, town.hq)
    restore(again, data)
    assert (names(again), opened_by(again, code)) == ("CX", "C")


def test_a_form_from_before_people_got_new_ids_is_refused(town, forked):
    again = forked()
    (person,) = add(again, "X")
    page = (
        sign_in(create_app(again), again, "manager").get(f"/staff/people/{person}").follow("Change details")
    )
    by_stick(again, town.hq)
    assert "out of date" in page.press("Save", pets="A dog").text
    assert [each for each in roster(again).values() if "pets" in each] == []


def test_a_doubt_ends_when_headquarters_is_replaced(town):
    north = town.refuge("N1")
    add(north, "A")
    carry(north, town.hq)
    data, put_back = backed_up(town.hq), saved(town, north)
    add(north, "C")
    carry(north, town.hq)
    add(again := put_back(), "X")
    carry(town.hq, again)
    restore(hq := town.box("HQ", "hq", "spare"), data)
    by_network(again, hq)
    assert names(hq) == "AX"


def test_an_old_stick_read_late_does_not_stop_the_spare(town):
    north, spare = town.refuge("N1"), town.box("N1", folder="spare")
    late, data = bundle(north, town.hq), backed_up(north)
    restore(spare, data)
    add(spare, "X")
    by_stick(spare, town.hq)
    exchange.take(town.hq, late, exchange.STICK)
    hq_messages.send(town.hq, "manager", "N1", "Leave now")
    assert (carry(town.hq, spare).new, damage_notice.going_back(spare)) == (1, None)


def test_one_person_imported_in_both_histories_stays_one(town, forked):
    again = forked(lambda store: add(store, "C", id="7"))
    add(again, "X")
    add(again, "C", id="7")
    by_stick(again, town.hq)
    assert (names(town.hq), roster(again)["7"]["name"]) == ("ACX", "C")


@pytest.mark.parametrize("link", LINKS)
def test_an_erasure_in_the_lost_history_spares_those_who_came_later(town, forked, link):
    again = forked(lambda store: erasure.erase_operation(store, "manager"))
    add(again, "X")
    link(again, town.hq)
    assert names(again) == names(town.hq) == "X"
    erasure.erase_operation(again, "manager")
    link(again, town.hq)
    assert names(again) == names(town.hq) == ""


def test_an_erasure_on_its_way_is_no_fork(town):
    north = town.refuge("N1")
    first, second, _ = add(north, "A", "B", "C")
    carry(north, town.hq)
    erasure.erase_person(north, "manager", first)
    erasure.erase_person(town.hq, "manager", second)
    box = north.box
    carry(town.hq, north, town.hq)
    assert (north.box, damage_notice.going_back(north), names(north)) == (box, None, "C")


@pytest.mark.parametrize("link", [by_stick, by_network])
def test_the_same_card_can_be_put_back_twice(town, forked, link):
    again = forked()
    add(again, "X")
    link(again, town.hq)
    third = forked.put_back(again)
    add(third, "Y", "Z")
    link(third, town.hq)
    assert names(third) == names(town.hq) == "ACXYZ"
    assert_settled(third, town.hq)


def test_a_process_that_was_running_writes_under_the_new_id(town, forked):
    again = forked()
    gate = town.enter_context(Store(again.folder, again.clock))
    add(again, "X")
    by_stick(again, town.hq)
    assert add(gate, "Y") == [f"{again.box}-1"]
    assert_settled(again, town.hq)


def test_a_backup_of_the_other_history_adds_to_this_one(town):
    store = town.box("N1")
    add(store, "A")
    put_back = saved(town, store)
    add(store, "C")
    lost = list(store.journal.entries())
    again = put_back()
    add(again, "X")
    own = list(again.journal.entries())
    assert [again.receive(each) for each in (lost, lost, own)] == [2, 0, 0]
    assert (names(again), check.faults(again)) == ("ACX", [])


def test_a_history_that_headquarters_has_confirmed_keeps_its_numbers(town):
    north = town.refuge("N1")
    put_back = saved(town, north)
    add(north, "C")
    lost = list(north.journal.entries())
    again = put_back()
    (person,) = add(again, "X")
    by_stick(again, town.hq)
    again.receive(lost)
    by_stick(again, town.hq)
    assert (names(town.hq), roster(town.hq)[person]["name"]) == ("CX", "X")


@pytest.mark.parametrize("link", [by_stick, by_network, by_radio])
def test_headquarters_that_has_gone_back_gets_again_what_it_had_confirmed(town, link):
    north = town.refuge("N1")
    by_stick(north, town.hq)
    put_back = saved(town, town.hq)
    add(north, "A", "B")
    by_stick(north, town.hq)
    hq = put_back()
    carry(north, hq)
    assert "Still missing: 4" in str(damage_notice.going_back(hq))
    link(north, hq)
    link(north, hq)
    assert (names(hq), damage_notice.lost(hq)) == ("AB", 0)


@pytest.mark.parametrize("link", [by_stick, by_network, by_radio])
def test_messages_of_both_of_headquarters_histories_arrive(town, link):
    north = town.refuge("N1")
    by_stick(north, town.hq)
    put_back = saved(town, town.hq)
    hq_messages.send(town.hq, "manager", "N1", "Water at noon")
    carry(town.hq, north, town.hq)
    hq = put_back()
    hq_messages.send(hq, "manager", "N1", "Leave now")
    for _ in range(3):
        link(north, hq)
    for store in (north, hq):
        assert sorted(each.text for each in hq_messages.recent(store, 9)) == ["Leave now", "Water at noon"]


def test_a_refuge_that_lost_only_a_message_gets_it_again(town):
    north = town.refuge("N1")
    by_stick(north, town.hq)
    put_back = saved(town, north)
    hq_messages.send(town.hq, "manager", "N1", "Leave now")
    carry(town.hq, north, town.hq)
    again = put_back()
    by_stick(again, town.hq)
    by_stick(again, town.hq)
    assert [each.text for each in hq_messages.recent(again, 9)] == ["Leave now"]


def test_a_refuge_on_the_first_release_loses_nobody_and_heals_once_it_is_updated(town, forked, monkeypatch):
    again, pack = forked(lambda store: add(store, *"CDE")), parcels.pack
    with monkeypatch.context() as old:
        old.setattr(parcels, "pack", lambda parcel: pack(parcel._replace(checks=None)))
        for name in "XY":
            add(again, name)
            assert "Update its software" in str(carry(again, town.hq).said())
            carry(town.hq, again)
            assert outbox.count(again, as_peer(again, town.hq)) == 0
    assert (names(town.hq), names(again)) == ("ACDEXY", "AXY")
    by_stick(again, town.hq)
    assert names(again) == "ACDEXY"
    assert_settled(again, town.hq)
