"""One sheet for whoever opens the refuge. It needs no sign-in, since signing in is one of its steps."""

from flask import Blueprint

from appliance.domain.problems import N_
from appliance.web import language
from appliance.web.access import public
from appliance.web.site import address
from appliance.web.staff.layout import PAPER, Item, page

blueprint = Blueprint("guide", __name__)

TITLE = N_("Open the refuge in ten minutes")
MENU = [Item(TITLE, "guide.sheet", PAPER, 1, "refuge", first=True)]

STEPS = (
    N_("Connect a charged battery and switch it on. Wait two minutes."),
    N_("On your phone, join the Wi-Fi named on the poster."),
    N_("Tap “For staff” and sign in. A box that was never set up asks for the code on its set-up sheet."),
    N_("Do what any yellow or red strip at the top says, such as setting the clock or opening the refuge."),
    N_(
        "Put up the posters (More → “Print”). "
        "Evacuees register on their own phones, after they have sat down."
    ),
    N_(
        "At the door, nobody types a name. "
        "Give a wristband, enter its number under “Arrival” and tap a colour."
    ),
    N_("For someone with no phone, use “Register” or a paper form."),
    N_(
        "Orange people go to hospital first. More → “Transport” lists them, and medics see why under “Medic”."
    ),
    N_("Tell headquarters: plug in the courier's USB stick, or use More → “Read the report aloud”."),
)
TROUBLES = (
    N_("If it asks for a battery: switch the charged one on first, and only then the empty one off."),
    N_("If someone asks for a person: answer only from More → “Safety enquiry”. Some people are in hiding."),
    N_("If the box stops: go on with paper, and switch it off and on. What it had saved is still there."),
)


@blueprint.get("/guide")
@public
def sheet() -> str:
    """The reader's language comes first, since a phone shows one column at a time."""
    codes = (language.current(), "ja" if language.current() == "en" else "en")
    sayers = {code: language.catalogue(code).gettext for code in codes}
    return page("box/guide", sayers=sayers, heading=TITLE, steps=STEPS, troubles=TROUBLES, address=address())
