import random
from pathlib import Path

import pytest
from playwright.sync_api import expect

from appliance.domain.roles import Role
from appliance.features.warnings.store.recordings import Recording
from appliance.store import Store
from appliance.store.backups import shelf, writing
from appliance.store.box import accounts, setup
from appliance.store.people import intake
from tests.support.browser import LAPTOP, inspect, sign_in
from tests.support.processes import Box

PASSWORD = "long enough"


@pytest.fixture
def key(store, tmp_path):
    (stick := tmp_path / "media/STICK").mkdir(parents=True)
    store.settings.update({"backup.folder": str(stick)})
    accounts.create(store, "Aya", Role.MANAGER, PASSWORD)
    intake.add(store, "a", {"name": "Ken"})
    return writing.new_recovery_key(store)


@pytest.fixture
def spare(tmp_path):
    with Box(tmp_path / "spare") as made:
        with Store(made.folder) as opened:
            opened.settings.update({"usb.mounts": str(tmp_path / "media")})
            made.code = setup.code(opened)
        yield made


def finish(page, url, spare, key):
    page.fill("#setup_code", spare.code)
    page.fill("#recovery_key", key)
    page.click("main button")
    page.wait_for_url(f"{url}/staff/sign-in")
    sign_in(page, url, "Aya", PASSWORD)
    assert spare.json("status")["people"] == 1


def test_a_spare_takes_over_from_the_stick_in_it(store, key, spare, device):
    shelf.tend_all(store)
    url, page = spare.serve().url, device(locale="ja")
    page.goto(f"{url}/staff/")
    inspect(page, "spare-first-page")
    page.click("main a.button")
    page.check("[name=stick] >> nth=0")
    inspect(page, "spare-take-over")
    finish(page, url, spare, key)


def test_a_backup_larger_than_any_other_upload_passes_the_server(store, key, spare, device):
    for number in range(34):
        store.db.insert(Recording, digest=str(number), wav=random.Random(number).randbytes(2**20))
    writing.save(store, file := store.folder.parent / "large.backup", encrypt=True)
    server, page = spare.serve(), device(LAPTOP)
    page.goto(f"{server.url}/staff/take-over")
    page.set_input_files("#file", file)
    inspect(page, "spare-upload")
    finish(page, server.url, spare, key)
    page.goto(f"{server.url}/staff/backups")
    with page.expect_download() as download:
        page.click("text=Download a backup")
    assert Path(download.value.path()).stat().st_size > 34 * 2**20
    expect(page.locator("main")).to_contain_text("Automatic backups")
