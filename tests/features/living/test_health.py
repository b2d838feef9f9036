from datetime import date, timedelta

import pytest

from appliance.features.living.rules import syndromes
from appliance.features.living.store import outbreak_news, outbreaks, rounds
from appliance.links import folders
from appliance.store import status
from appliance.store.box import check
from appliance.store.people import erasure, intake, roster
from appliance.store.sync import reports
from tests.support.clock import DAY
from tests.support.links import Air, carry
from tests.support.living import crowd, fall_ill
from tests.support.web import code_on, register


def raised(store):
    return [(each["syndrome"], each["room"], each["cases"]) for each in status.report(store)["signals"]]


def come_back(phone, code):
    return phone.get(f"/code?code={code}").press("Continue")


def test_the_daily_check_is_asked_once_a_day_and_a_change_reaches_the_colour(store, phone):
    home = register(phone)
    assert "How are you today?" not in home.text
    store.clock.advance(DAY)
    assert "How are you today?" not in come_back(phone, code_on(home)).press("Same as yesterday").text
    store.clock.advance(DAY)
    come_back(phone, code_on(home)).follow("Something changed").press("Continue", symptoms="cough")
    assert next(roster.everyone(store))["colour"] == "purple"
    assert outbreaks.recent_cases(store) == 1


@pytest.mark.parametrize(("present", "ill", "expected"), [(50, 4, 0), (50, 5, 1), (250, 5, 1), (251, 5, 0)])
def test_the_plain_threshold_needs_five_cases_that_are_two_in_a_hundred(store, present, ill, expected):
    fall_ill(store, crowd(store, present)[:ill])
    assert raised(store) == [("gastrointestinal", "", 5)] * expected


def test_a_cluster_in_one_room_stays_that_rooms_when_the_ill_are_moved(store):
    crowd(store, 300, room="Gym")
    ill = crowd(store, 20, room="Annex")[:5]
    fall_ill(store, ill, "cough")
    for person in ill:
        intake.update(store, "test", person, {"room": "Sick bay"})
    assert raised(store) == [("respiratory", "Annex", 5)]


def test_only_new_cases_count(store):
    ill = crowd(store, 5)
    crowd(store, 5, presence="expected", symptoms=["cough"])
    fall_ill(store, ill[:1], "cough")
    fall_ill(store, ill[:1], "none")
    fall_ill(store, ill)
    assert (raised(store), outbreaks.counts(store, 1)["respiratory", ""]) == (
        [("gastrointestinal", "", 5)],
        {},
    )
    store.clock.advance(2 * DAY)
    for symptom in ("nausea", "none", "abdominal_pain"):
        fall_ill(store, ill, symptom)
    assert raised(store) == []


@pytest.mark.parametrize(("days", "expected"), [(9, []), (10, ["ears"])])
def test_ears_finds_what_the_threshold_misses_once_there_is_a_baseline(store, days, expected):
    everyone = crowd(store, 400)
    store.clock.advance(days * DAY)
    fall_ill(store, everyone[:5])
    assert [each.method for each in outbreaks.raised(store)] == expected


def test_c2_leaves_two_days_between_the_baseline_and_today():
    first = date(2027, 3, 1)

    def judged(*counts):
        daily = {first + timedelta(days=n): count for n, count in enumerate(counts)}
        return syndromes.judge(daily, max(daily), 5000, first, syndromes.Rule())

    # Mean 10 and deviation 4, so the limit is 22.
    baseline = (6, 14, 6, 14, 6, 14, 10)
    assert [judged(90, *baseline, 40, 40, today) for today in (22, 23)] == [None, "ears"]


@pytest.mark.both_databases
def test_a_signal_is_shown_to_staff_and_in_every_form_of_the_report(town, hq, hq_desk, store, desk, medic):
    everyone = crowd(store, 40)
    assert "Health signals" not in desk.get("/staff/").text
    fall_ill(store, everyone[:6])
    said = "New cases: 6 among 40 people"
    assert said in desk.get("/staff/").text
    assert said in desk.get("/staff/more").follow("Read the report aloud").text
    assert "fallen ill" in medic.get("/staff/people").text
    assert "not a diagnosis" in medic.get("/staff/watch").text
    assert b"6 new gastrointestinal cases" in folders.summary(store, reports.current(store))
    carry(store, hq)
    assert said in hq_desk.get("/staff/situation").text
    assert said in hq_desk.get("/staff/refuges/N1").text
    assert raised(hq) == raised(store)
    assert check.faults(store) == check.faults(hq) == []
    town.wait(2 * DAY)
    assert raised(hq) == raised(store) == []


