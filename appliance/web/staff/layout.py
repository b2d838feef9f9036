"""What surrounds every staff page. A module of this package joins in by declaring any of these:

MENU     a list of `Item`
BANNER   a function that gives a `Banner` for the top of every page, or None
PANELS   a dict from a page to a function that gives it some HTML: "overview" and higher on it "waiting",
         "status", "report", "person" and lower on it "person_later" (both handed the roster row), and at
         headquarters "situation" and "refuge" (handed the refuge's code)
PLACES   a function that gives a list of `maps.Place` for headquarters' map
ENTRIES  a dict from a kind of entry to its name in a person's history
"""

import logging
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from appliance.compat import plugins
from appliance.domain.problems import N_
from appliance.runtime import logs
from appliance.runtime.settings import box
from appliance.web.access import may, staff
from appliance.web.language import _
from appliance.web.site import site, store

MAIN = "main"
PEOPLE, LINKS, PAPER, BOX = N_("People"), N_("Headquarters"), N_("Lists and files"), N_("The box")
LIVING, RELIEF, WARNINGS, DRILLS = N_("Daily life"), N_("Relief"), N_("Warnings"), N_("Drills and plans")
GROUPS = (PEOPLE, LIVING, RELIEF, WARNINGS, LINKS, PAPER, DRILLS, BOX)

log = logging.getLogger(__name__)


class Item(NamedTuple):
    """Shown to those who may open it: in the bar if its group is `MAIN`, and otherwise under More."""

    label: str
    endpoint: str
    group: str
    order: int = 50
    # "refuge" or "hq", for a page that only one of them has.
    only: str = ""
    # Wanted on the first night, so More also shows it above the folded groups.
    first: bool = False


class Banner(NamedTuple):
    text: str
    link: str = ""
    link_text: str = ""
    urgent: bool = False


def menu(group: str) -> list[Item]:
    return [item for item in _items(group, store.settings[box.ROLE]) if may(item.endpoint)]


def bar() -> list[tuple[Item, str]]:
    """The main menu with its addresses. It is on every page, so it is worked out once for each role."""
    known, key = (
        site.kept.setdefault("bar", {}),
        (store.settings[box.ROLE], staff().role, request.script_root),
    )
    if key not in known:
        known[key] = [(item, url_for(item.endpoint)) for item in menu(MAIN)]
    return list(known[key])


def first_things() -> list[Item]:
    return [item for group in GROUPS for item in menu(group) if item.first]


@cache
def _items(group: str, role: str) -> list[Item]:
    items = (item for items in _declared("MENU") for item in items if item.only in ("", role))
    return sorted((item for item in items if item.group == group), key=lambda item: item.order)


def banners() -> list[Banner]:
    return sorted(_each(_declared("BANNER")), key=lambda banner: not banner.urgent)


def panels(page: str, *arguments: Any) -> Markup:
    makers = [panels[page] for panels in _declared("PANELS") if page in panels]
    return Markup("".join(_each(makers, *arguments)))


def places() -> list[Any]:
    # `words` has a table of the same name.
    return [place for some in _each(filter(callable, _declared("PLACES"))) for place in some]


def entry_names() -> dict[str, str]:
    return {kind: name for names in _declared("ENTRIES") for kind, name in names.items()}


def page(template: str, **values: Any) -> str:
    return render_template(f"staff/{template}.html", **values)


def done(endpoint: str, note: str | None = None, **values: Any) -> ResponseReturnValue:
    """Go on to a page that says what was done. The note passes through a cookie, so it names nobody."""
    flash(note or _("Saved."))
    return redirect(url_for(endpoint, **values), 303)


def _declared(attribute: str) -> tuple[Any, ...]:
    return plugins.gather("appliance.web.staff", attribute)


def _each(makers: Iterable[Callable[..., Any]], *arguments: Any) -> list[Any]:
    made = []
    for make in makers:
        try:
            made.append(make(*arguments))
        except Exception as error:  # A fault in one device's banner must not close the desk.
            log.error("Part of a page failed: %s", logs.summary(error))
    return [each for each in made if each]
