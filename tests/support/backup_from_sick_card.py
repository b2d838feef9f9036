"""Run in a mount namespace of its own, with a folder and then `full` or `read-only` as its arguments."""

import io
import shutil
import subprocess
import sys
from pathlib import Path

from appliance.domain.roles import Role
from appliance.store import Store
from appliance.store.backups import damage, restoring, shelf, writing
from appliance.store.box import accounts
from appliance.store.people import intake, roster
from appliance.web.app import create_app
from tests.support.full_disk import fill
from tests.support.processes import Box
from tests.support.web import Visitor


def restored(folder, data, key):
    with Store(folder / "spare") as spare, restoring.unpacked(io.BytesIO(data), key, spare.folder) as backup:
        restoring.take_in(spare, backup)
        names = sorted(each["name"] for each in roster.everyone(spare))
    shutil.rmtree(spare.folder)
    return names


def main(folder, sickness):
    card, stick = folder / "card", folder / "media/STICK"
    for place in (card, stick):
        place.mkdir(parents=True)
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m", "disk", place], check=True)
    with damage.open_checked(card / "data") as store:
        store.settings.update(
            {"refuge.code": "T1", "usb.mounts": str(stick.parent), "backup.folder": str(stick)}
        )
        key = writing.new_recovery_key(store)
        accounts.create(store, "Aya", Role.MANAGER, "long enough")
        intake.add(store, "a", {"name": "Ken"})
        shelf.tend_all(store)
        intake.add(store, "a", {"name": "Mei"})
    if sickness == "full":
        fill(card / "junk")
    else:
        subprocess.run(["mount", "-o", "remount,ro", card], check=True)
    Box(card / "data", apart=True).run("backup", stick / "by-command.backup")
    with damage.open_checked(card / "data") as store:
        clerk = Visitor(create_app(store))
        clerk.get("/staff/sign-in").press("Sign in", name="Aya", password="long enough")
        page = clerk.get("/staff/backups")
        assert "but the box's own card does not" in page.press("Back up now").text
        assert "in refuge-T1.backup" in page.press("Back up to the stick STICK").text
        paths = [stick / "by-command.backup", stick / "refuge-T1.backup", shelf.second(store).newest().path]
        for data in (page.press("Download").response.data, *(path.read_bytes() for path in paths)):
            assert restored(folder, data, key) == ["Ken", "Mei"]
        subprocess.run(["umount", stick], check=True)
        assert ("pulled out" in page.press("Back up to the stick").text, list(stick.iterdir())) == (True, [])


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
