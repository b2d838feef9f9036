"""Run in a mount namespace of its own: real servers on a real file system that is made full or read-only."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

from appliance.domain.roles import Role
from appliance.store import Store
from appliance.store.box import accounts, audit
from appliance.store.engine.journal import EntryRow
from appliance.store.people import roster
from tests.support.alerts import HERE, cap, shown
from tests.support.full_disk import fill
from tests.support.processes import Box, eventually
from tests.support.web import Visitor, through_http

NOTHING_SAVED = "Nothing can be saved"


class Card:
    def __init__(self, folder, fault):
        self.folder, self.fault = folder / "card", fault
        self.folder.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", self.folder], check=True)

    def sicken(self):
        if self.fault == "full":
            for reserve in self.folder.glob("*/reserve"):
                reserve.unlink()
            fill(self.folder / "junk")
        else:
            subprocess.run(["mount", "-o", "remount,ro", self.folder], check=True)

    def mend(self):
        if self.fault == "full":
            (self.folder / "junk").unlink()
        else:
            subprocess.run(["mount", "-o", "remount,rw", self.folder], check=True)


def prepare(box, heard, ending):
    box.run("init", "--code", "T1", "--name", "Test School")
    with Store(box.folder) as store:
        store.settings.update(HERE | {"alarms.player": f"dd of={heard} status=none"})
        accounts.create(store, "Aya", Role.MANAGER, "long enough")
    token, server = {"Authorization": f"Bearer {box.token()}"}, box.serve("--only", "web")
    added = Visitor(through_http(server.port)).post(
        "/api/v1/people", json={"name": "Ken Sato"}, headers=token
    )
    assert added.status == 201
    if ending != "killed":
        server.stop()
    else:
        server.process.kill()
        server.process.wait()
        assert (box.folder / "refuge.db-wal").stat().st_size
        (box.folder / "refuge.db-shm").unlink()
    return token


def main(fault, ending):
    subprocess.run(["mount", "-t", "tmpfs", "tmpfs", "/dev/shm"], check=True)
    (folder := Path("/dev/shm/test")).mkdir()
    card, heard = Card(folder, fault), folder / "heard.wav"
    with Box(card.folder / "data", apart=True) as box:
        token = prepare(box, heard, ending)
        if ending == "moved":
            box.folder = box.folder.rename(card.folder / "in another box")
        card.sicken()
        app = through_http(box.serve("--only", "web").port)
        command = [sys.executable, "-m", "appliance.cli", "serve", "--data", box.folder, "--only", "alarms"]
        box.callback(box.enter_context(subprocess.Popen(command)).terminate)
        staff, phone = Visitor(app), Visitor(app)

        overview = staff.get("/staff/").press("Sign in", name="Aya", password="long enough")
        assert (overview.title, NOTHING_SAVED in overview.text) == ("Overview", True)
        assert "Ken Sato" in staff.get("/staff/people?q=Ken").text
        assert "Ken Sato" in staff.get("/staff/export").press("CSV").response.text
        assert "cannot save anything" in phone.get("/").text
        assert phone.post("/api/v1/people", json={"name": "Mei"}, headers=token).status == 503

        large = cap(sent=time.time(), extra=" " * 500_000)
        assert phone.post("/api/v1/alerts", large, headers=token).status == 202
        assert "Tsunami" in phone.get("/").text
        link = staff.get("/staff/warnings").soup.select_one("main a[href^='/staff/warnings/']:has(b)")
        assert "3 m tsunami" in staff.get(link["href"]).soup.main.text
        eventually(lambda: heard.exists() and heard.stat().st_size)
        called = phone.post("/help", {"need": "trapped", "place": "Store room"})
        assert called.title == "Your call is on the staff's screens"
        assert "Store room" in staff.get("/staff/calls").press("I will deal with it").text

        card.mend()
        assert phone.post("/api/v1/people", json={"name": "Mei"}, headers=token).status == 201
        eventually(lambda: not list(Path("/dev/shm").glob("refuge-*/[ac]*/*")), 60)
        assert phone.get(called.url).title == "Staff have seen your call"
        assert NOTHING_SAVED not in staff.get("/staff/").text
    for each in Path("/dev/shm").glob("refuge-*"):
        shutil.rmtree(each)
    with Store(box.folder) as store:
        writers = {entry.box for entry in store.journal.entries(EntryRow.person.is_null(False))}
        assert len(writers) == 1 + (ending == "moved")
        assert shown(store) == ["A1"]
        assert audit.EXPORTED in [line.action for line in audit.recent(store, 0, 99)]
        assert [each["name"] for each in roster.everyone(store)] == ["Ken Sato", "Mei"]


if __name__ == "__main__":
    main(*sys.argv[1:])
