"""What marks the site during a drill."""

import re

from flask import Flask, Response, g
from markupsafe import Markup

from appliance.domain.exercise import EXERCISE_MARK
from appliance.store.engine import current
from appliance.web.language import _
from appliance.web.site import mode

_FILE_NAME = re.compile(r"""(filename(?:="?|\*=UTF-8''))(?!EXERCISE)""")


def install(app: Flask) -> None:
    app.after_request(_mark)
    app.jinja_env.globals["in_drill"] = lambda: bool(mode().store.drill)


def bar() -> Markup:
    """It is part of the warnings' strip, which screens that stay open keep fresh."""
    if mode().store.drill:
        said = _("This is a drill. Nothing here is real.")
        return Markup('<aside class="drill-bar" aria-label="{0}"><b>{0}</b> {1}</aside>').format(
            EXERCISE_MARK, said
        )
    if mode().cause == current.WARNED:
        said = _("The drill has stopped. This is a real warning.")
        return Markup('<p class="banner urgent" role="alert">{}</p>').format(said)
    return Markup()


def _mark(response: Response) -> Response:
    if (site := g.get("site")) and site.store.drill:
        response.headers["Refuge-Exercise"] = "yes"
        if named := response.headers.get("Content-Disposition"):
            response.headers["Content-Disposition"] = _FILE_NAME.sub(rf"\1{EXERCISE_MARK}-", named)
    return response