def test_a_signal_crosses_amateur_radio_once_and_again_when_it_grows(hq, store):
    for each in (hq, store):
        each.settings.update({"radio.kind": "amateur", "radio.callsign": "N0CALL"})
    air, everyone = Air(hq), crowd(store, 40, room="体育館")
    for ill in (5, 7):
        fall_ill(store, everyone[:ill])
        air.caller(store).send_report()
        assert raised(hq) == [("gastrointestinal", "", ill), ("gastrointestinal", "体育館", ill)]
        assert list(outbreak_news.to_air(store)) == []


@pytest.mark.both_databases
def test_rounds_list_the_unseen_frail_treatment_and_clot_risks(store, medic):
    soon, later = ((store.today() + timedelta(days=n)).isoformat() for n in (3, 9))
    for name, given in {
        "Old": {"age": 85},
        "Fit": {"age": 30},
        "Gone": {"age": 90, "presence": "left"},
        "Driver": {"age": 40, "stay": "car"},
        "Expecting": {"age": 30, "pregnancy": "early"},
        "Seated": {"age": 50, "care": ["wheelchair"]},
        "Due": {"age": 50, "treatment": "later", "treatment_due": soon},
        "Not due": {"age": 50, "treatment": "later", "treatment_due": later},
    }.items():
        intake.add(store, "test", {"name": name, **given})

    def listed():
        return [sorted(stop.person["name"] for stop in each) for each in rounds.due(store)]

    assert listed() == [[], ["Due"], ["Driver", "Expecting", "Seated"]]
    store.clock.advance(DAY)
    assert {"Old", "Seated"} <= set(listed()[0])
    assert not {"Fit", "Gone", "Driver"} & set(listed()[0])
    medic.get("/staff/rounds").press("Seen Old")
    assert "Old" not in listed()[0]


@pytest.mark.both_databases
def test_someone_was_last_seen_at_their_latest_tap_check_or_visit_under_any_of_their_records(store):
    def seen():
        (stop,) = rounds.due(store).clots
        return (store.now() - stop.seen) // 60

    person = intake.add(store, "test", {"name": "Driver", "age": 40, "stay": "car", "symptoms": []})
    for act in (
        lambda: rounds.same_as_yesterday(store, [roster.get(store, person)]),
        lambda: intake.update(store, "test", person, {"presence": "inside"}),
        lambda: rounds.visit(store, "test", person),
        lambda: rounds.measure(store, "test", person, {"pulse": 70}),
        lambda: intake.judge(store, "test", person, "blue"),
    ):
        store.clock.advance(DAY)
        intake.update(store, "test", person, {"phone": str(store.now())})
        assert seen() == 24 * 60
        act()
        assert seen() == 0
    other = intake.add(store, "test", {"name": "Driver"})
    store.clock.advance(60)
    rounds.visit(store, "test", other)
    store.clock.advance(60)
    intake.merge(store, "test", person, other)
    assert seen() == 1


def test_readings_are_checked_charted_for_medics_only_and_erased_with_the_person(store, medic, desk):
    person = intake.add(store, "test", {"name": "Aya"})
    form = medic.get(f"/staff/people/{person}").follow("Add a reading")
    assert "at least one" in form.press("Save").errors
    assert "25 to 45" in form.press("Save", temperature="368").errors
    assert "below the upper" in form.press("Save", systolic="80", diastolic="120").errors
    for _ in range(2):
        form.press("Save", temperature="３８,４", systolic="131", diastolic="82", pulse="77", saturation="91")
    store.clock.advance(3600)
    charted = form.press("Save", temperature="36.9")
    assert (len(charted.soup.select(".trend")), len(charted.soup.select(".tag"))) == (1, 2)
    charted.press("This was a mistake")
    assert [each.values["temperature"] for each in rounds.readings(store, person)] == [38.4]
    assert "38.4" in medic.get(f"/staff/people/{person}").text
    assert not any(figure in desk.get(f"/staff/people/{person}").text for figure in ("38.4", "384", "131"))
    erasure.erase_person(store, "test", person)
    assert not any(b"temperature" in entry.body for entry in store.journal.entries())
