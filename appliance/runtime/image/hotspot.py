"""The phones' network: what hostapd and systemd-networkd are told, and who is on it."""

import ipaddress
import re
from contextlib import suppress
from typing import NamedTuple

from appliance.domain.problems import Problem
from appliance.runtime import machine
from appliance.runtime.image import programs
from appliance.runtime.image.places import Places
from appliance.runtime.settings import Settings, hotspot, site

# These are also in the package's dnsmasq.conf, nftables.conf and network files.
BRIDGE, ADDRESS, NETWORK = "hotspot", "10.99.0.1", ipaddress.ip_network("10.99.0.0/20")
IDLE_SECONDS = 300
# The Pi's own chip starts to refuse phones at seven to ten, whatever it is told. Others are held to this.
PI_DRIVER, PI_PHONES, MOST_PHONES = "brcmfmac", 7, 32

# By driver, so that a phone which shares its connection over USB is never taken for access points.
_DRIVERS = {
    hotspot.ETHERNET: "bcmgenet macb lan78xx smsc95xx virtio_net",
    hotspot.USB: "r8152 asix ax88179_178a",
}


class Radio(NamedTuple):
    name: str
    phones: int
    room: int

    @property
    def full(self) -> bool:
        return self.phones >= self.room


def usual_name(places: Places) -> str:
    """Neighbouring boxes must differ, or phones would wander between them."""
    return f"Refuge-{machine.fingerprint(places.kept)[:4].upper()}"


def name_fits(name: str) -> bool:
    return 0 < len(name.encode()) <= 32


def password_fits(password: str) -> bool:
    return bool(re.fullmatch("([ -~]{8,63})?", password))


def hostapd(settings: Settings, places: Places) -> str | None:
    """The text of hostapd's configuration.

    A name or password that Wi-Fi cannot carry is left out, since there must be a way in to mend it.
    """
    if settings[hotspot.ACCESS_POINTS] != hotspot.NOWHERE and not settings[hotspot.OWN_RADIO]:
        return None
    name, password = settings[site.WIFI_NAME], settings[site.WIFI_PASSWORD]
    lines = {
        "bridge": BRIDGE,
        "ssid2": (name if name_fits(name) else usual_name(places)).encode().hex(),
        "utf8_ssid": 1,
        "hw_mode": "g",
        "channel": settings[hotspot.CHANNEL],
        "ieee80211n": 1,
        "wmm_enabled": 1,
        "ap_isolate": 1,
        "max_num_sta": MOST_PHONES,
        "ap_max_inactivity": IDLE_SECONDS,
        "skip_inactivity_poll": 1,
        "logger_syslog": 0,
    }
    if country := settings[hotspot.COUNTRY]:
        lines |= {"country_code": country, "ieee80211d": 1}
    if password and password_fits(password):
        lines |= {"wpa": 2, "wpa_key_mgmt": "WPA-PSK", "rsn_pairwise": "CCMP", "wpa_passphrase": password}
    return "".join(f"{key}={value}\n" for key, value in lines.items())


def access_points(settings: Settings) -> str | None:
    """Without this file every wired port is an uplink."""
    if (drivers := _DRIVERS.get(settings[hotspot.ACCESS_POINTS])) is None:
        return None
    return f"[Match]\nDriver={drivers}\n\n[Network]\nBridge={BRIDGE}\n\n[Bridge]\nIsolated=yes\n"


def is_enabled(places: Places) -> bool:
    """On the image it is. The package alone leaves a machine's network as it finds it."""
    return (places.root / "etc/systemd/system/multi-user.target.wants/refuge-hotspot.target").is_symlink()


def radios(places: Places) -> list[Radio]:
    found, devices = [], places.root / "sys/class/net"
    for port in sorted((devices / BRIDGE).glob("brif/wl*")):
        is_pi = (devices / port.name / "device/driver").resolve().name == PI_DRIVER
        with suppress(Problem):
            phones = re.findall("^Station ", programs.run("iw", "dev", port.name, "station", "dump"), re.M)
            found.append(Radio(port.name, len(phones), PI_PHONES if is_pi else MOST_PHONES))
    return found


def has(address: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(address) in NETWORK
    return False


def hardware_address(places: Places, address: str) -> str | None:
    with suppress(OSError):
        table = (places.root / "proc/net/arp").read_text()
        if found := re.search(rf"^{re.escape(address)} +\S+ +0x[26] +(\S+)", table, re.M):
            return found[1]
    return None
