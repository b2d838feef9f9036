import pytest

from tests.support.stand_ins.emulator import slowly
from tests.support.stand_ins.phone import BOX, Phone, browser, fetch
from tests.support.web import code_on, register

PROBES = {
    "captive.apple.com": "/hotspot-detect.html",
    "connectivitycheck.gstatic.com": "/generate_204",
    "www.msftconnecttest.com": "/connecttest.txt",
}
OFFICE = "172.31.0.1"


@pytest.fixture(scope="module")
def cable(pi):
    """Whatever is at the far end of the box's Ethernet port."""
    far = Phone(pi, "cable")
    far.device = far.take_cable(2)
    return far


def test_a_phone_joins_is_led_to_the_portal_registers_and_stays_connected(pi, phones, manager):
    def probes():
        return [fetch(pi.phone[81], path, host) for host, path in PROBES.items()]

    slowly(lambda: all(probes()), 120)
    assert [answer.location for answer in probes()] == [f"http://{BOX}/"] * 3
    home = register(browser(pi.phone, "http"), "Hana Mori")
    assert code_on(home)
    home.follow("Finish")
    assert [answer.status_code for answer in probes()] == [200, 204, 200]
    assert "Hana Mori" in manager.get("/staff/people").text
    assert "Phones: 2" in manager.get("/staff/status").text


def test_phones_reach_the_box_but_not_each_other(phones):
    first, second = phones
    assert first.reaches(BOX)
    assert second.reaches(BOX)
    assert not first.reaches(second.address)


def test_a_cable_is_an_uplink_that_gets_no_addresses_and_is_not_shared(pi, phones, cable):
    assert cable.lease(cable.device) is None
    serving = (
        "--no-resolv --port=0 --dhcp-range=172.31.0.9,172.31.0.9 -l /run/office.leases -x /run/office.pid"
    )
    office = f"ip address add {OFFICE}/24 dev {cable.device}; dnsmasq -C /dev/null {serving}"
    assert cable.attempt(f"{office}; ip route add default via 172.31.0.9")[0] == 0
    try:
        pi.sh("networkctl reconfigure $(basename /sys/bus/virtio/drivers/virtio_net/*/net/*)")
        slowly(lambda: pi.can(f"ip -4 address | grep -q 172.31.0.9/ && busybox ping -c 1 {OFFICE}"))
        # Forwarding is off. The firewall must hold even if something turns it on.
        pi.sh("sysctl -q net.ipv4.ip_forward=1")
        assert not phones[0].reaches(OFFICE)
    finally:
        pi.sh("sysctl -q net.ipv4.ip_forward=0; kill $(cat /run/office.pid)")
        cable.attempt(f"ip address flush dev {cable.device}")


def test_access_points_on_the_cable_get_addresses_once_the_manager_asks(phones, cable, manager):
    assert "Saved" in manager.get("/staff/wifi").press("Save", access_points="ethernet").text
    assert slowly(lambda: cable.lease(cable.device)).startswith("10.99.")
    assert "北小学校" in cable.attempt("busybox wget -qO- http://news.example/")[1]
    assert phones[0].reaches(BOX)
    assert not phones[0].reaches(cable.address)
