import io
import json

import pytest

from appliance.domain.power import Battery
from appliance.features.drills.services import virtual_people
from appliance.features.drills.store import readiness
from appliance.features.warnings.rules.drafts import URGENT, Draft
from appliance.features.warnings.store import drafts
from appliance.runtime.doorbell import Doorbell
from appliance.store.bands import wristbands
from appliance.store.box import services
from appliance.store.engine import current
from appliance.store.gate import readers
from appliance.store.people import roster
from appliance.store.power import supply
from appliance.store.sync import contact, sticks
from tests.support.alerts import cap, take
from tests.support.clock import DAY
from tests.support.drills import begin, end, everything
from tests.support.issuing import WORDS, translate
from tests.support.relief import put
from tests.support.web import bearer, register


def start(manager, **given):
    return manager.get("/staff/drills").follow("Set up banten").press("Start the drill", **given)


def finish(visitor):
    return visitor.get("/staff/drills/end").press("End and erase")


@pytest.mark.slow
def test_every_page_and_download_says_exercise(app, store, enrolled, manager):
    start(manager)
    seen = 0
    for rule in app.url_map.iter_rules():
        if "GET" in rule.methods and rule.arguments <= {"person"} and not rule.rule.startswith("/api"):
            answer = manager.client.get(rule.rule.replace("<person>", enrolled))
            assert answer.status_code < 500, rule
            if b"<main" in answer.data:
                assert b"<title>EXERCISE" in answer.data, rule
                assert b"<b>EXERCISE</b>" in answer.data, rule
                seen += 1
            elif "attachment" in (named := answer.headers.get("Content-Disposition", "")):
                assert "EXERCISE-" in named or rule.endpoint == "pairing.card", rule
    assert seen > 60
    answer = manager.get("/api/v1/status", headers=bearer(store)).response
    assert (answer.json["exercise"], answer.headers["Refuge-Exercise"]) == (True, "yes")
    finish(manager)
    assert "EXERCISE" not in manager.get("/staff/").text


@pytest.mark.slow
def test_a_drill_from_start_to_report(store, enrolled, manager, desk, phone, clock):
    before = everything(store)
    page = start(manager, variant="A2", in_time="50", decision="0.5")
    assert "Never arrives" in page.text
    page = page.press("Skip to 11:00")
    assert "Warning I: a tsunami is possible" in phone.get("/").text
    assert "mayor" not in desk.get("/staff/drills").text
    page = page.press("Skip to 17:00").press("Pause")
    clock.advance(500)
    page = page.press("Resume")
    clock.advance(60)
    desk.get("/staff/").follow("Run-down").press("Done The mayor")
    page.follow("Inject").press("Send", what="<b>Fire</b>", group="rescue")
    assert "<b>Fire</b>" in desk.get("/staff/").text
    form = phone.get("/").follow("Start").press("Continue", name="Aya Sato", age="30")
    clock.advance(150)
    form.press("None of these").press("Continue", stay="refuge", disclosure="no").press("Send")
    asked = desk.get("/staff/drills/arrivals")
    assert "Aya Sato" in asked.text
    assert "Nobody is left" in asked.press("Market").text
    questions = phone.get("/").follow("How was the drill?")
    assert "at least one" in questions.press("Send").errors
    for _ in range(2):
        questions.press("Send", heard="4", comment="Louder, please")

    report = finish(manager)
    assert everything(store) == before
    phone.get("/staff/drills/observe").press("Send", teamwork="2")
    action = report.follow("Improve: Minutes from warning to decision")
    report = action.press("Save", owner="Ken", due=["2027", "4", "1"])
    for said in (
        "7 Minutes from warning to decision Target ≤ 0.5 Missed",
        "2.5 Median minutes to register Target ≤ 30 Met",
        "Market: 1 / 1",
        "Ken · 2027-04-01",
        "Participants: 1 I heard the warning and understood it 4 / 5 Louder, please",
        "Observers: 1 The duty groups worked together 2 / 5",
    ):
        assert said in report.text
    clock.advance(3 * DAY)
    assert "no drill to answer" in phone.get("/drill").text
    start(manager)
    report = finish(manager)
    assert "Target ≤ 5 · Last drill 7" in report.text
    assert "Still open from the last drill: Improve" in report.text


