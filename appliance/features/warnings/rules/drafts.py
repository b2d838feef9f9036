"""A warning that is being written, and the alert that it becomes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from appliance.domain.positions import Point
from appliance.features.warnings.rules import alerts, areas, hazards, warning_text, warnings
from appliance.features.warnings.rules.alerts import Alert, Area, Info, Reference, Resource
from appliance.features.warnings.rules.warning_text import Translate

URGENT, HIGH, LOW = "urgent", "high", "low"
# Urgency, severity and certainty.
PRIORITIES = {
    URGENT: ("Immediate", alerts.EXTREME, "Observed"),
    HIGH: ("Expected", alerts.SEVERE, "Likely"),
    LOW: ("Future", alerts.MODERATE, "Possible"),
}
# How a draft names those that it goes to: a group of people, or a refuge's code.
GROUP, REFUGE = "group:", "refuge:"


class Words(NamedTuple):
    # With none, the suggested one is used.
    headline: str = ""
    instruction: str = ""
    description: str = ""
    # For the phone menu's survey.
    question: str = ""


class Voice(NamedTuple):
    digest: str
    size: int
    # What it says. It is dropped when the warning no longer says that.
    script: str
    is_recorded: bool


@dataclass(frozen=True)
class Draft:
    hazard: str
    area: str = ""
    priority: str = ""
    status: str = alerts.ACTUAL
    msg_type: str = alerts.ALERT
    # The key of the alert that it updates or cancels.
    follows: str = ""
    hours: int = 6
    polygon: tuple[Point, ...] = ()
    # These overrule the priority.
    urgency: str = ""
    severity: str = ""
    certainty: str = ""
    to: tuple[str, ...] = ()
    # By language.
    words: Mapping[str, Words] = field(default_factory=dict)
    voices: Mapping[str, Voice] = field(default_factory=dict)

    @property
    def grades(self) -> tuple[str, str, str]:
        urgency, severity, certainty = PRIORITIES[self.priority]
        return self.urgency or urgency, self.severity or severity, self.certainty or certainty

    def named(self, kind: str) -> list[str]:
        return [each.removeprefix(kind) for each in self.to if each.startswith(kind)]


class Stamp(NamedTuple):
    """The parts of an alert that are settled only when its draft is approved."""

    identifier: str
    sender: str
    sender_name: str
    sent: int
    offset: int = 0
    references: tuple[Reference, ...] = ()
    # The refuges that it is known to be about.
    codes: Sequence[str] = ()
    # Where this box's site is reached.
    address: str = ""


def suggested_headline(draft: Draft, language: str, translate: Translate) -> str:
    is_grave = draft.grades[1] in (alerts.SEVERE, alerts.EXTREME)
    return f"{warning_text.name(draft.hazard, is_grave, language, translate)} ({draft.area})"


def alert_of(draft: Draft, stamp: Stamp, translate: Translate) -> Alert:
    infos = tuple(_info(draft, stamp, language, translate) for language in draft.words)
    head = (stamp.identifier, stamp.sender, stamp.sent, draft.status, draft.msg_type)
    return Alert(*head, infos, stamp.references, offset=stamp.offset)


def scripts(draft: Draft, translate: Translate) -> dict[str, str]:
    """What is spoken, in each language."""
    alert = alert_of(draft, Stamp("", "", "", 0), translate)
    notices = (
        warning_text.notice(alert, *each, translate) for each in zip(alert.infos, draft.words, strict=True)
    )
    return {language: "\n".join(said.lines) for language, said in zip(draft.words, notices, strict=True)}


def _info(draft: Draft, stamp: Stamp, language: str, translate: Translate) -> Info:
    words, voice, is_cancel = (
        draft.words[language],
        draft.voices.get(language),
        draft.msg_type == alerts.CANCEL,
    )
    geocodes = tuple((areas.REFUGE, code) for code in stamp.codes)
    uri = f"{stamp.address}/warnings/voice/{voice.digest}.wav" if voice else ""
    return Info(
        translate(language, hazards.HAZARDS[draft.hazard].name),
        warnings.tag(language),
        *draft.grades,
        headline=words.headline or suggested_headline(draft, language, translate),
        description=words.description,
        instruction=words.instruction,
        sender_name=stamp.sender_name,
        responses=(alerts.ALL_CLEAR,) if is_cancel else (),
        event_codes=((hazards.CODE, draft.hazard),),
        expires=stamp.sent + 3600 * draft.hours,
        areas=(Area(draft.area, (draft.polygon,) if draft.polygon else (), geocodes=geocodes),),
        resources=(Resource("Spoken warning", "audio/wav", voice.size, uri, voice.digest),) if voice else (),
    )
