import json

import pytest

from appliance.domain.sync import headcounts
from appliance.domain.sync.reports import LINES, Report
from appliance.features.relief.formats import rations as sheets
from appliance.features.relief.rules import needs, standards
from appliance.features.relief.store import best_counts, rations, stock
from appliance.features.relief.store import needs as stored
from appliance.features.sms.store import sms_inbox
from appliance.formats import headcounts as wire
from appliance.store.box import check
from appliance.store.people import intake
from appliance.store.sync import exchange, hq_messages, reports
from tests.support.links import carry
from tests.support.relief import EXAMPLE, approved, figures, held, put

DAY = 86_400


def required(text, days=1, preset="sukoharjo"):
    lines = needs.lines(rations.preset(preset), headcounts.from_text(wire.read(text)), days)
    return {line.ration.item: line.required / 1000 for line in lines}


def add(store, **person):
    return intake.add(store, "test", {"name": "Someone"} | person)


def test_the_worked_example():
    found = required(EXAMPLE)
    assert headcounts.total(wire.read(EXAMPLE)) == 148
    assert [found[item] for item in ("rice", "instant_noodles", "mineral_water", "blanket")] == [
        54.6,
        290,
        267,
        145,
    ]


@pytest.mark.parametrize(
    ("days", "rice", "baby_milk", "blanket", "plate"),
    [(2, 109.2, 3, 145, None), (3, 163.8, 3, 145, 148), (4, 218.4, 3, 145, 148), (5, 273, 6, 145, 148)],
)
def test_each_item_follows_its_own_period(days, rice, baby_milk, blanket, plate):
    found = required(EXAMPLE, days)
    assert [found.get(item) for item in ("rice", "baby_milk", "blanket", "plate")] == [
        rice,
        baby_milk,
        blanket,
        plate,
    ]
    assert ("sarong" in found, found["stove"], found["cooking_oil"]) == (False, 4, 6 * days)


def test_a_bare_total_gives_basic_needs_for_adults():
    assert required("X#10", 3) == {
        "rice": 12,
        "instant_noodles": 60,
        "side_dish": 60,
        "mineral_water": 60,
        "blanket": 10,
    }
    assert required("X#0") == {}


def test_the_sphere_preset_rounds_toilets_up():
    expected = {"drinking_water": 888, "washing_water": 3552, "meal": 888, "toilet": 3, "bathing_place": 3}
    assert required(EXAMPLE, 2, "sphere") == required("X#148", 2, "sphere") == expected


def test_the_command_works_from_a_text_or_the_roster(box, tmp_path):
    rows = box.json("needs", "--report", EXAMPLE.lower())
    assert (rows[0]["item"], rows[0]["unit"], rows[0]["required"]) == ("rice", "kg", 54.6)
    assert "fourteen numbers" in box.run("needs", "--report", "SKH01#1#2", ok=False).stderr
    (tmp_path / "people.json").write_text(
        json.dumps([{"name": "A", "age": 30}, {"name": "B", "stay": "car"}])
    )
    box.run("import", tmp_path / "people.json")
    (tmp_path / "stock.csv").write_text("品名,数量\n米,1.5\n")
    box.run("stock", "import", tmp_path / "stock.csv")
    assert "rice\tkg\t2.4\t1.5\t0.9\t0" in box.run("needs", "--days", 3).stdout
    assert box.json("stock", "list") == [{"item": "rice", "unit": "kg", "expires": "", "quantity": 1.5}]


def test_the_roster_drops_nobody_and_counts_those_in_cars_and_at_home(store):
    add(store, age=1)
    add(store, age=2, stay="car")
    add(store, age=8, sex="female", stay="home")
    add(store, age=8, sex="other")
    add(store, sex="male")
    intake.add(store, "test", {"band": "00000A1"})
    add(store, age=60, sex="female", presence="left")
    add(store, age=60, presence="expected")
    found = figures(store, "T1")
    assert (found["rice"], found["blanket"], found["baby_blanket"], found["mineral_water"]) == (1.6, 5, 1, 8)
    assert sms_inbox.own_count(store) == "T1#0#0#1#1#0#0#0#2#2#0#0#0#0#6"


def test_a_child_moves_up_a_band_on_their_birthday(store, clock):
    today = store.today()
    add(store, birth_date=f"{today.year - 2}-{today.month:02}-{today.day + 1:02}")
    assert "baby_milk" in figures(store, "T1")
    clock.advance(DAY)
    assert ("baby_milk" in figures(store, "T1"), figures(store, "T1")["toddler_milk"]) == (False, 1)


@pytest.mark.both_databases
def test_the_roster_adds_what_counts_cannot(store):
    add(store, allergens=["egg", "kiwi"], diet=["halal"], household="H", pets="2 cats")
    add(store, allergens=["egg"], care=["powered_device", "wheelchair"], household="H", pets="2 cats")
    add(store, age=0, diet=["formula"], pets="なし")
    found, people = figures(store, "T1", days=2), stored.of(store, "T1", 2).people
    special = ("allergen_free_meal", "halal_meal", "infant_formula", "pet_food", "medical_power")
    assert [found[item] for item in special] == [12, 6, 2, 0.4, 1]
    assert [people.groups[name] for name in ("allergy_egg", "allergy_other", "disabled", "households")] == [
        2,
        1,
        1,
        2,
    ]


