"""The package's nginx.conf under a real nginx, with other ports and folders, in front of the real command."""

import hashlib
import os
import socket
import ssl
from contextlib import nullcontext

import pytest

from appliance.domain.problems import Problem
from appliance.links import network
from appliance.runtime import supervisor
from appliance.runtime.image import certificate
from tests.support import image
from tests.support.stand_ins.phone import browser, fetch


@pytest.mark.slow
def test_staff_set_up_over_https_and_a_refuge_reaches_the_box_by_its_number(places, box):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0refuge-test-{os.getpid()}")
        systemd.settimeout(20)
        server = box.serve(
            "--only",
            "web",
            "--behind-proxy",
            env=os.environ | {"NOTIFY_SOCKET": f"@refuge-test-{os.getpid()}"},
        )
        assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
    with image.nginx(places, server.port) as ports:
        claiming = {"X-Forwarded-Proto": "https", "X-Forwarded-For": "10.99.0.9"}
        assert fetch(ports[80], "/staff/", headers=claiming).location == "https://10.99.0.1/staff/"
        assert fetch(ports[80], "/", host="news.example", headers=claiming).status_code == 200
        code = (box.folder / "setup-code.txt").read_text()
        staff = browser(ports, "https")
        assert (
            staff.get("/staff/").press("Set up", setup_code=code, name="Aiko", password="long enough").title
            == "Overview"
        )
        assert staff.client.get_cookie("refuge_login", "10.99.0.1").secure

        served = ssl.PEM_cert_to_DER_cert(ssl.get_server_certificate(("127.0.0.1", ports[443])))
        assert hashlib.sha256(served).digest() == bytes.fromhex(" ".join(certificate.fingerprint(places)))
        assert network._post(f"https://127.0.0.1:{ports[443]}", b"")[0] == 409
        assert network._post(f"http://127.0.0.1:{ports[80]}", b"")[0] == 409
        with pytest.raises(Problem, match="certificate verify failed"):
            network._post(f"https://localhost:{ports[443]}", b"")
        server.stop()
        waiting = fetch(ports[80], "/")
        assert (waiting.status_code, b"The box is starting" in waiting.data) == (503, True)


def test_the_watchdog_misses_only_a_loop_that_has_stopped_turning(tmp_path):
    life = supervisor.Life("loop", tmp_path, lambda *_: None)
    assert [life.is_alive(), life.is_alive()] == [True, True]
    life.wait(0)
    assert [life.is_alive(), life.is_alive()] == [True, False]
    life.report(supervisor.FAILED)
    assert [life.is_alive(), life.is_alive()] == [True, False]
    life.rest(0)
    assert life.is_alive()
    life.close()


@pytest.mark.parametrize("behind_nginx", [False, True])
def test_a_browser_shows_why_a_huge_photo_was_refused(places, box, device, tmp_path, behind_nginx):
    with (photo := tmp_path / "film.jpg").open("wb") as file:
        file.truncate(90 * 2**20)
    server = box.serve("--only", "web", *["--behind-proxy"] * behind_nginx)
    with image.nginx(places, server.port) if behind_nginx else nullcontext({80: server.port}) as ports:
        phone = device(java_script_enabled=False)
        phone.goto(f"http://127.0.0.1:{ports[80]}/report?lang=en")
        phone.set_input_files("#photo", photo)
        phone.click("main form button")
        assert "This is too large. The limit is 12 MiB." in phone.inner_text("main")
