"""Approving the head counts and the news that come by text, and sending this refuge's own count."""

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_, Problem
from appliance.domain.roles import EVERYONE, SUPERVISORS
from appliance.domain.sync import headcounts as rules
from appliance.features.sms import settings
from appliance.features.sms.pages.texts import STATES
from appliance.features.sms.store import headcounts, shelter_news, sms_inbox, sms_queue
from appliance.features.sms.store.sms_queue import TextOut
from appliance.formats.text import read_text
from appliance.web.access import allow, may, staff
from appliance.web.language import _
from appliance.web.site import the_store
from appliance.web.staff.layout import LINKS, RELIEF, Banner, Item, Panels, done, page
from appliance.web.staff.paging import one_page

blueprint = Blueprint("headcounts", __name__)

MENU = [
    Item(N_("Head counts by text"), "headcounts.listing", RELIEF, 40, "hq"),
    Item(N_("News from shelters"), "headcounts.moderate", RELIEF, 45, "hq"),
    Item(N_("Text the head count"), "headcounts.own", LINKS, 45, "refuge"),
]


@blueprint.get("/headcounts")
@allow(EVERYONE)
def listing() -> str:
    store, refuge = the_store(), request.args.get("refuge", "").strip()
    waiting = [each for each in headcounts.waiting(store) if refuge in ("", each.refuge)]
    return page(
        "sms/headcounts",
        **one_page(waiting),
        refuge=refuge,
        decided=headcounts.decided(store, refuge),
        in_force=headcounts.in_force(store),
        groups=rules.GROUPS,
        doubts=rules.DOUBTS,
    )


@blueprint.post("/headcounts/decide")
@allow(SUPERVISORS)
def decide() -> ResponseReturnValue:
    """Approve or cancel the counts that the form names, so that none which came since is approved unseen."""
    store = the_store()
    with store.transaction():
        for topic in request.form.getlist("approve"):
            headcounts.approve(store, staff().name, topic)
        for topic in request.form.getlist("cancel"):
            headcounts.cancel(store, staff().name, topic)
    return done(".listing")


@blueprint.route("/shelter-news", methods=["GET", "POST"])
@allow(SUPERVISORS)
def moderate() -> ResponseReturnValue:
    store = the_store()
    if request.method != "POST":
        return page(
            "sms/news",
            waiting=shelter_news.listed(store, shelter_news.WAITING),
            published=shelter_news.listed(store, shelter_news.PUBLISHED),
        )
    if "publish" not in request.form:
        shelter_news.keep_back(store, request.form.get("news", ""))
    elif text := read_text(request.form.get("text", ""), 10 * sms_queue.LONGEST):
        shelter_news.publish(store, request.form.get("news", ""), text)
    else:
        raise Problem("This is needed.")
    return done(".moderate")


@blueprint.route("/headcounts/own", methods=["GET", "POST"])
@allow(EVERYONE)
def own() -> ResponseReturnValue:
    store = the_store()
    if request.method == "POST":
        sms_inbox.send_own_count(store)
        return done(".own", _("It will go as soon as the modem can send it."))
    sent = sms_queue.outgoing(store, TextOut.about == sms_inbox.OWN_COUNT, most=5)
    number = store.settings[settings.HEADQUARTERS]
    return page("sms/own_count", text=sms_inbox.own_count(store), number=number, sent=sent, states=STATES)


def banner() -> Banner | None:
    if not may("headcounts.decide") or not (waiting := headcounts.count_waiting(the_store())):
        return None
    said = _("Head counts waiting for approval: %(count)s.", count=waiting)
    return Banner(said, url_for("headcounts.listing"), _("Head counts by text"))


def _refuge_panel(refuge: str) -> str:
    count = headcounts.in_force(the_store(), refuge).get(refuge)
    return page("sms/count_panel", count=count, groups=rules.GROUPS) if count else ""


def _news_panel() -> str:
    news = shelter_news.listed(the_store(), shelter_news.PUBLISHED, 20)
    return render_template("public/sms/news_panel.html", news=news) if news else ""


PANELS: Panels = {"refuge": _refuge_panel, "donors": _news_panel}
