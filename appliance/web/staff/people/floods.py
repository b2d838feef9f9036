"""Looking through what a flood has sent, and removing it in one action."""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from flask import Blueprint, abort, g, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE, MEDICS, Role
from appliance.runtime.hooks import Hook, Part
from appliance.store import Store
from appliance.store.box import audit
from appliance.store.people import floods
from appliance.web import demands
from appliance.web.access import allow, staff
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff import words
from appliance.web.staff.layout import Banner, done, page

blueprint = Blueprint("floods", __name__)


class Line(NamedTuple):
    subject: str
    title: str
    detail: str
    colour: str = ""


class Kind(NamedTuple):
    """Something that anyone can send, and so flood the box with."""

    name: str
    roles: Collection[Role]
    # What staff are told, with a count, and what removing them does.
    heading: str
    warning: str
    # The page of the list that it is kept out of.
    endpoint: str
    # A line for each subject that is still in doubt.
    describe: Callable[[Store, list[str]], Iterable[Line]]
    # Takes the actor too, and gives how many were removed.
    remove: Callable[[Store, str, list[str]], int]


KINDS: Hook[Kind] = Hook(Part.PAGES)


def _describe_people(store: Store, people: list[str]) -> Iterable[Line]:
    found = list(floods.doubtful(store, people))
    for person, summary in zip(found, words.summaries(found), strict=True):
        yield Line(person["id"], words.name_of(person), summary, person.get("colour", ""))


PEOPLE = Kind(
    floods.PEOPLE,
    MEDICS,
    N_(
        "Registrations that came faster than anyone can type: %(count)s. "
        "They may be false, and are in the counts."
    ),
    N_("Removing erases them for good. Anyone whom staff have seen is left out."),
    "triage.queue",
    _describe_people,
    floods.remove_people,
)


@blueprint.route("/floods/<kind>/<flood>", methods=["GET", "POST"])
@allow(EVERYONE)
@demands.heavy
def review(kind: str, flood: str) -> ResponseReturnValue:
    store = the_store()
    of = next((each for each in store.offered(KINDS) if each.name == kind), None) or abort(404)
    if staff().role not in of.roles:
        abort(403)
    members = floods.members(store, kind, flood)
    if request.method == "POST":
        # What has come since the page was drawn has not been looked at.
        seen = [subject for number, subject in members.items() if number <= request.form.get("last", 0, int)]
        return _settle(of, seen)
    if not members:
        return done(of.endpoint, _("These have been dealt with already."))
    site.views.note(staff().name, audit.LISTED)
    lines = list(of.describe(store, list(members.values())))
    return page("people/flood", kind=of, lines=lines, last=max(members))


def _settle(kind: Kind, seen: list[str]) -> ResponseReturnValue:
    store, action = the_store(), request.form.get("action")
    if action not in ("remove", "keep"):
        abort(400)
    if not seen:
        return done(kind.endpoint, _("These have been dealt with already."))
    real = set(seen if action == "keep" else request.form.getlist("real")) & set(seen)
    floods.release(store, real)
    removed = kind.remove(store, staff().name, [each for each in seen if each not in real])
    return done(
        kind.endpoint, _("Removed: %(removed)s. Kept: %(kept)s.", removed=removed, kept=len(seen) - removed)
    )


def cards(kind: Kind) -> list[tuple[str, str]]:
    """What heads each flood of this kind, and the address of its page."""
    return [
        (_(kind.heading, count=each.size), url_for("floods.review", kind=kind.name, flood=each.name))
        for each in floods.listed(the_store(), kind.name)
    ]


def banner(kind: Kind = PEOPLE) -> Banner | None:
    if (
        request.endpoint in ("floods.review", kind.endpoint)
        or not g.get("staff")
        or staff().role not in EVERYONE
    ):
        return None
    if not (found := floods.listed(the_store(), kind.name)):
        return None
    link = url_for("floods.review", kind=kind.name, flood=found[0].name) if staff().role in kind.roles else ""
    return Banner(_(kind.heading, count=sum(each.size for each in found)), link, _("Look through them"))
