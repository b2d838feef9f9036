"""The roster over the API."""

from typing import Any

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain import fields
from appliance.domain.fields import Values
from appliance.domain.problems import Problem, excerpt
from appliance.domain.roles import EVERYONE, MEDICS
from appliance.formats.roster.columns import COLUMNS, FOR_DESK, WHOLE, Shape
from appliance.formats.roster.reading import read_record
from appliance.store.box import audit
from appliance.store.people import intake, roster, search
from appliance.store.people.idempotency import once
from appliance.web import errors
from appliance.web.access import allow, staff
from appliance.web.api.bodies import content, json_object, parameter, refusals
from appliance.web.site import site, the_store

blueprint = Blueprint("api_people", __name__)


@blueprint.post("/people")
@allow(EVERYONE)
def add() -> ResponseReturnValue:
    store, actor = the_store(), staff().name
    given = read_record(json_object(), intake.context(store))
    if "decision" in given and staff().role not in MEDICS:
        abort(403)
    with store.transaction():
        if known := "id" in given and roster.get(store, given["id"]):
            person = once(store, actor, _key(), lambda: _update(known, given))
        else:
            person = once(store, actor, _key(), lambda: _add(given))
        row = _shape().row(intake.require(store, person))
    if known:
        site.views.note(actor, audit.VIEWED, row["id"])
    return row, 200 if known else 201, {"Location": url_for(".one", person=row["id"])}


@blueprint.get("/people")
@allow(EVERYONE)
def listing() -> ResponseReturnValue:
    text = request.args.get("q", "")
    page = search.by_registration(the_store(), text, request.args.get("after", ""))
    site.views.note(staff().name, audit.LISTED)
    onward = page.next and url_for(".listing", q=text or None, after=page.next)
    body = {"people": list(map(_shape().row, page.people)), "next": onward}
    return body, {"Link": f'<{onward}>; rel="next"'} if onward else {}


@blueprint.get("/people/<person>")
@allow(EVERYONE)
def one(person: str) -> ResponseReturnValue:
    if (values := roster.get(the_store(), person)) is None:
        problem = Problem(
            "There is nobody with the id %(id)s. They may have been erased.", id=excerpt(person)
        )
        return errors.answer(problem, 404)
    site.views.note(staff().name, audit.VIEWED, values["id"])
    return _shape().row(values)


def _key() -> str:
    return request.headers.get("Idempotency-Key", "")


def _add(given: Values) -> str:
    if not given.keys() & {"name", "band", "card"}:
        raise Problem("A name is needed, or else a band or a card.")
    return intake.add(the_store(), staff().name, given)


def _update(known: Values, given: Values) -> str:
    intake.update(the_store(), staff().name, known["id"], given)
    return str(known["id"])


def _shape() -> Shape:
    return WHOLE if staff().role in MEDICS else FOR_DESK


def _column(name: str) -> dict[str, Any]:
    if name in fields.LISTS:
        return {"type": "array", "items": {"type": "string"}, "examples": [list(fields.LISTS[name])]}
    if name == "age":
        return {"type": ["integer", "null"], "minimum": 0, "maximum": fields.OLDEST}
    choices = fields.COLOURS if name == "colour" else fields.CHOICES.get(name)
    return {"type": "string", "enum": ["", *choices]} if choices else {"type": "string"}


SCHEMAS = {
    "Person": {
        "description": "A roster row. A desk token is not given the health answers.",
        "type": "object",
        "properties": {name: _column(name) for name in COLUMNS},
    },
    "People": {
        "type": "object",
        "properties": {
            "people": {"type": "array", "items": {"$ref": "#/components/schemas/Person"}},
            "next": {"type": ["string", "null"], "description": "The address of the next page."},
        },
    },
}

PATHS = {
    "/people": {
        "post": {
            "summary": "Add a person, or update the one with this id. Blank columns are left alone.",
            "parameters": [parameter("Idempotency-Key", "header", "The same key again adds nobody.")],
            "requestBody": content("A name is needed, or else a band or a card.", "Person"),
            "responses": {
                "200": content("Updated.", "Person"),
                "201": content("Added.", "Person"),
                **refusals(
                    s400="Not JSON.",
                    s403="A desk token cannot give a decision.",
                    s409="The band or card is someone else's, or the person was erased.",
                    s413="Over 256 KiB.",
                    s422="A value is wrong. The error names it.",
                ),
            },
        },
        "get": {
            "summary": "List or search the roster, 50 a page, in order of registration.",
            "parameters": [
                parameter("q", "query", "Part of a name or reading, or a band, card, id or phone number."),
                parameter("after", "query", "Taken from `next`."),
            ],
            "responses": {"200": content("One page.", "People"), **refusals()},
        },
    },
    "/people/{person}": {
        "get": {
            "summary": "One roster row.",
            "parameters": [parameter("person", "path", "The id.")],
            "responses": {"200": content("The row.", "Person"), **refusals(s404="Unknown or erased.")},
        }
    },
}
