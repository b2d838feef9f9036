"""Telling the box the time, from a staff phone."""

import re
import unicodedata
from datetime import date, datetime, time

from flask import render_template, request
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from appliance.domain.problems import N_, Conflict, Problem
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.runtime import clock as sources
from appliance.runtime.settings import box
from appliance.store.box import accounts, clock
from appliance.store.engine import timekeeping
from appliance.web import access
from appliance.web.access import allow, staff
from appliance.web.forms import Date, Form, Text
from appliance.web.language import _
from appliance.web.site import AlwaysReal, site, store, the_store
from appliance.web.staff.box.signin import signed_in
from appliance.web.staff.layout import BOX, Banner, Item, done, page

blueprint = AlwaysReal("clock", __name__)

MENU = [Item(N_("Clock"), "clock.set_clock", BOX, 8)]

SOURCES = {
    sources.NOBODY: N_("The clock is not set, so times may be wrong."),
    sources.NETWORK: N_("Set from the network."),
    sources.RTC: N_("Set from the box's clock chip."),
    sources.SYSTEM: N_("Set from this computer's clock."),
    sources.STAFF: N_("Set by staff."),
}


def _day(typed: str) -> date:
    try:
        year, month, day = map(int, typed.split("-"))
        return date(year, month, day)
    except (ValueError, OverflowError):
        raise Problem("That cannot be today's date. Check the year.") from None


def _time_of_day(typed: str) -> time:
    found = re.fullmatch(r"([01]?\d|2[0-3])[:.時]?([0-5]\d)分?", unicodedata.normalize("NFKC", typed).strip())
    if not found:
        raise Problem("Give the time by the 24-hour clock, like 15:04.")
    return time(int(found[1]), int(found[2]))


class ClockForm(Form):
    day = Date(N_("Today's date"), _day, required=True)
    time = Text(
        N_("Time now"), _time_of_day, required=True, hint=N_("Like 15:04."), attributes={"class": "medium"}
    )


@blueprint.route("/clock", methods=["GET", "POST"])
@allow(EVERYONE)
def set_clock() -> ResponseReturnValue:
    tapped = "seconds" in request.form
    form = ClockForm() if tapped else ClockForm.shown()
    if tapped or form.accepted():
        with form.catching():
            return _set(_tapped_time() if tapped else _typed_time(form))
    return page("box/clock", form=form, source=SOURCES[clock.source(store)], may_set=_may_set())


def _set(seconds: float) -> ResponseReturnValue:
    kept, is_manager = clock.kept(the_store()), staff().role in MANAGERS
    if not _may_set():
        raise Conflict("The clock has been set already. Only a manager can change it.")
    confirmed = is_manager and "sure" in request.form
    # One phone with a wild clock must not spoil a box that knew better.
    surprising = kept.goes_back(seconds) or (kept.trusted() and abs(seconds - kept.now()) > 3600)
    if is_manager and surprising and not confirmed and sources.plausible(seconds):
        return page(
            "box/clock_confirm", seconds=int(seconds), shown=store.clock.monotonic(), last=kept.last_entry()
        )
    # Views that are waiting to be logged carry the old time.
    site.views.flush()
    clock.set_time(the_store(), staff().name, seconds, go_back=confirmed)
    answer = done(".set_clock", _("The clock is set, and earlier times have been corrected."))
    # A login from before the box was switched off may turn out to be over a week old.
    if accounts.holder(store, accounts.LOGIN, request.cookies[access.COOKIE]) is None:
        return signed_in(staff())
    return answer


def _may_set() -> bool:
    return staff().role in MANAGERS or not store.clock.trusted()


def _tapped_time() -> float:
    """The time spent reading a confirmation page is added on."""
    now = store.clock.monotonic()
    waited = now - request.form.get("shown", now, float)
    if not 0 <= waited < 10 * timekeeping.SLACK:
        raise Problem("This page was out of date, so nothing was saved. Go back, reload it and try again.")
    return request.form.get("seconds", 0.0, float) + waited


def _typed_time(form: ClockForm) -> float:
    return datetime.combine(form.day.value, form.time.value, store.settings[box.ZONE]).timestamp()


def banner() -> Banner | None:
    if the_store().clock.trusted() or request.endpoint == "clock.set_clock":
        return None
    return Banner(Markup(render_template("staff/box/clock_banner.html")))
