import shutil

import pytest

from appliance.domain.problems import Problem
from appliance.formats import bundles, pairing_cards, parcels
from appliance.formats.entries import Entry, encode
from appliance.runtime import keys
from appliance.store import Store
from appliance.store.backups import restoring, writing
from appliance.store.box import check
from appliance.store.people import erasure, intake
from appliance.store.sync import exchange, hq_messages, outbox, peers, reports
from tests.support.clock import SetClock
from tests.support.links import as_peer, bundle, carry, pair, roster


def add(store, name="Aya Mori", **values):
    return intake.add(store, "desk", {"name": name, **values})


def on_disk(store):
    return b"".join(path.read_bytes() for path in store.folder.iterdir() if path.is_file())


def test_only_a_receipt_stops_an_entry_from_being_sent_again(north, hq):
    add(north)
    bundle(north, hq)
    assert [carry(north, hq)[1:] for _ in range(2)] == [(2, 2), (0, 2)]
    assert roster(hq) == roster(north)
    carry(hq, north)
    assert (outbox.count(north, as_peer(north, hq)), carry(north, hq).carried) == (0, 0)


def test_a_bundle_names_nobody_and_opens_only_at_its_own_headquarters(town, north, hq):
    add(north)
    other = pair(town.box("HQ2", "hq"), north)
    data = bundle(north, hq)
    assert (b"Mori" in data, exchange.take(other, data, "test").sender) == (False, None)
    with pytest.raises(Problem):
        exchange.unseal(other, as_peer(other, north), bundles.read(data).parcels)
    with pytest.raises(Problem):
        exchange.unseal(north, as_peer(north, hq), bundles.read(data).parcels)


def test_any_cut_or_changed_byte_is_refused_and_changes_nothing(north, hq):
    add(north)
    data = bundle(north, hq)
    for at in range(len(data)):
        for bad in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            with pytest.raises(Problem, match=r"damaged|newer version"):
                exchange.take(hq, bad, "test")
    assert (roster(hq), reports.latest(hq), len(peers.listed(hq))) == ({}, [], 1)


@pytest.mark.parametrize("module", [bundles, parcels, pairing_cards])
def test_a_newer_version_is_named_as_such(north, hq, monkeypatch, module):
    with monkeypatch.context() as newer:
        newer.setattr(module, "VERSION", 2)
        data = bundle(north, hq)
    with pytest.raises(Problem, match="newer version"):
        exchange.take(hq, data, "test")


def test_data_from_an_unknown_box_waits_until_its_fingerprint_is_accepted(town, hq):
    stranger = town.box("S1")
    exchange.accept(stranger, "test", peers.own_card(hq))
    add(stranger)
    assert peers.own_card(stranger).fingerprint in str(carry(stranger, hq).said())
    assert (roster(hq), reports.latest(hq), peers.partners(hq)) == ({}, [], [])
    typed = peers.own_card(stranger).fingerprint.lower().replace("-", " ")
    assert exchange.accept(hq, "test", peers.by_fingerprint(hq, typed).card) == 2
    assert (roster(hq), reports.latest(hq)[0].report.numbers["inside"]) == (roster(stranger), 1)


@pytest.mark.sqlite_only
def test_a_revoked_box_is_refused_and_a_spare_with_a_new_key_carries_on(town, north, hq):
    add(north)
    north.db.scrub()
    shutil.copytree(north.folder, town.folder / "spare")
    add(north, "Registered After The Backup")
    carry(north, hq)
    spare = town.box("N1", folder="spare")
    keys.renew(spare.folder)
    pair(spare, hq)
    with pytest.raises(Problem, match="revoke it first"):
        carry(spare, hq)
    exchange.revoke(hq, "test", as_peer(hq, north))
    add(north, "By The Thief")
    with pytest.raises(Problem, match="revoked"):
        carry(north, hq)
    add(spare, "At The Spare")
    carry(spare, hq, spare)
    assert roster(spare) == roster(hq)
    assert {each["name"] for each in roster(hq).values()} == {
        "Aya Mori",
        "Registered After The Backup",
        "At The Spare",
    }


def test_a_headquarters_restored_from_an_old_backup_is_sent_what_it_lost(town, north, hq):
    hq.db.scrub()
    shutil.copytree(hq.folder, town.folder / "restored")
    add(north)
    carry(north, hq, north)
    restored = town.box("HQ", "hq", "restored")
    carry(restored, north, restored)
    assert roster(restored) == roster(north)


def test_a_refuge_cannot_write_under_another_boxs_id(town, north, hq):
    south = town.refuge("S1")
    add(south)
    carry(south, hq)
    for victim in (south, hq):
        forged = Entry(
            victim.box, 99, 5, "x", "person.added", "P", None, "op", b"", encode({"name": "Forged"})
        )
        with pytest.raises(Problem, match="another box"):
            exchange.unseal(hq, as_peer(hq, north), [exchange.seal(north, as_peer(north, hq), [forged])])
    assert roster(hq) == roster(south)


def test_headquarters_edits_go_down_only_to_that_persons_refuge(town, north, hq):
    south, person = town.refuge("S1"), add(north)
    carry(north, hq)
    intake.update(hq, "medic", person, {"transport_to": "City Hospital", "presence": "outside"})
    intake.add(hq, "clerk", {"name": "Only At Headquarters"})
    carry(south, hq, south)
    carry(hq, north)
    assert list(south.journal.entries()) == []
    assert roster(north) == {person: roster(hq)[person]}
    assert (roster(north)[person]["refuge"], roster(north)[person]["transport_to"]) == ("N1", "City Hospital")


