"""Drill data and real data never mix."""

import pytest

from appliance.domain.cards import Card, Trust
from appliance.domain.problems import Problem
from appliance.domain.roles import Role
from appliance.features.drills.services import virtual_people
from appliance.features.drills.store import closing
from appliance.features.relief.store import stock
from appliance.features.sms.store import headcounts, sms_inbox, sms_queue
from appliance.features.warnings.store import held_alerts
from appliance.formats.roster.reading import read_roster
from appliance.runtime.settings import site
from appliance.store import Store
from appliance.store.backups import restoring, writing
from appliance.store.box import accounts, check
from appliance.store.engine import current, schema
from appliance.store.gate.verdicts import Door
from appliance.store.people import erasure, identity, importing, intake, visits
from appliance.store.people import roster as people
from tests.support.alerts import cap, take
from tests.support.drills import begin, end, everything, exported, files_holding
from tests.support.gate import SUICA, where
from tests.support.issuing import issue, warden
from tests.support.relief import SARI, as_headquarters

both = pytest.mark.both_databases


def tap(store, card=SUICA):
    return Door(store, "gate").tap(Card(card, Trust.STEADY))


def roster(store):
    return {each.get("name"): each for each in people.everyone(store)}


@both
def test_the_real_roster_and_stock_are_untouched(store, enrolled, clock):
    before = everything(store)
    stage = begin(store, people=10)
    tap(stage)
    intake.update(stage, "desk", enrolled, {"symptoms": ["fever", "nausea"], "phone": "0123"})
    intake.add(stage, "desk", {"name": "Played Zzyzx"})
    stock.hand_out(stage, "desk", "T1", "rice", 200)
    clock.advance(3600)
    virtual_people.advance(stage)
    assert (where(stage), len(roster(stage)), where(store)) == ("inside", 13, "expected")
    assert (stage.settings[site.OPEN], store.settings[site.OPEN]) == (True, False)
    erasure.erase_operation(stage, "manager")
    assert end(stage)["exercise"]
    assert everything(store) == before
    assert current.store_in_use(store) is store
    assert not held_alerts.current(store)


@both
def test_nothing_of_the_stage_is_left_and_a_straggler_writes_nowhere(store, enrolled):
    stage = begin(store)
    intake.add(stage, "desk", {"name": "Played Zzyzx"})
    assert store.db.is_remote or files_holding(store, "Zzyzx")
    with Store(store.folder, store.clock) as other_process:
        straggler = current.store_in_use(other_process)
        assert len(roster(straggler)) == 3
        assert end(stage)["arrived"] == 1
        assert (files_holding(store, "Zzyzx"), roster(straggler)) == ([], {})
        with pytest.raises(Problem, match="drill is over"):
            intake.add(straggler, "desk", {"name": "Late"})
    assert len(roster(store)) == 2
    assert len(roster(begin(store))) == 2


@both
def test_only_the_boxs_own_tables_show_through_the_stage(store):
    stage = begin(store)
    through = {
        each.name
        for each in schema.declared()
        for m in each.models
        if not stage.db.has_table(m._meta.table_name)
    }
    assert through == {
        *("accounts", "audit", "services", "power", "readers", "screens", "bands", "drills"),
        *("alerts", "feeds", "relays", "switching", "computers"),
    }
    assert {each.name for each in schema.declared() if each.in_drill == schema.InDrill.EMPTY} == {
        *("texts", "dispatches", "band_calls", "taps", "gate", "exchange", "fragments", "reports")
    }
    accounts.create(stage, "Aya", Role.DESK, None)
    end(stage)
    assert accounts.find(store, "Aya")


@both
def test_a_real_warning_stops_the_drill_by_whatever_store_it_comes(store, enrolled):
    stage = begin(store)
    take(stage, cap("X", status="Exercise"))
    assert current.store_in_use(store) is stage
    take(stage, cap())
    assert current.look(store) == (store, stage.drill, current.WARNED)
    assert [each.alert.status for each in held_alerts.shown(store)] == ["Actual"]
    end(stage)
    assert held_alerts.real(store)
    with pytest.raises(Problem, match="real warning is in force"):
        begin(store)


