"""The form on which a warning is written."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from appliance.domain.positions import Point
from appliance.domain.problems import N_, Problem
from appliance.features.warnings.formats.alerts import values
from appliance.features.warnings.pages import warning_words as named
from appliance.features.warnings.pages.in_force import translate
from appliance.features.warnings.rules import alerts, areas
from appliance.features.warnings.rules.drafts import GROUP, HIGH, LOW, REFUGE, URGENT, Draft, Words
from appliance.features.warnings.rules.hazards import HAZARDS
from appliance.features.warnings.store import recipients
from appliance.formats.text import read_text
from appliance.runtime.settings.kinds import whole
from appliance.store import Store
from appliance.store.sync import peers
from appliance.web import language
from appliance.web.forms import Boxes, Choice, Form, Text
from appliance.web.language import _

MOST_CORNERS = 100

PRIORITIES = {
    URGENT: N_("Urgent: lives are in danger, and people must act now"),
    HIGH: N_("High: danger is likely within the hour"),
    LOW: N_("Low: people should prepare. No relay moves"),
}
URGENCIES = {"Immediate": N_("Act now"), "Expected": N_("Within the hour"), "Future": N_("Later on")}
CERTAINTIES = {
    "Observed": N_("It has been seen"),
    "Likely": N_("It is likely"),
    "Possible": N_("It is possible"),
}
_FROM_PRIORITY = {"": N_("As the priority says")}
# For each language: the question, its help, the most characters, and the rows of its box.
_WORDS = {
    "headline": (N_("Headline"), N_("Leave it empty, and one is made from the danger and the area."), 160, 0),
    "instruction": (
        N_("What should people do?"),
        N_("Short sentences. They are spoken, and sent by text."),
        400,
        4,
    ),
    "description": (N_("What has happened?"), N_("Details for the web page and e-mail."), 2000, 3),
    "question": (
        N_("A question for the phone menu"),
        N_("One key answers it, such as: Press 1 if you have water, or 2 if not."),
        300,
        2,
    ),
}


def _line(typed: str, most: int) -> str:
    if not (text := " ".join(read_text(typed, most).split())):
        raise Problem("This is needed.")
    return text


def _polygon(typed: str) -> tuple[Point, ...]:
    corners = values.points(" ".join(read_text(typed, 40 * MOST_CORNERS).split()))
    if corners == []:
        return ()
    if not corners or not 3 <= len(set(corners)) <= MOST_CORNERS or any(abs(lon) > 180 for _, lon in corners):
        raise Problem(
            "Give 3 to %(most)s corners, like 38.25,141.0 38.3,141.0 38.3,141.1.", most=MOST_CORNERS
        )
    return (*corners, *([] if corners[0] == corners[-1] else corners[:1]))


def _languages(ticked: list[str]) -> list[str]:
    if not (known := [each for each in language.NAMES if each in ticked]):
        raise Problem("This is needed.")
    return known


class DraftForm(Form):
    status = Choice(
        N_("Real or exercise"),
        required=True,
        hint=N_("An exercise is labelled wherever it appears. A test goes only to recipients and the feed."),
        options=named.STATUSES,
    )
    priority = Choice(
        N_("Priority"),
        required=True,
        hint=N_("Urgent and high can sound sirens and shut off gas, by each box's own rules."),
        options=PRIORITIES,
    )
    area = Text(
        N_("Area"), partial(_line, most=100), required=True, hint=N_("In words that local people know.")
    )
    polygon = Text(
        N_("Corners of the area"),
        _polygon,
        hint=N_("Tap them on the map, in order. With none, it applies wherever it is sent."),
        attributes={"rows": 2},
    )
    hours = Text(
        N_("Hours in force"),
        whole(1, 168),
        required=True,
        hint=N_("After this it leaves the pages by itself."),
        attributes={"inputmode": "numeric", "class": "short"},
    )
    to = Boxes(N_("Send it to"), tuple, hint=N_("It always goes on this box's web page and feed."))
    languages = Boxes(
        N_("Languages"),
        _languages,
        required=True,
        hint=N_("A reader of any other language gets the box's stock advice."),
        options=language.NAMES,
    )
    urgency = Choice(N_("How soon?"), marked=False, options=_FROM_PRIORITY | URGENCIES)
    severity = Choice(
        N_("Severity"),
        marked=False,
        options=_FROM_PRIORITY | {k: named.SEVERITIES[k] for k in alerts.SEVERITIES[1:]},
    )
    certainty = Choice(N_("How sure?"), marked=False, options=_FROM_PRIORITY | CERTAINTIES)

    def fields_of(self, code: str) -> list[str]:
        return [f"{name}_{code}" for name in _WORDS]

    def draft(self, start: Draft) -> Draft:
        given = self.values()
        words = {code: Words(*(given[name] for name in self.fields_of(code))) for code in given["languages"]}
        to = tuple(each for each in given["to"] if each in self.to.options)
        plain = ("status", "priority", "area", "polygon", "hours", "urgency", "severity", "certainty")
        return replace(start, words=words, to=to, **{name: given[name] for name in plain})


for _code in language.NAMES:
    for _name, (_question, _hint, _most, _rows) in _WORDS.items():
        _attributes = {"lang": language.tag(_code), **({"rows": _rows} if _rows else {})}
        _field = Text(_question, partial(read_text, most=_most), hint=_hint, attributes=_attributes)
        setattr(DraftForm, f"{_name}_{_code}", _field)


def form_for(store: Store, start: Draft) -> DraftForm:
    given: dict[str, Any] = asdict(start) | {"languages": list(start.words)}
    given["polygon"] = " ".join(f"{lat},{lon}" for lat, lon in start.polygon[:-1])
    for code in language.NAMES:
        words = start.words.get(code) or stock_words(start, code)
        given |= {f"{name}_{code}": text for name, text in words._asdict().items()}
    form = DraftForm.shown(given | ({"status": alerts.EXERCISE} if store.drill else {}))
    form.to.options = audiences(store)
    if store.drill:
        form.status.options = {alerts.EXERCISE: named.STATUSES[alerts.EXERCISE]}
    elif start.follows:
        # An exercise cannot update or cancel a real warning.
        form.status.options = {start.status: named.STATUSES[start.status]}
    return form


def stock_words(draft: Draft, code: str) -> Words:
    return Words(
        instruction="" if draft.msg_type == alerts.CANCEL else translate(code, HAZARDS[draft.hazard].advice)
    )


def audiences(store: Store) -> Mapping[str, str]:
    refuges = peers.partners(store) if store.is_hq else []
    everyone = {REFUGE + areas.ALL: _("Every refuge")} if refuges else {}
    groups = {GROUP + name: name for name in recipients.groups(store)}
    return (
        everyone
        | groups
        | {REFUGE + each.card.code: f"{each.card.code} {each.card.name}" for each in refuges}
    )
