"""Readers on USB. They are looked for in sysfs, which loads no library and disturbs no device."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from appliance.nfc.reader import Connection

DEVICES = Path("/sys/bus/usb/devices")
NODES = Path("/dev/bus/usb")

ACR122U = "ACR122U"
# By vendor and product id: those that nfcpy drives, and those that need PC/SC.
NFCPY = {
    "054c:06c1": "RC-S380",
    "054c:06c3": "RC-S380",
    "072f:2200": ACR122U,
    "054c:02e1": "RC-S330",
    "054c:0193": "PN531",
    "04cc:0531": "PN531",
    "04cc:2533": "PN533",
    "04e6:5591": "SCL3711",
    "04e6:5593": "SCL3712",
}
PCSC = {"054c:0dc8": "RC-S300", "054c:0dc9": "RC-S300"}

_USBDEVFS_RESET = 0x5514


@dataclass(frozen=True)
class Usb:
    # The socket that it is in. Unlike its address, this survives a restart.
    socket: str
    product: str
    bus: int
    address: int

    @property
    def name(self) -> str:
        return f"usb@{self.socket}"

    @property
    def model(self) -> str:
        return (NFCPY | PCSC)[self.product]

    def matches(self, path: str) -> bool:
        """As nfcpy reads its paths: four digits are a vendor or product, and fewer a bus or address."""
        if "@" in path:
            return path == self.name
        parts = path.lower().split(":")[1:]
        if parts and len(parts[0]) == 4:
            return parts == self.product.split(":")[: len(parts)]
        return list(map(int, parts)) == [self.bus, self.address][: len(parts)]

    def open(self) -> Connection:
        from appliance.nfc.frontend import Frontend

        return Frontend(f"usb:{self.bus:03}:{self.address:03}")

    def reset(self) -> None:
        """Much like pulling the plug. It also ends a transfer that would wait for ever."""
        node = os.open(NODES / f"{self.bus:03}" / f"{self.address:03}", os.O_WRONLY)
        try:
            fcntl.ioctl(node, _USBDEVFS_RESET)
        finally:
            os.close(node)


def plugged_in() -> Iterator[Usb]:
    for folder in sorted(DEVICES.glob("*-*")):
        # An interface has no ids, and a device may go while it is being read.
        with suppress(OSError, ValueError):
            product = f"{_read(folder, 'idVendor')}:{_read(folder, 'idProduct')}"
            if product in NFCPY or product in PCSC:
                yield Usb(folder.name, product, int(_read(folder, "busnum")), int(_read(folder, "devnum")))


def _read(folder: Path, name: str) -> str:
    return (folder / name).read_text().strip()
