import io

import pytest

from appliance.domain.fields import HEALTHY
from appliance.domain.problems import Problem
from appliance.formats.roster.columns import COLUMNS, HEALTH
from appliance.formats.roster.reading import read_roster
from appliance.store import Store
from appliance.store.box import check
from appliance.store.people import erasure, exporting, importing, intake, roster, triage
from appliance.virtual import refuge

pytestmark = pytest.mark.both_databases


def bring(store, data, expected=False):
    roster = read_roster(data.encode() if isinstance(data, str) else data, intake.context(store))
    foreseen = importing.preview(store, roster, expected)
    outcome = importing.apply(store, "test", roster, expected)
    assert (foreseen.added, foreseen.updated, foreseen.presences) == (
        outcome.added,
        outcome.updated,
        outcome.presences,
    )
    return outcome


def taken(store, form, **options):
    out = io.BytesIO()
    exporting.export(store, "test", out, form, **options)
    return out.getvalue()


def column(store, name):
    return [person.get(name) for person in roster.everyone(store)]


def test_the_same_file_twice_adds_nobody_and_undoes_nothing(store):
    text = "name,room\nAya,Gym\nAya,Gym\nKen,\n"
    assert bring(store, text).added == 3
    intake.update(
        store, "desk", column(store, "id")[0], {"name": "Aya Mori", "room": "Hall", "presence": "left"}
    )
    again = bring(store, text)
    assert (again.added, again.unchanged, column(store, "room")) == (0, 3, ["Hall", "Gym", None])


def test_a_corrected_list_updates_by_name_and_a_shared_fact(store):
    bring(store, "氏名,生年月日\n髙橋 清,S23.4.5\n森 花,H2.12.3\n")
    outcome = bring(store, "氏名,生年月日,電話\n高橋清,1948-04-05,0901\n森 花,1961-01-01,0902\n")
    assert (outcome.updated, outcome.added, column(store, "phone")) == (1, 1, ["0901", None, "0902"])


def test_a_name_alone_never_updates_anyone(store):
    bring(store, "name,age\nAya Mori,30\n")
    outcome = bring(store, "name,phone\nAya Mori,0901\n")
    assert (outcome.added, "already listed" in str(outcome.notes[0])) == (1, True)


def test_an_update_leaves_absent_and_blank_columns_alone(store):
    bring(store, "id,name,phone,allergens,decision\nT-1,Aya,0901,egg,pink\n", expected=True)
    bring(store, "id,room,phone\nT-1,Gym,\n")
    wanted = {
        "name": "Aya",
        "phone": "0901",
        "allergens": ["egg"],
        "room": "Gym",
        "colour": "pink",
        "presence": "expected",
    }
    assert roster.get(store, "T-1").items() >= wanted.items()


def test_presence_follows_the_row_the_stay_and_the_flag(store):
    outcome = bring(store, "name,stay,presence\nA,,\nB,car,\nC,,left\nD,home,inside\n")
    assert (column(store, "presence"), outcome.presences["inside"]) == (
        ["inside", "outside", "left", "inside"],
        2,
    )
    bring(store, "name\nE\n", expected=True)
    assert column(store, "presence")[-1] == "expected"
    bring(store, "name\nE\n")
    bring(store, "name\nE\n", expected=True)
    assert column(store, "presence")[4:] == ["inside"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,band\nNew,\nKen,A1\n", "Row 3: Someone else already has band"),
        ("name,band\nNew,B2\nKen,b2\n", "Row 3: It has the same id, band or card as row 2"),
        ("id,name\nX-1,New\nX-2,\n", "Row 3: A name is needed"),
    ],
)
def test_one_clash_keeps_the_whole_file_out(store, text, cause):
    intake.add(store, "test", {"name": "Aya", "band": "00000A1"})
    with pytest.raises(Problem, match=cause):
        importing.apply(store, "test", read_roster(text.encode(), intake.context(store)), False)
    assert column(store, "name") == ["Aya"]


def test_an_old_export_does_not_bring_back_an_erased_person(store):
    person = intake.add(store, "test", {"name": "Aya"})
    old = taken(store, "csv")
    erasure.erase_person(store, "test", person)
    assert ("was erased" in str(bring(store, old).notes[0]), column(store, "name")) == (True, [])


