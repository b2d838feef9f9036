"""The strip that heads every page: the mark of a drill, and any warnings. Open screens refresh it."""

import logging
from collections.abc import Callable

from flask import Blueprint, g, request
from markupsafe import Markup

from appliance.runtime import logs
from appliance.runtime.hooks import Hook, Part
from appliance.store.box import disk
from appliance.web import exercise, language
from appliance.web.access import public
from appliance.web.assets import asset
from appliance.web.language import _
from appliance.web.site import the_store

blueprint = Blueprint("strip", __name__)

# Seconds between looks, on screens that stay open. A gym full of phones must not all be asking.
GATE_SECONDS, OTHER_SECONDS = 2, 10

# From the kind of screen ("gate", "staff", "shared", or "" for someone's own phone) to some HTML.
CONTENTS: Hook[Callable[[str], str]] = Hook(Part.PUBLIC_PAGES)

log = logging.getLogger(__name__)


def on_page(gate: bool, shared: bool) -> Markup:
    kind = "gate" if gate else "staff" if g.get("staff") else "shared" if shared else ""
    try:
        strip = _contents(kind)
    except Exception as error:  # The page that says the store is damaged must still open.
        log.error("The warnings could not be read: %s", logs.summary(error))
        strip = exercise.bar()
    if not kind:
        return strip
    watched = Markup('<div id="warnings" data-from="/strip?lang={}&amp;for={}" data-seconds="{}">{}</div>')
    seconds = GATE_SECONDS if gate else OTHER_SECONDS
    script = Markup('<script src="{}" defer></script>').format(asset("strip.js"))
    return watched.format(language.current(), kind, seconds, strip) + script


@blueprint.get("/strip")
@public
def now() -> str:
    return _contents(request.args.get("for", ""))


def _contents(kind: str) -> Markup:
    warnings = Markup("".join(the_store().results(CONTENTS, lambda make: make(kind))))
    return exercise.bar() + warnings + (_sick_card(kind) if disk.takes_nothing(the_store()) else "")


def _sick_card(kind: str) -> Markup:
    if kind == "staff":
        said = _("Nothing can be saved: the disk is full or has failed. Use paper, and back up to a stick.")
    else:
        said = _("The box cannot save anything now. Please go to staff.")
    return Markup('<p class="banner urgent" role="alert">{}</p>').format(said)
