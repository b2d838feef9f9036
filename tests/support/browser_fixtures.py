import pytest
from playwright.sync_api import sync_playwright

from tests.support import needs
from tests.support.browser import PHONE
from tests.support.processes import Demo

# Chromium must not call home from a test.
QUIET = ["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]
UNWANTED = (
    # Chromium heeds only one such list, so these are from Playwright's own.
    *("AimEnabled", "HttpsFirstBalancedModeAutoEnable", "HttpsUpgrades", "LensOverlay", "MediaRouter"),
    *("NetworkTimeServiceQuerying", "OptimizationHints", "PaintHolding", "PreconnectToSearch"),
    *("AvoidUnnecessaryBeforeUnloadCheckSync", "DestroyProfileOnBrowserClose"),
    # For each new phone, these start processes that draw an address bar which nobody sees.
    *("PreloadTopChromeWebUI", "SpareRendererForSitePerProcess", "WebUIOmniboxAimPopup", "WebUIOmniboxPopup"),
)
# No page is open long enough to repay optimising its scripts.
LEAN = [f"--disable-features={','.join(UNWANTED)}", "--js-flags=--no-opt --no-maglev --single-threaded-gc"]


@pytest.fixture(scope="session")
def chromium():
    path = needs.program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        # Playwright turns off the cache that Back uses, which a real tablet has.
        browser = playwright.chromium.launch(
            executable_path=path, args=QUIET + LEAN, ignore_default_args=["--disable-back-forward-cache"]
        )
        yield browser
        browser.close()


@pytest.fixture
def device(chromium):
    """Opens a page on a new phone. A script error or a blocked resource on any of them fails the test."""
    contexts, faults = [], []

    def opened(size=PHONE, **options):
        contexts.append(chromium.new_context(**size, **{"locale": "en"} | options))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: "Content Security" in message.text and faults.append(message.text))
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="module")
def demo():
    with Demo() as running:
        yield running


@pytest.fixture(scope="session")
def shown_demo():
    """One for all the tests that only look."""
    with Demo() as running:
        yield running
