"""What staff pages call the parts of a warning."""

from appliance.domain.problems import N_
from appliance.features.warnings.rules import alerts, relays, warnings
from appliance.features.warnings.rules.areas import Match
from appliance.features.warnings.rules.hazards import HAZARDS as _HAZARDS
from appliance.features.warnings.rules.hazards import OTHER
from appliance.features.warnings.rules.warnings import Doubt, State

HAZARDS = {key: each.name for key, each in _HAZARDS.items()} | {OTHER: N_("Another danger")}
SEVERITIES = {
    alerts.UNKNOWN: N_("Any severity"),
    alerts.MINOR: N_("Minor"),
    alerts.MODERATE: N_("Moderate"),
    alerts.SEVERE: N_("Severe"),
    alerts.EXTREME: N_("Extreme"),
}
STATUSES = {alerts.ACTUAL: N_("Real"), alerts.EXERCISE: N_("Exercise"), alerts.TEST: N_("Test message")}
TYPES = {
    alerts.ALERT: N_("New warning"),
    alerts.UPDATE: N_("Update of a warning"),
    alerts.CANCEL: N_("Cancellation"),
}
STATES = {
    State.ACTIVE: N_("In force"),
    State.PENDING: N_("Not yet in force"),
    State.EXPIRED: N_("Expired"),
    State.REPLACED: N_("Replaced by an update"),
    State.CANCELLED: N_("Cancelled by its sender"),
    State.NOTICE: N_("For information only"),
}
MATCHES = {
    Match.HERE: N_("It covers this place"),
    Match.UNKNOWN: N_("Its area is unclear"),
    Match.ELSEWHERE: N_("It is for another area"),
}
SOURCES = {
    warnings.PUSH: N_("Pushed with a token"),
    warnings.FILE: N_("From a file"),
    warnings.FEED: N_("From a feed"),
    warnings.MAIL: N_("From the mailbox"),
    warnings.HEADQUARTERS: N_("From headquarters"),
    warnings.ISSUED: N_("Issued here"),
    warnings.DRILL: N_("Part of a drill"),
}
DOUBTS = {
    Doubt.SOURCE: N_(
        "Anyone could have written this. A supervisor or manager must check it by radio or phone."
    ),
    Doubt.AREA: N_("The box cannot tell whether this place is in its area. Read the area below."),
    Doubt.TIME: N_("The box cannot tell whether this is new or old. Check its date below."),
    Doubt.AUDIENCE: N_(
        "Its sender did not mean this for the public. "
        "Evacuees see it only if a supervisor or manager confirms it."
    ),
}
ACTIONS = {
    relays.GAS: N_("Gas off"),
    relays.DOORS: N_("Doors open"),
    relays.LIFTS: N_("Lifts recalled"),
    relays.POWER: N_("Power cut"),
    relays.SIREN: N_("Siren"),
    relays.COMPUTERS: N_("Computers shut down"),
}