@both
def test_making_it_real_keeps_who_is_here_and_drops_what_was_played(store, enrolled, clock):
    stage = begin(store, people=10)
    clock.advance(3600)
    virtual_people.advance(stage)
    tap(stage)
    intake.update(stage, "desk", enrolled, {"name": "Played", "emergency": "yes", "band": "00000A1"})
    played = {"symptoms": ["fever", "nausea"], "first_look": "orange", "care": ["wheelchair"]}
    aya = intake.add(stage, "desk", {"name": "Aya", "card": "C0DE0002", "allergens": ["egg"]} | played)
    code = visits.issue(stage, [people.get(stage, aya)])
    intake.add(stage, "desk", {"name": "Budi", "disclosure": "protected", "stay": "car"})
    intake.add(stage, "desk", {"name": "Gone Home", "presence": "left"})
    take(store, cap(sent=clock.time))
    clock.advance(5)
    # She taps again before anyone has pressed the button.
    store.settings.update({"site.open": "yes"})
    tap(current.store_in_use(store), "C0DE0002")
    store.settings.update({"site.open": "no"})
    assert [closing.end(store, "desk", stage.drill, make_real=True) for _ in range(2)] == [3, 0]
    found = roster(store)
    assert {name: each["presence"] for name, each in found.items()} == {
        "Ken Mori": "expected",
        "Hana Mori": "inside",
        "Aya": "inside",
        "Budi": "outside",
    }
    assert not any(each.keys() & {"colour", "symptoms", "emergency"} for each in found.values())
    assert (found["Hana Mori"]["care"], found["Hana Mori"]["band"]) == (["hearing"], "00000A1")
    assert (found["Aya"]["allergens"], found["Aya"].get("care")) == (["egg"], None)
    assert found["Budi"]["disclosure"] == "protected"
    assert list(visits.resume(store, code, False).saved.values()) == [found["Aya"]["id"]]
    assert store.settings[site.OPEN]
    assert list(check.faults(store)) == []


def test_making_it_real_keeps_a_need_for_power_and_no_other_care_need(store):
    intake.add(stage := begin(store), "desk", {"name": "Aya", "care": ["wheelchair", "powered_device"]})
    end(stage, make_real=True)
    assert roster(store)["Aya"]["care"] == ["powered_device"]


def test_someone_erased_in_earnest_is_not_brought_back(store, enrolled):
    tap(stage := begin(store))
    erasure.erase_person(store, "manager", enrolled)
    end(stage, make_real=True)
    assert list(roster(store)) == ["Ken Mori"]


def test_a_stage_that_is_lost_or_out_of_date_leaves_the_box_real(store, enrolled):
    before = everything(store)
    for harm in ("DROP TABLE stage_fact", "DELETE FROM version WHERE name = 'people'"):
        (stage := begin(store)).db.run(harm)
        with Store(store.folder, store.clock) as restarted:
            assert current.look(restarted) == (restarted, stage.drill, current.LOST)
            closing.end(restarted, "test", stage.drill)
    assert everything(store) == before


def test_a_backup_taken_in_a_drill_is_of_the_real_store(store, enrolled, tmp_path):
    intake.add(stage := begin(store), "desk", {"name": "Played"})
    writing.save(stage, tmp_path / "b", encrypt=False)
    with Store(tmp_path / "spare", store.clock) as spare, (tmp_path / "b").open("rb") as file:
        with restoring.unpacked(file, "", spare.folder) as backup:
            restoring.take_in(spare, backup)
        assert (current.look(spare), exported(spare)) == ((spare, "", ""), exported(store))


@pytest.mark.parametrize("form", ["csv", "json", "xlsx"])
def test_an_export_says_exercise_and_cannot_be_imported_in_earnest(store, enrolled, form):
    stage = begin(store)
    read = read_roster(exported(stage, form), intake.context(store))
    importing.apply(stage, "test", read, False)
    with pytest.raises(Problem, match="from a drill"):
        importing.apply(store, "test", read, False)
    with pytest.raises(Problem, match="during a drill"):
        exported(stage, "pfif")


def test_texts_and_warnings_say_exercise_and_real_ones_wait(store, enrolled):
    store.settings.update({"sms.spool": "/nowhere"})
    sms_queue.send(store, "+819012345678", "Real")
    warden(store, phone="+819012345679")
    stage = begin(store)
    assert held_alerts.get(store, issue(stage)).alert.status == "Exercise"
    sms_queue.send(stage, "+819012345678", "Played")
    assert {each.text.split()[0].strip(".") for each in sms_queue.outgoing(stage)} == {"EXERCISE"}
    end(stage)
    assert ([each.text for each in sms_queue.outgoing(store)], held_alerts.current(store)) == (["Real"], [])


def test_a_drills_head_count_by_text_is_counted_only_in_a_drill(store):
    as_headquarters(store)
    intake.add(store, "test", {"name": "Aya", "age": 30, "sex": "female"})
    stage = begin(store)
    text = sms_inbox.own_count(stage).replace(store.refuge, "SKH01")
    sms_queue.receive(stage, "1", SARI, text)
    assert headcounts.count_waiting(stage) == 1
    end(stage)
    sms_queue.receive(store, "2", SARI, text)
    assert (headcounts.count_waiting(store), len(sms_queue.incoming(store))) == (0, 1)


@both
@pytest.mark.parametrize("wish", ["no", "protected"])
def test_consent_that_is_withdrawn_in_earnest_holds_in_a_drill(store, wish):
    person = intake.add(store, "test", {"name": "Hana Mori", "disclosure": "yes"})
    stage = begin(store)
    assert len(identity.enquire(stage, "Hana Mori")) == 1
    intake.update(store, "test", person, {"disclosure": wish})
    assert identity.enquire(stage, "Hana Mori") == []
