"""The words for the roster's columns and values that evacuees see as well as staff."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from markupsafe import Markup

from appliance.domain.problems import N_
from appliance.domain.triage import Colour
from appliance.web import language
from appliance.web.language import NAMES, _

COLUMNS = {
    "name": N_("Name"),
    "reading": N_("How the name is read"),
    "sex": N_("Sex"),
    "age": N_("Age"),
    "birth_date": N_("Date of birth"),
    "address": N_("Home address"),
    "phone": N_("Phone number"),
    "emergency_contact": N_("Emergency contact"),
    "nationality": N_("Nationality"),
    "stay": N_("Where will you sleep?"),
    "disclosure": N_("If someone asks for you, may we say that you are here?"),
    "home_damage": N_("Damage to your home"),
    "supplies": N_("Supplies that you have"),
    "pets": N_("Pets with you"),
    "allergens": N_("Food allergies"),
    "diet": N_("Special meals"),
    "care": N_("Care needs"),
    "skills": N_("Ways you could help"),
    "emergency": N_("Bleeding, chest pain or trouble breathing now?"),
    "symptoms": N_("Symptoms"),
    "walking": N_("Walking"),
    "meals": N_("Eating"),
    "toilet": N_("Using the toilet"),
    "pregnancy": N_("Pregnant?"),
    "infant": N_("With a child under 3?"),
    "treatment": N_("Need dialysis, medicine or other treatment?"),
    "treatment_due": N_("Date of the next treatment"),
    "notes": N_("Anything else that a medic should know"),
    "band": N_("Band number"),
    "destination": N_("Where to?"),
}

HINTS = {
    "reading": N_("In kana or Latin letters."),
    "age": N_("A guess will do. For a baby, 0."),
    "emergency_contact": N_("A name and a phone number."),
    "pets": N_("What kind, and how many."),
}

_YES_NO = {"yes": N_("Yes"), "no": N_("No")}
_HELP = {
    "independent": N_("Without help"),
    "some_help": N_("With some help"),
    "full_help": N_("Only with full help"),
}
COLOURS = {"orange": N_("Orange"), "pink": N_("Pink"), "purple": N_("Purple"), "blue": N_("Blue")}

VALUES: Mapping[str, Mapping[str, str]] = {
    "sex": {"female": N_("Female"), "male": N_("Male"), "other": N_("Other")},
    "stay": {
        "refuge": N_("In the refuge"),
        "car": N_("In a car"),
        "tent": N_("In a tent"),
        "home": N_("At home"),
    },
    "disclosure": {
        "yes": N_("Yes"),
        "no": N_("No"),
        "protected": N_("No, and protect me: someone could harm me"),
    },
    "home_damage": {
        "none": N_("No damage"),
        "no_utilities": N_("No water, gas or power"),
        "damaged": N_("Damaged"),
        "destroyed": N_("Destroyed"),
        "unknown": N_("Don't know"),
    },
    "supplies": {
        "water": N_("Water"),
        "food": N_("Food"),
        "medicine": N_("Medicine"),
        "blankets": N_("Blankets"),
        "battery": N_("Phone battery"),
    },
    "allergens": {
        "egg": N_("Egg"),
        "milk": N_("Milk"),
        "wheat": N_("Wheat"),
        "buckwheat": N_("Buckwheat"),
        "peanut": N_("Peanut"),
        "shrimp": N_("Shrimp"),
        "crab": N_("Crab"),
        "walnut": N_("Walnut"),
        "cashew": N_("Cashew"),
    },
    "diet": {
        "halal": N_("Halal"),
        "vegetarian": N_("Vegetarian"),
        "soft": N_("Soft food"),
        "low_salt": N_("Low salt"),
        "formula": N_("Baby formula"),
    },
    "care": {
        "wheelchair": N_("Wheelchair"),
        "visual": N_("Blind or low vision"),
        "hearing": N_("Deaf or hard of hearing"),
        "intellectual": N_("Intellectual disability"),
        "nursing_care": N_("Nursing care"),
        "chronic_illness": N_("Long-term illness"),
        "powered_device": N_("Medical device that needs power"),
        "breastfeeding": N_("Breastfeeding"),
    },
    "skills": {
        "doctor": N_("Doctor"),
        "nurse": N_("Nurse"),
        "carer": N_("Carer"),
        "interpreter": N_("Interpreter"),
        "childcare": N_("Childcare"),
        "cooking": N_("Cooking"),
        "driving": N_("Driving"),
        "repairs": N_("Repairs"),
    },
    "emergency": _YES_NO,
    "symptoms": {
        "fever": N_("Fever"),
        "headache": N_("Headache"),
        "abdominal_pain": N_("Stomach pain with diarrhoea"),
        "nausea": N_("Nausea"),
        "dizziness": N_("Dizziness"),
        "cough": N_("Cough with phlegm"),
        "runny_nose": N_("Runny nose"),
        "none": N_("No symptoms"),
    },
    **dict.fromkeys(("walking", "meals", "toilet"), _HELP),
    "pregnancy": {"no": N_("No"), "early": N_("Yes, before week 32"), "late": N_("Yes, week 32 or later")},
    "infant": _YES_NO,
    "treatment": {"none": N_("No"), "within_3_days": N_("Yes, within 3 days"), "later": N_("Yes, but later")},
    "presence": {
        "inside": N_("Inside"),
        "outside": N_("Outside"),
        "left": N_("Left"),
        "expected": N_("Expected"),
    },
    "language": NAMES,
    **dict.fromkeys(("colour", "first_look", "decision", "self_report"), COLOURS),
}


def value(column: str, stored: Any, words: Mapping[str, Mapping[str, str]] = VALUES) -> str:
    """What people wrote themselves is shown as written."""
    known = words.get(column, {})
    items = stored if isinstance(stored, list) else [] if stored is None else [stored]
    return ", ".join(_(known[item]) if item in known else str(item) for item in items)


def chip(word: str | None) -> Markup:
    """A colour never appears without its number and its word."""
    return _chip(word or "", language.current())


@lru_cache(64)
def _chip(word: str, reader: str) -> Markup:
    """`reader` is the language in use. A roster has a thousand of these."""
    if colour := Colour.named(word):
        return Markup('<span class="chip {}">{} {}</span>').format(
            colour.word, int(colour), _(COLOURS[colour.word])
        )
    return Markup('<span class="chip">{}</span>').format(_("No colour yet"))
