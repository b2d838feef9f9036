"""The operating picture: every alert on a map and a timeline, and those that wait for staff's word."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, SUPERVISORS
from appliance.features.warnings.pages import warning_words as named
from appliance.features.warnings.rules import alerts as cap
from appliance.features.warnings.rules import areas, warning_text
from appliance.features.warnings.rules.relays import called_for
from appliance.features.warnings.rules.warnings import (
    CONFIRMED,
    DISMISSED,
    FILE,
    HEADQUARTERS,
    Doubt,
    Standing,
)
from appliance.features.warnings.store import alert_intake, held_alerts, hq_warnings, relays, unsaved_alerts
from appliance.features.warnings.store.held_alerts import AlertRow
from appliance.formats import xml_trees
from appliance.web import demands, language, maps
from appliance.web.access import allow, staff
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff.layout import WARNINGS, Banner, Item, Panels, done, page

blueprint = Blueprint("warnings", __name__)

MENU = [Item(N_("Warnings: map and timeline"), "warnings.picture", WARNINGS, 10)]

PAGE = 30
PERIODS = {"1": N_("The last 24 hours"), "7": N_("The last 7 days")}
SHOWING = {"active": N_("In force"), "hidden": N_("Hidden ones")}


@blueprint.app_template_global()
def warning_words() -> Any:
    return named


@blueprint.get("/warnings")
@allow(EVERYONE)
def picture() -> str:
    store, number = the_store(), max(1, min(request.args.get("page", 1, int), 10_000))
    filters = {
        "show": (N_("Show"), SHOWING),
        "days": (N_("Period"), PERIODS),
        "hazard": (N_("Kind of danger"), named.HAZARDS),
        "severity": (N_("Least severity"), {k: v for k, v in named.SEVERITIES.items() if k != cap.UNKNOWN}),
        "status": (N_("Real or exercise"), named.STATUSES),
        "source": (N_("How it came"), named.SOURCES),
    }
    chosen = {name: request.args[name] for name in filters if request.args.get(name) in filters[name][1]}
    found = list(islice(_filtered(chosen), (number - 1) * PAGE, number * PAGE + 1))
    return page(
        "warnings/picture",
        asking=[each for each in held_alerts.current(store) if each.asks],
        found=found[:PAGE],
        places=[*places(found[:PAGE]), *own_place()],
        number=number,
        has_more=len(found) > PAGE,
        filters=filters,
        chosen=chosen,
    )


@blueprint.route("/warnings/file", methods=["GET", "POST"])
@allow(EVERYONE)
@demands.upload(xml_trees.MAX_BYTES, demands.Lane.ALERTS)
def upload() -> ResponseReturnValue:
    """Take in a file of alerts.

    They wait to be checked, since even a manager cannot read a file before sending it.
    """
    if request.method == "GET":
        return page("warnings/file", most=xml_trees.MAX_BYTES)
    if not (file := request.files.get("file")):
        raise Problem("Choose a file first.")
    taken = alert_intake.receive(
        the_store(), file.read(xml_trees.MAX_BYTES + 1), alert_intake.Origin(FILE, trusted=False)
    )
    note = _(
        "Alerts in the file: %(count)s. New: %(new)s.",
        count=len(taken.document.everything),
        new=len(taken.new),
    )
    if len(found := taken.document.everything) == 1:
        return done(".warning", note, key=found[0].key)
    return done(".picture", note)


@blueprint.get("/warnings/<key>")
@allow(EVERYONE)
def warning(key: str) -> str:
    store, found = the_store(), require(key)
    row = store.db.row(AlertRow.select(AlertRow.verdict_by, AlertRow.hidden).where(AlertRow.key == key))
    row = row or ("", False)
    position, related = held_alerts.position(store), held_alerts.related(store, key)
    kinds = called_for(relays.rules(store), found.infos, position) if found.alert.status == cap.ACTUAL else ()
    return page(
        "warnings/warning",
        warning=found,
        verdict_by=row[0],
        hidden=row[1],
        verdicts=_verdicts(found),
        km=areas.distance(found.info(), position),
        would=[each for each in relays.listed(store) if each.kind in kinds],
        moved=relays.log(store, relays.RelayLog.alert == key),
        related=sorted(related, key=lambda each: each.alert.sent),
        unread=_is_unread(found),
        sent_on=bool(hq_warnings.audience(store, key)),
        places=[*places([found]), *own_place()],
    )


@blueprint.post("/warnings/<key>/decide")
@allow(EVERYONE)
@demands.queued(demands.Lane.ALERTS)
def decide(key: str) -> ResponseReturnValue:
    found, verdict = require(key), request.form.get("verdict", "")
    if verdict != found.held.verdict:
        alert_intake.decide(
            the_store(), staff().name, key, verdict if verdict in _verdicts(found) else abort(403)
        )
    return done(".warning", key=key)


@blueprint.post("/warnings/<key>/read")
@allow(EVERYONE)
def acknowledge(key: str) -> ResponseReturnValue:
    if _is_unread(require(key)):
        hq_warnings.note_read(the_store(), staff().name, key)
    return done(".warning", key=key)


@blueprint.post("/warnings/<key>/hide")
@allow(SUPERVISORS)
def hide(key: str) -> ResponseReturnValue:
    alert_intake.hide(the_store(), require(key).alert.key, request.form.get("hidden") == "yes")
    return done(".warning", key=key)


def require(key: str) -> Standing:
    return held_alerts.standing(the_store(), key) or abort(404)


def places(found: Iterable[Standing]) -> Iterator[maps.Place]:
    for each in found:
        info = each.info(language.current())
        look = (
            "faint"
            if not each.active or not each.held.believed
            else "urgent"
            if warning_text.is_grave(info)
            else "caution"
        )
        said = (
            info.title,
            [_(named.STATES[each.state])],
            url_for("warnings.warning", key=each.alert.key),
            look,
        )
        shapes = [area for one in each.alert.infos for area in one.areas]
        for polygon in dict.fromkeys(polygon for area in shapes for polygon in area.polygons):
            # A coastline of ten thousand corners looks the same on a phone with five hundred.
            yield maps.Place(maps.polygon(areas.unwrapped(polygon)[:: len(polygon) // 500 + 1]), *said)
        for centre, km in dict.fromkeys(circle for area in shapes for circle in area.circles):
            yield maps.Place(maps.point(*centre), *said, metres=1000 * km)
        if info.epicentre:
            yield maps.Place(maps.point(*info.epicentre), *said)


def own_place() -> list[maps.Place]:
    point = held_alerts.position(the_store()).point
    return [maps.Place(maps.point(*point), the_store().refuge)] if point else []


def _filtered(chosen: dict[str, str]) -> Iterator[Standing]:
    store, show = the_store(), chosen.get("show")
    where = [AlertRow.hidden == (show == "hidden")]
    where += [
        getattr(AlertRow, name) == chosen[name] for name in ("hazard", "status", "source") if name in chosen
    ]
    where += [AlertRow.rank >= cap.SEVERITIES.index(chosen.get("severity", cap.UNKNOWN))]
    where += [AlertRow.sent >= store.now() - 86400 * int(chosen["days"])] if "days" in chosen else []
    where += [held_alerts.unended(store)] if show == "active" else []
    # The filters are on the database, so what is not saved yet heads the list only when there is none.
    unsaved = [] if chosen else unsaved_alerts.keys(store)
    stored = (each for each in held_alerts.newest_first(store, *where) if each.alert.key not in unsaved)
    found = chain(filter(None, (held_alerts.standing(store, key) for key in unsaved)), stored)
    return (each for each in found if each.active or show != "active")


def _verdicts(found: Standing) -> list[str]:
    """The verdicts that this member of staff may give on an alert.

    Anyone may settle a doubt about place or time. Only a supervisor vouches for a source, or takes a warning
    down.
    """
    if staff().role in SUPERVISORS:
        doubted = found.asks or not found.held.believed or found.held.verdict == DISMISSED
        allowed = {CONFIRMED: doubted, DISMISSED: found.concerns_us}
    else:
        may = found.asks and found.doubts.isdisjoint({Doubt.SOURCE, Doubt.AUDIENCE})
        allowed = {CONFIRMED: may, DISMISSED: may and not found.shown}
    return [verdict for verdict, is_allowed in allowed.items() if is_allowed]


def _is_unread(found: Standing) -> bool:
    return found.held.source == HEADQUARTERS and not hq_warnings.is_read(the_store(), found.alert.key)


def banner() -> Banner | None:
    for each in sorted(held_alerts.current(the_store()), key=lambda each: not each.asks):
        if request.view_args == {"key": each.alert.key} or not each.concerns_us:
            continue
        link = url_for("warnings.warning", key=each.alert.key)
        if each.asks:
            return Banner(
                _("A warning has come that staff must check."), link, _("Check it now"), urgent=True
            )
        if _is_unread(each):
            return Banner(_("Headquarters waits to hear that you have read its warning."), link, _("Read it"))
    return None


def _in_force() -> list[Standing]:
    store = the_store()
    return [
        each
        for each in held_alerts.newest_first(store, held_alerts.unended(store))
        if each.active and each.held.believed
    ]


def on_the_map() -> list[maps.Place]:
    return list(places(_in_force()))


def _situation() -> str:
    found = _in_force()
    reach = {each.alert.key: hq_warnings.reach(the_store(), each.alert.key) for each in found}
    return page("warnings/situation", found=found, reach=reach)


PANELS: Panels = {"situation": _situation}
