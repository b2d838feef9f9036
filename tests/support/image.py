"""A folder that stands for the image's root, and the site as the image runs it."""

import subprocess
from contextlib import contextmanager
from pathlib import Path

from appliance.runtime.image import certificate
from appliance.runtime.image.places import VARIABLE, Places
from appliance.web import front
from appliance.web.app import create_app
from tests.support import needs
from tests.support.processes import eventually
from tests.support.stand_ins.emulator import free_port
from tests.support.stand_ins.phone import fetch

PROJECT = Path(__file__).parents[2]
PACKAGE = PROJECT / "image-build/package"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def program(path, script):
    write(path, f"#!/bin/sh\n{script}\n").chmod(0o755)


def machine(root, monkeypatch):
    """Programs put in its `bin` stand in for the system's."""
    needs.program("openssl")
    places = Places(root)
    monkeypatch.setenv(VARIABLE, str(root))
    monkeypatch.setenv("PATH", str(root / "bin"), prepend=":")
    # Never this machine's own, and no waiting for its whole disk.
    for name in ("systemctl", "udevadm", "agetty", "mount", "sync"):
        program(root / "bin" / name, f'echo {name} "$@" >>{root}/calls')
    write(places.installed / "version", "1.0\n")
    for folder in (places.data, places.run, places.sticks, places.boot):
        folder.mkdir(parents=True)
    (wanted := root / "etc/systemd/system/multi-user.target.wants").mkdir(parents=True)
    (wanted / "refuge-hotspot.target").symlink_to("refuge-hotspot.target.installed")
    certificate.make(places)
    return places


def calls(places):
    return (places.root / "calls").read_text().splitlines()


def site(store):
    app = create_app(store)
    app.config.update(SERVER_NAME="10.99.0.1", PREFERRED_URL_SCHEME="https")
    front.install(app)
    return app


def with_phones(places, number, driver="brcmfmac"):
    devices = places.root / "sys/class/net"
    (devices / "hotspot/brif/wlan0").mkdir(parents=True, exist_ok=True)
    (devices / "wlan0/device").mkdir(parents=True, exist_ok=True)
    (devices / "wlan0/device/driver").unlink(missing_ok=True)
    (devices / "wlan0/device/driver").symlink_to(f"/drivers/{driver}")
    station = r"Station 02:00:00:00:01:00 (on wlan0)\n\tinactive time:\t40 ms\n"
    program(places.root / "bin/iw", f"printf '{station * number}'")


@contextmanager
def nginx(places, site_port):
    """The package's nginx.conf, with other ports and folders."""
    ports = {80: free_port(), 443: free_port()}
    text = (PACKAGE / "usr/share/refuge/nginx.conf").read_text()
    for old, new in {
        "listen 80": f"listen 127.0.0.1:{ports[80]}",
        "listen 443": f"listen 127.0.0.1:{ports[443]}",
        ":8080": f":{site_port}",
        "/run/refuge-proxy": places.run,
        "/var/lib/refuge": places.kept,
        "/run/credentials/refuge-proxy.service": places.key.parent,
    }.items():
        text = text.replace(old, str(new), 1 if "listen" in old else -1)
    command = [needs.program("nginx"), "-e", "stderr", "-c", write(places.root / "nginx.conf", text)]
    with subprocess.Popen(command) as process:
        try:
            eventually(lambda: fetch(ports[80], "/healthz"))
            yield ports
        finally:
            process.terminate()
