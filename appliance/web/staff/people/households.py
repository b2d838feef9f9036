"""Private codes for someone at the desk, and moving a person out of a household."""

from flask import Blueprint
from flask.typing import ResponseReturnValue

from appliance.domain import ids
from appliance.domain.roles import EVERYONE
from appliance.store.box import audit
from appliance.store.people import claims, households, roster, visits
from appliance.web.access import allow, staff
from appliance.web.site import address, store
from appliance.web.staff.layout import done, page
from appliance.web.staff.people.person_page import visible

blueprint = Blueprint("households", __name__)


@blueprint.post("/people/<person>/code")
@allow(EVERYONE)
def code(person: str) -> str:
    """A claim code for someone with no name yet, and otherwise a new return code."""
    values = visible(person)
    with store.transaction():
        audit.note(store, staff().name, audit.GAVE_CODE, values["id"])
        if "name" not in values:
            return page(
                "people/claim_code", person=values, code=claims.for_person(store, values), address=address()
            )
        protected = values["disclosure"] == "protected"
        # The protected and the rest have separate codes, so that neither's changes the other's.
        household = roster.household_of(store, values)
        members = [each for each in household if (each["disclosure"] == "protected") == protected]
        issued = ids.grouped(visits.issue(store, members))
    return page("people/return_code", person=values, code=issued, link=f"{address()}/code?code={issued}")


@blueprint.post("/people/<person>/separate")
@allow(EVERYONE)
def separate(person: str) -> ResponseReturnValue:
    households.separate(store, staff().name, visible(person)["id"])
    return done("people.person", person=person)
