"""Switching features off and on."""

import subprocess
import sys
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest
from flask import Blueprint, render_template_string

from appliance.cli import running
from appliance.domain.problems import Problem
from appliance.features.headquarters import demo as headquarters
from appliance.features.living import demo as living
from appliance.features.living.store import help_requests, volunteers
from appliance.features.relief import demo as relief
from appliance.features.relief.store import rations, stock
from appliance.features.sms import demo as sms
from appliance.features.warnings.store import held_alerts
from appliance.runtime.settings.features import OFF
from appliance.runtime.subjects import FEATURES
from appliance.store import Store, status
from appliance.store.box import audit, check
from appliance.store.engine import current
from appliance.store.people import erasure, intake
from appliance.store.sync import hq_messages
from appliance.virtual import refuge
from appliance.web import access, front
from appliance.web.app import create_app
from tests.support import alerts, drills, image
from tests.support.links import carry
from tests.support.living import holds
from tests.support.processes import COMMAND, eventually
from tests.support.relief import put
from tests.support.web import Visitor, bearer, register, sign_in


def off(store, *features):
    store.settings.update({"features.off": ",".join(features)})


def routes_of(feature):
    """From the lists of who may use what, which are kept by subject."""
    lines = (Path(__file__).parents[1] / "web/access" / f"{feature}.txt").read_text().splitlines()
    return {line.split()[2] for line in lines if line and not line.startswith("#")}


def links(page):
    found = (each["href"].partition("#")[0] for each in page.soup("a", href=True))
    return {each for each in found if each.startswith("/") and "lang=" not in each[:20]}


@pytest.mark.parametrize("feature", FEATURES)
def test_a_features_routes_go_and_no_others(feature, store):
    before = {rule.rule for rule in create_app(store).url_map.iter_rules()}
    off(store, feature)
    assert before - {rule.rule for rule in create_app(store).url_map.iter_rules()} == routes_of(feature)


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    """From a role to the demo's store of that role, and its manager's phone."""

    @cache
    def made(role):
        store = stack.enter_context(Store(tmp_path_factory.mktemp(role)))
        headquarters.start(store, 40, stack) if role == "hq" else refuge.fill(store, 40)
        for fill in (sms.fill, relief.fill, *([] if store.is_hq else [living.fill])):
            fill(store)
        return store, sign_in(create_app(store), store, "manager")

    with ExitStack() as stack:
        yield made


@pytest.mark.slow
@pytest.mark.parametrize("role", ["refuge", "hq"])
@pytest.mark.parametrize("features", [*([each] for each in FEATURES), FEATURES], ids="+".join)
def test_no_page_is_left_with_a_link_to_a_feature_that_is_off(features, role, busy, caplog):
    store, manager = busy(role)
    off(store, *features)
    seen, waiting = {}, ["/", "/staff/", "/staff/more", "/donors"]
    while waiting:
        page = manager.get(url := waiting.pop())
        assert page.status == 200 or (url == "/donors" and "relief" in features), url
        for link in sorted(links(page)):
            # One page of each kind is enough.
            kind = "/".join(
                part for part in link.partition("?")[0].split("/") if part.islower() and part.isascii()
            )
            if seen.setdefault("".join(filter(str.isalpha, kind)), link) is link:
                waiting.append(link)
    assert len(seen) > 25
    assert [each.message for each in caplog.records if each.levelname == "ERROR"] == []


def test_a_manager_switches_one_off_and_on_with_no_restart(store, manager, phone):
    put(store, "T1", "rice", 5)
    page = manager.get("/staff/more").follow("Features")
    assert "Switched off: Relief. Its data is kept." in page.press("Stop using it : Relief").text
    assert (manager.get("/staff/stock").status, phone.get("/donors").status) == (404, 404)
    assert "Stock" not in manager.get("/staff/more").text
    # The page that was left open still shows it as in use.
    assert page.press("Stop using it : Relief").status == 200
    assert page.press("Stop using it : Daily life").status == 200
    assert store.settings[OFF] == {"relief", "living"}
    assert "Ask for help" not in phone.get("/").text + register(phone).text
    manager.get("/staff/features").press("Start using it : Relief")
    assert "Rice" in manager.get("/staff/stock").text
    assert [line.detail for line in audit.recent(store, 0, 9) if "feature" in line.action] == [
        *("relief", "living", "relief")
    ]


