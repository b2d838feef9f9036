"""What a 12 V battery's voltage says about its charge."""

from dataclasses import dataclass
from itertools import pairwise


@dataclass(frozen=True)
class Chemistry:
    # Volts at rest against the share of usable charge. The box shuts down at the first point.
    curve: tuple[tuple[float, float], ...]
    # Only a charger holds it above this.
    charging_volts: float
    # How far the voltage may stray from the curve before it overrules the count of amp-hours.
    doubt: float
    # Internal resistance times capacity, which is much the same for all sizes.
    ohm_amp_hours: float

    @property
    def empty_volts(self) -> float:
        return self.curve[0][0]

    @property
    def full_volts(self) -> float:
        return self.curve[-1][0]

    def charge(self, volts: float) -> float:
        for (low, least), (high, most) in pairwise(self.curve):
            if volts < high:
                return max(0.0, least + (most - least) * (volts - low) / (high - low))
        return 1.0


LEAD_ACID = Chemistry(
    ((11.5, 0), (11.8, 0.08), (12.0, 0.22), (12.25, 0.48), (12.5, 0.74), (12.75, 1)), 13.0, 0.02, 2.0
)
LIFEPO4 = Chemistry(
    ((12.0, 0), (12.5, 0.04), (12.8, 0.1), (12.95, 0.2), (13.1, 0.42), (13.2, 0.68), (13.3, 0.9), (13.4, 1)),
    13.55,
    0.05,
    0.8,
)
BY_NAME = {"lead-acid": LEAD_ACID, "lifepo4": LIFEPO4}


def in_series(volts: float) -> int:
    """How many 12 V batteries make this voltage."""
    return 1 if volts < 18 else 2 if volts < 36 else 4
