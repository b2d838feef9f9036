"""Batteries that drain and charge. The physics owes nothing to the curves by which the box judges them."""

import math
from dataclasses import dataclass, field

# A charge controller holds the voltage here, and cuts the load here.
ABSORPTION_VOLTS, DISCONNECT_VOLTS = 14.3, 11.0


@dataclass
class LeadAcid:
    """Charge lies in two wells, of which only one is at the plates (the kinetic battery model).

    So it sags under load and recovers at rest. Its resistance grows with age and as it empties.
    """

    label_amp_hours: float = 20
    # The share of the label's capacity that is left.
    health: float = 1
    charge: float = 1
    at_plates: float = field(default=-1)
    amps: float = 0
    _polarised: float = 0

    def __post_init__(self) -> None:
        self.fill(self.charge)

    def fill(self, charge: float) -> None:
        self.charge = self.at_plates = charge

    @property
    def volts(self) -> float:
        level = self.at_plates
        resting = 11.82 + 0.98 * level - 1.1 * math.exp(-level / 0.055)
        return min(ABSORPTION_VOLTS, resting + self._polarised + self.amps * self._ohms())

    def run(self, seconds: float, amps: float) -> None:
        """Positive amps charge it, as far as it will take them."""
        self.amps = min(amps, self.label_amp_hours * (1.002 - self.charge) * 1.5)
        moved = self.amps * (0.88 if amps > 0 else 1) * seconds / 3600 / (self.label_amp_hours * self.health)
        self.charge = min(1.0, max(0.0, self.charge + moved))
        self.at_plates += moved / 0.55 + (self.charge - self.at_plates) * (1 - math.exp(-seconds / 3000))
        self.at_plates = min(1.0, max(0.0, self.at_plates))
        rate = amps / self.label_amp_hours
        lift = (0.25 + 1.5 * self.charge**4) * (1 - math.exp(-rate * 18)) if amps > 0 else rate * 1.8
        fading = 1500 if 0 < self._polarised > lift else 200
        self._polarised += (lift - self._polarised) * (1 - math.exp(-seconds / fading))

    def _ohms(self) -> float:
        return 0.6 / self.label_amp_hours / math.pow(self.health, 1.5) * (1 + 1.5 * (1 - self.at_plates) ** 2)


@dataclass
class Unit:
    """A battery with its panel, and a breaker to the box."""

    battery: LeadAcid
    breaker: bool = False
    connected: bool = True
    panel_amps: float = 3.5

    @property
    def volts(self) -> float:
        return self.battery.volts if self.connected else 0


def run(units: list[Unit], seconds: float, sun: float, watts: float) -> bool:
    """Let time pass, with sun from 0 to 1. Diodes give the load to the higher unit. False if none has it."""
    able = [unit for unit in units if unit.breaker and unit.volts > DISCONNECT_VOLTS]
    carrier = max(able, key=lambda unit: unit.volts, default=None)
    for unit in units:
        load = watts / unit.volts if unit is carrier else 0
        unit.battery.run(seconds, sun * unit.panel_amps - load if unit.connected else 0)
    return carrier is not None
