import io
import re

import pytest

from appliance.features.warnings.rules import hazards, warning_text
from appliance.features.warnings.rules.warnings import MAIL
from appliance.features.warnings.store import held_alerts, relays
from appliance.features.warnings.store.alert_intake import Origin
from appliance.web import language
from tests.support.alerts import FAR_AWAY, HERE, cap, quake, shown, take, wire
from tests.support.clock import START
from tests.support.web import bearer, sign_in

pytestmark = pytest.mark.usefixtures("placed")


@pytest.fixture
def placed(store):
    store.settings.update(HERE)


def strip(page):
    return " ".join(" ".join(tag.get_text(" ") for tag in page.soup.select(".warnings")).split())


def test_a_warning_heads_every_page_in_the_readers_language(store, phone, desk):
    assert "warning" not in phone.get("/").response.text
    take(store, cap())
    for page in (
        phone.get("/"),
        phone.get("/code"),
        phone.get("/nowhere"),
        phone.get("/staff/"),
        desk.get("/staff/people"),
    ):
        assert strip(page).startswith("Tsunami warning Go to high ground")
    assert strip(phone.get("/?lang=ko")).startswith("지진해일 경보 지금 바로")
    assert "Fictional Coast" in phone.get("/?lang=vi").follow("Xem thêm").text


@pytest.mark.parametrize("code", [code for code in language.NAMES if code != "en"])
def test_the_boxs_own_words_for_a_warning_exist_in_every_language(code):
    phrases = [
        warning_text.WARNING,
        warning_text.NOTICE,
        warning_text.EXERCISE,
        warning_text.TEST,
        warning_text.CANCELLED,
    ]
    phrases += [text for each in hazards.HAZARDS.values() for text in (each.name, each.advice)]
    assert set(phrases) - language.catalogue(code)._catalog.keys() == set()


def test_alert_text_is_never_markup(store, phone, manager):
    evil = "&lt;script&gt;alert(1)&lt;/script&gt;&lt;img src=x&gt;{{7*7}}%s"
    key = take(store, cap(evil, headline=evil, extra=f"<instruction>{evil}</instruction>", sender=evil))
    for url in ("/", "/warnings", "/warnings/now", "/staff/warnings", f"/staff/warnings/{key}"):
        html = manager.client.get(url).text
        assert "&lt;script&gt;alert(1)" in html
        assert not re.search("<script>|<img src=x", html)


def test_a_push_needs_a_supervisors_token_and_says_how_the_alert_stands(store, app):
    def push(data, role="supervisor"):
        return app.test_client().post("/api/v1/alerts", data=data, headers=bearer(store, role))

    assert (push(cap(), "desk").status_code, shown(store)) == (403, [])
    first = push(cap())
    assert (first.status_code, first.json["alerts"][0]["acts"], push(cap()).status_code) == (201, True, 200)
    assert (push(b"<alert>").status_code, push(b" " * (6 << 20)).status_code) == (422, 413)


def test_the_desk_is_asked_about_an_unclear_area(store, phone, desk):
    take(store, cap(area=""))
    assert strip(phone.get("/")) == ""
    asked = desk.get("/staff/").follow("Check it now")
    assert "cannot tell whether this place" in asked.errors
    assert "take it down" not in asked.press("It is genuine").text
    assert "Tsunami warning" in strip(phone.get("/"))


def test_only_a_supervisor_vouches_for_a_source_and_sees_what_will_move(store, app, desk):
    wire(store)
    sent = {"csrf": desk.csrf, "file": (io.BytesIO(cap()), "alert.xml")}
    page = desk.post("/staff/warnings/file", sent)
    assert ("Anyone could have written this" in page.errors, shown(store)) == (True, [])
    assert desk.post(f"{page.url}/decide", {"csrf": desk.csrf, "verdict": "confirmed"}).status == 403
    checking = sign_in(app, store, "supervisor").get(page.url)
    assert "will switch these: Gas off: Hall Doors open: Hall Siren: Hall" in checking.text
    confirmed = checking.press("It is genuine")
    assert shown(store) == ["A1"]
    assert desk.post(f"{page.url}/decide", {"csrf": desk.csrf, "verdict": "dismissed"}).status == 403
    confirmed.press("take it down")
    assert shown(store) == []


