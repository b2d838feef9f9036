"""Writing a warning, giving it a voice, and a second person's approval."""

import re
import secrets
from dataclasses import replace

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, SUPERVISORS
from appliance.features.warnings.formats import sound
from appliance.features.warnings.pages import draft_form
from appliance.features.warnings.pages.in_force import audio, translate
from appliance.features.warnings.pages.picture import own_place
from appliance.features.warnings.rules import alerts as cap
from appliance.features.warnings.rules import areas, warning_text
from appliance.features.warnings.rules.drafts import GROUP, REFUGE, Draft, scripts
from appliance.features.warnings.rules.hazards import HAZARDS
from appliance.features.warnings.rules.relays import called_for
from appliance.features.warnings.store import drafts as kept_drafts
from appliance.features.warnings.store import (
    held_alerts,
    hq_warnings,
    issuing,
    recipients,
    recordings,
    relays,
)
from appliance.features.warnings.store.drafts import Kept
from appliance.formats.text import read_text
from appliance.web import demands, maps
from appliance.web.access import allow, staff
from appliance.web.language import _
from appliance.web.site import address, the_store
from appliance.web.staff.layout import WARNINGS, Banner, Item, done, page

blueprint = Blueprint("issuing", __name__)

MENU = [Item(N_("Issue a warning"), "issuing.drafts", WARNINGS, 20)]


@blueprint.get("/drafts")
@allow(EVERYONE)
def drafts() -> str:
    store = the_store()
    return page("warnings/drafts", waiting=kept_drafts.waiting(store), templates=kept_drafts.templates(store))


@blueprint.route("/drafts/new", methods=["GET", "POST"])
@allow(EVERYONE)
@demands.queued(demands.Lane.ALERTS)
def new() -> ResponseReturnValue:
    """Write a new draft. The form carries the draft's id, so a double tap makes only one."""
    name = request.form.get("id", "")
    return _write(name if re.fullmatch("[0-9a-f]{12}", name) else secrets.token_hex(6), _template())


@blueprint.route("/drafts/<name>/change", methods=["GET", "POST"])
@allow(EVERYONE)
def change(name: str) -> ResponseReturnValue:
    return _write(name, kept_drafts.still_open(the_store(), name).draft)


@blueprint.post("/warnings/<key>/follow")
@allow(EVERYONE)
@demands.queued(demands.Lane.ALERTS)
def follow(key: str) -> ResponseReturnValue:
    store, msg_type = the_store(), cap.CANCEL if request.form.get("type") == cap.CANCEL else cap.UPDATE
    draft = kept_drafts.following(kept_drafts.behind(store, key) or abort(404), msg_type)
    with store.transaction():
        begun = [
            each.id
            for each in kept_drafts.waiting(store)
            if (each.draft.follows, each.draft.msg_type) == (key, msg_type)
        ]
        name = begun[0] if begun else secrets.token_hex(6)
        if not begun:
            kept_drafts.save(store, staff().name, name, draft, translate)
    return done(
        ".review" if msg_type == cap.CANCEL else ".change",
        _("Nothing goes out until it is approved."),
        name=name,
    )


@blueprint.get("/drafts/<name>")
@allow(EVERYONE)
def review(name: str) -> ResponseReturnValue:
    store, kept = the_store(), _require(name)
    if kept.state == kept_drafts.ISSUED:
        return done("warnings.warning", _("This has been issued."), key=kept.key)
    kept = kept_drafts.still_open(store, name)
    alert, to = issuing.preview(store, kept, address(), translate), issuing.audience(store, kept.draft)
    # In a drill, even a draft from before it goes out as an exercise.
    sent_as = replace(kept.draft, status=alert.status)
    infos = dict(zip(kept.draft.words, alert.infos, strict=True))
    is_here = areas.match(alert.infos[0], held_alerts.position(store)) == areas.Match.HERE
    is_pressing = is_here and alert.status == cap.ACTUAL and alert.msg_type != cap.CANCEL
    outline = (
        [maps.Place(maps.polygon(areas.unwrapped(to.polygon)), to.area, look="urgent")] if to.polygon else []
    )
    return page(
        "warnings/review",
        kept=kept,
        notices={code: warning_text.notice(alert, info, code, translate) for code, info in infos.items()},
        draft=sent_as,
        scripts=scripts(sent_as, translate),
        priorities=draft_form.PRIORITIES,
        to=[draft_form.audiences(store).get(each, each) for each in to.to],
        people=len(recipients.members(store, to.named(GROUP))),
        refuges=_refuges_inside(alert, to),
        misses_us=not is_here and not store.is_hq,
        would=called_for(relays.rules(store), alert.infos, held_alerts.position(store))
        if is_pressing
        else (),
        obstacle=issuing.obstacle(store, staff().name, kept),
        places=[*outline, *_landmarks()] if outline else [],
    )