def test_a_table_top_is_played_faster_with_virtual_people(store, manager, clock):
    start(manager, speed="20", people="30")
    clock.advance(60 * 60 / 20)
    virtual_people.advance(current.store_in_use(store))
    assert "60:00" in manager.get("/staff/drills").text
    assert "Arrived: 30. Registered by name: 30." in finish(manager).text
    assert list(roster.everyone(store)) == []


def test_a_form_left_open_is_not_saved_on_the_other_side(store, manager):
    real = manager.get("/staff/rooms")
    start(manager)
    played, more = manager.get("/staff/rooms"), manager.get("/staff/more")
    assert real.press("Save", name="Gym", capacity="5").status == 422
    finish(manager)
    assert played.press("Save", name="Gym", capacity="5").status == 422
    assert list(store.journal.entries()) == []
    assert more.press("Sign out").status == 200


def test_a_pushed_warning_ends_the_exercise_and_one_press_keeps_the_people(
    store, enrolled, manager, desk, phone
):
    start(manager).press("Skip to 5:00")
    register(phone, "Aya Sato")
    assert phone.post("/api/v1/alerts", cap(), headers=bearer(store)).status == 201
    for url in ("/", "/warnings/now?for=gate", "/staff/people"):
        text = desk.client.get(url).text
        assert ("This is a real warning" in text, "3 m tsunami" in text, "EXERCISE" in text) == (
            True,
            True,
            False,
        )
    done = desk.get("/staff/").follow("Keep them").press("Make it a real operation")
    assert "People kept: 1" in done.text
    assert "Aya Sato" in desk.get("/staff/people").text


def test_a_run_down_is_edited_and_a_mistake_loses_nothing(manager):
    page = manager.get("/staff/drills").follow("Edit the run-down banten")
    text = page.follow("Download").response.text.replace("Tsunami (Banten)", "Ours")
    wrong = page.press("Save", name="Our Town", text=text.replace("minute = 5", "minute = -5"))
    assert "event 2: minute" in wrong.errors
    assert "Ours" in wrong.values()["text"]
    listed = wrong.press("Save", file=(io.BytesIO(text.encode("utf-8-sig")), "a.toml"))
    assert listed.follow("Set up our-town").title == "Ours"
    assert "Ours" not in listed.follow("Edit the run-down our-town").press("Remove").text


def test_risks_are_ranked_from_the_experts_means(manager):
    def score(name, **scores):
        form = manager.get("/staff/plans/risk").follow("Add an expert")
        return form.press("Save", expert=name, **{k.replace("_", "-"): str(v) for k, v in scores.items()})

    assert "1 to 5" in score("Aya", tsunami=6).errors
    score("Aya", earthquake=5, earthquake_exposed=2, earthquake_roads=2, tsunami=3, media=4, warning=1)
    page = score("Budi", tsunami=4, tsunami_exposed=4, tsunami_roads=5, tsunami_water=3, landslide=5)
    assert "1 Tsunami 3.5 × 4 × 4 56 2 Earthquake 5 × 2 × 2 20 Capacity" in page.text
    assert "Warning system 1 / 5 Media 4 / 5" in page.text
    assert "Tsunami" not in page.follow("Budi").press("Remove").text


