"""For those who want to give: what is short, what is not, and the shelters' news. Totals only."""

from flask import Blueprint, g, render_template

from appliance.features.relief import settings
from appliance.features.relief.pages import relief_words
from appliance.features.relief.pages.relief_parts import survey
from appliance.features.relief.rules import needs
from appliance.features.relief.store import rations
from appliance.web import language
from appliance.web.access import public
from appliance.web.site import the_store

blueprint = Blueprint("donors", __name__)


@blueprint.get("/donors")
@public
def show() -> str:
    # The items have names only in the staff's languages.
    wanted = language.current().partition("-")[0]
    g.language = wanted if wanted in language.FOR_STAFF else "en"
    store = the_store()
    found = survey(store.settings[settings.DAYS])
    short = needs.worst_first(found.total)
    # What is in store outside the ration table is left out, since its name is someone's free text.
    stored = [ration.item for ration in rations.table(store) if found.in_store[ration.item]]
    held = dict.fromkeys([*(line.ration.item for line in found.total if line.delivered), *stored])
    return render_template(
        "public/relief/donors.html",
        relief=relief_words,
        survey=found,
        short=short,
        enough=[item for item in held if item not in {line.ration.item for line in short}],
        unwanted=list(filter(str.strip, store.settings[settings.UNWANTED].splitlines())),
        contact=store.settings[settings.CONTACT],
    )
