"""What surrounds every staff page, and the hooks by which a subject adds to it."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, Literal, NamedTuple

from flask import flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from appliance.domain.problems import N_
from appliance.runtime import logs
from appliance.runtime.hooks import Hook, Part
from appliance.runtime.settings import box, features
from appliance.web import maps
from appliance.web.access import may, staff
from appliance.web.language import _
from appliance.web.site import site, store, the_store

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


# Where a panel can go. "waiting" is high on the overview, and "person_later" low on a person's page.
# Those of a person are handed the roster row, "refuge" the refuge's code, and "household" its members' rows.
Spot = Literal[
    "overview",
    "waiting",
    "status",
    "report",
    "person",
    "person_later",
    "situation",
    "refuge",
    "household",
    "donors",
]
Panels = Mapping[Spot, Callable[..., str]]

MENU: Hook[Sequence[Item]] = Hook(Part.PAGES)
BANNERS: Hook[Callable[[], Banner | None]] = Hook(Part.PAGES)
PANELS: Hook[Panels] = Hook(Part.PAGES)
# For headquarters' map.
PLACES: Hook[Callable[[], Sequence[maps.Place]]] = Hook(Part.PAGES)
# From a kind of entry to its name in a person's history.
ENTRIES: Hook[Mapping[str, str]] = Hook(Part.PAGES)


def menu(group: str) -> list[Item]:
    return [item for item in _items(group, store.settings[box.ROLE], _off()) if may(item.endpoint)]


def bar() -> list[tuple[Item, str]]:
    """The main menu with its addresses. It is on every page, so it is worked out once for each role."""
    known, key = (
        site.kept.setdefault("bar", {}),
        (store.settings[box.ROLE], _off(), staff().role, request.script_root),
    )
    if key not in known:
        known[key] = [(item, url_for(item.endpoint)) for item in menu(MAIN)]
    return list(known[key])


def first_things() -> list[Item]:
    return [item for group in GROUPS for item in menu(group) if item.first]


@cache
def _items(group: str, role: str, off: frozenset[str]) -> list[Item]:
    """A feature's item takes the place of the core's for the same page."""
    items = (item for items in MENU.offered(off) for item in items if item.only in ("", role))
    latest = {item.endpoint: item for item in items if item.group == group}
    return sorted(latest.values(), key=lambda item: item.order)


def banners() -> list[Banner]:
    return sorted(_each(BANNERS.offered(_off())), key=lambda banner: not banner.urgent)


def panels(page: Spot, *arguments: Any) -> Markup:
    makers = [panels[page] for panels in PANELS.offered(_off()) if page in panels]
    return Markup("".join(_each(makers, *arguments)))


def places() -> list[Any]:
    return [place for some in _each(PLACES.offered(_off())) for place in some]


def entry_names() -> dict[str, str]:
    return {kind: name for names in ENTRIES.offered(_off()) for kind, name in names.items()}


def page(template: str, **values: Any) -> str:
    return render_template(f"staff/{template}.html", **values)


def done(endpoint: str, note: str | None = None, **values: Any) -> ResponseReturnValue:
    """Go on to a page that says what was done. The note passes through a cookie, so it names nobody."""
    flash(note or _("Saved."))
    return redirect(url_for(endpoint, **values), 303)


def _off() -> frozenset[str]:
    return the_store().settings[features.OFF]


def _each(makers: Iterable[Callable[..., Any]], *arguments: Any) -> list[Any]:
    made = []
    for make in makers:
        try:
            made.append(make(*arguments))
        except Exception as error:  # A fault in one device's banner must not close the desk.
            log.error("Part of a page failed: %s", logs.summary(error))
    return [each for each in made if each]