def test_the_checklist_has_owners_and_dates(manager, desk):
    page = manager.get("/staff/plans/checklist").press("Begin with the usual")
    page = page.follow("Walk the routes").press("Save", owner="Ken", due=["2027", "3", "1"])
    assert "Ken · 2027-03-01 Overdue" in desk.get("/staff/plans/checklist").text
    assert "2027-03-01 Done" in page.follow("Walk the routes").press("Save", done="yes").text
    form = page.follow("Add a task Rehearsal")
    assert form.press("Save", what="Borrow a siren", due=["2027", "13", "1"]).errors
    assert [form.press("Save", what="Borrow a siren").text.count("Borrow") for _ in range(2)] == [1, 1]


def test_each_layer_takes_its_own_shapes(manager):
    shapes = {"Hill": ("Point", [141, 38]), "Main Street": ("LineString", [[141, 38], [141.1, 38]])}
    features = [
        {"type": "Feature", "properties": {"Name": name}, "geometry": {"type": kind, "coordinates": at}}
        for name, (kind, at) in shapes.items()
    ]
    data = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    form = manager.get("/staff/plans/map").follow("Load")
    pages = [
        form.press("Save", layer=each, file=(io.BytesIO(data), "a"))
        for each in ("inundation", "routes", "assembly")
    ]
    assert "no shapes of the kind Polygon" in pages[0].errors
    assert "Evacuation routes Main Street Assembly points Hill" in pages[2].text
    assert len(json.loads(pages[2].soup.select_one(".map")["data-map"])["places"]["features"]) == 2


@pytest.fixture
def running(store):
    bells = {name: Doorbell(store.folder, name) for name in ("power", "nfc", "xbee", "courier", "radio")}
    for name in bells:
        services.report(store, name, "ok")
    yield
    for bell in bells.values():
        bell.close()


def test_a_box_that_was_ready_is_not_after_a_year_in_a_cupboard(store, clock, running, desk, monkeypatch):
    def states():
        return {each.name: each.state for each in readiness.check(store)}

    assert states()["stick"] == "not_fitted"
    store.settings.update({"xbee.port": "/dev/x", "usb.mounts": "/media/x", "radio.port": "/dev/y"})
    supply.publish(store, supply.Report([Battery("A", percent=95)]))
    readers.report(store, "Gate", "RC-S380", readers.paths(store)[0], None)
    wristbands.save(store, [wristbands.Band("00000A1", heard=store.now(), millivolts=3000)])
    sticks.report(store, sticks.SAFE)
    store.set_fact(contact.FACT, store.now())
    put(store, "T1", "rice", 10, "2028-01-01")
    end(begin(store, people=1))
    assert "Things to put right: 1" in desk.get("/staff/readiness").text
    end(begin(store))
    stage = begin(store)
    assert states()["drill"] == "not_ready"
    end(stage)
    assert set(states().values()) == {"ready"}
    clock.advance(400 * DAY)
    monkeypatch.setattr(clock, "trusted", lambda: False)
    supply.publish(store, supply.Report([Battery("A", percent=40)]))
    readers.forget(store, "Gate")
    assert list(states().values()) == ["not_ready"] * 8


def test_a_warning_written_in_a_drill_is_never_called_real(store, manager):
    drafts.save(store, "writer", "before", Draft("tsunami", "Coast", URGENT, words=WORDS), translate)
    assert manager.get("/staff/drafts/before").soup.select_one("main .tag").text == "Real"
    start(manager)
    form, review = manager.get("/staff/drafts/new"), manager.get("/staff/drafts/before")
    assert [each["value"] for each in form.soup.select("[name=status]")] == ["Exercise"]
    assert not review.soup.select("main .tag")
    assert "EXERCISE" in review.soup.select_one(".note.lines").text
    assert review.follow("End the drill to issue a real one").url == "/staff/drills/end"


def test_after_a_real_warning_erasing_is_not_the_obvious_button(store, enrolled, manager):
    start(manager)
    take(store, cap())
    page = manager.get("/staff/drills/end")
    assert [each.text for each in page.soup.select("main button:not(.plain)")] == ["Make it a real operation"]
