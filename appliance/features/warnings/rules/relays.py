"""What a warning may switch, and the rules by which it does."""

from collections.abc import Iterable
from typing import NamedTuple

from appliance.features.warnings.rules import alerts, areas
from appliance.features.warnings.rules.alerts import Info
from appliance.features.warnings.rules.areas import Position
from appliance.features.warnings.rules.hazards import EARTHQUAKE, TSUNAMI

GAS, DOORS, LIFTS, POWER, SIREN, COMPUTERS = KINDS = ("gas", "doors", "lifts", "power", "siren", "computers")
# Somebody must look at these before they are put back.
LATCHING = (GAS, LIFTS, POWER)
FOR_DRILLS = (DOORS, LIFTS, SIREN)
ANY = "any"


class Rule(NamedTuple):
    actions: tuple[str, ...]
    hazard: str = ANY
    # The least severity, and the least magnitude.
    severity: str = alerts.UNKNOWN
    magnitude: float | None = None
    # The greatest distance from the epicentre.
    km: float | None = None

    def fits(self, info: Info, position: Position) -> bool:
        """Whether an info meets this rule. With no epicentre to measure from, any distance is near enough."""
        return (
            self.hazard in (ANY, info.hazard)
            and info.rank >= alerts.SEVERITIES.index(self.severity)
            and (self.magnitude is None or (info.magnitude or 0) >= self.magnitude)
            and (self.km is None or (areas.distance(info, position) or 0) <= self.km)
        )


USUAL_RULES = (
    Rule(KINDS, EARTHQUAKE, alerts.SEVERE),
    Rule(KINDS, EARTHQUAKE, magnitude=6, km=100),
    Rule((GAS, DOORS, SIREN), TSUNAMI, alerts.SEVERE),
    Rule((DOORS, SIREN), ANY, alerts.EXTREME),
)


def called_for(rules: Iterable[Rule], infos: Iterable[Info], position: Position) -> set[str]:
    """The actions that these infos call for.

    An outlook, or what its issuer thinks unlikely, calls for none.
    """
    pressing = [info for info in infos if info.urgency != "Future" and info.certainty != "Unlikely"]
    return {kind for rule in rules if any(rule.fits(i, position) for i in pressing) for kind in rule.actions}
