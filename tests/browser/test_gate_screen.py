"""The demo's virtual reader, real nfcpy, the store and the gate screen, end to end."""

import pytest
from playwright.sync_api import expect

from tests.support.browser import LAPTOP, PHONE, inspect, sign_in

PATIENCE = 30_000


@pytest.fixture
def clerk(demo, device):
    page = device()
    sign_in(page, demo.url, "desk", demo.password)
    return page


def new_screen(demo, device, size):
    page = device(size)
    sign_in(page, demo.url, "desk", demo.password)
    page.goto(f"{demo.url}/staff/gate/readers")
    page.get_by_role("button", name="Sign out and make this a gate screen").click()
    sees(page, "Tap your card")
    return page


def sees(screen, words):
    expect(screen.locator(".face:visible .word")).to_have_text(words, timeout=PATIENCE)


def press(demo, page, label, button="Tap"):
    page.goto(f"{demo.url}/staff/demo/reader")
    (page.locator("li", has_text=label) if label else page).get_by_role("button", name=button).click()


def test_the_gate_screen_changes_with_each_card_and_says_when_it_cannot(demo, device, clerk):
    screen = new_screen(demo, device, LAPTOP)
    for label, words in (
        ("Transit card", "Out"),
        ("A new card each time", "New here"),
        ("Phone with a random id", "Use another card"),
        ("enrolled household", "In"),
    ):
        press(demo, clerk, label)
        sees(screen, words)
    inspect(screen, "gate-screen")
    inspect(clerk, "gate-demo")
    clerk.goto(f"{demo.url}/staff/gate")
    inspect(clerk, "gate-desk")
    clerk.get_by_role("link", name="Tick who came").click()
    clerk.get_by_role("checkbox").first.check()
    inspect(clerk, "gate-along")
    clerk.get_by_role("button", name="Save").click()
    expect(clerk.get_by_text("Came along: 1")).to_be_visible()
    clerk.get_by_role("link", name="Undo").first.click()
    inspect(clerk, "gate-undo")

    press(demo, clerk, "", "Unplug the reader")
    sees(screen, "Scan your band")
    screen.keyboard.type("00FFFF1\n")
    sees(screen, "New here")
    press(demo, clerk, "", "Plug the reader in")
    screen.context.set_offline(True)
    sees(screen, "See staff")
    screen.context.set_offline(False)
    sees(screen, "Tap your card")


def test_a_clerk_links_a_card_by_tapping_it(demo, clerk):
    clerk.goto(f"{demo.url}/staff/people?presence=inside")
    clerk.locator(".list a").nth(10).click()
    clerk.get_by_role("button", name="Link a card").click()
    inspect(clerk, "gate-tap-card")
    press(demo, clerk.context.new_page(), "Spare card")
    expect(clerk.locator("h1")).to_have_text("Link this card?", timeout=PATIENCE)
    inspect(clerk, "gate-link-card")
    clerk.get_by_role("button", name="Link the card").click()
    expect(clerk.get_by_text("Card id C0DE0004").first).to_be_visible()


@pytest.mark.parametrize("size", [PHONE, LAPTOP], ids=["phone", "laptop"])
def test_every_face_fits_the_screen_in_every_language(demo, device, size):
    screen = new_screen(demo, device, size)
    overflowing = """() => [...document.querySelectorAll(".face")].filter((face, _, all) => {
        all.forEach((each) => (each.hidden = each !== face));
        return document.documentElement.scrollHeight > innerHeight;
    }).map((face) => face.dataset.face)"""
    for language in ("ja", "ja-easy", "en", "id", "zh", "ko", "vi", "pt"):
        screen.goto(f"{demo.url}/gate?lang={language}")
        assert screen.evaluate(overflowing) == [], language