def test_the_page_refuses_to_hide_something_urgent(store, manager):
    store.settings.update(alerts.HERE)
    drills.begin(store)
    page = manager.get("/staff/features")
    assert "Finish the last drill" in page.press("Stop using it : Drills").errors
    alerts.take(store, alerts.cap())
    help_requests.call(store, "medical", "By the stage")
    assert "real warning is in force" in page.press("Stop using it : Warnings").errors
    assert "calls for help are still open" in page.press("Stop using it : Daily life").errors
    assert store.settings[OFF] == set()


def test_the_images_pages_and_its_https_rule_outlast_a_switch(app, store, tmp_path, monkeypatch):
    image.machine(tmp_path / "root", monkeypatch)
    front.install(app)
    off(store, "sms")
    client = app.test_client()
    assert client.get("/staff/sign-in").location.startswith("https://")
    assert "/sign-in" in client.get("https://localhost/staff/wifi").location


@pytest.mark.parametrize(
    "typed", ["sms,drills", " SMS , drills,", "ｓｍｓ，drills", "drills sms", "sms、drills"]
)
def test_the_setting_is_read_however_it_is_typed(typed, store):
    off(store, typed)
    assert store.settings[OFF] == {"sms", "drills"}


@pytest.mark.parametrize("name", ["relif", "people"])
def test_only_a_feature_can_be_switched_off(name, store):
    with pytest.raises(Problem, match=f"“{name}” is not one of: headquarters, sms"):
        off(store, name)


def test_the_data_of_a_feature_that_is_off_is_still_passed_on_and_erased(town):
    north = town.refuge("N1")
    person = intake.add(north, "desk", {"name": "Hana Mori"})
    volunteers.give(north, "desk", person, "Sweep the Zanzibar room")
    carry(north, town.hq)
    put(town.hq, "N1", "rice", 5)
    for store in (north, town.hq):
        off(store, *FEATURES)
    carry(town.hq, north)
    assert stock.held_by(north, "N1")
    erasure.erase_person(north, "manager", person)
    carry(north, town.hq)
    assert [(holds(each, "Zanzibar"), status.unfinished_erasure(each)) for each in (north, town.hq)] == [
        (False, None)
    ] * 2
    assert check.faults(north) == check.faults(town.hq) == []


def test_banners_the_api_document_and_the_status_follow(store, app, manager):
    store.settings.update(alerts.HERE)
    alerts.take(store, alerts.cap())
    assert "tsunami" in Visitor(app).get("/").text
    off(store, "warnings")
    assert "tsunami" not in Visitor(app).get("/").text + manager.get("/staff/").text
    assert "/api/v1/alerts" not in manager.get("/api/v1/openapi.json").response.json["paths"]
    features = manager.get("/api/v1/status", headers=bearer(store)).response.json["features"]
    assert (features["warnings"], features["sms"]) == ({"state": "off"}, {"state": "on"})
    assert len(held_alerts.real(store)) == 1


def test_a_drill_ends_when_the_setting_switches_drills_off(store):
    stage = drills.begin(store)
    off(store, "drills")
    assert current.look(store) == (store, stage.drill, current.ENDED)


def test_a_drill_is_still_marked_with_warnings_off(store, phone):
    off(store, "warnings")
    drills.begin(store)
    assert all("This is a drill" in phone.client.get(url).text for url in ("/", "/strip?for=gate"))


def test_pfif_is_refused_with_headquarters_off(box, tmp_path):
    (tmp_path / "a.xml").write_text("<pfif></pfif>")
    box.run("config", "set", "features.off", "headquarters")
    assert "not in use" in box.run("export", "--format", "pfif", ok=False).stderr
    assert "not in use" in box.run("import", tmp_path / "a.xml", ok=False).stderr
    assert "switched off" in box.run("refuges", "list").stderr


