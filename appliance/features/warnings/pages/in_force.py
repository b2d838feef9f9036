"""The warnings that head every page, and the page that gives them in full."""

import io
import logging

from flask import Blueprint, Response, abort, g, render_template, request, send_file
from markupsafe import Markup

from appliance.features.warnings.rules import warning_text
from appliance.features.warnings.rules.warning_text import Notice
from appliance.features.warnings.rules.warnings import Standing
from appliance.features.warnings.store import held_alerts
from appliance.runtime import logs
from appliance.runtime.settings import site
from appliance.web import exercise, language
from appliance.web.access import public
from appliance.web.assets import asset
from appliance.web.public.journey import page
from appliance.web.site import the_store

blueprint = Blueprint("notices", __name__)

MOST_IN_STRIP = 3
# Seconds between looks, on screens that stay open. A gym full of phones must not all be asking.
GATE_SECONDS, OTHER_SECONDS = 2, 10

log = logging.getLogger(__name__)


def translate(code: str, message: str) -> str:
    return language.catalogue(code).gettext(message)


def audio(wav: bytes | None) -> Response:
    """An iPhone plays only what it can ask for in ranges."""
    response = send_file(io.BytesIO(wav or abort(404)), "audio/wav", conditional=True)
    response.headers["Cache-Control"] = "no-store"
    return response


@blueprint.app_template_global()
def notice_of(warning: Standing) -> Notice:
    reader = language.current()
    info = warning.info(reader, the_store().settings[site.LANGUAGE], "en")
    return warning_text.notice(warning.alert, info, reader, translate)


@blueprint.app_template_global()
def warning_strip(gate: bool, shared: bool) -> Markup:
    kind = "gate" if gate else "staff" if g.get("staff") else "shared" if shared else ""
    try:
        strip = _strip(kind)
    except Exception as error:  # The page that says the store is damaged must still open.
        log.error("The warnings could not be read: %s", logs.summary(error))
        strip = exercise.bar()
    if not kind:
        return strip
    watched = Markup(
        '<div id="warnings" data-from="/warnings/now?lang={}&amp;for={}" data-seconds="{}">{}</div>'
    )
    seconds = GATE_SECONDS if gate else OTHER_SECONDS
    script = Markup('<script src="{}" defer></script>').format(asset("warnings.js"))
    return watched.format(language.current(), kind, seconds, strip) + script


@blueprint.get("/warnings/now")
@public
def now() -> str:
    return _strip(request.args.get("for", ""))


@blueprint.get("/warnings")
@public
def in_full() -> str:
    store = the_store()
    return page("warnings", warnings=held_alerts.published(store))


def _strip(kind: str) -> Markup:
    if not (shown := held_alerts.shown(the_store())):
        return exercise.bar()
    some, more = shown[:MOST_IN_STRIP], len(shown) - MOST_IN_STRIP
    return exercise.bar() + Markup(
        render_template("public/warning_strip.html", warnings=some, more=more, kind=kind)
    )
