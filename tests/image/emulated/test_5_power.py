import itertools
import json
from concurrent.futures import ThreadPoolExecutor

from tests.support.stand_ins.emulator import Card, Pi, run, slowly
from tests.support.stand_ins.phone import add_person, fetch, roster

# Each address is the box's own, and each port one of the emulator's serial adapters.
EVERYTHING = {
    "gate.signals": "yes",
    "xbee.port": "/dev/refuge/serial-5",
    "radio.port": "/dev/refuge/serial-6",
    "radio.callsign": "N0CALL",
    "sms.port": "/dev/refuge/serial-7",
    "alarms.player": "aplay -q",
    "feeds.urls": "http://127.0.0.1/healthz",
    "mail.server": "smtp://127.0.0.1:587",
    "phone.listen": "10.99.0.1:5060",
    "neighbours.addresses": "http://127.0.0.1",
    "ushahidi.url": "http://127.0.0.1",
}


def test_everyone_who_was_acknowledged_is_there_after_a_power_cut_in_mid_write(pi, token, start, figure):
    acknowledged, numbers = [], itertools.count()
    before = pi.sh("cat /var/lib/refuge/data/box.key /run/refuge/release/version | sha256sum")

    def write():
        while add_person(pi, token, name := f"Person {next(numbers)}"):
            acknowledged.append(name)

    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(write) for _ in range(4)]
        try:
            slowly(lambda: len(acknowledged) >= 100)
            assert not any(writer.done() for writer in writers)
        finally:
            pi.pull_the_plug()
    start(pi, "after a power cut")
    assert set(acknowledged) <= set(roster(pi))
    pi.sh("refuge check")
    assert pi.sh("cat /var/lib/refuge/data/box.key /run/refuge/release/version | sha256sum") == before
    assert pi.sh("systemctl --failed --no-legend") == ""
    figure("Acknowledged before the power cut, and all there", len(acknowledged))


def test_services_start_when_they_are_configured_and_fit_in_memory(pi, manager, token, figure):
    for socket in (5, 6, 7):
        pi.plug_serial_adapter(socket)
    slowly(lambda: pi.can("test -e /dev/refuge/serial-7"))
    pi.configure(EVERYTHING)
    wanted = {"gate-signals", "xbee", "radio", "sms", "alarms", "feeds", "delivery", "phone"}
    wanted |= {"neighbours", "ushahidi"}
    slowly(lambda: wanted <= pi.services())
    pi.settle()

    def states():
        return json.loads(fetch(pi.uplink[443], "/api/v1/status", secure=True, headers=token).data)[
            "services"
        ]

    slowly(lambda: all(states()[name]["state"] == "ok" for name in ("radio", "phone", "courier")), 300)
    assert not any(words in str(states()) for words in ("denied", "not permitted", "Read-only", "installed"))
    for page in ("", "people", "status"):
        manager.get(f"/staff/{page}")
    figure(f"Memory with {len(pi.services())} services", pi.memory())
    assert pi.sh("journalctl -k --grep 'Out of memory' -q || :") == ""
    pi.configure(dict.fromkeys(EVERYTHING, ""))
    slowly(lambda: not wanted & pi.services())


def test_the_manager_shuts_the_box_down(pi, manager):
    assert "shutting down" in manager.get("/staff/shut-down").press("Shut down").text
    assert pi.process.wait(600) == 0


def test_a_second_card_is_another_box_and_takes_the_ssh_key_put_on_it(pi, built, start, tmp_path):
    card = Card(*built.glob("*.img.xz"), tmp_path)
    card.boot.write("authorized_keys", (built / "key.pub").read_bytes())
    with Pi(card, serial="second") as other:
        start(other, "second new card")
        ssh = f"-F none -o StrictHostKeyChecking=no -o UserKnownHostsFile={tmp_path}/hosts"
        ssh += f" -p {other.uplink[22]}"
        code = run("ssh", *ssh.split(), "-i", built / "key", "root@127.0.0.1", "refuge account code").decode()
        first, second = (each.boot.read("setup-sheet.txt").decode().splitlines() for each in (pi.card, card))
    assert second[2].startswith("Wi-Fi: Refuge-")
    assert second[4].endswith(code.strip())
    assert not set(first[-4:]) & set(second[-4:])
