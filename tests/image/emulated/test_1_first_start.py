import hashlib
import ssl

from tests.support.stand_ins.emulator import slowly
from tests.support.stand_ins.phone import fetch


def test_nothing_has_failed_and_only_what_is_configured_runs(pi, manager, figure):
    assert pi.sh("systemctl --failed --no-legend") == ""
    assert {"web", "courier", "backup", "clock", "power", "nfc"} <= pi.services()
    assert not {"xbee", "radio", "sms", "alarms"} & pi.services()
    figure(f"Memory with the usual {len(pi.services())} services", pi.memory())


def test_the_root_is_read_only_and_the_data_partition_fills_the_card(pi):
    assert "Read-only" in pi.attempt("touch /etc/new")[1]
    assert int(pi.sh("df -m --output=size /var/lib/refuge").split()[1]) > 2500


def test_the_card_s_settings_were_taken(pi, manager):
    assert "北小学校" in manager.get("/staff/").text
    assert "Asia/Tokyo" in manager.get("/staff/clock").text


def test_no_password_logs_in_and_ssh_is_off(pi):
    assert {line.split(":")[1][:1] for line in pi.sh("cat /etc/shadow").splitlines()} <= {"!", "*"}
    assert pi.sh("ss -Hltn sport = 22") == ""


def test_nothing_of_the_build_machine_is_in_the_image(pi):
    assert (
        pi.attempt("grep -rihE '^[^#]*(https?:|proxy)' /etc/apt/sources.list* /etc/apt/apt.conf.d")[1] == ""
    )
    assert pi.sh("find /usr/local/share/ca-certificates /var/lib/apt /root/.ssh -type f -size +0 || :") == ""
    assert pi.sh("grep -rlF refuge-image/ /usr/lib/refuge /etc || :") == ""


def test_the_sheets_have_the_fingerprint_of_the_certificate_that_is_served(pi, manager):
    served = ssl.PEM_cert_to_DER_cert(ssl.get_server_certificate(("127.0.0.1", pi.uplink[443])))
    fingerprint = hashlib.sha256(served).digest().hex(" ").upper()
    assert fingerprint in manager.get("/staff/setup-sheet").text
    assert fingerprint in " ".join(pi.card.boot.read("setup-sheet.txt").decode().split())


def test_staff_pages_and_the_api_are_only_on_https(pi, token):
    assert fetch(pi.uplink[80], "/staff/sign-in").location == "https://10.99.0.1/staff/sign-in"
    assert fetch(pi.uplink[80], "/api/v1/status", headers=token).status_code == 403
    assert fetch(pi.uplink[443], "/api/v1/status", headers=token, secure=True).status_code == 200


def test_the_devices_libraries_load_and_the_kernel_leaves_the_readers_alone(pi):
    readers = "import lgpio, nfc, usb1, smartcard.System; print(smartcard.System.readers())"
    pi.sh(f"echo '{readers}' >/run/readers.py")
    as_a_service = "systemd-run -qP -p User=refuge -p PrivateTmp=yes -p WorkingDirectory=/tmp"
    assert pi.sh(f"{as_a_service} -E PYTHONPATH=/usr/lib/refuge/python python3 /run/readers.py") == "[]"
    assert {"blacklist port100", "blacklist pn533_usb"} <= set(pi.sh("modprobe -c | grep ^bl").splitlines())


def test_the_clock_page_sets_the_system_s_clock(pi, manager):
    tomorrow = pi.sh("TZ=Asia/Tokyo date -d tomorrow +%F")
    page = manager.get("/staff/clock").press("Set the clock", day=tomorrow, time="12:00")
    if page.soup.select("[name=sure]"):
        page = page.press(page.soup.select_one("main form button").get_text(strip=True))
    assert "The clock is set" in page.text
    assert pi.sh("TZ=Asia/Tokyo date '+%F %H'") == f"{tomorrow} 12"


def test_the_helper_serves_the_refuge_s_user_and_no_other(pi):
    def ask(user, words):
        return pi.can(f"systemd-run -qP -p User={user} /usr/lib/refuge/ask-root {words}")

    assert ask("refuge", "save-power off")
    assert not ask("refuge", "save-power")
    assert not ask("nobody", "save-power off")


def test_a_service_that_hangs_is_restarted(pi):
    def process():
        return pi.sh("systemctl show -P MainPID refuge@clock")

    pi.sh("""
        mkdir -p /run/systemd/system/refuge@clock.service.d
        printf '[Service]\\nWatchdogSec=30\\n' >/run/systemd/system/refuge@clock.service.d/sooner.conf
        systemctl daemon-reload; systemctl restart refuge@clock
    """)
    first = process()
    pi.sh("sleep 40")
    assert process() == first
    pi.sh(f"kill -STOP {first}")
    slowly(lambda: process() not in (first, "0"))
    pi.sh("rm -r /run/systemd/system/refuge@clock.service.d; systemctl daemon-reload")
