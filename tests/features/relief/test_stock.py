import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.domain import quantities
from appliance.domain.events import Change
from appliance.domain.problems import Problem
from appliance.features.relief.pages.relief_words import catalogue
from appliance.features.relief.store import handouts, shipments, stock, stock_lists
from appliance.store.box import check
from appliance.store.people import erasure, intake, roster
from tests.support.links import carry
from tests.support.relief import held, lot, put


def lots(store, item="rice", holder="T1"):
    found = stock.holding(store, holder, item).lots(store.today().isoformat())
    return [(each.expires, each.quantity / 1000) for each in found]


def take(store, text, is_count=False):
    return stock_lists.take(store, "test", "T1", text.encode(), catalogue(store), is_count)


def test_the_first_to_expire_goes_first_and_what_has_expired_never_does(store):
    for quantity, expires in ((5, ""), (5, "2099-02-01"), (5, "2099-01-01"), (5, "2001-01-01")):
        put(store, "T1", "rice", quantity, expires)
    stock.hand_out(store, "test", "T1", "rice", 7000)
    assert lots(store) == [("2099-02-01", 3), ("", 5), ("2001-01-01", 5)]
    with pytest.raises(Problem, match="Only 8 is in stock"):
        stock.hand_out(store, "test", "T1", "rice", 8001)


def test_expired_stock_is_listed_until_it_is_thrown_away(store, clock):
    today = store.today().isoformat()
    put(store, "T1", "rice", 5, today)
    put(store, "T1", "side_dish", 2, "2001-01-01")
    put(store, "T1", "blanket", 9)
    put(store, "@Aid", "rice", 7, "2001-01-01")
    assert stock.expired(store) == [lot(store, "side_dish", 2, "2001-01-01")]
    clock.time += 86_400
    assert [each.item for each in stock.expired(store)] == ["side_dish", "rice"]
    stock.correct(store, "test", "T1", [lot(store, "side_dish", 0)])
    assert stock.expired(store) == [lot(store, "rice", 5, today)]
    assert stock.expired(store, "@Aid") == [lot(store, "rice", 7, "2001-01-01")]


@pytest.mark.parametrize("typed", ["1250.5", "1.250,5", "1,250.5", "1 250,5", "１２５０．５", "1.2505E+03"])
def test_a_quantity_is_read_as_spreadsheets_write_it(typed):
    assert quantities.read(typed) == 1_250_500


def test_a_shipment_is_in_transit_until_the_refuge_confirms_what_came(town):
    hq, north, south = town.hq, town.refuge("N1"), town.refuge("S1")
    put(hq, "@Aid", "rice", 100, "2099-01-01")
    sent = shipments.send(hq, "aid", "@Aid", "N1", {"rice": 60_000})
    carry(hq, north)
    carry(hq, south)
    assert (held(hq, "@Aid"), held(north, "N1"), shipments.in_transit(north)) == (
        {"rice": 40},
        {},
        {"N1": {"rice": 60_000}},
    )
    assert (held(north, "@Aid"), shipments.in_transit(south)) == ({}, {})
    shipments.confirm(north, "desk", "N1", sent, [55_000])
    carry(north, hq)
    assert lots(hq, holder="N1") == lots(north, holder="N1") == [("2099-01-01", 55)]
    assert (shipments.in_transit(hq), shipments.find(hq, "@Aid", sent).missing[0].quantity) == ({}, 5000)


@pytest.mark.parametrize("meanwhile", [shipments.confirm, shipments.cancel])
def test_a_shipment_that_arrived_counts_once_whatever_headquarters_did_meanwhile(town, meanwhile):
    hq, north = town.hq, town.refuge("N1")
    put(hq, "HQ", "rice", 100)
    sent = shipments.send(hq, "test", "HQ", "N1", {"rice": 60_000})
    carry(hq, north)
    shipments.confirm(north, "desk", "N1", sent)
    meanwhile(hq, "test", "N1" if meanwhile is shipments.confirm else "HQ", sent)
    carry(north, hq, north)
    assert (held(hq, "HQ"), held(hq, "N1"), held(north, "N1")) == ({"rice": 40}, {"rice": 60}, {"rice": 60})
    assert check.faults(hq) == check.faults(north) == []


def test_a_cancelled_shipment_goes_back_and_a_refuge_can_return_goods(town):
    hq, north = town.hq, town.refuge("N1")
    put(north, "N1", "rice", 10)
    shipments.cancel(north, "test", "N1", shipments.send(north, "test", "N1", "HQ", {"rice": 9000}))
    sent = shipments.send(north, "test", "N1", "HQ", {"rice": 4000})
    carry(north, hq)
    shipments.confirm(hq, "test", "HQ", sent)
    carry(hq, north)
    assert (held(north, "N1"), held(hq, "HQ")) == ({"rice": 6}, {"rice": 4})
    assert not any(each.is_in_transit for each in shipments.of(north, "N1"))