@blueprint.post("/drafts/<name>/approve")
@allow(SUPERVISORS)
@demands.queued(demands.Lane.ALERTS)
def approve(name: str) -> ResponseReturnValue:
    kept, version = _require(name), request.form.get("version", "")
    key = kept.key or issuing.approve(the_store(), staff().name, name, version, address(), translate)
    return done("hearing.report", _("This has been issued."), key=key)


@blueprint.post("/drafts/<name>/discard")
@allow(EVERYONE)
def discard(name: str) -> ResponseReturnValue:
    kept_drafts.close(the_store(), name, kept_drafts.DISCARDED)
    return done(".drafts")


@blueprint.post("/drafts/<name>/voice")
@allow(EVERYONE, uploads=True)
def give_voice(name: str) -> ResponseReturnValue:
    """Add a recording in one language. With no language, add a synthetic voice to each that has none."""
    from appliance.features.warnings import speech

    store, code = the_store(), request.form.get("language")
    draft = kept_drafts.still_open(store, name).draft
    for each, script in scripts(draft, translate).items():
        if each == code:
            if not (file := request.files.get("file")):
                raise Problem("Choose a file first.")
            kept_drafts.give_voice(
                store, staff().name, name, each, script, sound.read_wav(file.read()), translate
            )
        elif not code and each not in draft.voices:
            kept_drafts.give_voice(
                store, None, name, each, script, speech.synthesise(script, each), translate
            )
    return done(".review", name=name)


@blueprint.get("/drafts/<name>/voice/<code>")
@allow(EVERYONE)
def voice(name: str, code: str) -> ResponseReturnValue:
    return audio(recordings.get(the_store(), (_require(name).draft.voices.get(code) or abort(404)).digest))


@blueprint.post("/templates")
@allow(SUPERVISORS)
def keep_template() -> ResponseReturnValue:
    """Keep a draft as a template. With no draft, remove the template."""
    if not (title := read_text(request.form.get("title", ""), 60)):
        raise Problem("Give the template a name.")
    name = request.form.get("draft")
    kept_drafts.keep_template(the_store(), title, _require(name).draft if name else None)
    return done(".review", name=name) if name else done(".drafts")


def _require(name: str) -> Kept:
    return kept_drafts.get(the_store(), name) or abort(404)


def _template() -> Draft:
    store = the_store()
    if "template" in request.args:
        return kept_drafts.templates(store).get(request.args["template"]) or abort(404)
    hazard = request.args.get("hazard", "other")
    draft = Draft(hazard if hazard in HAZARDS else abort(404), status="")
    return replace(
        draft, words={code: draft_form.stock_words(draft, code) for code in held_alerts.languages(store)}
    )


def _write(name: str, start: Draft) -> ResponseReturnValue:
    form = draft_form.form_for(the_store(), start)
    if form.accepted():
        with form.catching():
            kept_drafts.save(the_store(), staff().name, name, form.draft(start), translate)
            return done(".review", _("Nothing goes out until it is approved."), name=name)
    return page("warnings/write", form=form, name=name, draft=start, places=_landmarks())


def _landmarks() -> list[maps.Place]:
    known = hq_warnings.positions(the_store()) if the_store().is_hq else []
    return [*own_place(), *(maps.Place(maps.point(*each.point), each.code) for each in known if each.point)]


def _refuges_inside(alert: cap.Alert, to: Draft) -> tuple[int, int]:
    """How many of the refuges that an alert goes to are in its area, and how many it goes to in all."""
    chosen = set(to.named(REFUGE))
    sent = [each for each in hq_warnings.positions(the_store()) if {areas.ALL, each.code} & chosen]
    return sum(areas.match(alert.infos[0], each) == areas.Match.HERE for each in sent), len(sent)


def banner() -> Banner | None:
    if staff().role not in SUPERVISORS or request.blueprint == "issuing":
        return None
    for kept in kept_drafts.waiting(the_store()):
        if staff().name not in kept.writers:
            link = url_for("issuing.review", name=kept.id)
            return Banner(_("A warning waits for your approval."), link, _("Check it now"), urgent=True)
    return None
