"""Fields for the roster's columns, and the groups of them that evacuees and staff both fill in."""

from typing import Any

from appliance.domain import fields
from appliance.formats.roster.values import LONG, Context, read_value
from appliance.store.people import intake
from appliance.web import labels
from appliance.web.forms.fields import Boxes, Choice, Date, Form, Text
from appliance.web.site import the_store

_ATTRIBUTES: dict[str, dict[str, object]] = {
    "name": {"spellcheck": "false"},
    "reading": {"spellcheck": "false"},
    "age": {"inputmode": "numeric", "class": "short"},
    "phone": {"inputmode": "tel"},
    "band": {"autocapitalize": "characters", "spellcheck": "false", "class": "medium"},
    **{column: {"rows": 3} for column in LONG},
}


def ask(column: str, question: str | None = None, **options: Any) -> Any:
    def read(typed: Any) -> Any:
        if not typed:
            return fields.blank(column)
        return read_value(column, typed, intake.context(the_store()) if column in fields.DATES else Context())

    options = {
        "hint": labels.HINTS.get(column, ""),
        "options": labels.VALUES.get(column),
        "attributes": _ATTRIBUTES.get(column),
    } | options
    kinds = ((fields.LISTS, Boxes), (fields.CHOICES, Choice), (fields.DATES, Date))
    kind = next((kind for columns, kind in kinds if column in columns), Text)
    return kind(question or labels.COLUMNS[column], read, **options)


def editable(values: fields.Values) -> fields.Values:
    """An age that follows from a birth date is not offered for editing."""
    return values | {"age": None} if values.get("birth_date") else values


class Health(Form):
    emergency = ask("emergency", marked=False)
    symptoms = ask("symptoms", marked=False)
    walking = ask("walking", marked=False)
    meals = ask("meals", marked=False)
    toilet = ask("toilet", marked=False)
    pregnancy = ask("pregnancy", marked=False)
    infant = ask("infant", marked=False)
    treatment = ask("treatment", marked=False)
    treatment_due = ask("treatment_due")
    notes = ask("notes")


class Home(Form):
    emergency_contact = ask("emergency_contact", marked=False)
    nationality = ask("nationality", marked=False)
    home_damage = ask("home_damage", marked=False)
    supplies = ask("supplies", marked=False)
    pets = ask("pets", marked=False)


class Needs(Form):
    allergens = ask("allergens", marked=False)
    diet = ask("diet", marked=False)
    care = ask("care", marked=False)
    skills = ask("skills", marked=False)
    phone = ask("phone", marked=False)
