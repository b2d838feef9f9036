"""Writing notices, and moderating the message board."""

from functools import partial

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import EVERYONE, MANAGERS
from appliance.features.living.pages.public_parts import POSTS, SUBJECTS
from appliance.features.living.pages.staff_parts import PAGE, refuge_names, topic_sent
from appliance.features.living.store import message_board, notices
from appliance.formats.text import read_text
from appliance.store.box import audit
from appliance.store.people import mentions
from appliance.store.sync import peers
from appliance.store.sync.hq_messages import EVERY_REFUGE
from appliance.web import language
from appliance.web.access import allow, staff
from appliance.web.forms import Choice, Form, Text, Tick
from appliance.web.language import _
from appliance.web.site import site, the_store
from appliance.web.staff.layout import LIVING, Item, done, page
from appliance.web.staff.paging import page_number

blueprint = Blueprint("noticing", __name__)

MENU = [
    Item(N_("Notices"), "noticing.write", LIVING, 20),
    Item(N_("Message board"), "noticing.moderate", LIVING, 30),
]
ENTRIES = {
    message_board.WRITTEN: N_("Wrote on the message board"),
    message_board.JUDGED: N_("Message read by staff"),
}

_SPANS = {"6": N_("6 hours"), "24": N_("24 hours"), "168": N_("7 days"), "0": N_("Until it is taken down")}


class NoticeForm(Form):
    audience = Choice(N_("To"), required=True)
    subject = Choice(N_("What is it about?"), required=True, options=SUBJECTS)
    hours = Choice(N_("Show it for"), required=True, options=_SPANS)
    anyway = Tick(N_("It is not about that person"))

    def texts(self) -> dict[str, str]:
        return {code: text for code, text in self.values().items() if code in language.NAMES}


for _code, _name in language.NAMES.items():
    _drawn = {"rows": 2, "lang": language.tag(_code)}
    setattr(NoticeForm, _code, Text(_name, partial(read_text, most=300), marked=False, attributes=_drawn))


@blueprint.route("/notices", methods=["GET", "POST"])
@allow(EVERYONE)
def write() -> ResponseReturnValue:
    store, form = the_store(), NoticeForm.shown({"hours": "24", "audience": EVERY_REFUGE})
    if store.is_hq:
        named = {code: f"{code} {name}" for code, name in sorted(peers.names(store).items())}
        form.audience.options = {EVERY_REFUGE: N_("Every refuge")} | named
    else:
        del form.audience
    if form.accepted() and _is_fit(form):
        audience = form.audience.value if "audience" in form else ""
        said = form.subject.value, form.texts(), int(form.hours.value)
        notices.post(store, staff().name, *said, audience, cleared=form.anyway.value)
        return done(".write")
    usual = [code for code in language.NAMES if code in (language.current(), *language.usual())]
    return page("living/notices", form=form, notices=notices.managed(store), subjects=SUBJECTS, usual=usual)


def _is_fit(form: NoticeForm) -> bool:
    """Whether a notice may be posted.

    Staff can override a protected name, so that a namesake cannot block one.
    """
    said = " ".join(form.texts().values()).strip()
    if not said:
        form.refuse(None, _("Write it in at least one language."))
    elif not form.anyway.value and mentions.guarded(the_store()).exposed_by(said):
        form.refuse("anyway", _("This names a protected person."))
    return not form.errors


@blueprint.post("/notices/remove")
@allow(EVERYONE)
def take_down() -> ResponseReturnValue:
    notices.take_down(the_store(), staff().name, topic_sent())
    return done(".write")


@blueprint.route("/posts", methods=["GET", "POST"])
@allow(EVERYONE)
def moderate() -> ResponseReturnValue:
    store, number, text = the_store(), page_number(), read_text(request.args.get("q", "")[:100])
    if request.method == "POST":
        message_board.judge(store, staff().name, topic_sent(), request.form.get("state", ""))
        return done(".moderate")
    found = message_board.for_staff(store, text, (number - 1) * PAGE, PAGE + 1)
    guarded = mentions.guarded(store, store.refuge)
    site.views.note(staff().name, audit.LISTED)
    return page(
        "living/posts",
        posts=[(each, each.exposes(guarded)) for each in found[:PAGE]],
        kinds=POSTS,
        refuges=refuge_names(each.refuge for each in found),
        own=store.refuge,
        number=number,
        has_more=len(found) > PAGE,
        text=text,
    )


@blueprint.post("/erase-message")
@allow(MANAGERS)
def erase() -> ResponseReturnValue:
    mentions.erase(the_store(), staff().name, topic := topic_sent())
    back = {"help": "calls.listing", "incident": "incidents.listing"}
    return done(back.get(topic.partition(":")[0], ".moderate"))
