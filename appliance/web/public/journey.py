"""What the evacuee's pages share: their links, and the visit that a token in the address stands for."""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

from flask import Blueprint, Response, abort, g, make_response, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.fields import Values
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import box
from appliance.store.people import households, visits
from appliance.store.people.visits import Visit
from appliance.web import language
from appliance.web.access import public
from appliance.web.site import the_store

# A shared tablet goes back to its first page after this many seconds on one page.
SHARED_IDLE = 300


class Link(NamedTuple):
    """A button that a feature adds to the first page."""

    label: str
    endpoint: str
    is_shown: Callable[[], bool] = lambda: True
    # A household's own page has it too.
    for_households: bool = False
    # It is what most visitors have come for, so it goes above registering.
    leads: bool = False


LINKS: Hook[Link] = Hook(Part.PUBLIC_PAGES)


def links() -> list[Link]:
    return [each for each in the_store().offered(LINKS) if each.is_shown()]


def pages(name: str, kind: type[Blueprint] = Blueprint) -> Blueprint:
    made = kind(name, __name__)
    made.before_request(_set_up_first)
    made.after_request(_time_out)
    return made


def is_shared() -> bool:
    return bool(g.visit.shared if "visit" in g else request.args.get("shared"))


def link(endpoint: str, **values: Any) -> str:
    """An address that keeps the language, and the visit or the shared-tablet mode."""
    in_visit = "visit" in g and not endpoint.startswith("start.")
    carried = {"token": g.visit.token} if in_visit else {"shared": 1} if is_shared() else {}
    return url_for(endpoint, **{"lang": language.current(), **carried, **values})


def go(endpoint: str, **values: Any) -> ResponseReturnValue:
    return redirect(link(endpoint, **values), 303)


def page(template: str, **values: Any) -> str:
    return render_template(f"public/{template}.html", link=link, links=links, shared=is_shared(), **values)


def in_visit(view: Callable[..., ResponseReturnValue]) -> Callable[..., ResponseReturnValue]:
    """Hands the view its visit. A POST is one transaction, so a double tap cannot act on a stale draft."""

    def visiting(token: str, **values: Any) -> ResponseReturnValue:
        if (visit := visits.find(the_store(), token)) is None:
            return page("ended"), 410
        g.visit = visit
        return view(visit, **values)

    @wraps(view)
    def wrapper(token: str, **values: Any) -> ResponseReturnValue:
        if request.method != "POST":
            return visiting(token, **values)
        with the_store().transaction():
            return visiting(token, **values)

    return public(wrapper)


def member_or_home(visit: Visit, key: str) -> Values:
    return households.member(the_store(), visit, key) or abort(make_response(go("household.home")))


def next_step(visit: Visit) -> ResponseReturnValue:
    """The first thing that is still to do, which is also where a half-done form resumes."""
    for key, member in visit.pending.items():
        if "emergency" not in member:
            return go("register.health", key=key)
    if "stay" not in households.common(the_store(), visit) and _began_here(visit):
        return go("register.stay")
    return go("register.check" if visit.pending else "household.home")


def _began_here(visit: Visit) -> bool:
    return bool(visit.pending) or any(key != person for key, person in visit.saved.items())


def _set_up_first() -> ResponseReturnValue | None:
    return None if the_store().settings[box.CODE] else (page("closed"), 200 if request.path == "/" else 503)


def _time_out(response: Response) -> Response:
    if (
        is_shared()
        and response.mimetype == "text/html"
        and response.status_code == 200
        and request.path != "/"
    ):
        onward = link("household.finish") if "visit" in g else url_for("start.first", shared=1)
        response.headers["Refresh"] = f"{SHARED_IDLE}; url={onward}"
    return response
