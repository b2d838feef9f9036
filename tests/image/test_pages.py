import pytest

from appliance.runtime.image import certificate, hotspot, releases
from tests.support import image


def test_the_sheet_has_the_fingerprint(desk, places):
    assert " ".join(certificate.fingerprint(places)) in desk.get("/staff/more").follow("Set-up sheet").text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("phones", "driver", "full"), [(6, "brcmfmac", False), (7, "brcmfmac", True), (7, "ath9k", False)]
)
def test_the_status_page_says_when_the_radio_is_full(desk, places, phones, driver, full):
    image.with_phones(places, phones, driver)
    text = desk.get("/staff/status").text
    assert f"Phones: {phones}" in text
    assert ("It is full" in text, "Nothing needs attention" in text) == (full, not full)


def test_the_wifi_page_takes_only_what_a_radio_can_use(manager, store, places):
    form = manager.get("/staff/more").follow("Wi-Fi")
    refused = form.press("Save", name="避" * 11, password="short", country="Japan", channel="14")
    assert all(part in refused.errors for part in ("32 Latin", "8 to 63", "two letters", "1 to 11"))
    assert "Saved" in form.press("Save", name="北小", password="eight ch", country="ｊｐ", channel="1").text
    lines = hotspot.hostapd(store.settings, places).splitlines()
    assert {
        f"ssid2={'北小'.encode().hex()}",
        "wpa_passphrase=eight ch",
        "country_code=JP",
        "channel=1",
    } <= set(lines)


def test_a_password_that_no_radio_takes_leaves_the_wifi_open_and_says_so(manager, store, places):
    store.settings.update({"wifi.password": "two lines\nof text"})
    assert "wpa" not in hotspot.hostapd(store.settings, places)
    assert "The Wi-Fi is open" in manager.get("/staff/").text


def test_the_own_radio_goes_off_only_beside_access_points(store, places):
    store.settings.update({"wifi.own_radio": "no"})
    assert (bool(hotspot.hostapd(store.settings, places)), hotspot.access_points(store.settings)) == (
        True,
        None,
    )
    store.settings.update({"wifi.access_points": "ethernet"})
    assert (hotspot.hostapd(store.settings, places), bool(hotspot.access_points(store.settings))) == (
        None,
        True,
    )


def test_a_slip_in_the_cards_file_is_shown_to_the_manager(request, places):
    places.boot_file.write_text("wifi.name = Gym\nwifi.contry = JP\n")
    overview = request.getfixturevalue("manager").get("/staff/")
    assert "refuge.txt on the card was not used" in overview.text
    assert "Line 2: There is no setting “wifi.contry”" in overview.follow("Wi-Fi").text


def test_a_manager_asks_for_the_update_on_the_stick(manager, store, places):
    assert "no key" in manager.get("/staff/update").text
    image.write(places.signers, "")
    assert "Plug in a stick" in manager.get("/staff/update").text
    for version in ("1.9", "1.10"):
        image.write(places.sticks / f"sda1/refuge-appliance_{version}_arm64.deb", "")
    store.settings.update({"system.command": "systemctl"})
    manager.get("/staff/update").press("Install 1.10")
    assert image.calls(places)[-1] == "systemctl update"
    releases.tell(places, releases.WORKING, "1.10")
    assert "Installing 1.10" in manager.get("/staff/update").text
