"""What the box says of a warning, on a page, aloud or in a text, in the reader's language."""

from collections.abc import Callable
from typing import NamedTuple

from appliance.domain.problems import N_
from appliance.features.warnings.rules import alerts, warnings
from appliance.features.warnings.rules.alerts import Alert, Info
from appliance.features.warnings.rules.hazards import FOLLOW_STAFF, HAZARDS, OTHER

# From one of the box's languages and an English message to that message in that language.
Translate = Callable[[str, str], str]

WARNING, NOTICE = N_("%(hazard)s warning"), N_("%(hazard)s information")
EXERCISE, TEST = N_("EXERCISE. This is not a real warning."), N_("TEST. This is not a real warning.")
CANCELLED = N_("This warning is cancelled.")
REPLY = N_("Reply ACK YES if you will act, or ACK NO if you cannot.")
ANSWER_HERE = N_("Say here whether you will act on it:")


class WarningText(NamedTuple):
    """A warning in one language.

    `label`, `name` and `advice` are the box's own words; `info` has the issuer's.
    """

    label: str
    name: str
    advice: str
    info: Info
    # Whether `info` is in the reader's language.
    understood: bool

    @property
    def is_grave(self) -> bool:
        return is_grave(self.info)

    @property
    def lines(self) -> list[str]:
        """The lines to show or speak to someone who has only this language."""
        said = (self.info.title, self.info.instruction) if self.understood else (self.name,)
        return list(filter(None, (self.label, *said, self.advice)))


def notice(alert: Alert, info: Info, language: str, translate: Translate) -> WarningText:
    hazard = HAZARDS[info.hazard]
    understood = info.language.lower().split("-")[0] == warnings.tag(language).split("-")[0]
    labels = [{alerts.EXERCISE: EXERCISE, alerts.TEST: TEST}.get(alert.status)]
    labels.append(CANCELLED if alert.msg_type == alerts.CANCEL else None)
    # The issuer knows better than a stock phrase does.
    silent = alert.msg_type == alerts.CANCEL or (understood and info.instruction)
    return WarningText(
        " ".join(translate(language, label) for label in labels if label),
        name(info.hazard, is_grave(info), language, translate),
        "" if silent else translate(language, hazard.advice if is_grave(info) else FOLLOW_STAFF),
        info,
        understood,
    )


def name(hazard: str, grave: bool, language: str, translate: Translate) -> str:
    word = translate(language, HAZARDS[hazard].name)
    return word if hazard == OTHER else translate(language, WARNING if grave else NOTICE) % {"hazard": word}


def is_worth_saying(info: Info) -> bool:
    """Whether to speak a warning aloud, in a hall where people may be asleep."""
    is_tremor = info.severity == alerts.UNKNOWN and info.magnitude is not None and info.magnitude < 5
    return info.severity != alerts.MINOR and not is_tremor


def is_grave(info: Info) -> bool:
    """Whether a warning is severe. A quake with no severity, as is common, is judged by its magnitude."""
    return info.severity in (alerts.SEVERE, alerts.EXTREME) or (
        info.severity == alerts.UNKNOWN and (info.magnitude or 0) >= 6
    )
