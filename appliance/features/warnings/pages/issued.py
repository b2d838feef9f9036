"""What this box has issued, for other systems to read, and the page on which a recipient answers."""

from itertools import islice

from flask import Blueprint, Response, abort, redirect, request
from flask.typing import ResponseReturnValue

from appliance.features.warnings.formats.alerts import writing
from appliance.features.warnings.pages.in_force import audio, translate
from appliance.features.warnings.rules.warnings import ISSUED
from appliance.features.warnings.store import delivery_queue, held_alerts, issuing, recordings, replies
from appliance.features.warnings.store.delivery_queue import MAIL, D
from appliance.features.warnings.store.held_alerts import AlertRow
from appliance.runtime.settings import box
from appliance.web.access import public
from appliance.web.public.journey import page
from appliance.web.site import address, the_store

blueprint = Blueprint("issued", __name__)

MOST_IN_FEED = 50


@blueprint.get("/warnings/feed.atom")
@public
def feed() -> ResponseReturnValue:
    store = the_store()
    own = islice(held_alerts.newest_first(store, AlertRow.source == ISSUED), MOST_IN_FEED)
    notices = (
        (each.alert, delivery_queue.notice(each.alert, held_alerts.languages(store)[0], translate))
        for each in own
    )
    entries = ((alert, f"{said.label} {said.info.title}".strip()) for alert, said in notices)
    document = writing.atom(store.settings[box.NAME], issuing.sender(store), address(), entries)
    response = Response(document, mimetype="application/atom+xml")
    response.add_etag()
    return response.make_conditional(request)


@blueprint.get("/warnings/<key>.xml")
@public
def document(key: str) -> Response:
    return Response(delivery_queue.document(the_store(), key) or abort(404), mimetype=writing.MIME_TYPE)


@blueprint.get("/warnings/voice/<digest>.wav")
@public
def voice(digest: str) -> Response:
    return audio(recordings.get(the_store(), digest) if issuing.is_public(the_store(), digest) else None)


@blueprint.route("/warnings/answer/<token>", methods=["GET", "POST"])
@public
def answer(token: str) -> ResponseReturnValue:
    """The page on which a recipient answers a mail. It takes a button, since mail filters open links."""
    store = the_store()
    sent = next(iter(delivery_queue.listed(store, D.token == token, D.channel == MAIL)), None) or abort(404)
    if (said := request.form.get("answer")) in (replies.YES, replies.NO):
        replies.note(store, sent.key, sent.recipient, answer=said or "", via=MAIL)
        return redirect(request.full_path, 303)
    return page(
        "warnings/answer",
        warning=held_alerts.standing(store, sent.key) or abort(404),
        stands=held_alerts.is_worth_sending(store, sent.key),
        has_answered=replies.has_answered(store, sent.key, sent.recipient),
    )
