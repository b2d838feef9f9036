"""Which readers are there now."""

from collections.abc import Sequence
from typing import NamedTuple

from appliance.domain.problems import Problem
from appliance.nfc import faults, usb, wired
from appliance.nfc.reader import Reader
from appliance.nfc.watchdog import Watchdog
from appliance.runtime.settings.gate import AUTO


class Found(NamedTuple):
    reader: Reader
    # The part of `nfc.reader` that found it.
    path: str


class Search:
    """One look at everything that `nfc.reader` names."""

    def __init__(self, paths: Sequence[str], watchdog: Watchdog) -> None:
        self._watchdog = watchdog
        self.found: dict[str, Found] = {}
        # Why a path could not be searched.
        self.problems: dict[str, Problem] = {}
        for path in paths:
            for reader in self._at(path):
                self.found.setdefault(reader.name, Found(reader, path))

    def _at(self, path: str) -> Sequence[Reader]:
        if path == AUTO:
            return self._anywhere()
        if path.startswith("usb"):
            return [each for each in usb.plugged_in() if each.product in usb.NFCPY and each.matches(path)]
        if path.startswith("pcsc"):
            return [each for each in self._behind_pcscd(path) if path[len("pcsc:") :] in each.name]
        return [wired.Udp(path) if path.startswith("udp") else wired.Serial(path)]

    def _anywhere(self) -> Sequence[Reader]:
        devices = list(usb.plugged_in())
        shared = self._behind_pcscd(AUTO) if any(each.product in usb.PCSC for each in devices) else []
        # Once pcscd runs it takes an ACR122U for itself, and nfcpy cannot have it.
        taken = {usb.ACR122U} if any(usb.ACR122U in each.name for each in shared) else set()
        return [*(each for each in devices if each.product in usb.NFCPY and each.model not in taken), *shared]

    def _behind_pcscd(self, path: str) -> Sequence[Reader]:
        try:
            from appliance.nfc import pcsc

            return self._watchdog.call(pcsc.readers)
        except ImportError:
            self.problems[path] = Problem("This reader needs pyscard. Install refuge-appliance[pcsc].")
        except Exception as error:
            self.problems[path] = faults.explained(error)
        return []