@pytest.mark.parametrize("form", ["csv", "json", "xlsx"])
def test_export_then_import_keeps_every_column(store, tmp_path, clock, form):
    refuge.fill(store, 80)
    texts = ("reading", "phone", "emergency_contact", "pets", "notes", "transport_to", "destination")
    rest = {
        "supplies": ["water"],
        "diet": ["halal"],
        "skills": ["nurse", "first aid"],
        "card": "00112233",
        "birth_date": "1950-01-02",
    }
    intake.add(
        store,
        "test",
        {"name": "-All", "transport": "gone", "presence": "left", **rest, **dict.fromkeys(texts, "0,\n1")},
    )
    steps = [
        [{"emergency": "yes"}, {"decision": "blue", "decision_reason": "only a scratch"}],
        [{"decision": "blue"}, {**HEALTHY, "symptoms": ["cough"]}],
        [{"decision": "purple"}, {"first_look": "pink"}],
        [{"emergency": "yes"}, HEALTHY],
        [{"treatment": "later", "treatment_due": "2027-04-01", "care": ["visual"], "allergens": ["kiwi"]}],
    ]
    for index, story in enumerate(steps):
        person = intake.add(store, "test", {"name": f"Case {index}"})
        for given in story:
            intake.update(store, "test", person, given)
    before = list(roster.everyone(store))
    assert set().union(*before) == set(COLUMNS)
    clock.advance(3600)
    with Store(tmp_path / "other", clock) as other:
        other.settings.update({"refuge.code": "T2"})
        bring(other, taken(store, form))
        assert (list(roster.everyone(other)), check.faults(other)) == (before, [])
    assert bring(store, taken(store, form)).unchanged == len(before)


def test_an_export_can_leave_out_health(store):
    intake.add(store, "test", {"name": "Aya", "notes": "asthma", "allergens": ["egg"], "decision": "pink"})
    headings, row = taken(store, "csv", health=False).decode().splitlines()
    assert not HEALTH & set(headings.split(","))
    assert ("Aya" in row, any(word in row for word in ("asthma", "egg", "pink"))) == (True, False)


def test_a_second_list_numbered_from_1_does_not_overwrite_the_first(store):
    bring(store, "ID,氏名,性別,アレルギー\n1,甲 一,男,卵\n")
    with pytest.raises(Problem, match="Row 2: The id 1 is someone else"):
        bring(store, "ID,氏名,性別\n1,乙 花,女\n")
    assert "changes the name “甲 一”" in str(bring(store, "ID,氏名\n1,甲 二\n").notes[0])


def test_an_old_export_lifts_no_protection_and_lowers_no_decision(store):
    person = intake.add(store, "test", {"name": "Aya", "disclosure": "yes", "decision": "blue"})
    old = taken(store, "csv")
    intake.update(store, "test", person, {"disclosure": "protected", "decision": "orange"})
    outcome = bring(store, old)
    assert (column(store, "disclosure"), column(store, "colour"), len(outcome.notes)) == (
        ["protected"],
        ["orange"],
        2,
    )


def test_a_household_number_from_another_list_is_noted_and_empty_remarks_call_no_medic(store):
    assert bring(store, "世帯番号,氏名,備考\n1,Aya,特になし\n").notes == []
    assert "already in use" in str(bring(store, "世帯番号,氏名,備考\n1,Ken,－\n").notes[0])
    assert triage.queue(store) == []


def test_rows_added_in_bulk_get_the_ids_and_the_bands_that_they_would_alone(store):
    gone = intake.add(store, "desk", {"name": "Gone", "band": "00000A1", "presence": "left"})
    stays = intake.add(store, "desk", {"name": "Stays"})
    rows = [f",Person {number},," for number in range(1200)]
    rows[3], rows[700] = ",Wearer,A1,", f"{stays},Stays,,Hall"
    outcome = bring(store, "id,name,band,room\n" + "\n".join(rows))
    assert (outcome.added, outcome.updated) == (1199, 1)
    assert [each["name"] for each in roster.by(store, "band", "00000A1")] == ["Wearer"]
    assert "band" not in roster.get(store, gone)
    assert roster.get(store, stays)["room"] == "Hall"
    for person in column(store, "id"):
        assert roster.load(store, person).events[0].id == person
    assert column(store, "name")[2:] == [row.split(",")[1] for row in rows if row.startswith(",")]
    assert bring(store, "id,name,band,room\n" + "\n".join(rows)).unchanged == 1200
    assert check.faults(store) == []
