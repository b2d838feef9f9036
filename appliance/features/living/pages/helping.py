"""Asking for help, and reporting what one has seen."""

from functools import partial

from flask import abort, make_response, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.features.living.pages.public_parts import (
    CATEGORIES,
    NEEDS,
    Signed,
    count_against_limit,
    living_page,
    open_page,
)
from appliance.features.living.rules.report_kinds import CLOSED
from appliance.features.living.store import help_requests, incidents, unsaved_calls
from appliance.formats.text import read_text
from appliance.store.people import mentions
from appliance.web import demands
from appliance.web.forms import Choice, Form, Text
from appliance.web.public import watching
from appliance.web.public.journey import Link, go, is_shared, pages
from appliance.web.site import the_store

blueprint = pages("helping")

LINK = Link(N_("Ask for help"), "helping.ask", for_households=True)

MOST_PHOTO = 12 * 2**20
LOOK_AGAIN_SECONDS = 20
_MOST_PLACE, _MOST_TEXT = 60, 2000


def _any_length(typed: str) -> str:
    """A call is never sent back for being long."""
    return read_text(typed if len(typed) <= _MOST_TEXT else f"{typed[: _MOST_TEXT - 1]}…", _MOST_TEXT)


class CallForm(Signed):
    need = Choice(N_("What is wrong?"), required=True, options=NEEDS)
    place = Text(
        N_("Where?"),
        _any_length,
        required=True,
        hint=N_("Such as “Gym, by the stage”. Put no name here: it may go out by open radio."),
    )
    name = Text(N_("Your name"), _any_length)
    text = Text(N_("Message"), _any_length, attributes={"rows": 2})

    def said(self) -> dict[str, str]:
        """The place must fit a radio frame, so the whole of a long one goes into the message."""
        need, place, text = (self.values()[name] for name in ("need", "place", "text"))
        if len(place) > _MOST_PLACE:
            place, text = f"{place[: _MOST_PLACE - 1]}…", f"{place}\n{text}".strip()
        return {"need": need, "place": place, "text": text, **self.writer()}


class IncidentForm(Form):
    category = Choice(N_("What is it about?"), required=True, options=CATEGORIES)
    place = Text(N_("Where?"), partial(read_text, most=100), required=True)
    text = Text(
        N_("What did you see?"),
        partial(read_text, most=1000),
        required=True,
        hint=N_("It may be published, so leave out names and faces."),
        attributes={"rows": 3},
    )

    def send(self, actor: str) -> str:
        """Store the report, and give its topic."""
        upload = request.files.get("photo")
        jpeg = incidents.shrunk(upload.stream) if upload else b""
        return incidents.report(the_store(), actor, **self.values(), jpeg=jpeg)


@open_page(blueprint, "/help", "POST")
@demands.queued(demands.Lane.CALLS)
def ask() -> ResponseReturnValue:
    form = CallForm.shown()
    form.offer_members()
    if form.accepted():
        with form.catching():
            call = unsaved_calls.call(the_store(), **form.said())
            watching.note(help_requests.FLOODS, [f"help:{the_store().refuge}:{call}"], alarming=True)
            return go("helping.asked", call=call)
    return living_page("help", form=form)


@open_page(blueprint, "/help/<call>")
@demands.queued(demands.Lane.CALLS)
def asked(call: str) -> ResponseReturnValue:
    """The page that says how far a call has got. Ids can be guessed, so it shows nothing of what was said."""
    found = unsaved_calls.get(the_store(), read_text(call)) or abort(404)
    response = make_response(living_page("asked", stage=found.stage))
    if found.stage != CLOSED and not is_shared():
        response.headers["Refresh"] = str(LOOK_AGAIN_SECONDS)
    return response


@open_page(blueprint, "/report", "POST")
@demands.upload(MOST_PHOTO)
def report() -> ResponseReturnValue:
    store, form = the_store(), IncidentForm.shown()
    if form.accepted():
        with form.catching():
            count_against_limit("incident")
            unread = incidents.tally(store, incidents.UNVERIFIED, store.refuge)
            if sum(unread.values()) >= incidents.MOST_UNVERIFIED:
                raise Problem("Too many are waiting to be read. Please tell staff instead.")
            form.send(mentions.PUBLIC)
            return go("helping.report", sent=1)
    return living_page("report", form=form)
