import shutil

import pytest

from tests.support.stand_ins.emulator import Fat, run, slowly
from tests.support.stand_ins.phone import add_person, fetch, roster

# The worst that a version can do: wreck the store that it is given, and then not start.
RUINOUS = """
import os, sys
with open(os.environ["REFUGE_DATA"] + "/refuge.db", "wb") as store:
    store.write(b"ruined")
sys.exit(1)
"""


@pytest.fixture
def offer(pi, built, manager, tmp_path):
    """Plugs in the image's own package as a later version, installs it, and gives the page's text."""

    def offer(version, main=None):
        tree, package = tmp_path / "tree", tmp_path / f"refuge-appliance_{version}_arm64.deb"
        run("dpkg-deb", "--raw-extract", *built.glob("*.deb"), tree)
        run("sed", "-i", f"s/^Version: .*/Version: {version}/", tree / "DEBIAN/control")
        (tree / "usr/lib/refuge/version").write_text(version)
        if main:
            shutil.rmtree((commands := tree / "usr/lib/refuge/python/appliance/cli") / "__pycache__")
            (commands / "__main__.py").write_text(main)
        run("dpkg-deb", "--root-owner-group", "-Zzstd", "-z1", "--build", tree, package)
        run("ssh-keygen", "-Y", "sign", "-n", "refuge-update", "-f", built / "key", package)
        pi.plug(stick := Fat.made(tmp_path / f"v{version}.img", "UPDATE", tmp_path.glob("*.deb*")))
        slowly(lambda: f"Install {version}" in manager.get("/staff/update").text)
        manager.get("/staff/update").press(f"Install {version}")
        slowly(lambda: pi.can(f"grep -F '\"{version}\"' /var/lib/refuge/update.json | grep -qv working"))
        slowly(lambda: fetch(pi.uplink[80], "/").status_code == 200)
        pi.pull(stick)
        pi.settle()
        return manager.get("/staff/update").text

    return offer


def test_a_bad_update_rolls_back_and_leaves_the_data_alone(pi, offer, token):
    assert add_person(pi, token, "Before The Update")
    people, services = roster(pi), pi.services()
    text = offer("98", RUINOUS)
    assert "98 was not installed. The new version did not start" in text
    assert f"This box has version {pi.sh('cat /usr/lib/refuge/version')}." in text
    assert (roster(pi), pi.services()) == (people, services)
    assert pi.sh("ls /var/lib/refuge/data/backups")
    assert not pi.can("test -e /var/lib/refuge/data/damaged")


def test_a_good_update_goes_in(pi, offer):
    people, services = roster(pi), pi.services()
    assert "This box has version 99. 99 was installed." in offer("99")
    assert (roster(pi), pi.services()) == (people, services)
    assert "/releases/99/" in pi.sh("cat /proc/$(systemctl show -P MainPID refuge@web)/environ")
