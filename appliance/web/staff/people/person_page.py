"""A person's page, and the small changes that are made on it."""

from collections.abc import Iterator, Sequence
from typing import Any

from flask import Blueprint, Response, abort, request
from flask.typing import ResponseReturnValue

from appliance.domain import people as kinds
from appliance.domain import presence
from appliance.domain.events import Event
from appliance.domain.fields import Values
from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, MEDICS
from appliance.formats import photos
from appliance.formats.roster.columns import CLINICAL
from appliance.formats.roster.values import Context, read_value
from appliance.store.box import audit
from appliance.store.people import identity, intake, rooms, roster, triage
from appliance.web.access import allow, staff
from appliance.web.site import site, the_store
from appliance.web.staff import words
from appliance.web.staff.layout import done, entry_names, page

blueprint = Blueprint("people", __name__)

ENTRIES = {
    kinds.ADDED: N_("Registered"),
    kinds.EDITED: N_("Details changed"),
    kinds.PHOTO: N_("Photo changed"),
    kinds.MERGED: N_("Joined with another record"),
    kinds.ANSWERED: N_("Questionnaire"),
    kinds.HELD: N_("Colour held for review"),
    kinds.REPEATED: N_("Reported something urgent again"),
    kinds.LOOKED: N_("First look"),
    kinds.DECIDED: N_("Decision"),
    presence.MOVED: N_("Moved"),
}

_LATEST = 50
_QUICK = ("presence", "destination", "room", "transport", "transport_to")
_UNTOLD = ("household", "refuge", "registered_at")
_PRIVATE = CLINICAL | {"reason"}


def visible(person: str) -> Values:
    """The roster row as this member of staff may see it. The view is logged."""
    values = roster.get(the_store(), person) or abort(404)
    site.views.note(staff().name, audit.VIEWED, values["id"])
    return {column: value for column, value in values.items() if _may_see(column)}


@blueprint.get("/people/<person>")
@allow(EVERYONE)
def person(person: str) -> str:
    store, values = the_store(), visible(person)
    story = roster.load(store, person) or abort(404)
    shown = story.events if request.args.get("history") == "all" else _without_old_routine(story.events)
    return page(
        "people/person",
        person=values,
        medic=staff().role in MEDICS,
        rules=story.standing.assessment(store.today()).rules,
        reviews=triage.reviews_of(store, story.id),
        has_photo=bool(story.photo),
        household=[each for each in roster.household_of(store, values) if each["id"] != story.id],
        duplicates=identity.likely_duplicates(store, values),
        rooms=rooms.occupancy(store),
        history=[(event, list(_told(event))) for event in reversed(shown)],
        left_out=len(story.events) - len(shown),
        entry_names=entry_names(),
    )


@blueprint.post("/people/<person>/set")
@allow(EVERYONE)
def change(person: str) -> ResponseReturnValue:
    given = {name: read_value(name, request.form[name], Context()) for name in _QUICK if name in request.form}
    intake.update(the_store(), staff().name, person, given)
    return done(".person", person=person)


@blueprint.get("/people/<person>/photo")
@allow(EVERYONE)
def photo(person: str) -> Response:
    story = roster.load(the_store(), visible(person)["id"])
    return Response(story.photo, mimetype="image/jpeg") if story and story.photo else abort(404)


@blueprint.post("/people/<person>/photo")
@allow(EVERYONE, uploads=True)
def set_photo(person: str) -> ResponseReturnValue:
    upload = request.files.get("photo")
    if not upload and not request.form.get("remove"):
        raise Problem("Choose a file first.")
    jpeg = photos.shrink(upload.stream) if upload and not request.form.get("remove") else b""
    intake.set_photo(the_store(), staff().name, person, jpeg)
    return done(".person", person=person)


def _without_old_routine(events: Sequence[Event]) -> list[Event]:
    """Months of taps and daily checks would bury the rest, and make the page slow."""
    older = (each for each in events[:-_LATEST] if not _is_routine(each))
    return [*older, *events[-_LATEST:]]


def _is_routine(event: Event) -> bool:
    """A move, or a feature's entry that says nothing, such as “same as yesterday”."""
    return event.kind == presence.MOVED or not (event.body or event.kind in ENTRIES)


def _may_see(column: str) -> bool:
    return column not in _PRIVATE or staff().role in MEDICS


def _told(event: Event) -> Iterator[tuple[str, Any]]:
    for column, value in event.body.items():
        plain = isinstance(value, str | int) or (
            isinstance(value, list) and all(type(v) is str for v in value)
        )
        if (
            column in words.COLUMNS
            and column not in _UNTOLD
            and _may_see(column)
            and (plain or value is None)
        ):
            yield column, value
