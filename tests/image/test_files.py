import ipaddress
import re
import shutil
import subprocess

import pytest

from appliance.cli import running
from appliance.runtime.image import hotspot
from appliance.runtime.settings import Settings
from appliance.web.staff import status_lines
from tests.support import image, needs
from tests.support.image import PACKAGE, PROJECT

UNITS = PROJECT / "systemd"
# Debian 12's systemd, which may be the one that checks, does not know these yet.
LATER_KEYS = "RestartSteps|RestartMaxDelaySec"


@pytest.mark.slow
def test_every_script_passes_shellcheck():
    files = [path for path in (PROJECT / "image-build").rglob("*") if path.is_file()]
    scripts = [path for path in files if re.match(r"#!.*sh\n|# shellcheck", path.read_text())]
    assert len(scripts) > 10
    done = subprocess.run([needs.program("shellcheck"), "-x", *scripts], cwd=PROJECT, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()


def test_systemd_finds_no_fault_in_any_unit(tmp_path):
    analyze, installed = needs.program("systemd-analyze"), tmp_path / "usr/lib/systemd/system"
    shutil.copytree(PACKAGE, tmp_path, dirs_exist_ok=True)
    shutil.copytree(PROJECT / "image-build/root", tmp_path, dirs_exist_ok=True)
    for folder in ("/lib/systemd/system", UNITS):
        shutil.copytree(folder, installed, symlinks=True, dirs_exist_ok=True)
    for name in ("usr/sbin/nginx", "usr/sbin/dnsmasq", "usr/sbin/hostapd", "usr/sbin/nft", "bin/sh"):
        image.program(tmp_path / name, "")
    names = [path.name.removesuffix(".d").replace("@.", "@one.") for path in UNITS.iterdir()]
    command = [analyze, "verify", f"--root={tmp_path}", "--man=no", "refuge-grow.service", *names]
    said = subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    assert [
        line
        for line in said
        if "refuge" in line.replace(str(tmp_path), "") and not re.search(LATER_KEYS, line)
    ] == []


@pytest.mark.parametrize("role", ["refuge", "hq"])
def test_every_service_has_a_unit_that_says_what_it_needs(store, monkeypatch, role):
    store.settings.update({"refuge.role": role})
    as_given = Settings.__getitem__
    monkeypatch.setattr(Settings, "__getitem__", lambda *asked: as_given(*asked) or "set")
    names = {*running.configured(store)}.union(*status_lines.SERVICE_NAMES.offered())
    assert {"web", "xbee", "sms"} <= names
    lacking = [name for name in names if not (UNITS / f"refuge@{name}.service.d/needs.conf").exists()]
    assert lacking == [], "see “Adding a service” in docs/image.md"


def test_the_network_files_agree_with_the_application_and_have_room_for_2000_phones():
    dnsmasq = (PACKAGE / "usr/share/refuge/dnsmasq.conf").read_text()
    first, last, mask = re.search("dhcp-range=(.+),(.+),(.+),", dnsmasq).groups()
    assert (hotspot.has(first), hotspot.has(last), mask) == (True, True, str(hotspot.NETWORK.netmask))
    assert int(ipaddress.ip_address(last)) - int(ipaddress.ip_address(first)) > 2000
    assert int(re.search(r"dhcp-lease-max=(\d+)", dnsmasq)[1]) > 2000
    network = (PACKAGE / "usr/lib/systemd/network/70-refuge-hotspot.network").read_text()
    assert f"Address={hotspot.ADDRESS}/{hotspot.NETWORK.prefixlen}\n" in network


@pytest.fixture
def helper(tmp_path):
    """The real helper, which can find no program but these stand-ins."""
    for name in ("systemctl", "systemd-run", "date", "umount", "rmdir", "busybox", "cat"):
        image.program(tmp_path / name, f'echo {name} "$@" >>{tmp_path}/calls')

    def ask(line):
        (tmp_path / "calls").write_text("")
        command, only = PACKAGE / "usr/lib/refuge/helper", {"PATH": str(tmp_path)}
        done = subprocess.run(command, input=f"{line}\n", env=only, capture_output=True, text=True)
        return done.stdout, (tmp_path / "calls").read_text().splitlines()[:1]

    return ask


def test_the_helper_does_what_it_is_there_for(helper):
    said, (call,) = helper("shutdown")
    assert said == "done\n"
    assert re.fullmatch("systemd-run .*--on-active=5 .* systemctl --no-block poweroff", call)
    assert helper("set-clock 1800000000") == ("done\n", ["date --set @1800000000"])
    assert helper("unmount /run/media/refuge/sda1") == ("done\n", ["umount /run/media/refuge/sda1"])


@pytest.mark.parametrize(
    "line",
    [
        "",
        "shutdown now",
        "set-clock 5",
        "save-power",
        "mount sda1",
        "unmount /",
        "unmount /run/media/refuge/..",
        "x" * 500,
    ],
)
def test_the_helper_refuses_anything_else(helper, line):
    assert helper(line) == ("", [])


def test_every_unit_that_keeps_running_has_a_memory_limit():
    lasting = [unit for unit in UNITS.glob("*.service") if "Restart=always" in unit.read_text()]
    assert len(lasting) >= 4
    assert [unit.name for unit in lasting if "\nMemoryMax=" not in unit.read_text()] == []
