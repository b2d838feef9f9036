"""Run in a mount namespace of its own, with a small file system at FOLDER/card."""

import sys
from contextlib import suppress
from pathlib import Path

import pytest

from appliance.domain.problems import Unavailable
from appliance.store.backups import damage, damage_notice, shelf, writing
from appliance.store.box import check
from appliance.store.people import intake, roster
from appliance.web.app import create_app
from tests.support.web import sign_in


def fill(path):
    with suppress(OSError), path.open("ab", buffering=0) as file:
        while file.write(bytes(4096)):
            pass


def register_until_refused(store, acknowledged):
    with suppress(Unavailable):
        while True:
            acknowledged.add(intake.add(store, "a", {"name": "Ken"}))


def main(folder):
    data, junk = folder / "card/data", folder / "card/junk"
    with damage.open_checked(data) as store:
        acknowledged = {intake.add(store, "a", {"name": "Aya"})}
        desk = sign_in(create_app(store), store, "desk")
        shelf.tend_all(store)
        store.db.scrub()
        acknowledged.add(intake.add(store, "a", {"name": "Mei"}))
        fill(junk)
        register_until_refused(store, acknowledged)
        with pytest.raises(Unavailable, match="no room"):
            shelf.tend_all(store)
        assert shelf.own(store).newest().is_whole()
        assert "Nothing can be saved" in desk.get("/staff/status").text
        assert writing.save(store, folder / "rescued", encrypt=False).people == len(acknowledged)
    fill(junk)
    with damage.open_checked(data) as store:
        assert (damage_notice.notice(store), check.faults(store)) == (None, [])
        assert {each["id"] for each in roster.everyone(store)} == acknowledged
        junk.unlink()
        shelf.tend_all(store)
        assert shelf.own(store).newest().label.people == len(acknowledged)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
