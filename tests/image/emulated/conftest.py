"""One box serves every test, in order, since each start takes minutes."""

import os
import time
from pathlib import Path

import pytest

from tests.support.stand_ins.emulator import Card, Pi, slowly
from tests.support.stand_ins.phone import Phone, browser, fetch

CODE = "ABCD 1234 EFGH"
TYPED = {
    "setup.code": CODE,
    "refuge.name": "北小学校",
    "refuge.timezone": "Asia/Tokyo",
    "wifi.name": "Kita-Gym",
    "wifi.country": "JP",
}


@pytest.fixture(scope="session")
def built():
    return Path(os.environ["REFUGE_TEST_IMAGE"]).resolve()


@pytest.fixture(scope="session")
def figure():
    figures = {}
    yield figures.__setitem__
    print("", *(f"{name}: {value}" for name, value in figures.items()), sep="\n")


@pytest.fixture(scope="session")
def start(figure):
    def start(pi, occasion):
        pi.switch_on()
        slowly(lambda: (page := fetch(pi.uplink[80], "/")) and page.status_code == 200)
        figure(f"First page, {occasion}", f"{time.monotonic() - pi.began:.0f} s")
        pi.settle()

    return start


@pytest.fixture(scope="session")
def pi(built, tmp_path_factory, start, figure):
    (image,) = built.glob("*.img.xz")
    card = Card(image, tmp_path_factory.mktemp("card"))
    text = card.boot.read("refuge.txt").decode("utf-8-sig")
    for key, value in TYPED.items():
        text = text.replace(f"{key} =", f"{key} = {value}")
    # What Notepad calls "Unicode".
    card.boot.write("refuge.txt", text.encode("utf-16"))
    with Pi(card, serial="first") as pi:
        start(pi, "new card")
        yield pi


@pytest.fixture(scope="session")
def manager(pi):
    visitor = browser(pi.uplink, "https")
    form = visitor.get("/staff/")
    page = form.press("Set up", setup_code=CODE, name="Aiko", password="long enough", refuge_code="KITA")
    assert not page.errors
    pi.settle()
    return visitor


@pytest.fixture(scope="session")
def token(pi, manager):
    return {"Authorization": f"Bearer {pi.sh('refuge token create tests --role manager 2>/dev/null')}"}


@pytest.fixture(scope="session")
def phones(pi, manager):
    """Two on the box's own Wi-Fi. The test's browser holds the first."""
    pi.sh("modprobe mac80211_hwsim radios=3; udevadm settle")
    slowly(lambda: pi.can("iw dev wlan0 info | grep -q 'ssid Kita-Gym'"))
    both = Phone(pi, "first"), Phone(pi, "second")
    for number, phone in enumerate(both, 1):
        phone.join(f"wlan{number}", "Kita-Gym")
    both[0].hand_to_the_test()
    return both
