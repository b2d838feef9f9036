"""A registered household's own page: its code, its colours, the optional questions, and leaving."""

from flask import make_response, redirect, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain import ids, presence
from appliance.domain.problems import N_
from appliance.runtime.settings import site
from appliance.store.people import households, visits
from appliance.store.people.visits import Visit
from appliance.web import qr
from appliance.web.forms import Form
from appliance.web.forms.roster import Home, Needs, ask
from appliance.web.language import _
from appliance.web.public.journey import go, in_visit, member_or_home, next_step, page, pages
from appliance.web.public.register import new_key
from appliance.web.site import address, the_store

blueprint = pages("household")

_ADVICE = {
    "orange": N_("Go to staff now."),
    "pink": N_("Staff will find a place with full care. Please tell them that you are here."),
    "purple": N_("Ask staff about a quieter room."),
    "blue": N_("Please use the large room."),
    "": N_("Answer all the health questions to get a colour."),
}


class LeavingForm(Form):
    destination = ask(
        "destination", required=True, hint=N_("For example home, a relative's, or another refuge.")
    )


@blueprint.get("/v/<token>/")
@in_visit
def home(visit: Visit) -> ResponseReturnValue:
    if visit.pending:
        return next_step(visit)
    members = households.registered(the_store(), visit)
    is_open = the_store().settings[site.OPEN]
    return page("home", members=members, advice=_ADVICE, new_key=new_key(), is_open=is_open)


@blueprint.get("/v/<token>/code.svg")
@in_visit
def code_image(visit: Visit) -> ResponseReturnValue:
    return qr.image(f"{address()}/code?code={ids.grouped(visit.code)}")


@blueprint.route("/v/<token>/home", methods=["GET", "POST"])
@in_visit
def about_home(visit: Visit) -> ResponseReturnValue:
    form = Home.shown(households.common(the_store(), visit))
    if form.accepted():
        households.set_common(the_store(), visit, form.values())
        return go("household.home", saved=1)
    return page("more", form=form, title=_("Home, pets and emergency contact"))


@blueprint.route("/v/<token>/needs/<key>", methods=["GET", "POST"])
@in_visit
def needs(visit: Visit, key: str) -> ResponseReturnValue:
    member = member_or_home(visit, key)
    form = Needs.shown(member)
    if form.accepted():
        households.set_member(the_store(), visit, key, form.values())
        return go("household.home", saved=1)
    return page("more", form=form, title=_("Allergies, care and skills"), member=member)


@blueprint.route("/v/<token>/leave", methods=["GET", "POST"])
@in_visit
def leave(visit: Visit) -> ResponseReturnValue:
    form, chosen = LeavingForm.shown(), request.form.getlist("who")
    if form.accepted() and chosen:
        households.move(the_store(), visit, chosen, form.destination.value)
        return go("household.home", saved=1)
    if request.method == "POST" and not chosen:
        form.refuse(None, _("Tick at least one person."))
    here = [
        each for each in households.registered(the_store(), visit) if each["presence"] in presence.PRESENT
    ]
    return page("leave", form=form, members=here, chosen=chosen)


@blueprint.post("/v/<token>/arrive/<key>")
@in_visit
def arrive(visit: Visit, key: str) -> ResponseReturnValue:
    if the_store().settings[site.OPEN]:
        households.move(the_store(), visit, [key], None)
    return go("household.home")


@blueprint.get("/v/<token>/finish")
@in_visit
def finish(visit: Visit) -> ResponseReturnValue:
    """A plain link, because a shared tablet must be able to follow it by itself."""
    visits.end(the_store(), visit)
    response = make_response(redirect(url_for("start.first", shared=1 if visit.shared else None), 303))
    # Browsers throw away the pages that they keep for Back when a cookie changes.
    response.set_cookie("refuge_finished", visits.new_token(), httponly=True, samesite="Lax")
    return response
