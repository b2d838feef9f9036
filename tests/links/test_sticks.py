"""Sticks are real file systems, mounted in a namespace of the test's own."""

import shlex
import subprocess
import sys
from pathlib import Path
from urllib.request import urlopen

import pytest

from appliance.links import folders
from appliance.links.courier import Courier
from appliance.links.lamp import Lamp
from appliance.runtime import pins
from appliance.runtime.doorbell import Doorbell
from appliance.store.backups import writing
from appliance.store.box import audit
from appliance.store.people import intake
from appliance.store.sync import hq_messages, outbox, sticks
from tests.support import needs
from tests.support.links import Town, as_peer, roster
from tests.support.processes import Box, eventually


def sh(*command):
    subprocess.run(list(map(str, command)), check=True)


class Desk:
    """A box with a USB port."""

    def __init__(self, store, stick, lamp=None):
        self.store, self.stick, self.port = (
            store,
            stick,
            store.folder.parent / f"media {store.refuge}" / "usb",
        )
        self.port.mkdir(parents=True)
        store.settings.update({"usb.mounts": str(self.port.parent)})
        self._alive, self.courier = Doorbell(store.folder, sticks.SERVICE), Courier(store, Lamp(lamp))

    def plug(self, *options):
        sh("mount", "--bind", *options, self.stick, self.port)
        return self.look()

    def look(self):
        self.courier.look()
        state = sticks.state(self.store)
        return state.state, " ".join(map(str, state.notes))

    def allow(self, wish):
        sticks.wish(self.store, "manager", wish)
        return self.look()


def a_round_of_the_refuges(town, stick):
    north, south = (Desk(town.refuge(code), stick) for code in ("N1", "S1"))
    hq = Desk(town.hq, stick)
    for desk in (north, south):
        intake.add(desk.store, "desk", {"name": "Aya Mori"})
    assert (north.look(), list(north.port.iterdir())) == (("none", ""), [])
    assert (hq.plug(), list(stick.iterdir())) == (("unknown", ""), [])
    hq_messages.send(town.hq, "clerk", "*", "Buses at 9")
    assert hq.allow(sticks.ENROL)[0] == "safe"
    for desk in (north, south, hq, north):
        assert (desk.plug()[0], desk.port.is_mount()) == ("safe", False)
    assert (len(roster(town.hq)), hq_messages.recent(south.store)[0].text) == (2, "Buses at 9")
    assert outbox.count(north.store, as_peer(north.store, town.hq)) == 0
    assert b"Mori" not in b"".join(path.read_bytes() for path in stick.iterdir())
    assert "inside                   1" in next(stick.glob("N1*.txt")).read_text()


def a_stick_that_another_town_enrolled(town, stick):
    stranger, north = Desk(town.box("X1", "hq"), stick), Desk(town.refuge("N1"), stick)
    stranger.plug()
    stranger.allow(sticks.ENROL)
    assert (north.plug()[0], list(stick.glob("N1*"))) == ("unknown", [])
    assert (north.allow(sticks.ONCE)[0], north.plug()[0]) == ("safe", "unknown")


def the_plain_roster_and_the_backup(town, stick):
    alone = Desk(town.box("A1"), stick)
    intake.add(alone.store, "desk", {"name": "Aya Mori"})
    writing.new_recovery_key(alone.store)
    alone.store.settings.update({"usb.backup": "yes"})
    alone.plug()
    state, said = alone.allow(sticks.ENROL)
    assert (state, "paired with nobody" in said, len(list(stick.glob("*.backup")))) == ("failed", True, 1)
    assert b"Mori" not in b"".join(path.read_bytes() for path in stick.iterdir())
    alone.allow(sticks.ROSTER)
    assert alone.plug()[0] == "safe"
    assert sorted(path.suffix for path in stick.glob("*roster*")) == [".csv", ".json", ".xlsx"]
    assert sticks.PLAIN in [line.action for line in audit.recent(alone.store, 0, 20)]
    assert sticks.wished(alone.store) is None


def sticks_that_fail(town, stick):
    with pins.virtual() as board:
        north = Desk(town.refuge("N1"), stick, lamp=16)
        north.plug()
        north.allow(sticks.ENROL)
        eventually(lambda: board.pin(16).state)
        before = {path.name: path.read_bytes() for path in stick.iterdir()}
        intake.add(north.store, "desk", {"name": "Aya Mori"})
        assert north.plug("-o", "ro") == ("failed", "The stick could not be written: Read-only file system.")
        subprocess.run(["dd", "if=/dev/zero", f"of={stick}/films", "bs=4096"], capture_output=True)
        board.pin(16).clear_states()
        assert north.plug() == ("failed", "The stick could not be written: No space left on device.")
        eventually(lambda: len(board.pin(16).states) > 4)
    (stick / "films").unlink()
    assert {path.name: path.read_bytes() for path in stick.iterdir()} == before

    put = folders.put
    folders.put = lambda *arguments: (
        north.port.is_mount() and sh("umount", "-l", north.port),
        put(*arguments),
    )
    assert (said := north.plug()) == ("failed", "The stick was pulled out too soon. Plug it in again."), said
    assert list(north.port.iterdir()) == []
    folders.put = put

    north.store.settings.update({"usb.unmount": "false"})
    state, said = north.plug()
    assert (state, "could not be unmounted" in said) == ("failed", True)


def the_real_service(town, stick):
    with Box(town.refuge("N1").folder) as box:
        north = Desk(town.box("N1"), stick)
        north.plug()
        north.allow(sticks.ENROL)
        north._alive.close()
        for path in stick.glob("N1*"):
            path.unlink()
        server = box.serve()
        sh("mount", "--bind", stick, north.port)
        page = f"{server.url}/staff/courier"
        eventually(lambda: b"Safe to remove" in urlopen(page).read() and not north.port.is_mount())
        assert len(list(stick.glob("N1*.bundle"))) == 1


def inside(name, folder):
    stick = Path(folder) / "stick"
    stick.mkdir()
    sh("mount", "-t", "tmpfs", "-o", "size=1m", "stick", stick)
    with Town(Path(folder)) as town:
        globals()[name](town, stick)


@pytest.mark.slow
@pytest.mark.parametrize(
    "story",
    [
        a_round_of_the_refuges,
        a_stick_that_another_town_enrolled,
        the_plain_roster_and_the_backup,
        sticks_that_fail,
        the_real_service,
    ],
)
def test_the_courier_with(story, tmp_path):
    code = f"from tests.links.test_sticks import inside; inside({story.__name__!r}, {str(tmp_path)!r})"
    needs.in_private_mounts(shlex.join([sys.executable, "-c", code]))


def test_the_commands_carry_a_roster_and_a_bad_bundle_does_not_stop_the_good_one(box, real_hq, tmp_path):
    stick = tmp_path / "stick"
    assert "does not exist" in box.run("bundle", "write", stick, ok=False).stderr
    stick.mkdir()
    box.run("bundle", "write", stick)
    (good,) = stick.glob("*.bundle")
    (stick / "._twin.bundle").write_bytes(b"from a Mac")
    (stick / "A-cut.bundle").write_bytes(good.read_bytes()[:-1])
    assert "A-cut.bundle: It is damaged" in real_hq.run("bundle", "read", stick, ok=False).stderr
    assert real_hq.json("search", "mori") == box.json("search", "mori") != []
    (stick / "A-cut.bundle").unlink()
    assert "0 new changes" in real_hq.run("bundle", "read", stick).stdout