def test_erasing_an_operation_takes_what_headquarters_added_to_it_at_both_ends(north, hq):
    person = add(north, "Zyxwvut")
    carry(north, hq)
    intake.update(hq, "medic", person, {"notes": "Zyxwvut"})
    carry(hq, north)
    erasure.erase_operation(north, "manager")
    carry(north, hq)
    assert b"yxwvut" not in on_disk(north) + on_disk(hq)
    assert check.faults(hq) == []


def test_erasing_everyone_at_headquarters_spares_those_who_register_meanwhile(north, hq):
    add(north, "From The Drill")
    carry(north, hq)
    erasure.erase_operation(hq, "manager")
    add(north, "Real Evacuee")
    carry(hq, north, hq)
    assert [each["name"] for store in (north, hq) for each in roster(store).values()] == ["Real Evacuee"] * 2


def test_a_request_is_acknowledged_by_a_receipt_and_its_answer_comes_back(town, north, hq):
    south = town.refuge("N10")
    for _ in range(2):
        hq_messages.ask(north, "desk", "water", 500, "for the gym")
    carry(north, hq)
    assert (reports.latest(hq)[0].report.needs, len(hq_messages.unacknowledged(north))) == (
        [("water", 500)],
        1,
    )
    hq_messages.mark(hq, "clerk", hq_messages.requests(hq)[0].topic, hq_messages.ANSWERED, "Lorry at 9")
    hq_messages.send(hq, "clerk", "N1", "For north")
    hq_messages.send(hq, "clerk", hq_messages.EVERY_REFUGE, "For all")
    carry(hq, north, hq, south)
    (request,) = hq_messages.requests(north)
    assert (request.acknowledged, request.answer) == (north.now(), "Lorry at 9")
    assert [[each.text for each in hq_messages.recent(store)] for store in (north, south)] == [
        ["For all", "For north"],
        ["For all"],
    ]
    assert (
        hq_messages.requests(south),
        hq_messages.reach(hq_messages.recent(hq)[0], peers.partners(hq)),
    ) == (
        [],
        (1, 2),
    )


def test_an_old_stick_or_a_wild_clock_does_not_pin_a_report(north, hq):
    old = bundle(north, hq)
    north.clock.time += 10**9
    add(north)
    hq.clock.advance(60)
    carry(north, hq)
    north.clock.time = hq.clock.time = hq.clock.time + 60
    add(north, "Ken")
    carry(north, hq)
    exchange.take(hq, old, "test")
    assert reports.latest(hq)[0].report.numbers["inside"] == 2


def test_a_late_stick_from_a_box_with_a_fast_clock_does_not_replace_a_newer_report(north, hq):
    north.clock.time += 9 * 3600
    old = bundle(north, hq)
    add(north)
    carry(north, hq)
    hq.clock.advance(60)
    exchange.take(hq, old, "test")
    assert reports.latest(hq)[0].report.numbers["inside"] == 1


def spare_of(town, store):
    """Backs it up now. Gives a function that restores that backup to a new box."""
    path = town.folder / f"{store.refuge}.backup"
    writing.save(store, path, encrypt=False)

    def restored():
        spare = town.enter_context(Store(town.folder / f"spare {store.refuge}", SetClock()))
        with path.open("rb") as file, restoring.unpacked(file, "", spare.folder) as backup:
            restoring.take_in(spare, backup)
        return spare

    return restored


@pytest.mark.sqlite_only
def test_a_spare_from_before_a_drill_was_erased_keeps_those_it_registers(town, north, hq):
    add(north, "From The Drill")
    restore = spare_of(town, north)
    erasure.erase_operation(north, "manager")
    carry(north, hq)
    spare = restore()
    add(spare, "Real Evacuee")
    carry(spare, hq, spare, hq)
    assert [each["name"] for store in (spare, hq) for each in roster(store).values()] == ["Real Evacuee"] * 2


@pytest.mark.sqlite_only
def test_a_spare_with_a_new_key_gets_what_concerns_the_stolen_boxs_people(town, north, hq):
    one = add(north, "One")
    carry(north, hq, north)
    restore = spare_of(town, north)
    add(north, "Two")
    carry(north, hq)
    spare = restore()
    keys.renew(spare.folder)
    exchange.revoke(hq, "test", as_peer(hq, north))
    pair(spare, hq)
    erasure.erase_person(hq, "manager", one)
    carry(spare, hq, spare)
    assert [each["name"] for each in roster(spare).values()] == ["Two"]
    erasure.erase_operation(spare, "manager")
    assert roster(spare) == {}


@pytest.mark.sqlite_only
def test_a_restored_headquarters_is_given_back_its_own_later_entries(town, north, hq):
    one, two = add(north, "One"), add(north, "Two")
    carry(north, hq)
    restore = spare_of(town, hq)
    erasure.erase_person(hq, "manager", one)
    intake.update(hq, "medic", two, {"allergens": ["peanut"]})
    carry(hq, north)
    restored = restore()
    carry(north, restored, north, restored)
    assert roster(restored) == roster(north)


def test_the_towns_ids_can_be_used_again_after_a_drill(town, north, hq):
    south = town.refuge("S1")
    add(north, id="T1")
    erasure.erase_operation(north, "manager")
    add(north, "Again", id="T1")
    carry(north, hq)
    assert roster(hq) == roster(north) != {}
    erasure.erase_operation(hq, "manager")
    add(south, "Elsewhere", id="T1")
    carry(south, hq, south)
    assert [each["name"] for store in (south, hq) for each in roster(store).values()] == ["Elsewhere"] * 2