def test_the_timeline_filters_and_hiding_deletes_nothing(store, manager):
    def titles(**filters):
        page = manager.get("/staff/warnings").press("Show", **filters)
        return {each.get_text() for each in page.soup.select("#timeline b")}

    key = take(store, cap(headline="wave"))
    take(store, quake(5, headline="shake", sent=START - 2 * 86400))
    take(
        store, cap("T", headline="test", status="Test", area=FAR_AWAY, severity="Minor"), Origin(MAIL, False)
    )
    assert titles() == {"wave", "shake", "test"}
    assert titles(hazard="earthquake") == {"shake"}
    assert titles(days="1") == titles(severity="Minor") == {"wave", "test"}
    assert titles(status="Test") == titles(source="mail") == {"test"}
    assert titles(show="active") == {"wave"}
    manager.get(f"/staff/warnings/{key}").press("Hide it")
    assert (titles(), titles(show="hidden"), shown(store)) == ({"shake", "test"}, {"wave"}, ["A1"])


def test_a_manager_wires_arms_cuts_and_restores_the_power(store, manager, desk):
    page = manager.get("/staff/relays").follow("Add a relay")
    assert "in use" in page.press("Save", kind="power", name="Kitchen", pin="3", level="low").errors
    page = page.press("Save", kind="power", name="Kitchen", pin="17", level="low")
    assert ("Switch it now" in page.text, page.press("Arm it").status) == (False, 422)
    page.press("Arm it", sure="yes").follow("Switch, test").press("Switch it now")
    assert "Power cut" in desk.get("/staff/").soup.find(id="banners").text
    assert desk.post("/staff/relays/1/switch", {"csrf": desk.csrf, "act": "rest"}).status == 403
    assert manager.get(page.url).press("Put it back").status == 422
    log = manager.get(page.url).press("Put it back", sure="yes").text
    assert re.search("Put back.*Switched by hand.*no medical device.*a manager", log)
    assert "service is not running" in log


def test_anyone_on_duty_can_sound_and_silence_the_siren(store, desk):
    relays.save(store, "test", None, "Roof", "siren", 12)
    page = desk.get("/staff/relays").press("Switch it now")
    assert relays.listed(store)[0].cause == "hand"
    page.press("Put it back")
    assert relays.listed(store)[0].cause == ""


def test_a_manager_reads_and_edits_the_rules(store, manager):
    page = manager.get("/staff/rules")
    assert "Earthquake Magnitude 6 or more Within 100 km of the epicentre → Gas off" in page.text
    form = page.follow("Add a rule")
    assert "This is needed" in form.press("Save", hazard="flood", severity="Severe").errors
    page = form.press("Save", hazard="flood", severity="Severe", actions=["lifts", "siren"])
    assert "Flood Severity: Severe or worse → Lifts recalled · Siren" in page.text
    first = page.follow("Change this rule")
    assert [first.press("Remove this rule").status for _ in range(2)] == [200, 409]
    assert len(relays.rules(store)) == 4


def test_a_manager_says_where_the_box_is_and_sees_which_feeds_are_trusted(store, manager):
    page = manager.get("/staff/warning-sources")
    assert "not an address" in page.press("Save", feeds="file:///etc/passwd").errors
    page = page.press(
        "Save", geocodes="jma-city=4653400\njma-tsunami = 320", feeds="https://a.invalid/f\nhttp://b.invalid/"
    )
    assert re.search("a.invalid/f Trusted.*b.invalid/ Not trusted", page.text)
    assert held_alerts.position(store).geocodes == (("jma-city", "4653400"), ("jma-tsunami", "320"))
