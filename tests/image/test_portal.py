import pytest

from appliance.store.box import portal_clients
from appliance.web import portal
from tests.support import image
from tests.support.web import Visitor, bearer, register, sign_in

ADDRESS = "10.99.0.77"
APPLE = "http://captive.apple.com/hotspot-detect.html"
ANDROID = "http://connectivitycheck.gstatic.com/generate_204"
WINDOWS = "http://www.msftconnecttest.com/connecttest.txt"


@pytest.fixture
def phone(app):
    return Visitor(app, cookies=False, address=ADDRESS)


def probes(phone):
    return [phone.client.get(url).status_code for url in (APPLE, ANDROID, WINDOWS)]


def lease(places, hardware):
    table = f"{ADDRESS}0 0x1 0x2 02:00:00:00:00:99 * hotspot\n{ADDRESS}  0x1  0x2  {hardware} * hotspot\n"
    image.write(places.root / "proc/net/arp", f"IP address HW type Flags HW address Mask Device\n{table}")


@pytest.mark.slow
@pytest.mark.parametrize("url", [APPLE, ANDROID, WINDOWS, "http://news.example/staff/", "http://192.0.2.1/"])
def test_a_new_phone_is_led_to_the_first_page(phone, url):
    answer = phone.client.get(url)
    assert (answer.status_code, answer.location) == (302, "http://10.99.0.1/")
    assert answer.headers["Cache-Control"] == "no-store"


def test_a_registered_phone_stays_connected_but_first_has_time_to_read_its_code(phone, app, clock):
    register(phone)
    assert probes(phone) == [200, 302, 302]
    assert "<BODY>Success</BODY>" in phone.client.get(APPLE).text
    clock.advance(portal.READING_SECONDS)
    assert probes(phone) == [200, 204, 200]
    assert phone.client.get(WINDOWS).text == "Microsoft Connect Test"
    assert phone.client.get("http://news.example/").status_code == 302
    assert probes(Visitor(app, address="10.99.0.78")) == [302] * 3


def test_finishing_lets_any_phone_stay_at_once(phone):
    register(phone).follow("Finish")
    assert probes(phone) == [200, 204, 200]


def test_a_staff_phone_stays_connected(app, store):
    desk = sign_in(app, store, "desk")
    desk.client.environ_base["REMOTE_ADDR"] = ADDRESS
    desk.get("/staff/")
    assert probes(desk) == [200, 204, 200]


def test_the_next_phone_to_get_an_address_meets_the_portal(phone, places):
    lease(places, "02:00:00:00:00:01")
    register(phone).follow("Finish")
    assert probes(phone) == [200, 204, 200]
    lease(places, "02:00:00:00:00:02")
    assert probes(phone) == [302] * 3


@pytest.mark.slow
def test_a_phone_that_enrolled_in_peacetime_meets_the_portal_on_the_night(phone, store):
    store.settings.update({"site.open": "no"})
    portal_clients.admit(store, ADDRESS, finished=True)
    assert probes(phone) == [200, 204, 200]
    store.settings.update({"site.open": "yes"})
    assert probes(phone) == [302] * 3


def test_only_the_latest_phones_are_remembered(store, clock, monkeypatch):
    monkeypatch.setattr(portal_clients, "MOST", 3)
    for name in "abcde":
        clock.advance(1)
        portal_clients.admit(store, name, finished=True)
    assert [name for name in "abcde" if portal_clients.is_admitted(store, name, 0)] == ["c", "d", "e"]


def test_a_caller_on_the_uplink_may_use_any_name_for_the_box(app):
    assert Visitor(app, address="192.168.1.9").client.get("http://refuge.example/").status_code == 200


@pytest.mark.slow
def test_nothing_for_staff_or_programs_is_served_over_plain_http(app, store, manager):
    rules = [rule for rule in app.url_map.iter_rules() if rule.rule.startswith(("/staff", "/api"))]
    assert len(rules) > 80
    between_boxes = ("/api/v1/exchange", "/api/v1/neighbour")
    for rule in rules:
        for method in () if rule.rule in between_boxes else rule.methods:
            answer = manager.client.open(f"http://10.99.0.1{rule.rule}", method=method, headers=bearer(store))
            assert answer.status_code == 403 or answer.location.startswith("https://10.99.0.1/staff/"), rule
    assert (
        manager.client.get("http://10.99.0.1/staff/people?q=a").location
        == "https://10.99.0.1/staff/people?q=a"
    )
