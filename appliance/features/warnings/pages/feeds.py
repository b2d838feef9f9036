"""Where warnings come from, and where the box takes itself to be."""

from typing import Any

from flask.typing import ResponseReturnValue

from appliance.domain.problems import N_
from appliance.domain.roles import MANAGERS
from appliance.features.warnings import settings
from appliance.features.warnings.store import feeds, held_alerts
from appliance.formats.text import read_text
from appliance.runtime import doorbell
from appliance.runtime.settings import Setting, box
from appliance.store.box import audit
from appliance.web.access import allow, staff
from appliance.web.forms import Form, Text
from appliance.web.site import AlwaysReal, the_store
from appliance.web.staff.layout import WARNINGS, Item, done, page
from appliance.web.staff.status_lines import Service

blueprint = AlwaysReal("feeds", __name__)

MENU = [Item(N_("Where warnings come from"), "feeds.sources", WARNINGS, 70)]
SERVICES = {
    feeds.SERVICE: Service(N_("Feeds of warnings"), N_("Listen to a broadcast radio until they answer."))
}

CHANGED = N_("Changed where warnings come from")
_FIELDS: dict[str, Setting[Any]] = {
    "lat": box.LAT,
    "lon": box.LON,
    "geocodes": settings.GEOCODES,
    "feeds": settings.FEEDS,
}


def _field(name: str, question: str, **options: Any) -> Text:
    def checked(typed: str) -> str:
        if text := read_text(typed, 4000):
            _FIELDS[name].read(text)
        return text

    return Text(question, checked, **options)


class SourcesForm(Form):
    lat = _field("lat", N_("Latitude"), attributes={"class": "medium"})
    lon = _field("lon", N_("Longitude"), attributes={"class": "medium"})
    geocodes = _field(
        "geocodes",
        N_("This place's area codes"),
        hint=N_("Write each as a name and a code, like jma-city=4653400."),
        attributes={"rows": 3},
    )
    feeds = _field(
        "feeds",
        N_("Addresses of Atom or RSS feeds"),
        hint=N_(
            "One on each line. Whoever runs an https feed can sound the siren, so give only official ones."
        ),
        attributes={"rows": 3},
    )


@blueprint.route("/warning-sources", methods=["GET", "POST"])
@allow(MANAGERS)
def sources() -> ResponseReturnValue:
    store = the_store()
    given = store.settings.given()
    form = SourcesForm.shown({name: given.get(each.key) for name, each in _FIELDS.items()})
    if form.accepted():
        store.settings.update({_FIELDS[name].key: text for name, text in form.values().items()})
        audit.note(store, staff().name, CHANGED)
        doorbell.ring(store.folder, feeds.SERVICE)
        held_alerts.wake(store)
        return done(".sources")
    return page(
        "warnings/sources", form=form, sources=feeds.listed(store), placed=held_alerts.position(store).point
    )