def test_the_floor_is_only_for_those_who_sleep_indoors():
    people = headcounts.Population({"any_18": 101, "elsewhere": 21})
    found = standards.compare(people, {"floor": 200, "toilets_women": 1, "toilets_men": 3, "water": 2000})
    assert {each.name: (each.needed, each.short) for each in found} == {
        "floor": (280, 80),
        "toilets_at_first": (3, 0),
        "toilets_later": (6, 2),
        "toilets_women": (5, 4),
        "bathing": (3, 0),
        "drinking_water": (303, 0),
        "water": (1515, 0),
    }


def test_a_blanket_handed_out_still_counts_and_rice_does_not(store):
    for _ in range(10):
        add(store)
    for item in ("rice", "blanket"):
        put(store, "T1", item, 10)
        stock.hand_out(store, "test", "T1", item, 4000)
    put(store, "T1", "rice", 50, "2001-01-01")
    short, rice = figures(store, "T1", "short", 3), stored.of(store, "T1", 3).lines[0]
    assert (short["blanket"], short["rice"], rice.days_left) == (0, 6, 1.5)


@pytest.mark.both_databases
def test_a_request_is_met_only_by_what_comes_after_it(store, clock):
    put(store, "T1", "torch", 10)
    clock.advance(60)
    hq_messages.ask(store, "test", "other", 5, supply="torch")
    assert figures(store, "T1", "short")["torch"] == 5
    put(store, "T1", "torch", 2)
    assert figures(store, "T1", "short")["torch"] == 3
    hq_messages.mark(store, "test", hq_messages.requests(store)[0].topic, hq_messages.CLOSED)
    assert figures(store, "T1")["torch"] == 0


def test_one_refuges_surplus_does_not_hide_anothers_shortage(hq):
    approved(hq, "SKH01#10")
    approved(hq, "SKH02#20")
    put(hq, "SKH01", "rice", 100)
    put(hq, "T1", "rice", 7)
    assert [figures(hq, None, name)["rice"] for name in ("required", "delivered", "short")] == [12, 100, 8]
    assert stored.survey(hq, 1).in_store == {"rice": 7000}


@pytest.mark.both_databases
def test_a_shelter_with_no_box_is_taken_to_eat_what_it_was_sent(hq, clock):
    approved(hq, "SKH01#10")
    put(hq, "SKH01", "rice", 10)
    put(hq, "SKH01", "blanket", 10)
    left = []
    for _ in range(5):
        left.append(figures(hq, "SKH01", "stock")["rice"])
        clock.advance(DAY)
    put(hq, "SKH01", "rice", 5)
    assert (left, figures(hq, "SKH01", "stock")["rice"], held(hq, "SKH01")["rice"]) == (
        [10, 6, 2, 0, 0],
        5,
        15,
    )
    stock.correct(hq, "test", "SKH01", [stock.holding(hq, "SKH01", "rice").pick(9000, "")[0]])
    assert (figures(hq, "SKH01", "stock")["rice"], figures(hq, "SKH01", "short")["blanket"]) == (9, 0)


def test_a_ledger_fills_the_situation_report_with_the_worst_shortages(store):
    for _ in range(10):
        add(store)
    assert reports.current(store).needs == []
    put(store, "T1", "rice", 12)
    put(store, "T1", "mineral_water", 30)
    put(store, "T1", "menstrual_pads", 10)
    assert reports.current(store).needs == [("blankets", 10), ("water", 45)]


def test_headquarters_goes_by_the_latest_word_of_a_refuge(town):
    hq, north = town.hq, town.refuge("N1")
    add(north, age=30, allergens=["egg"])
    carry(north, hq)
    assert figures(hq, "N1") == figures(north, "N1") != {}
    town.wait(60)
    spoken = dict.fromkeys(LINES, 0) | {"inside": 50, "outside": 5, "under_3": 2}
    reports.keep(hq, Report("N1", hq.now(), spoken), exchange.VOICE)
    people = best_counts.listed(hq)["N1"]
    assert (people.total, people.source, people.groups["infants"], people.groups["allergic"]) == (
        55,
        "report",
        2,
        1,
    )
    town.wait(60)
    add(north)
    carry(north, hq)
    assert (best_counts.listed(hq)["N1"].total, check.faults(hq)) == (2, [])


def test_headquarters_table_goes_down_and_a_refuges_own_stays_its_own(town):
    hq, north, south = town.hq, town.refuge("N1"), town.refuge("S1")
    rations.replace(hq, "test", rations.preset("sphere"))
    carry(hq, north)
    rations.remove(north, "test", "meal")
    carry(north, hq, south)
    assert [bool(rations.find(each, "meal")) for each in (hq, north, south)] == [True, False, True]
    rations.replace(north, "test", ())
    assert rations.table(north) == rations.preset("sphere")


@pytest.mark.parametrize("name", rations.PRESETS)
def test_a_preset_survives_being_written_and_read(name):
    assert tuple(sheets.read(sheets.write(rations.preset(name)))) == rations.preset(name)
