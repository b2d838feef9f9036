"""The warnings that head every page, and the page that gives them in full."""

import io

from flask import Blueprint, Response, abort, render_template, send_file
from jinja2 import TemplateError
from markupsafe import Markup

from appliance.features.warnings.rules import warning_text
from appliance.features.warnings.rules.warning_text import WarningText
from appliance.features.warnings.rules.warnings import Standing
from appliance.features.warnings.store import held_alerts
from appliance.runtime import subjects
from appliance.runtime.settings import site
from appliance.web import language, strip
from appliance.web.access import public
from appliance.web.public.journey import page
from appliance.web.site import the_store

blueprint = Blueprint("notices", __name__)

MOST_IN_STRIP = 3


def translate(code: str, message: str) -> str:
    return language.catalogue(code).gettext(message)


def audio(wav: bytes | None) -> Response:
    """Serve a recording, with support for ranges, without which an iPhone does not play it."""
    response = send_file(io.BytesIO(wav or abort(404)), "audio/wav", conditional=True)
    response.headers["Cache-Control"] = "no-store"
    return response


@blueprint.app_template_global()
def notice_of(warning: Standing) -> WarningText:
    reader = language.current()
    info = warning.info(reader, the_store().settings[site.LANGUAGE], "en")
    return warning_text.notice(warning.alert, info, reader, translate)


@blueprint.get("/warnings/now")
@public
def now() -> str:
    return strip.now()


@blueprint.get("/warnings")
@public
def in_full() -> str:
    store = the_store()
    return page("warnings/in_full", warnings=held_alerts.published(store))


def in_strip(kind: str) -> str:
    if not (shown := held_alerts.shown(the_store())):
        return ""
    some, more = shown[:MOST_IN_STRIP], len(shown) - MOST_IN_STRIP
    try:
        return render_template("public/warnings/strip.html", warnings=some, more=more, kind=kind)
    except (TemplateError, UnicodeError) as error:
        # A warning must be seen, however plainly.
        subjects.note_failure("warnings", "strip", error)
        plain = Markup('<p class="banner urgent" role="alert">{0.label} {0.name} {0.advice}</p>')
        return "".join(plain.format(notice_of(each)) for each in some)
