"""The words for columns, values and triage rules that only staff see."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from html import escape
from typing import Any
from urllib.parse import quote

from markupsafe import Markup

from appliance.domain.problems import N_
from appliance.domain.triage import Review, Rule
from appliance.runtime.settings import box
from appliance.store.sync import refuge_codes, refuges
from appliance.web import labels, language
from appliance.web.language import _
from appliance.web.site import the_store

_SPECIAL, _PLAIN_ID = re.compile("[&<>\"']"), re.compile("[0-9A-Za-z-]+")

COLUMNS = labels.COLUMNS | {
    "household": N_("Household"),
    "language": N_("Language"),
    "stay": N_("Sleeps"),
    "disclosure": N_("May enquirers be told?"),
    "home_damage": N_("Damage to home"),
    "supplies": N_("Own supplies"),
    "pets": N_("Pets"),
    "skills": N_("Can help with"),
    "notes": N_("Notes for the medic"),
    "card": N_("Card id"),
    "room": N_("Room"),
    "transport": N_("Transport"),
    "transport_to": N_("Transport to"),
    "colour": N_("Colour"),
    "first_look": N_("First look"),
    "self_report": N_("Questionnaire"),
    "decision": N_("Decision"),
    "reason": N_("Reason"),
    "decision_reason": N_("Reason"),
    "presence": N_("Where now"),
    "refuge": N_("Refuge code"),
    "registered_at": N_("Registered"),
}

VALUES: Mapping[str, Mapping[str, str]] = {
    **labels.VALUES,
    "disclosure": {"yes": N_("Yes"), "no": N_("No"), "protected": N_("Protected")},
    "transport": {"waiting": N_("Waiting for transport"), "gone": N_("Gone")},
    "role": {
        "desk": N_("Desk"),
        "medic": N_("Medic"),
        "manager": N_("Manager"),
        "supervisor": N_("Supervisor"),
        "agency": N_("Relief agency"),
    },
}

SIGNS = {
    "orange": N_("Bleeding injury, fever, diarrhoea, nausea, vomiting, dialysis, oxygen"),
    "pink": N_("Cannot eat, walk or use the toilet alone; bedridden"),
    "purple": N_("Pregnant, child under 3, partial paralysis, intellectual disability, wheelchair"),
    "blue": N_("Walks unaided"),
}
PLACES = {
    "orange": N_("Hospital"),
    "pink": N_("Welfare centre"),
    "purple": N_("Small room"),
    "blue": N_("Large room"),
}

RULES = {
    Rule.EMERGENCY: N_("Bleeding, chest pain or trouble breathing"),
    Rule.SERIOUS_SYMPTOMS: N_("Two or more of fever, headache, stomach pain and nausea"),
    Rule.MANY_SYMPTOMS: N_("Four or more symptoms"),
    Rule.TREATMENT_SOON: N_("Treatment due within 3 days"),
    Rule.FULL_HELP: N_("Full help with two or more of walking, eating and the toilet"),
    Rule.FEW_SYMPTOMS: N_("One to three symptoms"),
    Rule.SOME_HELP: N_("Some help with two or more of walking, eating and the toilet"),
    Rule.LATE_PREGNANCY: N_("Late pregnancy"),
    Rule.INFANT: N_("Has a child under 3 with them"),
    Rule.TREATMENT_LATER: N_("Treatment due later"),
    Rule.FULL_HELP_ONCE: N_("Full help with one of walking, eating and the toilet"),
    Rule.UNDER_THREE: N_("Under 3 years old"),
}

REVIEWS = {
    Review.FULL_HELP_ONCE: RULES[Rule.FULL_HELP_ONCE],
    Review.SOME_HELP_ONCE: N_("Some help with one of walking, eating and the toilet"),
    Review.NOTES: N_("Wrote a note"),
    Review.CARE_NEED: N_("Has a care need but came out blue"),
    Review.LOWERED: N_("New answers or a second record would lower the colour, which holds until a decision"),
    Review.UNDATED_TREATMENT: N_("Needs treatment but gave no date"),
    Review.REPEATED: N_("Reported something urgent again"),
    Review.CHILD_ALONE: N_("A child with no adult"),
}
HEAD_COUNT_GROUPS = {
    "male_60": N_("Men 60 and over"),
    "female_60": N_("Women 60 and over"),
    "male_18": N_("Men 18–59"),
    "female_18": N_("Women 18–59"),
    "male_13": N_("Boys 13–17"),
    "female_13": N_("Girls 13–17"),
    "male_6": N_("Boys 6–12"),
    "female_6": N_("Girls 6–12"),
    "any_60": N_("Others 60 and over"),
    "any_18": N_("Counted as adults"),
    "any_13": N_("Other children, as 13–17"),
    "any_6": N_("Other children 6–12"),
    "toddlers": N_("Toddlers"),
    "infants": N_("Babies"),
    "pregnant": N_("Pregnant women"),
    "breastfeeding": N_("Nursing mothers"),
    "disabled": N_("Disabled people"),
    "households": N_("Households"),
}


def value(column: str, stored: Any) -> str:
    if stored and VALUES.get(column) is labels.COLOURS:
        return labels.chip(str(stored))
    if column == "registered_at":
        return str(stored)[:16].replace("T", " ")
    return labels.value(column, stored, VALUES)


def actor(name: str) -> str:
    own = {
        "(household)": N_("The household"),
        "(console)": N_("Command line"),
        "(headquarters)": N_("Headquarters"),
        "(gate)": N_("Gate"),
        "(public)": N_("A member of the public"),
    }
    return _(own[name]) if name in own else name


def name_of(person: Mapping[str, Any]) -> str:
    return str(person.get("name") or _("No name yet") + f" ({person.get('band') or person['id']})")


def listed(people: Iterable[Mapping[str, Any]], before: str) -> Markup:
    """Built here, because a template takes twice as long over the busiest pages."""
    start, tag = escape(before), f' <span class="tag">{escape(_("Protected"))}</span>'
    found, chips, rows = list(people), _chips(language.current()), []
    for person, summary in zip(found, summaries(found), strict=True):
        key, name = person["id"], name_of(person)
        # Few need escaping, and looking is quicker.
        if _SPECIAL.search(name + summary) or not _PLAIN_ID.fullmatch(key):
            key, name, summary = quote(key), escape(name), escape(summary)
        mark, chip = tag if person["disclosure"] == "protected" else "", chips[person.get("colour") or ""]
        about = f"<span><b>{name}</b>{mark}<small>{summary}</small></span>"
        rows.append(f'<li><a href="{start}{key}">{about}{chip}</a></li>')
    return Markup("\n".join(rows))


def summaries(people: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """What stands under each name. Each word is translated once for the list, not once for each person."""
    aged, places = _("Age %(age)s"), refuge_names(people)
    said = {each: value("presence", each) for each in {person["presence"] for person in people}}
    for person in people:
        get = person.get
        age, where = aged % person if "age" in person else None, places.get(get("refuge", ""))
        parts = (get("reading"), age, where, said[person["presence"]], get("room"), get("band"))
        yield " · ".join(filter(None, parts))


@cache
def _chips(reader: str) -> dict[str, str]:
    return {word: str(labels.chip(word)) for word in ("", *labels.COLOURS)}


def refuge_names(people: Iterable[Mapping[str, Any]]) -> Mapping[str, str]:
    """By code. Only headquarters has people of more than one refuge."""
    codes = {each.get("refuge", "") for each in people} if the_store().is_hq else ()
    return refuge_codes.names_of(the_store(), codes) if codes else {}


def filtered(column: str, wanted: str) -> str:
    if column == "refuge":
        return refuge_names([{column: wanted}]).get(wanted, wanted)
    special = {("presence", "present"): N_("Inside or outside"), ("colour", "none"): N_("No colour yet")}
    return _(special[column, wanted]) if (column, wanted) in special else value(column, wanted)


def figure(number: float) -> str:
    text = f"{number:,.3f}".rstrip("0").rstrip(".")
    return text.translate(str.maketrans(",.", ".,")) if language.current() == "id" else text


def refuge_called(code: str) -> str:
    """This one by its name, and any other by its code too."""
    store = the_store()
    if code == store.refuge:
        return store.settings[box.NAME] or code
    site = refuges.find(store, code)
    return f"{code} {site.name}" if site and site.name != code else code


def age(seconds: float) -> str:
    minutes = max(0, int(seconds // 60))
    if minutes < 100:
        return _("%(minutes)s min ago", minutes=minutes)
    if minutes < 48 * 60:
        return _("%(hours)s h ago", hours=minutes // 60)
    return _("%(days)s days ago", days=minutes // 1440)