@pytest.mark.parametrize(("spare", "left"), [(0, -6), (20, 14)])
def test_two_offline_withdrawals_are_both_kept_and_flagged_if_they_overdraw(town, spare, left):
    hq, north = town.hq, town.refuge("N1")
    put(north, "N1", "rice", 10, "2099-01-01")
    put(north, "N1", "rice", spare)
    carry(north, hq)
    stock.hand_out(north, "desk", "N1", "rice", 8000)
    shipments.send(hq, "clerk", "N1", "S1", {"rice": 8000})
    carry(north, hq, north)
    for store in (hq, north):
        assert (held(store, "N1"), stock.overdrawn(store)) == ({"rice": left}, [("N1", "rice")] * (left < 0))
        assert [each.quantity for each in stock.movements(store, "N1")].count(-8000) == 2
    stock.correct(north, "desk", "N1", [lot(north, "rice", 2)])
    carry(north, hq)
    assert (lots(hq, holder="N1"), stock.overdrawn(hq)) == ([("", 2)], [])


def test_erasing_everyone_empties_the_ledger_and_a_list_brings_it_back(store):
    put(store, "T1", "rice", 5)
    erasure.erase_operation(store, "test")
    assert held(store, "T1") == {}
    take(store, "item,quantity\nrice,5\n", is_count=True)
    assert held(store, "T1") == {"rice": 5}


def test_entries_that_make_no_sense_change_nothing(store):
    bodies = [{"lots": 3}, {"lots": [["rice", "kg", "", 2**62], ["rice"], "x", ["rice", "kg", "", 1.5]]}]
    for kind in ("stock.received", "shipment.sent", "rations.set", "headcount.received", "facilities.set"):
        for topic in ("stock:T1:A", "stock:", "rations:T1", "headcount:T1:A", "facilities:T1:"):
            store.record(
                "test",
                *(Change(kind, body | {"sheet": "?", "numbers": [-1]}, topic=topic) for body in bodies),
            )
    assert (held(store, "T1"), check.faults(store)) == ({}, [])


def test_a_list_is_matched_to_the_ration_table_in_any_staff_language(store):
    taken = take(
        store,
        "Nama barang;Jumlah;Satuan;Kedaluwarsa\nBeras;1.200,5;Kg;31/01/2099\nSELIMUT;1.000;lembar;\n"
        "Tenda;2;unit;-\nTotal;9;;\n",
    )
    assert (taken, held(store, "T1")) == ((3, ["Tenda"]), {"rice": 1200.5, "blanket": 1000, "Tenda": 2})
    take(store, "品名,数量,賞味期限\n米,３０,2099年2月\n米,5,\n", is_count=True)
    assert (lots(store), held(store, "T1")["blanket"]) == ([("2099-02-28", 30), ("", 5)], 1000)


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("rice,5,sack,", "Row 3: “rice” is counted in kg here, not in sack"),
        ("tent,5,,", "needs a unit"),
        ("rice,-5,,", "not a quantity"),
        ("rice,,,", "not a quantity"),
        ("rice,1.500,,", "ambiguous"),
        ("rice,5,,01/02/2099", "01/02/2099"),
        ("rice,1,200,kg,2099-01-01", "under no heading"),
    ],
)
def test_one_bad_row_refuses_the_whole_list(store, row, said):
    with pytest.raises(Problem, match=said):
        take(store, f"item,quantity,unit,expires\nblanket,3,,\n{row}\n")
    assert held(store, "T1") == {}


def test_a_delivery_imported_twice_in_a_day_counts_once(store):
    take(store, "item,quantity\nrice,5\n")
    with pytest.raises(Problem, match="today already"):
        take(store, "Item,Qty\r\nRice,5\r\n")
    assert held(store, "T1") == {"rice": 5}


@given(st.integers(0, quantities.LARGEST))
def test_a_quantity_reads_back_as_it_was_written(amount):
    assert quantities.read(quantities.written(amount)) == amount


def test_who_collected_never_travels_and_erasing_them_leaves_the_stock_right(store):
    put(store, "T1", "rice", 1)
    current = handouts.find(store, handouts.start(store, "Lunch", lot(store, "rice", 0.4), []))
    everyone = [intake.add(store, "test", {"name": name}) for name in "ABCD"]
    for person in everyone[:3]:
        handouts.give(store, "desk", current, roster.get(store, person))
    joined = intake.merge(store, "test", everyone[3], everyone[2])
    assert handouts.give(store, "desk", current, roster.get(store, joined)) == "already"
    erasure.erase_person(store, "test", everyone[0])
    assert (held(store, "T1"), handouts.collected(store, current.id, everyone[0])) == ({"rice": -0.2}, [])
    carried = [entry for entry in store.journal.entries() if (entry.topic or "").startswith("stock:")]
    assert not [
        entry for entry in carried if entry.person or any(each.encode() in entry.body for each in everyone)
    ]