@pytest.mark.slow
def test_services_stop_and_start_in_a_running_box(box, tmp_path):
    def services():
        return {name for name, each in box.json("status")["services"].items() if each["state"] == "ok"}

    for name in ("inbox", "outbox", "sent", "error"):
        (tmp_path / "spool" / name).mkdir(parents=True)
    box.run("config", "set", "sms.spool", tmp_path / "spool")
    box.serve()
    eventually(lambda: {"sms", "delivery"} <= services())
    since = box.json("status")["services"]["delivery"]["since"]
    box.run("config", "set", "features.off", "sms")
    eventually(lambda: "sms" not in box.json("status")["services"])
    assert box.json("status")["services"]["delivery"] == {"state": "ok", "since": since, "problem": ""}
    box.run("config", "set", "features.off", "")
    eventually(lambda: "sms" in services())


def test_the_image_is_told_to_run_no_service_of_a_feature_that_is_off(store, tmp_path):
    store.settings.update({"sms.spool": str(tmp_path)})
    before = set(running.configured(store))
    off(store, *FEATURES)
    assert before - set(running.configured(store)) == {"sms", "delivery", "neighbours"} & before >= {"sms"}


@pytest.mark.slow
def test_the_pages_of_a_feature_that_is_off_are_not_loaded(store):
    off(store, *set(FEATURES) - {"sms"})
    program = """
import pathlib, sys
from appliance.store import Store
from appliance.web.app import create_app
create_app(Store(pathlib.Path(sys.argv[1]))).test_client().get("/")
print(*{name.split(".")[2] for name in sys.modules if "appliance.features." in name and ".pages" in name})
"""
    done = subprocess.run([sys.executable, "-c", program, store.folder], capture_output=True, text=True)
    assert done.stdout == "sms\n", done.stderr


def test_a_route_that_a_program_added_outlasts_a_switch(app, store):
    app.add_url_rule("/mine", "mine", access.public(lambda: "Mine"))
    off(store, "sms")
    assert app.test_client().get("/mine").text == "Mine"


def test_the_hooks_that_a_program_added_outlast_each_switch_and_run_once(app, store):
    calls, theirs = [], Blueprint("theirs", __name__)
    theirs.add_url_rule("/mine", "mine", access.public(lambda: render_template_string("{{ who|loud }}")))
    theirs.before_request(lambda: calls.append("blueprint"))
    app.register_blueprint(theirs)
    app.before_request(lambda: calls.append("before"))
    app.before_request_funcs[None].insert(0, lambda: calls.append("first"))
    app.after_request(lambda response: calls.append("after") or response)
    app.teardown_request(lambda _: calls.append("request ended"))
    app.teardown_appcontext(lambda _: calls.append("context ended"))
    app.context_processor(lambda: {"who": "Mine"})
    app.add_template_filter(str.upper, "loud")
    app.register_error_handler(404, lambda _: ("Not here", 404))
    for features in ([], ["sms"], ["sms", "relief"], []):
        off(store, *features)
        calls.clear()
        assert app.test_client().get("/mine").text == "MINE"
        assert calls == ["first", "before", "blueprint", "after", "request ended", "context ended"]
        assert app.test_client().get("/nowhere").text == "Not here"


def test_a_request_keeps_its_words_with_relief_off_or_its_item_gone_from_the_table(store, manager):
    hq_messages.ask(store, "desk", "other", 20, supply="torch")
    hq_messages.ask(store, "desk", "other", 5, supply="large_pot")
    rations.replace(store, "manager", rations.preset("sphere"))
    for features in ([], ["relief"]):
        off(store, *features)
        shown = {each.text for each in manager.get("/staff/requests").soup("h2")}
        assert {"Torches (pieces) × 20", "Large pots × 5"} <= shown
    assert "懐中電灯" in manager.get("/staff/requests?lang=ja").text


@pytest.mark.slow
def test_a_service_in_a_process_of_its_own_stops_when_its_feature_is_switched_off(box, tmp_path):
    box.run("config", "set", "sms.spool", tmp_path)
    with subprocess.Popen([*COMMAND, "--data", box.folder, "serve", "--only", "delivery"]) as alone:
        box.callback(alone.kill)
        eventually(lambda: box.json("status")["services"].get("delivery", {}).get("state") == "ok")
        box.run("config", "set", "features.off", "warnings")
        assert alone.wait(30) == 0
    assert box.json("status")["services"] == {}
